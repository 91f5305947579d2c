"""The best move of each of the six neighbourhoods, scanned in lexicographic order.

A scan ends where the stops that it has moved can no longer be served in their new order, since
every longer move contains them. Unlike the paper's tests, that holds without the triangle
inequality.
"""

from typing import NamedTuple

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.compatibility import Incompatible
from tourproof.heuristics.shared.segments import (
    IMPOSSIBLE,
    Segment,
    Timetable,
    exchange,
    fill_timetable,
    joined,
    replacing,
    reverse,
    single,
)

# In the order of section 3.6.2, as (length of the chain, direction, furthest distance).
_FAR = 1 << 30
OR_OPTS = ((2, 1, _FAR), (2, -1, _FAR), (1, 1, 1), (1, -1, _FAR), (1, 1, _FAR))
TWO_OPT = len(OR_OPTS)


class Move(NamedTuple):
    """The stops from `middle` to `last` go before those from `first` on. Middle 0 reverses all."""

    gain: int
    first: int
    middle: int
    last: int


@inlined
def make_best_move(
    network: Network,
    incompatible: Incompatible,
    table: Timetable,
    for_makespan: bool,
    neighbourhood: int,
) -> bool:
    """False if no move of the neighbourhood gains."""
    if neighbourhood == TWO_OPT:
        move = best_two_opt(network, table, for_makespan)
    else:
        move = best_or_opt(network, incompatible, table, for_makespan, neighbourhood)
    if move.gain == 0:
        return False
    if move.middle:
        exchange(table.path, move.first, move.middle, move.last)
    else:
        reverse(table.path, move.first, move.last)
    fill_timetable(network, table, len(table.path) - 1)
    return True


@inlined
def gain_of(
    network: Network, table: Timetable, for_makespan: bool, first: int, middle: Segment, last: int
) -> int:
    """What rewriting positions `first` to `last` saves, or 0 (sections 3.5 and 3.6.3)."""
    feasible, cost, delay = replacing(network, table, first - 1, middle, last + 1)
    if not feasible:
        return 0
    return max(0, min(-delay, table.max_gain[last + 1]) if for_makespan else -cost)


@subroutine
def best_or_opt(
    network: Network,
    incompatible: Incompatible,
    table: Timetable,
    for_makespan: bool,
    neighbourhood: int,
) -> Move:
    length, step, furthest = OR_OPTS[neighbourhood]
    path, stops, best = table.path, len(table.path) - 2, Move(0, 0, 0, 0)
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
            gain = gain_of(network, table, for_makespan, first, middle, last)
            if gain > best.gain:
                best = Move(gain, first, tail + 1 if step > 0 else head, last)
    return best


@subroutine
def best_two_opt(network: Network, table: Timetable, for_makespan: bool) -> Move:
    path, best = table.path, Move(0, 0, 0, 0)
    for first in range(1, len(path) - 2):
        backwards = single(network, path[first])
        for last in range(first + 1, len(path) - 1):
            backwards = joined(network, single(network, path[last]), backwards)
            if backwards.latest_arrival == IMPOSSIBLE:
                break
            gain = gain_of(network, table, for_makespan, first, backwards, last)
            if gain > best.gain:
                best = Move(gain, first, 0, last)
    return best
