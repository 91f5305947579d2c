"""How `auto` spends its cores under rules of the day.

Labelling bounds the day without the rules that it lacks, which proves it wherever they do not bind.
CP-SAT keeps every rule, and has the last word.
"""

from contextlib import closing
from dataclasses import replace
from typing import Any

from tourproof.core.incumbent import Incumbent, Standing, Steps
from tourproof.hybrid.lanes import by_turns, until
from tourproof.hybrid.methods import METHODS, Method
from tourproof.hybrid.run import Run
from tourproof.instances.features import Feature
from tourproof.instances.objective import Objective
from tourproof.instances.variants import least_route
from tourproof.validate.replay import value_and_cost

# The provers start by then, even if the search is still improving.
_LATEST_START_SECONDS = 1.0
# Seconds of search for each second of labelling, once the search has stalled.
_STALLED_SHARE = 0.25
# On one core labelling has this part of the time first, up to so many seconds. Then CP-SAT has
# this part of what is left.
_LABELLING_PART, _LABELLING_SECONDS, _CPSAT_PART = 0.5, 40.0, 0.7
# With a tour in hand, CP-SAT is not worth starting with less time than this for each pair of stops.
_CPSAT_SECONDS_PER_PAIR = 0.001


def day_lane(run: Run, lane: int, search: Steps) -> Steps:
    """One lane labels and one runs CP-SAT, or a lone one does both. Any others search."""
    is_alone = run.budget.workers == 1
    if lane < 2:
        latest = min(_LATEST_START_SECONDS, run.budget.seconds_left / 2)
        yield from until(search, lambda: run.has_stalled(4 if lane else 1) or run.elapsed > latest)
    if lane == 0:
        labelling = by_turns(_labelling(run), search, lambda: _search_share(run))
        if is_alone:
            ends = run.elapsed + min(_LABELLING_PART * run.budget.seconds_left, _LABELLING_SECONDS)
            yield from until(labelling, lambda: run.elapsed > ends)
            yield from _cpsat(run, search, _CPSAT_PART)
        yield from labelling
    elif lane == 1:
        yield from _cpsat(run, search, 1.0)
    yield from search


def _search_share(run: Run) -> float:
    return _STALLED_SHARE if run.incumbent.value is not None and run.has_stalled(4) else 1.0


def _labelling(run: Run) -> Steps:
    if run.incumbent.value is None and run.conflicts is not None:
        # With no tour in sight, a few stops in conflict may be the quickest proof of all.
        ends = run.elapsed + min(_LATEST_START_SECONDS, run.budget.seconds_left / 4)
        yield from until(
            run.conflicts.prove(run.incumbent),
            lambda: run.incumbent.value is not None or run.elapsed > ends,
        )
    method = METHODS["branch-and-price" if run.objective is Objective.PRIZE else "labelling"]
    if method.supports(run.instance, run.objective):
        yield from run.steps(method)
    else:
        yield from _relaxed(run, method)


def _relaxed(run: Run, method: Method) -> Steps:
    """Without the rules that it lacks. Its bounds hold with them, and its routes may."""
    instance, objective = run.instance, run.objective
    lacking = instance.features - method.features
    if objective is Objective.WEIGHTED_WAIT and lacking - {Feature.ORDER, Feature.REQUIRED_STOPS}:
        # A rule that delays one stop may shorten a dearer wait.
        return
    relaxed = instance.replaced(rules=instance.rules.without(*lacking))

    def pass_on(standing: Standing) -> None:
        if standing.routes is not None and value_and_cost(instance, objective, standing.routes):
            run.incumbent.offer(standing.routes, standing.finder or method.name)
        if standing.bound is not None:
            run.incumbent.prove(standing.bound, method.name)

    inner, seen = Incumbent(relaxed, objective, pass_on), None
    if objective is Objective.PRIZE:
        route = least_route(relaxed)
        if route is not None and value_and_cost(relaxed, objective, [route]):
            inner.offer([route], "start")
    steps: Any = replace(run, instance=relaxed, incumbent=inner).steps(method)
    with closing(steps):
        while not inner.standing.closed:
            best = run.incumbent.standing
            if best.routes is not None and best.routes != seen:
                inner.offer(seen := best.routes, best.finder or method.name)
            if next(steps, StopIteration) is StopIteration:
                return
            yield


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
