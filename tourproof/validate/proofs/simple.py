"""Bounds that need no hints."""

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray
from tourproof.validate.proofs.hints import Hint
from tourproof.validate.proofs.statement import NO_LIMIT, Statement


def check_simple(statement: Statement, proof: Hint) -> None:
    instance, objective = statement.instance, statement.objective
    statement.guard.allow(10 * instance.size**2)
    if objective is Objective.PRIZE:
        least = _all_prizes(instance)
    else:
        costs = instance.costs if objective is Objective.TRAVEL else instance.times
        least = value_from_travel(instance, objective, _least_travel(costs))
    if least <= statement.limit:
        raise proof.refusal("the simple bound falls short of the claim")


def value_from_travel(instance: Instance, objective: Objective, travel: int) -> int:
    """A bound from one on a tour's costs for `travel`, or on its arcs' times for the others."""
    if objective is Objective.MAKESPAN:
        # A tour drives after the depot opens, and is not back before any stop has opened.
        return max(int(instance.opens[0]) + travel, int(instance.opens.max()))
    if objective is Objective.DURATION and instance.size > 1:
        # It leaves by the earliest closing, and is not back before the latest opening.
        return max(travel, int(instance.opens[1:].max()) - int(instance.closes.min()))
    if objective is Objective.WEIGHTED_WAIT:
        # No wait has a negative price.
        return int(travel * 10**instance.wait_weights.decimals)
    return travel


def _least_travel(costs: IntArray) -> int:
    """A tour leaves each position once, and enters each once."""
    if len(costs) == 1:
        return 0
    rest = np.where(np.eye(len(costs), dtype=np.bool_), NO_LIMIT, costs)
    leaving = rest.min(axis=1)
    rest -= leaving[:, None]
    return int(leaving.sum() + rest.min(axis=0).sum())


def _all_prizes(instance: Instance) -> int:
    """No route serves a stop that is out of reach."""
    assert instance.prizes is not None
    earliest, latest = reachable_windows(instance)
    within_reach = 1 + np.flatnonzero(earliest[1:] <= latest[1:])
    if not len(within_reach) and not instance.allows_empty_route:
        return NO_LIMIT + 1
    return -sum(instance.prizes.values[within_reach].tolist())


def reachable_windows(instance: Instance) -> tuple[IntArray, IntArray]:
    """When service can start on some route. Read backwards, the latest start is the earliest."""
    times, opens, closes = instance.times, instance.opens, instance.closes
    barred = np.zeros(times.shape, np.bool_) if instance.forbidden is None else instance.forbidden
    return _earliest(times, barred, opens, closes), -_earliest(times.T, barred.T, -closes, -opens)


def _earliest(
    times: IntArray, barred: NDArray[np.bool_], opens: IntArray, closes: IntArray
) -> IntArray:
    """Dijkstra's algorithm from the depot. It applies because starting earlier never hurts."""
    starts, is_final = np.full(len(opens), NO_LIMIT), np.zeros(len(opens), np.bool_)
    starts[0] = opens[0]
    for _ in range(len(opens)):
        here = int(np.where(is_final, NO_LIMIT + 1, starts).argmin())
        is_final[here] = True
        if starts[here] <= closes[here]:
            onward = np.maximum(starts[here] + times[here], opens)
            np.minimum(starts, onward, out=starts, where=~barred[here])
    return starts
