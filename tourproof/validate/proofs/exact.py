"""Dynamic programming over (visited set, last node), with a layer for each number of nodes.

The invariant: **for each prefix of the witness, some label has its set and its last node, and
beats it.** One label beats another if it is no later, and no dearer even after paying the dearest
price of waiting until the other's time. Without priced waits that price is 0.

That lead pays for any longer wait to come, with one exception. An earlier label may catch a window
that the other waits for at a low price, and then wait all the longer at a dear stop. So if a stop
with gaps has less than the dearest price, labels beat each other only at equal times.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.compiling import kernel, subroutine
from tourproof.validate.proofs.day import Waits
from tourproof.validate.proofs.graph import Graph, first_start
from tourproof.validate.proofs.guard import Guard
from tourproof.validate.proofs.reduction import FAR, Day

# `parent` is the row of the set before `node`, or -1 once the label is beaten.
LABEL = np.dtype([(name, "i8") for name in ("parent", "node", "time", "cost", "next")])
Labels = NDArray[Any]

Keep = Callable[[IntArray, Labels], NDArray[np.bool_]]
"""Given the sets before their nodes, which labels to keep: at least each that beats a prefix of the
witness. Bit `node & 63` of word `node >> 6` says whether a set holds a node."""

_STEPS_AT_ONCE = 1 << 20


class _Rules(NamedTuple):
    predecessors: IntArray
    """For each node, the set of those that come before it."""
    urgent: IntArray
    deadlines: IntArray
    """For each node the others, and the latest start here that reaches them in time, rising."""
    waits: Waits
    dearest: int
    needs_equal_times: bool


def exact_pass(
    day: Day, graph: Graph, keep: Keep | None, guard: Guard, waits: Waits | None = None
) -> bool:
    """Whether it ends empty, which shows that there is no witness.

    Waits are charged only forwards. Their prices times the day's length must not exceed 2^60.
    """
    size = len(day.opens)
    guard.allow(40 * size**2)
    rules, bits = _rules_of(day, graph.backward, waits), bit_sets(np.eye(size, dtype=np.bool_))
    # Sorting by a digest brings equal sets together. A collision only parts them, and costs time.
    keys = np.random.default_rng(0).integers(1 << 62, size=size)
    sets, digests, first = bits[[graph.source]], keys[[graph.source]], np.arange(2)
    # Priced waits are those of a tour that starts when the depot opens.
    begins = rules.waits.opens[0] if rules.dearest else graph.begins
    labels, room = np.array([(0, graph.source, begins, 0, 0)], LABEL), np.empty(0, LABEL)
    while True:
        needed = size * (int(np.diff(first).max()) + 1) + (1 << 14)
        if needed > len(room):
            guard.allow(2 * needed * LABEL.itemsize)
            room = np.empty(2 * needed, LABEL)
        parts, done = [], 0
        while done < len(sets):
            guard.allow()
            done, end = _extend(graph, rules, sets, first, labels, done, room)
            part = room[size:end].compress(room["parent"][size:end] >= 0)
            parts.append(part if keep is None else part.compress(keep(sets, part)))
        guard.allow(sum(map(len, parts)) * (2 * LABEL.itemsize + 2 * bits[0].nbytes + 24))
        labels = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if not len(labels):
            return True
        if (labels["cost"][labels["node"] == graph.sink] <= graph.limit).any():
            return False
        digests = digests[labels["parent"]] ^ keys[labels["node"]]
        labels = labels.take(order := np.argsort(digests))
        sets = sets.take(labels["parent"], axis=0) | bits.take(labels["node"], axis=0)
        first = np.flatnonzero(np.concatenate([[True], (sets[1:] != sets[:-1]).any(1), [True]]))
        sets, digests = sets.take(first[:-1], axis=0), digests[order[first[:-1]]]


def _rules_of(day: Day, backward: bool, waits: Waits | None) -> _Rules:
    follows, shortest, closes = day.precedes.T, day.shortest, day.closes
    if backward:
        follows, shortest, closes = day.precedes, day.shortest.T, -day.opens
    is_due = ~follows & ~np.eye(len(closes), dtype=np.bool_)
    deadlines = np.ascontiguousarray(np.where(is_due, closes - shortest, FAR))
    urgency = np.argsort(deadlines, axis=1), np.sort(deadlines, axis=1)
    if waits is None or backward:
        waits = Waits(np.zeros_like(closes), np.zeros_like(closes))
    dearest, has_gaps = int(waits.prices.max()), (day.gaps[..., 0] < day.gaps[..., 1]).any(axis=1)
    is_uneven = bool((waits.prices[has_gaps] < dearest).any())
    return _Rules(bit_sets(follows), *urgency, waits, dearest, is_uneven)


def bit_sets(members: NDArray[np.bool_]) -> IntArray:
    """Each row as a set."""
    padded = np.zeros((len(members), members.shape[1] // 64 * 64 + 64), np.bool_)
    padded[:, : members.shape[1]] = members
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


@kernel
def _extend(
    graph: Graph,
    rules: _Rules,
    sets: IntArray,
    first: IntArray,
    labels: Labels,
    done: int,
    room: Labels,
) -> tuple[int, int]:
    """Extend the labels of some sets. Returns the next set, and where the children end in `room`.

    Children can beat each other only if they share their parents' set and their node. Row `node`
    of `room` heads the list of those, and holds the latest time at which that node may come next.
    """
    size, steps = len(rules.urgent), 0
    end = size
    for node in range(size):
        room[node].parent = -1
    while done < len(sets) and steps < _STEPS_AT_ONCE:
        if end + size * (first[done + 1] - first[done]) > len(room):
            break
        for index in range(first[done], first[done + 1]):
            label = labels[index]
            for place in range(graph.first_arc[label.node], graph.first_arc[label.node + 1]):
                arc, steps = graph.arcs[place], steps + 1
                if arc.latest < label.time:
                    break
                if contains(sets, done, arc.head):
                    continue
                front = room[arc.head]
                if front.parent != done:
                    front.parent, front.next = done, -1
                    front.time = _latest_start(rules, sets, done, arc.head)
                arrival, cost = label.time + arc.time, label.cost + arc.cost
                time = first_start(graph.gaps, arc.head, max(arrival, arc.earliest))
                if time > front.time:
                    continue
                if rules.dearest:
                    # The witness waits only for the opening. A label that is held back for longer
                    # has lost that much of its lead, and pays the price at which leads count.
                    ready = max(arrival, rules.waits.opens[arc.head])
                    ready = first_start(graph.gaps, arc.head, ready)
                    if time > ready and rules.needs_equal_times:
                        continue
                    price = 0 if label.node == graph.source else rules.waits.prices[arc.head]
                    cost += price * (ready - arrival) + rules.dearest * (time - ready)
                child = room[end]
                child.parent, child.node, child.time, child.cost = done, arc.head, time, cost
                end += _joins_front(room, end, rules.dearest, rules.needs_equal_times)
        # Each child may have been compared with each other.
        done, steps = done + 1, steps + (first[done + 1] - first[done]) ** 2
    return done, end


@subroutine
def contains(sets: IntArray, row: int, node: int) -> int:
    return int(sets[row, node >> 6] >> (node & 63) & 1)


@subroutine
def _latest_start(rules: _Rules, sets: IntArray, row: int, node: int) -> int:
    for word in range(sets.shape[1]):
        if rules.predecessors[node, word] & ~sets[row, word]:
            return -FAR
    for rank in range(len(rules.urgent)):
        if not contains(sets, row, rules.urgent[node, rank]):
            return int(rules.deadlines[node, rank])
    return FAR


@subroutine
def _joins_front(room: Labels, new: int, dearest: int, needs_equal_times: bool) -> bool:
    """False if a rival beats the new label. Otherwise the rivals that it beats are struck out."""
    child, before = room[new], room[room[new].node]
    while before.next >= 0:
        rival = room[before.next]
        lead = child.time - rival.time
        if lead != 0 and needs_equal_times:
            before = rival
        elif lead >= 0 and rival.cost + dearest * lead <= child.cost:
            return False
        elif lead <= 0 and rival.cost + dearest * lead >= child.cost:
            rival.parent, before.next = -1, rival.next
        else:
            before = rival
    before.next, child.next = new, -1
    return True
