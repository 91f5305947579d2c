"""Schedule arithmetic with time warp (Nagata, Bräysy and Dullaert 2010).

A vehicle that arrives late is sent back in time to the closing, and the total distance sent back,
the warp, measures infeasibility. Each visit holds the earliest start that its predecessors allow
and the latest that its successors allow, both inside its window. What an insertion adds to the
warp then follows from its two neighbours alone, with or without the triangle inequality.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import Random, uniform
from tourproof.heuristics.shared.timing import lateness_at, within_window

# `cost` and `time` belong to the arc that leaves the visit.
VISIT = np.dtype(
    [("stop", "u4"), ("earliest", "i8"), ("latest", "i8"), ("cost", "i8"), ("time", "i8")],
    align=True,
)
Visits = NDArray[Any]


@inlined
def unsigned(index: int) -> int:
    """Spares the test for a negative index, which is felt in the hottest loops."""
    return np.uint64(index)  # type: ignore[return-value]


@inlined
def link(network: Network, visits: Visits, position: int) -> None:
    """Look up the arc that leaves a position."""
    visit, following = visits[unsigned(position)], visits[unsigned(position + 1)]
    visit.cost = network.costs[visit.stop, following.stop]
    visit.time = network.times[visit.stop, following.stop]


@inlined
def update_earliest(network: Network, visits: Visits, first: int, last: int, settled: int) -> None:
    """Recompute from `first` up to `last`. From `settled` on, the first unchanged visit ends it."""
    start = visits[unsigned(first - 1)].earliest
    for position in range(first, last + 1):
        visit = visits[unsigned(position)]
        arrival = start + visits[unsigned(position - 1)].time
        start = within_window(network, visit.stop, arrival)
        if position >= settled and start == visit.earliest:
            return
        visit.earliest = start


@inlined
def update_latest(network: Network, visits: Visits, last: int, first: int, settled: int) -> None:
    """The mirror image of `update_earliest`, from `last` down to `first`."""
    start = visits[unsigned(last + 1)].latest
    for position in range(last, first - 1, -1):
        visit = visits[unsigned(position)]
        start = within_window(network, visit.stop, start - visit.time)
        if position <= settled and start == visit.latest:
            return
        visit.latest = start


@inlined
def cost_and_warp(network: Network, visits: Visits, first: int, last: int) -> tuple[int, int]:
    """What the stretch between two positions adds to the tour's cost and to its warp."""
    cost = warp = 0
    for position in range(first, last - 1):
        visit, following = visits[unsigned(position)], visits[unsigned(position + 1)]
        cost += visit.cost
        warp += lateness_at(network, following.stop, visit.earliest + visit.time)
    final = visits[last - 1]
    return cost + final.cost, warp + max(0, final.earliest + final.time - visits[last].latest)


@inlined
def first_position_open_at(visits: Visits, last: int, time: int) -> int:
    """The first position whose latest start is `time` or later, else `last`."""
    low, count = 0, last
    while count > 1:
        half = count >> 1
        low += half * (visits[unsigned(low + half)].latest < time)
        count -= half
    return low + 1


@inlined
def cheapest_place(
    network: Network,
    near: Proximity,
    random: Random,
    blink_rate: float,
    visits: Visits,
    last: int,
    signed_stop: int,
    penalty: float,
    allowance: float,
) -> tuple[int, int, int]:
    """The position to insert behind, with the cost and warp added. -1 if none is affordable."""
    stop = unsigned(signed_stop)
    opening, closing = network.opens[stop], network.closes[stop]
    best_position, best_cost, best_warp = -1, 0, 0
    for position in range(max(0, first_position_open_at(visits, last, opening) - 2), last):
        before, after = visits[unsigned(position)], visits[unsigned(position + 1)]
        cost = near.costs_into[stop, before.stop] + network.costs[stop, after.stop] - before.cost
        if cost < allowance:
            arrival = before.earliest + near.times_into[stop, before.stop]
            onward = within_window(network, stop, arrival) + network.times[stop, after.stop]
            warp = lateness_at(network, stop, arrival) + max(0, onward - after.latest)
            warp -= max(0, before.earliest + before.time - after.latest)
            if cost + penalty * warp < allowance and uniform(random) >= blink_rate:
                best_position, best_cost, best_warp = position, cost, warp
                allowance = cost + penalty * warp
        if before.earliest > closing:
            break
    return best_position, best_cost, best_warp


@subroutine
def reschedule(
    network: Network, visits: Visits, last: int, departure: int, deadline: int
) -> tuple[int, int]:
    """Compute a whole route afresh from its stops. Returns its cost and warp."""
    for position in range(last):
        link(network, visits, position)
    visits[0].earliest, visits[last].latest = departure, deadline
    update_earliest(network, visits, 1, last, last + 1)
    update_latest(network, visits, last - 1, 0, -1)
    return cost_and_warp(network, visits, 0, last)


@inlined
def insert(network: Network, visits: Visits, last: int, after: int, stop: int) -> None:
    """Put a stop behind position `after`. The two ends keep their own starts."""
    for position in range(last, after, -1):
        visits[unsigned(position + 1)] = visits[unsigned(position)]
    visits[after + 1].stop = stop
    link(network, visits, after)
    link(network, visits, after + 1)
    update_earliest(network, visits, after + 1, last, after + 2)
    update_latest(network, visits, after + 1, 1, after)
