"""Shortest paths, on which every rule of reachability must rest."""

from collections.abc import Generator

import numpy as np

from tourproof.core.budget import Pace
from tourproof.core.jit import kernel
from tourproof.instances.ticks import IntArray


def split_depot(matrix: IntArray) -> IntArray:
    """The matrix with a copy of the depot, where tours end, as its last node."""
    nodes = np.arange(len(matrix) + 1) % len(matrix)
    return np.ascontiguousarray(matrix[np.ix_(nodes, nodes)])


def shortest_paths(times: IntArray) -> Generator[None, None, IntArray]:
    """Floyd-Warshall, with the depot split. No path passes through the depot."""
    shortest, size = split_depot(times), len(times)
    pace, via = Pace(max(1, 1_000_000 // size**2)), 1
    while via < size:
        with pace as count:
            _shorten(shortest, via, min(via + count, size))
        via += count
        yield
    return shortest


@kernel
def _shorten(times: IntArray, first_via: int, end_via: int) -> None:
    for via in range(first_via, end_via):
        onward = times[via]
        for origin in range(len(times)):
            row, to_via = times[origin], times[origin, via]
            for target in range(len(times)):
                row[target] = min(row[target], to_via + onward[target])


def reachable_windows(
    times: IntArray, opens: IntArray, closes: IntArray
) -> tuple[IntArray, IntArray]:
    """When service can start on a route from the depot and back. Empty for a stop out of reach."""
    earliest = _earliest_starts(times, opens, closes)
    return earliest, -_earliest_starts(times.T, -closes, -opens)


def _earliest_starts(times: IntArray, opens: IntArray, closes: IntArray) -> IntArray:
    """Dijkstra from the depot, with waiting, through stops that it reaches in time."""
    far = np.iinfo(np.int64).max
    starts = np.full(len(opens), far)
    starts[0] = opens[0]
    is_open = np.ones(len(opens), np.bool_)
    for _ in range(len(opens)):
        here = int(np.where(is_open, starts, far).argmin())
        is_open[here] = False
        if starts[here] <= closes[here]:
            np.minimum(starts, np.maximum(starts[here] + times[here], opens), out=starts)
    return starts
