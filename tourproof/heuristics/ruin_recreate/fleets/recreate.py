"""The second half of a move: insert the candidates, each at its best place if that pays."""

import math

from tourproof.core.jit import inlined
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.fleets.walk import (
    UNSERVED,
    FleetWalk,
    added_between,
    save,
    score,
    serve,
)
from tourproof.heuristics.shared.randomness import below, uniform
from tourproof.heuristics.shared.schedule import first_position_open_at, unsigned

_FILL_RATE, _FORCE_RATE, _MOST_FORCED = 0.12, 0.01, 4
_MOST_NOISE, _MOST_PREFERENCE = 2.0, 0.75
# Above any real detour, and below the surcharge on a place that is passed over.
_ANY_DETOUR, _BLINK_BIT = 2.0**61, 62


@inlined
def recreate(network: Network, walk: FleetWalk, penalty: float, required: float) -> None:
    """It ends early once a score of `required` is out of reach."""
    state, on_offer = walk.state[0], _order_candidates(walk)
    # In the end only the prize counts, so now and then take whatever fits, paying or not.
    fills = uniform(walk.random) < _FILL_RATE
    # The only road to a prize may lead over several stops, of which none pays or fits alone.
    forced = 1 + below(walk.random, _MOST_FORCED) if uniform(walk.random) < _FORCE_RATE else 0
    time_per_warp = 2 * _ANY_DETOUR if fills else penalty / state.price
    for index in range(state.candidates):
        stop = unsigned(walk.candidates[index])
        candidate, window = walk.stops[stop], (network.opens[stop], network.closes[stop])
        into, onward = walk.times_into[stop], network.times[stop]
        allowance = _ANY_DETOUR if fills else candidate.prize / state.price
        if index < forced:
            allowance = math.inf
        best_route, best_position = UNSERVED, 0
        for opened in range(state.open_routes):
            route = walk.open_routes[opened]
            visits = walk.current.visits[unsigned(route)]
            last = walk.current.routes[unsigned(route)].last
            first = max(0, first_position_open_at(visits, last, window[0]) - 2)
            blinked, found = first + int(uniform(walk.random) * state.blink_span), -1
            for position in range(first, last):
                before, after = visits[unsigned(position)], visits[unsigned(position + 1)]
                arcs = into[before.stop], onward[after.stop]
                time, warp = added_between(before, after, arcs, window)
                # The hot loop: no branch, and one place waits for the last by a minimum alone.
                cost = time + ((position == blinked) << _BLINK_BIT) + time_per_warp * warp
                found = position if cost < allowance else found
                allowance = min(allowance, cost)
                if before.earliest > window[1]:
                    break
            if found >= 0:
                best_route, best_position = route, found
        if best_route != UNSERVED:
            save(walk, best_route)
            serve(network, walk, best_route, best_position, stop)
        on_offer -= candidate.prize
        if score(state, penalty) + on_offer <= required and not fills and not forced:
            return


@inlined
def _order_candidates(walk: FleetWalk) -> int:
    """The most appealing first, with noise, and with a random preference for or against outsiders.

    Returns their total prize.
    """
    random, candidates, ranks, total = walk.random, walk.candidates, walk.ranks, 0
    noise, preference = _MOST_NOISE * uniform(random), _MOST_PREFERENCE * (2 * uniform(random) - 1)
    for index in range(walk.state[0].candidates):
        stop = candidates[index]
        candidate = walk.stops[unsigned(stop)]
        rank = candidate.appeal + noise * uniform(random) + preference * candidate.is_outsider
        while index > 0 and ranks[unsigned(index - 1)] < rank:
            ranks[unsigned(index)] = ranks[unsigned(index - 1)]
            candidates[unsigned(index)] = candidates[unsigned(index - 1)]
            index -= 1
        ranks[unsigned(index)], candidates[unsigned(index)] = rank, stop
        total += candidate.prize
    return total
