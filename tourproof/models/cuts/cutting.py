"""Rounds of solving, pricing and cutting, which bound one branch."""

from collections.abc import Generator
from typing import NamedTuple, Protocol

import numpy as np

from tourproof.core.incumbent import Steps
from tourproof.models.cuts.bound import bound_of
from tourproof.models.cuts.edges import blossoms, edges_of, other_than, rounded_route
from tourproof.models.cuts.ledger import Ledger
from tourproof.models.cuts.programme import Programme, surplus
from tourproof.models.cuts.reach_cuts import ReachCuts
from tourproof.models.cuts.rows import Row
from tourproof.models.cuts.time_cuts import TimeCuts
from tourproof.models.cuts.tree import Branch


class Solver(Protocol):
    is_exact: bool
    noise: float
    """Flows below this mean nothing."""
    enters_below: float
    idles_above: float
    """The reduced costs, in typical arcs, at which a column comes and goes."""

    def solve(self, programme: Programme, limit: int) -> Steps: ...


class _Patience(NamedTuple):
    """Cutting ends when so many rounds have closed less than this share of the gap."""

    rounds: int
    share: float
    first_violation: float


_AT_ROOT, _IN_BRANCH = _Patience(8, 0.04, 0.4), _Patience(3, 0.06, 0.1)
_LAST_VIOLATION = 0.02
_ENOUGH_CUTS = 80
# In typical arcs. The first-order method leaves a smaller gap to others rather than creep on.
_SMALL_GAP = 1.2
_MOST_ROUNDS = 2000
# Where evidence is wanted, arcs go between rounds only if they are so many that pricing them takes
# a while, and if no more than this share stays.
_MANY_ARCS, _ROUNDS_BETWEEN_REMOVALS, _FEW_STAY = 30_000, 4, 0.2


class Cutting:
    def __init__(self, ledger: Ledger) -> None:
        problem, self._ledger = ledger.problem, ledger
        self._reach_cuts = ReachCuts(problem.graph, problem.clusters.partitions)
        self._time_cuts = TimeCuts(problem.graph)

    def raise_bound(self, branch: Branch, solver: Solver) -> Generator[None, None, float]:
        """Returns the gap that the LP leaves, in typical arcs."""
        ledger, programme, typical = self._ledger, branch.programme, self._ledger.problem.typical
        patience = _IN_BRANCH if branch.depth else _AT_ROOT
        violation, gaps, account = patience.first_violation, [np.inf], branch.account
        for rounds in range(1, _MOST_ROUNDS):
            limit = ledger.limit
            if branch.bound > limit:
                return 0.0
            yield from solver.solve(programme, limit)
            multipliers = programme.multipliers()
            bound = bound_of(programme.problem, programme.alive, multipliers)
            if account is not None:
                account.note(programme, multipliers)
            ledger.record(branch, limit + 1 if bound is None else bound.measure)
            if bound is None or branch.bound > limit:
                return 0.0
            yield
            gap = min((limit + 1 - bound.total / bound.scale) / typical, gaps[-1])
            # Dropping anything while the simplex method stands still could make it circle.
            may_drop = gap < gaps[-1] - 1e-9 or not solver.is_exact
            idles_above = solver.idles_above if may_drop else np.inf
            is_due = rounds % _ROUNDS_BETWEEN_REMOVALS == 0
            if account is not None and is_due and programme.alive.sum() > _MANY_ARCS:
                account.remove_arcs(programme, limit, _FEW_STAY)
            removing = limit if account is None else None
            new_columns = programme.price(bound, removing, solver.enters_below, idles_above)
            if solver.is_exact and (new_columns or not programme.is_on_live_arcs):
                continue
            gaps.append(gap)
            unrealised = abs(gap - (limit + 1) / typical + programme.estimate)
            if _has_stalled(gaps, unrealised, patience, solver) and _can_split(programme, solver):
                return gap
            cuts = yield from self._cuts(programme, solver, violation)
            while len(cuts) < _ENOUGH_CUTS / 4 and violation > _LAST_VIOLATION:
                violation /= 2
                if cuts:
                    break
                cuts = yield from self._cuts(programme, solver, violation)
            if solver.is_exact and not cuts and limit == ledger.limit:
                return gap
            if may_drop:
                programme.retire_rows()
            programme.add_rows(cuts)
        return min(gaps[-1], (ledger.limit + 1) / typical)

    def _cuts(
        self, programme: Programme, solver: Solver, violation: float
    ) -> Generator[None, None, list[Row]]:
        problem, flow = programme.problem, programme.flow(solver.noise)
        cuts = yield from self._reach_cuts.violated(programme, flow, violation, _ENOUGH_CUTS)
        edges = edges_of(problem.graph, flow)
        if (route := rounded_route(edges)) is not None:
            self._ledger.offer(route)
            self._ledger.offer(route[::-1])
        # Rows on edges gain little across many periods, and an exact pass could not use them.
        if solver.is_exact and route is not None:
            # It has been offered both ways, so it is no improving tour now.
            cuts.append(other_than(edges, route))
        if solver.is_exact and len(cuts) < _ENOUGH_CUTS / 4:
            cuts += blossoms(edges, 10 * solver.noise, violation)
        is_violated = surplus(problem, flow, cuts) < -violation / 4
        cuts = [cut for cut, is_kept in zip(cuts, is_violated, strict=True) if is_kept]
        cuts += self._time_cuts.violated(problem, flow, solver.noise)
        present = {row.key for row in programme.rows}
        return [cut for key, cut in {it.key: it for it in cuts}.items() if key not in present]


def _has_stalled(gaps: list[float], unrealised: float, patience: _Patience, solver: Solver) -> bool:
    """`unrealised` is how far the solver's own estimate is from the bound."""
    worthwhile = patience.share * (gaps[-1] if solver.is_exact else max(gaps[-1], _SMALL_GAP))
    lately, in_a_while = (
        gaps[max(0, len(gaps) - 1 - rounds)] - gaps[-1]
        for rounds in (patience.rounds, 8 * patience.rounds)
    )
    return min(lately + unrealised / 2, in_a_while) < worthwhile


def _can_split(programme: Programme, solver: Solver) -> bool:
    """If the simplex method's edges are all whole, only a cut can help."""
    amounts = edges_of(programme.problem.graph, programme.flow(0)).amount
    return not solver.is_exact or bool((abs(amounts - amounts.round()) > 0.01).any())
