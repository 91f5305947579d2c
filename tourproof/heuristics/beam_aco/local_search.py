"""Algorithms 3 and 4: the best move of one stop, as a series of swaps with its neighbour.

Each swap updates the cost in constant time. Times are driven only as far as they change, as in the
paper, and only for moves whose cost leaves them a chance, which selects the same move sooner.
"""

from tourproof.core.jit import inlined, kernel
from tourproof.core.network import Network
from tourproof.heuristics.shared.compatibility import Incompatible
from tourproof.heuristics.shared.lateness import LateTour, after_move, drive
from tourproof.heuristics.shared.segments import relocate


@kernel
def improve(
    network: Network, incompatible: Incompatible, tour: LateTour, for_makespan: bool, moves: int
) -> tuple[bool, int, int]:
    """Make up to `moves` moves. Returns whether none is left, the violations and the value."""
    path, cost = tour.path, 0
    for position in range(len(path) - 1):
        cost += network.costs[path[position], path[position + 1]]
    best = drive(network, tour, 1, True), tour.start[-1] if for_makespan else cost
    for _ in range(moves):
        best_source = best_target = best_cost = 0
        for source in range(1, len(path) - 1):
            for step in (1, -1):
                moved_cost = cost
                for target in range(source + step, len(path) - 1 if step > 0 else 0, step):
                    stop, passed = path[source], path[target]
                    if incompatible[passed, stop] if step > 0 else incompatible[stop, passed]:
                        break
                    moved_cost += swap_cost(network, tour, source, target, step)
                    limit = best[0] - (not for_makespan and moved_cost >= best[1])
                    if limit >= 0:
                        late, finish = after_move(network, tour, source, target, True, limit)
                        score = late, finish if for_makespan else moved_cost
                        if late <= limit and score < best:
                            best, best_source, best_target = score, source, target
                            best_cost = moved_cost
        if best_source == 0:
            return True, best[0], best[1]
        relocate(path, best_source, best_target)
        drive(network, tour, min(best_source, best_target), True)
        cost = best_cost
    return False, best[0], best[1]


@inlined
def swap_cost(network: Network, tour: LateTour, source: int, target: int, step: int) -> int:
    """What it adds to carry the stop from `source` one place further, past the one at `target`."""
    path, costs = tour.path, network.costs
    behind = path[source - step] if target == source + step else path[target - step]
    stop, passed, ahead = path[source], path[target], path[target + step]
    if step < 0:
        behind, stop, passed, ahead = ahead, passed, stop, behind
    old = costs[behind, stop] + costs[stop, passed] + costs[passed, ahead]
    return int(costs[behind, passed] + costs[passed, stop] + costs[stop, ahead] - old)
