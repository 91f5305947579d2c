"""The layers of an exact pass, and the kernels that build one from the last.

A layer is stored as groups of labels with the same visited set. All labels that can dominate one
another descend from a single group, so dominance needs no search.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel
from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.graph import UNREACHED, Graph, Waits
from tourproof.models.labelling.rules import Rules, contains, latest_start
from tourproof.models.stop_rules import first_start

# `cost` is net of multipliers. `next` links the labels of one group, or of one Pareto front.
STATE = np.dtype(
    [
        ("cost", "i8"),
        ("time", "i8"),
        ("bound", "i8"),
        ("parent", "i4"),
        ("group", "i4"),
        ("next", "i4"),
        ("node", "u4"),
    ]
)
CURSOR = np.dtype([(name, "i8") for name in ("done", "count", "work", "rank_limit", "dropped")])


class Layer(NamedTuple):
    states: NDArray[Any]
    sets: IntArray
    first_state: NDArray[np.int32]


class Scratch(NamedTuple):
    cursor: NDArray[Any]
    seen_by: IntArray
    latest: IntArray
    front: IntArray
    candidates: IntArray


@inlined
def propose(
    graph: Graph,
    rules: Rules,
    multipliers: IntArray,
    layer: Layer,
    scratch: Scratch,
    children: NDArray[Any],
) -> tuple[int, int]:
    """Build a front of time and cost for each next stop of the current group.

    Returns where the proposals end, or -1 if they do not fit, and how many stops there are.
    """
    cursor, arcs = scratch.cursor[0], graph.arcs
    # The work counter only rises, so it tells this visit from every earlier one.
    cursor.work += 8
    group, visit, end, candidates = cursor.done, cursor.work, cursor.count, 0
    index = layer.first_state[group]
    while index >= 0:
        state = layer.states[np.uint64(index)]
        if end + len(scratch.front) > len(children):
            return -1, 0
        for signed_arc in range(graph.first_arc[state.node], graph.first_arc[state.node + 1]):
            arc = np.uint64(signed_arc)
            if arcs.latest_departure[arc] < state.time:
                break
            cursor.work += 2
            head = arcs.head[arc]
            if contains(layer.sets, group, head):
                continue
            node = np.uint64(head)
            if scratch.seen_by[node] != visit:
                scratch.seen_by[node], scratch.front[node] = visit, -1
                scratch.latest[node] = latest_start(rules, layer.sets, group, head)
                scratch.candidates[candidates] = head
                candidates += 1
            arrival = state.time + arcs.time[arc]
            time = first_start(graph.gaps, head, max(arrival, arcs.earliest_arrival[arc]))
            if time > scratch.latest[node]:
                continue
            cost = state.cost + arcs.cost[arc] - multipliers[node]
            if graph.waits.dearest:
                ready = first_start(graph.gaps, head, max(arrival, graph.waits.opens[node]))
                if time > ready and graph.waits.needs_equal_times:
                    continue
                # No improving tour waits beyond `ready`. A label that narrowed times hold back pays
                # the dearest price for that, so it never looks better than its path.
                price = 0 if state.node == graph.source else graph.waits.price[node]
                cost += price * (ready - arrival) + graph.waits.dearest * (time - ready)
            if _joins_front(scratch, children, head, time, cost, graph.waits):
                child = children[np.uint64(end)]
                child.cost, child.time, child.bound = cost, time, UNREACHED
                child.parent, child.group, child.node = index, group, head
                child.next, scratch.front[node] = scratch.front[node], end
                end += 1
        index = state.next
    return end, candidates


@inlined
def _joins_front(
    scratch: Scratch, children: NDArray[Any], node: int, time: int, cost: int, waits: Waits
) -> bool:
    """False if a member beats the label. Otherwise unlinks the members that it beats.

    One label beats another if it is no later, and no dearer even after waiting for the other.
    """
    previous, member = -1, scratch.front[np.uint64(node)]
    while member >= 0:
        other = children[np.uint64(member)]
        rival_cost = other.cost + waits.dearest * (time - other.time)
        is_apart = waits.needs_equal_times and time != other.time
        if other.time <= time and rival_cost <= cost and not is_apart:
            return False
        if time > other.time or cost > rival_cost or is_apart:
            previous = member
        elif previous < 0:
            scratch.front[np.uint64(node)] = other.next
        else:
            children[np.uint64(previous)].next = other.next
        member = other.next
    return True


@inlined
def keep_promising(
    cursor: Any, children: NDArray[Any], end: int, limit: int, time_weight: int
) -> None:
    """Finish a group: of its proposals, keep those whose bounds allow it."""
    for index in range(cursor.count, end):
        child = children[np.uint64(index)]
        if child.bound > limit:
            continue
        if child.bound + time_weight * child.time >= cursor.rank_limit:
            cursor.dropped = min(cursor.dropped, child.bound)
            continue
        children[np.uint64(cursor.count)] = child
        cursor.count += 1
    cursor.done += 1


@kernel
def link_groups(
    rules: Rules,
    parents: Layer,
    layer: Layer,
    table: NDArray[np.int32],
    groups: int,
    first: int,
    end: int,
) -> int:
    """Link some states into groups by their visited sets, which are compared in full."""
    sets = layer.sets
    for index in range(first, end):
        state = layer.states[index]
        node, digest = np.int64(state.node), 0
        for word in range(sets.shape[1]):
            bits = parents.sets[state.group, word] | np.int64(word == node >> 6) << (node & 63)
            sets[groups, word] = bits
            digest = (digest ^ bits ^ bits >> 29) * rules.keys[word]
            digest = (digest ^ digest >> 32) * rules.keys[0]
        slot = digest >> 30
        while True:
            slot = (slot + 1) & (len(table) - 1)
            group = table[slot]
            if group < 0:
                table[slot] = group = groups
                layer.first_state[group] = -1
                groups += 1
                break
            difference = 0
            for word in range(sets.shape[1]):
                difference |= sets[group, word] ^ sets[groups, word]
            if difference == 0:
                break
        state.next, layer.first_state[group] = layer.first_state[group], index
    return groups
