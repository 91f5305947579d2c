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
        least = _all_prizes(statement)
    elif len(_servable(statement)) < instance.size - 1 or _is_too_long(instance):
        return
    else:
        costs = instance.costs if objective is Objective.TRAVEL else instance.times
        least = value_from_travel(instance, objective, _least_travel(costs))
    if least <= statement.limit:
        raise proof.refusal("the simple bound falls short of the claim")


def _is_too_long(instance: Instance) -> bool:
    """Whether the bound on every tour's duration exceeds the longest that is allowed."""
    if (longest := instance.rules.max_duration) is None:
        return False
    return value_from_travel(instance, Objective.DURATION, _least_travel(instance.times)) > longest


def value_from_travel(instance: Instance, objective: Objective, travel: int) -> int:
    """A bound from one on a tour's costs for `travel`, or on its arcs' times for the others."""
    if instance.rules.break_ and objective is not Objective.TRAVEL and instance.size > 1:
        travel += instance.rules.break_.length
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


def _all_prizes(statement: Statement) -> int:
    instance, servable = statement.instance, _servable(statement)
    assert instance.prizes is not None
    if not (servable or instance.allows_empty_route) or set(instance.rules.required) - servable:
        return NO_LIMIT + 1
    return -sum(instance.prizes.values[list(servable)].tolist())


def _servable(statement: Statement) -> set[int]:
    """All stops that some route might serve."""
    instance, rules = statement.instance, statement.instance.rules
    rest, fitting = rules.break_, set()
    earliest, latest = reachable_windows(instance)
    for stop in range(1, instance.size):
        for opens, closes in instance.windows_of(stop):
            first, last = max(opens, earliest[stop]), min(closes, latest[stop])
            # A service ends by the break's latest start, or begins after its earliest end.
            if first <= last and not (
                rest
                and first + instance.service[stop] > rest.closes
                and last < rest.opens + rest.length
            ):
                fitting.add(stop)
    if rules.max_duration is not None:
        # The way there, the way back and the break must fit the longest day, even with no wait.
        length = np.full(instance.size, rules.max_duration - (rest.length if rest else 0))
        away, last_start = reachable_windows(instance.replaced(opens=0 * length, closes=length))
        fitting -= set(np.flatnonzero(away > last_start).tolist())
    # A stop waits for those that must come earlier, and on a cycle it waits for ever.
    servable: set[int] = set()
    while True:
        statement.guard.allow()
        ready = fitting - {later for earlier, later in rules.order if earlier not in servable}
        if ready == servable:
            return servable
        servable = ready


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
