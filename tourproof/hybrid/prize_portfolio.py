"""How `auto` spends its cores on `prize`: on branch and price, and on the search that feeds it."""

from contextlib import closing
from typing import Any

from tourproof.core.incumbent import Steps
from tourproof.hybrid.lanes import by_turns, until
from tourproof.hybrid.methods import METHODS
from tourproof.hybrid.run import Run

# The prover starts by then, even if the search is still improving. It needs no good routes yet.
_LATEST_START_SECONDS = 0.2
# Seconds of search for each second of proof: once the search has stalled, while the prover's
# bound is still that of all prizes, and while other cores hold every open branch.
_STALLED_SHARE, _FRUITLESS_SHARE, _IDLE_SHARE = 0.3, 3.0, 20.0
_TRIAL_SECONDS = 4.0
# CP-SAT takes over from a prover that gave up, on no instance above this size.
_CPSAT_LARGEST = 300

_PRICING = METHODS["branch-and-price"]


def prize_lane(run: Run, lane: int, search: Steps) -> Steps:
    """Of every four lanes the last only searches. The others share the prover's tree."""
    latest = min(_LATEST_START_SECONDS, run.budget.seconds_left / 4) * (1 + bool(lane))
    yield from until(search, lambda: run.has_stalled(4 if lane else 1) or run.elapsed > latest)
    if lane % 4 < 3:
        yield from by_turns(run.steps(_PRICING), search, lambda: _search_share(run, lane))
    if lane == 0 and run.instance.size <= _CPSAT_LARGEST and not run.incumbent.standing.closed:
        yield from _cpsat(run, search)
    yield from search


def _search_share(run: Run, lane: int) -> float:
    from tourproof.models import simple_bounds
    from tourproof.models.pricing.tree import Tree

    incumbent = run.incumbent
    if incumbent.shared(Tree).leaves_idle:
        return _IDLE_SHARE
    if incumbent.standing.prover == simple_bounds.NAME and run.elapsed > _TRIAL_SECONDS:
        return _FRUITLESS_SHARE if lane else 1.0
    if lane == 0 and run.budget.workers > 1:
        return 0.0
    return _STALLED_SHARE if run.has_stalled(4) else 1.0


def _cpsat(run: Run, search: Steps) -> Steps:
    """A lone core searches first, and leaves time to search again."""
    is_alone = run.budget.workers == 1
    starts = run.elapsed + run.budget.seconds_left / 4
    yield from until(search, lambda: not is_alone or run.has_stalled(5) or run.elapsed > starts)
    ends = run.elapsed + run.budget.seconds_left * (0.6 if is_alone else 1.0)
    solving: Any = run.steps(METHODS["cpsat"])
    with closing(solving):
        yield from until(solving, lambda: run.elapsed > ends)
