"""Moves of whole segments, which reinserting stops one at a time rarely achieves.

Each makes the anchor's arc lead to one of its neighbours further along the tour.
"""

from tourproof.core.jit import inlined
from tourproof.core.network import Network
from tourproof.heuristics.ruin_recreate.moves import Workspace, commit
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import below, uniform
from tourproof.heuristics.shared.schedule import (
    cost_and_warp,
    link,
    unsigned,
    update_earliest,
    update_latest,
)

_LONGEST_SCAN = 100


@inlined
def exchange_segments(
    network: Network,
    near: Proximity,
    work: Workspace,
    anchor: int,
    penalty: float,
    allowance: float,
) -> tuple[int, int]:
    """Swap two adjacent segments, or reverse one, if that adds less than `allowance`."""
    tour, stretch = work.tour, work.stretch
    rank = below(work.random, 1 + below(work.random, near.neighbours.shape[1]))
    first, middle = work.position_of[anchor], work.position_of[near.neighbours[anchor, rank]]
    # A stop is its own first neighbour, which stands for the arc from the depot.
    first, middle = min(first, middle) if first != middle else 0, max(first, middle)
    if (
        middle <= first + 1
        or network.opens[tour[middle].stop] > network.closes[tour[first + 1].stop]
    ):
        return 0, 0
    stretch[0] = tour[first]
    if uniform(work.random) < 0.5:
        last = _best_swap_end(network, near, work, first, middle, allowance)
        if last < 0:
            return 0, 0
        for position in range(first + 1, last):
            shift = middle - 1 if position >= middle else middle + first - last
            stretch[position - shift].stop = tour[position].stop
    else:
        last = middle + 1
        joining = network.costs[tour[first].stop, tour[middle].stop]
        joining += network.costs[tour[first + 1].stop, tour[last].stop]
        if joining - tour[first].cost - tour[middle].cost >= allowance:
            return 0, 0
        for position in range(first + 1, last):
            stretch[last - position].stop = tour[position].stop
    end = last - first
    stretch[end] = tour[last]
    for position in range(end):
        link(network, stretch, position)
    update_earliest(network, stretch, 1, end - 1, end)
    old_cost, old_warp = cost_and_warp(network, tour, first, last)
    cost, warp = cost_and_warp(network, stretch, 0, end)
    if cost - old_cost + penalty * (warp - old_warp) >= allowance:
        return 0, 0
    update_latest(network, stretch, end - 1, 1, 0)
    commit(network, work, first, last)
    return cost - old_cost, warp - old_warp


@inlined
def _best_swap_end(
    network: Network, near: Proximity, work: Workspace, first: int, middle: int, allowance: float
) -> int:
    """The position after the second segment that makes the swap cheapest, or -1."""
    tour = work.tour
    head, tail = tour[first + 1].stop, tour[middle - 1].stop
    fixed = network.costs[tour[first].stop, tour[middle].stop]
    fixed -= tour[first].cost + tour[middle - 1].cost
    best = -1
    for position in range(middle, min(middle + _LONGEST_SCAN, len(tour) - 1)):
        visit, following = tour[unsigned(position)], tour[unsigned(position + 1)]
        if network.opens[visit.stop] > network.closes[head]:
            break
        cost = fixed + near.costs_into[head, visit.stop] - visit.cost
        cost += network.costs[tail, following.stop]
        if cost < allowance:
            best, allowance = position + 1, cost
    return best
