"""Beam-ACO, after López-Ibáñez and Blum (2010).

The paper's line 8 of Algorithm 1 adds each extension to the old beam, where the new one is meant.
Its local search skips moves past an incompatible stop; we test that by shortest paths. For
`makespan`, the time of return takes the place of the cost in the lexicographic comparison.
"""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Budget, Pace
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import network_of
from tourproof.core.settings import between
from tourproof.heuristics.beam_aco.beam import Beam, Guidance, advance
from tourproof.heuristics.beam_aco.local_search import improve
from tourproof.heuristics.shared.compatibility import Incompatible, incompatible_pairs
from tourproof.heuristics.shared.lateness import LateTour
from tourproof.heuristics.shared.randomness import seeded
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray

NAME = "beam-aco"
_LEAST_PHEROMONE, _MOST_PHEROMONE, _CONVERGED = 0.001, 0.999, 0.99

Matrix = NDArray[np.float64]


@dataclass(frozen=True)
class Settings:
    """The paper's "no ss" variant is `mu=1` with `beam_width=15`."""

    beam_width: int = between(1, 1000, default=5)
    mu: float = between(1, 10, default=1.5)
    """How many extensions to choose for each place in the beam."""
    samples: int = between(1, 1000, default=1)
    sampling_rate: float = between(0, 100, default=100.0)
    """The percentage of the steps, the last ones, that use sampling."""
    q0: float = between(0, 1, default=0.9)
    rho: float = between(0, 1, default=0.1)
    pheromone: bool = True
    local_search: bool = True


class _Tour(NamedTuple):
    score: tuple[int, int]
    """Violations, then value: equation (2)."""
    path: IntArray


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """Algorithm 2. An iteration is one beam search with its local search."""
    if instance.size == 1:
        incumbent.offer([[]], NAME)
        return
    colony = _Colony(instance, objective, seed, settings)
    incompatible = yield from incompatible_pairs(colony.network)
    pheromone = np.full((instance.size, instance.size), 0.5)
    best, restart_best, follows_best = None, None, False
    if (start := incumbent.standing).value is not None:
        best = _Tour((0, start.value), np.array([0, *(start.route or ()), 0]))
    for _ in range(budget.iterations) if budget.iterations else count():
        path = yield from colony.beam_search(pheromone)
        tour = yield from colony.local_search(path, incompatible)
        if restart_best is None or tour.score < restart_best.score:
            restart_best = tour
        if best is None or tour.score < best.score:
            best = tour
            if tour.score[0] == 0:
                incumbent.offer([tour.path[1:-1].tolist()], NAME)
        convergence = convergence_factor(pheromone)
        if follows_best and convergence > _CONVERGED:
            pheromone[:], restart_best, follows_best = 0.5, None, False
        elif settings.pheromone:
            follows_best = follows_best or convergence > _CONVERGED
            weights = update_weights(convergence, follows_best)
            pheromone *= 1 - settings.rho
            for weight, teacher in zip(weights, (tour, restart_best, best), strict=True):
                pheromone[teacher.path[:-1], teacher.path[1:]] += settings.rho * weight
            np.clip(pheromone, _LEAST_PHEROMONE, _MOST_PHEROMONE, out=pheromone)


def convergence_factor(pheromone: Matrix) -> float:
    """Equation (6)."""
    distance = np.maximum(_MOST_PHEROMONE - pheromone, pheromone - _LEAST_PHEROMONE)
    return float(2 * (distance.mean() / (_MOST_PHEROMONE - _LEAST_PHEROMONE) - 0.5))


def update_weights(convergence: float, follows_best: bool) -> tuple[float, float, float]:
    """Table 1: the weights of the iteration's best, the restart's best, and the best so far."""
    if follows_best:
        return 0, 0, 1
    thirds = sum(convergence >= threshold for threshold in (0.4, 0.6, 0.8))
    return 1 - thirds / 3, thirds / 3, 0


class _Colony:
    def __init__(self, instance: Instance, objective: Objective, seed: int, settings: Settings):
        self.network = network_of(instance, objective)
        self._settings, self._for_makespan = settings, objective is Objective.MAKESPAN
        self._random = np.random.default_rng(seed)
        self._children = int(settings.mu * settings.beam_width)
        self._beam = Beam.of_size(instance.size, self._children, seeded(seed))
        self._beam_pace, self._search_pace = Pace(), Pace()
        arcs = self.network.costs[~np.eye(instance.size, dtype=np.bool_)]
        self._criteria = [
            (sample.max() - values) / max(1, np.ptp(sample))
            for values, sample in (
                (self.network.costs, arcs),
                (self.network.closes, self.network.closes),
                (self.network.opens, self.network.opens),
            )
        ]

    def beam_search(self, pheromone: Matrix) -> Generator[None, None, IntArray]:
        settings, beam, stops = self._settings, self._beam, len(pheromone) - 1
        shares = self._random.dirichlet(np.ones(3))
        heuristic = sum(share * it for share, it in zip(shares, self._criteria, strict=True))
        weight = pheromone * heuristic
        by_weight = np.argsort(weight, axis=1)
        merit = np.empty(weight.shape, np.uint16)
        np.put_along_axis(merit, by_weight, np.arange(1, stops + 2, dtype=np.uint16), axis=1)
        guide = Guidance(
            pheromone=pheromone,
            weight=weight,
            by_heuristic=np.argsort(-heuristic, axis=1),
            by_weight=by_weight,
            merit=merit,
            determinism=settings.q0,
            width=settings.beam_width,
            children=self._children,
            samples=settings.samples,
            first_sampled_step=int(stops - settings.sampling_rate * stops / 100),
            for_makespan=self._for_makespan,
        )
        beam.reset(int(self.network.opens[0]))
        step = 0
        while step < stops:
            with self._beam_pace as steps:
                advance(self.network, guide, beam, step, min(step + steps, stops))
            step += steps
            yield
        return np.array(beam.paths[stops % 2, beam.order[0]])

    def local_search(
        self, path: IntArray, incompatible: Incompatible
    ) -> Generator[None, None, _Tour]:
        tour = LateTour.of(path)
        while True:
            with self._search_pace as moves:
                allowed = moves * self._settings.local_search
                is_done, *score = improve(
                    self.network, incompatible, tour, self._for_makespan, allowed
                )
            if is_done or not allowed:
                return _Tour((score[0], score[1]), tour.path)
            yield
