"""The branches' accounts as the `proof` of a certificate. See docs/certificates-cuts.md."""

from collections.abc import Iterator
from math import gcd
from typing import Any, NamedTuple

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.models.cuts.accounts import Account, Step
from tourproof.models.cuts.problem import Problem
from tourproof.models.cuts.rows import HEAD, TAIL, NodeSet, Row

KIND = "cuts"
_SETS_SAMPLED = 512


class _Branch(NamedTuple):
    splits: tuple[Row, ...]
    """The halves that it lies in, from the root down."""
    steps: list[Step]
    first_half: Row | None = None
    is_backward: bool | None = None


def without_tree() -> dict[str, Any]:
    """For a claim that is trivial, that the reduction settles, or about at most two stops."""
    return {"kind": KIND}


def proof_of(root: Account, problem: Problem, limit: int) -> dict[str, Any]:
    """That every tour measures more than the limit."""
    if limit < 0:
        return without_tree()
    graph, branches = problem.graph, list(_branches(root, limit))
    regions = {
        row.region.tobytes(): row.region
        for branch in branches
        for step in branch.steps
        for row, weight in zip(step.rows, step.weights.tolist(), strict=True)
        if weight and row.region is not None
    }
    order = _alike_side_by_side(list(regions.values()), graph.copies)
    writer = _Writer(order)
    tree = [writer.branch(branch) for branch in branches]
    return {
        "kind": KIND,
        "origin": problem.origin,
        "time_unit": problem.time_unit,
        "cost_unit": problem.unit if problem.cost_weight else 1,
        "ranks": [graph.marks.opening.tolist(), graph.marks.closing.tolist()],
        "nodes": [column[order].tolist() for column in graph.nodes[:3]],
        "cuts": writer.cuts,
        "tree": tree,
    }


def _branches(root: Account, limit: int) -> Iterator[_Branch]:
    """Depth first, and only as deep as this limit needs."""
    waiting: list[tuple[Account, tuple[Row, ...]]] = [(root, ())]
    while waiting:
        account, splits = waiting.pop()
        if (reason := account.reason) is not None and reason.bound > limit:
            steps, last = account.steps[: reason.duals.steps_before], reason.duals.rounded(limit)
            yield _Branch(splits, [*steps, last[0]] if last else steps, None, reason.is_backward)
        else:
            yield _Branch(splits, account.steps, account.halves[0][0])
            waiting += [(half, (*splits, row)) for row, half in account.halves[::-1]]


def _alike_side_by_side(sets: list[NodeSet], count: int) -> IntArray:
    """An order of the nodes in which the sets have few runs, by nearest neighbours."""
    sample = np.array(sets[:: len(sets) // _SETS_SAMPLED + 1], np.float32).reshape(-1, count)
    signs = 2 * sample - 1
    agreement, order = signs.T @ signs, [0]
    taken = np.zeros(count, np.float32)
    for _ in range(count - 1):
        taken[order[-1]] = -np.inf
        order.append(int((agreement[order[-1]] + taken).argmax()))
    return np.array(order)


class _Writer:
    def __init__(self, order: IntArray) -> None:
        self.cuts: list[list[Any]] = []
        self._order, self._numbers = order, dict[object, int]()

    def branch(self, branch: _Branch) -> dict[str, Any]:
        written: dict[str, Any] = {"steps": [self._step(it, branch.splits) for it in branch.steps]}
        if (half := branch.first_half) is not None:
            # An edge has a term for each direction. Together they count the arcs among its ends.
            tails, heads = (
                self._runs((np.bitwise_or.reduce(half.ends) & role) > 0) for role in (TAIL, HEAD)
            )
            written["split"] = [tails, heads, -half.least]
        elif branch.is_backward is not None:
            written["pass"] = "backward" if branch.is_backward else "forward"
        return written

    def _step(self, step: Step, splits: tuple[Row, ...]) -> dict[str, Any]:
        divisor = gcd(step.scale, *step.tolls.tolist(), *step.weights.tolist())
        depths = {id(row): depth for depth, row in enumerate(splits)}
        of_splits, of_cuts = [0] * len(splits), dict[int, int]()
        for row, weight in zip(step.rows, (step.weights // divisor).tolist(), strict=True):
            if id(row) in depths:
                of_splits[depths[id(row)]] = weight
            elif weight:
                number = self._number(row)
                of_cuts[number] = of_cuts.get(number, 0) + weight
        numbers = sorted(of_cuts)
        return {
            "scale": step.scale // divisor,
            "tolls": (step.tolls // divisor).tolist(),
            "cuts": np.diff(numbers, prepend=0).tolist(),
            "weights": [of_cuts[number] for number in numbers] + of_splits,
        }

    def _number(self, row: Row) -> int:
        key = repr(row.cut) if row.region is None else (row.is_timed, row.region.tobytes())
        if key not in self._numbers:
            self._numbers[key] = len(self.cuts)
            if row.region is None:
                self.cuts.append(list(row.cut))
            else:
                self.cuts.append(["time" if row.is_timed else "reach", self._runs(row.region)])
        return self._numbers[key]

    def _runs(self, nodes: NodeSet) -> list[int]:
        """Lengths of the runs outside the set and inside it by turns, up to its last node."""
        changes = np.flatnonzero(np.diff(nodes[self._order], prepend=False, append=False))
        return np.diff(changes, prepend=0).tolist()  # type: ignore[no-any-return]
