"""Instances derived from another: some of its stops, or a different end."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import Ticks

OPEN_END = "(end)"


def position_of(instance: Instance, label: Label) -> int:
    written = [str(it) for it in instance.labels]
    if str(label).strip() not in written:
        raise InputError(f"the instance has no stop {quoted(label)}")
    return written.index(str(label).strip())


def with_stops(instance: Instance, labels: Iterable[Label]) -> Instance:
    """The depot and the named stops, in that order and under their own labels."""
    positions = [position for label in labels if (position := position_of(instance, label))]
    for position in positions:
        if positions.count(position) > 1:
            raise InputError(f"stop {quoted(instance.labels[position])} is listed twice")
    return at_positions(instance, [0, *positions])


def at_positions(instance: Instance, positions: Sequence[int]) -> Instance:
    """The first position becomes the depot."""
    chosen = np.array(positions)

    def part(ticks: Ticks | None) -> Ticks | None:
        return None if ticks is None else Ticks(ticks.values[chosen], ticks.decimals)

    times = instance.times[np.ix_(chosen, chosen)]
    kept = instance.replaced(
        times=times,
        costs=times if instance.costs is instance.times else instance.costs[np.ix_(chosen, chosen)],
        forbidden=None,
        opens=instance.opens[chosen],
        closes=instance.closes[chosen],
        service=instance.service[chosen],
        labels=tuple(instance.labels[position] for position in positions),
        points=part(instance.points),
        prizes=part(instance.prizes),
        wait_weights=part(instance.wait_weights),
        service_in_costs=Decimal(0),
    )
    if instance.forbidden is None:
        return kept
    return kept.forbidding(instance.forbidden[np.ix_(chosen, chosen)])


def ending_at(instance: Instance, label: Label) -> Instance:
    """Routes end on reaching that stop, by its closing and by the depot's."""
    end = position_of(instance, label)
    if end == 0:
        return instance
    if instance.closes[end] < instance.opens[0]:
        raise InputError(f"the end {quoted(label)} closes before the depot opens")
    times, costs, closes = instance.times.copy(), instance.costs.copy(), instance.closes.copy()
    times[1:, 0], costs[1:, 0], closes[0] = times[1:, end], costs[1:, end], closes[[0, end]].min()
    if instance.size == 2:
        raise InputError("a route with an end of its own needs at least one stop on the way")
    notes = instance.notes
    if instance.opens[end] > instance.opens[0] or instance.service[end]:
        notes += (f"a route ends on arrival at {label}: its opening and service do not count",)
    ended = instance.replaced(times=times, costs=costs, closes=closes, notes=notes, euclidean=False)
    others = [position for position in range(instance.size) if position != end]
    points = instance.points
    end_point = None if points is None else Ticks(points.values[end], points.decimals)
    return at_positions(ended, others).replaced(end=instance.labels[end], end_point=end_point)


def open_ended(instance: Instance) -> Instance:
    """Routes end with the last stop's service, by the depot's closing."""
    times, costs = instance.times.copy(), instance.costs.copy()
    times[1:, 0], costs[1:, 0] = instance.service[1:], 0
    return instance.replaced(times=times, costs=costs, end=OPEN_END, euclidean=False)
