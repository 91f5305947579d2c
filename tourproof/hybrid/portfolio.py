"""How `auto` spends its cores on a tour. It goes by the instance, and by the provers' bounds."""

import math

from tourproof.core.incumbent import Steps
from tourproof.hybrid.explaining import Conflicts
from tourproof.hybrid.lanes import by_turns, until
from tourproof.hybrid.methods import METHODS, Method
from tourproof.hybrid.run import Run

# While a proof is under way, a search that has stalled keeps this share of the core. With a wide
# gap a better tour is the likelier gain.
_STALLED_SHARE, _WIDE_GAP_SHARE, _WIDE_GAP = 0.1, 0.4, 0.03
# Under loose windows a pause says little, so a proof that is not quick leaves the search this share
# for so many seconds, times the square of the size.
_LOOSE_SHARE, _QUICK_SECONDS, _LOOSE_SECONDS = 0.5, 0.5, 1e-3
# The provers start by then, even if the search is still improving.
_LATEST_START_SECONDS = 1.0
# Branch and cut joins in after so many seconds: sooner where the windows leave most orders open.
_CUTS_AFTER_SECONDS, _CUTS_AFTER_IF_LOOSE = 1.5, 0.2
# It has a trial of this long. From then on a prover whose gap is less than this part of the
# other's gets so many times the other's time.
_TRIAL_SECONDS, _CLEAR_LEAD, _LEADERS_SHARE = 3.0, 0.6, 12.0

_LABELLING, _CUTS = METHODS["labelling"], METHODS["branch-and-cut"]


def auto_lane(run: Run, lane: int, search: Steps) -> Steps:
    """Two lanes prove, and search in between. Any others search, and help a leading tree."""
    provers = min(run.budget.workers, 2)
    has_cuts = _CUTS.supports(run.instance, run.objective)
    if lane < provers:
        yield from until(search, lambda: _is_time_to_prove(run, patience=4 if lane else 1))
        if lane == provers - 1 and run.incumbent.value is None and run.conflicts is not None:
            search = _with_conflicts(run, run.conflicts, search)
        plan = _labelling_and_cuts if has_cuts else _labelling_and_one_tree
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
    if value is None or not run.has_stalled(4):
        return 1.0
    if run.is_loose and _QUICK_SECONDS < run.elapsed < _LOOSE_SECONDS * run.instance.size**2:
        return _LOOSE_SHARE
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
    if not run.is_loose:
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
    return run.steps(_LABELLING, lane, _LABELLING.settings(run.objective, {"backward": lane == 1}))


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


def _labelling_and_one_tree(run: Run, lane: int, provers: int, search: Steps) -> Steps:
    is_last = lane == provers - 1
    own = by_turns(_labelling(run, lane), search, lambda: _search_share(run) * is_last)
    if is_last:
        yield from until(own, lambda: run.elapsed > _CUTS_AFTER_SECONDS)
        yield from by_turns(_one_tree(run), search, lambda: _search_share(run))
    yield from own


def _one_tree(run: Run) -> Steps:
    """It ignores nearly all that windows say, so it helps only where they say little."""
    from tourproof.models import one_tree

    if run.is_loose and one_tree.fits(run.instance, run.budget):
        yield from one_tree.run(run.instance, run.objective, run.incumbent)
