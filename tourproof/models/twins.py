"""Stops at one address, whose orders need not all be tried.

Twins have the same times and costs to and from every other node, and between each other both ways.
Rank them by (opening, closing, position). Each rule below rewrites a tour into one that is no later
and costs the same, with fewer pairs out of rank, so some optimal tour obeys both at once.

Twins also have the same gaps between their windows. A stop that a rule of order names has no twin,
since trading places could break that rule.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np

from tourproof.core.network import Network
from tourproof.instances.ticks import IntArray
from tourproof.models.reduction import Reduction
from tourproof.models.stop_rules import NO_STOP_RULES, StopRules


def order_twins(
    network: Network,
    reduction: Reduction,
    wait_weights: IntArray | None = None,
    rules: StopRules = NO_STOP_RULES,
) -> None:
    """Where waits have a price, earlier is not always better. Twins must then share their opening
    and their weight too, so that trading places changes no time and no price.
    """
    for group in _twin_groups(network, wait_weights, rules):
        ranked = sorted(group, key=lambda stop: (network.opens[stop], network.closes[stop], stop))
        for first, second in combinations(ranked, 2):
            # If the first opens and closes no later, the two can trade places.
            if network.closes[first] <= network.closes[second]:
                reduction.precedes[first, second] = True
            # Side by side with no time between, serving the earlier opening first delays neither.
            if network.times[first, second] == 0:
                reduction.usable[second, first] = False


def _twin_groups(
    network: Network, wait_weights: IntArray | None, rules: StopRules
) -> list[list[int]]:
    times, costs = network.times, network.costs
    candidates: defaultdict[tuple[int, ...], list[list[int]]] = defaultdict(list)
    sums = [matrix.sum(axis=axis).tolist() for matrix in (times, costs) for axis in (0, 1)]
    alike = [] if wait_weights is None else [network.opens.tolist(), wait_weights.tolist()]
    alike += rules.gaps.transpose(1, 2, 0).reshape(-1, len(times) + 1).tolist()
    for stop in sorted(set(range(1, len(times))).difference(*rules.order)):
        groups = candidates[(int(times[0, stop]), *(trait[stop] for trait in sums + alike))]
        home = next((group for group in groups if _are_twins(network, group[0], stop)), None)
        groups.append([stop]) if home is None else home.append(stop)
    return [group for groups in candidates.values() for group in groups if len(group) > 1]


def _are_twins(network: Network, first: int, second: int) -> bool:
    """Whether exchanging the two leaves both matrices as they are."""
    exchanged = np.arange(len(network.times))
    exchanged[[first, second]] = second, first
    return all(
        np.array_equal(matrix[first], matrix[second, exchanged])
        and np.array_equal(matrix[:, first], matrix[exchanged, second])
        for matrix in (network.times, network.costs)
    )
