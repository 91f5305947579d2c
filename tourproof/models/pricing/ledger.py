"""What passes between a proof and the incumbent."""

from functools import partial
from typing import NamedTuple

from tourproof.core.incumbent import INFEASIBLE, Incumbent
from tourproof.core.route_pool import RoutePool
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray
from tourproof.models.pricing.paths import are_elementary, paths_of, routes_of
from tourproof.models.pricing.tree import Tree, proof_of
from tourproof.validate.replay import value_and_cost

_POOLED_ROUTES = 300


class Ledger(NamedTuple):
    instance: Instance
    incumbent: Incumbent
    tree: Tree
    name: str

    @property
    def cutoff(self) -> int:
        """Only solutions of a lower value matter. Without an incumbent, all do."""
        value = self.incumbent.value
        return 1 if value is None else value

    @property
    def target(self) -> int:
        return self.tree.problem.target(self.cutoff)

    def report(self) -> None:
        """Every improving solution lies in an open branch."""
        tree, least = self.tree, self.tree.bound()
        # The cut-off is read last, since branches may have been closed under any earlier one.
        bound = self.cutoff if least is None else min(least, self.cutoff)
        evidence = partial(proof_of, tree.problem, tree.root, bound)
        self.incumbent.prove(INFEASIBLE if bound > 0 else bound, self.name, evidence)

    def routes_since(self, mark: int) -> tuple[IntArray, int]:
        """The latest routes that the search has pooled, and the next mark."""
        routes, mark = self.incumbent.shared(RoutePool).since(mark, without=self.name)
        return paths_of(routes[-_POOLED_ROUTES:]), mark

    def offer(self, paths: IntArray) -> None:
        """Give the search these routes, and offer the first ones that share no stop."""
        routes, instance = routes_of(paths[are_elementary(paths)]), self.instance
        if not instance.rules:
            self.incumbent.shared(RoutePool).add(routes, self.name)
        chosen: list[list[int]] = []
        served: set[int] = set()
        for route in routes:
            if len(chosen) < instance.vehicles and served.isdisjoint(route):
                chosen.append(route)
                served.update(route)
        # Pricing ignores most rules of the day, so under them its routes may fail.
        if not instance.rules or value_and_cost(instance, Objective.PRIZE, chosen) is not None:
            self.incumbent.offer(chosen, self.name)
