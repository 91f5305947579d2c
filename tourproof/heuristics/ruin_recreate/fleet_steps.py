"""The steps of annealing for `prize`: ruin and recreate over a fleet, where stops are optional.

A solution scores its prize, less a price for its travel time and a penalty for its time warp.
The price keeps routes tight, which leaves room for more stops. Allowing warp lets a stop enter
before another has made way.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import Random, below, uniform
from tourproof.heuristics.shared.schedule import Visits, cheapest_place, insert, reschedule
from tourproof.instances.ticks import IntArray

UNSERVED = -1
_FILL_RATE = 0.03
_ANY_DETOUR = 1e19

# `move` counts the moves of all runs, and stamps what the present one has changed or listed.
STATE = np.dtype(
    [("price", "f8")] + [(name, "i8") for name in ("move", "best_prize", "best_cost", "candidates")]
)
ROUTE = np.dtype([(name, "i8") for name in ("last", "prize", "time", "warp", "changed_at")])


class Problem(NamedTuple):
    prizes: IntArray
    costs: IntArray
    """The instance's own, which decide between equal prizes."""
    log_prizes: NDArray[np.float64]
    most_strings: int
    longest_string: int
    most_outsiders: int
    blink_rate: float
    tail_swap_rate: float


class Fleet(NamedTuple):
    visits: Visits
    """One row for each route, with the depot at both ends."""
    routes: NDArray[Any]


class FleetWalk(NamedTuple):
    state: NDArray[Any]
    problem: Problem
    current: Fleet
    saved: Fleet
    """The routes that the present move has changed, as they were."""
    best: Fleet
    route_of: IntArray
    candidates: IntArray
    keys: NDArray[np.float64]
    listed_at: IntArray
    random: Random


@inlined
def begin_fleet(network: Network, walk: FleetWalk) -> None:
    """Begin from the stops of the current routes."""
    for stop in range(len(walk.route_of)):
        walk.route_of[stop] = UNSERVED
    for route in range(len(walk.current.routes)):
        _refresh(network, walk, route)


@inlined
def move_fleet(
    network: Network,
    near: Proximity,
    walk: FleetWalk,
    anchor: int,
    penalty: float,
    allowance: float,
) -> int:
    """Ruin and recreate, if that loses less than `allowance`. Returns the warp after the move."""
    walk.state[0].move += 1
    required = _score(walk, penalty) - allowance
    _ruin(network, near, walk, anchor)
    _recreate(network, near, walk, penalty, required)
    _keep_if_record(walk)
    if _score(walk, penalty) <= required:
        _undo(walk)
    warp = 0
    for route in range(len(walk.current.routes)):
        warp += walk.current.routes[route].warp
    return warp


@inlined
def _score(walk: FleetWalk, penalty: float) -> float:
    price, score = walk.state[0].price, 0.0
    for index in range(len(walk.current.routes)):
        route = walk.current.routes[index]
        score += route.prize - price * route.time - penalty * route.warp
    return score


@inlined
def _copy_route(source: Fleet, target: Fleet, route: int) -> None:
    target.routes[route] = source.routes[route]
    for position in range(source.routes[route].last + 1):
        target.visits[route, position] = source.visits[route, position]


@inlined
def _save(walk: FleetWalk, route: int) -> None:
    if walk.current.routes[route].changed_at != walk.state[0].move:
        _copy_route(walk.current, walk.saved, route)
        walk.current.routes[route].changed_at = walk.state[0].move


@inlined
def _undo(walk: FleetWalk) -> None:
    for index in range(walk.state[0].candidates):
        walk.route_of[walk.candidates[index]] = UNSERVED
    for route in range(len(walk.current.routes)):
        if walk.current.routes[route].changed_at == walk.state[0].move:
            _copy_route(walk.saved, walk.current, route)
            for position in range(1, walk.current.routes[route].last):
                walk.route_of[walk.current.visits[route, position].stop] = route


@subroutine
def _refresh(network: Network, walk: FleetWalk, index: int) -> None:
    route, visits = walk.current.routes[index], walk.current.visits[index]
    route.time, route.warp = reschedule(
        network, visits, route.last, network.opens[0], network.closes[0]
    )
    route.prize = 0
    for position in range(1, route.last):
        route.prize += walk.problem.prizes[visits[position].stop]
        walk.route_of[visits[position].stop] = index


@inlined
def _position_of(walk: FleetWalk, stop: int) -> int:
    position = 1
    while walk.current.visits[walk.route_of[stop], position].stop != stop:
        position += 1
    return position


@inlined
def _list(walk: FleetWalk, stop: int) -> None:
    state = walk.state[0]
    if walk.route_of[stop] == UNSERVED and walk.listed_at[stop] != state.move:
        walk.listed_at[stop], walk.candidates[state.candidates] = state.move, stop
        state.candidates += 1


@inlined
def _ruin(network: Network, near: Proximity, walk: FleetWalk, anchor: int) -> None:
    """Remove strings near the anchor, and list their stops and some unserved ones as candidates."""
    state, random, fleet = walk.state[0], walk.random, walk.current
    state.candidates = 0
    strings = 1 + below(random, walk.problem.most_strings)
    swaps_tails = uniform(random) < walk.problem.tail_swap_rate
    previous_route, previous_cut = UNSERVED, 0
    for rank in range(near.neighbours.shape[1]):
        stop = near.neighbours[anchor, rank]
        index = walk.route_of[stop]
        if index == UNSERVED or (index == previous_route and uniform(random) < 0.7):
            continue
        _save(walk, index)
        route, visits = fleet.routes[index], fleet.visits[index]
        length = 1 + below(
            random, 1 + below(random, min(walk.problem.longest_string, route.last - 1))
        )
        cut = min(max(_position_of(walk, stop) - below(random, length), 1), route.last - length)
        for position in range(cut, cut + length):
            walk.route_of[visits[position].stop] = UNSERVED
            _list(walk, visits[position].stop)
        route.last -= length
        for position in range(cut, route.last + 1):
            visits[position].stop = visits[position + length].stop
        if swaps_tails and previous_route != UNSERVED and previous_route != index:
            _swap_tails(fleet, index, cut, previous_route, previous_cut)
            _refresh(network, walk, previous_route)
            swaps_tails = False
        _refresh(network, walk, index)
        previous_route, previous_cut, strings = index, cut, strings - 1
        if strings == 0:
            break
    removed = state.candidates
    _list(walk, anchor)
    for _ in range(below(random, 1 + walk.problem.most_outsiders)):
        beside = walk.candidates[below(random, removed)] if removed else anchor
        rank = below(random, 1 + below(random, near.neighbours.shape[1]))
        _list(walk, near.neighbours[beside, rank])
    _order_candidates(walk, removed)


@inlined
def _swap_tails(fleet: Fleet, first: int, first_cut: int, second: int, second_cut: int) -> None:
    first_tail = fleet.routes[first].last - first_cut
    second_tail = fleet.routes[second].last - second_cut
    for offset in range(max(first_tail, second_tail) + 1):
        one = fleet.visits[first, first_cut + offset]
        other = fleet.visits[second, second_cut + offset]
        one.stop, other.stop = other.stop, one.stop
    fleet.routes[first].last = first_cut + second_tail
    fleet.routes[second].last = second_cut + first_tail


@inlined
def _order_candidates(walk: FleetWalk, removed: int) -> None:
    """Higher prizes first, with noise, and with a random preference for the removed stops."""
    random, candidates, keys = walk.random, walk.candidates, walk.keys
    noise, preference = 3 * uniform(random), uniform(random) - 0.5
    for index in range(walk.state[0].candidates):
        stop = candidates[index]
        key = (
            walk.problem.log_prizes[stop] + noise * uniform(random) + preference * (index < removed)
        )
        while index > 0 and keys[index - 1] < key:
            keys[index], candidates[index] = keys[index - 1], candidates[index - 1]
            index -= 1
        keys[index], candidates[index] = key, stop


@inlined
def _recreate(
    network: Network, near: Proximity, walk: FleetWalk, penalty: float, required: float
) -> None:
    """Insert each candidate that pays its way, while `required` is within reach."""
    state, fleet = walk.state[0], walk.current
    reachable = _score(walk, penalty)
    for index in range(state.candidates):
        reachable += walk.problem.prizes[walk.candidates[index]]
    # In the end only the prize counts, so now and then take whatever fits, paying or not.
    fills = uniform(walk.random) < _FILL_RATE
    time_per_warp = 2 * _ANY_DETOUR if fills else penalty / state.price
    for index in range(state.candidates):
        stop = walk.candidates[index]
        allowance = _ANY_DETOUR if fills else walk.problem.prizes[stop] / state.price
        best_route, best = UNSERVED, (0, 0, 0)
        for route in range(len(fleet.routes)):
            visits, last = fleet.visits[route], fleet.routes[route].last
            place = cheapest_place(
                network,
                near,
                walk.random,
                walk.problem.blink_rate,
                visits,
                last,
                stop,
                time_per_warp,
                allowance,
            )
            if place[0] >= 0:
                allowance, best_route, best = place[1] + time_per_warp * place[2], route, place
        if best_route == UNSERVED:
            reachable -= walk.problem.prizes[stop]
        else:
            reachable -= state.price * allowance
            _save(walk, best_route)
            chosen = fleet.routes[best_route]
            insert(network, fleet.visits[best_route], chosen.last, best[0], stop)
            chosen.last, chosen.prize = chosen.last + 1, chosen.prize + walk.problem.prizes[stop]
            chosen.time, chosen.warp = chosen.time + best[1], chosen.warp + best[2]
            walk.route_of[stop] = best_route
        if reachable <= required and not fills:
            return


@inlined
def _keep_if_record(walk: FleetWalk) -> None:
    state, fleet = walk.state[0], walk.current
    prize = warp = cost = 0
    for route in range(len(fleet.routes)):
        prize, warp = prize + fleet.routes[route].prize, warp + fleet.routes[route].warp
    if warp > 0 or prize < state.best_prize:
        return
    for route in range(len(fleet.routes)):
        visits = fleet.visits[route]
        for position in range(fleet.routes[route].last):
            cost += walk.problem.costs[visits[position].stop, visits[position + 1].stop]
    if prize > state.best_prize or cost < state.best_cost:
        state.best_prize, state.best_cost = prize, cost
        for route in range(len(fleet.routes)):
            _copy_route(fleet, walk.best, route)
