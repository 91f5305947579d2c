"""Instances derived from another: some of its stops, or a different end."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label
from tourproof.instances.instance import Instance
from tourproof.instances.retiming import require_break_within_day
from tourproof.instances.ticks import NEVER, Ticks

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
    kept, names = set(positions), [quoted(label) for label in instance.labels]
    notes = [
        f"{names[later]} no longer comes after {names[earlier]}, which is not among the stops"
        for earlier, later in instance.rules.order
        if later in kept and earlier not in kept
    ]
    notes += [
        f"{names[stop]} is required, but is not among the stops"
        for stop in instance.rules.required
        if stop not in kept
    ]
    return at_positions(instance, [0, *positions]).noting(*notes)


def at_positions(instance: Instance, positions: Sequence[int]) -> Instance:
    """The first position becomes the depot."""
    chosen = np.array(positions)

    def part(ticks: Ticks | None) -> Ticks | None:
        return None if ticks is None else Ticks(ticks.values[chosen], ticks.decimals)

    times = instance.times[np.ix_(chosen, chosen)]
    forbidden = None if instance.forbidden is None else instance.forbidden[np.ix_(chosen, chosen)]
    return instance.replaced(
        times=times,
        costs=times if instance.costs is instance.times else instance.costs[np.ix_(chosen, chosen)],
        forbidden=forbidden if forbidden is not None and forbidden.any() else None,
        opens=instance.opens[chosen],
        closes=instance.closes[chosen],
        service=instance.service[chosen],
        rules=instance.rules.at_positions(positions),
        labels=tuple(instance.labels[position] for position in positions),
        points=part(instance.points),
        prizes=part(instance.prizes),
        wait_weights=part(instance.wait_weights),
        service_in_costs=Decimal(0),
    )


def ending_at(instance: Instance, label: Label) -> Instance:
    """Routes end on reaching that stop, by its closing and by the depot's."""
    end = position_of(instance, label)
    if end == 0:
        return instance
    if instance.closes[end] < instance.opens[0]:
        raise InputError(f"the end {quoted(label)} closes before the depot opens")
    if end in instance.rules.gaps_by_stop:
        raise InputError(f"the end {quoted(label)} has several windows, and an end can have one")
    for earlier, later in instance.rules.order:
        if earlier == end:
            raise InputError(
                f"{quoted(instance.labels[later])} cannot come after the end, {quoted(label)}"
            )
    times, costs, closes = instance.times.copy(), instance.costs.copy(), instance.closes.copy()
    times[1:, 0], costs[1:, 0], closes[0] = times[1:, end], costs[1:, end], closes[[0, end]].min()
    if instance.size == 2:
        raise InputError("a route with an end of its own needs at least one stop on the way")
    notes = instance.notes
    if instance.opens[end] > instance.opens[0] or instance.service[end]:
        notes += (f"a route ends on arrival at {label}: its opening and service do not count",)
    forbidden, straight = None, int(instance.times[0, end])
    if instance.forbidden is not None:
        forbidden = instance.forbidden.copy()
        forbidden[1:, 0] = forbidden[1:, end]
    ended = instance.replaced(
        times=times,
        costs=costs,
        forbidden=forbidden,
        closes=closes,
        straight_to_end=None if forbidden is not None and forbidden[0, end] else straight,
        notes=notes,
        euclidean=False,
    )
    others = [position for position in range(instance.size) if position != end]
    points = instance.points
    end_point = None if points is None else Ticks(points.values[end], points.decimals)
    # Every route reaches the end, so what must come before it must be served.
    needed = [earlier for earlier, later in ended.rules.order if later == end]
    if needed and ended.prizes is not None:
        required = tuple(sorted({*ended.rules.required, *needed}))
        ended = ended.replaced(rules=replace(ended.rules, required=required))
    require_break_within_day(ended)
    return at_positions(ended, others).replaced(end=instance.labels[end], end_point=end_point)


def open_ended(instance: Instance) -> Instance:
    """Routes end with the last stop's service, by the depot's closing."""
    if instance.vroom and instance.vroom.has_job_costs:
        raise InputError("--open would lose the last job's per_task_hour; leave out the end_index")
    times, costs = instance.times.copy(), instance.costs.copy()
    times[1:, 0], costs[1:, 0] = instance.service[1:], 0
    ended = instance.replaced(
        times=times, costs=costs, forbidden=None, end=OPEN_END, euclidean=False
    )
    if instance.forbidden is None:
        return ended
    # No road is needed to stop where one is.
    return ended.forbidding(instance.forbidden & (np.arange(instance.size) > 0))


def least_route(instance: Instance) -> list[int] | None:
    """A feasible route where stops are optional: the empty one, else the quickest to the end.

    None proves that there is none. Dijkstra's algorithm applies, since arriving earlier never makes
    a later stop late. It ignores the rules of the day, so a route with stops may break them.
    """
    if instance.allows_empty_route:
        return []
    starts, previous = np.full(instance.size, NEVER), np.zeros(instance.size, np.int64)
    is_open = np.ones(instance.size, np.bool_)
    here, clock = 0, instance.opens[0]
    while is_open[0]:
        reached = np.maximum(clock + instance.times[here], instance.opens)
        is_better = is_open & (reached <= instance.closes) & (reached < starts)
        is_better[here] = False
        if instance.forbidden is not None:
            is_better &= ~instance.forbidden[here]
        starts[is_better], previous[is_better] = reached[is_better], here
        here = int(np.where(is_open, starts, NEVER).argmin())
        clock, is_open[here] = starts[here], False
    if starts[0] == NEVER:
        return None
    route = [int(previous[0])]
    while previous[route[-1]]:
        route.append(int(previous[route[-1]]))
    return route[::-1]
