"""What exchanging two chains of stops gains, whether it is feasible, and making it.

`early` is always the chain that comes first along the giant tour, so its route never ranks lower
than that of `late`. Either may be empty, which makes the exchange a move of the other.
"""

from typing import NamedTuple

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.acs.hierarchy import Hierarchy, keep_an_empty_route, refresh
from tourproof.heuristics.shared.timing import next_start
from tourproof.instances.ticks import IntArray


class Chain(NamedTuple):
    """The stops of a route after position `cut`, up to and including position `end`."""

    route: int
    cut: int
    end: int


@inlined
def length_of(chain: Chain) -> int:
    return chain.end - chain.cut


@inlined
def _rank_alike(tours: Hierarchy, early: Chain, late: Chain) -> bool:
    return bool(late.route == early.route or late.route < tours.state[0].vehicles)


@inlined
def prize_gained(tours: Hierarchy, early: Chain, late: Chain) -> int:
    """By the higher rank."""
    if _rank_alike(tours, early, late):
        return 0
    taken = tours.prize_to[late.route, late.end] - tours.prize_to[late.route, late.cut]
    given = tours.prize_to[early.route, early.end] - tours.prize_to[early.route, early.cut]
    return int(taken - given)


@inlined
def time_saved(network: Network, tours: Hierarchy, early: Chain, late: Chain) -> int:
    """By the higher rank."""
    if early.route == late.route and early.end == late.cut:
        # Adjacent chains share an arc, so three arcs change rather than four.
        visits, times = tours.visits[early.route], network.times
        before, middle, last = visits[early.cut], visits[early.end], visits[late.end]
        new = times[before.stop, visits[late.cut + 1].stop]
        new += times[last.stop, visits[early.cut + 1].stop]
        new += times[middle.stop, visits[late.end + 1].stop]
        return int(before.time + middle.time + last.time - new)
    saved = _saved_by_replacing(network, tours, early, late)
    if _rank_alike(tours, early, late):
        saved += _saved_by_replacing(network, tours, late, early)
    return saved


@inlined
def _saved_by_replacing(network: Network, tours: Hierarchy, old: Chain, new: Chain) -> int:
    visits, time_to = tours.visits, tours.time_to
    before, after = visits[old.route, old.cut].stop, visits[old.route, old.end + 1].stop
    saved = time_to[old.route, old.end + 1] - time_to[old.route, old.cut]
    if length_of(new) == 0:
        return int(saved - network.times[before, after])
    first, last = visits[new.route, new.cut + 1].stop, visits[new.route, new.end].stop
    inner = time_to[new.route, new.end] - time_to[new.route, new.cut + 1]
    return int(saved - network.times[before, first] - inner - network.times[last, after])


@inlined
def drive(network: Network, tours: Hierarchy, old: Chain, new: Chain, starts: IntArray) -> int:
    """How many stops of `new` are in time in the place of `old`. Fills in their starts, from 1."""
    before = tours.visits[old.route, old.cut]
    origin, starts[0] = before.stop, before.earliest
    for length in range(length_of(new)):
        stop = tours.visits[new.route, new.cut + 1 + length].stop
        starts[length + 1] = next_start(network, origin, starts[length], stop)
        if starts[length + 1] > network.closes[stop]:
            return length
        origin = stop
    return length_of(new)


@inlined
def fits_in_place(
    network: Network, tours: Hierarchy, old: Chain, new: Chain, starts: IntArray
) -> bool:
    """Whether the rest of another route can follow `new`, whose `starts` come from `drive`."""
    visits = tours.visits
    last = visits[new.route, new.end] if length_of(new) else visits[old.route, old.cut]
    after = visits[old.route, old.end + 1]
    return bool(starts[length_of(new)] + network.times[last.stop, after.stop] <= after.latest)


@inlined
def fits_within_route(network: Network, tours: Hierarchy, early: Chain, late: Chain) -> bool:
    visits = tours.visits[early.route]
    origin, clock = visits[early.cut].stop, visits[early.cut].earliest
    for position in range(early.cut + 1, late.end + 1):
        stop = visits[_source_of(position, early, late)].stop
        clock = next_start(network, origin, clock, stop)
        if clock > network.closes[stop]:
            return False
        origin = stop
    after = visits[late.end + 1]
    return bool(clock + network.times[origin, after.stop] <= after.latest)


@inlined
def _source_of(position: int, early: Chain, late: Chain) -> int:
    """Where the stop at a position comes from, when two chains of one route trade places."""
    offset, between = position - early.cut, late.cut - early.end
    if offset <= length_of(late):
        return late.cut + offset
    if offset <= length_of(late) + between:
        return early.end + offset - length_of(late)
    return position - length_of(late) - between


@subroutine
def exchange(
    network: Network, tours: Hierarchy, early: Chain, late: Chain, scratch: IntArray
) -> None:
    early_stops, late_stops = scratch[0], scratch[1]
    for chain, stops in ((early, early_stops), (late, late_stops)):
        for position in range(tours.last[chain.route] + 1):
            stops[position] = tours.visits[chain.route, position].stop
    if early.route == late.route:
        for position in range(early.cut + 1, late.end + 1):
            tours.visits[early.route, position].stop = late_stops[_source_of(position, early, late)]
    else:
        _replace(tours, early, early_stops, late, late_stops)
        _replace(tours, late, late_stops, early, early_stops)
        refresh(network, tours, late.route)
    refresh(network, tours, early.route)
    keep_an_empty_route(network, tours)


@inlined
def _replace(
    tours: Hierarchy, old: Chain, old_stops: IntArray, new: Chain, new_stops: IntArray
) -> None:
    growth = length_of(new) - length_of(old)
    tours.last[old.route] += growth
    for position in range(old.cut + 1, tours.last[old.route] + 1):
        offset = position - old.cut
        is_new = offset <= length_of(new)
        stop = new_stops[new.cut + offset] if is_new else old_stops[position - growth]
        tours.visits[old.route, position].stop = stop
