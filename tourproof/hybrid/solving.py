"""Solving one instance: the checks before, the run, and the result."""

import math
import os
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.core.incumbent import INFEASIBLE, Incumbent, Standing
from tourproof.errors import InputError
from tourproof.files import FilePath, require_writable
from tourproof.hybrid import certifying, ties
from tourproof.hybrid.afterwards import explanation_of, polish
from tourproof.hybrid.explaining import Conflicts
from tourproof.hybrid.lanes import run_lanes
from tourproof.hybrid.limits import Limits, whole_number
from tourproof.hybrid.loading import import_methods
from tourproof.hybrid.methods import METHODS, Kind, Method, method_for, warm_start_for
from tourproof.hybrid.plans import lanes_for
from tourproof.hybrid.prize_starts import offer_least_route
from tourproof.hybrid.result import Result, result_of
from tourproof.hybrid.run import Run
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import Number
from tourproof.validate.checking import Routes, check
from tourproof.validate.claims import Claim
from tourproof.validate.solutions import Solution, read_solution

Progress = Callable[[Decimal | None, Decimal | None], None]
"""Called with the value and the bound whenever one changes, from any thread."""
IsEnough = Callable[[Decimal | None, Decimal | None], bool]

DEFAULT_SECONDS = {True: 60.0, False: 10.0}
"""For methods that prove, and for those that do not."""
# A limit that importing has used up still leaves time for a first tour.
LEAST_SECONDS = 0.15
# On thousands of stops that is too short, so a search without a tour may finish its step.
_FIRST_TOUR_SECONDS_PER_ARC = 4e-8


def solve(
    instance: Instance,
    objective: str | None = None,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    vehicles: int | None = None,
    start: Routes | FilePath | None = None,
    warm_start: str | None = None,
    target: Number | None = None,
    iterations: int | None = None,
    memory_limit: float | str | None = None,
    depart: Number | None = None,
    settings: Mapping[str, object] | None = None,
    confirm: bool = False,
    certificate: FilePath | None = None,
    explain: bool = True,
    progress: Progress | None = None,
) -> Result:
    """Find the best routes, and prove what can be proved. Ctrl-C returns the best so far.

    Args:
        instance: From `read`, `generate` or `Instance`.
        objective: By default `prize` if the instance has prizes, else `travel`.
        method: `auto` searches and then proves. `tourproof solve --help` lists the others.
        time_limit: Wall-clock seconds. By default 60 for a method that proves, else 10, or none
            if `iterations` is given.
        seed: For the random choices.
        workers: Busy threads. By default, the cores available.
        vehicles: The size of the fleet, for `prize`.
        start: Feasible routes, or a solution file, to start from.
        warm_start: The heuristic that feeds an exact method, or "none".
        target: Stop at a value at least as good as this.
        iterations: Limit a heuristic by work. With one worker the run then repeats exactly.
        memory_limit: Such as "8GB". By default, half of what the process may use.
        depart: A fixed departure time.
        settings: The heuristic's parameters, by name.
        confirm: Check the proof's certificate, or failing that ask another method for a proof.
        certificate: A file for a certificate of the bound, which `check_proof` can check.
        explain: If there is no tour, find stops in conflict and the route that serves the most.
        progress: Called with the value and the bound whenever one changes, from any thread.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}; see tourproof.read")
    instance = instance.with_vehicles(vehicles).departing_at(depart)
    goal = instance.objective(objective)
    limits = Limits.of(
        time_limit=time_limit, workers=workers, memory_limit=memory_limit, iterations=iterations
    )
    is_enough = reaching(target, goal)
    if certificate is not None:
        require_writable(certificate)
    result = Solve(
        instance,
        goal,
        method=method,
        warm_start=warm_start,
        settings=settings,
        seed=seed,
        start=start,
    ).run(
        limits,
        is_enough=is_enough,
        progress=progress,
        confirm=confirm,
        certify=certificate is not None,
        explain=explain,
    )
    certifying.save_certificate(result.certificate, certificate)
    return result


def reaching(target: Number | None, objective: Objective) -> IsEnough:
    wanted = None if target is None else Claim.of(target, "target").printed

    def is_enough(value: Decimal | None, bound: Decimal | None) -> bool:
        if wanted is None or value is None:
            return False
        return value >= wanted if objective is Objective.PRIZE else value <= wanted

    return is_enough


class Solve:
    """A request that has been checked."""

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        *,
        method: str = "auto",
        warm_start: str | None = None,
        settings: Mapping[str, object] | None = None,
        seed: int = 0,
        start: Routes | FilePath | None = None,
    ) -> None:
        self._began = now()
        self._instance, self._objective = instance, objective
        # Hashing a large matrix takes a while, which belongs inside the time limit.
        self.fingerprint = instance.fingerprint
        self._method = method_for(method, instance, objective)
        self._seed = whole_number(seed, "the seed", 0)
        self._given_routes = None if start is None else _checked_start(instance, objective, start)
        self._feeder: Method | None = None
        if self._method.kind is not Kind.HEURISTIC:
            self._feeder = warm_start_for(warm_start, instance, objective)
        elif warm_start not in (None, "none"):
            raise InputError(f"a warm start feeds an exact method, and {method} is a heuristic")
        tuned = self._feeder or self._method
        if settings and tuned.kind is Kind.AUTO:
            raise InputError("settings are for a heuristic, and none is to run")
        self._settings = tuned.settings(objective, settings) if settings else None

    def run(
        self,
        limits: Limits,
        *,
        is_enough: IsEnough = lambda value, bound: False,
        progress: Progress | None = None,
        confirm: bool = False,
        certify: bool = False,
        explain: bool = False,
    ) -> Result:
        instance, objective, method = self._instance, self._objective, self._method
        if certify and not method.proves:
            raise InputError(f"{method.name} proves nothing, so it can give no certificate")
        is_by_work = limits.iterations and not method.proves
        default = math.inf if is_by_work else DEFAULT_SECONDS[method.proves]
        seconds = default if limits.seconds is None else limits.seconds
        halt = threading.Event()
        reason: list[str] = []

        def on_change(standing: Standing) -> None:
            value, bound = incumbent.in_units(standing.value), incumbent.in_units(standing.bound)
            if progress is not None:
                progress(value, bound)
            if standing.closed or is_enough(value, bound):
                reason.append("target")
                halt.set()

        incumbent = Incumbent(instance, objective, on_change, wants_evidence=certify or confirm)
        run = Run(instance, objective, Budget(stop=halt), self._seed, incumbent)
        try:
            if self._given_routes is not None:
                incumbent.offer(self._given_routes, "start")
            import_methods([self._feeder, method], objective)
            left = max(seconds - (now() - self._began), min(seconds, LEAST_SECONDS))
            # Only now is it known how much time and memory the libraries have left.
            is_searching = (self._feeder or method).modules is METHODS["search"].modules
            aside = is_searching * ties.seconds_to_set_aside(instance, objective, left)
            run.budget = replace(limits.budget(left - aside), stop=halt)
            self._prepare(run)
            if not halt.is_set():
                run.started = now()
                lanes = lanes_for(run, method, self._feeder, self._settings)
                first_tour = _FIRST_TOUR_SECONDS_PER_ARC * instance.size**2
                if run_lanes(lanes, run.budget, lambda: first_tour * (incumbent.value is None)):
                    raise KeyboardInterrupt
            is_proved = incumbent.standing.closed and incumbent.value is not None
            if objective is Objective.PRIZE and is_proved and is_searching:
                polish(run)
            elif is_searching and (is_proved or not reason):
                ties.drive_less(run, aside)
            if certify:
                certifying.seek_evidence(run)
        except KeyboardInterrupt:
            halt.set()
            reason[:] = ["interrupted"]
        result = result_of(run, method.name, self._began, reason[0] if reason else None)
        if certify:
            result = replace(result, certificate=certifying.certificate_of(run))
        if result.stop_reason == "interrupted":
            return result
        result = _followed_up(run, result, limits, confirm, explain)
        return replace(result, seconds=now() - self._began)

    def _prepare(self, run: Run) -> None:
        from tourproof.models import simple_bounds

        run.conflicts = Conflicts(self._instance, self._seed, run.budget.memory, self._objective)
        is_prize = self._objective is Objective.PRIZE
        if is_prize and not offer_least_route(self._instance, run.incumbent):
            run.incumbent.prove(INFEASIBLE, "shortest paths", simple_bounds.evidence)
            return
        may_label = METHODS["labelling"].supports(self._instance, self._objective)
        if self._method.kind is Kind.AUTO and may_label and run.budget.seconds_left:
            from tourproof.models.labelling.direct import try_directly

            try_directly(self._instance, self._objective, run.incumbent)
        if run.incumbent.standing.closed:
            return
        if self._instance.size == 1:
            run.incumbent.offer([[]], "start")
        if self._method.proves or self._objective is Objective.PRIZE or self._instance.size == 1:
            simple_bounds.prove(self._instance, self._objective, run.incumbent)


def _followed_up(run: Run, result: Result, limits: Limits, confirm: bool, explain: bool) -> Result:
    try:
        if confirm:
            second = certifying.confirmation_of(run, result.certificate, limits.memory_here())
            result = replace(result, confirmation=second)
        if explain and result.status == "infeasible" and run.conflicts is not None:
            result = replace(result, explanation=explanation_of(run))
    except KeyboardInterrupt:
        result = replace(result, stop_reason="interrupted")
    return result


def _checked_start(
    instance: Instance, objective: Objective, start: Routes | FilePath
) -> list[list[int]]:
    path = start if isinstance(start, str | os.PathLike) else None
    given: Any = start if path is None else read_solution(path, instance)
    if isinstance(given, Solution):
        given = Solution(given.routes, given.unknown)
    report = check(instance, given, objective=objective)
    if not report.feasible:
        faults = [str(violation) for violation in report.violations]
        more = [f"and {len(faults) - 5} more"] if len(faults) > 5 else []
        raise InputError(f"the start is not feasible: {'; '.join(faults[:5] + more)}", path)
    return report.routes
