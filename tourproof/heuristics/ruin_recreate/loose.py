"""The search where most windows overlap, so that good tours differ in their whole shape.

No one run of annealing finds the best shape reliably. So short runs fill a pool, and further runs
mend the children of its members. Hot runs find the shapes that have many good tours, and cold ones
keep the variety in which the others turn up, so pools of the two kinds take turns.
"""

import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Steps
from tourproof.heuristics.ruin_recreate.search import Walk
from tourproof.heuristics.ruin_recreate.tour_pool import TourPool
from tourproof.heuristics.ruin_recreate.tours import TourSearch
from tourproof.heuristics.shared.goals import LEAST_COST, NO_TOUR
from tourproof.heuristics.shared.proximity import Proximity, proximity_of
from tourproof.instances.ticks import IntArray


class Recipe(NamedTuple):
    """A run, in multiples of the settings of the same names."""

    first_length: float
    temperature: float
    last_temperature: float
    exchanges: int
    longest_string: int


class Round(NamedTuple):
    member: Recipe
    child: Recipe
    patience: float
    """It ends after this many children for each member without a new best."""
    most_penalties: tuple[float, float] | None = None
    """Against a deadline there is always warp, so each run draws a ceiling from this range."""


_TRAVEL_ROUNDS = (
    Round(member=Recipe(0.3, 28, 0.5, 5, 3), child=Recipe(0.1, 4, 0.25, 5, 2), patience=4),
    Round(member=Recipe(0.1, 2.5, 0.25, 12, 1), child=Recipe(0.05, 1.1, 0.25, 12, 1), patience=7),
)
# A low ceiling suits a day that its driving fills, and a high one a day that its two ends decide.
_DAY_ROUNDS = (
    Round(Recipe(0.6, 55, 1.1, 10, 2), Recipe(0.2, 6, 0.4, 10, 2), 1.0, most_penalties=(1.4, 3.5)),
    Round(Recipe(0.3, 40, 1.5, 6, 2), Recipe(0.15, 12, 1.2, 6, 2), 1.0, most_penalties=(12, 50)),
)
_SPREAD = 1.8
# Runs are short, so the penalty starts low and adapts fast.
_FIRST_PENALTY, QUICK_PENALTY_FACTOR = 0.3, 1.03
_MOST_EFFORT = 100.0
# Plain runs settle the easy instances sooner, and polish the best tour after each round.
_FIRST_RUNS, _POLISHING_RUNS = 8, 4


class LooseSearch(TourSearch):
    _steps_left = math.inf

    def run(self, budget: Budget) -> Generator[None, None, IntArray]:
        self._steps_left = budget.iterations or math.inf
        # Whoever counts iterations yields at once, so that the end does not depend on the slices.
        for _ in self._plan(budget):
            if self._steps_left <= 0:
                break
            yield
        self._adopt_incumbent()
        return self._walk.elite[1:-1]

    def _plan(self, budget: Budget) -> Steps:
        near = yield from proximity_of(self._network, self._forbidden)
        for number, effort in enumerate(self._efforts()):
            yield from self._plain_run(near, effort, from_scratch=number % 2 == 1)
            if number >= _FIRST_RUNS and self._incumbent.value is not None:
                break
        rounds = _TRAVEL_ROUNDS if self._state["goal"] == LEAST_COST else _DAY_ROUNDS
        results = [0, 0]
        for number, effort in enumerate(self._efforts()):
            kind = _next_kind(number, results, near.cost_unit)
            results[kind] = yield from self._breed(near, rounds[kind], math.sqrt(effort))
            for _ in range(_POLISHING_RUNS):
                yield from self._plain_run(near, effort, from_scratch=False)

    def _efforts(self) -> Iterator[float]:
        growths = itertools.repeat(self._settings.growth)
        return itertools.accumulate(growths, lambda a, b: min(a * b, _MOST_EFFORT), initial=1.0)

    def _plain_run(self, near: Proximity, effort: float, from_scratch: bool) -> Steps:
        steps = math.ceil(self._settings.first_length * effort * len(self._walk.path))
        walk = self._start_run(near, from_scratch)
        yield from self._anneal(near, walk, steps, self._settings.cooling)

    def _breed(self, near: Proximity, plan: Round, effort: float) -> Generator[None, None, int]:
        """The best value of one pool."""
        random, size = self._run_random, len(self._network.opens)
        count = int(self._settings.population * effort)
        pool, idle = TourPool(count, size), 0
        for _ in range(count):
            path = np.pad(self._window_order(random.uniform(0.3, 0.7, size - 1)), 1)
            yield from self._grow(near, pool, path, plan.member, plan, effort)
        while len(pool.paths) > 1 and idle < plan.patience * count:
            is_best = yield from self._grow(near, pool, pool.child(random), plan.child, plan, 1.0)
            idle = 0 if is_best else idle + 1
        return min(pool.values, default=NO_TOUR)

    def _grow(
        self,
        near: Proximity,
        pool: TourPool,
        path: IntArray,
        recipe: Recipe,
        plan: Round,
        effort: float,
    ) -> Generator[None, None, bool]:
        """Anneal as if no tour were known, and give the pool the best. True if it is its best."""
        settings, state, heat, random = self._settings, self._state, self._heat, self._run_random
        self._walk.path[:] = self._walk.elite[:] = path
        state["best_value"], state["departure"] = NO_TOUR, self._draw_departure()
        heating = recipe.temperature * _SPREAD ** random.uniform(-1, 1)
        heat["temperature"] = heating * settings.temperature * near.cost_unit
        self._set_pace(QUICK_PENALTY_FACTOR, recipe.exchanges * settings.exchanges)
        self._set_penalty(near.cost_per_time)
        heat["penalty"] *= _FIRST_PENALTY
        if plan.most_penalties is not None:
            heat["most_penalty"] = math.exp(random.uniform(*np.log(plan.most_penalties)))
        steps = math.ceil(effort * recipe.first_length * settings.first_length * len(path))
        ruin = self._walk.ruin._replace(
            longest_string=recipe.longest_string * settings.longest_string
        )
        walk = self._walk._replace(ruin=ruin)
        yield from self._anneal(near, walk, steps, heating / recipe.last_temperature)
        value = int(state["best_value"])
        return value != NO_TOUR and pool.add(self._walk.elite.copy(), value)

    def _anneal(self, near: Proximity, walk: Walk, steps: int, cooling: float) -> Steps:
        steps = int(min(steps, self._steps_left))
        yield from super()._anneal(near, walk, steps, cooling)
        self._steps_left -= steps
        yield


def _next_kind(number: int, results: list[int], margin: float) -> int:
    """By turns, but a kind of round that last did clearly worse gets one turn in four."""
    if number < len(results) or abs(results[0] - results[1]) <= margin:
        return number % 2
    worse = int(results[1] > results[0])
    return worse if number % 4 == 1 else 1 - worse
