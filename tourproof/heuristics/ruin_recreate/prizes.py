"""How a run starts for `prize`, and what its travel and its warp cost."""

import math
from collections.abc import Sequence

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import frozen
from tourproof.heuristics.ruin_recreate.fleet_steps import ROUTE, STATE, Fleet, FleetWalk, Problem
from tourproof.heuristics.ruin_recreate.search import NAME, Search
from tourproof.heuristics.ruin_recreate.settings import PrizeSettings as Settings
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.heuristics.shared.randomness import Random
from tourproof.heuristics.shared.schedule import VISIT
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective

_PENALTY_RATE = 0.005


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """An iteration is one step of ruin and recreate."""
    assert instance.prizes is not None
    incumbent.offer([], NAME)
    if instance.prizes.values.any():
        yield from PrizeSearch(instance, seed, incumbent, settings).run(budget)


class PrizeSearch(Search):
    def __init__(
        self, instance: Instance, seed: int, incumbent: Incumbent, settings: Settings
    ) -> None:
        super().__init__(instance, Objective.PRIZE, seed, incumbent)
        assert instance.prizes is not None
        prizes = frozen(instance.prizes.values)
        self._settings, self._mean_prize = settings, float(prizes[prizes > 0].mean())
        problem = Problem(
            prizes,
            frozen(instance.costs),
            np.log(prizes + self._mean_prize / 100),
            *(getattr(settings, name) for name in Problem._fields[3:]),
        )
        vehicles = min(instance.vehicles, instance.size - 1)
        self._walk = _new_walk(problem, vehicles, self._move_random)
        self._state, self._reported = self._walk.state[0], (0, 0)
        self._hours = vehicles * max(1.0, float(self._network.closes[0] - self._network.opens[0]))
        self._heat["rise"] = math.exp(_PENALTY_RATE * settings.feasible_share)
        self._heat["fall"] = math.exp(_PENALTY_RATE * (settings.feasible_share - 1))
        # Enough that in the end no prize pays for a tick of warp.
        self._heat["most_penalty"] = 2.0 * prizes.sum()

    def run(self, budget: Budget) -> Steps:
        yield from self._runs(budget, self._settings)

    def _start_run(self, near: Proximity, from_scratch: bool) -> FleetWalk:
        settings, state, heat = self._settings, self._state, self._heat
        standing = self._incumbent.standing
        assert standing.routes is not None and standing.value is not None
        state["best_prize"], state["best_cost"] = self._reported = -standing.value, standing.cost
        _load(self._walk.current, [] if from_scratch else standing.routes)
        earning_rate = max(-standing.value, self._mean_prize) / self._hours
        hotter, dearer = settings.spread ** self._run_random.uniform(-1, 1, 2)
        heat["temperature"] = hotter * settings.temperature * self._mean_prize
        state["price"] = dearer * settings.price * earning_rate
        heat["penalty"] = max(heat["penalty"], 2 * earning_rate)
        heat["least_penalty"] = state["price"] / 10
        return self._walk

    def _report(self) -> None:
        record = self._state["best_prize"], self._state["best_cost"]
        if record != self._reported:
            self._reported = record
            self._incumbent.offer(_routes_of(self._walk.best), NAME)


def _new_walk(problem: Problem, vehicles: int, random: Random) -> FleetWalk:
    size = len(problem.prizes)
    # Twice the room, since exchanging tails touches both routes as far as the longer one goes.
    current, saved, best = (
        Fleet(np.zeros((vehicles, 2 * size), VISIT), np.zeros(vehicles, ROUTE)) for _ in range(3)
    )
    route_of, candidates, listed_at = np.zeros((3, size), np.int64)
    state, keys = np.zeros(1, STATE), np.zeros(size)
    return FleetWalk(
        state, problem, current, saved, best, route_of, candidates, keys, listed_at, random
    )


def _load(fleet: Fleet, routes: Sequence[Sequence[int]]) -> None:
    for index in range(len(fleet.routes)):
        stops = routes[index] if index < len(routes) else ()
        fleet.routes["last"][index] = len(stops) + 1
        fleet.visits["stop"][index, : len(stops) + 2] = 0, *stops, 0


def _routes_of(fleet: Fleet) -> list[list[int]]:
    stops = fleet.visits["stop"]
    return [stops[index, 1:last].tolist() for index, last in enumerate(fleet.routes["last"])]
