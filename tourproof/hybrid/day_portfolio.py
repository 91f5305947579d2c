"""How `auto` spends its cores under rules of the day.

Our own provers bound the day without the rules that they lack, which proves it where those do not
bind. CP-SAT keeps every rule, and has the last word.
"""

from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import Any

from tourproof.core.incumbent import INFEASIBLE, Incumbent, Standing, Steps
from tourproof.hybrid.lanes import by_turns, until
from tourproof.hybrid.methods import METHODS, Method
from tourproof.hybrid.prize_starts import offer_least_route
from tourproof.hybrid.run import Run
from tourproof.instances.objective import Objective
from tourproof.instances.rules import DAY_RULES
from tourproof.validate.replay import value_and_cost

# The provers start by then, even if the search is still improving.
_LATEST_START_SECONDS = 1.0
# Seconds of search for each second of proof, once the search has stalled.
_STALLED_SHARE = 0.25
# The prover that keeps the most rules is alone for this long.
_OTHERS_AFTER_SECONDS = 1.0
# On one core our provers have this part of the time first, up to so many seconds. Then CP-SAT has
# this part of what is left.
_OWN_PART, _OWN_SECONDS, _CPSAT_PART = 0.5, 40.0, 0.7
# With a tour in hand, CP-SAT is not worth starting with less time than this for each pair of stops.
_CPSAT_SECONDS_PER_PAIR = 0.001


def day_lane(run: Run, lane: int, search: Steps) -> Steps:
    """One lane runs our provers and one CP-SAT, or a lone one does both. Any others search."""
    is_alone = run.budget.workers == 1
    if lane < 2:
        latest = min(_LATEST_START_SECONDS, run.budget.seconds_left / 2)
        yield from until(search, lambda: run.has_stalled(4 if lane else 1) or run.elapsed > latest)
    if lane == 0:
        proving = by_turns(_proving(run), search, lambda: _search_share(run))
        if is_alone:
            ends = run.elapsed + min(_OWN_PART * run.budget.seconds_left, _OWN_SECONDS)
            yield from until(proving, lambda: run.elapsed > ends)
            yield from _cpsat(run, search, _CPSAT_PART)
        yield from proving
    elif lane == 1:
        yield from _cpsat(run, search, 1.0)
    yield from search


def _search_share(run: Run) -> float:
    return _STALLED_SHARE if run.incumbent.value is not None and run.has_stalled(4) else 1.0


def _proving(run: Run) -> Steps:
    if run.incumbent.value is None and run.conflicts is not None:
        # With no tour in sight, a few stops in conflict may be the quickest proof of all.
        ends = run.elapsed + min(_LATEST_START_SECONDS, run.budget.seconds_left / 4)
        yield from until(
            run.conflicts.prove(run.incumbent),
            lambda: run.incumbent.value is not None or run.elapsed > ends,
        )
    if not (provers := _provers_by_fit(run)):
        return
    first, *others = (_relaxed(run, method) for method in provers)
    others_start = run.elapsed + _OTHERS_AFTER_SECONDS
    second = chain.from_iterable(others)
    yield from by_turns(first, second, lambda: float(run.elapsed > others_start))
    # The first keeps the most rules, so once it is done the others have nothing to add.
    if provers[0].name in run.incumbent.reasons_to_give_up:
        yield from second


def _provers_by_fit(run: Run) -> list[Method]:
    """Those that lack nothing but rules of the day, by how many."""
    features = run.instance.features
    provers = [
        method
        for method in METHODS.values()
        if method.certifies
        and run.objective in method.modules
        and features - method.features <= DAY_RULES
    ]
    return sorted(provers, key=lambda it: (len(features - it.features), it.name != "labelling"))


def _relaxed(run: Run, method: Method) -> Steps:
    """Without the rules that it lacks. Its bounds hold with them, and its routes may."""
    from tourproof.models.day_limits import highest_value, with_break_as_gaps

    instance, objective, outer = run.instance, run.objective, run.incumbent
    if method.supports(instance, objective):
        yield from run.steps(method)
        return
    if objective is Objective.WEIGHTED_WAIT:
        # A rule that delays one stop may shorten a dearer wait.
        return
    # A checker ignores the break, so it could not repeat what follows from it.
    relaxed = instance if outer.wants_evidence else with_break_as_gaps(instance)
    relaxed = relaxed.replaced(rules=relaxed.rules.without(*DAY_RULES - method.features))
    inner = Incumbent(relaxed, objective, wants_evidence=outer.wants_evidence)
    if objective is Objective.PRIZE:
        offer_least_route(relaxed, inner)
    steps: Any = replace(run, instance=relaxed, incumbent=inner).steps(method)
    known, is_running = (Standing(), Standing()), True
    highest = highest_value(instance, objective)
    with closing(steps):
        while is_running and not inner.standing.closed:
            ours = outer.standing
            if ours.routes is not None and ours.routes != known[0].routes:
                inner.offer(ours.routes, ours.finder or method.name)
            is_running = next(steps, StopIteration) is not StopIteration
            theirs = inner.standing
            is_new = theirs.routes is not None and theirs.routes != known[1].routes
            if is_new and value_and_cost(instance, objective, theirs.routes or ()):
                outer.offer(theirs.routes or (), theirs.finder or method.name)
            if inner.evidence is not None:
                outer.prove(inner.evidence[0], method.name, inner.evidence[1])
            if theirs.bound is not None:
                fits = highest is None or theirs.bound <= highest
                outer.prove(theirs.bound if fits else INFEASIBLE, method.name)
            known = ours, theirs
            yield
    if inner.gave_up is not None:
        outer.give_up(method.name, inner.gave_up)


def _cpsat(run: Run, search: Steps, part: float) -> Steps:
    """It takes the best tour only as it starts, so the search gets to settle first."""
    latest = run.elapsed + min(_LATEST_START_SECONDS, run.budget.seconds_left / 4)
    yield from until(search, lambda: run.has_stalled(4) or run.elapsed > latest)
    seconds = part * run.budget.seconds_left
    if run.incumbent.value is not None and seconds < _CPSAT_SECONDS_PER_PAIR * run.instance.size**2:
        return
    ends, memory = run.elapsed + seconds, run.budget.memory // min(run.budget.workers, 2)
    solving: Any = run.steps(METHODS["cpsat"], memory=memory)
    with closing(solving):
        yield from until(solving, lambda: run.elapsed > ends)
