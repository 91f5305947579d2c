"""What the rules of the day imply for single stops and arcs, in every feasible schedule."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tourproof.core.network import Network, frozen
from tourproof.core.paths import reachable_windows
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.order import blocked_by_cycles, with_successors
from tourproof.instances.rules import Gap, Window
from tourproof.instances.ticks import LARGEST, NEVER

_FINEST_RATE = 1 << 20


def possible_starts(instance: Instance, stop: int, earliest: int, latest: int) -> list[Window]:
    """When its service may start, within these limits."""
    limits, rest = [(earliest, latest)], instance.rules.break_
    if rest is not None:
        # The service ends by the break's latest start, or begins after its earliest end.
        before, after = rest.closes - int(instance.service[stop]), rest.opens + rest.length
        if before < after:
            limits = [(earliest, min(before, latest)), (max(earliest, after), latest)]
    starts = (
        (max(opens, first), min(closes, last))
        for first, last in limits
        for opens, closes in instance.start_windows(stop)
    )
    return [it for it in starts if it[0] <= it[1]]


def with_break_as_gaps(instance: Instance) -> Instance:
    """A relaxation with no break, where no service starts that would have ruled it out."""
    if instance.rules.break_ is None:
        return instance
    opens, closes, gaps = instance.opens.copy(), instance.closes.copy(), []
    for stop in range(1, instance.size):
        if starts := possible_starts(instance, stop, int(opens[stop]), int(closes[stop])):
            opens[stop], closes[stop] = starts[0][0], starts[-1][1]
            gaps += [Gap(stop, one[1], other[0]) for one, other in pairwise(starts)]
    rules = replace(instance.rules, gaps=tuple(gaps), break_=None, finish_in_window=False)
    return instance.replaced(opens=opens, closes=closes, rules=rules)


def narrowed(instance: Instance, network: Network) -> tuple[Network, set[int]]:
    """The network from each stop's first possible start to its last, and the stops with none."""
    opens, closes = network.opens.copy(), network.closes.copy()
    earliest, latest = reachable_windows(network.times, network.opens, network.closes)
    unservable = blocked_by_cycles(instance.rules.order) | _too_far(instance, network)
    for stop in range(1, instance.size):
        if starts := possible_starts(instance, stop, int(earliest[stop]), int(latest[stop])):
            opens[stop], closes[stop] = starts[0][0], starts[-1][1]
        else:
            unservable.add(stop)
    narrow = network._replace(opens=frozen(opens), closes=frozen(closes))
    return narrow, with_successors(instance.rules.order, unservable)


def _too_far(instance: Instance, network: Network) -> set[int]:
    """The stops whose quickest round trip, with the break, exceeds the longest duration."""
    longest, rest = instance.rules.max_duration, instance.rules.break_
    if longest is None:
        return set()
    whole_day = np.full(instance.size, longest - (rest.length if rest else 0))
    away, last_start = reachable_windows(network.times, np.zeros_like(whole_day), whole_day)
    return set(np.flatnonzero(away > last_start).tolist()) - {0}


def highest_value(instance: Instance, objective: Objective) -> int | None:
    """No tour with a higher value fits the day, so a bound above it proves that there is none."""
    rest, longest = instance.rules.break_, instance.rules.max_duration
    if objective is not Objective.TRAVEL or instance.size == 1:
        return longest if objective is Objective.DURATION else None
    day = int(instance.closes[0]) - int(instance.opens[0]) if instance.closes[0] < NEVER else None
    if not (limits := [it for it in (day, longest) if it is not None]):
        return None
    is_arc = ~np.eye(instance.size, dtype=np.bool_)
    if instance.forbidden is not None:
        is_arc &= ~instance.forbidden
    times, costs = instance.times, instance.costs
    driving = (times - instance.service[:, None]).sum(where=is_arc, dtype=float)
    rate = Fraction(driving / max(1.0, costs.sum(where=is_arc, dtype=float)))
    ticks, per_cost = rate.limit_denominator(_FINEST_RATE).as_integer_ratio()
    if ticks <= 0 or max(int(times.max()) * per_cost, int(costs.max()) * ticks) > LARGEST:
        return None
    # At any rate, an arc takes what its cost implies plus at least its origin's least excess.
    excess = (times * per_cost - costs * ticks).min(axis=1, where=is_arc, initial=LARGEST)
    on_the_road = min(limits) - (rest.length if rest else 0)
    return (on_the_road * per_cost - sum(map(int, excess))) // ticks


def arcs_out_of_order(instance: Instance, serves_all: bool) -> NDArray[np.bool_]:
    """Those that no route can use, with a copy of the depot as the last node."""
    order, size = instance.rules.order, instance.size
    is_barred = np.zeros((size + 1, size + 1), np.bool_)
    for earlier, later in order:
        is_barred[0, later] = True
        is_barred[earlier, size] |= serves_all
        beyond = list(with_successors(order, [later]) - {later})
        # Each of those needs `later`, which comes between.
        is_barred[earlier, beyond] = is_barred[[later, *beyond], earlier] = True
    return is_barred
