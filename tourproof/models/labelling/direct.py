"""One exact pass with no bound at all, which settles narrow windows in a millisecond or two.

It gives up as soon as a layer is too wide, so it costs little where it cannot work.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.core.incumbent import INFEASIBLE, Incumbent
from tourproof.core.jit import kernel
from tourproof.core.network import network_of
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.models.labelling.completions import COMPLETION, Completions
from tourproof.models.labelling.evidence import by_direct_pass
from tourproof.models.labelling.graph import FREE_WAITS, UNREACHED, Graph, NgSets, arcs_of, graph_of
from tourproof.models.labelling.layers import CURSOR, STATE, Layer, Scratch, link_groups
from tourproof.models.labelling.passes import NAME
from tourproof.models.labelling.relaxed_guide import RelaxedGuide, expand
from tourproof.models.labelling.rules import Rules, rules_of
from tourproof.models.labelling.waits import waits_of
from tourproof.models.reduction import reduce_lightly
from tourproof.models.stop_rules import stop_rules_of, with_start_windows

_LARGEST_INSTANCE, _WIDEST, _STATES_PER_NODE = 250, 3000, 500
_TOO_WIDE = -1


def try_directly(instance: Instance, objective: Objective, incumbent: Incumbent) -> None:
    if objective in (Objective.DURATION, Objective.PRIZE) or instance.size > _LARGEST_INSTANCE:
        return
    instance = with_start_windows(instance)
    network, stop_rules = network_of(instance, objective), stop_rules_of(instance)
    reduction = reduce_lightly(network, stop_rules)
    gaps = stop_rules.gaps - reduction.opens[0]
    size, horizon = instance.size + 1, int(reduction.closes[-1] - reduction.opens[0])
    arcs, ng_sets = arcs_of(reduction, reduction.costs), NgSets.empty(size)
    arc_weight, waits = int(objective is Objective.TRAVEL), FREE_WAITS
    if objective is Objective.WEIGHTED_WAIT:
        weights, decimals = instance.wait_weights
        arc_weight, waits = 10**decimals, waits_of(network, reduction, weights, gaps)
    arcs = arcs._replace(cost=arcs.cost * arc_weight)
    graph = graph_of(arcs, ng_sets, horizon, False, gaps)._replace(waits=waits)
    rules, zeros = rules_of(reduction, horizon, False), np.zeros(size, np.int64)
    free = Completions(np.arange(size + 1), zeros, np.zeros(size, COMPLETION))
    scratch = Scratch(np.zeros(1, CURSOR), *np.zeros((4, size), np.int64))
    states = np.empty(_STATES_PER_NODE * size + _WIDEST, STATE)
    states[0] = 0, 0, 0, -1, 0, -1, 0
    sets = np.zeros((2, _WIDEST, len(rules.keys)), np.int64)
    sets[0, 0, 0] = 1
    links, begins = np.zeros((2, 4 * _WIDEST), np.int32), np.zeros(size + 1, np.int64)
    count = _all_layers(
        graph,
        rules,
        RelaxedGuide(free, zeros, ng_sets, 2 * LARGEST, 0),
        scratch,
        states,
        sets,
        links,
        begins,
    )
    evidence = partial(by_direct_pass, has_costs=arc_weight > 0)
    if count == 0:
        incumbent.prove(INFEASIBLE, NAME, evidence)
    elif count != _TOO_WIDE:
        last = states[begins[-2] : begins[-1]]
        index, route = np.lexsort((last["time"], last["cost"]))[0], []
        value = last["cost"][index]
        if objective is Objective.MAKESPAN:
            value = last["time"][index] + reduction.opens[0]
        parents, nodes = states["parent"], states["node"]
        for begin in begins[-2:0:-1].tolist():
            route.append(nodes[begin + index])
            index = parents[begin + index]
        incumbent.offer([route[:0:-1]], NAME)
        incumbent.prove(int(value), NAME, evidence)


@kernel
def _all_layers(
    graph: Graph,
    rules: Rules,
    guide: RelaxedGuide,
    scratch: Scratch,
    states: NDArray[Any],
    sets: IntArray,
    links: NDArray[np.int32],
    begins: IntArray,
) -> int:
    """Lay the layers end to end in `states`. Returns the size of the last, or _TOO_WIDE."""
    cursor, first_state, table = scratch.cursor[0], links[0], links[1]
    cursor.rank_limit, begins[1] = UNREACHED, 1
    layer = Layer(states[:1], sets[0][:1], first_state)
    for depth in range(1, len(begins) - 1):
        cursor.done = cursor.count = 0
        room = states[begins[depth] : begins[depth] + sets.shape[1]]
        if expand(guide, graph, rules, layer, scratch, room, LARGEST):
            return _TOO_WIDE
        if cursor.count == 0:
            return 0
        begins[depth + 1], slots = begins[depth] + cursor.count, 2
        while slots < 2 * cursor.count:
            slots *= 2
        for slot in range(slots):
            table[slot] = -1
        children = Layer(room[: cursor.count], sets[depth % 2], first_state)
        groups = link_groups(rules, layer, children, table[:slots], 0, 0, cursor.count)
        layer = Layer(children.states, children.sets[:groups], first_state)
    return int(cursor.count)
