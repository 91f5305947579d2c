"""Proofs by branch and cut: a tree whose leaves cover every case, and all turn out empty."""

from itertools import permutations

import numpy as np

from tourproof.instances.objective import Objective
from tourproof.instances.rules import NO_RULES
from tourproof.validate.proofs.cut_graph import PeriodGraph, period_graph
from tourproof.validate.proofs.cut_pass import ends_empty
from tourproof.validate.proofs.cut_prices import after_step, read_step
from tourproof.validate.proofs.cut_rows import Row, Rows, beats_bound
from tourproof.validate.proofs.day import day_of
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.reduction import Day
from tourproof.validate.proofs.statement import NO_LIMIT, Statement

Branch = tuple[PeriodGraph, list[Row]]
"""The arcs that are left, and the halves of the splits that lead to it."""


def check_cuts(statement: Statement, proof: Hint) -> None:
    instance, objective = statement.instance, statement.objective
    if objective in (Objective.PRIZE, Objective.WEIGHTED_WAIT) or statement.departures:
        raise proof.refusal("this kind is for a whole proof of travel, makespan or duration")
    # A bound without the rules of the day holds with them.
    statement = statement._replace(instance=instance.replaced(rules=NO_RULES))
    if objective is Objective.DURATION and instance.departure is not None:
        limit = min(statement.limit + instance.departure, NO_LIMIT)
        statement = statement._replace(objective=Objective.MAKESPAN, limit=limit)
    if instance.size <= 3:
        # The cuts on edges need more stops than that.
        if any(beats_bound(statement, it) for it in permutations(range(1, instance.size))):
            raise proof.refusal("a tour beats the bound")
    elif (day := day_of(statement)) and (graph := period_graph(statement, day, proof)):
        _check_tree(statement, day, graph, proof)


def _check_tree(statement: Statement, day: Day, root: PeriodGraph, proof: Hint) -> None:
    """The witness lies in one of the branches that wait, and uses only its arcs."""
    guard, rows = statement.guard, Rows(statement, root, proof.field("nodes"))
    cuts = [rows.cut(hint) for hint in proof.field("cuts").each()]
    waiting: list[Branch] = [(root, [])]
    for hints in proof.field("tree").each():
        if not waiting:
            raise hints.refusal("the tree is complete before this branch")
        (graph, splits), step = waiting.pop(), None
        guard.allow(4 * graph.arcs.nbytes)
        for hint in hints.field("steps").each():
            step = read_step(hint, graph, cuts, splits)
            graph = after_step(graph, step, guard)
        if (split := hints.field("split", None)).value is not None:
            waiting += _halves(graph, splits, rows, split)[::-1]
        # The witness enters every stop, and the sink.
        elif np.bincount(graph.stop[graph.arcs["head"]], minlength=len(day.opens))[1:].all():
            if step is None or (direction := hints.field("pass", None)).value is None:
                raise hints.refusal(
                    "its multipliers do not rule out every tour that beats the bound"
                )
            backward = direction.one_of("forward", "backward") == "backward"
            if not ends_empty(day, graph, step, backward, guard):
                raise direction.refusal("a tour that beats the bound survives the exact pass")
    if waiting:
        raise proof.field("tree").refusal("a branch is missing")


def _halves(graph: PeriodGraph, splits: list[Row], rows: Rows, split: Hint) -> list[Branch]:
    """The witness has at most so many arcs from one set to another, or at least one more."""
    origins, targets, number = split.each(3)
    tails, heads, most = (
        rows.set_of(origins),
        rows.set_of(targets),
        number.integer(0, len(graph.opening)),
    )
    is_counted = tails[0, graph.arcs["tail"]] & heads[0, graph.arcs["head"]]
    fewer = graph.keeping(~is_counted) if most == 0 else graph
    # If all those arcs enter one stop, then to use one of them is to use no other arc into it.
    entered = graph.stop[graph.arcs["head"]]
    stops = np.unique(entered[is_counted])
    more = (
        graph if len(stops) > 1 else graph.keeping(is_counted | (entered[:, None] != stops).any(1))
    )
    return [
        (fewer, [*splits, Row("split", tails, heads, -1, -most)]),
        (more, [*splits, Row("split", tails, heads, 1, most + 1)]),
    ]
