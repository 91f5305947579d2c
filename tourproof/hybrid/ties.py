"""Among tours of equal makespan or duration, one that drives little.

A day that waits somewhere can afford detours, which those objectives do not see. So the depot's
hours are cut to the day that was found, and the search minimises `travel` within them.
"""

import math
from dataclasses import replace

import numpy as np

from tourproof.core.incumbent import Incumbent, Standing
from tourproof.heuristics.shared.looseness import has_own_windows, overlap_of
from tourproof.hybrid.afterwards import run_phase
from tourproof.hybrid.methods import METHODS
from tourproof.hybrid.run import Run
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.validate.replay import replay

_SHARE_OF_TIME, _MOST_SECONDS = 0.04, 0.4
# The steps go by the pairs of stops whose order the windows leave open.
_LEAST_STEPS, _STEPS_PER_PAIR, _MOST_STEPS, _SHARE_OF_STEPS = 400, 3, 100_000, 0.25
# On more stops, setting up the search would take all that time.
_LARGEST = 1500


def seconds_to_set_aside(instance: Instance, objective: Objective, seconds: float) -> float:
    """Of a run that may take so many."""
    return min(_SHARE_OF_TIME * seconds, _MOST_SECONDS) if _has_ties(instance, objective) else 0.0


def drive_less(run: Run, seconds_set_aside: float) -> None:
    """It may use that time beyond the run's deadline."""
    instance, standing, work = run.instance, run.incumbent.standing, run.budget.iterations
    if standing.route is None or not _has_ties(instance, run.objective):
        return
    starts = replay(instance, run.objective, standing.route).starts
    departure = starts[0] if run.objective is Objective.DURATION else instance.opens[0]
    day = instance.replaced(
        opens=np.append(departure, instance.opens[1:]),
        closes=np.append(starts[-1], instance.closes[1:]),
    )

    def pass_on(shorter: Standing) -> None:
        run.incumbent.offer(shorter.routes or (), standing.finder or "")

    within_day = Incumbent(day, Objective.TRAVEL, pass_on)
    within_day.offer([standing.route], "start")
    pairs = overlap_of(instance) * instance.size**2
    steps = min(_LEAST_STEPS + _STEPS_PER_PAIR * pairs, _MOST_STEPS)
    if work is not None:
        steps = min(steps, _SHARE_OF_STEPS * work)
    budget = replace(run.budget, deadline=run.budget.deadline + seconds_set_aside)
    # A run by iterations must not depend on the machine's speed.
    seconds = min(budget.seconds_left, math.inf if work else _MOST_SECONDS)
    search = METHODS["search"]
    settings = search.settings(Objective.TRAVEL, {"population": 0})
    run_phase(
        replace(run, instance=day, objective=Objective.TRAVEL, budget=budget, incumbent=within_day),
        lambda phase: phase.steps(search, 0, settings, iterations=math.ceil(steps)),
        seconds,
    )


def _has_ties(instance: Instance, objective: Objective) -> bool:
    """With no waiting, the shortest day has the least travel time already."""
    may_wait = has_own_windows(instance) or bool(instance.rules)
    is_by_clock = objective in (Objective.MAKESPAN, Objective.DURATION)
    return is_by_clock and may_wait and 2 < instance.size <= _LARGEST
