"""Stops that can trade places, of whose orders one is enough.

Two stops are twins if exchanging them leaves the times, the costs and the gaps between windows as
they are, and no rule of order names either. Rank twins by opening, then closing, then position.
Each rule below turns a witness that breaks it into another, of the same cost and with fewer pairs
of twins out of rank. So some witness obeys them all.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.guard import Guard
from tourproof.validate.proofs.reduction import Day


def order_twins(
    day: Day, order: Sequence[tuple[int, int]], wait_prices: IntArray | None, guard: Guard
) -> None:
    # Twins have equal sums, which only saves comparisons.
    traits = [matrix.sum(axis) for matrix in (day.times, day.costs) for axis in (0, 1)]
    traits += list(day.gaps.reshape(len(day.times), -1).T)
    if wait_prices is not None:
        # With the same opening and price, trading places changes no wait and no price.
        traits += [day.opens, wait_prices]
    alike: dict[bytes, list[list[int]]] = {}
    keys, stops = np.transpose(traits), set(range(1, len(day.times) - 1)).difference(*order)
    for stop in sorted(stops, key=lambda it: (day.opens[it], day.closes[it], it)):
        guard.allow()
        groups = alike.setdefault(keys[stop].tobytes(), [])
        twins = next((group for group in groups if _can_trade(day, group[0], stop)), None)
        groups.append([stop]) if twins is None else twins.append(stop)
    for ranked in (group for groups in alike.values() for group in groups):
        for first, second in combinations(ranked, 2):
            # If `second` is served earlier, each of the two starts fits the other's window.
            if day.closes[first] <= day.closes[second]:
                day.precedes[first, second] = True
            # If `first` follows `second` in no time, both can start when `second` did.
            if day.times[first, second] == 0:
                day.usable[second, first] = False


def _can_trade(day: Day, one: int, other: int) -> bool:
    traded = np.arange(len(day.times))
    traded[one], traded[other] = other, one
    return all(
        (matrix[one, traded] == matrix[other]).all()
        for matrix in (day.times, day.times.T, day.costs, day.costs.T)
    )
