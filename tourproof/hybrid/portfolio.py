"""How `auto` spends its cores. It goes by the instance, and by the provers' bounds."""

import math
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from tourproof.core.incumbent import Steps
from tourproof.hybrid.explaining import Conflicts
from tourproof.hybrid.lanes import by_turns, until
from tourproof.hybrid.methods import FLEET_BOUND, METHODS, Method
from tourproof.hybrid.run import Run
from tourproof.instances.objective import Objective

# While a proof is under way, a search that has stalled keeps this share of the core. With a wide
# gap a better tour is the likelier gain.
_STALLED_SHARE, _WIDE_GAP_SHARE, _WIDE_GAP = 0.1, 0.4, 0.03
# The provers start by then, even if the search is still improving.
_LATEST_START_SECONDS = 1.0
# Branch and cut joins in after so many seconds: sooner where the windows leave most orders open.
_CUTS_AFTER_SECONDS, _CUTS_AFTER_IF_LOOSE, _LOOSE = 1.5, 0.2, 0.7
# It has a trial of this long. From then on a prover whose gap is less than this part of the
# other's gets so many times the other's time.
_TRIAL_SECONDS, _CLEAR_LEAD, _LEADERS_SHARE = 3.0, 0.6, 12.0
# For prizes CP-SAT gets a trial, on no instance above this size.
_CPSAT_AFTER_SECONDS, _CPSAT_TRIAL_SECONDS, _CPSAT_LARGEST = 3.0, 6.0, 150

_LABELLING, _CUTS = METHODS["labelling"], METHODS["branch-and-cut"]


def auto_lane(run: Run, lane: int, search: Steps) -> Steps:
    """Two lanes prove, and search in between. Any others search, and help a leading tree."""
    provers = min(run.budget.workers, 2)
    has_cuts = _CUTS.supports(run.instance, run.objective)
    if lane < provers:
        yield from until(search, lambda: _is_time_to_prove(run, patience=4 if lane else 1))
        if lane == provers - 1 and run.incumbent.value is None and run.conflicts is not None:
            search = _with_conflicts(run, run.conflicts, search)
        plan = _labelling_and_cuts if has_cuts else _labelling_and_others
        yield from plan(run, lane, provers, search)
    elif has_cuts and lane % 4:
        yield from until(search, lambda: _leader(run) is _CUTS)
        yield from by_turns(run.steps(_CUTS), search, lambda: _idle_share(run))
    yield from search


def _is_time_to_prove(run: Run, patience: float) -> bool:
    is_late = run.elapsed > min(_LATEST_START_SECONDS, run.budget.seconds_left)
    return run.has_stalled(patience) or (is_late and run.incumbent.value is not None)


def _with_conflicts(run: Run, conflicts: Conflicts, search: Steps) -> Steps:
    """With no tour in sight, a few stops in conflict may be the quickest proof of all."""
    looking = until(conflicts.prove(run.incumbent), lambda: run.incumbent.value is not None)
    yield from by_turns(looking, search, lambda: 1.0)
    yield from search


def _search_share(run: Run) -> float:
    """Seconds of search for each second of proof."""
    _, value, bound, *_ = run.incumbent.standing
    if value is None or run.objective is Objective.PRIZE or not run.has_stalled(4):
        return 1.0
    is_wide = bound is None or value - bound > _WIDE_GAP * abs(value)
    return _WIDE_GAP_SHARE if is_wide and run.elapsed > _TRIAL_SECONDS else _STALLED_SHARE


def _labelling_and_cuts(run: Run, lane: int, provers: int, search: Steps) -> Steps:
    """Lane 0 is labelling's and lane 1 is branch and cut's, until one of them clearly leads.

    The lane that has lost its prover does the searching.
    """
    is_last = lane == provers - 1

    def search_share() -> float:
        searches = provers == 1 or is_last != (_leader(run) is _CUTS)
        return _search_share(run) * searches

    labelling = _labelling(run, lane)
    labelling_first = by_turns(labelling, search, search_share)
    yield from until(labelling_first, lambda: run.elapsed > _CUTS_AFTER_IF_LOOSE)
    if not _is_loose(run):
        yield from until(labelling_first, lambda: run.elapsed > _CUTS_AFTER_SECONDS)
    if not is_last:
        yield from until(labelling_first, lambda: _leader(run) is _CUTS)
    cuts = by_turns(run.steps(_CUTS), search, lambda: _idle_share(run))

    def labelling_share() -> float:
        if (leader := _leader(run)) is _LABELLING:
            return _LEADERS_SHARE
        if provers == 1 and leader is None:
            return 1.0
        return 1 / _LEADERS_SHARE if lane == 0 else 0.0

    yield from by_turns(by_turns(cuts, labelling, labelling_share), search, search_share)
    yield from labelling_first


def _labelling(run: Run, lane: int) -> Steps:
    """The second lane tunes its bound from the other end of the day."""
    method = FLEET_BOUND if run.instance.vehicles > 1 else _LABELLING
    if not method.supports(run.instance, run.objective):
        return iter(())
    return run.steps(method, lane, method.settings(run.objective, {"backward": lane == 1}))


def _is_loose(run: Run) -> bool:
    """Whether the windows of most pairs of stops overlap."""
    opens, closes = np.sort(run.instance.opens), run.instance.closes
    ordered = (len(opens) - np.searchsorted(opens, closes, side="right")).sum()
    return bool(2 * ordered < (1 - _LOOSE) * len(opens) ** 2)


def _leader(run: Run) -> Method | None:
    """The prover that is clearly nearer to the proof, or the only one that is left."""
    incumbent = run.incumbent
    if _CUTS.name in incumbent.reasons_to_give_up:
        return _LABELLING
    if _LABELLING.name in incumbent.reasons_to_give_up:
        return _CUTS
    if incumbent.value is None or run.elapsed < _TRIAL_SECONDS:
        return None
    labelling, cuts = (
        incumbent.value - incumbent.bounds.get(method.name, -math.inf)
        for method in (_LABELLING, _CUTS)
    )
    if cuts < _CLEAR_LEAD * labelling:
        return _CUTS
    # The first rounds of cuts take longer on more stops.
    has_had_trial = run.elapsed > _CUTS_AFTER_SECONDS + _TRIAL_SECONDS * max(
        1, run.instance.size / 60
    )
    return _LABELLING if has_had_trial and labelling < cuts else None


def _idle_share(run: Run) -> float:
    """While another core holds the only open branch, this one searches."""
    from tourproof.models.cuts.tree import Tree

    return _LEADERS_SHARE * run.incumbent.shared(Tree).leaves_idle


def _labelling_and_others(run: Run, lane: int, provers: int, search: Steps) -> Steps:
    is_last, is_prize = lane == provers - 1, run.objective is Objective.PRIZE
    # Only tours offer a second course for labelling, from the other end.
    labels = lane == 0 or not is_prize
    labelling = _labelling(run, lane) if labels else iter(())
    own: Iterator[None] = by_turns(labelling, search, lambda: _search_share(run) * is_last)
    if run.instance.vehicles > 1:
        # CP-SAT is the only prover here, so it has the first lane for as long as it needs.
        yield from until(own, lambda: run.budget.seconds_left < 3 * run.elapsed)
        if lane == 0:
            yield from until(search, lambda: provers == 2 or run.has_stalled(5))
            yield from _cpsat(run, run.budget.memory // provers, is_trial=provers == 1)
    elif is_last and not is_prize:
        yield from until(own, lambda: run.elapsed > _CUTS_AFTER_SECONDS)
        yield from by_turns(_one_tree(run), search, lambda: _search_share(run))
    elif is_last and run.instance.size <= _CPSAT_LARGEST:
        delay = _CPSAT_AFTER_SECONDS * (1 if provers == 2 else 3)
        yield from until(own if labels else search, lambda: run.elapsed > delay)
        yield from _cpsat(run, run.budget.memory // provers, is_trial=True)
    yield from own


def _one_tree(run: Run) -> Steps:
    """It ignores nearly all that windows say, so it helps only where they say little."""
    from tourproof.models import one_tree

    if _is_loose(run) and one_tree.fits(run.instance, run.budget):
        yield from one_tree.run(run.instance, run.objective, run.incumbent)


def _cpsat(run: Run, memory: int, is_trial: bool) -> Steps:
    """A trial goes on while CP-SAT holds the best bound, but leaves a lone core time to search."""
    trial_ends = run.elapsed + min(_CPSAT_TRIAL_SECONDS, run.budget.seconds_left / 3)
    lone_ends = run.elapsed + run.budget.seconds_left * (0.6 if run.budget.workers == 1 else 1.0)

    def has_failed() -> bool:
        is_leading = run.incumbent.standing.prover == "cpsat" and run.elapsed < lone_ends
        return is_trial and run.elapsed > trial_ends and not is_leading

    solving: Any = run.steps(METHODS["cpsat"], memory=memory)
    with closing(solving):
        yield from until(solving, has_failed)
