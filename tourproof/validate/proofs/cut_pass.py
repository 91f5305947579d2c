"""The exact pass over a branch's arcs, guided by a step's tolls, reach cuts and time cuts.

The argument of `cut_prices.py` holds for the rest of the witness too, from any of its nodes on:

- It pays the tolls of the stops that are left.
- Its reduced costs are at least those of the cheapest path through any one of these stops.
- It enters each reach cut's set that it is not in, and that holds all nodes left to such a stop.
- Its present stay in a time cut's set starts no sooner than now.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.compiling import kernel
from tourproof.validate.proofs.cut_graph import PeriodGraph
from tourproof.validate.proofs.cut_prices import (
    Step,
    clipped,
    distances,
    least_at,
    reduced_costs,
    shortened,
    slices,
    weight_of_both,
)
from tourproof.validate.proofs.exact import Labels, bit_sets, contains, exact_pass
from tourproof.validate.proofs.graph import arcs_of, graph_of
from tourproof.validate.proofs.guard import Guard
from tourproof.validate.proofs.reduction import FAR, Day


class _Guide(NamedTuple):
    opening: IntArray
    closing: IntArray
    node_at: IntArray
    scale: int
    tolls: IntArray
    farthest: IntArray
    detours: IntArray
    """For each node the stops, and the cheapest paths through them to the sink, dearest first."""
    weights: IntArray
    inside: IntArray
    """The reach cuts' weights, and for each node the bit set of the cuts that hold it."""
    holding: IntArray
    """By period and stop, the bit set of the cuts that hold all its nodes from then on."""
    slope: IntArray
    origin: int
    time_unit: int
    budget: int


def ends_empty(day: Day, graph: PeriodGraph, step: Step, backward: bool, guard: Guard) -> bool:
    pairs = graph.stop[graph.arcs["tail"]], graph.stop[graph.arcs["head"]]
    usable, costs = np.zeros_like(day.usable), np.zeros_like(day.costs)
    usable[pairs], costs[pairs] = True, graph.arcs["cost"]
    arcs = arcs_of(day._replace(usable=usable, costs=costs))
    guide = _guide(graph.mirrored() if backward else graph, step, guard)

    def keep(sets: IntArray, labels: Labels) -> NDArray[np.bool_]:
        is_kept, needed = np.zeros(len(labels), np.bool_), np.empty_like(guide.inside[0])
        for part in slices(len(labels), len(guide.weights) + len(guide.tolls) * len(needed), guard):
            _keep_promising(guide, sets, labels[part], needed, is_kept[part])
        return is_kept

    # Where the measure is a time, any tour that reaches the sink fails the pass.
    of_stops = graph_of(day, arcs, FAR if graph.sink.factor else graph.limit, backward)
    return exact_pass(day, of_stops, keep, guard)


def _guide(graph: PeriodGraph, step: Step, guard: Guard) -> _Guide:
    step = step._replace(rows=[it for it in step.rows if it[1].kind in ("reach", "time")])
    nodes, tail, head = len(graph.stop), graph.arcs["tail"], graph.arcs["head"]
    guard.allow(32 * nodes * len(graph.opening) + graph.node_at.size * (len(step.rows) + 64))
    reduced, slope = reduced_costs(graph, step, guard)
    detours = np.full((nodes, len(graph.opening)), FAR)
    to_sink = distances(graph, tail, head, reduced, graph.sink.node, guard)
    detours[np.arange(nodes), graph.stop] = to_sink
    shortened(graph, tail, head, reduced, detours, guard)
    node_at = np.where(np.isin(graph.node_at, head), graph.node_at, -1)
    weights, sets = step.sets_of("reach", nodes)
    # The last line stands for a missing node, which rules no cut out.
    inside = bit_sets(np.vstack([sets.T, np.ones(len(sets), np.bool_)]))
    # Neither rank of the period ever falls along a tour.
    holding = np.bitwise_and.accumulate(np.bitwise_and.accumulate(inside[node_at[::-1, ::-1]]), 1)
    ends = least_at(graph.source, step, 0) + least_at(
        graph.sink, step, -int(slope[graph.sink.node])
    )
    return _Guide(
        *(graph.opening, graph.closing, np.ascontiguousarray(node_at), step.scale, step.tolls),
        *(np.argsort(-detours), -np.sort(-detours), weights, inside, holding[::-1, ::-1].copy()),
        *(slope, graph.origin, graph.time_unit, clipped(graph.limit * step.scale - ends)),
    )


@kernel
def _keep_promising(
    guide: _Guide, sets: IntArray, labels: Labels, needed: IntArray, is_kept: NDArray[np.bool_]
) -> None:
    visited, opened, pending, owed = -1, 0, 0, 0
    for index in range(len(labels)):
        label = labels[index]
        if label.parent != visited:
            visited, opened, pending, owed = label.parent, 0, guide.node_at.shape[1] - 1, 0
            for stop in range(len(guide.tolls)):
                if contains(sets, visited, stop):
                    opened = max(opened, guide.opening[stop])
                else:
                    pending, owed = min(pending, guide.closing[stop]), owed + guide.tolls[stop]
            needed[:], holding = 0, guide.holding[opened, pending]
            for stop in range(len(guide.tolls)):
                is_left = contains(sets, visited, stop) - 1
                for word in range(len(needed)):
                    needed[word] |= holding[stop, word] & is_left
            owed += weight_of_both(guide.weights, needed, needed)
        node = guide.node_at[max(opened, guide.opening[label.node]), pending, label.node]
        if node < 0:
            continue
        # The label's own stop is not in the set, so this ends.
        rank = 0
        while contains(sets, visited, guide.farthest[node, rank]):
            rank += 1
        rest = owed - guide.tolls[label.node] + guide.detours[node, rank]
        rest -= weight_of_both(guide.weights, needed, guide.inside[node])
        rest += guide.slope[node] * ((label.time - guide.origin) // guide.time_unit)
        is_kept[index] = guide.scale * label.cost + rest <= guide.budget
