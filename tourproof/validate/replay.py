"""Driving a route through an instance, in integers that cannot overflow."""

from collections.abc import Sequence
from itertools import pairwise
from math import isqrt
from typing import NamedTuple

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import NEVER


class Replay(NamedTuple):
    """One entry for each position from the depot to the depot, in ticks of `10**-decimals`."""

    path: list[int]
    arrivals: list[int]
    starts: list[int]
    lateness: list[int]
    cost: int
    decimals: int

    def value(self, objective: Objective) -> int:
        return self.cost if objective is Objective.TRAVEL else self.arrivals[-1]


def replay(instance: Instance, route: Sequence[int]) -> Replay:
    """Leave when the depot opens and serve each stop as early as possible, late or not."""
    path = [0, *route, 0]
    times = instance.times[path[:-1], path[1:]].tolist()
    cost = sum(instance.costs[path[:-1], path[1:]].tolist())
    return _drive(instance, path, times, cost, instance.decimals)


def replay_unrounded(instance: Instance, route: Sequence[int]) -> Replay:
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
            _drive(instance, path, list(map(int.__add__, legs, service)), sum(legs), decimals)
            for legs in (below, above)
        )
        if list(map(bool, early.lateness)) == list(map(bool, late.lateness)):
            return early
        decimals *= 2


def _drive(
    instance: Instance, path: list[int], times: list[int], cost: int, decimals: int
) -> Replay:
    factor = 10 ** (decimals - instance.decimals)
    opens, closes = instance.opens[path].tolist(), instance.closes[path].tolist()
    clock = opens[0] * factor
    arrivals, starts, lateness = [clock], [clock], [0]
    for time, opening, closing in zip(times, opens[1:], closes[1:], strict=True):
        arrivals.append(clock + time)
        clock = max(clock + time, opening * factor)
        starts.append(clock)
        lateness.append(0 if closing == NEVER else max(0, clock - closing * factor))
    return Replay(path, arrivals, starts, lateness, cost, decimals)


def tour_value(instance: Instance, objective: Objective, route: Sequence[int]) -> int | None:
    """The value in ticks of a tour that keeps every rule, else None."""
    if sorted(route) != list(range(1, instance.size)):
        return None
    driven = replay(instance, route)
    return None if any(driven.lateness) else driven.value(objective)
