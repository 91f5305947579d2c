"""An objective as a linear function of a tour's arcs, its departure and its return.

Times count from the earliest useful departure. Times and costs are taken in units that keep them
below 2^28 and 2^36. Where a unit does not divide them, latest times are rounded up and all else
down, which can only lower a bound.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from tourproof.core.network import Network, frozen, network_of
from tourproof.core.paths import shortest_paths
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.models.cuts.clusters import Clusters, clusters_of
from tourproof.models.cuts.marks import choose_marks
from tourproof.models.cuts.periods import PeriodGraph, period_graph
from tourproof.models.origin import from_time_zero
from tourproof.models.reduction import LARGEST_FOR_PATHS, Reduction, reduce
from tourproof.models.twins import order_twins

_LARGEST_TIME, _LARGEST_COST = 1 << 28, 1 << 36


@dataclass(frozen=True)
class Problem:
    """A tour's measure is its arcs' cost, its return and its departure, each times its weight."""

    reduction: Reduction
    graph: PeriodGraph
    clusters: Clusters
    cost_weight: int
    departure_weight: int
    finish_weight: int
    unit: int
    offset: int
    """A tour's value in ticks is at least `offset` plus `unit` times its measure."""
    origin: int
    """The instance's time from which these times count."""
    time_unit: int
    rounds_costs: bool
    horizon: int
    last_departure: int
    ceiling: int
    """No tour measures more."""
    typical: float
    """Roughly the measure for each arc of a good tour. It only scales the LP."""

    def limit(self, cutoff: int | None) -> int:
        """The most that a tour may measure if it is to beat the cut-off."""
        if cutoff is None:
            return self.ceiling
        return min((cutoff - 1 - self.offset) // self.unit, self.ceiling)

    def in_ticks(self, measure: int) -> int:
        return self.offset + self.unit * measure


def problem_of(
    instance: Instance, objective: Objective, cutoff: int | None, memory: int
) -> Generator[None, None, Problem | None]:
    """For the tours that beat the cut-off. None proves that there are none."""
    moved, offset = from_time_zero(instance, objective)
    network = network_of(moved, objective)
    is_travel = objective is Objective.TRAVEL
    may_leave_late = objective is Objective.DURATION and instance.departure is None
    day, deadline = network, None
    if cutoff is not None and may_leave_late:
        day = yield from _days_shorter_than(network, cutoff)
    elif cutoff is not None and not is_travel:
        deadline = cutoff - 1 - offset
    reduction = yield from reduce(day, deadline)
    if reduction is None:
        return None
    # The shift can make two openings equal, and provers that share arcs must rank twins alike.
    order_twins(network_of(instance, objective), reduction)
    reduction.usable[:] &= ~reduction.precedes.T
    if is_travel and cutoff is not None:
        # One absurd cost would otherwise set the unit of all.
        reduction.usable[:] &= reduction.costs < cutoff
    yield
    time_unit, _ = _unit_of(
        np.concatenate([reduction.times[reduction.usable], network.opens, network.closes]),
        _LARGEST_TIME,
    )
    cost_unit, rounds_costs = _unit_of(reduction.costs[reduction.usable], _LARGEST_COST)
    marks = yield from choose_marks(network, reduction, memory)
    graph = yield from period_graph(reduction, marks, cost_unit, time_unit)
    clusters = yield from clusters_of(network.costs)
    last_departure, horizon = (-(-reduction.closes[[0, -1]] // time_unit)).tolist()
    unit = cost_unit if is_travel else time_unit
    ceiling = int(graph.arcs.cost.max(initial=0)) * graph.size if is_travel else horizon
    good = (cutoff - offset) / unit if cutoff is not None else _guess(reduction, is_travel) / unit
    return Problem(
        reduction=reduction,
        graph=graph,
        clusters=clusters,
        cost_weight=int(is_travel),
        departure_weight=-int(may_leave_late),
        finish_weight=int(not is_travel),
        unit=unit,
        offset=offset,
        origin=from_time_zero(instance, Objective.MAKESPAN).value_offset,
        time_unit=time_unit,
        rounds_costs=is_travel and rounds_costs,
        horizon=horizon,
        last_departure=last_departure,
        ceiling=ceiling,
        typical=max(good, 1.0) / graph.size,
    )


def _days_shorter_than(network: Network, cutoff: int) -> Generator[None, None, Network]:
    """Such a day holds the latest opening and the earliest closing, which narrows the depot's."""
    away = home = np.zeros(len(network.opens), np.int64)
    if len(away) <= LARGEST_FOR_PATHS:
        shortest = yield from shortest_paths(network.times)
        away, home = shortest[0, :-1], shortest[:-1, -1]
    opens, closes = network.opens.copy(), network.closes.copy()
    opens[0] = max(0, int((network.opens + home)[1:].max()) - cutoff + 1)
    closes[0] = min(int(closes[0]), int((network.closes - away)[1:].min()) + cutoff - 1)
    return network._replace(opens=frozen(opens), closes=frozen(closes))


def _unit_of(amounts: np.ndarray, largest: int) -> tuple[int, bool]:
    """The unit, and whether it rounds."""
    divisor = int(np.gcd.reduce(amounts)) or 1
    factor = int(amounts.max(initial=0)) // divisor // largest + 1
    return divisor * factor, factor > 1


def _guess(reduction: Reduction, is_travel: bool) -> float:
    if not is_travel:
        return float(reduction.closes[-1])
    costs = np.where(reduction.usable, reduction.costs, 0).astype(float)
    return float(costs.sum() / max(1, reduction.usable.sum()) * np.sqrt(2 * len(costs)))
