"""The four kinds of cut, each with the reason that the witness keeps it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.validate.proofs.cut_graph import HIGHEST_RANK, PeriodGraph
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.statement import Statement
from tourproof.validate.replay import value_and_cost

Sets = NDArray[np.bool_]
"""Some sets of nodes, one to a line."""


class Row(NamedTuple):
    """Count the witness's arcs from each of `tails` to the same line of `heads`. That count times
    `sign` is at least `least`. A time cut has its set in both, and says something else."""

    kind: str
    tails: Sets
    heads: Sets
    sign: int
    least: int


class Rows:
    def __init__(self, statement: Statement, graph: PeriodGraph, listed: Hint) -> None:
        self._statement, self._graph, self._size = statement, graph, statement.instance.size
        stops, opened, pending = listed.each(3)
        stop = stops.integers(0, self._size)
        period = [it.integers(0, HIGHEST_RANK, len(stop)) for it in (opened, pending)]
        places = np.full((HIGHEST_RANK + 1, HIGHEST_RANK + 1, self._size + 1), -1)
        places[period[0], period[1], stop] = np.arange(len(stop))
        self._place, self._listed = places[np.nonzero(graph.node_at >= 0)], len(stop)

    def set_of(self, runs: Hint) -> Sets:
        """Runs of the listed nodes, outside and inside by turns. Other nodes are outside."""
        ends = runs.integers(0, self._listed).cumsum()
        return np.asarray(np.searchsorted(ends, self._place, side="right")[None] % 2 == 1)

    def cut(self, hint: Hint) -> Row:
        self._statement.guard.allow()
        kind = next(hint.each(), hint).one_of("reach", "time", "blossom", "cycle")
        _, *parts = hint.each(2 + (kind == "blossom"))
        if kind == "time":
            # Each stay in the set takes the time of its arcs. It starts no sooner than the earliest
            # time of the arc that enters, or at the departure, and it ends by the latest time of
            # the arc that leaves, or at the return. That holds for any set.
            return Row(kind, inside := self.set_of(parts[0]), inside, 0, 0)
        return {"reach": self._reach, "blossom": self._blossom, "cycle": self._cycle}[kind](parts)

    def _reach(self, parts: list[Hint]) -> Row:
        """The witness serves every stop, so it enters a set that holds all nodes of one."""
        graph, inside = self._graph, self.set_of(parts[0])
        nodes_outside = np.bincount(graph.stop[~inside[0]], minlength=self._size + 1)
        if nodes_outside.all() or inside[0, [graph.source.node, graph.sink.node]].any():
            raise parts[0].refusal("the set must hold all nodes of some stop, and not the depot")
        return Row("reach", ~inside, inside, 1, 1)

    def _blossom(self, parts: list[Hint]) -> Row:
        """Each position has two edges. So twice the edges inside the handle, plus the teeth that
        are used, is at most twice the handle. Add each tooth once more, halve, and round down."""
        handle = set(parts[0].integers(0, self._size - 1).tolist())
        teeth = set[frozenset[int]]()
        for tooth in parts[1].each():
            self._statement.guard.allow()
            teeth.add(frozenset(tooth.integers(0, self._size - 1, 2).tolist()))
        if any(len(ends) != 2 or len(ends & handle) != 1 for ends in teeth):
            raise parts[1].refusal("each tooth must have exactly one end in the handle")
        return self._among([list(handle), *map(list, teeth)], len(handle) + len(teeth) // 2)

    def _cycle(self, parts: list[Hint]) -> Row:
        """The witness is neither this tour nor its reverse. Any other lacks two of its edges."""
        route = parts[0].integers(1, self._size - 1, self._size - 1).tolist()
        if len(set(route)) < len(route):
            raise parts[0].refusal("a cycle must hold every stop once")
        if beats_bound(self._statement, route) or beats_bound(self._statement, route[::-1]):
            raise parts[0].refusal("this tour, or its reverse, beats the bound")
        return self._among([list(it) for it in pairwise([0, *route, 0])], self._size - 2)

    def _among(self, groups: list[list[int]], most: int) -> Row:
        """At most so many arcs join two positions of one group. The depot is position 0."""
        self._statement.guard.allow(2 * len(groups) * len(self._graph.stop))
        members = np.zeros((len(groups), self._size), np.bool_)
        for line, group in zip(members, groups, strict=True):
            line[group] = True
        sets = members[:, self._graph.stop % self._size]
        return Row("edges", sets, sets, -1, -most)


def beats_bound(statement: Statement, route: Sequence[int]) -> bool:
    judged = value_and_cost(statement.instance, statement.objective, [route])
    return judged is not None and judged[0] <= statement.limit
