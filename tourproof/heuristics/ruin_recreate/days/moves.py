"""One step of ruin and recreate, in which every precedence is kept and only time may warp."""

import numpy as np

from tourproof.core.jit import inlined, subroutine
from tourproof.heuristics.ruin_recreate.days.needs import ANY_ROUTE, places_for
from tourproof.heuristics.ruin_recreate.days.routes import (
    UNSERVED,
    added_waits,
    cost_between,
    position_of,
    warp_at,
    warp_with,
    will_change,
)
from tourproof.heuristics.ruin_recreate.days.walk import LEAST_WAITS, DayWalk, added_score, settle
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import below, shuffle, uniform
from tourproof.heuristics.shared.schedule import unsigned

# Stops that the order connects can change route or hour only together.
_FAMILY_RATE, _LARGEST_FAMILY = 0.3, 24
_OUTSIDERS = 12
# Some stops pay only together, as where one is the only way to the other.
_FORCING_RATE, _MOST_FORCED = 0.1, 3
_SKIP_RATE = 0.05


@inlined
def ruin_and_recreate(
    near: Proximity, walk: DayWalk, anchor: int, penalty: float, allowance: float
) -> bool:
    """Make one step if it adds less than `allowance`."""
    state, needs, routes = walk.state[0], walk.needs, walk.routes
    count, forced = _ruin(near, walk, anchor), 0
    if state.has_choice:
        count = _add_outsiders(near, walk, anchor, count)
        forced = (1 + below(walk.random, _MOST_FORCED)) * (uniform(walk.random) < _FORCING_RATE)
    _order_pending(walk, count)
    can_give_up = not state.has_choice and state.goal != LEAST_WAITS
    still_to_pay = 0
    for index in range(count):
        still_to_pay += near.least_detour[walk.pending[index]]
    while count:
        count, forced = count - 1, forced - 1
        stop = walk.pending[count]
        walk.is_pending[stop] = False
        still_to_pay -= near.least_detour[stop]
        route, first, end, is_needed = ANY_ROUTE, 0, len(needs.family), False
        if needs.family[stop]:
            route, first, end, is_needed = places_for(needs, routes, stop)
        is_needed |= needs.is_required[stop]
        limit = np.inf
        if can_give_up:
            limit = allowance - added_score(walk, penalty) - state.price * still_to_pay
            limit += needs.prizes[stop]
        elif not is_needed and forced < 0:
            if uniform(walk.random) < _SKIP_RATE:
                continue
            limit = needs.prizes[stop]
        if _place(walk, stop, route, first, end, penalty, limit):
            count = _add_predecessors(walk, stop, count)
        elif is_needed:
            for index in range(count):
                walk.is_pending[walk.pending[index]] = False
            count, allowance = 0, -np.inf
    return settle(walk, penalty, allowance)


@inlined
def _ruin(near: Proximity, walk: DayWalk, anchor: int) -> int:
    """Remove strings around the anchor's neighbours, and count their stops."""
    state, routes, family, random = walk.state[0], walk.routes, walk.needs.family, walk.random
    strings, count = 1 + below(random, state.most_strings), 0
    if family[anchor] and uniform(random) < _FAMILY_RATE:
        for stop in range(1, len(family)):
            is_served = routes.route_of[stop] != UNSERVED
            if family[stop] == family[anchor] and is_served and count < _LARGEST_FAMILY:
                count = _remove(walk, routes.route_of[stop], position_of(routes, stop), 1, count)
    for rank in range(near.neighbours.shape[1]):
        neighbour = near.neighbours[anchor, rank]
        route = routes.route_of[neighbour]
        if route == UNSERVED or (rank > 0 and uniform(random) < 0.5):
            continue
        served = routes.heads[route].last - 1
        length = 1 + below(random, min(state.longest_string, served))
        first = position_of(routes, neighbour) - below(random, length)
        count = _remove(walk, route, min(max(first, 1), served - length + 1), length, count)
        strings -= 1
        if strings == 0:
            break
    for route in range(len(routes.heads)):
        head = routes.heads[route]
        if head.is_changed:
            head.warp = warp_at(walk.hours, routes, route, head.kept_early)
    return count


@subroutine
def _remove(walk: DayWalk, route: int, first: int, length: int, count: int) -> int:
    routes, end = walk.routes, first + length
    head, stops = routes.heads[route], routes.stops[route]
    will_change(routes, route, first - 1, end)
    head.cost += walk.costs[stops[first - 1], stops[end]]
    head.cost -= cost_between(walk.costs, stops, first - 1, end)
    for position in range(first, end):
        routes.route_of[stops[position]] = UNSERVED
        head.prize -= walk.needs.prizes[stops[position]]
        count = _push(walk, stops[position], count)
    for position in range(end, head.last + 1):
        stops[unsigned(position - length)] = stops[unsigned(position)]
    head.last -= length
    return count


@inlined
def _push(walk: DayWalk, stop: int, count: int) -> int:
    is_new = walk.routes.route_of[stop] == UNSERVED and not walk.is_pending[stop]
    if is_new and walk.needs.is_allowed[stop]:
        walk.pending[count], walk.is_pending[stop] = stop, True
        count += 1
    return count


@inlined
def _add_outsiders(near: Proximity, walk: DayWalk, anchor: int, count: int) -> int:
    """The anchor, and stops near the removed ones, where they are unserved."""
    random, count = walk.random, _push(walk, anchor, count)
    for _ in range(_OUTSIDERS if count else 0):
        around = walk.pending[below(random, count)]
        rank = below(random, 1 + below(random, near.neighbours.shape[1]))
        count = _push(walk, near.neighbours[around, rank], count)
    return count


@inlined
def _add_predecessors(walk: DayWalk, stop: int, count: int) -> int:
    if walk.state[0].has_choice and walk.needs.family[stop]:
        for other in range(1, len(walk.is_pending)):
            if walk.needs.precedes[other, stop]:
                count = _push(walk, other, count)
    return count


@inlined
def _order_pending(walk: DayWalk, count: int) -> None:
    """As they were removed, at random, or the richest first."""
    pending, prizes, choice = walk.pending, walk.needs.prizes, below(walk.random, 8)
    if choice > 0:
        shuffle(walk.random, pending, 0, count)
    if choice > 4 and walk.state[0].has_choice:
        for end in range(1, count):
            stop, index = pending[end], end
            while index > 0 and prizes[pending[index - 1]] > prizes[stop]:
                pending[index] = pending[index - 1]
                index -= 1
            pending[index] = stop


@inlined
def _place(
    walk: DayWalk, stop: int, only: int, first: int, end: int, penalty: float, limit: float
) -> bool:
    """Insert a stop where that adds least, if it adds less than `limit`."""
    state, routes, costs = walk.state[0], walk.routes, walk.costs
    price, has_waits = state.price, state.goal == LEAST_WAITS
    into, out_of = walk.costs_into[stop], costs[stop]
    best_route, best_after, best_cost, best_warp = UNSERVED, 0, 0, 0
    for route in range(len(routes.heads)):
        if only not in (ANY_ROUTE, route):
            continue
        head, stops = routes.heads[route], routes.stops[route]
        # Without the triangle inequality, an insertion may mend the warp of a removal.
        relief = penalty * max(0, head.warp - routes.saved_heads[route].warp) * head.is_changed
        relief = np.inf if has_waits else relief
        for after in range(first, min(end, head.last)):
            origin, target = unsigned(stops[unsigned(after)]), unsigned(stops[unsigned(after + 1)])
            cost = into[origin] + out_of[target] - costs[origin, target]
            if price * cost - relief >= limit:
                continue
            warp = warp_with(walk.hours, routes, route, after, stop)
            charge = price * cost + penalty * (warp - head.warp)
            if has_waits and (warp <= head.warp or charge < limit):
                charge += added_waits(walk.hours, walk.wait_weights, routes, route, after, stop)
            if charge < limit and uniform(walk.random) >= state.blink_rate:
                best_route, best_after, best_cost, best_warp = route, after, cost, warp
                limit = charge
    if best_route == UNSERVED:
        return False
    head, stops = routes.heads[best_route], routes.stops[best_route]
    will_change(routes, best_route, best_after, best_after + 1)
    for position in range(head.last, best_after, -1):
        stops[unsigned(position + 1)] = stops[unsigned(position)]
    stops[best_after + 1], routes.route_of[stop] = stop, best_route
    head.last, head.cost, head.warp = head.last + 1, head.cost + best_cost, best_warp
    head.prize += walk.needs.prizes[stop]
    return True
