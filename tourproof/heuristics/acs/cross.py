"""CROSS exchange over a hierarchy of routes (Montemanni and Gambardella, section 3.5).

The first `vehicles` routes together rank highest, and each spare route above the next. A move
improves if the higher of its routes gains prize, or if no prize changes rank and the travel time
falls. The paper's chains may span depot copies. Ours end at one: a chain that reaches the end of
its route may have any length, which gives the exchange of tails.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.randomness import Random, shuffle
from tourproof.heuristics.shared.schedule import Visits, reschedule
from tourproof.instances.ticks import IntArray

_WORST = -(1 << 62)
SEARCH = np.dtype([(name, "i8") for name in ("vehicles", "routes", "longest_chain", "stamp")])


class Hierarchy(NamedTuple):
    state: NDArray[Any]
    visits: Visits
    last: IntArray
    prize_to: IntArray
    time_to: IntArray
    changed_at: IntArray
    searched_at: IntArray
    """For each route, the stamp at which it was last found to have no improving move."""
    forbidden_until: IntArray
    """Arcs that a non-improving move removed, which may not return in this local search."""
    prizes: IntArray
    order: IntArray
    starts: IntArray
    scratch: IntArray
    random: Random


Move = tuple[int, int, int, int, int, int]
"""Prize and time gained, then the length of each chain, then the second's route and cut."""


@subroutine
def refresh(network: Network, tours: Hierarchy, route: int) -> int:
    """Recompute a route from its stops, and return its warp."""
    visits, state = tours.visits[route], tours.state[0]
    warp = reschedule(network, visits, tours.last[route], network.opens[0], network.closes[0])[1]
    for position in range(1, tours.last[route] + 1):
        prize = tours.prizes[visits[position].stop]
        tours.prize_to[route, position] = tours.prize_to[route, position - 1] + prize
        tours.time_to[route, position] = (
            tours.time_to[route, position - 1] + visits[position - 1].time
        )
    state.stamp += 1
    tours.changed_at[route] = state.stamp
    return warp


@kernel
def improve(network: Network, tours: Hierarchy, search: int) -> bool:
    """Visit the cuts of each route in random order, making the first improving move at each.

    Returns whether any move was made.
    """
    state, improved = tours.state[0], False
    for route in range(state.routes):
        since, tours.searched_at[route] = tours.searched_at[route], state.stamp
        cuts = tours.last[route]
        for cut in range(cuts):
            tours.order[cut] = cut
        shuffle(tours.random, tours.order, 0, cuts)
        for index in range(cuts):
            cut = tours.order[index]
            if cut < tours.last[route]:
                move = best_move(network, tours, route, cut, since, search, (0, 0), True)
                if move[4] >= 0:
                    apply(network, tours, route, cut, move)
                    improved = True
    return improved


@kernel
def worsen(network: Network, tours: Hierarchy, search: int) -> bool:
    """Make the best non-improving move in a vehicle's route. Returns whether there is one."""
    best_route, best_cut, best = 0, 0, (_WORST, _WORST, 0, 0, -1, 0)
    for route in range(min(tours.state[0].vehicles, tours.state[0].routes)):
        for cut in range(tours.last[route]):
            move = best_move(network, tours, route, cut, -1, search, (best[0], best[1]), False)
            if move[4] >= 0:
                best_route, best_cut, best = route, cut, move
    if best[4] >= 0:
        visits = tours.visits[best_route]
        tours.forbidden_until[visits[best_cut].stop, visits[best_cut + 1].stop] = search
        apply(network, tours, best_route, best_cut, best)
    return best[4] >= 0


@subroutine
def best_move(
    network: Network,
    tours: Hierarchy,
    route: int,
    cut: int,
    since: int,
    search: int,
    to_beat: tuple[int, int],
    takes_first: bool,
) -> Move:
    """Exchange the chain after `cut` with one further along the giant tour. Route -1 if none."""
    state, own, times = tours.state[0], tours.visits[route], network.times
    best = to_beat[0], to_beat[1], 0, 0, -1, 0
    for other in range(route, state.routes):
        if max(tours.changed_at[route], tours.changed_at[other]) <= since:
            continue
        theirs, counts_prize = tours.visits[other], other != route and other >= state.vehicles
        for other_cut in range(cut + 1 if other == route else 0, tours.last[other]):
            own_room = (other_cut if other == route else tours.last[route] - 1) - cut
            their_room = tours.last[other] - 1 - other_cut
            taken = _drive_chain(network, own, cut, theirs, other_cut, their_room, tours.starts[0])
            given = own_room
            if other != route:
                given = _drive_chain(
                    network, theirs, other_cut, own, cut, own_room, tours.starts[1]
                )
            for incoming in range(taken + 1):
                is_long = incoming > state.longest_chain
                if is_long and (incoming < their_room or other == route):
                    continue
                entering = theirs[other_cut + 1].stop if incoming else 0
                for outgoing in range(incoming == 0, given + 1):
                    is_tail = outgoing == own_room and incoming == their_room and other != route
                    if (is_long or outgoing > state.longest_chain) and not is_tail:
                        continue
                    if (
                        other == route
                        and cut + outgoing == other_cut
                        and not (incoming and outgoing)
                    ):
                        continue
                    own_end, their_end = cut + outgoing, other_cut + incoming
                    prize = tours.prize_to[other, their_end] - tours.prize_to[other, other_cut]
                    prize -= tours.prize_to[route, own_end] - tours.prize_to[route, cut]
                    prize *= counts_prize
                    if prize < best[0]:
                        break
                    saved = _time_saved(
                        network, tours, route, cut, own_end, other, other_cut, their_end
                    )
                    if (prize, saved) <= (best[0], best[1]):
                        continue
                    next_stop = entering if incoming else own[own_end + 1].stop
                    if tours.forbidden_until[own[cut].stop, next_stop] == search:
                        continue
                    tail = theirs[their_end].stop if incoming else own[cut].stop
                    if other == route:
                        fits = _fits_within(network, own, cut, own_end, other_cut, their_end)
                    else:
                        their_tail = own[own_end].stop if outgoing else theirs[other_cut].stop
                        after, their_after = own[own_end + 1], theirs[their_end + 1]
                        fits = tours.starts[0, incoming] + times[tail, after.stop] <= after.latest
                        arrival = tours.starts[1, outgoing] + times[their_tail, their_after.stop]
                        fits = fits and arrival <= their_after.latest
                    if fits:
                        best = prize, saved, outgoing, incoming, other, other_cut
                        if takes_first:
                            return best
    return best


@inlined
def _drive_chain(
    network: Network,
    host: Visits,
    cut: int,
    donor: Visits,
    donor_cut: int,
    room: int,
    starts: IntArray,
) -> int:
    """How many of the donor's stops can follow the host's cut, with the start at each."""
    origin, starts[0] = host[cut].stop, host[cut].earliest
    for length in range(room):
        stop = donor[donor_cut + 1 + length].stop
        starts[length + 1] = max(starts[length] + network.times[origin, stop], network.opens[stop])
        if starts[length + 1] > network.closes[stop]:
            return length
        origin = stop
    return room


@inlined
def _time_saved(
    network: Network,
    tours: Hierarchy,
    route: int,
    cut: int,
    end: int,
    other: int,
    other_cut: int,
    other_end: int,
) -> int:
    """The travel saved. Between two ranks, only the higher one counts."""
    own, times = tours.visits[route], network.times
    if other == route and end == other_cut:
        old = own[cut].time + own[end].time + own[other_end].time
        new = (
            times[own[cut].stop, own[end + 1].stop] + times[own[other_end].stop, own[cut + 1].stop]
        )
        return int(old - new - times[own[end].stop, own[other_end + 1].stop])
    saved = _time_replaced(network, tours, route, cut, end, other, other_cut, other_end)
    if other == route or other < tours.state[0].vehicles:
        saved += _time_replaced(network, tours, other, other_cut, other_end, route, cut, end)
    return saved


@inlined
def _time_replaced(
    network: Network,
    tours: Hierarchy,
    route: int,
    cut: int,
    end: int,
    donor: int,
    donor_cut: int,
    donor_end: int,
) -> int:
    before, after = tours.visits[route, cut].stop, tours.visits[route, end + 1].stop
    old = tours.time_to[route, end + 1] - tours.time_to[route, cut]
    if donor_end == donor_cut:
        return int(old - network.times[before, after])
    first, last = tours.visits[donor, donor_cut + 1].stop, tours.visits[donor, donor_end].stop
    inner = tours.time_to[donor, donor_end] - tours.time_to[donor, donor_cut + 1]
    return int(old - network.times[before, first] - inner - network.times[last, after])


@inlined
def _source_within(position: int, cut: int, end: int, other_cut: int, other_end: int) -> int:
    """Where the stop at a position comes from, when two chains of one route trade places."""
    offset, incoming, between = position - cut, other_end - other_cut, other_cut - end
    if offset <= incoming:
        return other_cut + offset
    if offset <= incoming + between:
        return end + offset - incoming
    return position - incoming - between


@inlined
def _fits_within(
    network: Network, visits: Visits, cut: int, end: int, other_cut: int, other_end: int
) -> bool:
    origin, clock = visits[cut].stop, visits[cut].earliest
    for position in range(cut + 1, other_end + 1):
        stop = visits[_source_within(position, cut, end, other_cut, other_end)].stop
        clock = max(clock + network.times[origin, stop], network.opens[stop])
        if clock > network.closes[stop]:
            return False
        origin = stop
    after = visits[other_end + 1]
    return bool(clock + network.times[origin, after.stop] <= after.latest)


@subroutine
def apply(network: Network, tours: Hierarchy, route: int, cut: int, move: Move) -> None:
    _, _, outgoing, incoming, other, other_cut = move
    old, other_old = tours.scratch[0], tours.scratch[1]
    for position in range(tours.last[route] + 1):
        old[position] = tours.visits[route, position].stop
    if other == route:
        for position in range(cut + 1, other_cut + incoming + 1):
            source = _source_within(position, cut, cut + outgoing, other_cut, other_cut + incoming)
            tours.visits[route, position].stop = old[source]
    else:
        for position in range(tours.last[other] + 1):
            other_old[position] = tours.visits[other, position].stop
        _replace_chain(tours, route, cut, outgoing, old, other_old, other_cut, incoming)
        _replace_chain(tours, other, other_cut, incoming, other_old, old, cut, outgoing)
        refresh(network, tours, other)
    refresh(network, tours, route)


@inlined
def _replace_chain(
    tours: Hierarchy,
    route: int,
    cut: int,
    outgoing: int,
    old: IntArray,
    donor: IntArray,
    donor_cut: int,
    incoming: int,
) -> None:
    tours.last[route] += incoming - outgoing
    for position in range(cut + 1, tours.last[route] + 1):
        is_new = position <= cut + incoming
        stop = donor[donor_cut + position - cut] if is_new else old[position - incoming + outgoing]
        tours.visits[route, position].stop = stop
