"""The period graph: a copy of each stop for each period of the day in which it can be served.

Some openings and some closings are chosen as marks. At each of its stops, a tour has met a latest
opening mark, and has an earliest closing mark still to meet. That pair is the stop's period. Both
only rise along a tour, and follow from the order alone, so each tour is exactly one path.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.records import Arcs, Indices
from tourproof.models.reduction import Reduction

_FAR = 1 << 61
_PAIRS_AT_ONCE = 1 << 18


class Marks(NamedTuple):
    """For each stop, the ranks of the last mark up to its opening and the first from its close."""

    opening: IntArray
    closing: IntArray
    periods: NDArray[np.bool_]
    """By the two ranks: whether a tour can be in that period."""
    most_copies: int
    """At most this many nodes come of them."""


def marks_at(reduction: Reduction, openings: Sequence[int], closings: Sequence[int]) -> Marks:
    opening = np.searchsorted(np.sort(openings), reduction.opens, side="right")
    closing = np.searchsorted(np.sort(closings), reduction.closes, side="left")
    opening[[0, -1]], closing[[0, -1]] = 0, len(closings)
    opening, closing = (np.unique(ranks, return_inverse=True)[1] for ranks in (opening, closing))
    opened, pending = np.arange(opening.max() + 1)[:, None], np.arange(closing.max() + 1)[:, None]
    # Every stop has opened or is still to close, and a period starts before it ends.
    soonest = np.where(opening > opened, closing, _FAR).min(axis=1)
    starts = np.where(opening == opened, reduction.opens, _FAR).min(axis=1)
    ends = np.where(closing == pending, reduction.closes, -_FAR).max(axis=1)
    periods = (soonest[:, None] >= pending.T) & (starts[:, None] <= ends)
    has_opened = (opening <= opened) & (starts[:, None] <= reduction.closes)
    is_pending = (closing >= pending) & (ends[:, None] >= reduction.opens)
    copies = (has_opened * (periods.astype(np.int64) @ is_pending)).sum()
    return Marks(opening, closing, periods, int(copies))


class Nodes(NamedTuple):
    """In order of their stops. The first is the source and the last the sink."""

    stop: IntArray
    opened: IntArray
    """The highest opening rank among the stops up to this one."""
    pending: IntArray
    """The lowest closing rank among the stops from this one on."""
    earliest: IntArray
    latest: IntArray


class PeriodGraph(NamedTuple):
    marks: Marks
    nodes: Nodes
    arcs: Arcs
    first_node: IntArray
    """Where each stop's copies begin."""

    @property
    def size(self) -> int:
        """The number of stops, with the depot counted at both ends."""
        return len(self.first_node) - 1

    @property
    def copies(self) -> int:
        """The number of nodes."""
        return len(self.nodes.stop)

    def path_of(self, route: Sequence[int]) -> Indices:
        """Those of the route's arcs that the graph has."""
        stops, nodes, count = np.array([0, *route, self.size - 1]), self.nodes, self.copies
        opened, pending = np.empty((2, self.size), np.int64)
        opened[stops] = np.maximum.accumulate(self.marks.opening[stops])
        pending[stops[::-1]] = np.minimum.accumulate(self.marks.closing[stops[::-1]])
        is_used = (nodes.opened == opened[nodes.stop]) & (nodes.pending == pending[nodes.stop])
        node_of, successor = np.full(self.size, -1), np.full(count + 1, -1)
        node_of[nodes.stop[is_used]] = np.flatnonzero(is_used)
        successor[node_of[stops[:-1]]] = node_of[stops[1:]]
        return np.flatnonzero(successor[self.arcs.tail] == self.arcs.head).astype(np.int32)


def _nodes(reduction: Reduction, marks: Marks) -> Generator[None, None, Nodes]:
    """The periods in which each stop can be served, with the times that they leave it."""
    opens, closes, shortest = reduction.opens, reduction.closes, reduction.shortest
    end, found = len(opens) - 1, []
    for opened, pending in np.argwhere(marks.periods).tolist():
        # Stops that open in a later period come afterwards, and those that close sooner before.
        after, before = marks.opening > opened, marks.closing < pending
        stops = np.flatnonzero(~after & ~before)
        if_after = opens[:, None] + shortest[:, stops]
        if_before = closes - shortest[stops]
        earliest = np.maximum(opens[stops], if_after[before].max(axis=0, initial=-_FAR))
        latest = np.minimum(closes[stops], if_before[:, after].min(axis=1, initial=_FAR))
        # Some stop up to here has that opening mark, and some stop from here that closing mark.
        earliest = np.maximum(earliest, if_after[marks.opening == opened].min(axis=0))
        latest = np.minimum(latest, if_before[:, marks.closing == pending].max(axis=1))
        fits = (earliest <= latest) & (stops > 0) & (stops < end)
        found.append(
            np.array(np.broadcast_arrays(stops, opened, pending, earliest, latest))[:, fits]
        )
        yield
    source = 0, 0, 0, opens[0], closes[0]
    sink = end, marks.opening.max(), marks.closing.max(), opens[end], closes[end]
    table = np.column_stack([source, *found, sink])
    return Nodes(*np.ascontiguousarray(table[:, np.argsort(table[0], kind="stable")]))


def period_graph(
    reduction: Reduction, marks: Marks, cost_unit: int, time_unit: int
) -> Generator[None, None, PeriodGraph]:
    """In units. Latest starts round up and all else down, which loses no schedule."""
    nodes = yield from _nodes(reduction, marks)
    parts = []
    count = len(nodes.stop)
    step = max(1, _PAIRS_AT_ONCE // count)
    for first in range(0, count, step):
        tail, head, earliest, latest = _arcs_into(
            reduction, marks, nodes, slice(first, first + step)
        )
        pair = nodes.stop[tail], nodes.stop[head]
        earliest, latest = earliest // time_unit, -(-latest // time_unit)
        # A wait that cannot be avoided counts as part of the arc.
        time = np.maximum(reduction.times[pair] // time_unit, earliest - latest)
        amounts = np.column_stack([np.ones_like(time), time, earliest, latest])
        ends = tail.astype(np.int32), head.astype(np.int32)
        parts.append((*ends, reduction.costs[pair] // cost_unit, amounts.astype(np.int32)))
        yield
    arcs = Arcs(*map(np.concatenate, zip(*parts, strict=True)))
    first_node = np.searchsorted(nodes.stop, np.arange(len(reduction.opens) + 1))
    return PeriodGraph(marks, nodes, arcs, first_node)


def _arcs_into(
    reduction: Reduction, marks: Marks, nodes: Nodes, chosen: slice
) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """Tails, heads, the earliest start at the head, and the latest at the tail."""
    stop, opened, pending = (column[chosen, None] for column in nodes[:3])
    follows = opened == np.maximum(nodes.opened, marks.opening[stop])
    follows &= nodes.pending == np.minimum(pending, marks.closing[nodes.stop])
    head, tail = np.nonzero(follows)
    head += chosen.start
    is_arc = reduction.usable[nodes.stop[tail], nodes.stop[head]]
    is_arc &= marks.periods[nodes.opened[tail], nodes.pending[head]]
    tail, head = tail[is_arc], head[is_arc]
    pair = nodes.stop[tail], nodes.stop[head]
    time = reduction.times[pair]
    departure = np.maximum(nodes.earliest[tail], reduction.earliest_departure[pair])
    latest = np.minimum(nodes.latest[tail], reduction.latest_departure[pair])
    latest = np.minimum(latest, nodes.latest[head] - time)
    earliest, fits = np.maximum(departure + time, nodes.earliest[head]), departure <= latest
    return tail[fits], head[fits], earliest[fits], latest[fits]
