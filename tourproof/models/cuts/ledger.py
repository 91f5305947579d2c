"""Between the tree's measures and the incumbent's tours and ticks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from tourproof.core.incumbent import INFEASIBLE, Incumbent
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.cuts.certificate import proof_of
from tourproof.models.cuts.problem import Problem
from tourproof.models.cuts.tree import Branch, Tree
from tourproof.validate.replay import value_and_cost

NAME = "branch-and-cut"


@dataclass(frozen=True)
class Task:
    instance: Instance
    objective: Objective
    incumbent: Incumbent

    def offer(self, route: Sequence[int]) -> None:
        """A route that may be late."""
        if value_and_cost(self.instance, self.objective, [route]) is not None:
            self.incumbent.offer([route], NAME)


@dataclass(frozen=True)
class Ledger(Task):
    problem: Problem

    @property
    def limit(self) -> int:
        """It only falls, so whatever was ruled out under an earlier one stays so."""
        return self.problem.limit(self.incumbent.value)

    def record(self, branch: Branch, bound: int, is_backward: bool | None = None) -> None:
        """A bound from the branch's latest multipliers, or from a pass in that direction."""
        if branch.account is not None and bound > branch.bound:
            branch.account.explain(bound, is_backward)
        branch.bound = max(branch.bound, bound)
        self.report()

    def report(self) -> None:
        tree, problem = self.incumbent.shared(Tree), self.problem
        # The cut-off is read last, since another core may have closed a branch against a new one.
        bound, cutoff = tree.bound(), self.incumbent.value
        if bound is None or bound > problem.limit(cutoff):
            ticks, limit = INFEASIBLE if cutoff is None else cutoff, problem.limit(cutoff)
        else:
            ticks, limit = problem.in_ticks(bound), bound - 1
        root = tree.account
        evidence = None if root is None else partial(proof_of, root, problem, limit)
        self.incumbent.prove(ticks, NAME, evidence)
