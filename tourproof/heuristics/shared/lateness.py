"""Schedules of tours that may be late, for the methods that search among infeasible tours."""

from typing import NamedTuple

import numpy as np

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.timing import lateness_at, next_start
from tourproof.instances.ticks import IntArray

# Sums of lateness stop growing here, so that they cannot overflow.
_MOST_LATENESS = 1 << 61


class LateTour(NamedTuple):
    """Lateness delays the stops that follow. `late_to` sums it up to each position."""

    path: IntArray
    start: IntArray
    late_to: IntArray

    @classmethod
    def of(cls, path: IntArray) -> "LateTour":
        """For a copy of the path. `drive` computes the rest."""
        return cls(path.copy(), *np.zeros((2, len(path)), np.int64))


@inlined
def _lateness(network: Network, stop: int, start: int, counts: bool) -> int:
    excess = lateness_at(network, stop, start)
    return int(min(excess, 1) if counts else excess)


@subroutine
def drive(network: Network, tour: LateTour, first: int, counts: bool) -> int:
    """Update from a position on. Returns the total lateness, or with `counts` the late stops."""
    tour.start[0], tour.late_to[0] = network.opens[0], 0
    for position in range(first, len(tour.path)):
        stop = tour.path[position]
        start = next_start(network, tour.path[position - 1], tour.start[position - 1], stop)
        tour.start[position] = start
        late = tour.late_to[position - 1] + _lateness(network, stop, start, counts)
        tour.late_to[position] = min(late, _MOST_LATENESS)
    return int(tour.late_to[-1])


@inlined
def after_move(
    network: Network, tour: LateTour, source: int, target: int, counts: bool, limit: int
) -> tuple[int, int]:
    """The total of `drive`, and the time of return, if one stop moved to `target`.

    Drives only until the schedule is as before. Gives up with `limit + 1` once beyond `limit`.
    """
    first, last = min(source, target), max(source, target)
    shift = 1 if source < target else -1
    origin, clock, total = tour.path[first - 1], tour.start[first - 1], tour.late_to[first - 1]
    for position in range(first, len(tour.path)):
        moved_from = source if position == target else position + shift * (position <= last)
        stop = tour.path[moved_from]
        clock = next_start(network, origin, clock, stop)
        total += _lateness(network, stop, clock, counts)
        if position > last and clock >= tour.start[position]:
            # Nothing that follows can be less late than it was.
            least = total + tour.late_to[-1] - tour.late_to[position]
            if clock == tour.start[position] or least > limit:
                return min(least, limit + 1), tour.start[-1]
        if total > limit:
            return limit + 1, clock
        origin = stop
    return total, clock
