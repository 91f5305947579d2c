"""A pass of the ng-route relaxation (Baldacci, Mingozzi and Roberti 2012).

A label stands for paths from the source. It has a node, a time, a cost, and a mask of visited stops
out of the node's *memory*. A path may return to a stop that it has forgotten.

The invariant: **for each prefix of the witness, some settled label at the same node is no later,
no dearer, and remembers only stops of that prefix.** Such a label can take the witness's next arc,
so the invariant passes on to the next prefix.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.compiling import kernel, subroutine
from tourproof.validate.proofs.graph import Arcs, Graph, first_start, mirrored
from tourproof.validate.proofs.guard import Guard

LARGEST_MEMORY = 16
_REVISIT = 1 << LARGEST_MEMORY
_NONE = (1 << 63) - 1

# `least` is the lowest cost of this label and the earlier ones at its node.
_SETTLED = np.dtype(
    [("time", "i8"), ("cost", "i8"), ("least", "i8"), ("node", "i4"), ("mask", "i4")]
)
_QUEUED = np.dtype([("cost", "i8"), ("next", "i8"), ("node", "i4"), ("mask", "i4")])


class Memories(NamedTuple):
    stops: IntArray
    """`stops[node, slot]` is the stop for that bit of a mask at the node."""
    sizes: IntArray
    bit: NDArray[np.int32]
    """`bit[stop, node]` is the stop's bit at the node, or 0. At the stop itself it is _REVISIT."""


class Completions(NamedTuple):
    """The settled labels of a pass, by node and then by time."""

    first: IntArray
    labels: NDArray[Any]
    steps_at_once: int
    """So many look-ups among them end soon enough for a time limit, whatever the hints."""


class _Tables(NamedTuple):
    """Bucket k holds the queued labels whose time rounds down to `origin + k * step`."""

    origin: int
    step: int
    buckets: IntArray
    first_mask: IntArray
    """Where each node's masks begin in the next two."""
    best: IntArray
    """The least cost settled so far with this mask or a subset of it."""
    last_queued: IntArray
    """The cost and the time of the label that was last queued with this mask."""
    first_arrival: IntArray
    """For each arc, the earliest time at its head of a label that might stand for the witness."""
    remembered: IntArray


def memories_of(lists: list[IntArray]) -> Memories:
    """One list for each node, of at most LARGEST_MEMORY nodes."""
    stops, bit = np.zeros((len(lists), LARGEST_MEMORY), np.int64), np.zeros((len(lists),) * 2, "i4")
    for node, memory in enumerate(lists):
        stops[node, : len(memory)], bit[memory, node] = memory, 1 << np.arange(len(memory))
    np.fill_diagonal(bit, _REVISIT)
    return Memories(stops, np.array([len(memory) for memory in lists], np.int64), bit)


def relaxed_pass(
    graph: Graph,
    memories: Memories,
    grid: tuple[int, int],
    opposite: Completions | None,
    guard: Guard,
) -> tuple[Completions, Arcs]:
    """Its labels, and the arcs that the witness may still use, facing forwards.

    Times are rounded down to `grid[0]` plus a multiple of `grid[1]`, which keeps the invariant.
    `opposite` comes from the other direction, under the same costs and memories.
    """
    step, first_mask = grid[1], np.append(0, np.cumsum(1 << memories.sizes))
    origin = graph.begins - (graph.begins - grid[0]) % step
    buckets, masks = max(graph.ends - origin, 0) // step + 1, int(first_mask[-1])
    guard.allow(8 * buckets + 24 * masks + 200 * len(graph.arcs))
    if buckets > 1 << 32:
        raise MemoryError
    shapes = masks, (masks, 2), len(graph.arcs), LARGEST_MEMORY + 1
    tables = _Tables(
        origin, step, np.full(buckets, -1), first_mask, *(np.full(it, _NONE) for it in shapes)
    )
    queue, settled = np.empty(4096, _QUEUED), np.empty(4096, _SETTLED)
    queue[0] = 0, -1, graph.source, 0
    cursor, opposite = np.array([0, 0, 0, -1, 1, 0]), opposite or _any_completions(graph)
    while cursor[0] < buckets:
        queue = _with_room(queue, cursor[4] + len(memories.sizes), guard)
        settled = _with_room(settled, cursor[5] + 1, guard)
        _advance(graph, memories, opposite, tables, queue, settled, cursor)
    guard.allow(48 * int(cursor[5]))
    nodes = settled["node"][: cursor[5]].astype(np.min_scalar_type(len(memories.sizes)))
    counts = np.bincount(nodes, minlength=len(memories.sizes))
    # By the invariant, each arc of the witness was taken by a label that was no later.
    arcs = graph.arcs.copy()
    arcs["earliest"] = tables.first_arrival
    arcs = arcs[tables.first_arrival != _NONE]
    completions = _completions(counts, settled.take(np.argsort(nodes, kind="stable")))
    return completions, mirrored(arcs) if graph.backward else arcs


def _completions(counts: IntArray, labels: NDArray[Any]) -> Completions:
    steps = 1 + (1 << 30) // int(counts.max(initial=1 << 10))
    return Completions(np.append(0, np.cumsum(counts)), labels, steps)


def _any_completions(graph: Graph) -> Completions:
    """Without a pass, the rest is known to cost at least the floor, and nothing at the end."""
    labels = np.zeros(len(graph.first_arc) - 1, _SETTLED)
    labels["time"] = -graph.ends
    labels["cost"] = labels["least"] = np.where(
        np.arange(len(labels)) == graph.sink, 0, graph.floor
    )
    return _completions(np.ones(len(labels), np.int64), labels)


def _with_room(buffer: NDArray[Any], length: int, guard: Guard) -> NDArray[Any]:
    guard.allow()
    if length <= len(buffer):
        return buffer
    guard.allow(2 * int(length) * buffer.itemsize)
    larger = np.empty(2 * length, buffer.dtype)
    larger.view(np.uint8)[: buffer.nbytes] = buffer.view(np.uint8)
    return larger


@kernel
def _advance(
    graph: Graph,
    memories: Memories,
    opposite: Completions,
    tables: _Tables,
    queue: NDArray[Any],
    settled: NDArray[Any],
    cursor: IntArray,
) -> None:
    """Settle and extend labels in order of time, for a while or until a buffer is full.

    Arcs that take no time refill a bucket in waves. The label for a prefix of k arcs is in an
    earlier bucket than that prefix, or in one of the first k + 1 waves. So later waves may be put
    off to the next bucket, which ends every cycle.
    """
    bucket, wave, entry, free = cursor[0], cursor[1], cursor[2], cursor[3]
    queued, count, size, steps = cursor[4], cursor[5], len(memories.sizes), 0
    buckets, best, remembered = tables.buckets, tables.best, tables.remembered
    while steps < opposite.steps_at_once and queued + size <= len(queue) and count < len(settled):
        steps += 1
        if entry < 0:
            bucket, wave = (bucket, wave + 1) if buckets[bucket] >= 0 else (bucket + 1, 0)
            if bucket == len(buckets):
                break
            entry, buckets[bucket] = buckets[bucket], -1
            continue
        taken = queue[entry]
        node, mask, cost = taken.node, taken.mask, taken.cost
        entry, taken.next, free = taken.next, free, entry
        # A settled label that is no dearer and remembers no more stands for all that this one does.
        base, end = tables.first_mask[node], tables.first_mask[node + 1]
        if best[base + mask] <= cost:
            continue
        steps += _lower_supersets(best, base, mask, end - base - 1, cost)
        label, time = settled[count], tables.origin + bucket * tables.step
        label.node, label.mask, label.time = node, mask, time
        label.cost, label.least = cost, best[end - 1]
        count += 1
        remembered[0], known = node, 1
        for slot in range(memories.sizes[node]):
            remembered[known] = memories.stops[node, slot]
            known += mask >> slot & 1
        for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
            arc, steps = graph.arcs[index], steps + 1
            if arc.latest < time:
                break
            head, next_mask = arc.head, 0
            for rank in range(known):
                next_mask |= memories.bit[remembered[rank], head]
            if next_mask >= _REVISIT:
                continue
            arrival = first_start(graph.gaps, head, max(time + arc.time, arc.earliest))
            # No prefix costs less than the floor, so cycles need not take a cost out of range.
            next_cost, place = (
                max(cost + arc.cost, graph.floor),
                tables.first_mask[head] + next_mask,
            )
            rival = tables.last_queued[place]
            is_beaten = best[place] <= next_cost or (rival[0] <= next_cost and rival[1] <= arrival)
            if is_beaten and arrival >= tables.first_arrival[index]:
                continue
            if not can_finish(opposite, head, arrival, next_mask, graph.limit - next_cost):
                continue
            tables.first_arrival[index] = min(tables.first_arrival[index], arrival)
            due = max((arrival - tables.origin) // tables.step, bucket + (wave >= size - 1))
            if is_beaten or due >= len(buckets):
                continue
            rival[0], rival[1] = next_cost, tables.origin + due * tables.step
            if free < 0:
                free, queue[queued].next, queued = queued, -1, queued + 1
            new = queue[free]
            new.node, new.mask, new.cost = head, next_mask, next_cost
            free, new.next, buckets[due] = new.next, buckets[due], free
    cursor[0], cursor[1], cursor[2], cursor[3] = bucket, wave, entry, free
    cursor[4], cursor[5] = queued, count


@subroutine
def _lower_supersets(best: IntArray, base: int, mask: int, all_bits: int, cost: int) -> int:
    """Only supersets of the mask are lowered, which is all that validity needs.

    They are taken in rising order. One that is cheap enough already has supersets that are too, so
    those that only add lower bits are skipped. Returns the steps taken.
    """
    spare, extra, steps = all_bits & ~mask, 0, 0
    while extra or not steps:
        if cost < best[base + (mask | extra)]:
            best[base + (mask | extra)] = cost
        else:
            extra |= extra - 1
        extra, steps = ((extra | ~spare) + 1) & spare, steps + 1
    return steps


@subroutine
def can_finish(opposite: Completions, node: int, time: int, mask: int, budget: int) -> bool:
    """Whether a prefix of the witness might end like this, with `budget` left to spend.

    The rest of the witness is a prefix in the other direction. So some opposite label here fits the
    time and the budget, and remembers none of the stops that came before.
    """
    first = opposite.first[node]
    # Bisect for the last label that fits the time.
    last, span = first - 1, opposite.first[node + 1] - first + 1
    while span > 1:
        half = span >> 1
        last += half * (opposite.labels[np.uint64(last + half)].time <= -time)
        span -= half
    for index in range(last, first - 1, -1):
        label = opposite.labels[np.uint64(index)]
        if label.least > budget:
            break
        if label.cost <= budget and not label.mask & mask:
            return True
    return False
