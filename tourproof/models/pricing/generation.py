"""Column generation for one branch: by turns prices from the LP, and routes at those prices."""

import math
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
_HEURISTICS = (1, 0.05), (3, 0.01), (12, 0.002)
_EXACT = len(_HEURISTICS)
_RADIUS, _LEAST_RADIUS = 0.05, 0.01
# The box grows only if it costs the LP this much of a visit.
_STRAIN = 0.05
# The LP counts as solved once its doubt is this share of the way from its value to the target.
_ACCURACY = 0.3
# Exact pricing that cannot close the branch waits until the heuristics have matched its work.
_GUESSES_PER_PROOF = 1.0
# Narrowing needs a gap of at most so many typical prizes, and this share of the last one.
_WIDEST_GAP, _GAP_SHARE = 4.0, 0.6
_LEAST_WORK_TO_NARROW = 1_000_000
# The LP is cut back to so many routes when it has twice as many.
ROUTES_PER_STOP = 2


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
        self._work, self._guessed_work = [0] * _EXACT, 0
        self._level, self._starts_backward = 0, False
        self._proved: Step | None = None

    def converge(self) -> Generator[None, None, Solution]:
        """Until the bound at the centre seems about as low as the LP, or the branch is closed."""
        master, problem = self.master, self._problem
        self._level = max(self._level - 1, 0)
        self._add_pooled_routes()
        while True:
            master.set_box(self._radius, self._branch.required)
            solution = yield from master.solve()
            gap = solution.value - self._bounding.ledger.target
            # Below the target, the bound need only come halfway down to the LP.
            doubt = _ACCURACY * gap + problem.scale / 50 if gap >= 0 else -gap / 2
            enough, before = solution.value + doubt, self._estimate(master.centre)
            is_boxed = solution.strain > _STRAIN and self._radius < problem.dearest
            if before > max(enough, self._estimate(solution.prices)):
                yield from self._explore(solution, before)
            elif (is_boxed and gap >= 0) or (
                yield from self._confirm(max(enough, before), gap < 0)
            ):
                if not is_boxed:
                    return solution
                self._radius *= 2
            if self._bounding.is_closed:
                return solution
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

    def _add_pooled_routes(self) -> None:
        branch = self._branch
        paths, branch.pool_mark = self._bounding.ledger.routes_since(branch.pool_mark)
        if len(paths):
            self.master.add_routes(paths[are_on_time(paths, branch.arcs, self._problem.size)])

    def _estimate(self, prices: Prices) -> int:
        """The bound, if the routes at hand included the best."""
        return self._bounding.most_prize(prices, int(self.master.profits(prices).max(initial=0)))

    def _explore(self, solution: Solution, before: int) -> Steps:
        """Move the centre to the LP's prices if they prove better, and resize the box."""
        after = yield from self._price(solution.prices, self._level)
        if after < before:
            self.master.centre = solution.prices
        if after < (before + solution.value) / 2 and solution.strain > _STRAIN:
            self._radius *= 1.3
        elif after > before:
            self._radius = max(0.9 * self._radius, _LEAST_RADIUS * self._problem.typical)

    def _confirm(self, enough: float, may_close: bool) -> Generator[None, None, bool]:
        """Whether the bound at the centre stays low enough under ever dearer pricing."""
        for level in range(self._level, _EXACT):
            if (
                self._is_worth(level)
                and (yield from self._price(self.master.centre, level)) > enough
            ):
                self._level = level
                return False
        is_due = self._guessed_work >= _GUESSES_PER_PROOF * self._branch.exact_work
        if not (may_close or is_due or not self._is_worth(_EXACT - 1)):
            return True
        return (yield from self._price(self.master.centre, _EXACT)) <= enough

    def _is_worth(self, level: int) -> bool:
        """Whether a heuristic is much cheaper than exact pricing."""
        return level < _EXACT and not 0 < self._branch.exact_work < 2 * self._work[level]

    def _price(self, prices: Prices, level: int) -> Generator[None, None, float]:
        """Add routes that beat those at hand. Returns what the bound at these prices seems."""
        bounding, branch, master = self._bounding, self._branch, self.master
        step = bounding.step_at(prices, master.cuts, int(master.profits(prices).max(initial=0)))
        is_guess = self._is_worth(level)
        priced = yield from (self._guess(step, level) if is_guess else bounding.bound(step))
        if priced is None:
            self.ban_cycles()
            return math.inf
        if len(priced.paths):
            master.add_routes(distinct(priced.paths))
        if not is_guess:
            branch.exact_work, self._guessed_work = priced.work, 0
            self._proved = step._replace(best=priced.best)
            if len(priced.paths):
                self._likely = likely_arcs(branch.arcs, master.paths, self._problem.size)
        return bounding.most_prize(prices, priced.best)

    def _guess(self, step: Step, level: int) -> Generator[None, None, Priced | None]:
        """Two narrow passes over the likely arcs."""
        width, share = _HEURISTICS[level]
        rung = step.ladder[-1]._replace(width=width, step=int(share * self._problem.typical))
        backward = self._starts_backward = not self._starts_backward
        priced = yield from self._bounding.price(self._likely, step, [rung, rung], None, backward)
        if priced is not None:
            self._work[level] = priced.work
            self._guessed_work += priced.work
        return priced
