"""Runs of consecutive stops, summarised so that two can be joined in constant time.

A segment is feasible for any arrival up to `latest_arrival`. None of this needs the triangle
inequality.
"""

from typing import NamedTuple

import numpy as np

from tourproof.core.jit import inlined, subroutine
from tourproof.core.network import Network
from tourproof.heuristics.shared.timing import service_start
from tourproof.instances.ticks import IntArray

# Before any time, which may be negative.
IMPOSSIBLE = -(1 << 61)


class Segment(NamedTuple):
    first: int
    last: int
    cost: int
    duration: int
    earliest_finish: int
    latest_arrival: int
    """IMPOSSIBLE if no arrival serves every stop in time."""


class Timetable(NamedTuple):
    """A feasible path from the depot to the depot, with one entry for each position."""

    path: IntArray
    arrival: IntArray
    start: IntArray
    gap: IntArray
    """How much later the arrival may be, with the rest of the path still feasible."""
    max_gain: IntArray
    """How much of an earlier arrival can reach the end before a wait absorbs it."""
    cost_to: IntArray

    @classmethod
    def of(cls, path: IntArray) -> "Timetable":
        """For a copy of the path. `fill_timetable` computes the rest."""
        return cls(path.copy(), *np.zeros((5, len(path)), np.int64))


@subroutine
def fill_timetable(network: Network, table: Timetable, last: int) -> None:
    path = table.path
    table.arrival[0] = table.start[0] = network.opens[0]
    table.cost_to[0] = 0
    for position in range(1, last + 1):
        origin, stop = path[position - 1], path[position]
        table.arrival[position] = table.start[position - 1] + network.times[origin, stop]
        table.start[position] = service_start(network, stop, table.arrival[position])
        table.cost_to[position] = table.cost_to[position - 1] + network.costs[origin, stop]
    gap = max_gain = 1 << 61
    for position in range(last, -1, -1):
        stop, arrival = path[position], table.arrival[position]
        gap = min(gap + table.start[position] - arrival, network.closes[stop] - arrival)
        max_gain = min(max_gain, arrival - network.opens[stop])
        table.gap[position], table.max_gain[position] = gap, max_gain


@inlined
def single(network: Network, stop: int) -> Segment:
    return Segment(stop, stop, 0, 0, network.opens[stop], network.closes[stop])


@inlined
def finish_of(segment: Segment, arrival: int) -> int:
    """When service starts at the last stop, after an arrival at the first."""
    return max(arrival + segment.duration, segment.earliest_finish)


@inlined
def joined(network: Network, head: Segment, tail: Segment) -> Segment:
    time = network.times[head.last, tail.first]
    latest = min(head.latest_arrival, tail.latest_arrival - time - head.duration)
    return Segment(
        head.first,
        tail.last,
        head.cost + network.costs[head.last, tail.first] + tail.cost,
        head.duration + time + tail.duration,
        finish_of(tail, head.earliest_finish + time),
        latest if head.earliest_finish + time <= tail.latest_arrival else IMPOSSIBLE,
    )


@inlined
def replacing(
    network: Network, table: Timetable, before: int, middle: Segment, after: int
) -> tuple[bool, int, int]:
    """Judge putting `middle` between two positions, in place of what is there.

    Returns whether that is feasible, the cost added, and how much later it reaches `after`.
    """
    origin, target = table.path[before], table.path[after]
    arrival = table.start[before] + network.times[origin, middle.first]
    finish = finish_of(middle, arrival)
    delay = finish + network.times[middle.last, target] - table.arrival[after]
    cost = network.costs[origin, middle.first] + middle.cost + network.costs[middle.last, target]
    cost -= table.cost_to[after] - table.cost_to[before]
    return arrival <= middle.latest_arrival and delay <= table.gap[after], cost, delay


@inlined
def reverse(path: IntArray, first: int, last: int) -> None:
    while first < last:
        path[first], path[last] = path[last], path[first]
        first, last = first + 1, last - 1


@inlined
def exchange(path: IntArray, first: int, middle: int, last: int) -> None:
    """Put the stops from `middle` to `last` before those from `first` up to `middle`."""
    reverse(path, first, middle - 1)
    reverse(path, middle, last)
    reverse(path, first, last)


@inlined
def relocate(path: IntArray, source: int, target: int) -> None:
    """Move one stop so that it ends at position `target`."""
    stop, step = path[source], 1 if target > source else -1
    for position in range(source, target, step):
        path[position] = path[position + step]
    path[target] = stop


@inlined
def copy_path(source: IntArray, target: IntArray) -> None:
    for position in range(len(source)):
        target[position] = source[position]
