"""The first half of a move: remove strings of stops, and list the stops to try in their place."""

from tourproof.core.jit import inlined
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.fleets.walk import (
    UNSERVED,
    FleetWalk,
    added_between,
    cut_out,
    save,
    swap_tails,
)
from tourproof.heuristics.shared.randomness import below, uniform
from tourproof.heuristics.shared.schedule import unsigned

# The chance of looking further for a string, rather than cut the same route twice in a row.
_CHANGE_RATE = 0.8
_FAR_ROUTE_RATE = 0.2
_CLOSE_NEIGHBOURS, _SCREENED_NEIGHBOURS = 8, 36
# The screen prices a detour at up to so many times what the routes earn, and warp at a discount.
_SCREEN_PRICE, _SCREEN_PENALTY = 1.8, 0.7


@inlined
def ruin(network: Network, walk: FleetWalk, anchor: int, penalty: float) -> None:
    """Only routes near the anchor are opened, so a move costs the same in a fleet of any size."""
    state, random, fleet = walk.state[0], walk.random, walk.current
    state.move, state.candidates, state.open_routes = state.move + 1, 0, 0
    neighbours = walk.neighbours[unsigned(anchor)]
    strings = 1 + below(random, state.most_strings)
    swaps_tails = uniform(random) < state.tail_swap_rate
    previous_route, previous_cut = UNSERVED, 0
    for rank in range(len(neighbours)):
        stop = neighbours[rank]
        index = walk.stops[unsigned(stop)].route
        if index == UNSERVED or (index == previous_route and uniform(random) < _CHANGE_RATE):
            continue
        _open(walk, index)
        save(walk, index)
        last, visits = fleet.routes[unsigned(index)].last, fleet.visits[unsigned(index)]
        length, cut = 1 + below(random, 1 + below(random, min(state.longest_string, last - 1))), 1
        while visits[unsigned(cut)].stop != stop:
            cut += 1
        cut = min(max(cut - below(random, length), 1), last - length)
        for position in range(cut, cut + length):
            _list(walk, visits[unsigned(position)].stop, False)
        cut_out(network, walk, index, cut, length)
        if swaps_tails and previous_route != UNSERVED and previous_route != index:
            swap_tails(network, walk, index, cut, previous_route, previous_cut)
            swaps_tails = False
        _list_for_gap(network, walk, index, cut - 1, stop, penalty)
        previous_route, previous_cut, strings = index, cut, strings - 1
        if strings == 0:
            break
    for rank in range(min(len(neighbours), _CLOSE_NEIGHBOURS)):
        index = walk.stops[unsigned(neighbours[rank])].route
        if index != UNSERVED:
            _open(walk, index)
    # An empty route is near no stop.
    if state.open_routes == 0 or uniform(random) < _FAR_ROUTE_RATE:
        _open(walk, below(random, len(fleet.routes)))
    stop = anchor
    for _ in range(1 + below(random, 1 + state.most_outsiders)):
        if walk.stops[unsigned(stop)].route == UNSERVED:
            _list(walk, stop, True)
        beside = walk.candidates[unsigned(below(random, state.candidates))]
        rank = below(random, 1 + below(random, len(neighbours)))
        stop = walk.neighbours[unsigned(beside), unsigned(rank)]


@inlined
def _list_for_gap(
    network: Network, walk: FleetWalk, index: int, gap: int, beside: int, penalty: float
) -> None:
    """List the unserved neighbours that would pay in one gap. That is far cheaper than a scan."""
    state, visits = walk.state[0], walk.current.visits[unsigned(index)]
    price = _SCREEN_PRICE * state.earning_rate * uniform(walk.random)
    before, after = visits[unsigned(gap)], visits[unsigned(gap + 1)]
    into, onward = network.times[before.stop], walk.times_into[after.stop]
    neighbours, count = walk.neighbours[unsigned(beside)], state.candidates
    for rank in range(min(len(neighbours), _SCREENED_NEIGHBOURS)):
        stop = unsigned(neighbours[rank])
        outsider, window = walk.stops[stop], (network.opens[stop], network.closes[stop])
        time, warp = added_between(before, after, (into[stop], onward[stop]), window)
        pays = price * time + _SCREEN_PENALTY * penalty * warp < outsider.prize
        # Written at once and kept by the count, since a branch here could not be predicted.
        walk.candidates[unsigned(count)] = stop
        count += pays & (outsider.route == UNSERVED) & (outsider.listed_at != state.move)
    for listed in range(state.candidates, count):
        outsider = walk.stops[unsigned(walk.candidates[unsigned(listed)])]
        outsider.listed_at, outsider.is_outsider = state.move, True
    state.candidates = count


@inlined
def _list(walk: FleetWalk, stop: int, is_outsider: bool) -> None:
    state, listed = walk.state[0], walk.stops[unsigned(stop)]
    if listed.listed_at != state.move:
        listed.listed_at, listed.is_outsider = state.move, is_outsider
        walk.candidates[unsigned(state.candidates)] = stop
        state.candidates += 1


@inlined
def _open(walk: FleetWalk, index: int) -> None:
    state, route = walk.state[0], walk.current.routes[unsigned(index)]
    if route.opened_at != state.move:
        route.opened_at, walk.open_routes[unsigned(state.open_routes)] = state.move, index
        state.open_routes += 1
