"""What exact pricing shows about a branch, in integers, whatever the prices are.

A solution earns the profits of its routes, plus the tolls and penalties that they pay. It pays each
at most once, and is sure to pay the toll of a stop that the branch requires.
"""

from collections.abc import Generator

import numpy as np

from tourproof.core.incumbent import Steps
from tourproof.models.giving_up import GiveUpError
from tourproof.models.labelling.graph import Arcs
from tourproof.models.pricing.ledger import Ledger
from tourproof.models.pricing.memories import MOST_SLOTS, copied, exact_ladder, forbid_cycles
from tourproof.models.pricing.pricer import Priced, Pricer, Prices, RunawayError, Rung
from tourproof.models.pricing.subset_rows import Cuts
from tourproof.models.pricing.tree import Branch, Step


class Bounding:
    """Changes the branch as it goes, so that another core could take it over at any pause."""

    def __init__(self, ledger: Ledger, branch: Branch, pricer: Pricer) -> None:
        self.ledger, self.branch, self.problem = ledger, branch, ledger.tree.problem
        self._pricer = pricer
        branch.ng_sets = copied(branch.ng_sets)

    @property
    def is_closed(self) -> bool:
        return self.branch.bound >= self.ledger.cutoff

    def most_prize(self, prices: Prices, best: int) -> int:
        """If no route's profit exceeds `best`. A vehicle that stays at home has a profit of 0."""
        tolls = np.where(self.branch.required, prices.tolls, np.maximum(prices.tolls, 0))
        refund = sum(tolls.tolist()) + sum(prices.penalties.tolist())
        return self.problem.vehicles * max(best, 0) + refund

    def step_at(self, prices: Prices, cuts: Cuts, best: int) -> Step:
        """A claim to be tried. It keeps only the cuts that have a penalty."""
        paid, branch = np.flatnonzero(prices.penalties), self.branch
        prices, sizes = Prices(prices.tolls, prices.penalties[paid]), branch.ng_sets.sizes.copy()
        ladder = exact_ladder(sizes, len(paid), branch.least_slots)
        return Step(prices, cuts.taken(paid), branch.ng_sets.stops, sizes, ladder, best)

    def bound(self, step: Step) -> Generator[None, None, Priced | None]:
        """Look for routes that beat the step's best, and take the bound that results."""
        branch = self.branch
        # Only two passes under the same rules join to give the best route through each stop.
        priced = yield from self.price(branch.arcs, step, [*step.ladder, step.ladder[-1]])
        if priced is not None:
            bound = self.problem.value_below(self.most_prize(step.prices, priced.best))
            if bound > branch.bound:
                if self.ledger.incumbent.wants_evidence:
                    branch.record.best = bound, len(branch.record.narrowings), step
                branch.bound = bound
                self.ledger.report()
        return priced

    def narrow(self, step: Step) -> Steps:
        """Remove the arcs, and the hours of arcs, that no improving solution can use.

        `bound` has shown the step's best. A route can fall short of it by the gap at most, since
        the other routes cannot make up for more.
        """
        branch, ladder = self.branch, [*step.ladder, step.ladder[-1]]
        gap = self.most_prize(step.prices, step.best) - self.ledger.target
        priced = yield from self.price(branch.arcs, step, ladder, max(gap, 0))
        if priced is not None:
            if self.ledger.incumbent.wants_evidence:
                sizes = branch.ng_sets.sizes.copy()
                branch.record.narrowings.append(step._replace(ladder=ladder, sizes=sizes))
            branch.arcs, branch.narrowed_at = priced.arcs, gap

    def price(
        self,
        arcs: Arcs,
        step: Step,
        ladder: list[Rung],
        gap: int | None = None,
        backward: bool = True,
    ) -> Generator[None, None, Priced | None]:
        """Routes that beat the step's best, or with a `gap`, the arcs of all that come so near it.

        None if a path ran away. Then more is remembered, so that it will not again.
        """
        branch, limit = self.branch, step.best + 1 if gap is None else step.best - gap
        terms, narrows = (branch.ng_sets, step.cuts, step.prices), gap is not None
        try:
            return (yield from self._pricer.price(arcs, *terms, ladder, limit, narrows, backward))
        except RunawayError as error:
            has_grown = forbid_cycles(branch.ng_sets, [error.path], len(error.path), MOST_SLOTS)
            slots = int(branch.ng_sets.sizes.max())
            if not has_grown and branch.least_slots == slots:
                raise GiveUpError("stalled") from None
            branch.least_slots = slots
            return None
