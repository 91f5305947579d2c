"""The labels of one direction, as lower bounds on finishing a path of the other."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.jit import inlined, kernel
from tourproof.instances.ticks import IntArray

# `least` is the lowest cost at the node up to this label.
COMPLETION = np.dtype([("cost", "i8"), ("least", "i8"), ("mask", "u4")], align=True)


class Completions(NamedTuple):
    """Each node's labels are consecutive and in order of time."""

    first: IntArray
    times: IntArray
    labels: NDArray[Any]


def completions_of(labels: NDArray[Any], multipliers: IntArray) -> Completions:
    """`labels` are the settled labels of a relaxed pass, in order of time."""
    counts = np.bincount(labels["node"], minlength=len(multipliers))
    first = np.append(0, np.cumsum(counts))
    completions = Completions(
        first, np.empty(len(labels), np.int64), np.empty(len(labels), COMPLETION)
    )
    # Both halves of a path collect the multiplier of the node where they meet.
    offsets = multipliers + multipliers.sum()
    _distribute(labels, offsets, first[:-1].copy(), completions)
    return completions


@kernel
def _distribute(
    labels: NDArray[Any], offsets: IntArray, cursor: IntArray, completions: Completions
) -> None:
    for index in range(len(labels)):
        label = labels[index]
        place = cursor[label.node]
        cursor[label.node] += 1
        completion = completions.labels[place]
        completions.times[place], completion.mask = label.time, label.mask
        completion.least = completion.cost = label.cost + offsets[label.node]
        if place > completions.first[label.node]:
            completion.least = min(completion.least, completions.labels[place - 1].least)


@inlined
def cheapest_completion(
    completions: Completions, node: int, time_left: int, mask: int, limit: int, enough: int
) -> int:
    """The least cost of a label that fits the time and repeats no stop of `mask`.

    Returns `limit + 1` if that is above `limit`, and may return any cost of `enough` or less.
    """
    first = completions.first[node]
    place, count = first - 1, completions.first[node + 1] - first + 1
    while count > 1:
        half = count >> 1
        place += half * (completions.times[np.uint64(place + half)] <= time_left)
        count -= half
    best = limit + 1
    while place >= first:
        label = completions.labels[np.uint64(place)]
        if label.least >= best:
            break
        if label.cost < best and label.mask & mask == 0:
            best = label.cost
            if best <= enough:
                break
        place -= 1
    return int(best)
