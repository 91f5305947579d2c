"""Greedy 2-opt: take the first feasible reversal that improves."""

from tourproof.core.jit import kernel
from tourproof.core.network import Network
from tourproof.heuristics.shared.segments import (
    IMPOSSIBLE,
    Timetable,
    fill_timetable,
    joined,
    replacing,
    reverse,
    single,
)


@kernel
def two_opt_sweep(network: Network, table: Timetable, end: int, by_window_order: bool) -> bool:
    """One sweep for less travel, or for more pairs in the order of their windows. True if any.

    A reversed segment is costed in its own direction, so times may be asymmetric.
    """
    path, opens, closes, changed = table.path, network.opens, network.closes, False
    fill_timetable(network, table, end)
    for first in range(1, end - 1):
        backwards, order_gain = single(network, path[first]), 0
        for last in range(first + 1, end):
            stop = path[last]
            backwards = joined(network, single(network, stop), backwards)
            if backwards.latest_arrival == IMPOSSIBLE:
                break
            for position in range(first, last if by_window_order else 0):
                other = path[position]
                order_gain += opens[stop] <= opens[other] and closes[stop] <= closes[other]
                order_gain -= opens[other] <= opens[stop] and closes[other] <= closes[stop]
            feasible, cost, _ = replacing(network, table, first - 1, backwards, last + 1)
            if feasible and (order_gain > 0 if by_window_order else cost < 0):
                reverse(path, first, last)
                fill_timetable(network, table, end)
                changed = True
                break
    return changed
