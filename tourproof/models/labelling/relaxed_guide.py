"""Bounds an exact pass's labels by the relaxed paths from the other end of the day."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import kernel
from tourproof.instances.ticks import IntArray
from tourproof.models.labelling.completions import Completions, cheapest_completion
from tourproof.models.labelling.graph import UNREACHED, Graph, NgSets
from tourproof.models.labelling.layers import Layer, Scratch, keep_promising, propose
from tourproof.models.labelling.rules import Rules, contains


class RelaxedGuide(NamedTuple):
    completions: Completions
    multipliers: IntArray
    ng_sets: NgSets
    limit: int
    time_weight: int

    def expand(self, *arguments: Any) -> bool:
        return expand(self, *arguments)


@kernel
def expand(
    guide: RelaxedGuide,
    graph: Graph,
    rules: Rules,
    layer: Layer,
    scratch: Scratch,
    children: NDArray[Any],
    work: int,
) -> bool:
    """Append the children of some groups. True if the next group's do not fit."""
    cursor = scratch.cursor[0]
    pause_at = cursor.work + work
    while cursor.done < len(layer.sets) and cursor.work < pause_at:
        group = cursor.done
        end, candidates = propose(graph, rules, guide.multipliers, layer, scratch, children)
        if end < 0:
            return True
        for index in range(candidates):
            node, mask = scratch.candidates[index], 0
            member = scratch.front[node]
            if member >= 0:
                for slot in range(guide.ng_sets.sizes[node]):
                    mask |= contains(layer.sets, group, guide.ng_sets.stops[node, slot]) << slot
            while member >= 0:
                child = children[np.uint64(member)]
                time_left, limit = graph.horizon - child.time, guide.limit - child.cost
                child.bound = child.cost + cheapest_completion(
                    guide.completions, node, time_left, mask, limit, -UNREACHED
                )
                cursor.work += 24
                member = child.next
        keep_promising(cursor, children, end, guide.limit, guide.time_weight)
    return False
