"""Between the tree's measures and the incumbent's tours and ticks."""

from dataclasses import dataclass

from tourproof.core.incumbent import INFEASIBLE, Incumbent
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.cuts.problem import Problem
from tourproof.models.cuts.tree import Branch, Tree
from tourproof.validate.replay import value_and_cost

NAME = "branch-and-cut"


@dataclass(frozen=True)
class Ledger:
    instance: Instance
    objective: Objective
    incumbent: Incumbent
    problem: Problem

    @property
    def limit(self) -> int:
        """It only falls, so whatever was ruled out under an earlier one stays so."""
        return self.problem.limit(self.incumbent.value)

    def offer(self, route: list[int]) -> None:
        """A route that may be late."""
        if value_and_cost(self.instance, self.objective, [route]) is not None:
            self.incumbent.offer([route], NAME)

    def record(self, branch: Branch, bound: int) -> None:
        branch.bound = max(branch.bound, bound)
        self.report()

    def report(self) -> None:
        # The cut-off is read last, since another core may have closed a branch against a new one.
        bound, cutoff = self.incumbent.shared(Tree).bound(), self.incumbent.value
        if bound is None or bound > self.problem.limit(cutoff):
            self.incumbent.prove(INFEASIBLE if cutoff is None else cutoff, NAME)
        else:
            self.incumbent.prove(self.problem.in_ticks(bound), NAME)
