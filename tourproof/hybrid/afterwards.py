"""What may follow a proof: a second one, an explanation, or less travel for the same prize."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.core.contradiction import NO_TOUR, contradiction
from tourproof.core.incumbent import Incumbent
from tourproof.errors import InternalError
from tourproof.hybrid.explaining import Explanation, counting_stops
from tourproof.hybrid.lanes import run_lanes, until
from tourproof.hybrid.loading import import_methods
from tourproof.hybrid.methods import METHODS, Kind, Method
from tourproof.hybrid.prize_starts import offer_least_route
from tourproof.hybrid.result import GIVING_UP, Confirmation
from tourproof.hybrid.run import Run
from tourproof.instances.objective import Objective

_LEAST_SECONDS, _CONFLICT_SECONDS, _FALLBACK_SECONDS = 0.05, 2.5, 1.0
_POLISHING_STEPS_PER_STOP, _FALLBACK_STEPS_PER_STOP = 200, 1000


def run_phase(run: Run, steps_of: Callable[[Run], Any], most_seconds: float = math.inf) -> bool:
    """A further phase on one lane, within the run's deadline. True if it used all its time."""
    seconds = min(max(run.budget.seconds_left, min(_LEAST_SECONDS, most_seconds)), most_seconds)
    budget = Budget(now() + seconds, run.budget.workers, run.budget.memory)
    # A closed incumbent sets the first phase's stop, not this one's.
    if run_lanes([steps_of(replace(run, budget=budget))], budget):
        raise KeyboardInterrupt
    return budget.seconds_left == 0


def polish(run: Run) -> None:
    """The prize is settled, but among equal prizes less travel is better."""
    steps = _POLISHING_STEPS_PER_STOP * run.instance.size
    run_phase(run, lambda phase: phase.steps(METHODS["search"], iterations=steps), 1.0)


def second_proof(run: Run) -> Confirmation:
    """Ask each other exact method in turn, with an equal share of the time that is left."""
    first = run.incumbent.standing
    if not first.closed:
        return Confirmation(False, None, "there is no first proof")
    methods = [
        method
        for method in METHODS.values()
        if method.proves and method.kind is Kind.MODEL and method.name != first.prover
        if method.supports(run.instance, run.objective)
        # Our provers pool the arcs that they remove, so one that took part is no second opinion.
        if method.uses_ortools or method.name not in run.incumbent.bounds
    ]
    if not methods:
        return Confirmation(False, None, f"no second method proves {run.objective} here")
    # OR-Tools shares least with our own provers. Otherwise labelling goes first, as the quickest.
    methods.sort(key=lambda method: method.name != "labelling")
    methods.sort(key=lambda method: method.uses_ortools != (first.prover in METHODS))
    reasons: list[str] = []
    for index, method in enumerate(methods):
        import_methods([method], run.objective)
        seconds = max(run.budget.seconds_left / (len(methods) - index), _LEAST_SECONDS)
        if (reason := _try_to_confirm(run, method, seconds)) is None:
            return Confirmation(True, method.name)
        reasons.append(f"{method.name if index else 'it'} {reason}")
    return Confirmation(False, methods[0].name, ", and ".join(reasons))


def _try_to_confirm(run: Run, method: Method, seconds: float) -> str | None:
    """Why it fails, if it does. The method gets the tour, but nothing that the first has proved."""
    first, instance, objective = run.incumbent.standing, run.instance, run.objective
    second = Incumbent(instance, objective)
    if first.routes is not None:
        second.offer(first.routes, "start")

    def steps_of(phase: Run) -> Any:
        steps = replace(phase, incumbent=second).steps(method, workers=phase.budget.workers)
        try:
            yield from until(steps, lambda: second.standing.closed or second.value != first.value)
        finally:
            steps.close()  # type: ignore[attr-defined]

    is_out_of_time = run_phase(run, steps_of, seconds)
    proved = NO_TOUR if first.value is None else second.in_units(first.bound)
    found = second.in_units(second.value)
    if fault := contradiction(objective, first.prover, proved, method.name, found):
        raise InternalError(f"two proofs disagree: {fault}")
    if second.standing.closed:
        return None
    if second.gave_up is not None:
        return GIVING_UP.get(second.gave_up, second.gave_up)
    return "ran out of time" if is_out_of_time else "ended without a proof"


def explanation_of(run: Run) -> Explanation:
    instance, conflicts, search = run.instance, run.conflicts, METHODS["search"]
    assert conflicts is not None
    import_methods([METHODS["auto"]], Objective.MAKESPAN)
    import_methods([search, METHODS["cpsat"] if instance.rules else None], Objective.PRIZE)
    if not conflicts.stops:
        unused = Incumbent(instance, run.objective)
        run_phase(
            run,
            lambda _: conflicts.prove(unused),
            min(_CONFLICT_SECONDS, run.budget.seconds_left / 2) / 2,
        )
    if not conflicts.stops:
        run_phase(
            run, lambda _: conflicts.shrink(), min(_CONFLICT_SECONDS, run.budget.seconds_left / 2)
        )
    if instance.rules:
        run_phase(
            run, lambda _: conflicts.blame(), min(_CONFLICT_SECONDS, run.budget.seconds_left / 2)
        )
    counted = counting_stops(instance)
    most = Incumbent(counted, Objective.PRIZE)
    fallback = replace(run, instance=counted, objective=Objective.PRIZE, incumbent=most)
    steps = _FALLBACK_STEPS_PER_STOP * instance.size
    if offer_least_route(counted, most):
        run_phase(fallback, lambda phase: phase.steps(search, iterations=steps), _FALLBACK_SECONDS)
    route = list(most.standing.route or ())
    left_out = sorted(set(range(1, instance.size)).difference(route))
    rules = [rule.value for rule in conflicts.rules]
    return Explanation(
        list(conflicts.stops), conflicts.is_minimal, route, left_out, rules, conflicts.cycle
    )
