"""A statement about any objective, as one about the paths of a day and their cost.

The depot is split in two: a tour runs from node 0 to the last node. A *schedule* gives each node of
a tour a start within a window, with time enough for each arc, and may wait anywhere. If some
solution is within the statement's limit, then some tour has a schedule in the day, and costs at
most the day's limit. That schedule is called *the witness*, and every later rule must spare it.

Times and values lie within 2^60 of zero, so the sum of a few cannot overflow.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.departures import departures_by_first_stop, last_departure
from tourproof.validate.proofs.reduction import FAR, Day, reduced, unreduced
from tourproof.validate.proofs.rules import gaps_of, last_opening
from tourproof.validate.proofs.simple import reachable_windows
from tourproof.validate.proofs.statement import Statement
from tourproof.validate.proofs.twins import order_twins


class Waits(NamedTuple):
    """What each tick costs that a tour waits for a node to open, unless it is the first stop."""

    prices: IntArray
    opens: IntArray


def day_of(statement: Statement) -> Day | None:
    """The reduced day, or None if no witness is left in it. For `prize`, one vehicle's."""
    instance, objective, limit, guard, departures = statement
    guard.allow(80 * instance.size**2)
    if objective is Objective.PRIZE:
        return _day_of_optional_stops(statement)
    first, last = departures or (int(instance.opens[0]), FAR)
    times, opens, closes = _network(statement, first)
    if (opens > closes).any() or (limit < 0 and objective is not Objective.MAKESPAN):
        return None
    by_cost = objective is Objective.TRAVEL and not np.array_equal(instance.costs, instance.times)
    costs = _split(instance.costs) if by_cost else times
    longest = FAR
    if objective is Objective.MAKESPAN:
        closes[-1], limit = min(int(closes[-1]), limit), limit - first
    elif objective is not Objective.TRAVEL:
        closes[0] = min(last, last_departure(instance, objective))
        longest = _longest_day(statement)
    day = unreduced(times, costs, opens, closes, limit, gaps_of(instance))
    waits = waits_of(statement)
    order_twins(day, instance.rules.order, None if waits is None else waits.prices, guard)
    for earlier, later in instance.rules.order:
        day.precedes[earlier, later] = True
    if objective is Objective.WEIGHTED_WAIT:
        road = int(10**instance.wait_weights.decimals)
        limit //= road
        day = day._replace(costs=np.where(day.usable, costs, 0) * road)
        if departures:
            day = day._replace(costs=times, limit=limit)
    # After the last opening, the witness only drives. An arc's time exceeds its cost by no more.
    excess = int(np.where(day.usable, times - costs, -FAR)[:-1].max(axis=1).clip(0).sum())
    closes[-1] = min(int(closes[-1]), max(first, last_opening(instance)) + max(limit, -1) + excess)
    return reduced(day, longest, guard)


def waits_of(statement: Statement) -> Waits | None:
    """Within a range of departures, waits count only through the length of the day."""
    instance = statement.instance
    if statement.objective is not Objective.WEIGHTED_WAIT or statement.departures:
        return None
    prices = np.concatenate([[0], instance.wait_weights.values[1:], [0]]).astype(np.int64)
    return Waits(prices, np.append(instance.opens, instance.opens[0]))


def _longest_day(statement: Statement) -> int:
    """From the departure on, each tick costs at least the least of the weights and the road's."""
    if statement.objective is Objective.DURATION:
        return statement.limit
    weights, decimals = statement.instance.wait_weights
    least = int(weights[1:].min(initial=10**decimals))
    return statement.limit // least if least else FAR


def _network(statement: Statement, first: int) -> tuple[IntArray, IntArray, IntArray]:
    """Times and finite windows, for tours that leave no sooner than `first`."""
    instance = statement.instance
    opens = np.maximum(np.append(instance.opens, first), first)
    # The witness serves each stop as early as its departure allows, so it is back by then.
    horizon = max(first, last_opening(instance)) + instance.times.max(axis=1).sum()
    closes = np.minimum(np.append(instance.closes, instance.closes[0]), horizon)
    barred = np.zeros(instance.times.shape, np.bool_)
    if instance.forbidden is not None:
        barred |= instance.forbidden
    if statement.departures and statement.objective is Objective.WEIGHTED_WAIT:
        leaving = departures_by_first_stop(instance)
        barred[0] |= (leaving < first) | (leaving > statement.departures[1])
    # An arc that may not be used is given a time that makes it late.
    late = np.maximum(closes - opens[:, None] + 1, 0)
    return np.where(_split(barred), late, _split(instance.times)), opens, closes


def _day_of_optional_stops(statement: Statement) -> Day:
    """Only its arcs and windows say anything, since a route need not serve every stop."""
    instance = statement.instance
    times, opens, closes = _network(statement, int(instance.opens[0]))
    earliest, latest = reachable_windows(instance)
    is_stranded = np.concatenate([[False], earliest[1:] > latest[1:], [False]])
    for node in np.flatnonzero(~is_stranded)[1:-1]:
        opens[node], closes[node] = earliest[node], min(closes[node], latest[node])
    day = unreduced(times, 0 * times, opens, closes, statement.limit, gaps_of(instance))
    day.usable[is_stranded] = day.usable[:, is_stranded] = False
    # The route with no stops is not a path of the day.
    day.usable[0, -1] = False
    return day


def _split(matrix: NDArray[Any]) -> NDArray[Any]:
    nodes = np.append(np.arange(len(matrix)), 0)
    return np.ascontiguousarray(matrix[np.ix_(nodes, nodes)])
