"""Bounds that cost one look at the matrix, so that no result need go without one."""

import numpy as np

from tourproof.core.incumbent import INFEASIBLE, Incumbent
from tourproof.core.network import network_of
from tourproof.core.paths import reachable_windows
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray
from tourproof.models.day_limits import narrowed

NAME = "simple bound"
# So many stay in the processor's cache.
_ENTRIES_AT_ONCE = 1 << 15


def prove(instance: Instance, objective: Objective, incumbent: Incumbent) -> None:
    incumbent.prove(simple_bound(instance, objective), NAME, evidence)


def simple_bound(instance: Instance, objective: Objective) -> int:
    """Each node is left once and entered once, and no route earns a prize out of its reach."""
    if objective is Objective.PRIZE:
        assert instance.prizes is not None
        unreachable = unreachable_stops(instance)
        if set(unreachable).intersection(instance.rules.required):
            return INFEASIBLE
        return -int(np.delete(instance.prizes.values, unreachable).sum())
    if instance.rules and (unreachable_stops(instance) or _is_too_long(instance)):
        return INFEASIBLE
    travel = _reduced_sum(instance.costs if objective is Objective.TRAVEL else instance.times)
    return bound_from_travel(instance, objective, travel)


def _is_too_long(instance: Instance) -> bool:
    longest = instance.rules.max_duration
    if longest is None:
        return False
    return bound_from_travel(instance, Objective.DURATION, _reduced_sum(instance.times)) > longest


def evidence() -> dict[str, object]:
    """A checker needs no hints to repeat these bounds, or to see that no route reaches the end."""
    return {"kind": "simple"}


def bound_from_travel(instance: Instance, objective: Objective, travel: int) -> int:
    """`travel` bounds the arcs' costs for that objective, and their times for the others."""
    rest = instance.rules.break_
    if rest is not None and objective is not Objective.TRAVEL and instance.size > 1:
        travel += rest.length
    if objective is Objective.DURATION and instance.size > 1:
        # The day holds the earliest closing and the latest opening.
        return max(travel, int(instance.opens[1:].max()) - int(instance.closes.min()))
    if objective is Objective.MAKESPAN:
        return max(int(instance.opens[0]) + travel, int(instance.opens.max()))
    if objective is Objective.WEIGHTED_WAIT:
        return int(travel * 10**instance.wait_weights.decimals)
    return travel


def unreachable_stops(instance: Instance) -> list[int]:
    """Those that no route can serve and return from in time."""
    network = network_of(instance, Objective.PRIZE)
    if instance.rules:
        return sorted(narrowed(instance, network)[1])
    earliest, latest = reachable_windows(network.times, network.opens, network.closes)
    return [int(stop) for stop in np.flatnonzero(earliest > latest)]


def _reduced_sum(costs: IntArray) -> int:
    """Take each row's least entry, then each column's least of what is left."""
    if len(costs) == 1:
        return 0
    far = 1 << 61
    leaving, entering = 0, np.full(len(costs), far)
    height = max(1, _ENTRIES_AT_ONCE // len(costs))
    for first in range(0, len(costs), height):
        rows = costs[first : first + height].copy()
        np.fill_diagonal(rows[:, first:], far)
        least = rows.min(axis=1, keepdims=True)
        leaving += int(least.sum())
        np.minimum(entering, np.subtract(rows, least, out=rows).min(axis=0), out=entering)
    return leaving + int(entering.sum())
