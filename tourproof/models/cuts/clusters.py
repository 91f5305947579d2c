"""Neighbourhoods of stops, by average linkage. They only guide the search for cuts and branches."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray

_FEWEST_GROUPS = 3


class Clusters(NamedTuple):
    """Stops are those of the reduction, with the depot at both ends."""

    distances: IntArray
    """Between the instance's positions."""
    members: NDArray[np.bool_]
    """For each cluster of several stops, which it holds. The most isolated come first."""
    isolation: NDArray[np.float64]
    """How much farther its nearest cluster is than its own two parts are from each other."""
    partitions: list[IntArray]
    """Each stop's group, from a few groups to one for each stop. The depot's ends are alone."""


def clusters_of(costs: IntArray) -> Generator[None, None, Clusters]:
    count = len(costs) - 1
    merges = yield from _merges(costs[1:, 1:] / 2 + costs[1:, 1:].T / 2)
    group = np.arange(count + 2)
    members = np.zeros((len(merges), count + 2), np.bool_)
    isolation, latest_merge = np.zeros(len(merges)), dict[int, int]()
    partitions, next_count = [group.copy()], count / 2
    for index, (distance, first, second) in enumerate(merges):
        kept, gone = int(group[first + 1]), int(group[second + 1])
        for part in (latest_merge[it] for it in (kept, gone) if it in latest_merge):
            isolation[part] = distance - merges[part][0]
        group[group == gone], latest_merge[kept] = kept, index
        members[index] = group == kept
        if _FEWEST_GROUPS <= count - 1 - index <= next_count:
            partitions.append(np.unique(group, return_inverse=True)[1])
            next_count = (count - 1 - index) / 2
    order = np.argsort(-isolation[:-1], kind="stable")
    return Clusters(costs, members[order], isolation[order], partitions[::-1])


def _merges(distances: NDArray[np.float64]) -> Generator[None, None, list[tuple[float, int, int]]]:
    """By chains of nearest neighbours, nearest pair first. Each names a stop of either part."""
    np.fill_diagonal(distances, np.inf)
    sizes, chain, merges = np.ones(len(distances)), list[int](), list[tuple[float, int, int]]()
    while len(merges) < len(sizes) - 1:
        chain = chain or [int(sizes.argmax())]
        last, nearest = chain[-1], int(distances[chain[-1]].argmin())
        if len(chain) == 1 or distances[last, nearest] < distances[last, chain[-2]]:
            chain.append(nearest)
            continue
        other = chain[-2]
        del chain[-2:]
        merges.append((float(distances[last, other]), last, other))
        total = distances[last] * sizes[last] + distances[other] * sizes[other]
        sizes[last], sizes[other] = sizes[last] + sizes[other], 0
        distances[last] = distances[:, last] = total / sizes[last]
        distances[other] = distances[:, other] = np.inf
        if len(merges) % 64 == 0:
            yield
    return sorted(merges)
