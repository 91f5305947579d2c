"""Combining two tours.

Windows make the hours of a day nearly independent, so a tour that is worse overall may still get
some hours right. Where two tours have served the same stops and stand at the same one, either may
continue as the other does.
"""

from tourproof.core.jit import inlined, kernel
from tourproof.core.network import Network
from tourproof.heuristics.shared.timing import next_start, within_window
from tourproof.instances.ticks import IntArray


@kernel
def splice(network: Network, path: IntArray, donor: IntArray, scratch: IntArray) -> tuple[int, int]:
    """Take each stretch in which `donor` has less warp, or as little and less cost.

    Both paths run from the depot to the depot. Returns the cost and warp of the changed `path`.
    """
    last = len(path) - 1
    position_of, latest = scratch[0], scratch[1]
    latest[last] = network.closes[0]
    for position in range(last - 1, 0, -1):
        stop = path[position]
        position_of[stop] = position
        start = latest[position + 1] - network.times[stop, path[position + 1]]
        latest[position] = within_window(network, stop, start)
    position_of[0] = last
    meeting = furthest = total_cost = total_warp = 0
    clock = network.opens[0]
    for position in range(1, last + 1):
        furthest = max(furthest, position_of[donor[position]])
        if furthest > position or donor[position] != path[position]:
            continue
        warp, cost, start = _drive(network, path, meeting, position, clock, latest[position])
        if position > meeting + 1:
            other = _drive(network, donor, meeting, position, clock, latest[position])
            if other < (warp, cost, start):
                warp, cost, start = other
                for index in range(meeting + 1, position):
                    path[index] = donor[index]
        meeting, clock = position, start
        total_cost, total_warp = total_cost + cost, total_warp + warp
    return total_cost, total_warp


@inlined
def _drive(
    network: Network, path: IntArray, first: int, last: int, clock: int, latest: int
) -> tuple[int, int, int]:
    cost = warp = 0
    for position in range(first + 1, last + 1):
        origin, stop = path[position - 1], path[position]
        closing = latest if position == last else network.closes[stop]
        clock = next_start(network, origin, clock, stop)
        cost += network.costs[origin, stop]
        warp += max(0, clock - closing)
        clock = min(clock, closing)
    return warp, cost, clock
