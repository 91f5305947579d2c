"""One pass of the ng-route relaxation (Baldacci, Mingozzi and Roberti 2012).

A label is a path's node, time, cost less the multipliers that it collected, and the mask of visited
stops that the node remembers. A path may return to a stop that it has forgotten.

The invariant: for each prefix of each tour within the limit, some settled label at the same node is
no later, no dearer, and remembers only stops of that prefix. Times are rounded down to buckets,
which keeps it.
"""

import math
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Pace
from tourproof.core.jit import inlined, kernel
from tourproof.instances.ticks import IntArray
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.completions import (
    COMPLETION,
    Completions,
    cheapest_completion,
)
from tourproof.models.labelling.graph import FORBIDDEN, NG_SLOTS, UNREACHED, Graph
from tourproof.models.stop_rules import first_start

# Two label costs and all multipliers add up within int64.
_LARGEST_COST = 1 << 61
_BUCKETS_PER_NODE = 512

LABEL = np.dtype([("cost", "i8"), ("time", "i8"), ("parent", "i4"), ("node", "u2"), ("mask", "u2")])
QUEUED = np.dtype(
    [("cost", "i8"), ("next", "i4"), ("parent", "i4"), ("node", "u4"), ("mask", "u4")]
)
_WAITING = np.dtype([("cost", "i8"), ("time", "i8")])
_CURSOR = np.dtype(
    [
        (name, "i8")
        for name in ("bucket", "wave", "settled", "extended", "queued", "free", "work", "shift")
    ]
)
# A label, its completion, and room to copy them when an array grows.
BYTES_PER_LABEL = 3 * LABEL.itemsize + 2 * (COMPLETION.itemsize + 8)

_FINISHED, _PAUSED, _LABELS_FULL, _QUEUE_FULL, _OVERFLOW = range(5)


class Pruning(NamedTuple):
    """Drops labels that no completion brings within `limit`, if `active`."""

    active: bool
    completions: Completions
    limit: int
    first_arrival: IntArray
    """Filled in: for each arc, the earliest arrival of a label that was not pruned."""


class Pass(NamedTuple):
    labels: NDArray[Any]
    """In order of time. Valid until the next pass."""
    work: int


class _Tables(NamedTuple):
    cursor: NDArray[Any]
    reduced_cost: IntArray
    best: IntArray
    """For each node and mask, the least cost settled so far with that mask or a subset of it."""
    waiting: NDArray[Any]
    """For each node and mask, the label queued last, which often dominates the next."""
    buckets: NDArray[np.int32]
    end_arc: IntArray
    masks: NDArray[np.uint32]


def bucket_shift(horizon: int, size: int) -> int:
    """A bucket spans two to this power ticks."""
    return (horizon // (_BUCKETS_PER_NODE * size)).bit_length()


class Relaxation:
    """Runs passes, and keeps their buffers. `has_room` is asked for their bytes as they grow."""

    def __init__(self, has_room: Callable[[int], bool]) -> None:
        self._has_room = has_room
        self._labels, self._queue = np.empty(1024, LABEL), np.empty(1024, QUEUED)
        self._pace = Pace(1 << 16)
        nothing = np.zeros(0, np.int64)
        self._unpruned = Pruning(
            False, Completions(nothing, nothing, np.empty(0, COMPLETION)), 0, nothing
        )

    def run(
        self,
        graph: Graph,
        multipliers: IntArray,
        pruning: Pruning | None = None,
        most_work: float = math.inf,
    ) -> Generator[None, None, Pass]:
        size = len(multipliers)
        shift = bucket_shift(graph.horizon, size)
        tables = _Tables(
            cursor=np.zeros(1, _CURSOR),
            reduced_cost=graph.arcs.cost - multipliers[graph.arcs.head],
            best=np.full(graph.first_mask[-1], UNREACHED),
            waiting=np.full(2 * graph.first_mask[-1], UNREACHED).view(_WAITING),
            buckets=np.full((graph.horizon >> shift) + 2, -1, np.int32),
            end_arc=graph.first_arc[1:].copy(),
            masks=np.empty(size, np.uint32),
        )
        cursor = tables.cursor[0]
        cursor["shift"], cursor["free"], cursor["settled"] = shift, -1, 1
        self._labels[0] = 0, 0, -1, graph.source, 0
        while True:
            with self._pace as work:
                status = _advance(
                    graph, tables, self._labels, self._queue, pruning or self._unpruned, 16 * work
                )
            yield
            if status == _FINISHED:
                return Pass(self._labels[: cursor["settled"]], int(cursor["work"]))
            if status == _OVERFLOW:
                raise GiveUpError("overflow")
            if cursor["work"] > most_work:
                raise GiveUpError("stalled")
            if status == _LABELS_FULL:
                self._labels = self._grown(self._labels)
            elif status == _QUEUE_FULL:
                self._queue = self._grown(self._queue)

    def _grown(self, buffer: NDArray[Any]) -> NDArray[Any]:
        labels = len(self._labels) + len(self._queue) + len(buffer)
        if labels >= 2**31 or not self._has_room(labels * BYTES_PER_LABEL):
            raise GiveUpError("memory")
        larger = np.empty(2 * len(buffer), buffer.dtype)
        larger.view(np.uint8)[: buffer.nbytes] = buffer.view(np.uint8)
        return larger


@kernel
def _advance(
    graph: Graph,
    tables: _Tables,
    labels: NDArray[Any],
    queue: NDArray[Any],
    pruning: Pruning,
    work: int,
) -> int:
    """Settle a bucket's labels, then extend them, until the work is done or a buffer is full."""
    cursor, size = tables.cursor[0], len(tables.end_arc)
    pause_at = cursor.work + work
    while True:
        while cursor.extended < cursor.settled:
            if cursor.work >= pause_at:
                return _PAUSED
            if cursor.queued + size > len(queue):
                return _QUEUE_FULL
            if labels[cursor.extended].cost < -_LARGEST_COST:
                return _OVERFLOW
            _extend(graph, tables, labels, queue, pruning)
            cursor.extended += 1
        # Arcs that take no time refill a bucket in waves. No tour has more waves than nodes.
        cursor.wave += 1
        while tables.buckets[cursor.bucket] < 0:
            cursor.bucket, cursor.wave = cursor.bucket + 1, 0
            if cursor.bucket == len(tables.buckets) - 1:
                return _FINISHED
        if cursor.settled + cursor.queued > len(labels):
            cursor.wave -= 1
            return _LABELS_FULL
        _settle(graph, tables, labels, queue)


@inlined
def _settle(graph: Graph, tables: _Tables, labels: NDArray[Any], queue: NDArray[Any]) -> None:
    cursor, best = tables.cursor[0], tables.best
    entry, tables.buckets[cursor.bucket] = tables.buckets[cursor.bucket], -1
    end = cursor.settled
    while entry >= 0:
        queued = queue[np.uint64(entry)]
        base = graph.first_mask[queued.node]
        if queued.cost < best[np.uint64(base + queued.mask)]:
            all_bits = graph.first_mask[queued.node + 1] - base - 1
            cursor.work += _lower_supersets(best, base, queued.mask, all_bits, queued.cost)
            label = labels[np.uint64(end)]
            label.cost, label.time = queued.cost, cursor.bucket << cursor.shift
            label.parent, label.node, label.mask = queued.parent, queued.node, queued.mask
            end += 1
        entry, queued.next, cursor.free = queued.next, cursor.free, entry
    # A label may have been beaten by a later one of the same bucket.
    for index in range(cursor.settled, end):
        label = labels[np.uint64(index)]
        if label.cost == best[np.uint64(graph.first_mask[label.node] + label.mask)]:
            labels[np.uint64(cursor.settled)] = label
            cursor.settled += 1


@inlined
def _lower_supersets(best: IntArray, base: int, mask: int, all_bits: int, cost: int) -> int:
    """Lower `best` to `cost` for the mask and every mask that contains it. Returns the steps taken.

    A superset is the mask plus some `extra` of the spare bits, and extras are tried in rising
    order. `best` never rises from a set to a superset, so an entry that is cheap enough already
    vouches for its own supersets. Those that only add lower bits come next in that order, and are
    skipped: after 0100 come 0101, 0110 and 0111, so the search goes on at 1000.
    """
    spare_bits, extra, steps = all_bits & ~mask, 0, 0
    while True:
        steps += 1
        place = np.uint64(base + (mask | extra))
        if cost < best[place]:
            best[place] = cost
        else:
            extra = _with_all_lower_bits(extra)
        extra = _next_subset(extra, spare_bits)
        if extra == 0:
            return steps


@inlined
def _with_all_lower_bits(bits: int) -> int:
    """Set every bit below the lowest that is set: 10100 becomes 10111, and 0 becomes all ones."""
    return bits | (bits - 1)


@inlined
def _next_subset(subset: int, whole: int) -> int:
    """Add one, with the carry passing over bits outside `whole`. After the last subset comes 0."""
    return ((subset | ~whole) + 1) & whole


@inlined
def _extend(
    graph: Graph, tables: _Tables, labels: NDArray[Any], queue: NDArray[Any], pruning: Pruning
) -> None:
    cursor, arcs, masks = tables.cursor[0], graph.arcs, tables.masks
    label = labels[cursor.extended]
    time, shift = label.time, cursor.shift
    first, end = graph.first_arc[label.node], tables.end_arc[label.node]
    while end > first and arcs.latest_departure[end - 1] < time:
        end -= 1
    tables.end_arc[label.node] = end
    count = end - first
    cursor.work += count + 8
    for offset in range(count):
        masks[offset] = graph.carry[NG_SLOTS, np.uint64(first + offset)]
    for slot in range(NG_SLOTS):
        if label.mask >> slot & 1:
            for offset in range(count):
                masks[offset] |= graph.carry[slot, np.uint64(first + offset)]
    # Past the last wave only cycles are left. Putting them off keeps the invariant, since any
    # prefix that they dominate must lie in a later bucket.
    next_bucket = cursor.bucket + (cursor.wave >= len(masks))
    for offset in range(count):
        arc, mask = np.uint64(first + offset), masks[offset]
        head: Any = np.uint64(arcs.head[arc])
        cost = min(label.cost + tables.reduced_cost[arc], _LARGEST_COST)
        if mask >= FORBIDDEN:
            continue
        arrival = max(time + arcs.time[arc], arcs.earliest_arrival[arc])
        arrival = first_start(graph.gaps, head, arrival)
        is_dominated = cost >= tables.best[np.uint64(graph.first_mask[head] + mask)]
        if pruning.active and (not is_dominated or arrival < pruning.first_arrival[arc]):
            limit = pruning.limit - cost
            time_left = graph.horizon - arrival
            cursor.work += 8
            if (
                cheapest_completion(pruning.completions, head, time_left, mask, limit, limit)
                > limit
            ):
                continue
            pruning.first_arrival[arc] = min(pruning.first_arrival[arc], arrival)
        if is_dominated:
            continue
        rival = tables.waiting[np.uint64(graph.first_mask[head] + mask)]
        if cost >= rival.cost and arrival >= rival.time:
            continue
        rival.cost, rival.time = cost, arrival >> shift << shift
        entry = cursor.free
        if entry < 0:
            entry, cursor.queued = cursor.queued, cursor.queued + 1
        else:
            cursor.free = queue[np.uint64(entry)].next
        queued, bucket = queue[np.uint64(entry)], np.uint64(max(arrival >> shift, next_bucket))
        queued.cost, queued.parent, queued.node, queued.mask = cost, cursor.extended, head, mask
        queued.next, tables.buckets[bucket] = tables.buckets[bucket], entry
        cursor.work += 4


@kernel
def cheapest_path(
    labels: NDArray[Any], sink: int, time_weight: int, path: IntArray
) -> tuple[int, int]:
    """The least cost plus weighted time at the sink, and the length of that path.

    As much of it as fits is written to `path`, from the sink backwards.
    """
    value, index = UNREACHED, -1
    for other in range(len(labels)):
        label = labels[other]
        if label.node == sink and label.cost + time_weight * label.time < value:
            value, index = label.cost + time_weight * label.time, other
    length = 0
    while index >= 0 and length < len(path):
        path[length], index, length = labels[index].node, labels[index].parent, length + 1
    return value, length
