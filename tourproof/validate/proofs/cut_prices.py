"""What any multipliers show, in integers.

Subtract from the witness's measure each row's surplus times its weight. No surplus and no weight is
negative, so that cannot raise it. Each stop is entered once, so its toll may be taken off the arcs
into it and added back once. What is left is a constant, and a *reduced cost* for each arc.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.compiling import kernel, subroutine
from tourproof.validate.proofs.cut_graph import End, PeriodGraph
from tourproof.validate.proofs.cut_rows import Row, Sets
from tourproof.validate.proofs.exact import bit_sets
from tourproof.validate.proofs.guard import Guard
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.reduction import FAR

# No part of a tour has reduced costs that add up to more, or to less than minus this.
_ROOM = 1 << 60
_STEPS_AT_ONCE = 1 << 25


class Step(NamedTuple):
    """In parts of the measure, of which `scale` make a unit."""

    scale: int
    tolls: IntArray
    rows: list[tuple[int, Row]]
    """Each with its weight."""

    def sets_of(self, kind: str, nodes: int) -> tuple[IntArray, Sets]:
        rows = [(weight, row.heads[0]) for weight, row in self.rows if row.kind == kind]
        sets = np.array([inside for _, inside in rows], np.bool_).reshape(-1, nodes)
        return np.array([weight for weight, _ in rows], np.int64), sets


def read_step(hint: Hint, graph: PeriodGraph, cuts: list[Row], splits: list[Row]) -> Step:
    size, scale = len(graph.opening), hint.field("scale").integer(0, _ROOM)
    tolls = np.pad(hint.field("tolls").integers(-_ROOM, _ROOM, size - 2), 1)
    numbers = hint.field("cuts").integers(0, len(cuts)).cumsum()
    if numbers.max(initial=-1) >= len(cuts) or not np.diff(numbers).all():
        raise hint.field("cuts").refusal("there is no such cut, or one is named twice")
    rows = [cuts[number] for number in numbers.tolist()] + splits
    weights = hint.field("weights").integers(0, _ROOM, len(rows)).tolist()
    weighted = [(weight, row) for weight, row in zip(weights, rows, strict=True) if weight]
    largest = scale * int(graph.arcs["cost"].max(initial=0)) + int(abs(tolls).max())
    for weight, row in weighted:
        largest += weight * (4 * graph.span if row.kind == "time" else len(row.heads))
    if largest * size > _ROOM:
        raise hint.refusal("its multipliers are too large for 64 bits")
    return Step(scale, tolls, weighted)


def reduced_costs(graph: PeriodGraph, step: Step, guard: Guard) -> tuple[IntArray, IntArray]:
    """And each node's *slope*, the sum of the weights of the time cuts that hold it."""
    arcs, nodes = graph.arcs, len(graph.stop)
    guard.allow(8 * nodes * sum(len(row.heads) for _, row in step.rows) + 64 * len(arcs))
    tail, head = arcs["tail"], arcs["head"]
    reduced = step.scale * arcs["cost"] - step.tolls[graph.stop][head]
    if counts := [(weight, row) for weight, row in step.rows if row.sign]:
        weights = np.array([weight * row.sign for weight, row in counts for _ in row.heads])
        tails = np.concatenate([row.tails for _, row in counts])
        heads = np.concatenate([row.heads for _, row in counts])
        reduced -= _along(graph, weights, tails, heads, guard)
    weights, sets = step.sets_of("time", nodes)
    slope, inside = weights @ sets, _along(graph, weights, sets, sets, guard)
    reduced += arcs["earliest"] * (slope[head] - inside) + arcs["time"] * inside
    return reduced - arcs["latest"] * (slope[tail] - inside), slope


def least_at(end: End, step: Step, slope: int) -> int:
    """The least that the time of the departure or of the return can add."""
    price = step.scale * end.factor + slope
    return min(price * end.earliest, price * end.latest)


def clipped(budget: int) -> int:
    """No sum that it is compared with is out of this range."""
    return max(-3 * FAR, min(budget, 3 * FAR))


def after_step(graph: PeriodGraph, step: Step, guard: Guard) -> PeriodGraph:
    """An arc goes if even the cheapest path through it measures too much."""
    reduced, slope = reduced_costs(graph, step, guard)
    source, sink, tail, head = graph.source, graph.sink, graph.arcs["tail"], graph.arcs["head"]
    constant = sum(step.tolls.tolist()) + sum(weight * row.least for weight, row in step.rows)
    constant += least_at(source, step, int(slope[source.node]))
    constant += least_at(sink, step, -int(slope[sink.node]))
    before = distances(graph, head, tail, reduced, source.node, guard)
    after = distances(graph, tail, head, reduced, sink.node, guard)
    budget = clipped(graph.limit * step.scale - constant)
    return graph.keeping(before[tail] + reduced + after[head] <= budget)


def distances(
    graph: PeriodGraph, tail: IntArray, head: IntArray, costs: IntArray, goal: int, guard: Guard
) -> IntArray:
    """From each node to the goal, no more than the witness pays."""
    table = np.where(np.arange(len(graph.stop)) == goal, 0, FAR)[:, None].copy()
    return shortened(graph, tail, head, costs, table, guard)[:, 0]


def shortened(
    graph: PeriodGraph,
    tail: IntArray,
    head: IntArray,
    costs: IntArray,
    table: IntArray,
    guard: Guard,
) -> IntArray:
    """Bellman and Ford's rounds, for each column.

    After k rounds, an entry is at most the cost of any path of k arcs plus the entry at its end.
    There are more rounds than the witness has arcs.
    """
    order = np.argsort(head, kind="stable")
    first = np.searchsorted(head[order], np.arange(len(table) + 1))
    tail, costs, is_due = tail[order], costs[order], np.ones(len(table), np.bool_)
    steps_each = table.shape[1] * int(np.diff(first).max())
    for _ in graph.opening:
        if not is_due.any():
            break
        for part in slices(len(table), steps_each, guard):
            _shorten(part.start, part.stop, first, tail, costs, table, is_due)
    return table


@kernel
def _shorten(
    start: int,
    stop: int,
    first: IntArray,
    tails: IntArray,
    costs: IntArray,
    table: IntArray,
    is_due: Sets,
) -> None:
    """Part of a round. The arcs into a node need no second look until its entries change."""
    for head in range(start, stop):
        if is_due[head]:
            is_due[head], onward = False, table[head]
            for arc in range(first[head], first[head + 1]):
                entries, changes = table[tails[arc]], 0
                for column in range(len(entries)):
                    # Only a cycle, which is no part of a tour, could go below the floor.
                    cost = max(costs[arc] + onward[column], -_ROOM)
                    changes += cost < entries[column]
                    entries[column] = min(entries[column], cost)
                is_due[tails[arc]] |= changes > 0


def slices(count: int, steps_each: int, guard: Guard) -> Iterator[slice]:
    """Parts of so many items, each of which ends soon enough for a time limit."""
    stride = 1 + _STEPS_AT_ONCE // (steps_each + 1)
    for first in range(0, count, stride):
        guard.allow()
        yield slice(first, min(first + stride, count))


def _along(
    graph: PeriodGraph, weights: IntArray, tails: Sets, heads: Sets, guard: Guard
) -> IntArray:
    """For each arc, the sum of the weights of the pairs of sets that it joins."""
    tail_bits, head_bits, arcs = bit_sets(tails.T), bit_sets(heads.T), graph.arcs
    totals = np.empty(len(arcs), np.int64)
    for part in slices(len(arcs), len(weights), guard):
        _add_up(arcs[part], weights, tail_bits, head_bits, totals[part])
    return totals


@kernel
def _add_up(
    arcs: np.ndarray, weights: IntArray, tail_bits: IntArray, head_bits: IntArray, totals: IntArray
) -> None:
    for arc in range(len(arcs)):
        totals[arc] = weight_of_both(weights, tail_bits[arcs[arc].tail], head_bits[arcs[arc].head])


@subroutine
def weight_of_both(weights: IntArray, one: IntArray, other: IntArray) -> int:
    """The sum of the weights whose bits are in both sets."""
    total = 0
    for word in range(len(one)):
        # Unsigned, since numba leaves it undefined to subtract from the lowest signed number.
        bits = np.uint64(one[word] & other[word])
        while bits:
            total += weights[64 * word + np.int64(trailing_zeros(bits))]
            bits &= bits - np.uint64(1)
    return total
