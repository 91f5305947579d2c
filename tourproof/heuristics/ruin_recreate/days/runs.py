"""How a run starts under the rules of a day, and what its travel and its warp cost."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Steps
from tourproof.core.network import frozen
from tourproof.heuristics.ruin_recreate import prizes, tours
from tourproof.heuristics.ruin_recreate.days import walk as goals
from tourproof.heuristics.ruin_recreate.days.arrays import hours_of, needs_of, usable_windows
from tourproof.heuristics.ruin_recreate.days.routes import Routes
from tourproof.heuristics.ruin_recreate.days.starts import first_routes, load
from tourproof.heuristics.ruin_recreate.days.walk import NO_RECORD, STATE, DayWalk
from tourproof.heuristics.ruin_recreate.search import NAME, Search
from tourproof.heuristics.ruin_recreate.settings import RunSettings
from tourproof.heuristics.shared.proximity import Proximity
from tourproof.instances.features import Feature
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.overflow import last_opening
from tourproof.instances.rules import NO_RULES
from tourproof.validate.replay import replay, value_and_cost

_GOALS = {
    Objective.TRAVEL: goals.LEAST_COST,
    Objective.WEIGHTED_WAIT: goals.LEAST_WAITS,
    Objective.MAKESPAN: goals.EARLIEST_RETURN,
    Objective.DURATION: goals.SHORTEST_DAY,
    Objective.PRIZE: goals.MOST_PRIZE,
}
# Runs with grace find feasible routes, and only those without it can find every one.
_GRACE, _GRACE_RATE, _GRACE_RATE_AT_FIRST = 0.25, 0.5, 0.75
# The penalty for warp adapts at this rate, until such a share of the steps is feasible.
_PENALTY_RATE, _FEASIBLE_TOURS, _FEASIBLE_PRIZES = 0.005, 0.5, 0.3
# The range of the penalty for a unit of warp, in the cost of a unit of travel time.
_LEAST_PENALTY, _MOST_PENALTY, _MOST_DEADLINE_PENALTY = 0.02, 1000.0, 30.0
_MOVES_FOR_COST, _MOVES_FOR_PRIZES = 4, 2
_TIME_PRICE, _POLISHING_RATE = 0.12, 0.2


class DaySearch(Search):
    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        seed: int,
        incumbent: Incumbent,
        settings: RunSettings,
    ) -> None:
        is_prize = objective is Objective.PRIZE
        super().__init__(instance, Objective.TRAVEL if is_prize else objective, seed, incumbent)
        self._instance, self._objective, self._settings = instance, objective, settings
        network, size = self._network, instance.size
        self._windows = usable_windows(instance, network)
        self._hours = [hours_of(instance, network, self._windows, it) for it in (0.0, _GRACE)]
        self._needs = needs_of(instance, objective, self._windows)
        routes = Routes.of_size(max(1, min(instance.vehicles, size - 1)), size)
        self._walk = DayWalk(
            state=np.zeros(1, STATE),
            hours=self._hours[0],
            needs=self._needs,
            routes=routes,
            costs=network.costs,
            costs_into=network.costs,
            wait_weights=frozen(instance.wait_weights.values),
            best=np.zeros_like(routes.stops),
            pending=np.zeros(size, np.int64),
            is_pending=np.zeros(size, np.bool_),
            random=self._move_random,
        )
        state = self._state = self._walk.state[0]
        state["goal"], state["least_stops"] = _GOALS[objective], not instance.allows_empty_route
        is_weighted = objective is Objective.WEIGHTED_WAIT
        state["travel_weight"] = 10 ** (instance.wait_weights.decimals * is_weighted)
        for name in ("most_strings", "longest_string", "blink_rate"):
            state[name] = getattr(settings, name)
        state["first_departure"], state["last_departure"] = network.opens[0], self._last_departure()
        self._reported, self._dearest_arc = (NO_RECORD, 0), float(network.costs.max())

    def run(self, budget: Budget) -> Steps:
        if value_and_cost(self._instance, self._objective, [[]]) is not None:
            self._incumbent.offer([[]], NAME)
        needs, state = self._needs, self._state
        can_leave = state["first_departure"] <= state["last_departure"]
        if can_leave and needs.is_allowed.any() and needs.is_allowed[needs.is_required].all():
            yield from self._runs(budget, self._settings)

    def _last_departure(self) -> int:
        """Leaving late serves only to shorten the day, and gains nothing once all is open."""
        instance, rest = self._instance, self._instance.rules.break_
        is_limited = instance.rules.max_duration is not None
        last = int(instance.opens[0])
        if instance.departure is None and (is_limited or self._objective is Objective.DURATION):
            last = min(last_opening(instance), int(instance.closes[0]))
        return last if rest is None else min(last, rest.closes - int(instance.service[0]))

    def _start_run(self, near: Proximity, from_scratch: bool) -> DayWalk:
        standing, random = self._incumbent.standing, self._run_random
        self._adopt_record()
        has_grace = random.uniform() < (
            _GRACE_RATE_AT_FIRST if standing.value is None else _GRACE_RATE
        )
        walk = self._walk._replace(hours=self._hours[has_grace], costs_into=near.costs_into)
        if self._objective is Objective.PRIZE and not self._is_time_to_polish(from_scratch):
            walk = self._aim_for_prizes(near, walk)
        else:
            walk = self._aim_for_cost(near, walk)
        if standing.routes is not None and not from_scratch:
            load(walk, standing.routes, list(map(self._departure_of, standing.routes)), random)
        elif from_scratch or not walk.routes.heads["last"].any():
            load(walk, first_routes(walk, self._windows, random), [], random)
        return walk

    def _adopt_record(self) -> None:
        state, standing, network = self._state, self._incumbent.standing, self._network
        value = NO_RECORD if standing.value is None else standing.value
        state["best_value"], state["best_cost"] = self._reported = value, standing.cost
        day, longest = int(network.closes[0] - network.opens[0]), self._instance.rules.max_duration
        state["deadline"] = network.closes[0]
        state["longest_day"] = day if longest is None else min(day, longest)
        if self._objective in (Objective.MAKESPAN, Objective.DURATION):
            limit = "deadline" if self._objective is Objective.MAKESPAN else "longest_day"
            state[limit] = min(state[limit], value - 1)

    def _is_time_to_polish(self, from_scratch: bool) -> bool:
        """Among equal prizes less travel is better, and that may be all that is left to gain."""
        standing, needs = self._incumbent.standing, self._needs
        if standing.value is None or not standing.routes:
            return False
        if standing.closed or -standing.value == needs.prizes[needs.is_allowed].sum():
            return True
        return not from_scratch and self._run_random.uniform() < _POLISHING_RATE

    def _aim_for_cost(self, near: Proximity, walk: DayWalk) -> DayWalk:
        state, heat, random = self._state, self._heat, self._run_random
        price, unit = float(state["travel_weight"]), near.cost_per_time
        settings = RunSettings() if self._objective is Objective.PRIZE else self._settings
        temperature = settings.temperature * settings.spread ** random.uniform(-1, 1)
        temperature *= price * near.cost_unit
        if self._objective is Objective.WEIGHTED_WAIT:
            unit = max(price, float(walk.wait_weights.max()))
            # More than it costs, as a guide where travel only replaces waiting.
            price *= 1 + random.uniform() ** 3
        least, most = (
            _LEAST_PENALTY * unit,
            max(_MOST_PENALTY * unit, 3 * price * self._dearest_arc),
        )
        is_against_deadline = self._objective in (Objective.MAKESPAN, Objective.DURATION)
        if is_against_deadline and state["best_value"] != NO_RECORD:
            most = unit = _MOST_DEADLINE_PENALTY ** random.uniform()
            temperature *= unit ** random.uniform()
        self._set_heat(temperature, unit, least, most, _FEASIBLE_TOURS)
        heat["moves_per_step"] = _MOVES_FOR_COST
        state["price"], state["has_choice"] = price, False
        if self._objective is not Objective.PRIZE:
            return walk
        served = [stop for route in self._incumbent.standing.routes or () for stop in route]
        kept = np.isin(range(self._instance.size), served)
        return walk._replace(needs=walk.needs._replace(is_required=kept, is_allowed=kept))

    def _aim_for_prizes(self, near: Proximity, walk: DayWalk) -> DayWalk:
        """Time has a price, as a share of what the best routes earn in it."""
        state, prizes, value = self._state, self._needs.prizes, self._incumbent.value
        mean_prize = float(prizes[prizes > 0].mean()) if prizes.any() else 1.0
        hours = len(walk.best) * max(1.0, float(state["longest_day"]))
        earning_rate = max(-(value or 0), mean_prize) / hours
        hotter, dearer = self._settings.spread ** self._run_random.uniform(-1, 1, 2)
        state["price"], state["has_choice"] = dearer * _TIME_PRICE * earning_rate, True
        # Enough that in the end no prize pays for a tick of warp.
        most = 2.0 * max(prizes.sum(), mean_prize)
        penalty = max(self._heat["penalty"], 2 * earning_rate)
        temperature = hotter * self._settings.temperature * mean_prize
        self._set_heat(temperature, penalty, state["price"] / 10, most, _FEASIBLE_PRIZES)
        self._heat["moves_per_step"] = _MOVES_FOR_PRIZES
        return walk._replace(costs=self._network.times, costs_into=near.times_into)

    def _set_heat(
        self, temperature: float, penalty: float, least: float, most: float, feasible_share: float
    ) -> None:
        heat = self._heat
        heat["temperature"], heat["penalty"] = temperature, penalty
        heat["least_penalty"], heat["most_penalty"] = least, most
        heat["rise"], heat["fall"] = np.exp(_PENALTY_RATE * (feasible_share - np.arange(2)))

    def _departure_of(self, route: Sequence[int]) -> int:
        if self._state["first_departure"] == self._state["last_departure"]:
            return int(self._state["first_departure"])
        return replay(self._instance, self._objective, route).starts[0]

    def _report(self) -> None:
        record = self._state["best_value"], self._state["best_cost"]
        if record != self._reported:
            self._reported = record
            paths = self._walk.best.tolist()
            self._incumbent.offer([path[1 : path.index(0, 1)] for path in paths], NAME)


def run(
    instance: Instance,
    objective: Objective,
    budget: Budget,
    seed: int,
    incumbent: Incumbent,
    settings: RunSettings,
) -> Steps:
    """An iteration is one step of ruin and recreate."""
    if (plain := _without_rules(instance, objective)) is None:
        yield from DaySearch(instance, objective, seed, incumbent, settings).run(budget)
    else:
        ordinary: Any = prizes if objective is Objective.PRIZE else tours
        yield from ordinary.run(plain, objective, budget, seed, incumbent, settings)


def _without_rules(instance: Instance, objective: Objective) -> Instance | None:
    """The same problem, where the rules at most bring closings forward."""
    rules = instance.rules.without(Feature.FINISH_IN_WINDOW)
    if rules if objective is Objective.PRIZE else rules.without(Feature.REQUIRED_STOPS):
        return None
    windows = list(map(instance.start_windows, range(instance.size)))
    if not all(windows):
        return None
    return instance.replaced(closes=np.array([it[0][1] for it in windows]), rules=NO_RULES)
