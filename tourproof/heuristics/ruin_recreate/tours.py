"""How a run starts for the objectives of one tour, and what its warp costs."""

from collections.abc import Generator

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import frozen
from tourproof.heuristics.ruin_recreate.moves import Ruin, Workspace
from tourproof.heuristics.ruin_recreate.search import NAME, Search, Walk
from tourproof.heuristics.ruin_recreate.settings import TourSettings as Settings
from tourproof.heuristics.ruin_recreate.splicing import splice
from tourproof.heuristics.ruin_recreate.tour_steps import STATE, TourWalk
from tourproof.heuristics.ruin_recreate.wait_steps import WaitWalk
from tourproof.heuristics.shared.goals import EARLIEST_RETURN, LEAST_COST, NO_TOUR, SHORTEST_DAY
from tourproof.heuristics.shared.looseness import has_own_windows, overlap_of
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import IntArray

__all__ = ["Settings", "TourSearch", "run"]

# Each step moves the penalty this much towards a tour that is feasible half of the time.
_PENALTY_FACTOR, _TRAVEL_PENALTY_FACTOR = 1.0025, 1.015
# The range of the penalty for a unit of warp, in the cost of a unit of travel time.
_LEAST_PENALTY, _MOST_PENALTY = 0.02, 1000.0
# Against a deadline there is always warp, so each run draws a ceiling up to this instead.
_MOST_DEADLINE_PENALTY = 30.0
# Tours are crossed from this size on, if this share of the windows overlap.
_LEAST_TO_BREED, _LOOSE = 40, 0.6
# From this size on, a pool of annealed tours takes too long to fill.
_LONG = 300


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: Settings,
) -> Steps:
    """An iteration is one step of ruin and recreate."""
    kind = _search_for(instance, objective) if settings.population > 1 else TourSearch
    yield from kind(instance, objective, seed, incumbent, settings).run(budget)


def _search_for(instance: Instance, objective: Objective) -> type["TourSearch"]:
    """Each is imported only here, so that a run pays for no other's kernels."""
    if instance.size < _LEAST_TO_BREED or overlap_of(instance) < _LOOSE:
        return TourSearch
    has_windows = has_own_windows(instance)
    if has_windows and objective is Objective.WEIGHTED_WAIT:
        return TourSearch
    if instance.size >= _LONG or not has_windows:
        from tourproof.heuristics.ruin_recreate.long_tours import LongTourSearch

        return LongTourSearch
    from tourproof.heuristics.ruin_recreate.loose import LooseSearch

    return LooseSearch


class TourSearch(Search):
    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        seed: int,
        incumbent: Incumbent,
        settings: Settings,
    ) -> None:
        super().__init__(instance, objective, seed, incumbent)
        self._settings = settings
        ruin = Ruin(*(getattr(settings, name) for name in Ruin._fields))
        work = Workspace.of_size(instance.size, self._move_random)
        paths = np.zeros((4, instance.size + 1), np.int64)
        self._walk = TourWalk(np.zeros(1, STATE), ruin, work, paths[0], paths[1], paths[2:])
        self._walk.elite[1:-1] = self._window_order(0.5)
        self._state = self._walk.state[0]
        self._state["best_value"] = self._reported = NO_TOUR
        is_travel = objective is Objective.TRAVEL
        self._penalty_factor = _TRAVEL_PENALTY_FACTOR if is_travel else _PENALTY_FACTOR
        self._wait_weights = None
        # What the walk's value exceeds the objective's by.
        self._offset = 0
        if objective is Objective.WEIGHTED_WAIT:
            self._wait_weights = instance.wait_weights
        elif objective is Objective.DURATION and instance.departure is None:
            self._state["goal"] = SHORTEST_DAY
        elif not is_travel:
            self._state["goal"] = EARLIEST_RETURN
            self._offset = int(instance.opens[0]) * (objective is Objective.DURATION)

    def run(self, budget: Budget) -> Generator[None, None, IntArray]:
        """Returns the best order found, which is the least late one if none is feasible."""
        if len(self._network.opens) == 1:
            self._incumbent.offer([[]], NAME)
        else:
            yield from self._runs(budget, self._settings)
        return self._walk.elite[1:-1]

    def _start_run(self, near: Proximity, from_scratch: bool) -> Walk:
        settings, state, heat, random = self._settings, self._state, self._heat, self._run_random
        self._adopt_incumbent()
        temperature = settings.temperature * settings.spread ** random.uniform(-1, 1)
        heat["temperature"], unit = temperature * near.cost_unit, near.cost_per_time
        walk: Walk = self._walk
        self._set_pace(self._penalty_factor, settings.exchanges * (self._wait_weights is None))
        if self._wait_weights is not None:
            weights, travel_weight = self._wait_weights.values, 10**self._wait_weights.decimals
            guide_weight = travel_weight * (1 + random.uniform() ** 3)
            walk = WaitWalk(
                self._walk, weights.astype(float), frozen(weights), travel_weight, guide_weight
            )
            heat["temperature"] *= travel_weight
            unit = float(max(travel_weight, weights.max()))
        self._set_penalty(unit)
        if state["goal"] != LEAST_COST and state["best_value"] != NO_TOUR:
            heat["most_penalty"] = heat["penalty"] = _MOST_DEADLINE_PENALTY ** random.uniform()
            heat["temperature"] *= heat["penalty"] ** random.uniform()
        state["departure"] = self._draw_departure()
        path = self._walk.path
        path[:] = self._walk.elite
        if from_scratch:
            path[1:-1] = self._window_order(random.uniform(0.3, 0.7, len(path) - 2))
        return walk

    def _set_pace(self, penalty_factor: float, exchanges: int) -> None:
        self._heat["rise"], self._heat["fall"] = penalty_factor, 1 / penalty_factor
        self._heat["moves_per_step"] = 1 + exchanges

    def _set_penalty(self, unit: float) -> None:
        heat = self._heat
        heat["penalty"] = unit
        heat["least_penalty"], heat["most_penalty"] = unit * _LEAST_PENALTY, unit * _MOST_PENALTY

    def _draw_departure(self) -> int:
        opens, closes = self._network.opens, self._network.closes
        if self._state["goal"] != SHORTEST_DAY or self._reported == NO_TOUR:
            return int(opens[0])
        leeway = max(0, min(closes.min(), opens.max()) - opens[0])
        return int(opens[0]) + int(self._run_random.uniform() * leeway)

    def _adopt_incumbent(self) -> None:
        standing = self._incumbent.standing
        if standing.value is not None and standing.value + self._offset < self._state["best_value"]:
            self._walk.elite[1:-1] = standing.route or ()
            self._state["best_value"] = self._reported = standing.value + self._offset

    def _end_run(self) -> None:
        """Splice the other way round from the walk itself, for stretches that need each other."""
        if self._state["goal"] != LEAST_COST or self._wait_weights is not None:
            return
        walk = self._walk
        walk.path[:] = walk.work.tour["stop"]
        cost, warp = splice(self._network, walk.path, walk.elite, walk.scratch)
        if warp == 0 and cost <= self._state["best_value"]:
            walk.elite[:], self._state["best_value"] = walk.path, cost
            self._report()

    def _window_order(self, share: float | np.ndarray) -> IntArray:
        opens, closes = self._network.opens[1:], self._network.closes[1:]
        # From the departure on, since a float cannot tell apart times that are far from zero.
        return 1 + np.argsort(
            opens - self._network.opens[0] + share * (closes - opens), kind="stable"
        )

    def _report(self) -> None:
        if self._state["best_value"] < self._reported:
            self._reported = int(self._state["best_value"])
            self._incumbent.offer([self._walk.elite[1:-1].tolist()], NAME)
