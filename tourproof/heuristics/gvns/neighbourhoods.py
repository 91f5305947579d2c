"""The best move of each of the six neighbourhoods, scanned in lexicographic order.

A scan ends where the stops that it has moved can no longer be served in their new order, since
every longer move contains them. Unlike the paper's tests, that holds without the triangle
inequality.
"""

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.compatibility import Incompatible
from tourproof.heuristics.shared.segments import Segment, Timetable, joined, replacing, single

# In the order of section 3.6.2, as (length of the chain, direction, furthest distance).
_FAR = 1 << 30
OR_OPTS = ((2, 1, _FAR), (2, -1, _FAR), (1, 1, 1), (1, -1, _FAR), (1, 1, _FAR))
NEIGHBOURHOODS = len(OR_OPTS) + 1

Move = tuple[int, int, int, int]
"""The gain, then first, middle and last position as `exchange` takes them. Middle 0 reverses."""


@inlined
def gain_of(
    network: Network, table: Timetable, by_clock: bool, first: int, middle: Segment, last: int
) -> int:
    """What rewriting positions `first` to `last` saves, or 0 (sections 3.5 and 3.6.3)."""
    feasible, cost, delay = replacing(network, table, first - 1, middle, last + 1)
    if not feasible:
        return 0
    return max(0, min(-delay, table.max_gain[last + 1]) if by_clock else -cost)


@subroutine
def best_or_opt(
    network: Network,
    incompatible: Incompatible,
    table: Timetable,
    by_clock: bool,
    neighbourhood: int,
) -> Move:
    length, step, furthest = OR_OPTS[neighbourhood]
    path, stops, best = table.path, len(table.path) - 2, (0, 0, 0, 0)
    for head in range(1, stops - length + 2):
        tail = head + length - 1
        chain = single(network, path[head])
        if length == 2:
            chain = joined(network, chain, single(network, path[tail]))
        passed = chain
        for distance in range(1, min(furthest, stops - tail if step > 0 else head - 1) + 1):
            first, last = (head, tail + distance) if step > 0 else (head - distance, tail)
            stop = path[last] if step > 0 else path[first]
            alone = single(network, stop)
            if step > 0:
                passed = alone if distance == 1 else joined(network, passed, alone)
                arrival = table.start[head - 1] + network.times[path[head - 1], passed.first]
                if incompatible[stop, chain.first] or arrival > passed.latest_arrival:
                    break
                middle = joined(network, passed, chain)
            else:
                passed = alone if distance == 1 else joined(network, alone, passed)
                if incompatible[chain.last, stop]:
                    break
                middle = joined(network, chain, passed)
            gain = gain_of(network, table, by_clock, first, middle, last)
            if gain > best[0]:
                best = gain, first, tail + 1 if step > 0 else head, last
    return best


@subroutine
def best_two_opt(network: Network, table: Timetable, by_clock: bool) -> Move:
    path, best = table.path, (0, 0, 0, 0)
    for first in range(1, len(path) - 2):
        backwards = single(network, path[first])
        for last in range(first + 1, len(path) - 1):
            backwards = joined(network, single(network, path[last]), backwards)
            if backwards.latest_arrival < 0:
                break
            gain = gain_of(network, table, by_clock, first, backwards, last)
            if gain > best[0]:
                best = gain, first, 0, last
    return best
