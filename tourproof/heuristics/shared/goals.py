"""What the search for one tour minimises, and a whole path's value."""

from tourproof.core.jit import kernel
from tourproof.core.network import Network
from tourproof.heuristics.shared.timing import next_start
from tourproof.instances.ticks import IntArray

NO_TOUR = 1 << 62
LEAST_COST, EARLIEST_RETURN, SHORTEST_DAY = range(3)


@kernel
def cost_and_value(network: Network, path: IntArray, goal: int) -> tuple[int, int]:
    """The value is NO_TOUR for a late path. A return is counted from the depot's opening."""
    clock = network.opens[0]
    cost = driven = 0
    latest_departure = network.closes[0]
    for position in range(1, len(path)):
        origin, stop = path[position - 1], path[position]
        clock = next_start(network, origin, clock, stop)
        if clock > network.closes[stop]:
            return cost, NO_TOUR
        cost += network.costs[origin, stop]
        driven += network.times[origin, stop]
        latest_departure = min(latest_departure, network.closes[stop] - driven)
    if goal == SHORTEST_DAY:
        return cost, max(driven, clock - latest_departure)
    return cost, cost if goal == LEAST_COST else clock - network.opens[0]
