"""Why an instance has no tour."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import INFEASIBLE, Incumbent, Steps
from tourproof.core.network import network_of
from tourproof.errors import InputError
from tourproof.hybrid.methods import METHODS
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import Ticks
from tourproof.instances.variants import at_positions

if TYPE_CHECKING:
    from tourproof.models.conflicts import Shortcuts

_ORDERING_STEPS_PER_STOP = 30


@dataclass(frozen=True)
class Explanation:
    """Why there is no tour, and what can be done instead. Stops are positions.

    Attributes:
        conflict: Stops that no tour can all serve. Empty if no such set was found.
        minimal: Whether any one of them fewer could be served, on the shortest paths between them.
        route: The route found that serves the most stops.
        left_out: The stops that are not on that route.
    """

    conflict: list[int]
    minimal: bool
    route: list[int]
    left_out: list[int]

    def __str__(self) -> str:
        cause = f"stops {self.conflict} conflict" if self.conflict else "no conflict was found"
        stops = len(self.route) + len(self.left_out)
        return f"{cause}; a route serves {len(self.route)} of {stops} stops"

    def __repr__(self) -> str:
        return f"<Explanation: {self}>"


class Conflicts:
    """Looks for stops that cannot all be served, and keeps the smallest set so far."""

    def __init__(self, instance: Instance, seed: int, memory: int) -> None:
        self.stops: list[int] = []
        self.is_minimal = self._has_doubts = False
        self._instance, self._seed, self._memory = instance, seed, memory

    def prove(self, incumbent: Incumbent) -> Steps:
        """The smallest conflict, if it is small, as a proof that there is no tour."""
        from tourproof.heuristics.ruin_recreate.tours import Settings, TourSearch
        from tourproof.models import conflicts

        instance, travel = self._instance, Objective.TRAVEL
        if 32 * instance.size**2 > self._memory:
            return
        day = yield from conflicts.shortcuts_of(network_of(instance, travel))
        search = TourSearch(instance, travel, self._seed, Incumbent(instance, travel), Settings())
        order = yield from search.run(Budget(iterations=_ORDERING_STEPS_PER_STOP * instance.size))
        if found := (yield from conflicts.smallest_conflict(day, order.copy())):
            self.stops, self.is_minimal = found, True
            incumbent.prove(INFEASIBLE, conflicts.NAME, lambda: conflicts.evidence(found))

    def shrink(self) -> Steps:
        """For a larger conflict: drop stops, many at a time at first, while no tour is left."""
        from tourproof.models import conflicts

        instance = self._instance
        day = yield from conflicts.shortcuts_of(network_of(instance, Objective.TRAVEL))
        stops = sorted(range(1, instance.size), key=lambda it: day.opens[it] + day.closes[it])
        if not (yield from self._has_no_tour(day, stops)):
            return
        chunk = len(stops)
        while chunk > 1:
            chunk, first = (chunk + 1) // 2, 0
            while first < len(stops):
                rest = stops[:first] + stops[first + chunk :]
                if (yield from self._has_no_tour(day, rest)):
                    stops, self.stops = rest, sorted(rest)
                else:
                    first += chunk
        self.stops, self.is_minimal = sorted(stops), not self._has_doubts

    def _has_no_tour(self, day: "Shortcuts", stops: list[int]) -> Generator[None, None, bool]:
        part, nodes = at_positions(self._instance, [0, *stops]), [0, *stops]
        times = day.times[np.ix_(nodes, nodes)]
        times[1:, 0] = day.times[stops, -1]
        opens, closes = day.opens[nodes], day.closes[nodes]
        # A detour may stand in for a forbidden arc. Where none does, the shortcut is always late.
        part = part.replaced(times=times, costs=times, opens=opens, closes=closes, forbidden=None)
        if self._instance.forbidden is not None:
            try:
                part = part.forbidding(opens[:, None] + times > closes)
            except InputError:
                # The shortcuts leave no room for 64-bit sums.
                self._has_doubts = True
                return False
        incumbent = Incumbent(part, Objective.MAKESPAN)
        budget = Budget(memory=self._memory, iterations=_ORDERING_STEPS_PER_STOP * part.size)
        for name in ("search", "labelling"):
            for _ in METHODS[name].start(part, Objective.MAKESPAN, budget, self._seed, incumbent):
                if incumbent.value is not None:
                    return False
                yield
        self._has_doubts |= not incumbent.standing.closed
        return incumbent.standing.bound == INFEASIBLE


def counting_stops(instance: Instance) -> Instance:
    """The instance with a prize of 1 at each stop."""
    ones = np.append(0, np.ones(instance.size - 1, np.int64))
    return instance.replaced(prizes=Ticks(ones, 0), vehicles=1)
