"""A series of annealing runs of growing length, whatever the objective."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from tourproof.core.budget import Budget, Pace
from tourproof.core.clock import now
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import Network, frozen, network_of
from tourproof.heuristics.ruin_recreate.annealing import anneal
from tourproof.heuristics.ruin_recreate.days.walk import DayWalk
from tourproof.heuristics.ruin_recreate.heat import HEAT
from tourproof.heuristics.ruin_recreate.settings import RunSettings
from tourproof.heuristics.ruin_recreate.tour_steps import TourWalk
from tourproof.heuristics.ruin_recreate.wait_steps import WaitWalk
from tourproof.heuristics.shared.proximity import Proximity, proximity_of
from tourproof.heuristics.shared.randomness import seeded
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

NAME = "ruin-recreate"

Walk = TourWalk | WaitWalk | DayWalk
"""What a run changes: the current solution, the record, and scratch space."""


class Search(ABC):
    def __init__(
        self, instance: Instance, objective: Objective, seed: int, incumbent: Incumbent
    ) -> None:
        self._network = network_of(without_idle_morning(instance), objective)
        if instance.forbidden is not None:
            self._network = _with_tolls(self._network, instance.forbidden)
        self._forbidden, self._incumbent = instance.forbidden, incumbent
        self._run_random, self._move_random = np.random.default_rng(seed), seeded(seed)
        self._heats, self._pace = np.zeros(1, HEAT), Pace(16)
        self._heat = self._heats[0]
        self._heat["moves_per_step"] = 1

    @abstractmethod
    def _start_run(self, near: Proximity, from_scratch: bool) -> Walk:
        """Set the temperature and the penalty, and return the walk at its first solution."""

    @abstractmethod
    def _report(self) -> None:
        """Offer the walk's record, if it is new."""

    def _end_run(self) -> None:  # noqa: B027
        """Make what more can be made of the run's last solution."""

    def _runs(self, budget: Budget, settings: RunSettings) -> Steps:
        """By turns from the best solution and from scratch."""
        network = self._network
        near = yield from proximity_of(network, self._forbidden)
        lengths = run_lengths(settings.first_length * len(network.opens), settings.growth, budget)
        for number, steps in enumerate(lengths):
            walk = self._start_run(near, from_scratch=number % 2 == 1)
            yield from self._anneal(near, walk, steps, settings.cooling)

    def _anneal(self, near: Proximity, walk: Walk, steps: int, cooling: float) -> Steps:
        network = self._network
        walks: list[Any] = [walk if isinstance(walk, kind) else None for kind in get_args(Walk)]
        self._heat["step"], self._heat["cooling"] = 0, cooling ** (-1 / steps)
        while (left := steps - int(self._heat["step"])) > 0:
            with self._pace as units:
                count = min(units, left)
                anneal(network, near, self._heats, self._move_random, count, *walks)
            self._report()
            yield
        self._end_run()


def without_idle_morning(instance: Instance) -> Instance:
    """A depot that opens ages before any stop would set the scale of prices and penalties.

    Leaving earlier than the first stop needs changes no start of service, so it can open later.
    """
    if instance.size == 1 or instance.rules:
        return instance
    needed = (instance.opens - instance.times[0])[1:].min()
    if needed <= instance.opens[0]:
        return instance
    longest_day = instance.opens.max() - needed + instance.times.max(axis=1).sum()
    opening = min(needed - longest_day, instance.closes[0])
    if opening <= instance.opens[0]:
        return instance
    return instance.replaced(opens=np.append(opening, instance.opens[1:]))


def _with_tolls(network: Network, forbidden: NDArray[np.bool_]) -> Network:
    """A forbidden arc may be free and late by only a tick, which no penalty would outweigh.

    Moving a stop changes three arcs, so at this cost the move that avoids the arc always pays.
    """
    toll = 3 * network.costs.max(where=~forbidden, initial=1)
    return network._replace(costs=frozen(np.where(forbidden, toll, network.costs)))


def run_lengths(first: float, growth: float, budget: Budget) -> Iterator[int]:
    """Growing lengths in steps. Without a limit on steps, the last run cools by the deadline."""
    steps_left = math.inf if budget.iterations is None else budget.iterations
    length, steps_per_second = max(first, 1), math.inf
    while steps_left > 0:
        steps = min(length, steps_left)
        if budget.iterations is None and steps_per_second < math.inf:
            affordable = 0.98 * steps_per_second * budget.seconds_left
            if affordable < length * (1 + growth):
                steps = max(affordable, first, 1)
        started = now()
        yield int(steps)
        steps_per_second = steps / max(now() - started, 1e-9)
        steps_left -= int(steps)
        length = min(length * growth, 1e12)
