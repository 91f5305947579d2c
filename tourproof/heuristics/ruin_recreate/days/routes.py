"""Routes that change and can change back, with their earliest and latest starts.

Times are worked out only when a test needs them, from the nearest that a change has left valid.
Latest starts are indexed from the route's end, so that an insertion moves none of them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, subroutine
from tourproof.heuristics.ruin_recreate.days.timing import (
    TIMES,
    Hours,
    advance,
    be_back,
    join,
    leave,
    retreat,
    start_from,
)
from tourproof.heuristics.shared.schedule import unsigned
from tourproof.instances.ticks import IntArray

UNSERVED = -1

# `last` is the position of the return. Times are valid up to the `known` indices, and the move in
# hand has left the route as it was up to the `kept` ones.
HEAD = np.dtype(
    [(name, "i8") for name in ("last", "cost", "warp", "waits", "prize", "is_changed")]
    + [(name, "i8") for name in ("known_early", "known_late", "kept_early", "kept_late")]
)


class Routes(NamedTuple):
    """One row for each vehicle."""

    heads: NDArray[Any]
    stops: IntArray
    """From the depot to the depot."""
    early: NDArray[Any]
    late: NDArray[Any]
    route_of: IntArray
    saved_heads: NDArray[Any]
    saved_stops: IntArray
    trial: NDArray[Any]

    @classmethod
    def of_size(cls, vehicles: int, size: int) -> "Routes":
        heads, saved_heads = np.zeros((2, vehicles), HEAD)
        stops, saved_stops = np.zeros((2, vehicles, size + 1), np.int64)
        early, late = np.zeros((2, vehicles, size + 1), TIMES)
        route_of, trial = np.full(size, UNSERVED, np.int64), np.zeros(1, TIMES)
        return cls(heads, stops, early, late, route_of, saved_heads, saved_stops, trial)


@inlined
def set_hours(hours: Hours, routes: Routes, route: int, departure: int, deadline: int) -> None:
    leave(hours, departure, routes.early[route, 0])
    be_back(deadline, routes.late[route, 0])
    routes.heads[route].known_early = routes.heads[route].known_late = 0


@inlined
def departure_of(routes: Routes, route: int) -> int:
    return int(routes.early[route, 0].taken)


@subroutine
def extend_early(hours: Hours, routes: Routes, route: int, position: int) -> None:
    head, stops, early = routes.heads[route], routes.stops[route], routes.early[route]
    for index in range(head.known_early, position):
        here, following = unsigned(index), unsigned(index + 1)
        advance(hours, stops[here], stops[following], early[here], early[following])
    head.known_early = max(head.known_early, position)


@subroutine
def extend_late(hours: Hours, routes: Routes, route: int, position: int) -> None:
    head, stops, late = routes.heads[route], routes.stops[route], routes.late[route]
    for index in range(head.known_late, head.last - position):
        stop, following = stops[unsigned(head.last - index - 1)], stops[unsigned(head.last - index)]
        retreat(hours, stop, following, late[unsigned(index)], late[unsigned(index + 1)])
    head.known_late = max(head.known_late, head.last - position)


@inlined
def warp_with(hours: Hours, routes: Routes, route: int, after: int, stop: int) -> int:
    """The route's warp if `stop` were put behind a position, or as it is for stop 0."""
    head, stops = routes.heads[route], routes.stops[route]
    if head.known_early < after:
        extend_early(hours, routes, route, after)
    if head.known_late < head.last - after - 1:
        extend_late(hours, routes, route, after + 1)
    origin, early = stops[after], routes.early[route, after]
    if stop:
        advance(hours, origin, stop, early, routes.trial[0])
        origin, early = stop, routes.trial[0]
    return join(hours, origin, stops[after + 1], early, routes.late[route, head.last - after - 1])


@subroutine
def warp_at(hours: Hours, routes: Routes, route: int, leg: int) -> int:
    """Every leg agrees on whether there is warp, if not on how much. An idle vehicle has none."""
    return warp_with(hours, routes, route, leg, 0) if routes.heads[route].last > 1 else 0


@subroutine
def waits_of(hours: Hours, weights: IntArray, routes: Routes, route: int) -> int:
    """The weighted waits after the first stop, on a day without a break."""
    last, stops, early = routes.heads[route].last, routes.stops[route], routes.early[route]
    extend_early(hours, routes, route, last - 1)
    waits = 0
    for position in range(2, last):
        arrival = early[position - 1].taken + hours.times[stops[position - 1], stops[position]]
        waits += weights[stops[position]] * max(0, early[position].taken - arrival)
    return waits


@subroutine
def added_waits(
    hours: Hours, weights: IntArray, routes: Routes, route: int, after: int, stop: int
) -> int:
    """What an insertion adds to `waits_of`. It drives on until the schedule is as before."""
    last, stops, early = routes.heads[route].last, routes.stops[route], routes.early[route]
    extend_early(hours, routes, route, last - 1)
    arrival = early[after].taken + hours.times[stops[after], stop]
    start, _ = start_from(hours, stop, arrival)
    waits = weights[stop] * (after > 0) * max(0, start - arrival)
    for position in range(after + 1, last):
        arrival, stop = start + hours.times[stop, stops[position]], stops[position]
        start, _ = start_from(hours, stop, arrival)
        old_arrival = early[position - 1].taken + hours.times[stops[position - 1], stop]
        old_wait = (position > 1) * max(0, early[position].taken - old_arrival)
        waits += weights[stop] * (max(0, start - arrival) - old_wait)
        if start == early[position].taken:
            break
    return int(waits)


@inlined
def cost_between(costs: IntArray, stops: IntArray, first: int, last: int) -> int:
    cost = 0
    for position in range(first, last):
        cost += costs[unsigned(stops[unsigned(position)]), unsigned(stops[unsigned(position + 1)])]
    return cost


@inlined
def position_of(routes: Routes, stop: int) -> int:
    stops, position = routes.stops[routes.route_of[stop]], 1
    while stops[unsigned(position)] != stop:
        position += 1
    return position


@inlined
def will_change(routes: Routes, route: int, first: int, last: int) -> None:
    """Call this before changing what lies strictly between two positions."""
    head = routes.heads[route]
    if not head.is_changed:
        routes.saved_heads[route] = head
        for position in range(head.last + 1):
            routes.saved_stops[route, unsigned(position)] = routes.stops[route, unsigned(position)]
        head.is_changed, head.kept_early, head.kept_late = True, head.last, head.last
    head.kept_early, head.known_early = min(head.kept_early, first), min(head.known_early, first)
    from_end = head.last - last
    head.kept_late, head.known_late = min(head.kept_late, from_end), min(head.known_late, from_end)


@inlined
def undo(routes: Routes) -> None:
    """Restore the routes that the move in hand has changed."""
    for route in range(len(routes.heads)):
        head = routes.heads[route]
        if head.is_changed:
            for position in range(head.kept_early + 1, head.last - head.kept_late):
                routes.route_of[unsigned(routes.stops[route, unsigned(position)])] = UNSERVED
    for route in range(len(routes.heads)):
        head, stops = routes.heads[route], routes.stops[route]
        if head.is_changed:
            first = head.kept_early + 1
            known = min(head.known_early, head.kept_early), min(head.known_late, head.kept_late)
            routes.heads[route] = routes.saved_heads[route]
            head.known_early, head.known_late = known
            for position in range(first, head.last + 1):
                stop = stops[unsigned(position)] = routes.saved_stops[route, unsigned(position)]
                routes.route_of[unsigned(stop)] = route
