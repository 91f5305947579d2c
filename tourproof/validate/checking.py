"""Checking routes against every rule."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.rounding import EXACT
from tourproof.instances.ticks import NEVER, Number, in_units
from tourproof.validate.claims import Claim
from tourproof.validate.driving import Fault, Replay
from tourproof.validate.replay import faults_of, replay_all, value_of
from tourproof.validate.report import Break, Report, Violation, Visit
from tourproof.validate.solutions import Solution

Routes = Solution | Iterable[Iterable[int]] | Iterable[int]


def check(
    instance: Instance,
    routes: Routes,
    *,
    objective: str | None = None,
    vehicles: int | None = None,
    claimed: Number | None = None,
    depart: Number | None = None,
    exact: bool = False,
) -> Report:
    """Replay routes exactly, and list every violation with its size.

    Args:
        routes: Lists of positions without the depot, one such list, or a solution from
            `read_solution`, whose objective, fleet, value and departure then serve as defaults.
        claimed: A value to compare with. Pass text to keep its printed digits.
        depart: A fixed departure time.
        exact: Use unrounded distances, for an instance from coordinates.
    """
    solution = routes if isinstance(routes, Solution) else Solution(_positions(routes))
    name = objective or solution.objective
    if vehicles is None and instance.objective(name) is Objective.PRIZE:
        vehicles = solution.vehicles
    instance = instance.with_vehicles(vehicles)
    goal = instance.objective(name)
    if claimed is None and goal == (solution.objective or Objective.TRAVEL):
        claimed = solution.value
    claim = None if claimed is None else Claim.of(claimed)
    instance = instance.departing_at(solution.depart if depart is None else depart)
    if exact and not instance.euclidean and instance.rounding is not None:
        raise InputError("exact distances need plain coordinates and routes that return")
    exact = exact and instance.euclidean

    replays = replay_all(instance, goal, solution.routes, exact)
    known = [driven.path[1:-1] for driven in replays]
    faults = faults_of(instance, goal, solution.routes, replays)
    violations = [_violation(instance, fault) for fault in faults]
    for written, count in Counter(solution.unknown).items():
        violations.append(Violation("unknown", written, Decimal(count), written))
    feasible = not violations

    ticks, fineness = value_of(instance, goal, replays)
    scale = fineness * instance.value_scale(goal)
    value = in_units(ticks, scale)
    if claim is not None and not claim.matches(value, scale):
        # A claim may be finer than the display, and differ only beyond it.
        excess = value - claim.printed or Decimal(ticks) / scale - claim.printed
        violations.append(Violation("claimed", None, excess))
    return Report(
        feasible=feasible,
        objective=goal.value,
        value=value,
        claimed=None if claim is None else claim.printed,
        violations=violations,
        routes=known,
        schedules=[_schedule(instance, driven) for driven in replays],
        left_out=sorted(set(range(1, instance.size)).difference(*known)),
        vehicles=instance.vehicles,
        rounding=EXACT if exact else instance.rounding,
        breaks=[_break(instance, driven) for driven in replays],
    )


def _positions(routes: Any) -> list[list[int]]:
    expected = "routes must be lists of positions"
    if isinstance(routes, str | bytes) or not isinstance(routes, Iterable):
        raise InputError(f"{expected}, not {quoted(routes)}")
    items = list(routes)
    nested = all(isinstance(item, Iterable) and not isinstance(item, str) for item in items)
    lists = [list(item) for item in items] if nested else [items]
    for route in lists:
        for stop in route:
            if isinstance(stop, bool) or not isinstance(stop, int | np.integer):
                raise InputError(f"{expected}, but {quoted(stop)} is not a whole number")
    return [[int(stop) for stop in route] for route in lists]


def _schedule(instance: Instance, driven: Replay) -> list[Visit]:
    scale = driven.fineness * instance.scale
    visits = []
    for index, stop in enumerate(driven.path):
        arrival, start = driven.arrivals[index], driven.starts[index]
        is_end = index == len(driven.path) - 1
        is_served = not is_end and len(driven.path) > 2
        service = int(instance.service[stop]) * driven.fineness if is_served else 0
        window = 0 if driven.windows is None else driven.windows[index]
        opens, closes = instance.windows_of(stop)[window]
        rest = driven.break_
        rests_here = rest is not None and rest.leg == index - 1 and rest.start >= arrival
        resting = rest.end - rest.start if rest is not None and rests_here else 0
        visits.append(
            Visit(
                stop=stop,
                label=instance.end
                if is_end and instance.end is not None
                else instance.labels[stop],
                opens=instance.to_units(opens),
                closes=None if closes == NEVER else instance.to_units(closes),
                arrival=in_units(arrival, scale),
                wait=in_units(start - arrival - resting, scale),
                start=in_units(start, scale),
                departure=in_units(start + service, scale),
                late=in_units(driven.lateness[index], scale),
                window=window,
            )
        )
    return visits


def _break(instance: Instance, driven: Replay) -> Break | None:
    if driven.break_ is None:
        return None
    leg, start, end = driven.break_
    ready = driven.starts[leg] + driven.fineness * int(instance.service[driven.path[leg]])
    place = "before" if start >= driven.arrivals[leg + 1] else "road" if start > ready else "after"
    scale = driven.fineness * instance.scale
    return Break(leg, place, in_units(start, scale), in_units(end, scale))


def _violation(instance: Instance, fault: Fault) -> Violation:
    label: Label | None = fault.stop
    if fault.stop == 0 and fault.kind != "unknown" and instance.end is not None:
        label = instance.end
    elif fault.stop is not None and 0 <= fault.stop < instance.size:
        label = instance.labels[fault.stop]
    origin = None if fault.origin is None else instance.labels[fault.origin]
    return Violation(fault.kind, fault.stop, in_units(fault.amount, fault.scale), label, origin)
