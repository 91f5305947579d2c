"""Ruin and recreate over a fleet's routes, where stops are optional.

A solution scores its prize, less a price for its travel time and a penalty for its time warp.
The price keeps routes tight, which leaves room for more stops. Allowing warp lets a stop enter
before another has made way.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import Random, below, uniform
from tourproof.heuristics.shared.schedule import Visits, cheapest_place, insert, reschedule
from tourproof.instances.ticks import IntArray

UNSERVED = -1
_FILL_RATE = 0.03
_ANY_DETOUR = 1e19

STATE = np.dtype(
    [(name, "f8") for name in ("temperature", "cooling", "price", "penalty", "rise", "fall")]
    + [(name, "f8") for name in ("least_penalty", "most_penalty")]
    + [(name, "i8") for name in ("step", "best_prize", "best_cost", "candidates")]
)
ROUTE = np.dtype([(name, "i8") for name in ("last", "prize", "time", "warp", "changed_at")])


class Problem(NamedTuple):
    network: Network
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


class Chain(NamedTuple):
    state: NDArray[Any]
    current: Fleet
    saved: Fleet
    """The routes that the present step has changed, as they were."""
    best: Fleet
    route_of: IntArray
    candidates: IntArray
    keys: NDArray[np.float64]
    listed_at: IntArray
    random: Random


@kernel
def anneal(problem: Problem, near: Proximity, chain: Chain, steps: int) -> None:
    """Continue for some steps. A chain at step 0 starts from the stops of its current routes."""
    state, routes = chain.state[0], chain.current.routes
    if state.step == 0:
        for stop in range(len(chain.route_of)):
            chain.route_of[stop], chain.listed_at[stop] = UNSERVED, 0
        for route in range(len(routes)):
            routes[route].changed_at = 0
            _refresh(problem, chain, route)
    for _ in range(steps):
        state.step += 1
        required = _score(chain) + state.temperature * math.log(1.0 - uniform(chain.random))
        _ruin(problem, near, chain, 1 + below(chain.random, len(chain.route_of) - 1))
        _recreate(problem, near, chain, required)
        _keep_if_record(problem, chain)
        if _score(chain) <= required:
            _undo(chain)
        warp = 0
        for route in range(len(routes)):
            warp += routes[route].warp
        state.temperature *= state.cooling
        penalty = state.penalty * (state.rise if warp > 0 else state.fall)
        state.penalty = min(max(penalty, state.least_penalty), state.most_penalty)


@inlined
def _score(chain: Chain) -> float:
    state, score = chain.state[0], 0.0
    for index in range(len(chain.current.routes)):
        route = chain.current.routes[index]
        score += route.prize - state.price * route.time - state.penalty * route.warp
    return score


@inlined
def _copy_route(source: Fleet, target: Fleet, route: int) -> None:
    target.routes[route] = source.routes[route]
    for position in range(source.routes[route].last + 1):
        target.visits[route, position] = source.visits[route, position]


@inlined
def _save(chain: Chain, route: int) -> None:
    if chain.current.routes[route].changed_at != chain.state[0].step:
        _copy_route(chain.current, chain.saved, route)
        chain.current.routes[route].changed_at = chain.state[0].step


@inlined
def _undo(chain: Chain) -> None:
    for index in range(chain.state[0].candidates):
        chain.route_of[chain.candidates[index]] = UNSERVED
    for route in range(len(chain.current.routes)):
        if chain.current.routes[route].changed_at == chain.state[0].step:
            _copy_route(chain.saved, chain.current, route)
            for position in range(1, chain.current.routes[route].last):
                chain.route_of[chain.current.visits[route, position].stop] = route


@subroutine
def _refresh(problem: Problem, chain: Chain, index: int) -> None:
    network, route, visits = (
        problem.network,
        chain.current.routes[index],
        chain.current.visits[index],
    )
    route.time, route.warp = reschedule(
        network, visits, route.last, network.opens[0], network.closes[0]
    )
    route.prize = 0
    for position in range(1, route.last):
        route.prize += problem.prizes[visits[position].stop]
        chain.route_of[visits[position].stop] = index


@inlined
def _position_of(chain: Chain, stop: int) -> int:
    position = 1
    while chain.current.visits[chain.route_of[stop], position].stop != stop:
        position += 1
    return position


@inlined
def _list(chain: Chain, stop: int) -> None:
    state = chain.state[0]
    if chain.route_of[stop] == UNSERVED and chain.listed_at[stop] != state.step:
        chain.listed_at[stop], chain.candidates[state.candidates] = state.step, stop
        state.candidates += 1


@inlined
def _ruin(problem: Problem, near: Proximity, chain: Chain, seed: int) -> None:
    """Remove strings near the seed, and list their stops and some unserved ones as candidates."""
    state, random, fleet = chain.state[0], chain.random, chain.current
    state.candidates = 0
    strings = 1 + below(random, problem.most_strings)
    swaps_tails = uniform(random) < problem.tail_swap_rate
    previous_route, previous_cut = UNSERVED, 0
    for rank in range(near.neighbours.shape[1]):
        stop = near.neighbours[seed, rank]
        index = chain.route_of[stop]
        if index == UNSERVED or (index == previous_route and uniform(random) < 0.7):
            continue
        _save(chain, index)
        route, visits = fleet.routes[index], fleet.visits[index]
        length = 1 + below(random, 1 + below(random, min(problem.longest_string, route.last - 1)))
        cut = min(max(_position_of(chain, stop) - below(random, length), 1), route.last - length)
        for position in range(cut, cut + length):
            chain.route_of[visits[position].stop] = UNSERVED
            _list(chain, visits[position].stop)
        route.last -= length
        for position in range(cut, route.last + 1):
            visits[position].stop = visits[position + length].stop
        if swaps_tails and previous_route != UNSERVED and previous_route != index:
            _swap_tails(fleet, index, cut, previous_route, previous_cut)
            _refresh(problem, chain, previous_route)
            swaps_tails = False
        _refresh(problem, chain, index)
        previous_route, previous_cut, strings = index, cut, strings - 1
        if strings == 0:
            break
    removed = state.candidates
    _list(chain, seed)
    for _ in range(below(random, 1 + problem.most_outsiders)):
        anchor = chain.candidates[below(random, removed)] if removed else seed
        rank = below(random, 1 + below(random, near.neighbours.shape[1]))
        _list(chain, near.neighbours[anchor, rank])
    _order_candidates(problem, chain, removed)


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
def _order_candidates(problem: Problem, chain: Chain, removed: int) -> None:
    """Higher prizes first, with noise, and with a random preference for the removed stops."""
    random, candidates, keys = chain.random, chain.candidates, chain.keys
    noise, preference = 3 * uniform(random), uniform(random) - 0.5
    for index in range(chain.state[0].candidates):
        stop = candidates[index]
        key = problem.log_prizes[stop] + noise * uniform(random) + preference * (index < removed)
        while index > 0 and keys[index - 1] < key:
            keys[index], candidates[index] = keys[index - 1], candidates[index - 1]
            index -= 1
        keys[index], candidates[index] = key, stop


@inlined
def _recreate(problem: Problem, near: Proximity, chain: Chain, required: float) -> None:
    """Insert each candidate that pays its way, while `required` is within reach."""
    state, network, fleet = chain.state[0], problem.network, chain.current
    reachable = _score(chain)
    for index in range(state.candidates):
        reachable += problem.prizes[chain.candidates[index]]
    # In the end only the prize counts, so now and then take whatever fits, paying or not.
    fills = uniform(chain.random) < _FILL_RATE
    penalty = 2 * _ANY_DETOUR if fills else state.penalty / state.price
    for index in range(state.candidates):
        stop = chain.candidates[index]
        allowance = _ANY_DETOUR if fills else problem.prizes[stop] / state.price
        best_route, best = UNSERVED, (0, 0, 0)
        for route in range(len(fleet.routes)):
            visits, last = fleet.visits[route], fleet.routes[route].last
            place = cheapest_place(
                network,
                near,
                chain.random,
                problem.blink_rate,
                visits,
                last,
                stop,
                penalty,
                allowance,
            )
            if place[0] >= 0:
                allowance, best_route, best = place[1] + penalty * place[2], route, place
        if best_route == UNSERVED:
            reachable -= problem.prizes[stop]
        else:
            reachable -= state.price * allowance
            _save(chain, best_route)
            chosen = fleet.routes[best_route]
            insert(network, fleet.visits[best_route], chosen.last, best[0], stop)
            chosen.last, chosen.prize = chosen.last + 1, chosen.prize + problem.prizes[stop]
            chosen.time, chosen.warp = chosen.time + best[1], chosen.warp + best[2]
            chain.route_of[stop] = best_route
        if reachable <= required and not fills:
            return


@inlined
def _keep_if_record(problem: Problem, chain: Chain) -> None:
    state, fleet = chain.state[0], chain.current
    prize = warp = cost = 0
    for route in range(len(fleet.routes)):
        prize, warp = prize + fleet.routes[route].prize, warp + fleet.routes[route].warp
    if warp > 0 or prize < state.best_prize:
        return
    for route in range(len(fleet.routes)):
        visits = fleet.visits[route]
        for position in range(fleet.routes[route].last):
            cost += problem.costs[visits[position].stop, visits[position + 1].stop]
    if prize > state.best_prize or cost < state.best_cost:
        state.best_prize, state.best_cost = prize, cost
        for route in range(len(fleet.routes)):
            _copy_route(fleet, chain.best, route)
