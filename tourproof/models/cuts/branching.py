"""Splitting a branch in two. A split counts something whole: at most k, or at least k + 1.

It counts the entries into a neighbourhood, within some periods or all; whether a stop is served
in the later periods; or whether two stops are adjacent.
"""

from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tourproof.models.cuts.edges import Edges, edges_of
from tourproof.models.cuts.problem import Problem
from tourproof.models.cuts.programme import Flow
from tourproof.models.cuts.records import Floats
from tourproof.models.cuts.rows import NodeSet, Row, arcs_between, entries

Probe = Callable[[Sequence[Row]], Generator[None, None, Floats]]

_MOST_CLUSTERS = 24
# A split is only as good as its weaker half, mostly.
_LESSER_WEIGHT = 0.6
_UNTRIED, _PROVEN = 6, 4


class Split(NamedTuple):
    key: Hashable
    """The same for the same split of another branch."""
    rows: Callable[[], tuple[Row, Row]]


class Choice(NamedTuple):
    halves: tuple[Row, Row]
    gain: float
    """What it is expected to add to the bound, in typical arcs."""


class Branching:
    def __init__(self, problem: Problem) -> None:
        _, opened, pending, *_ = problem.graph.nodes
        self._problem = problem
        later = [ranks >= rank for ranks in (opened, pending) for rank in np.unique(ranks)[1:]]
        self._later = np.array(later, np.bool_).reshape(-1, problem.graph.copies)
        """For each mark, the nodes beyond it."""
        self._scores: dict[Hashable, float] = {}

    def choose(
        self,
        flow: Flow,
        least_fraction: float,
        probe: Probe,
        gap: float,
        effort: int,
        prefers_periods: bool,
    ) -> Generator[None, None, Choice | None]:
        """Probe the splits that did best elsewhere, and the likeliest untried of each kind."""
        edges = edges_of(self._problem.graph, flow)
        kinds = [list(self._by_period(flow, least_fraction))]
        if not (prefers_periods and kinds[0]):
            kinds += [
                list(self._by_entries(flow, least_fraction)),
                list(self._by_edge(edges, least_fraction)),
            ]
        known: list[tuple[float, Split]] = []
        chosen: list[Split] = []
        for splits in kinds:
            untried = []
            for balance, split in splits:
                if split.key in self._scores:
                    known.append((self._scores[split.key] * balance, split))
                else:
                    untried.append(split)
            chosen += untried[: _UNTRIED * effort // len(kinds)]
        chosen += [split for _, split in sorted(known, key=lambda it: -it[0])[: _PROVEN * effort]]
        if not chosen:
            return None
        pairs = [split.rows() for split in chosen]
        gains = yield from probe([row for pair in pairs for row in pair])
        lesser, greater = np.sort(np.clip(gains, gap / 1000, gap).reshape(-1, 2)).T
        scores = lesser**_LESSER_WEIGHT * greater ** (1 - _LESSER_WEIGHT)
        for split, score in zip(chosen, scores.tolist(), strict=True):
            self._scores[split.key] = (self._scores.get(split.key, score) + score) / 2
        return Choice(pairs[int(scores.argmax())], float(scores.max()))

    def _by_entries(self, flow: Flow, least_fraction: float) -> Iterator[tuple[float, Split]]:
        clusters, stop = self._problem.clusters, self._problem.graph.nodes.stop
        members = clusters.members[:_MOST_CLUSTERS]
        spans = np.vstack([np.ones(len(stop), np.bool_), self._later, ~self._later])
        tails, heads = (
            members[:, None, stop[end]] & spans[:, end] for end in (flow.tail, flow.head)
        )
        counts = (heads & ~tails) @ flow.amount
        promise = clusters.isolation[:_MOST_CLUSTERS, None] * np.ones(len(spans))
        promise[:, 0] *= 2

        def rows(cluster: int, span: int, most: int) -> tuple[Row, Row]:
            return _around(entries(members[cluster, stop] & spans[span]), most)

        for balance, (cluster, span) in _fractional(counts, promise, least_fraction):
            key = cluster, span, int(counts[cluster, span])
            yield balance, Split(("entries", *key), partial(rows, *key))

    def _by_period(self, flow: Flow, least_fraction: float) -> Iterator[tuple[float, Split]]:
        graph = self._problem.graph
        visits = np.bincount(flow.head, flow.amount, graph.copies)
        shares = np.add.reduceat(self._later * visits, graph.first_node[:-1], axis=1)
        # A stop with few periods decides when its neighbourhood is visited.
        promise = np.ones((len(shares), 1)) / np.diff(graph.first_node)
        everywhere: NodeSet = np.ones(graph.copies, np.bool_)

        def rows(mark: int, stop: int) -> tuple[Row, Row]:
            copies, later = graph.nodes.stop == stop, self._later[mark]
            early, late = (arcs_between(everywhere, copies & it) for it in (~later, later))
            return late.at_most(0), early.at_most(0)

        for balance, key in _fractional(shares, promise, least_fraction):
            yield balance, Split(("period", *key), partial(rows, *key))

    def _by_edge(self, edges: Edges, least_fraction: float) -> Iterator[tuple[float, Split]]:
        def rows(edge: int) -> tuple[Row, Row]:
            return _around(edges.count_of(edges.ends[edge : edge + 1]), 0)

        lengths = 1.0 + self._problem.clusters.distances[tuple(edges.ends.T)]
        for balance, (edge,) in _fractional(
            np.minimum(edges.amount, 1), np.sqrt(lengths), least_fraction
        ):
            yield balance, Split(("edge", *edges.ends[edge].tolist()), partial(rows, edge))


def _around(count: Row, most: int) -> tuple[Row, Row]:
    return count.at_most(most), count.at_least(most + 1)


def _fractional(
    counts: Floats, promise: Floats, least_fraction: float
) -> list[tuple[float, list[int]]]:
    """The counts that are not whole, likeliest first: how near a half each is, and its index."""
    fraction = counts % 1
    balance = 2 * np.sqrt(fraction * (1 - fraction))
    places = np.argwhere(np.minimum(fraction, 1 - fraction) > least_fraction)
    order = np.argsort(-(balance**2 * promise)[tuple(places.T)], kind="stable")
    places = places[order[:200]]
    return list(zip(balance[tuple(places.T)].tolist(), places.tolist(), strict=True))
