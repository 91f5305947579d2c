"""Proofs by labelling: rounds of relaxed passes that remove arcs, and then an exact pass."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.objective import Objective
from tourproof.instances.ticks import LARGEST, IntArray
from tourproof.validate.proofs.compiling import kernel
from tourproof.validate.proofs.day import Waits, day_of, waits_of
from tourproof.validate.proofs.exact import Keep, Labels, contains, exact_pass
from tourproof.validate.proofs.graph import Arcs, arcs_of, graph_of
from tourproof.validate.proofs.guard import Guard
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.reduction import Day, unreduced
from tourproof.validate.proofs.relaxed import (
    LARGEST_MEMORY,
    Completions,
    Memories,
    can_finish,
    memories_of,
    relaxed_pass,
)
from tourproof.validate.proofs.statement import Statement

_DIRECTIONS = "forward", "backward"


def check_labelling(statement: Statement, proof: Hint) -> None:
    if (day := _day_of_tours(statement, proof)) is None:
        return
    guard, size, waits = statement.guard, len(day.opens), waits_of(statement)
    guard.allow(200 * int(day.usable.sum()))
    arcs = arcs_of(day)
    for hints in proof.field("rounds").each():
        guard.allow()
        limit, priced_waits = _price(day, arcs, waits, hints)
        memories = _memories(hints.field("memories", [[]] * size), size)
        completions: dict[bool, Completions] = {}
        for backward, grid in _passes(hints):
            graph = graph_of(day, arcs, limit, backward)
            opposite = completions.get(not backward)
            completions[backward], arcs = relaxed_pass(graph, memories, grid, opposite, guard)
            # The witness leaves the first node and enters the last.
            if not (0 in arcs["tail"] and size - 1 in arcs["head"]):
                return
        if (exact := hints.field("exact", None)).value is not None:
            backward = exact.one_of(*_DIRECTIONS) == "backward"
            graph = graph_of(day, arcs, limit, backward)
            opposite = completions.get(not backward)
            keep = opposite and _finishing(opposite, memories, graph.limit, guard)
            if exact_pass(day, graph, keep, guard, priced_waits):
                return
            raise exact.refusal("a tour that beats the bound survives the exact pass")
    raise proof.refusal("its passes do not rule out every tour that beats the bound")


def check_conflict(statement: Statement, proof: Hint) -> None:
    """With the other stops skipped, the witness would serve these, along shortest paths."""
    stops = np.unique(proof.field("stops").integers(1, statement.instance.size - 1))
    if (day := _day_of_tours(statement, proof)) is None:
        return
    nodes = np.concatenate([[0], stops, [len(day.opens) - 1]])
    times = day.shortest[np.ix_(nodes, nodes)].copy()
    part = unreduced(times, 0 * times, day.opens[nodes], day.closes[nodes], 0, day.gaps[nodes])
    part.precedes[:] = day.precedes[np.ix_(nodes, nodes)]
    if not exact_pass(part, graph_of(part, arcs_of(part), 0, False), None, statement.guard):
        raise proof.refusal("these stops can all be served")


def _day_of_tours(statement: Statement, proof: Hint) -> Day | None:
    if statement.objective is Objective.PRIZE:
        raise proof.refusal("this kind of proof is for tours of every stop")
    return day_of(statement)


def _price(day: Day, arcs: Arcs, waits: Waits | None, hints: Hint) -> tuple[int, Waits | None]:
    """Give the arcs a round's costs. Returns the limit and the waits in the same terms."""
    size = len(day.opens)
    unit = hints.field("unit", 1).integer(1, 2 * LARGEST)
    scale = hints.field("scale").integer(0, LARGEST)
    multipliers = hints.field("multipliers", [0] * size)
    collected = multipliers.integers(-(LARGEST // size), LARGEST // size, size)
    # Costs rounded down to whole units add up to at most the limit, rounded down.
    costs, dearest = day.costs[arcs["tail"], arcs["head"]] // unit, np.zeros(size, np.int64)
    np.maximum.at(dearest, arcs["head"], costs)
    ceiling = sum(dearest.tolist())
    if waits is not None:
        ceiling += int(waits.prices.max()) // unit * max(int(day.closes[-1] - waits.opens[0]), 1)
    if ceiling * scale > 2 * LARGEST:
        raise hints.refusal("the scale is too large for 64 bits")
    # A tour enters each node but the first once, so multipliers lower all tours' costs alike.
    arcs["cost"] = costs * scale - collected[arcs["head"]]
    limit = min(day.limit // unit, ceiling) * scale - int(collected[1:].sum())
    return limit, waits and waits._replace(prices=waits.prices // unit * scale)


def _memories(hint: Hint, size: int) -> Memories:
    lists = [memory.integers(0, size - 1) for memory in hint.each(size)]
    if max(map(len, lists)) > LARGEST_MEMORY:
        raise hint.refusal(f"a memory may hold at most {LARGEST_MEMORY} stops")
    return memories_of(lists)


def _passes(hints: Hint) -> Iterator[tuple[bool, tuple[int, int]]]:
    """Whether each runs backward, and the grid of its times."""
    step = hints.field("step", 1).integer(1, LARGEST)
    phases = hints.field("phases", [0, 0]).integers(0, step - 1, 2).tolist()
    for direction in hints.field("passes", []).each():
        backward = direction.one_of(*_DIRECTIONS) == "backward"
        yield backward, (phases[backward], step)


def _finishing(opposite: Completions, memories: Memories, limit: int, guard: Guard) -> Keep:
    """Keeps the labels of an exact pass that some relaxed path can finish within the limit."""

    def keep(sets: IntArray, labels: Labels) -> NDArray[np.bool_]:
        is_kept = np.empty(len(labels), np.bool_)
        for first in range(0, len(labels), opposite.steps_at_once):
            guard.allow()
            some = slice(first, first + opposite.steps_at_once)
            _judge(opposite, memories, limit, sets, labels[some], is_kept[some])
        return is_kept

    return keep


@kernel
def _judge(
    opposite: Completions,
    memories: Memories,
    limit: int,
    sets: IntArray,
    labels: Labels,
    is_kept: NDArray[np.bool_],
) -> None:
    for index in range(len(labels)):
        label, mask = labels[index], 0
        for slot in range(memories.sizes[label.node]):
            mask |= contains(sets, label.parent, memories.stops[label.node, slot]) << slot
        is_kept[index] = can_finish(opposite, label.node, label.time, mask, limit - label.cost)
