"""Column generation for one branch: by turns prices from the LP, and routes at those prices."""

from collections.abc import Generator

import numpy as np

from tourproof.core.incumbent import Steps
from tourproof.models.pricing.bounding import Bounding
from tourproof.models.pricing.guessing import likely_arcs
from tourproof.models.pricing.master import Master, Solution
from tourproof.models.pricing.paths import are_ng_routes, are_on_time, distinct
from tourproof.models.pricing.pricer import Priced, Prices
from tourproof.models.pricing.tree import Step

# Shares of a typical prize: each heuristic's step, beside its width, and the box's radius.
_HEURISTICS = (1, 0.05), (3, 0.01)
_RADIUS, _LEAST_RADIUS = 0.05, 0.01
# The LP counts as solved once its doubt is this share of the way from its value to the target.
_ACCURACY = 0.15
# Exact pricing that cannot close the branch waits until the heuristics have done so much its work.
_GUESSES_PER_PROOF = 1.0
# Narrowing needs a gap of at most so many typical prizes, and this share of the last one.
_WIDEST_GAP, _GAP_SHARE = 2.5, 0.6
_LEAST_WORK_TO_NARROW = 1_000_000
ROUTES_PER_STOP = 5


class Generation:
    def __init__(self, bounding: Bounding) -> None:
        branch, problem = bounding.branch, bounding.problem
        self._bounding, self._branch, self._problem = bounding, branch, problem
        paths = branch.paths[are_on_time(branch.paths, branch.arcs, problem.size)]
        is_in_play = branch.required | (np.bincount(branch.arcs.head, minlength=problem.size) > 0)
        centre = branch.prices._replace(tolls=branch.prices.tolls * is_in_play)
        self.master = Master(problem, paths, branch.cuts, centre)
        self._radius = _RADIUS * problem.typical
        self._likely = likely_arcs(branch.arcs, paths, problem.size)
        self._heuristic_work, self._guessed_work = [0] * len(_HEURISTICS), 0
        self._first_heuristic, self._starts_backward = 0, False
        self._proved: Step | None = None

    def converge(self) -> Generator[None, None, Solution]:
        """Until the LP seems about solved, or the branch is closed."""
        master, problem = self.master, self._problem
        self._first_heuristic = max(self._first_heuristic - 1, 0)
        while True:
            master.set_box(self._radius, self._branch.required)
            solution = yield from master.solve()
            prices, gap = solution.prices, solution.value - self._bounding.ledger.target
            enough = solution.value + _ACCURACY * gap + problem.scale / 50
            if gap < 0:
                enough = solution.value - gap / 2
            is_boxed = solution.strain > 0.05 and gap >= 0 and self._radius < problem.dearest
            is_solved = yield from self._find_routes(prices, enough, gap < 0, is_boxed)
            if self._bounding.is_closed:
                return solution
            before, after = self._estimate(master.centre), self._estimate(prices)
            if is_solved or after < before:
                master.centre = prices
            if is_solved and not is_boxed:
                return solution
            if is_solved or before - after > (before - solution.value) / 2:
                self._radius *= 2 if is_solved else 1.3
            elif after > before:
                self._radius = max(0.9 * self._radius, _LEAST_RADIUS * problem.typical)
            if len(master.paths) > 2 * ROUTES_PER_STOP * problem.size:
                master.purge(ROUTES_PER_STOP * problem.size, drops_cuts=False)

    def narrow(self) -> Steps:
        """At the last exact prices, if the gap has shrunk enough to repay it."""
        step, self._proved = self._proved, None
        branch, bounding = self._branch, self._bounding
        if step is None or branch.exact_work < _LEAST_WORK_TO_NARROW:
            return
        gap = bounding.most_prize(step.prices, step.best) - bounding.ledger.target
        if gap <= min(_WIDEST_GAP * self._problem.typical, _GAP_SHARE * branch.narrowed_at):
            before = len(branch.arcs.tail)
            yield from bounding.narrow(step)
            branch.exact_work = branch.exact_work * len(branch.arcs.tail) // before
            self.master.ban(~are_on_time(self.master.paths, branch.arcs, self._problem.size))
            self._likely = likely_arcs(branch.arcs, self.master.paths, self._problem.size)

    def ban_cycles(self) -> None:
        self.master.ban(~are_ng_routes(self.master.paths, self._branch.ng_sets))

    def _estimate(self, prices: Prices) -> int:
        """The bound, if the routes at hand included the best."""
        return self._bounding.most_prize(prices, int(self.master.profits(prices).max(initial=0)))

    def _find_routes(
        self, prices: Prices, enough: float, may_close: bool, is_boxed: bool
    ) -> Generator[None, None, bool]:
        """Add routes by ever dearer passes. True if none takes the prices' bound above `enough`."""
        bounding, branch = self._bounding, self._branch
        best = int(self.master.profits(prices).max(initial=0))
        step = bounding.step_at(prices, self.master.cuts, best)

        def is_refuted(priced: Priced | None) -> bool:
            if priced is None:
                self.ban_cycles()
            elif len(priced.paths):
                self.master.add_routes(distinct(priced.paths))
                return bounding.most_prize(prices, priced.best) > enough
            return priced is None

        is_exact_cheap = False
        for number in range(self._first_heuristic, len(_HEURISTICS)):
            if is_exact_cheap := 0 < branch.exact_work < 2 * self._heuristic_work[number]:
                break
            priced = yield from self._guess(step, number)
            if is_refuted(priced):
                self._first_heuristic = number
                return False
            step = step._replace(best=priced.best) if priced else step
        is_due = not is_boxed and self._guessed_work >= _GUESSES_PER_PROOF * branch.exact_work
        if not (may_close or is_due or is_exact_cheap):
            return True
        priced = yield from bounding.bound(step)
        if priced is not None:
            branch.exact_work, self._guessed_work = priced.work, 0
            self._proved = step._replace(best=priced.best)
        if not is_refuted(priced):
            return True
        self._likely = likely_arcs(branch.arcs, self.master.paths, self._problem.size)
        return False

    def _guess(self, step: Step, number: int) -> Generator[None, None, Priced | None]:
        """Two narrow passes over the likely arcs."""
        width, share = _HEURISTICS[number]
        rung = step.ladder[-1]._replace(width=width, step=int(share * self._problem.typical))
        backward = self._starts_backward = not self._starts_backward
        priced = yield from self._bounding.price(self._likely, step, [rung, rung], None, backward)
        if priced is not None:
            self._heuristic_work[number] = priced.work
            self._guessed_work += priced.work
        return priced
