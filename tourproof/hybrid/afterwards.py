"""What may follow a proof: a second one, an explanation, or less travel for the same prize."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.core.incumbent import INFEASIBLE, Incumbent
from tourproof.errors import InternalError
from tourproof.hybrid.compiling import make_ready
from tourproof.hybrid.explaining import Explanation, counting_stops
from tourproof.hybrid.lanes import run_lanes, until
from tourproof.hybrid.methods import METHODS
from tourproof.hybrid.plans import Run
from tourproof.hybrid.result import Confirmation
from tourproof.instances.objective import Objective

_LEAST_SECONDS, _CONFLICT_SECONDS, _FALLBACK_SECONDS = 0.05, 2.5, 1.0
_POLISHING_STEPS_PER_STOP = 200


def _run_phase(run: Run, steps_of: Callable[[Run], Any], most_seconds: float = math.inf) -> None:
    """A further phase on one lane, within the run's deadline."""
    seconds = min(max(run.budget.seconds_left, min(_LEAST_SECONDS, most_seconds)), most_seconds)
    budget = Budget(now() + seconds, run.budget.workers, run.budget.memory)
    # A closed incumbent sets the first phase's stop, not this one's.
    if run_lanes([steps_of(replace(run, budget=budget))], budget):
        raise KeyboardInterrupt


def polish(run: Run) -> None:
    """The prize is settled, but among equal prizes less travel is better."""
    steps = _POLISHING_STEPS_PER_STOP * run.instance.size
    _run_phase(run, lambda phase: phase.steps(METHODS["search"], iterations=steps), 1.0)


def second_proof(run: Run) -> Confirmation:
    """The second method gets the tour, but nothing that the first has proved."""
    first, instance, objective = run.incumbent.standing, run.instance, run.objective
    if not first.closed:
        return Confirmation(False, None, "there is no first proof")
    provers = [METHODS[name] for name in ("labelling", "cpsat") if name != first.prover]
    method = next((it for it in provers if it.supports(instance, objective)), None)
    if method is None:
        return Confirmation(False, None, f"no second method proves {objective} here")
    run.budget = replace(run.budget, deadline=run.budget.deadline + make_ready([method], objective))
    second = Incumbent(instance, objective)
    if first.routes is not None:
        second.offer(first.routes, "start")

    def steps_of(phase: Run) -> Any:
        steps = replace(phase, incumbent=second).steps(method, workers=phase.budget.workers)
        try:
            yield from until(steps, lambda: second.standing.closed or second.value != first.value)
        finally:
            steps.close()  # type: ignore[attr-defined]

    _run_phase(run, steps_of)
    if second.value != first.value:
        claim = "that no tour exists" if first.bound == INFEASIBLE else "a worse value optimal"
        raise InternalError(
            f"two proofs disagree: {first.prover} proved {claim}, "
            f"but {method.name} found a valid solution of value {second.in_units(second.value)}"
        )
    reason = None if second.standing.closed else f"it ran out of {second.gave_up or 'time'}"
    return Confirmation(second.standing.closed, method.name, reason)


def explanation_of(run: Run) -> Explanation:
    instance, conflicts, search = run.instance, run.conflicts, METHODS["search"]
    assert conflicts is not None
    waited = make_ready([METHODS["auto"]], Objective.MAKESPAN) + make_ready(
        [search], Objective.PRIZE
    )
    run.budget = replace(run.budget, deadline=run.budget.deadline + waited)
    if not conflicts.stops:
        unused = Incumbent(instance, run.objective)
        _run_phase(
            run,
            lambda _: conflicts.prove(unused),
            min(_CONFLICT_SECONDS, run.budget.seconds_left / 2) / 2,
        )
    if not conflicts.stops:
        _run_phase(
            run, lambda _: conflicts.shrink(), min(_CONFLICT_SECONDS, run.budget.seconds_left / 2)
        )
    counted = counting_stops(instance)
    most = Incumbent(counted, Objective.PRIZE)
    fallback = replace(run, instance=counted, objective=Objective.PRIZE, incumbent=most)
    _run_phase(
        fallback, lambda phase: phase.steps(search), min(_FALLBACK_SECONDS, instance.size / 100)
    )
    route = list(most.standing.route or ())
    left_out = sorted(set(range(1, instance.size)).difference(route))
    return Explanation(list(conflicts.stops), conflicts.is_minimal, route, left_out)
