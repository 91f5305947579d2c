"""The search for long tours, and for those with no windows: populations under edge assembly.

Each population is larger than the last, and ends by meeting the best tour so far. Windows are
ignored for as long as the result keeps them anyway. After that annealing takes turns with the
populations, and goes on alone once they fall behind.
"""

import math
from collections.abc import Generator

import numpy as np

from tourproof.core.budget import Budget, finished
from tourproof.core.clock import now
from tourproof.core.incumbent import Steps
from tourproof.heuristics.edge_assembly.candidates import candidates_of, with_symmetry
from tourproof.heuristics.edge_assembly.descent import descend
from tourproof.heuristics.edge_assembly.population import Breeder
from tourproof.heuristics.edge_assembly.rewiring import Wiring
from tourproof.heuristics.edge_assembly.starts import nearest_neighbour_path
from tourproof.heuristics.ruin_recreate.loose import QUICK_PENALTY_FACTOR, LooseSearch
from tourproof.heuristics.ruin_recreate.search import run_lengths
from tourproof.heuristics.shared.goals import EARLIEST_RETURN, NO_TOUR, cost_and_value
from tourproof.heuristics.shared.looseness import has_own_windows
from tourproof.heuristics.shared.proximity import proximity_of
from tourproof.instances.ticks import IntArray

# A population's time grows about as this power of its size.
_TIME_EXPONENT = 1.4
_LARGEST_POPULATION = 600
# A population that ends this far above the best tour has fallen behind.
_BEHIND = 1.01
_EXCHANGES, _HEATING = 12, 4.0


class LongTourSearch(LooseSearch):
    def _plan(self, budget: Budget) -> Steps:
        network, random, goal = self._network, self._run_random, int(self._state["goal"])
        # A fair tour comes before the first pause, since reading may have used up the time.
        near = candidates_of(network)
        path = nearest_neighbour_path(network, near, random)
        self._consider(path, 0)
        finished(descend(network, near, Wiring.of_size(len(path) - 1, False), path, random))
        self._consider(path, 0)
        yield
        near = with_symmetry(network, near)
        heedless = Breeder(network, near, False, goal, random, self._consider)
        path = yield from heedless.local_optimum()
        if self._is_unhindered(path) or not has_own_windows(network):
            yield from self._ignoring_windows(heedless, budget)
        if self._wait_weights is not None:
            yield from self._runs(budget, self._settings)
        else:
            heedful = Breeder(network, near, True, goal, random, self._consider)
            yield from self._under_windows(heedful, budget)

    def _ignoring_windows(self, breeder: Breeder, budget: Budget) -> Steps:
        """Without a limit on iterations, the last population ends by the deadline."""
        first = count = self._settings.population
        while True:
            started, growth = now(), 2.0
            best = yield from self._population(breeder, count)
            if best is None or not self._is_unhindered(best):
                return
            if budget.iterations is None:
                share = 0.8 * budget.seconds_left / max(now() - started, 1e-9)
                if (affordable := share ** (1 / _TIME_EXPONENT)) < growth**2:
                    growth = affordable
            count = int(np.clip(count * growth, first, _LARGEST_POPULATION))

    def _under_windows(self, breeder: Breeder, budget: Budget) -> Steps:
        settings, heat = self._settings, self._heat
        best = yield from self._population(breeder, settings.population)
        near = yield from proximity_of(self._network, self._forbidden)
        first = settings.first_length * len(self._walk.path) / 10
        for number, steps in enumerate(run_lengths(first, settings.growth**5, budget)):
            walk = self._start_run(near, from_scratch=number % 4 == 3)
            self._set_pace(QUICK_PENALTY_FACTOR, _EXCHANGES * settings.exchanges)
            heating = _HEATING if number else 1.0
            # Against a deadline, the penalty multiplies what a detour costs.
            pressure = math.sqrt(heat["penalty"] / near.cost_per_time)
            heat["temperature"] = heating * pressure * settings.temperature * near.cost_unit
            yield from self._anneal(near, walk, steps, heating * settings.cooling)
            if best is not None and self._span_of(best) <= _BEHIND * self._span_of(
                self._walk.elite
            ):
                count = min(settings.population * (1 + steps / first), _LARGEST_POPULATION)
                best = yield from self._population(breeder, int(count))

    def _population(self, breeder: Breeder, count: int) -> Generator[None, None, IntArray | None]:
        """The best path that it reaches by itself."""
        paths: list[IntArray] = []
        for _ in range(count):
            paths.append((yield from breeder.local_optimum()))
            if breeder.is_timed and self._incumbent.value is None:
                # Annealing can mend it.
                self._walk.elite[:] = paths[0]
                return None
        if not (paths := (yield from breeder.evolve(paths))):
            return None
        self._adopt_incumbent()
        if self._span_of(self._walk.elite) < self._span_of(paths[0]):
            yield from breeder.evolve(
                [self._walk.elite.copy(), *paths[: self._settings.population]]
            )
        return paths[0]

    def _is_unhindered(self, path: IntArray) -> bool:
        """Whether it is on time, and waits nowhere that would count."""
        cost, span = cost_and_value(self._network, path, int(self._state["goal"]))
        return span == cost

    def _span_of(self, path: IntArray) -> int:
        return cost_and_value(self._network, path, int(self._state["goal"]))[1]

    def _consider(self, path: IntArray, steps: int) -> None:
        self._steps_left -= steps
        if (value := self._span_of(path)) == NO_TOUR:
            return
        if self._state["goal"] == EARLIEST_RETURN:
            value += int(self._network.opens[0])
        if self._wait_weights is not None:
            value *= 10**self._wait_weights.decimals
        if value < self._state["best_value"]:
            self._walk.elite[:], self._state["best_value"] = path, value
            self._report()
