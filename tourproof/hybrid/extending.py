"""A CP-SAT model for users to add their own constraints to."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tourproof.core.budget import finished
from tourproof.core.clock import now
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.errors import InputError
from tourproof.hybrid.lanes import run_lanes
from tourproof.hybrid.limits import Limits, seconds_of, whole_number
from tourproof.hybrid.result import Result, result_of
from tourproof.hybrid.run import Run
from tourproof.hybrid.solving import DEFAULT_SECONDS
from tourproof.instances.features import TIMING_CHOICES
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import Number

if TYPE_CHECKING:
    from tourproof.models.cpsat.model import TourModel


def build_model(
    instance: Instance,
    objective: str | None = None,
    *,
    vehicles: int | None = None,
    depart: Number | None = None,
) -> "TourModel":
    """The model of all feasible solutions, each served as early as possible, with no cut-off."""
    from tourproof.models.cpsat.model import build

    instance = instance.with_vehicles(vehicles).departing_at(depart)
    if choices := instance.features & TIMING_CHOICES:
        raise InputError(
            f"build_model does not support {' or '.join(sorted(choices))}: its times are those of "
            "serving each stop as early as possible, and the rule leaves no such schedule"
        )
    model = finished(build(instance, instance.objective(objective), as_early_as_possible=True))
    assert model is not None
    if model.model.validate():
        raise InputError(
            "these numbers are too large for a CP-SAT model in the instance's own ticks; "
            "count time from the start of the day, or use a larger unit"
        )
    return model


def solve_model(
    model: "TourModel",
    *,
    time_limit: float = DEFAULT_SECONDS[True],
    seed: int = 0,
    workers: int | None = None,
) -> Result:
    """Solve an extended model. The status and bound speak of it, and the routes are validated."""
    from tourproof.models import cpsat

    if problem := model.model.validate():
        raise InputError(f"the model is not valid: {problem}")
    started, instance, objective = now(), model.instance, model.objective
    budget = Limits.of(workers=workers).budget(seconds_of(time_limit))
    run = Run(
        instance,
        objective,
        budget,
        whole_number(seed, "the seed", 0),
        Incumbent(instance, objective),
    )
    bounds: list[int] = []

    def on_solution(solution: Any) -> None:
        if objective is not Objective.DURATION:
            run.incumbent.offer(model.routes(solution), cpsat.NAME)
            return
        # A constraint may forbid the departure that the validator would choose.
        departure = solution.value(model.starts[0])
        opens = np.append(departure, instance.opens[1:])
        fixed = instance.replaced(opens=opens, departure=departure)
        incumbent = Incumbent(fixed, objective)
        incumbent.offer(model.routes(solution), cpsat.NAME)
        run.instance, run.incumbent = fixed, incumbent

    def steps() -> Steps:
        reason = yield from cpsat.solving(model, budget, run.seed, on_solution, bounds.append)
        if reason is not None:
            run.incumbent.give_up(cpsat.NAME, reason)

    interrupted = run_lanes([steps()], budget)
    if bounds:
        run.incumbent.prove(max(bounds), cpsat.NAME)
    return result_of(run, cpsat.NAME, started, "interrupted" if interrupted else None)
