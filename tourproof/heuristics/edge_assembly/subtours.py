"""Joining the subtours that an AB-cycle leaves, the smallest first, each by the cheapest 2-opt."""

from typing import NamedTuple

import numpy as np

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.edge_assembly.candidates import UNREACHED, Candidates, arc_cost
from tourproof.heuristics.edge_assembly.rewiring import (
    Wiring,
    far_end,
    join,
    joining_cost,
    port_of,
    position_at,
    stop_at,
)
from tourproof.instances.ticks import IntArray

# A joint is sought this near to the cuts, so that its cost does not grow with the tour.
_REACH = 30

Joint = tuple[int, int, int]
"""The cost added, a port inside the marked subtour, and the port outside to join it to."""


class Marks(NamedTuple):
    """An entry counts while it equals `current`, so nothing is ever cleared."""

    of_cut: IntArray
    of_position: IntArray
    current: IntArray

    @classmethod
    def of_size(cls, size: int) -> "Marks":
        of_cut, of_position = np.zeros((2, size + 1), np.int64)
        return cls(of_cut, of_position, np.zeros(1, np.int64))


@subroutine
def join_subtours(
    network: Network, near: Candidates, wiring: Wiring, marks: Marks, may_reverse: bool
) -> int:
    """Returns the cost added."""
    added = 0
    for _ in range(wiring.cut_count[0]):
        entry = _smallest_subtour(wiring, marks)
        if entry < 0:
            break
        _mark_subtour(wiring, marks, entry)
        cost, port, other = UNREACHED, -1, -1
        # A cluster may hold all the candidates of its stops.
        for tries_all in range(2):
            if port < 0:
                cost, port, other = _cheapest_joint(
                    network, near, wiring, marks, entry, may_reverse, tries_all > 0
                )
        freed, other_freed = wiring.mate[port], wiring.mate[other]
        join(wiring, port, other)
        join(wiring, other_freed, freed)
        added += cost
    return added


@inlined
def _stretch(wiring: Wiring, port: int) -> tuple[int, int]:
    """The first position and the length of the stretch that ends at a port. It may wrap round."""
    head, tail = (port, far_end(wiring, port)) if port & 1 else (far_end(wiring, port), port)
    length = position_at(tail) - position_at(head) + 1
    return position_at(head), length if length > 0 else length + len(wiring.rank_of)


@inlined
def _smallest_subtour(wiring: Wiring, marks: Marks) -> int:
    """A port of it, or -1 if there is one tour."""
    marks.current[0] += 1
    entry, fewest = -1, len(wiring.rank_of)
    for rank in range(wiring.cut_count[0]):
        port, stops = 2 * wiring.cuts[rank] + 1, 0
        for _ in range(wiring.cut_count[0]):
            end = far_end(wiring, port)
            head = port if port & 1 else end
            if marks.of_cut[head >> 1] == marks.current[0]:
                break
            marks.of_cut[head >> 1] = marks.current[0]
            port, stops = wiring.mate[end], stops + _stretch(wiring, port)[1]
        if 0 < stops < fewest:
            entry, fewest = port, stops
    return entry


@inlined
def _mark_subtour(wiring: Wiring, marks: Marks, entry: int) -> None:
    port, size, mark = entry, len(wiring.rank_of), marks.current[0]
    for _ in range(wiring.cut_count[0]):
        first, length = _stretch(wiring, port)
        for position in range(first, min(first + length, size)):
            marks.of_position[np.uint64(position)] = mark
        for position in range(first + length - size):
            marks.of_position[position] = mark
        port = wiring.mate[far_end(wiring, port)]
        if port == entry:
            break


@inlined
def _cheapest_joint(
    network: Network,
    near: Candidates,
    wiring: Wiring,
    marks: Marks,
    entry: int,
    may_reverse: bool,
    tries_all: bool,
) -> Joint:
    size, reach = len(wiring.rank_of), 1 if tries_all else _REACH
    best, port = (UNREACHED, -1, -1), entry
    for _ in range(wiring.cut_count[0]):
        first, length = _stretch(wiring, port)
        for index in range(min(length, 2 * reach)):
            position = first + index + (index >= reach) * max(0, length - 2 * reach)
            stop = wiring.path[position if position < size else position - size]
            for is_head in range(1 + may_reverse):
                inner = port_of(wiring, stop, is_head)
                best = _better_joint(
                    network, near, wiring, marks, inner, may_reverse, tries_all, best
                )
        port = wiring.mate[far_end(wiring, port)]
        if port == entry:
            break
    return best


@inlined
def _better_joint(
    network: Network,
    near: Candidates,
    wiring: Wiring,
    marks: Marks,
    inner: int,
    may_reverse: bool,
    tries_all: bool,
    best: Joint,
) -> Joint:
    stop, freed = stop_at(wiring, inner), wiring.mate[inner]
    removed = joining_cost(network, near, wiring, inner, freed)
    for rank in range(len(near.lean) if tries_all else near.stops.shape[1]):
        # The other half of a joint seldom saves what this half loses.
        if not tries_all and near.costs[stop, rank] - removed >= max(best[0], 0):
            break
        other = rank if tries_all else near.stops[stop, rank]
        if marks.of_position[wiring.position_of[other]] == marks.current[0]:
            continue
        half = arc_cost(network, near, stop, other) - removed
        for is_head in range(1 - may_reverse, 2):
            outer = port_of(wiring, other, is_head)
            cost = half + joining_cost(network, near, wiring, freed, wiring.mate[outer])
            cost -= joining_cost(network, near, wiring, outer, wiring.mate[outer])
            if cost < best[0] or best[1] < 0:
                best = cost, inner, outer
    return best
