"""Why an instance has no tour."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import INFEASIBLE, Incumbent, Steps
from tourproof.core.network import network_of
from tourproof.errors import InputError
from tourproof.hybrid.lanes import until
from tourproof.hybrid.methods import METHODS
from tourproof.instances.features import Feature
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.order import a_cycle, with_predecessors
from tourproof.instances.rules import NO_RULES, Rules
from tourproof.instances.ticks import Ticks
from tourproof.instances.variants import at_positions

if TYPE_CHECKING:
    from tourproof.models.conflicts import Shortcuts

_ORDERING_STEPS_PER_STOP = 30
_MOST_SUSPECTS, _MOST_STOPS_TO_BLAME = 5, 12


@dataclass(frozen=True)
class Explanation:
    """Why there is no tour, and what can be done instead. Stops are positions.

    Attributes:
        conflict: Stops that no tour can all serve, or for `prize` that the fleet must and cannot.
            Empty if no such set was found.
        minimal: Whether any one of them fewer could be served, on the shortest paths between them.
        route: The route found that serves the most stops.
        left_out: The stops that are not on that route.
        rules: The rules of the day at fault, such as "a break".
        cycle: Stops of which each must come before the next, and the last before the first.
    """

    conflict: list[int]
    minimal: bool
    route: list[int]
    left_out: list[int]
    rules: list[str] = field(default_factory=list)
    cycle: list[int] = field(default_factory=list)

    def __str__(self) -> str:
        cause = f"stops {self.conflict} conflict" if self.conflict else "no conflict was found"
        if self.rules:
            cause += f", owing to {' and '.join(self.rules)}"
        stops = len(self.route) + len(self.left_out)
        return f"{cause}; a route serves {len(self.route)} of {stops} stops"

    def __repr__(self) -> str:
        return f"<Explanation: {self}>"


class Conflicts:
    """Looks for stops that cannot all be served, and keeps the smallest set so far.

    Where stops have prizes, it looks among those that are required, and those that they need.
    """

    def __init__(
        self, instance: Instance, seed: int, memory: int, objective: Objective = Objective.TRAVEL
    ) -> None:
        self.stops: list[int] = []
        self.rules: list[Feature] = []
        """Those at fault, as `blame` has found them."""
        self.is_minimal = self._has_doubts = False
        self._instance, self._seed, self._memory = instance, seed, memory
        self._is_prize, rules = objective is Objective.PRIZE, instance.rules
        self._needed = set(range(1, instance.size))
        if self._is_prize:
            self._needed = with_predecessors(rules.order, rules.required)
        self.cycle = a_cycle(pair for pair in rules.order if pair[1] in self._needed)
        if self.cycle:
            self.stops, self.rules = sorted(self.cycle), [Feature.ORDER]

    def prove(self, incumbent: Incumbent) -> Steps:
        """The smallest conflict, if it is small, as a proof that there is no tour.

        It sees only each stop's first opening and last closing, and no other rule of the day.
        """
        from tourproof.heuristics.ruin_recreate.tours import Settings, TourSearch
        from tourproof.models import conflicts

        instance, travel = self._instance.replaced(rules=NO_RULES), Objective.TRAVEL
        if self._is_prize or self.cycle or 32 * instance.size**2 > self._memory:
            return
        day = yield from conflicts.shortcuts_of(network_of(instance, travel))
        search = TourSearch(instance, travel, self._seed, Incumbent(instance, travel), Settings())
        order = yield from search.run(Budget(iterations=_ORDERING_STEPS_PER_STOP * instance.size))
        if found := (yield from conflicts.smallest_conflict(day, order.copy())):
            self.stops, self.is_minimal = found, True
            incumbent.prove(INFEASIBLE, conflicts.NAME, lambda: conflicts.evidence(found))

    def shrink(self) -> Steps:
        """For a larger conflict: drop stops, many at a time at first, while no tour is left."""
        from tourproof.models import conflicts, simple_bounds

        instance = self._instance
        day = yield from conflicts.shortcuts_of(network_of(instance, Objective.TRAVEL))
        stops = sorted(self._needed, key=lambda it: day.opens[it] + day.closes[it])
        for suspects in self._suspects(simple_bounds.unreachable_stops(instance), stops):
            if (yield from self._can_serve(day, suspects, instance.rules)) is False:
                stops, self._has_doubts = suspects, False
                break
        else:
            return
        if instance.rules:
            self.stops = sorted(stops)
        chunk = len(stops)
        while chunk > 1:
            chunk, first = (chunk + 1) // 2, 0
            while first < len(stops):
                rest = stops[:first] + stops[first + chunk :]
                if (yield from self._can_serve(day, rest, instance.rules)) is False:
                    stops, self.stops = rest, sorted(rest)
                else:
                    first += chunk
        self.stops, self.is_minimal = sorted(stops), not self._has_doubts

    def blame(self) -> Steps:
        """Drop the rules one by one, and keep each without which the stops could be served."""
        from tourproof.models import conflicts

        instance = self._instance
        if self._is_prize and instance.rules.required:
            self.rules.append(Feature.REQUIRED_STOPS)
        if self.cycle:
            return
        day = yield from conflicts.shortcuts_of(network_of(instance, Objective.TRAVEL))
        stops, rules = self.stops or sorted(self._needed), instance.rules
        if not self.stops and (yield from self._can_serve(day, stops, rules, proves=False)):
            return
        # Where no small conflict is known, a proof would take all the time that there is.
        proves = 0 < len(self.stops) <= _MOST_STOPS_TO_BLAME
        for rule in sorted(rules.features - {Feature.REQUIRED_STOPS}):
            can_serve = yield from self._can_serve(day, stops, rules.without(rule), proves)
            if can_serve:
                self.rules.append(rule)
            elif can_serve is False:
                rules = rules.without(rule)

    def _suspects(self, unreachable: list[int], stops: list[int]) -> list[list[int]]:
        """Sets to start from, the smallest first."""
        order = self._instance.rules.order
        alone = [it for it in unreachable if it in self._needed] if self._instance.rules else []
        # The later stop of such a pair closes before the earlier one can be left.
        opens, closes = self._instance.opens + self._instance.service, self._instance.closes
        pairs = [[a, b] for a, b in order if b in self._needed and opens[a] > closes[b]]
        return [*([it] for it in alone[:_MOST_SUSPECTS]), *pairs[:1], stops]

    def _can_serve(
        self, day: "Shortcuts", stops: list[int], rules: Rules, proves: bool = True
    ) -> Generator[None, None, bool | None]:
        """On shortest paths, which a route of the whole instance cannot beat. None if in doubt."""
        from tourproof.models.simple_bounds import simple_bound

        if not stops:
            return True
        if (part := self._part(day, stops, rules)) is None:
            self._has_doubts = True
            return None
        objective = Objective.PRIZE if part.vehicles > 1 else Objective.MAKESPAN
        if part.rules and simple_bound(part, objective) == INFEASIBLE:
            return False
        incumbent = Incumbent(part, objective)
        budget = Budget(memory=self._memory, iterations=_ORDERING_STEPS_PER_STOP * part.size)
        prover = "labelling" if METHODS["labelling"].supports(part, objective) else "cpsat"
        for method in (METHODS[name] for name in ["search", prover][: 1 + proves]):
            steps: Any = method.start(part, objective, budget, self._seed, incumbent)
            with closing(steps):
                yield from until(steps, lambda: incumbent.value is not None)
            if incumbent.value is not None:
                return True
        self._has_doubts |= not incumbent.standing.closed
        return False if incumbent.standing.closed else None

    def _part(self, day: "Shortcuts", stops: list[int], rules: Rules) -> Instance | None:
        """Only these stops, all to be served. None if its sums could leave 64 bits."""
        nodes, is_fleet = [0, *stops], self._instance.vehicles > 1
        rules = replace(rules, required=tuple(stops) if is_fleet else ())
        part = at_positions(self._instance.replaced(rules=rules), nodes)
        times = day.times[np.ix_(nodes, nodes)]
        times[1:, 0] = day.times[stops, -1]
        # The stand-in for a forbidden arc may be shorter than the service before it.
        times = np.maximum(times, part.service[:, None])
        np.fill_diagonal(times, 0)
        opens, closes = day.opens[nodes], day.closes[nodes]
        # A detour may stand in for a forbidden arc. Where none does, the shortcut is always late.
        part = part.replaced(times=times, costs=times, opens=opens, closes=closes, forbidden=None)
        if is_fleet:
            part = part.replaced(prizes=Ticks(np.zeros(len(nodes), np.int64), 0))
        if self._instance.forbidden is None:
            return part
        try:
            return part.forbidding(opens[:, None] + times > closes)
        except InputError:
            return None


def counting_stops(instance: Instance) -> Instance:
    """For one vehicle, with no stop required. Each earns 1, and a required one more than all."""
    prizes = np.append(0, np.ones(instance.size - 1, np.int64))
    prizes[list(instance.rules.required)] = instance.size
    rules = instance.rules.without(Feature.REQUIRED_STOPS)
    return instance.replaced(prizes=Ticks(prizes, 0), vehicles=1, rules=rules)
