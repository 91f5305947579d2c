"""Moves of whole segments. Each makes the anchor's arc lead to a neighbour."""

from tourproof.core.jit import inlined, subroutine
from tourproof.heuristics.ruin_recreate.days.needs import binds
from tourproof.heuristics.ruin_recreate.days.routes import (
    UNSERVED,
    cost_between,
    position_of,
    warp_at,
    will_change,
)
from tourproof.heuristics.ruin_recreate.days.walk import DayWalk, settle
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import below, uniform
from tourproof.instances.ticks import IntArray


@inlined
def exchange_segments(
    near: Proximity, walk: DayWalk, anchor: int, penalty: float, allowance: float
) -> bool:
    """Swap two adjacent segments or two tails, or reverse a segment, within the allowance."""
    routes, costs, random = walk.routes, walk.costs, walk.random
    neighbour = near.neighbours[anchor, below(random, 1 + below(random, near.neighbours.shape[1]))]
    route, other = routes.route_of[anchor], routes.route_of[neighbour]
    if route == UNSERVED or other == UNSERVED:
        return False
    head, stops = routes.heads[route], routes.stops[route]
    first, middle = position_of(routes, anchor), position_of(routes, neighbour)
    if other != route:
        return _swap_tails(walk, route, first + 1, other, middle) and settle(
            walk, penalty, allowance
        )
    # A stop is its own first neighbour, which stands for the arc from the depot.
    first, middle = min(first, middle) if first != middle else 0, max(first, middle)
    if middle <= first + 1:
        return False
    affordable = (allowance + penalty * head.warp + head.waits) / walk.state[0].price
    is_swap, last = uniform(random) < 0.5, middle + 1
    added = costs[stops[first], stops[middle]] - costs[stops[first], stops[first + 1]]
    if is_swap:
        last, closing = _best_swap_end(walk, route, first, middle)
        added += closing
    else:
        added += costs[stops[first + 1], stops[last]] - costs[stops[middle], stops[last]]
    if added >= affordable:
        return False
    for position in range(first + 1, middle):
        if binds(walk.needs, stops, position, middle if is_swap else position + 1, last):
            return False
    will_change(routes, route, first, last)
    head.cost -= cost_between(costs, stops, first, last)
    if is_swap:
        _reverse(stops, first + 1, middle - 1)
        _reverse(stops, middle, last - 1)
    _reverse(stops, first + 1, last - 1)
    head.cost += cost_between(costs, stops, first, last)
    head.warp = warp_at(walk.hours, routes, route, first)
    return settle(walk, penalty, allowance)


@subroutine
def _swap_tails(walk: DayWalk, route: int, cut: int, other: int, other_cut: int) -> bool:
    """Exchange what two routes serve from these positions on, unless that would part a family."""
    routes, cuts = walk.routes, ((route, cut), (other, other_cut))
    head, other_head = routes.heads[route], routes.heads[other]
    for index, first in cuts:
        for position in range(1, first):
            if binds(walk.needs, routes.stops[index], position, first, routes.heads[index].last):
                return False
    for index, first in cuts:
        will_change(routes, index, first - 1, routes.heads[index].last)
    tail, other_tail = routes.stops[route, cut:], routes.stops[other, other_cut:]
    for offset in range(max(head.last - cut, other_head.last - other_cut) + 1):
        tail[offset], other_tail[offset] = other_tail[offset], tail[offset]
    head.last, other_head.last = other_head.last - other_cut + cut, head.last - cut + other_cut
    for index, first in cuts:
        head, stops = routes.heads[index], routes.stops[index]
        head.cost, head.prize = cost_between(walk.costs, stops, 0, head.last), 0
        for position in range(1, head.last):
            routes.route_of[stops[position]] = index
            head.prize += walk.needs.prizes[stops[position]]
        head.warp = warp_at(walk.hours, routes, index, first - 1)
    return True


@inlined
def _best_swap_end(walk: DayWalk, route: int, first: int, middle: int) -> tuple[int, int]:
    """The position after the second segment that is cheapest, and what its two new arcs add."""
    stops, costs = walk.routes.stops[route], walk.costs
    into, out_of = walk.costs_into[stops[first + 1]], costs[stops[middle - 1]]
    best, least = 0, 1 << 62
    for last in range(middle + 1, walk.routes.heads[route].last + 1):
        added = into[stops[last - 1]] + out_of[stops[last]] - costs[stops[last - 1], stops[last]]
        if added < least:
            best, least = last, added
    return best, least - out_of[stops[middle]]


@subroutine
def _reverse(stops: IntArray, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1
