"""A tour enters every set of nodes that holds all copies of some stop, and not the source.

Most such cuts are nearly useless, since the LP dodges them along arcs as cheap as those it had.
The cuts that count cross only long arcs. So they are sought first with whole neighbourhoods
shrunk to one node a period, then with smaller ones, and only then among single stops.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.flows import flow_network, minimum_cuts
from tourproof.models.cuts.periods import PeriodGraph
from tourproof.models.cuts.programme import Flow, Programme
from tourproof.models.cuts.rows import NodeSet, Row, must_enter, must_enter_by_inner_arcs

_UNUSED = 1e-3


class _Shrunk(NamedTuple):
    """The period graph with one node for each group of stops in each period."""

    node_of: IntArray
    group: IntArray
    first_node: IntArray
    targets: NDArray[np.bool_]
    """The distinct sets of nodes in which some stop has its copies, neighbours side by side."""


class ReachCuts:
    def __init__(self, graph: PeriodGraph, partitions: list[IntArray]) -> None:
        by_place = 1 + np.lexsort([groups[1:-1] for groups in partitions[::-1]])
        self._levels = [_shrunk(graph, groups, by_place) for groups in partitions]
        self._random = np.random.default_rng(0)

    def violated(
        self, programme: Programme, flow: Flow, violation: float, enough: int
    ) -> Generator[None, None, list[Row]]:
        """Cuts that lack at least `violation`. Finer levels are skipped once there are enough."""
        found: dict[bytes, NodeSet] = {}
        for level in self._levels:
            for nodes in self._sets_at(level, flow, violation):
                found.setdefault(nodes.tobytes(), nodes)
            yield
            if len(found) >= enough:
                break
        return list(_sparsest_forms(programme, np.array(list(found.values())))) if found else []

    def _sets_at(self, level: _Shrunk, flow: Flow, violation: float) -> NodeSet:
        count = len(level.group)
        tails, heads = level.node_of[flow.tail], level.node_of[flow.head]
        crosses = tails != heads
        pairs, pair_of = np.unique((tails * count + heads)[crosses], return_inverse=True)
        amounts = np.bincount(pair_of, flow.amount[crosses]).astype(float)
        tails, heads = divmod(pairs, count)
        targets = np.roll(level.targets, self._random.integers(len(level.targets)), axis=0)
        values, sides = np.empty(len(targets)), np.empty(targets.shape, np.bool_)
        network = flow_network(count, tails, heads, amounts)
        minimum_cuts(network, 0, targets, 1 - violation, values, sides)
        sides, targets = sides[values < 1 - violation], targets[values < 1 - violation]
        # A group that lies inside wherever it is used brings its other periods along. Otherwise
        # the LP would just move the same loop there.
        is_used = np.bincount(heads, amounts, count) > _UNUSED
        inside, outside = (
            np.logical_or.reduceat(side & is_used, level.first_node, axis=1)
            for side in (sides, ~sides)
        )
        sets = (sides & is_used) | (inside & ~outside)[:, level.group] | targets
        sets[:, [0, -1]] = False
        return np.ascontiguousarray(sets[:, level.node_of])


def _shrunk(graph: PeriodGraph, groups: IntArray, by_place: IntArray) -> _Shrunk:
    stop, opened, pending = graph.nodes[:3]
    shape = graph.size, opened.max() + 1, pending.max() + 1
    keys = np.ravel_multi_index((groups[stop], opened, pending), shape)
    keys, node_of = np.unique(keys, return_inverse=True)
    targets = np.zeros((graph.size, len(keys)), np.bool_)
    targets[stop, node_of] = True
    distinct = {nodes.tobytes(): nodes for nodes in targets[by_place]}
    _, first_node, group = np.unique(
        np.unravel_index(keys, shape)[0], return_index=True, return_inverse=True
    )
    return _Shrunk(node_of, group, first_node, np.array(list(distinct.values())))


def _sparsest_forms(programme: Programme, sets: NodeSet) -> Iterator[Row]:
    """A stop wholly inside is entered once, from outside or from inside. Either can be counted."""
    graph = programme.problem.graph
    tails, heads = graph.arcs.tail[programme.columns], graph.arcs.head[programme.columns]
    whole_stops = np.logical_and.reduceat(sets, graph.first_node[:-1], axis=1)
    into_whole = whole_stops.T.take(graph.nodes.stop[heads], axis=0)
    from_inside = (into_whole & sets.T.take(tails, axis=0)).sum(axis=0)
    are_dense = 2 * from_inside >= into_whole.sum(axis=0)
    for region, is_whole, is_dense in zip(sets, whole_stops, are_dense, strict=True):
        if is_dense:
            yield must_enter(region.copy())
        else:
            yield must_enter_by_inner_arcs(
                region.copy(), is_whole[graph.nodes.stop], int(is_whole.sum())
            )
