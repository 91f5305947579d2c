"""A VROOM problem with one vehicle and its own matrices. Times and costs keep the file's units."""

from math import gcd
from typing import Any

import numpy as np

from tourproof.errors import InputError
from tourproof.instances.arguments import Label, checked_points, require_size
from tourproof.instances.formats.options import Options
from tourproof.instances.formats.source import Source
from tourproof.instances.formats.vroom_json import (
    LAST_ID,
    LAST_NUMBER,
    Node,
    parse,
    refuse_unmodelled,
)
from tourproof.instances.formats.vroom_source import END, START, VroomSource
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import LARGEST, IntArray, Ticks
from tourproof.instances.variants import OPEN_END

_HOUR, _MOST_PRIORITY = 3600, 100
_MATRICES = ("durations", "distances", "costs")

Places = dict[Label, dict[str, Any]]


def looks_like_vroom(source: Source) -> bool:
    return source.head[0][1].lstrip().startswith("{")


def read_vroom(source: Source, name: str, options: Options) -> Instance:
    try:
        return _instance_of(parse(source), name, options)
    except InputError as error:
        # A JSON path says where, if there is no line.
        raise InputError(error.cause, source.path, error.line) from None


def _instance_of(problem: Node, name: str, options: Options) -> Instance:
    if not problem.field("vehicles").is_given:
        kind = "a solution" if problem.field("routes").is_given else 'JSON without "vehicles"'
        raise InputError(f"expected a VROOM problem, found {kind}")
    vehicles, jobs = problem.field("vehicles").each(), problem.field("jobs").each()
    if len(vehicles) != 1:
        raise problem.field("vehicles").fault(f"tourproof reads one vehicle, not {len(vehicles)}")
    (vehicle,), notes = vehicles, refuse_unmodelled(problem, options.ignore)
    if not jobs:
        raise problem.field("jobs").fault("expected at least one job")
    require_size(len(jobs) + 1)
    matrices = _matrices(problem, vehicle)
    places = _places(vehicle, jobs, len(matrices["durations"]))
    labels = [START, *(label for label in places if label not in (START, END))]
    arcs = {key: _arcs(matrix, places, labels) for key, matrix in matrices.items()}
    service = np.array([0, *(_service(job, vehicle) for job in jobs)])
    costs, factor = _costs(vehicle.field("costs"), arcs, service)
    priorities = [job.field("priority").whole(0, _MOST_PRIORITY) for job in jobs]
    prizes, prize_note = _prizes(priorities)
    hours = vehicle.field("time_window")
    windows = [job.field("time_windows").windows() or (0, None) for job in jobs]
    instance = Instance(
        arcs["durations"],
        [hours.window() if hours.is_given else (0, None), *windows],
        service=service,
        costs=costs,
        prizes=prizes,
        labels=labels,
        name=name,
        notes=[*notes, prize_note, *[f"travel is {factor} times VROOM's cost"] * (factor > 1)],
    )
    instance, break_keys = _with_break(instance, vehicle.field("breaks"))
    route_keys = {"vehicle": vehicle.field("id").whole(most=LAST_ID), **_described(vehicle)}
    by_label = dict(zip(labels[1:], priorities, strict=True))
    has_job_costs = vehicle.field("costs").field("per_task_hour").whole(0) > 0
    return _located(instance, places).replaced(
        default_objective=Objective.PRIZE if any(priorities) else Objective.TRAVEL,
        vroom=VroomSource(
            route_keys,
            places,
            break_keys,
            by_label,
            matrices.get("distances"),
            factor,
            has_job_costs,
        ),
    )


def _matrices(problem: Node, vehicle: Node) -> dict[str, IntArray]:
    profile, old_style = vehicle.field("profile").text("car"), problem.field("matrix")
    node = problem.field("matrices").field(profile)
    if old_style.is_given and problem.field("matrices").is_given:
        raise old_style.fault('expected this or "matrices", not both')
    if old_style.is_given and profile == "car":
        return {"durations": old_style.matrix()}
    if not node.field("durations").is_given:
        raise node.field("durations").fault(
            "tourproof asks no routing engine, so the problem needs this matrix"
        )
    for key in node.value.keys() - set(_MATRICES):
        raise node.field(key).fault(f"this key is unknown; expected {', '.join(_MATRICES)}")
    given = [key for key in _MATRICES if node.field(key).is_given]
    size = len(node.field("durations").each())
    return {key: node.field(key).matrix(size) for key in given}


def _places(vehicle: Node, jobs: list[Node], size: int) -> Places:
    def place(index: Node, point: Node) -> dict[str, Any]:
        located = {"location": point.point()} if point.is_given else {}
        return {**located, "location_index": index.whole(most=size - 1)}

    places: Places = {}
    for key in (START, END):
        index, point = vehicle.field(f"{key}_index"), vehicle.field(key)
        if index.is_given or point.is_given:
            places[key] = place(index, point)
    if not places:
        raise vehicle.fault("expected a start_index, an end_index or both")
    for job in jobs:
        if (label := job.field("id").whole(most=LAST_ID)) in places:
            raise job.field("id").fault(f"{label} is used twice")
        where = place(job.field("location_index"), job.field("location"))
        places[label] = {"id": label, **_described(job), **where}
    return places


def _described(node: Node) -> dict[str, str]:
    description = node.field("description").text()
    return {"description": description} if description else {}


def _arcs(matrix: IntArray, places: Places, labels: list[Label]) -> IntArray:
    """Row 0 leaves the start and column 0 reaches the end. One that is absent is everywhere."""
    start, end = (places.get(it, {}).get("location_index", 0) for it in (START, END))
    jobs = [places[label]["location_index"] for label in labels[1:]]
    arcs: IntArray = matrix[np.ix_([start, *jobs], [end, *jobs])]
    arcs[0] *= START in places
    arcs[:, 0] *= END in places
    return arcs


def _service(job: Node, vehicle: Node) -> int:
    own = job.field("service_per_type").field(vehicle.field("type").text())
    return own.whole(job.field("service").whole(0))


def _costs(node: Node, arcs: dict[str, IntArray], service: IntArray) -> tuple[Ticks | None, int]:
    """Each arc's cost, times the least factor that makes every one a decimal number.

    The vehicle's fixed cost is on the arcs from the start, and a job's on those that leave it.
    """
    fixed, per_km, per_task_hour = (
        node.field(key).whole(0) for key in ("fixed", "per_km", "per_task_hour")
    )
    per_hour = node.field("per_hour").whole(_HOUR)
    has_rates = per_hour != _HOUR or per_km > 0
    if "costs" in arcs and has_rates:
        raise node.fault("per_hour and per_km do not go with a matrix of costs")
    if per_km and "distances" not in arcs:
        raise node.field("per_km").fault("this needs a matrix of distances")
    if not ("costs" in arcs or has_rates or fixed or per_task_hour):
        return None, 1
    # An hour is 9 times 400 seconds, and only the 9 can keep a cost from four decimals.
    shared = gcd(9, per_hour, per_task_hour)
    factor = 9 // shared
    terms = [
        (25 * per_hour // shared, arcs.get("costs", arcs["durations"])),
        (10 * per_km * factor, arcs.get("distances", arcs["durations"])),
        (25 * per_task_hour // shared, service[:, None]),
        (10_000 * fixed * factor, np.arange(len(service))[:, None] == 0),
    ]
    if sum(rate * int(amounts.max()) for rate, amounts in terms) > LARGEST:
        raise node.fault("these costs are too large for exact 64-bit sums")
    return Ticks(np.asarray(sum(rate * amounts for rate, amounts in terms)), 4), factor


def _prizes(priorities: list[int]) -> tuple[Ticks, str]:
    """VROOM serves the most priority, and then the most jobs, which the decimals count."""
    decimals = len(str(len(priorities))) * any(priorities)
    prizes = Ticks(np.append(0, np.array(priorities) * 10**decimals + 1), decimals)
    if any(priorities):
        return prizes, (
            "a prize is the priority served, with the number of jobs as its decimals; "
            "--objective travel serves every job at the least cost"
        )
    return prizes, "travel serves every job; --objective prize leaves some unassigned if it must"


def _with_break(instance: Instance, node: Node) -> tuple[Instance, dict[str, Any]]:
    if not (breaks := node.each()):
        return instance, {}
    if len(breaks) > 1:
        raise node.fault(f"tourproof models one break, not {len(breaks)}")
    (rest,), ranges = breaks, breaks[0].field("time_windows")
    windows = ranges.windows() or [(0, LAST_NUMBER)]
    if len(windows) > 1:
        raise ranges.fault(f"tourproof models one window for the break, not {len(windows)}")
    keys = {"id": rest.field("id").whole(most=LAST_ID), **_described(rest)}
    length = rest.field("service").whole(0)
    try:
        return instance.with_rules(break_=(*windows[0], length)), keys
    except InputError as error:
        raise rest.fault(error.cause) from None


def _located(instance: Instance, places: Places) -> Instance:
    """With its end, and with coordinates if every place has them."""
    end = OPEN_END if END not in places else None if places[END] == places.get(START) else END
    instance = instance.replaced(end=end)
    if START not in places or not all("location" in place for place in places.values()):
        return instance
    labels = [*instance.labels, END if END in places else START]
    coordinates = np.array([places[label]["location"] for label in labels], float)
    values, decimals = checked_points(coordinates.round(7), len(labels))
    return instance.replaced(
        points=Ticks(values[:-1], decimals),
        end_point=Ticks(values[-1], decimals) if end == END else None,
        geographic=bool((abs(coordinates) <= (180, 90)).all()),
    )
