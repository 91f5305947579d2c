"""SACS for `travel` and TACS for `weighted-wait`, after Favaretto, Moretti and Pellegrini.

The counts of failed insertions restart with each better tour. Figure 1 shows no restart; we follow
MACS-VRPTW (Gambardella, Taillard and Agazzi 1999), from which the paper takes the counts. The scale
factor gamma, which equation (15) as printed omits, multiplies the cubed count. A tour that is late
back at the depot counts as one customer short. The first wait is free, as Table 2 implies.

As in the paper, "now" is the end of service, unless a matrix file hides the service in its arcs.
Its edges have no direction, so two stops share one trail where the instance is symmetric.

Equation (15) favours the stop that can be served soonest, waiting included. That suits TACS, but
with the paper's parameters it leaves SACS far above Table 1; see docs/papers.md. With `as_printed`
off, once SACS has a complete tour, the arc's cost takes the place of the delay.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Budget
from tourproof.core.clock import now
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.jit import kernel
from tourproof.core.network import Network, frozen, network_of
from tourproof.core.settings import above, between
from tourproof.heuristics.shared.randomness import Random, choose, seeded
from tourproof.heuristics.shared.timing import next_start, service_start
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray

NAME = "acs"

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Settings:
    ants: int = between(1, 10**6, default=30)
    alpha: float = between(0, 1, default=0.1)
    """The decay of the global update."""
    beta: float = between(0, 20, default=5.0)
    rho: float = between(0, 1, default=0.9)
    """The decay of the local update."""
    q0: float = between(0, 1, default=0.9)
    gamma: float = between(0, 10**12, default=1.0)
    as_printed: bool = True
    """Whether SACS, too, uses equation (15) as printed."""
    most_iterations: int = between(1, 10**12, default=10_000)
    most_seconds: float = above(0, default=60.0)
    patience: int = between(1, 10**12, default=55)
    """The most iterations without improvement."""


class _Colony(NamedTuple):
    pheromone: Floats
    failures: Floats
    service: IntArray
    wait_weights: Floats
    """All zero for SACS."""
    appeal: Floats
    is_visited: NDArray[np.bool_]
    path: IntArray
    random: Random


class _Rule(NamedTuple):
    ticks: float
    """Ticks in a unit of time, since the heuristic is not free of units."""
    beta: float
    q0: float
    gamma: float
    rho: float
    first_pheromone: float
    is_undirected: bool
    nearest: bool = False
    is_spatial: bool = False


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """Figure 1. An iteration is one tour by each ant."""
    network, size = network_of(instance, objective), instance.size
    colony = _colony_for(instance, objective, seed)
    turns_spatial = objective is Objective.TRAVEL and not settings.as_printed
    rule = _Rule(
        ticks=float(instance.scale),
        beta=settings.beta,
        q0=settings.q0,
        gamma=settings.gamma,
        rho=settings.rho,
        first_pheromone=1.0,
        is_undirected=_is_undirected(instance),
    )
    missed, length = _build_tour(network, colony, rule._replace(q0=1.0, nearest=True))
    best, best_path = (missed, length), colony.path.copy()
    if not missed:
        incumbent.offer([best_path[1:-1].tolist()], NAME)
    estimated_length = max(length, 1) * size / max(size - missed, 1)
    rule = rule._replace(first_pheromone=1 / (size * estimated_length))
    colony.pheromone[:] = rule.first_pheromone
    if (start := incumbent.standing).value is not None:
        in_ticks = start.value / 10 ** (
            instance.wait_weights.decimals * (objective is not Objective.TRAVEL)
        )
        best, best_path = (0, in_ticks), np.array([0, *(start.route or ()), 0])
    # A limit on work replaces the paper's limit on time, so that the run repeats.
    deadline = math.inf if budget.iterations else now() + settings.most_seconds
    stale = 0
    for _ in range(min(settings.most_iterations, budget.iterations or settings.most_iterations)):
        stale += 1
        rule = rule._replace(is_spatial=turns_spatial and best[0] == 0)
        for _ in range(settings.ants):
            missed, length = _build_tour(network, colony, rule)
            if (missed, length) < best:
                best, best_path, stale = (missed, length), colony.path.copy(), 0
                colony.failures[:] = 0
                if not missed:
                    incumbent.offer([best_path[1:-1].tolist()], NAME)
            yield
        if not best_path.any() or stale >= settings.patience or now() > deadline:
            return
        _reinforce(colony, rule, best_path, max(best[1], 1), settings.alpha)


def _colony_for(instance: Instance, objective: Objective, seed: int) -> _Colony:
    size, weights = instance.size, instance.wait_weights
    return _Colony(
        pheromone=np.ones((size, size)),
        failures=np.zeros(size),
        service=frozen(instance.service),
        wait_weights=weights.values / 10.0**weights.decimals * (objective is not Objective.TRAVEL),
        appeal=np.zeros(size),
        is_visited=np.zeros(size, np.bool_),
        path=np.zeros(size + 1, np.int64),
        random=seeded(seed),
    )


def _is_undirected(instance: Instance) -> bool:
    costs = instance.costs[1:, 1:]
    return instance.has_symmetric_travel and np.array_equal(costs, costs.T)


def _reinforce(colony: _Colony, rule: _Rule, path: IntArray, length: float, alpha: float) -> None:
    """The global update: every trail evaporates, and those of the best tour gain."""
    origins, targets = path[:-1], path[1:]
    colony.pheromone[:] *= 1 - alpha
    colony.pheromone[origins, targets] += alpha / length
    if rule.is_undirected:
        # The paper has two depots, so leaving and returning never share an edge.
        are_stops = (origins > 0) & (targets > 0)
        colony.pheromone[targets[are_stops], origins[are_stops]] += alpha / length


@kernel
def _build_tour(network: Network, colony: _Colony, rule: _Rule) -> tuple[int, float]:
    """Figure 2, or with `nearest` the nearest neighbour in time. Returns misses and length."""
    size, path = len(network.opens), colony.path
    for stop in range(size):
        colony.is_visited[stop], path[stop] = stop == 0, 0
    here, clock, length, missed = 0, network.opens[0], 0.0, 0
    for position in range(1, size + 1):
        ready = clock + colony.service[here]
        for stop in range(1, size):
            start = next_start(network, here, clock, stop)
            colony.appeal[stop] = 0.0
            if not colony.is_visited[stop] and start <= network.closes[stop]:
                delay = (start - ready) / rule.ticks
                urgency = (network.closes[stop] - ready) / rule.ticks
                way = network.costs[here, stop] / rule.ticks if rule.is_spatial else delay
                distance = max(1.0, way * urgency - rule.gamma * colony.failures[stop] ** 3)
                appeal = colony.pheromone[here, stop] * distance**-rule.beta
                colony.appeal[stop] = 1 / (1 + delay) if rule.nearest else max(appeal, 1e-300)
        stop = choose(colony.appeal, rule.q0, colony.random)
        arrival = clock + network.times[here, stop]
        clock = service_start(network, stop, arrival)
        length += network.costs[here, stop] + (position > 1) * colony.wait_weights[stop] * (
            clock - arrival
        )
        colony.pheromone[here, stop] += rule.rho * (
            rule.first_pheromone - colony.pheromone[here, stop]
        )
        if rule.is_undirected and here and stop:
            colony.pheromone[stop, here] = colony.pheromone[here, stop]
        path[position], colony.is_visited[stop], here = stop, True, stop
        if stop == 0:
            break
    for stop in range(1, size):
        missed += not colony.is_visited[stop]
        colony.failures[stop] += not (colony.is_visited[stop] or rule.nearest)
    return missed + (clock > network.closes[0]), length
