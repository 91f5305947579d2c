"""Driving a route through an instance, in integers that cannot overflow."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, compress, pairwise
from math import isqrt
from operator import add, mul

import numpy as np

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import NEVER
from tourproof.validate.driving import Fault, Replay
from tourproof.validate.timetable import Timetable


def replay(instance: Instance, objective: Objective, route: Sequence[int]) -> Replay:
    """Serve each stop as early as possible, late or not, from the best departure."""
    path = [0, *route, 0]
    nodes = np.array(path)
    times = instance.times[nodes[:-1], nodes[1:]].tolist()
    if not len(route) and objective is Objective.PRIZE:
        times = [instance.straight_to_end or 0]
    cost = sum(instance.costs[nodes[:-1], nodes[1:]].tolist())
    return _drive(instance, objective, path, times, cost, 1)


def replay_unrounded(instance: Instance, objective: Objective, route: Sequence[int]) -> Replay:
    """Replay with true Euclidean distances, bracketed until no lateness is in doubt.

    A sum of square roots is rational only if each root is, so this ends.
    """
    assert instance.points is not None
    path = [0, *route, 0]
    points = instance.points.values[path].tolist()
    squares = [(a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 for a, b in pairwise(points)]
    decimals = 20
    while True:
        scaled = [square * 100 ** (decimals - instance.points.decimals) for square in squares]
        below = [isqrt(square) for square in scaled]
        above = [root + (root * root < square) for root, square in zip(below, scaled, strict=True)]
        factor = 10 ** (decimals - instance.decimals)
        service = [factor * int(instance.service[origin]) if route else 0 for origin in path[:-1]]
        early, late = (
            _drive(instance, objective, path, list(map(add, legs, service)), sum(legs), factor)
            for legs in (below, above)
        )
        if _agree(instance, objective, early, late):
            return early
        decimals *= 2


def _agree(instance: Instance, objective: Objective, early: Replay, late: Replay) -> bool:
    if not instance.rules:
        return list(map(bool, early.lateness)) == list(map(bool, late.lateness))
    if early.faults or late.faults:
        return bool(early.faults and late.faults)
    # A window that only one of them meets would show as a jump in the value.
    jump = _value(instance, objective, late) - _value(instance, objective, early)
    return abs(jump) <= isqrt(early.fineness)


def _drive(
    instance: Instance,
    objective: Objective,
    path: list[int],
    times: list[int],
    cost: int,
    fineness: int,
) -> Replay:
    if instance.rules:
        return Timetable(instance, path, times, cost, fineness).best(objective)
    opens = [opening * fineness for opening in instance.opens[path].tolist()]
    closes = [None if it == NEVER else it * fineness for it in instance.closes[path].tolist()]

    def leaving_at(clock: int) -> Replay:
        arrivals, starts, lateness = [clock], [clock], [0]
        for time, opening, closing in zip(times, opens[1:], closes[1:], strict=True):
            arrivals.append(clock + time)
            clock = max(clock + time, opening)
            starts.append(clock)
            lateness.append(0 if closing is None else max(0, clock - closing))
        return Replay(path, arrivals, starts, lateness, cost, fineness)

    driven = leaving_at(opens[0])
    if objective is not Objective.DURATION or instance.departure is not None:
        return driven
    # Leaving later saves waiting, until no wait is left or some stop would be later than allowed.
    waited, delays = 0, []
    for arrival, start, closing in zip(driven.arrivals, driven.starts, closes, strict=True):
        waited += start - arrival
        if closing is not None:
            delays.append(waited + max(0, closing - start))
    return leaving_at(opens[0] + min([waited, *delays]))


def value_of(instance: Instance, objective: Objective, replays: list[Replay]) -> tuple[int, int]:
    """The value in ticks, as a numerator and a denominator."""
    if objective is Objective.PRIZE:
        assert instance.prizes is not None
        served = {stop for driven in replays for stop in driven.path[1:-1]}
        return sum(instance.prizes.values[list(served)].tolist()), 1
    fineness = max(driven.fineness for driven in replays)
    values = [_value(instance, objective, it) * (fineness // it.fineness) for it in replays]
    return max(values) if objective is Objective.MAKESPAN else sum(values), fineness


def _value(instance: Instance, objective: Objective, driven: Replay) -> int:
    if objective is Objective.TRAVEL:
        return driven.cost
    if objective is Objective.MAKESPAN:
        return driven.starts[-1]
    duration = driven.starts[-1] - driven.starts[0]
    if objective is Objective.DURATION:
        return duration
    waits = [start - arrival for start, arrival in zip(driven.starts, driven.arrivals, strict=True)]
    weights = instance.wait_weights.values[driven.path].tolist()
    busy = (duration - sum(waits)) * 10**instance.wait_weights.decimals
    return int(busy + sum(map(mul, weights[2:], waits[2:])))


def faults_of(
    instance: Instance,
    objective: Objective,
    routes: Sequence[Sequence[int]],
    replays: list[Replay],
) -> Iterator[Fault]:
    """Every broken rule. Routes are feasible if and only if there is none."""
    for driven in replays:
        path = driven.path
        if len(path) == 2 and objective is Objective.PRIZE and instance.straight_to_end is None:
            yield Fault("forbidden", 0, 1, origin=0)
        if instance.forbidden is not None:
            for leg in instance.forbidden[path[:-1], path[1:]].nonzero()[0].tolist():
                yield Fault("forbidden", path[leg + 1], 1, origin=path[leg])
        if instance.rules:
            yield from driven.faults
            yield from _out_of_order(instance, path)
            continue
        for stop, late in compress(zip(path, driven.lateness, strict=True), driven.lateness):
            yield Fault("late", stop, late, driven.fineness * instance.scale)
    visits, stops = Counter(chain.from_iterable(routes)), set(range(1, instance.size))
    missing = set() if objective is Objective.PRIZE else stops - visits.keys()
    repeated = (
        {stop for stop in stops if visits[stop] > 1} if visits.total() > len(visits) else set()
    )
    for stop in sorted(missing | repeated):
        yield Fault("repeated" if visits[stop] else "missing", stop, abs(visits[stop] - 1))
    if objective is Objective.PRIZE:
        yield from (Fault("required", it, 1) for it in instance.rules.required if not visits[it])
    for stop in sorted(visits.keys() - stops):
        yield Fault("unknown", stop, visits[stop])
    if len(replays) > instance.vehicles:
        yield Fault("routes", None, len(replays) - instance.vehicles)


def _out_of_order(instance: Instance, path: list[int]) -> Iterator[Fault]:
    place = {stop: index for index, stop in reversed(list(enumerate(path)))}
    for earlier, later in instance.rules.order:
        if later in place and place.get(earlier, len(path)) > place[later]:
            yield Fault("order", later, 1, origin=earlier)


def replay_all(
    instance: Instance, objective: Objective, routes: Sequence[Sequence[int]], exact: bool = False
) -> list[Replay]:
    """One for each vehicle in use, or the empty route's. Unknown stops are passed over."""
    drive, size = replay_unrounded if exact else replay, instance.size
    known = [[stop for stop in route if 0 < stop < size] for route in routes if len(route)]
    return [drive(instance, objective, route) for route in known or [[]]]


def value_and_cost(
    instance: Instance, objective: Objective, routes: Sequence[Sequence[int]]
) -> tuple[int, int] | None:
    """The value and the travel cost, in ticks, of routes that keep every rule, else None."""
    replays = replay_all(instance, objective, routes)
    if any(faults_of(instance, objective, routes, replays)):
        return None
    return value_of(instance, objective, replays)[0], sum(driven.cost for driven in replays)
