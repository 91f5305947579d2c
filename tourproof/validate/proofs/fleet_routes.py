"""One pass over the routes of a vehicle, in exact time, for those whose profit reaches a limit.

A label stands for paths from the source. It has a node, a time, a profit, a mask of visited stops
out of the node's memory, and the cuts that are *odd*: the path has served one of their stops and
kept to their memory since. It pays a cut's penalty on serving another, so never more than its due.

One label *beats* another at its node if it is no later, remembers no more, and is no poorer after
paying for the cuts that are odd for it alone. It can then go on in the same way, for no less.

The invariant: **each prefix of each route that reaches the limit is beaten by some label.**
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.compiling import kernel, subroutine
from tourproof.validate.proofs.graph import Arcs
from tourproof.validate.proofs.guard import Guard, RefusalError

LARGEST_PROFIT = 1 << 61
_FAR = (1 << 62) + 1
_STEPS_AT_ONCE = 1 << 21
_FINISHED, _PAUSED, _FULL, _OVERFLOW = range(4)

# `peak` is the highest profit of this label and the earlier ones at its node.
_LABEL = np.dtype([(name, "i8") for name in ("time", "profit", "mask", "odd", "peak")])
# Any further label at the node is beaten up to a profit of `floor`. It has `partners` among the
# opposite labels, and with less than `need` before the node's gain it reaches the limit with none.
_NODE = np.dtype([(name, "i8") for name in ("count", "rivals", "floor", "partners", "need")])


class Prices(NamedTuple):
    gains: IntArray
    members: IntArray
    """For each node, the bits of the cuts that it belongs to."""
    keeps: IntArray
    """For each node, the bits of the cuts that stay odd there."""
    penalties: IntArray
    stops: IntArray
    """`stops[node, slot]` is the stop for that bit of a mask at the node."""
    bit: IntArray
    """`bit[node, stop]` is the stop's bit at the node, or 0."""


class Labels(NamedTuple):
    nodes: NDArray[Any]
    made: NDArray[Any]
    """By node, in order of time."""
    rivals: NDArray[np.int32]
    """By node, the places of those that no other has beaten but for its time."""


class _Queue(NamedTuple):
    arcs: Arcs
    first_arc: IntArray
    cursors: IntArray
    """For each arc, the first label at its tail that it has not carried."""
    due: IntArray
    """A tree of minima. Its leaves say when those labels arrive, or are _FAR if there is none."""
    first_arrival: IntArray


def route_pass(
    arcs: Arcs,
    source: int,
    sink: int,
    begins: int,
    prices: Prices,
    limit: int,
    opposite: Labels | None,
    guard: Guard,
) -> tuple[Labels, Arcs, int]:
    """Its labels, the arcs that such routes may still use, and a profit that none of them exceeds.

    `opposite` comes from the mirrored arcs, under the same limit and the same prices or looser.
    """
    size, arcs = len(prices.gains), arcs[np.lexsort((arcs["time"], arcs["tail"]))]
    first_arc, count = np.searchsorted(arcs["tail"], np.arange(size + 1)), len(arcs)
    due, cursors = np.full(2 * count + 2, _FAR), np.zeros(count, np.int64)
    queue = _Queue(arcs, first_arc, cursors, due, np.full(count, _FAR))
    labels = Labels(np.zeros(size, _NODE), np.zeros((size, 63), _LABEL), np.zeros((size, 63), "i4"))
    labels.nodes["floor"], labels.nodes["need"] = -_FAR, -LARGEST_PROFIT
    labels.nodes["partners"] = -1 if opposite is None else opposite.nodes["count"]
    labels.nodes["count"][source], labels.made["time"][source, 0] = 1, begins
    while status := _advance(queue, prices, labels, opposite or labels, source, limit):
        if status == _OVERFLOW:
            raise RefusalError("the profits of a pass are too large for 64 bits")
        guard.allow(3 * labels.made.nbytes * (status == _FULL))
        if status == _FULL:
            labels = Labels(labels.nodes, _widened(labels.made), _widened(labels.rivals))
    found = int(labels.made["profit"][sink, : labels.nodes["count"][sink]].max(initial=limit - 1))
    # By the invariant, each arc of such a route was taken by a label that was no later.
    arcs["earliest"] = queue.first_arrival
    return labels, arcs[(queue.first_arrival < _FAR) & (found >= limit)], found


def _widened(table: NDArray[Any]) -> NDArray[Any]:
    wider = np.empty((len(table), 2 * table.shape[1] + 1), table.dtype)
    wider.view(np.uint8)[:, : table[0].nbytes] = table.view(np.uint8)
    return wider


@kernel
def _advance(
    queue: _Queue, prices: Prices, labels: Labels, opposite: Labels, source: int, limit: int
) -> int:
    """Carry labels along arcs in order of arrival, so that none is later than the one at hand."""
    due, leaves, steps, fresh = queue.due, len(queue.due) // 2, 0, source
    while True:
        if fresh >= 0:
            for index in range(queue.first_arc[fresh], queue.first_arc[fresh + 1]):
                if due[leaves + index] == _FAR:
                    _schedule(queue, prices, labels, index)
            steps, fresh = steps + len(labels.nodes), -1
        if due[1] == _FAR or steps > _STEPS_AT_ONCE:
            return _FINISHED if due[1] == _FAR else _PAUSED
        place = 1
        while place < leaves:
            place = 2 * place + (due[2 * place] != due[1])
        index, time = place - leaves, due[1]
        tail, head = queue.arcs[index].tail, queue.arcs[index].head
        node, old = labels.nodes[head], labels.made[tail, queue.cursors[index]]
        if node.count == labels.made.shape[1]:
            return _FULL
        mask, rest, carried = prices.bit[head, tail], old.mask, old.odd & prices.keeps[head]
        while rest:
            mask |= prices.bit[head, prices.stops[tail, trailing_zeros(rest)]]
            rest &= rest - 1
        new = labels.made[head, node.count]
        new.time, new.mask, new.odd = time, mask, carried ^ prices.members[head]
        new.profit = old.profit + prices.gains[head] - _paid(prices, carried & prices.members[head])
        # A label that was beaten outright while it was due is not carried either.
        is_alive, rank = old.profit != -_FAR, node.rivals
        is_beaten = new.profit <= node.floor or not is_alive
        while rank and not is_beaten:
            rank -= 1
            is_beaten = _beats(prices, labels.made[head, labels.rivals[head, rank]], new)
        steps += 30 + node.rivals + node.partners // 8
        is_wanted = is_alive and (not is_beaten or queue.first_arrival[index] == _FAR)
        if is_wanted and _can_finish(prices, opposite, node, head, old, new, limit):
            queue.first_arrival[index] = min(queue.first_arrival[index], time)
            if abs(new.profit) > LARGEST_PROFIT:
                return _OVERFLOW
            if not is_beaten:
                _keep(prices, labels, head)
                fresh = head
        queue.cursors[index] += 1
        _schedule(queue, prices, labels, index)


@subroutine
def _schedule(queue: _Queue, prices: Prices, labels: Labels, index: int) -> None:
    """Pass over the labels that the arc cannot take, or in vain. Floor and need never fall."""
    arc, due, time = queue.arcs[index], queue.due, _FAR
    least, place = labels.nodes[arc.head].need, queue.cursors[index]
    if queue.first_arrival[index] < _FAR:
        least = max(least, labels.nodes[arc.head].floor - prices.gains[arc.head] + 1)
    while place < labels.nodes[arc.tail].count:
        label = labels.made[arc.tail, place]
        is_barred = label.time > arc.latest or label.mask & prices.bit[arc.tail, arc.head]
        if label.profit >= least and not is_barred:
            time = max(label.time + arc.time, arc.earliest)
            break
        place += 1
    queue.cursors[index], place = place, len(due) // 2 + index
    while place and due[place] != time:
        due[place], place, time = time, place >> 1, min(time, due[place ^ 1])


@subroutine
def _keep(prices: Prices, labels: Labels, head: int) -> None:
    node, made, rivals = labels.nodes[head], labels.made[head], labels.rivals[head]
    new, kept = made[node.count], 0
    new.peak = max(new.profit, made[node.count - 1].peak) if node.count else new.profit
    for rank in range(node.rivals):
        if not _beats(prices, new, made[rivals[rank]]):
            rivals[kept], kept = rivals[rank], kept + 1
        elif made[rivals[rank]].time == new.time:
            # It is beaten outright, and this profit is below every need.
            made[rivals[rank]].profit = -_FAR
    rivals[kept], node.rivals, node.count = node.count, kept + 1, node.count + 1
    if new.mask == 0:
        node.floor = max(node.floor, new.profit - _paid(prices, new.odd))


@subroutine
def _beats(prices: Prices, one: Any, other: Any) -> bool:
    """But for their times."""
    if one.profit < other.profit or one.mask & ~other.mask:
        return False
    return bool(one.profit - _paid(prices, one.odd & ~other.odd) >= other.profit)


@subroutine
def _can_finish(
    prices: Prices, opposite: Labels, node: Any, head: int, old: Any, new: Any, limit: int
) -> bool:
    """The rest of a route is a prefix in the other direction, which some opposite label beats.

    That label fits the time, remembers none of the stops that came before, and has the head's gain.
    A cut that is odd on both sides is paid by the route, or was allowed for in beating one side.
    """
    if node.partners < 0:
        return True
    others, wanted, carried = opposite.made[head], limit - old.profit, old.odd & prices.keeps[head]
    while node.partners and others[node.partners - 1].time > -new.time:
        node.partners -= 1
    node.need = max(node.need, limit - others[node.partners - 1].peak) if node.partners else _FAR
    for place in range(node.partners - 1, -1, -1):
        other = others[place]
        if other.peak < wanted:
            break
        is_fit = other.profit >= wanted and not other.mask & new.mask
        if is_fit and other.profit - _paid(prices, other.odd & carried) >= wanted:
            return True
    return False


@subroutine
def _paid(prices: Prices, cuts: int) -> int:
    total = 0
    while cuts:
        total, cuts = total + prices.penalties[trailing_zeros(cuts)], cuts & cuts - 1
    return total
