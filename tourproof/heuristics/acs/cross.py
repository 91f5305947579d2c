"""The local search of Montemanni and Gambardella, section 3.5: CROSS exchanges of two chains.

A move improves if the higher of its routes gains prize. The paper is silent on ties; for us, a move
that saves travel at the same prize improves too. Its chains may span copies of the depot. Ours end
at one, but two that both end their routes may have any length, which gives the exchange of tails.
It leaves open how a non-improving move escapes being undone. Ours changes a vehicle's route, and
the arc that it cuts there may not return at a cut in the same local search.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.acs.chains import (
    Chain,
    drive,
    exchange,
    fits_in_place,
    fits_within_route,
    length_of,
    prize_gained,
    time_saved,
)
from tourproof.heuristics.acs.hierarchy import Hierarchy
from tourproof.heuristics.shared.randomness import Random, shuffle
from tourproof.instances.ticks import IntArray

_NOWHERE, _WORST = -1, -(1 << 62)
# `number` counts the local searches, from 1.
_STATE = np.dtype([("longest_chain", "i8"), ("number", "i8")])


class LocalSearch(NamedTuple):
    state: NDArray[Any]
    searched_at: IntArray
    """For each route, the hierarchy's stamp when its cuts were last visited."""
    tabu_in: IntArray
    """For each arc, the number of the local search in which it may not return."""
    cuts: IntArray
    starts: IntArray
    scratch: IntArray
    random: Random

    @classmethod
    def of_size(cls, size: int, longest_chain: int, random: Random) -> "LocalSearch":
        return cls(
            state=np.array([(longest_chain, 1)], _STATE),
            searched_at=np.zeros(size, np.int64),
            tabu_in=np.zeros((size, size), np.int64),
            cuts=np.zeros(size + 1, np.int64),
            starts=np.zeros((2, size + 1), np.int64),
            scratch=np.zeros((2, size + 1), np.int64),
            random=random,
        )


class Move(NamedTuple):
    prize: int
    time_saved: int
    early: Chain
    late: Chain


@kernel
def improve(network: Network, tours: Hierarchy, search: LocalSearch) -> bool:
    """Visit each route's cuts in random order, making the first improving move at each, if any."""
    has_improved = False
    for route in range(tours.state[0].routes):
        since, search.searched_at[route] = search.searched_at[route], tours.state[0].stamp
        count = tours.last[route]
        for cut in range(count):
            search.cuts[cut] = cut
        shuffle(search.random, search.cuts, 0, count)
        for cut in search.cuts[:count]:
            # An earlier move may have shortened the route.
            if cut < tours.last[route]:
                move = _move_at(network, tours, search, route, cut, since, _no_move(0), True)
                if _exists(move):
                    exchange(network, tours, move.early, move.late, search.scratch)
                    has_improved = True
    return has_improved


@kernel
def worsen(network: Network, tours: Hierarchy, search: LocalSearch) -> bool:
    """Make the best non-improving move, if there is one."""
    best = _no_move(_WORST)
    for route in range(min(tours.state[0].vehicles, tours.state[0].routes)):
        for cut in range(tours.last[route]):
            best = _move_at(network, tours, search, route, cut, -1, best, False)
    if _exists(best):
        visits, cut = tours.visits[best.early.route], best.early.cut
        search.tabu_in[visits[cut].stop, visits[cut + 1].stop] = search.state[0].number
        exchange(network, tours, best.early, best.late, search.scratch)
    return _exists(best)


@inlined
def _no_move(gain_to_beat: int) -> Move:
    return Move(gain_to_beat, gain_to_beat, Chain(_NOWHERE, 0, 0), Chain(_NOWHERE, 0, 0))


@inlined
def _exists(move: Move) -> bool:
    return move.early.route != _NOWHERE


@subroutine
def _move_at(
    network: Network,
    tours: Hierarchy,
    search: LocalSearch,
    route: int,
    cut: int,
    since: int,
    best: Move,
    takes_first: bool,
) -> Move:
    """Pair a cut with each later one along the giant tour, for a move that beats `best`.

    Two routes that are both unchanged `since` that stamp have been searched already.
    """
    for other in range(route, tours.state[0].routes):
        if max(tours.changed_at[route], tours.changed_at[other]) <= since:
            continue
        for other_cut in range(cut + 1 if other == route else 0, tours.last[other]):
            early = Chain(route, cut, other_cut if other == route else tours.last[route] - 1)
            late = Chain(other, other_cut, tours.last[other] - 1)
            best = _move_within(network, tours, search, early, late, best, takes_first)
            if takes_first and _exists(best):
                return best
    return best


@inlined
def _move_within(
    network: Network,
    tours: Hierarchy,
    search: LocalSearch,
    all_early: Chain,
    all_late: Chain,
    best: Move,
    takes_first: bool,
) -> Move:
    """Try the lengths of two chains, given the longest that each cut allows."""
    longest, is_one_route = search.state[0].longest_chain, all_early.route == all_late.route
    most_late = drive(network, tours, all_early, all_late, search.starts[0])
    most_early = length_of(all_early)
    if not is_one_route:
        most_early = drive(network, tours, all_late, all_early, search.starts[1])
    for late_length in range(most_late + 1):
        late = Chain(all_late.route, all_late.cut, all_late.cut + late_length)
        is_tail = late.end == all_late.end and not is_one_route
        if late_length > longest and not is_tail:
            continue
        for early_length in range(most_early + 1):
            early = Chain(all_early.route, all_early.cut, all_early.cut + early_length)
            are_tails = is_tail and early.end == all_early.end
            is_too_long = max(early_length, late_length) > longest and not are_tails
            if is_too_long or _changes_nothing(early, late):
                continue
            prize = prize_gained(tours, early, late)
            if prize < best.prize:
                # A longer early chain only gives more away.
                break
            saved = time_saved(network, tours, early, late)
            is_better = (prize, saved) > (best.prize, best.time_saved)
            if is_better and _is_allowed(network, tours, search, early, late):
                best = Move(prize, saved, early, late)
                if takes_first:
                    return best
    return best


@inlined
def _changes_nothing(early: Chain, late: Chain) -> bool:
    if early.route == late.route and early.end == late.cut:
        return length_of(early) == 0 or length_of(late) == 0
    return length_of(early) == 0 and length_of(late) == 0


@inlined
def _is_allowed(
    network: Network, tours: Hierarchy, search: LocalSearch, early: Chain, late: Chain
) -> bool:
    """Not tabu, and feasible."""
    visits = tours.visits
    entered = (
        visits[late.route, late.cut + 1] if length_of(late) else visits[early.route, early.end + 1]
    )
    if search.tabu_in[visits[early.route, early.cut].stop, entered.stop] == search.state[0].number:
        return False
    if early.route == late.route:
        return fits_within_route(network, tours, early, late)
    early_fits = fits_in_place(network, tours, late, early, search.starts[1])
    return early_fits and fits_in_place(network, tours, early, late, search.starts[0])
