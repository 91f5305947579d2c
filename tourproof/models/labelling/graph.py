"""The arcs that an improving tour may use, seen from either end of the day.

Read backwards, with time counted down from the horizon, a tour is a tour of the mirrored graph. So
every pass is written once, forwards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.models.reduction import Reduction
from tourproof.models.stop_rules import NO_GAPS

UNREACHED = 1 << 62
NG_SLOTS = 16
FORBIDDEN = 1 << NG_SLOTS


class Arcs(NamedTuple):
    """Leave `tail` by `latest_departure`, and start at `head` no sooner than `earliest_arrival`."""

    tail: IntArray
    head: IntArray
    time: IntArray
    cost: IntArray
    earliest_arrival: IntArray
    latest_departure: IntArray

    def mirrored(self, horizon: int) -> "Arcs":
        arrival, departure = horizon - self.latest_departure, horizon - self.earliest_arrival
        return Arcs(self.head, self.tail, self.time, self.cost, arrival, departure)

    def taken(self, selection: NDArray[np.bool_] | IntArray) -> "Arcs":
        return Arcs(*(column[selection] for column in self))


class NgSets(NamedTuple):
    """For each node, the stops that a label there remembers having visited.

    Slots are only ever added, so a mask keeps its meaning as the sets grow.
    """

    stops: IntArray
    sizes: IntArray
    bit_of: NDArray[np.uint32]
    """`bit_of[node, stop]` is the stop's bit in a mask at that node, or 0."""

    @classmethod
    def empty(cls, size: int) -> "NgSets":
        stops = np.zeros((size, NG_SLOTS), np.int64)
        return cls(stops, np.zeros(size, np.int64), np.zeros((size, size), np.uint32))

    def add(self, node: int, stop: int) -> None:
        if not self.bit_of[node, stop]:
            slot = int(self.sizes[node])
            self.stops[node, slot], self.bit_of[node, stop] = stop, 1 << slot
            self.sizes[node] += 1


class Waits(NamedTuple):
    """What an exact pass charges for each tick of waiting at a node, before it `opens`."""

    price: IntArray
    opens: IntArray
    dearest: int
    """The highest price. A label that is earlier by a tick can cost at most this much more."""
    needs_equal_times: bool = False
    """An earlier label may catch a window that a later one waits for at a lower price, and then
    wait all the longer at a dear stop. So if a stop with gaps has a lower price, it beats none."""


FREE_WAITS = Waits(np.zeros(0, np.int64), np.zeros(0, np.int64), 0)


class Graph(NamedTuple):
    """One direction. Each node's arcs are consecutive, with the latest departure first."""

    source: int
    sink: int
    horizon: int
    first_arc: IntArray
    arcs: Arcs
    carry: NDArray[np.uint32]
    """`carry[slot, arc]`: what a slot of the tail's mask becomes at the head, or FORBIDDEN.
    The extra last row is the tail's own bit there."""
    first_mask: IntArray
    """Where each node's masks begin in a table of all nodes' masks."""
    waits: Waits = FREE_WAITS
    gaps: IntArray = NO_GAPS


def arcs_of(reduction: Reduction, costs: IntArray) -> Arcs:
    """Times are counted from the depot's opening."""
    tail, head = np.nonzero(reduction.usable)
    time, start = reduction.times[tail, head], reduction.opens[0]
    departure = np.maximum(reduction.earliest_departure[tail, head], reduction.opens[tail])
    arrival = np.maximum(departure + time, reduction.opens[head])
    latest = np.minimum(reduction.latest_departure[tail, head], reduction.closes[head] - time)
    arcs = Arcs(tail, head, time, costs[tail, head], arrival - start, latest - start)
    return arcs.taken((arrival <= reduction.closes[head]) & (latest >= departure))


def graph_of(
    arcs: Arcs, ng_sets: NgSets, horizon: int, backward: bool, gaps: IntArray = NO_GAPS
) -> Graph:
    """The gaps' times, like the arcs', count from the depot's opening."""
    size = len(ng_sets.sizes)
    arcs = arcs.mirrored(horizon) if backward else arcs
    arcs = arcs.taken(np.lexsort((-arcs.latest_departure, arcs.tail)))
    carry = np.zeros((NG_SLOTS + 1, len(arcs.tail)), np.uint32)
    for slot in range(ng_sets.sizes.max()):
        remembered = ng_sets.stops[arcs.tail, slot]
        carry[slot] = np.where(
            remembered == arcs.head, FORBIDDEN, ng_sets.bit_of[arcs.head, remembered]
        )
    carry[NG_SLOTS] = ng_sets.bit_of[arcs.head, arcs.tail]
    return Graph(
        source=size - 1 if backward else 0,
        sink=0 if backward else size - 1,
        horizon=horizon,
        first_arc=np.searchsorted(arcs.tail, np.arange(size + 1)),
        arcs=arcs,
        carry=carry,
        first_mask=np.append(0, np.cumsum(1 << ng_sets.sizes)),
        # A label that waits out a gap must still fit a bucket.
        gaps=np.ascontiguousarray(
            np.minimum(horizon - gaps[..., ::-1] if backward else gaps, horizon + 1)
        ),
    )
