"""Moves of whole segments, which reinserting stops one at a time rarely achieves.

Each joins the anchor to one of its neighbours. The stops between the two are reversed, or they go
elsewhere in either direction (Or 1976, for any length). Costs are looked at first, and windows only
for a move that would be accepted on its cost.
"""

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.moves import Workspace, commit
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import below, uniform
from tourproof.heuristics.shared.schedule import cost_and_warp, link, unsigned, update_latest
from tourproof.heuristics.shared.timing import lateness_at, within_window

_LONGEST_SCAN = 150
_REVERSE, _LATER, _EARLIER = range(3)

Piece = tuple[int, int]
"""Positions from one to another, both included. They may run backwards."""


@inlined
def exchange_segments(
    network: Network,
    near: Proximity,
    work: Workspace,
    anchor: int,
    warp: int,
    penalty: float,
    allowance: float,
) -> tuple[int, int]:
    """Make one move if it adds less than `allowance`. Returns what it adds to cost and `warp`."""
    tour = work.tour
    rank = int(uniform(work.random) ** 3 * near.neighbours.shape[1])
    first, after = work.position_of[anchor], work.position_of[near.neighbours[anchor, rank]]
    if first == after:
        # A stop is its own first neighbour, which stands for the depot.
        after = below(work.random, 2) * (len(tour) - 1)
    first, after = min(first, after), max(first, after)
    if after <= first + 1:
        return 0, 0
    joining = network.costs[tour[first].stop, tour[after].stop]
    if joining - max(tour[first].cost, tour[after - 1].cost, tour[after].cost) >= allowance:
        return 0, 0
    kind = below(work.random, 3)
    if kind == _REVERSE:
        if after == len(tour) - 1:
            return 0, 0
        cost = joining + network.costs[tour[first + 1].stop, tour[after + 1].stop]
        cost -= tour[first].cost + tour[after].cost
        if cost >= allowance:
            return 0, 0
        pieces = (after, first + 2), (first + 1, first + 1)
        return _rearrange(network, work, first, after + 1, pieces, cost, warp, penalty, allowance)
    saved = tour[first].cost + tour[after - 1].cost - joining
    return _relocate(network, near, work, first, after, kind, saved, warp, penalty, allowance)


@inlined
def _relocate(
    network: Network,
    near: Proximity,
    work: Workspace,
    first: int,
    after: int,
    kind: int,
    saved: int,
    warp: int,
    penalty: float,
    allowance: float,
) -> tuple[int, int]:
    """Move the stops between two positions to the nearest place that is accepted."""
    tour, head, tail = work.tour, work.tour[first + 1].stop, work.tour[after - 1].stop
    opening, closing = network.opens[head], network.closes[head]
    for position in range(first + 2, after):
        stop = tour[unsigned(position)].stop
        opening, closing = max(opening, network.opens[stop]), min(closing, network.closes[stop])
    for distance in range(min(_LONGEST_SCAN, len(tour) - 1 - after if kind == _LATER else first)):
        place = after + distance if kind == _LATER else first - 1 - distance
        visit, following = tour[unsigned(place)], tour[unsigned(place + 1)].stop
        if kind == _LATER and network.opens[visit.stop] > closing:
            break
        if kind == _EARLIER and network.closes[following] < opening:
            break
        forwards = near.costs_into[head, visit.stop] + network.costs[tail, following]
        backwards = near.costs_into[tail, visit.stop] + network.costs[head, following]
        if min(forwards, backwards) - visit.cost - saved >= allowance:
            continue
        for turn in range(2):
            is_turned = (backwards < forwards) != (turn == 1)
            cost = (backwards if is_turned else forwards) - visit.cost - saved
            if cost >= allowance:
                break
            moved = (after - 1, first + 1) if is_turned else (first + 1, after - 1)
            if kind == _LATER:
                start, end, pieces = first, place + 1, ((after, place), moved)
            else:
                start, end, pieces = place, after, (moved, (place + 1, first))
            added = _rearrange(network, work, start, end, pieces, cost, warp, penalty, allowance)
            if added[0] != 0 or added[1] != 0:
                return added
    return 0, 0


@subroutine
def _rearrange(
    network: Network,
    work: Workspace,
    first: int,
    last: int,
    pieces: tuple[Piece, Piece],
    likely_cost: int,
    tour_warp: int,
    penalty: float,
    allowance: float,
) -> tuple[int, int]:
    """Put the pieces between two positions, if that adds less than `allowance`."""
    tour, stretch = work.tour, work.stretch
    most_warp = tour_warp + (allowance - likely_cost) / penalty
    stretch[0] = tour[first]
    end = cost = warp = 0
    for origin, target in pieces:
        step = 1 if origin <= target else -1
        for position in range(origin, target + step, step):
            before, visit = stretch[unsigned(end)], stretch[unsigned(end + 1)]
            visit.stop = tour[unsigned(position)].stop
            link(network, stretch, end)
            arrival = before.earliest + before.time
            visit.earliest = within_window(network, visit.stop, arrival)
            end, cost = end + 1, cost + before.cost
            warp += lateness_at(network, visit.stop, arrival)
            if warp > most_warp:
                return 0, 0
    stretch[end + 1] = tour[last]
    link(network, stretch, end)
    final = stretch[end]
    old_cost, old_warp = cost_and_warp(network, tour, first, last)
    cost += final.cost - old_cost
    warp += max(0, final.earliest + final.time - tour[last].latest) - old_warp
    if cost + penalty * warp >= allowance or (cost == 0 and warp == 0):
        return 0, 0
    update_latest(network, stretch, end, 1, 0)
    commit(network, work, first, last)
    return cost, warp
