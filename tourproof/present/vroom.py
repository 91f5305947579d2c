"""A solution in VROOM's shape."""

from decimal import ROUND_HALF_UP, Decimal
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from tourproof.instances.formats.vroom_source import END, START, VroomSource
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import in_units
from tourproof.instances.variants import OPEN_END
from tourproof.validate.driving import Replay
from tourproof.validate.replay import replay

if TYPE_CHECKING:
    from tourproof.hybrid.result import Result

_TOTALS = "cost", "setup", "service", "duration", "waiting_time", "priority"

Step = dict[str, Any]


def vroom_solution(instance: Instance, result: "Result") -> dict[str, object]:
    """Where no tour serves every job, it holds the route that serves the most."""
    source = instance.vroom
    assert source is not None
    explanation = result.explanation
    served = [it for it in (result.routes if explanation is None else [explanation.route]) if it]
    objective = Objective(result.objective)
    routes = [_route(instance, source, _schedule(instance, objective, it)) for it in served]
    left_out = sorted(set(range(1, instance.size)).difference(*served))
    totals = (*_TOTALS, *["distance"] * (source.distances is not None))
    return {
        "code": 0,
        "summary": {
            "routes": len(routes),
            "unassigned": len(left_out),
            **{key: sum(route[key] for route in routes) for key in totals},
            "violations": [],
        },
        "unassigned": [{**source.places[instance.labels[it]], "type": "job"} for it in left_out],
        "routes": routes,
        "tourproof": {
            key: getattr(result, key) for key in ("status", "objective", "value", "bound")
        },
    }


def _schedule(instance: Instance, objective: Objective, route: list[int]) -> Replay:
    """As in VROOM, the day ends as early as it can, and starts as late as that allows."""
    if objective in (Objective.DURATION, Objective.WEIGHTED_WAIT):
        return replay(instance, objective, route)
    end = replay(instance, Objective.MAKESPAN, route).starts[-1]
    hurried = instance.replaced(closes=np.append(end, instance.closes[1:]))
    return replay(hurried, Objective.DURATION, route)


def _route(instance: Instance, source: VroomSource, driven: Replay) -> dict[str, Any]:
    steps = _steps(instance, source, driven)
    cost = in_units(driven.cost, instance.scale) / source.cost_factor
    return {
        **source.vehicle,
        "cost": int(cost.to_integral_value(ROUND_HALF_UP)),
        **{key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")},
        **{key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]},
        "priority": sum(source.priorities[instance.labels[stop]] for stop in driven.path[1:-1]),
        "steps": steps,
        "violations": [],
    }


def _steps(instance: Instance, source: VroomSource, driven: Replay) -> list[Step]:
    """A step's `duration` and `distance` are those driven so far."""

    def step(kind: str, keys: Step, start: int, arrival: int, service: int) -> Step:
        times = {"service": service, "waiting_time": start - arrival, "arrival": arrival}
        return {
            "type": kind,
            **keys,
            **({"job": keys["id"]} if kind == "job" else {}),
            "setup": 0,
            **{key: instance.to_units(it) for key, it in {**times, "duration": driving}.items()},
            **({} if source.distances is None else {"distance": distance}),
            "violations": [],
        }

    places, lengths = _places(instance, source, driven.path)
    driving = distance = 0
    steps = [step("start", places[0], driven.starts[0], driven.starts[0], 0)]
    for leg, (origin, stop) in enumerate(pairwise(driven.path)):
        free = driven.starts[leg] + int(instance.service[origin])
        drive, length = int(instance.times[origin, stop] - instance.service[origin]), lengths[leg]
        if (rest := driven.break_) is not None and rest.leg == leg:
            part = min(drive, rest.start - free)
            share = int((Decimal(length * part) / (drive or 1)).to_integral_value(ROUND_HALF_UP))
            driving, distance = driving + part, distance + share
            keys = source.break_ or {"id": 0}
            steps.append(step("break", keys, rest.start, free + part, rest.end - rest.start))
            free, drive, length = rest.end, drive - part, length - share
        driving, distance = driving + drive, distance + length
        service, start = int(instance.service[stop]), driven.starts[leg + 1]
        steps.append(step("job" if stop else "end", places[leg + 1], start, free + drive, service))
    return steps


def _places(
    instance: Instance, source: VroomSource, path: list[int]
) -> tuple[list[Step], list[int]]:
    """Each step's place, and each leg's length. Without a start or an end, a job stands for it."""
    jobs = [source.places[instance.labels[stop]] for stop in path[1:-1]]
    end = (
        None
        if instance.end == OPEN_END
        else source.places[END if instance.end is None else instance.end]
    )
    first, last = (
        {key: value for key, value in place.items() if key.startswith("location")}
        for place in (source.places.get(START, jobs[0]), end or jobs[-1])
    )
    places = [first, *jobs, last]
    indices = [place["location_index"] for place in places]
    if source.distances is None:
        return places, [0] * len(places)
    lengths = source.distances[indices[:-1], indices[1:]].tolist()
    lengths[0] *= START in source.places
    lengths[-1] *= end is not None
    return places, lengths
