"""The steps of annealing under the rules of a day.

A limit on the day's length is a deadline once the departure is known, so each route has a departure
of its own, which a move shifts. For makespan and duration the limit is a tick below the record.
"""

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.days.exchanges import exchange_segments
from tourproof.heuristics.ruin_recreate.days.moves import ruin_and_recreate
from tourproof.heuristics.ruin_recreate.days.routes import (
    cost_between,
    departure_of,
    extend_early,
    extend_late,
    set_hours,
)
from tourproof.heuristics.ruin_recreate.days.walk import (
    EARLIEST_RETURN,
    LEAST_COST,
    LEAST_WAITS,
    MOST_PRIZE,
    NO_RECORD,
    DayWalk,
    measure,
)
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import below, uniform


@inlined
def begin_day(network: Network, walk: DayWalk) -> None:
    """The routes' stops and departures are given."""
    routes = walk.routes
    for route in range(len(routes.heads)):
        head = routes.heads[route]
        head.cost = cost_between(walk.costs, routes.stops[route], 0, head.last)
        _depart(walk, route, departure_of(routes, route))
    _keep_if_record(network, walk)


@inlined
def move_day(
    network: Network,
    near: Proximity,
    walk: DayWalk,
    move: int,
    anchor: int,
    penalty: float,
    allowance: float,
) -> int:
    """A step ruins and recreates, shifts a departure, and exchanges segments. Returns the warp."""
    state = walk.state[0]
    if move == 0:
        has_moved = ruin_and_recreate(near, walk, anchor, penalty, allowance)
    elif move == 1 and state.first_departure < state.last_departure:
        has_moved = _shift_departure(walk, anchor, allowance / penalty)
    else:
        has_moved = exchange_segments(near, walk, anchor, penalty, allowance)
    if has_moved:
        _keep_if_record(network, walk)
    warp = 0
    for route in range(len(walk.routes.heads)):
        warp += walk.routes.heads[route].warp
    return warp


@subroutine
def _depart(walk: DayWalk, route: int, departure: int) -> None:
    state = walk.state[0]
    departure = min(max(departure, state.first_departure), state.last_departure)
    deadline = min(state.deadline, departure + state.longest_day)
    set_hours(walk.hours, walk.routes, route, departure, deadline)
    measure(walk, route)


@subroutine
def _shortest_day(walk: DayWalk, route: int, departure: int) -> tuple[int, int]:
    """The earliest end for a departure, and the latest departure for that end."""
    hours, routes, last = walk.hours, walk.routes, walk.routes.heads[route].last
    set_hours(hours, routes, route, departure, departure)
    extend_early(hours, routes, route, last)
    end = routes.early[route, last].taken
    set_hours(hours, routes, route, departure, end)
    extend_late(hours, routes, route, 0)
    latest = routes.late[route, last]
    return end, min(latest.due if hours.has_break else latest.taken, walk.state[0].last_departure)


@subroutine
def _shift_departure(walk: DayWalk, anchor: int, allowed_warp: float) -> bool:
    """Try to leave a little sooner or later, as late as helps, or just in time for the anchor.

    To be back soonest, it helps to leave as early as the day's length allows.
    """
    state, hours, random = walk.state[0], walk.hours, walk.random
    route = below(random, len(walk.routes.heads))
    head, choice = walk.routes.heads[route], uniform(random)
    old_departure, old_warp = departure_of(walk.routes, route), head.warp
    if choice < 0.6:
        reach = 1 + 4 * uniform(random) ** 3 * state.longest_day / (head.last + 1)
        departure = old_departure + round(reach * (2 * uniform(random) - 1))
    elif choice < 0.8:
        departure = old_departure
    else:
        first, end = hours.first_window[anchor], hours.first_window[anchor + 1]
        opening = hours.windows[first + below(random, end - first)].opens
        departure = opening - hours.times[0, anchor] - state.longest_day * (choice < 0.9)
        departure = min(max(departure, state.first_departure), state.last_departure)
    if 0.6 <= choice < 0.8 and state.goal == EARLIEST_RETURN and state.best_value != NO_RECORD:
        departure = state.deadline - state.longest_day
    elif choice >= 0.6 and head.last > 1:
        _, departure = _shortest_day(walk, route, departure)
    _depart(walk, route, departure)
    if head.warp - old_warp < allowed_warp:
        return True
    _depart(walk, route, old_departure)
    return False


@subroutine
def _keep_if_record(network: Network, walk: DayWalk) -> None:
    state, routes = walk.state[0], walk.routes
    heads, prize, served, cost = routes.heads, 0, 0, 0
    for route in range(len(heads)):
        if heads[route].warp:
            return
        prize, served = prize + heads[route].prize, served + heads[route].last - 1
    if state.goal == MOST_PRIZE:
        value = -prize
        if value > state.best_value or served < state.least_stops:
            return
        for route in range(len(heads)):
            cost += cost_between(network.costs, routes.stops[route], 0, heads[route].last)
    elif state.goal in (LEAST_COST, LEAST_WAITS):
        value = state.travel_weight * heads[0].cost + heads[0].waits
    else:
        end, departure = _shortest_day(walk, 0, departure_of(routes, 0))
        if state.goal == EARLIEST_RETURN:
            value, state.deadline = end, end - 1
            departure = state.deadline - state.longest_day
        else:
            value, state.longest_day = end - departure, end - departure - 1
        _depart(walk, 0, departure)
    if value < state.best_value or (value == state.best_value and cost < state.best_cost):
        state.best_value, state.best_cost = value, cost
        for route in range(len(heads)):
            for position in range(heads[route].last + 1):
                walk.best[route, position] = routes.stops[route, position]
