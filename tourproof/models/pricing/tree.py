"""The branches of the proof, and the steps that a certificate needs to repeat it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tourproof.instances.ticks import IntArray
from tourproof.models.branches import OpenBranches
from tourproof.models.labelling.graph import Arcs, NgSets
from tourproof.models.pricing.paths import Flags
from tourproof.models.pricing.pricer import Prices, Rung
from tourproof.models.pricing.problem import Problem
from tourproof.models.pricing.subset_rows import Cuts


class Step(NamedTuple):
    """One exact pricing. It showed that no route's profit exceeds `best`."""

    prices: Prices
    cuts: Cuts
    remembered: IntArray
    sizes: IntArray
    """The ng-sets were the first so many stops of `remembered`, which only grows."""
    ladder: list[Rung]
    best: int


Decision = tuple[int, ...]
"""A stop, or an arc between two stops. One part of a branch uses it, and the other does not."""


@dataclass(eq=False)
class Record:
    """How a branch has been settled so far. It outlives the branch."""

    narrowings: list[Step] = field(default_factory=list)
    best: tuple[int, int, Step] | None = None
    """The branch's own best bound, how many narrowings came before it, and its step."""
    split: tuple[Decision, "Record", "Record"] | None = None


@dataclass(eq=False)
class Branch:
    bound: int
    arcs: Arcs
    required: Flags
    ng_sets: NgSets
    paths: IntArray
    cuts: Cuts
    prices: Prices
    """Where the search for good ones starts."""
    record: Record = field(default_factory=Record)
    depth: int = 0
    least_slots: int = 0
    """With fewer, a pass has been seen to run away."""
    narrowed_at: float = np.inf
    """The gap at the last narrowing."""
    pool_mark: int = 0
    exact_work: int = 0
    """What the last exact pricing took."""

    @property
    def footprint(self) -> int:
        return sum(it.nbytes for it in (*self.arcs, *self.ng_sets, self.paths))


class Tree(OpenBranches[Branch]):
    problem: Problem
    root: Record


def proof_of(problem: Problem, root: Record, bound: int) -> dict[str, Any]:
    """The certificate's tree, cut off wherever a branch's own bound is enough."""
    entries: list[dict[str, Any]] = []
    stack = [(root, np.zeros(problem.size, np.int64))]
    while stack:
        record, sizes = stack.pop()
        best, narrowings = record.best, list(record.narrowings)
        is_leaf = best is not None and best[0] >= bound
        steps = [*narrowings[: best[1]], best[2]] if best and is_leaf else narrowings
        for step in steps:
            entries.append(_entry(step, sizes))
            sizes = step.sizes
        if is_leaf:
            del entries[-1]["best"]
        elif record.split is None:
            # The bound is still that of all prizes within reach.
            entries.append({})
        else:
            decision, without, using = record.split
            entries.append({"split": list(decision)})
            stack += [(using, sizes), (without, sizes)]
    return {"kind": "fleet", "scale": problem.scale, "tree": entries}


def _entry(step: Step, known: IntArray) -> dict[str, Any]:
    penalties = step.prices.penalties.tolist()
    return {
        "tolls": step.prices.tolls[1:-1].tolist(),
        "cuts": [
            [penalty, list(cut.stops), sorted(cut.memory)]
            for penalty, cut in zip(penalties, step.cuts.listed, strict=True)
        ],
        "remember": [
            step.remembered[stop, known[stop] : step.sizes[stop]].tolist()
            for stop in range(1, len(known) - 1)
        ],
        "passes": [[rung.slots, rung.cuts] for rung in step.ladder],
        "best": step.best,
    }
