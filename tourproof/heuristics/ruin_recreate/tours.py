"""Restarting the annealing of a tour, by turns from the best one and from scratch."""

from collections.abc import Generator

import numpy as np

from tourproof.core.budget import Budget, Pace
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import network_of
from tourproof.heuristics.ruin_recreate.annealing import (
    EARLIEST_RETURN,
    LEAST_COST,
    NO_TOUR,
    SHORTEST_DAY,
    STATE,
    Chain,
    anneal,
)
from tourproof.heuristics.ruin_recreate.moves import Ruin, Workspace
from tourproof.heuristics.ruin_recreate.settings import Settings
from tourproof.heuristics.ruin_recreate.splicing import splice
from tourproof.heuristics.ruin_recreate.waiting import anneal_waits
from tourproof.heuristics.shared.proximity import Proximity, proximity_of
from tourproof.heuristics.shared.restarts import run_lengths
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray

NAME = "ruin-recreate"
# The range of the penalty for a unit of warp, in the cost of a unit of travel time.
_LEAST_PENALTY, _MOST_PENALTY = 0.02, 1000.0
# Against a deadline there is always warp, so each run draws a ceiling up to this instead.
_MOST_DEADLINE_PENALTY = 30.0


class TourSearch:
    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        seed: int,
        incumbent: Incumbent,
        settings: Settings,
    ) -> None:
        self._network = network_of(instance, objective)
        self._incumbent, self._settings = incumbent, settings
        self._random = np.random.default_rng(seed)
        self._work = Workspace.of_size(instance.size, seed)
        self._ruin = Ruin(*(getattr(settings, name) for name in Ruin._fields))
        paths = np.zeros((4, instance.size + 1), np.int64)
        self._chain = Chain(np.zeros(1, STATE), paths[0], paths[1], paths[2:])
        self._chain.elite[1:-1] = self._window_order(0.5)
        self._state = self._chain.state[0]
        self._state["best_value"] = self._reported = NO_TOUR
        self._pace = Pace(16)
        self._wait_weights = None
        # What the chain's value exceeds the objective's by.
        self._offset = 0
        if objective is Objective.WEIGHTED_WAIT:
            self._wait_weights = instance.wait_weights.values.astype(float)
            self._travel_weight = self._weight_unit = 10.0**instance.wait_weights.decimals
        elif objective is Objective.DURATION and instance.departure is None:
            self._state["goal"] = SHORTEST_DAY
        elif objective is not Objective.TRAVEL:
            self._state["goal"] = EARLIEST_RETURN
            self._offset = int(instance.opens[0]) * (objective is Objective.DURATION)

    def run(self, budget: Budget) -> Generator[None, None, IntArray]:
        """Returns the best order found, which is the least late one if none is feasible."""
        size = len(self._network.opens)
        if size == 1:
            self._incumbent.offer([[]], NAME)
            return self._chain.elite[1:-1]
        near = yield from proximity_of(self._network)
        first_length = self._settings.first_length * size
        for number, steps in enumerate(run_lengths(first_length, self._settings.growth, budget)):
            self._adopt_incumbent()
            self._start_run(near, steps, from_scratch=number % 2 == 1)
            yield from self._anneal(near, steps)
            if self._state["goal"] == LEAST_COST and self._wait_weights is None:
                self._lend_elite_to_last_tour()
        return self._chain.elite[1:-1]

    def _adopt_incumbent(self) -> None:
        standing = self._incumbent.standing
        if standing.value is not None and standing.value + self._offset < self._state["best_value"]:
            self._chain.elite[1:-1] = standing.route or ()
            self._state["best_value"] = self._reported = standing.value + self._offset

    def _start_run(self, near: Proximity, steps: int, from_scratch: bool) -> None:
        settings, state, random, chain = self._settings, self._state, self._random, self._chain
        temperature = settings.temperature * settings.spread ** random.uniform(-1, 1)
        state["step"], state["temperature"] = 0, temperature * near.cost_unit
        state["cooling"] = settings.cooling ** (-1 / steps)
        unit = near.cost_per_time
        if self._wait_weights is not None:
            self._travel_weight = self._weight_unit * (1 + random.uniform() ** 3)
            state["temperature"] *= self._weight_unit
            unit = max(self._weight_unit, self._wait_weights.max())
        state["penalty"] = unit
        state["least_penalty"], state["most_penalty"] = unit * _LEAST_PENALTY, unit * _MOST_PENALTY
        if state["goal"] != LEAST_COST and state["best_value"] != NO_TOUR:
            state["most_penalty"] = state["penalty"] = _MOST_DEADLINE_PENALTY ** random.uniform()
            state["temperature"] *= state["penalty"] ** random.uniform()
        state["departure"] = self._network.opens[0]
        if state["goal"] == SHORTEST_DAY and state["best_value"] != NO_TOUR:
            latest = min(self._network.closes.min(), self._network.opens.max())
            state["departure"] += int(random.uniform() * max(0, latest - state["departure"]))
        chain.path[:] = chain.elite
        if from_scratch:
            chain.path[1:-1] = self._window_order(random.uniform(0.3, 0.7, len(chain.path) - 2))

    def _anneal(self, near: Proximity, steps: int) -> Steps:
        shared = self._network, near, self._ruin, self._work, self._chain
        while steps > 0:
            with self._pace as units:
                if self._wait_weights is None:
                    anneal(*shared, min(units, steps))
                else:
                    anneal_waits(
                        *shared, min(units, steps), self._wait_weights, self._travel_weight
                    )
            steps -= units
            self._report()
            yield

    def _lend_elite_to_last_tour(self) -> None:
        """The other way round from the chain's own splicing, for stretches that need each other."""
        chain = self._chain
        chain.path[:] = self._work.tour["stop"]
        cost, warp = splice(self._network, chain.path, chain.elite, chain.scratch)
        if warp == 0 and cost <= self._state["best_value"]:
            chain.elite[:], self._state["best_value"] = chain.path, cost
            self._report()

    def _window_order(self, share: float | np.ndarray) -> IntArray:
        opens, closes = self._network.opens[1:], self._network.closes[1:]
        return 1 + np.argsort(opens + share * (closes - opens), kind="stable")

    def _report(self) -> None:
        if self._state["best_value"] < self._reported:
            self._reported = int(self._state["best_value"])
            self._incumbent.offer([self._chain.elite[1:-1].tolist()], NAME)
