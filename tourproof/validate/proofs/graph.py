"""The arcs of a day, seen from either end.

Read backwards with its times negated, a schedule is one of the mirrored graph. So each pass is
written once, forwards.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.compiling import subroutine
from tourproof.validate.proofs.guard import RefusalError
from tourproof.validate.proofs.reduction import FAR, Day
from tourproof.validate.proofs.rules import mirrored_gaps

# If the witness uses an arc, it starts at the tail by `latest`, and at the head from `earliest`.
ARC = np.dtype([(name, "i8") for name in ("tail", "head", "time", "cost", "earliest", "latest")])
Arcs = NDArray[Any]


class Graph(NamedTuple):
    backward: bool
    source: int
    sink: int
    begins: int
    ends: int
    """The witness lies between these two times."""
    arcs: Arcs
    """By tail, and then with the greatest `latest` first."""
    first_arc: IntArray
    limit: int
    """The witness costs no more."""
    floor: int
    """No part of a path that repeats no node costs less."""
    gaps: IntArray


def arcs_of(day: Day) -> Arcs:
    tail, head = np.nonzero(day.usable)
    arcs, time = np.empty(len(tail), ARC), day.times[tail, head]
    arcs["tail"], arcs["head"], arcs["time"], arcs["cost"] = tail, head, time, day.costs[tail, head]
    leaving = np.maximum(day.leave_from[tail, head], day.opens[tail])
    arcs["earliest"] = np.maximum(leaving + time, day.opens[head])
    leaving = np.minimum(day.leave_by[tail, head], day.closes[tail])
    arcs["latest"] = np.minimum(leaving, day.closes[head] - time)
    return arcs[arcs["earliest"] <= day.closes[head]]


def mirrored(arcs: Arcs) -> Arcs:
    mirror = arcs.copy()
    mirror["tail"], mirror["head"] = arcs["head"], arcs["tail"]
    mirror["earliest"], mirror["latest"] = -arcs["latest"], -arcs["earliest"]
    return mirror


def graph_of(day: Day, arcs: Arcs, limit: int, backward: bool) -> Graph:
    """The arcs may have any costs, and `limit` is in their terms."""
    size, begins, ends = len(day.opens), int(day.opens[0]), int(day.closes[-1])
    # A path that repeats no node enters each at most once.
    least, most = np.zeros((2, size), np.int64)
    np.minimum.at(least, arcs["head"], arcs["cost"])
    np.maximum.at(most, arcs["head"], arcs["cost"])
    floor = sum(least.tolist())
    if sum(most.tolist()) - floor > FAR or limit > FAR:
        raise RefusalError("the costs of a pass are too large for 64 bits")
    day_and_ends = (size - 1, 0, -ends, -begins) if backward else (0, size - 1, begins, ends)
    arcs = mirrored(arcs) if backward else arcs
    arcs = arcs.take(np.lexsort((-arcs["latest"], arcs["tail"])))
    first_arc = np.searchsorted(arcs["tail"], np.arange(size + 1))
    gaps = mirrored_gaps(day.gaps) if backward else day.gaps
    return Graph(backward, *day_and_ends, arcs, first_arc, max(limit, floor - 1), floor, gaps)


@subroutine
def first_start(gaps: IntArray, node: int, time: int) -> int:
    """If the witness starts at the node no sooner than `time`, it starts no sooner than this."""
    for index in range(gaps.shape[1]):
        if gaps[node, index, 0] < time < gaps[node, index, 1]:
            return int(gaps[node, index, 1])
    return time
