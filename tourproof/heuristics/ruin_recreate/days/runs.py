"""The runs of a search under the rules of a day, and where each starts."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from itertools import chain

import numpy as np

from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent, Standing, Steps
from tourproof.core.network import frozen
from tourproof.heuristics.ruin_recreate.days import walk as goals
from tourproof.heuristics.ruin_recreate.days.aims import aim_for_cost, aim_for_prizes
from tourproof.heuristics.ruin_recreate.days.arrays import hours_of, needs_of, usable_windows
from tourproof.heuristics.ruin_recreate.days.elite import Elite, Member
from tourproof.heuristics.ruin_recreate.days.routes import Routes
from tourproof.heuristics.ruin_recreate.days.starts import first_routes, greedy_route, load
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
# The first runs start afresh. Later ones do at this rate, or take the best routes at that one.
_FRESH_RUNS, _FRESH_RATE, _BEST_RATE = 6, 0.2, 0.1
_GREEDY_RATE, _POLISHING_RATE = 0.5, 0.1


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
        # The settings for prizes are those of a search that leans more on crossing than on ruin.
        for name in ("most_strings", "longest_string"):
            state[name] = getattr(settings, name) * (1.6 if is_prize else 1)
        state["blink_rate"] = settings.blink_rate
        state["first_departure"], state["last_departure"] = network.opens[0], self._last_departure()
        self._elite, self._runs_made = Elite(), 0

    def run(self, budget: Budget) -> Steps:
        if value_and_cost(self._instance, self._objective, [[]]) is not None:
            self._incumbent.offer([[]], NAME)
        needs, state = self._needs, self._state
        can_leave = state["first_departure"] <= state["last_departure"]
        if can_leave and needs.is_allowed.any() and needs.is_allowed[needs.is_required].all():
            # Many short runs find the right windows sooner than a few long ones.
            length, growth = self._settings.first_length / 2, min(self._settings.growth**0.2, 1.1)
            yield from self._runs(
                budget, replace(self._settings, first_length=length, growth=growth)
            )

    def _last_departure(self) -> int:
        """Leaving late serves only to shorten the day, and gains nothing once all is open."""
        instance, rest = self._instance, self._instance.rules.break_
        is_limited = instance.rules.max_duration is not None
        last = int(instance.opens[0])
        if instance.departure is None and (is_limited or self._objective is Objective.DURATION):
            last = min(last_opening(instance), int(instance.closes[0]))
        return last if rest is None else min(last, rest.closes - int(instance.service[0]))

    def _start_run(self, near: Proximity, from_scratch: bool) -> DayWalk:
        standing, random, settings = self._incumbent.standing, self._run_random, self._settings
        self._forget_record()
        has_record, is_prize = standing.value is not None, self._objective is Objective.PRIZE
        has_grace = random.uniform() < (_GRACE_RATE if has_record else _GRACE_RATE_AT_FIRST)
        walk = self._walk._replace(hours=self._hours[has_grace], costs_into=near.costs_into)
        is_polish = is_prize and self._is_time_to_polish(standing)
        if is_polish:
            kept = np.isin(range(self._instance.size), list(chain(*standing.routes or ())))
            walk = walk._replace(needs=walk.needs._replace(is_required=kept, is_allowed=kept))
            aim_for_cost(walk, self._heat, near, RunSettings(), random, has_record)
        elif is_prize:
            walk = walk._replace(costs=self._network.times, costs_into=near.times_into)
            aim_for_prizes(walk, self._heat, settings, random, -(standing.value or 0))
        else:
            aim_for_cost(walk, self._heat, near, settings, random, has_record)
        self._choose_start(walk, standing, from_scratch, is_polish)
        return walk

    def _forget_record(self) -> None:
        """Each run has a record of its own, for the elite."""
        state, network = self._state, self._network
        state["best_value"], state["best_cost"], state["deadline"] = NO_RECORD, 0, network.closes[0]
        day, longest = int(network.closes[0] - network.opens[0]), self._instance.rules.max_duration
        state["longest_day"] = day if longest is None else min(day, longest)

    def _is_time_to_polish(self, standing: Standing) -> bool:
        """Among equal prizes less travel is better, and that may be all that is left to gain."""
        if standing.value is None or not standing.routes:
            return False
        has_all = -standing.value == self._needs.prizes[self._needs.is_allowed].sum()
        return standing.closed or has_all or self._run_random.uniform() < _POLISHING_RATE

    def _choose_start(
        self, walk: DayWalk, standing: Standing, from_scratch: bool, is_polish: bool
    ) -> None:
        """Until a run has been feasible, every other one goes on where the last has ended."""
        random, elite = self._run_random, self._elite
        self._runs_made += 1
        is_fresh = self._runs_made <= _FRESH_RUNS or random.uniform() < _FRESH_RATE
        takes_best = self._runs_made == 1 or random.uniform() < _BEST_RATE
        child = elite.child(random) if elite.members and not is_fresh else None
        if is_polish and not is_fresh:
            is_same = child and set(chain(*child.routes)) == set(chain(*standing.routes or ()))
            takes_best |= not is_same
        if standing.routes is not None and takes_best:
            load(walk, standing.routes, list(map(self._departure_of, standing.routes)), random)
        elif child is not None:
            load(walk, child.routes, child.departures, random)
        elif from_scratch or is_polish or elite.members or self._runs_made == 1:
            is_greedy = len(walk.best) == 1 and (
                self._runs_made == 1 or random.uniform() < _GREEDY_RATE
            )
            if is_greedy and not walk.state[0]["has_choice"]:
                load(walk, [greedy_route(walk, random)], [walk.state[0]["first_departure"]], random)
            else:
                load(walk, first_routes(walk, self._windows, random), [], random)

    def _departure_of(self, route: Sequence[int]) -> int:
        if self._state["first_departure"] == self._state["last_departure"]:
            return int(self._state["first_departure"])
        return replay(self._instance, self._objective, route).starts[0]

    def _record(self) -> tuple[int, int]:
        return int(self._state["best_value"]), int(self._state["best_cost"])

    def _best_routes(self) -> list[list[int]]:
        return [path[1 : path.index(0, 1)] for path in self._walk.best.tolist()]

    def _report(self) -> None:
        standing = self._incumbent.standing
        if self._record() < (
            NO_RECORD if standing.value is None else standing.value,
            standing.cost,
        ):
            self._incumbent.offer(self._best_routes(), NAME)

    def _end_run(self) -> None:
        if self._state["best_value"] != NO_RECORD:
            routes = self._best_routes()
            self._incumbent.offer(routes, NAME)
            self._elite.add(Member(self._record(), routes, list(map(self._departure_of, routes))))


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
        name = "prizes" if objective is Objective.PRIZE else "tours"
        ordinary = import_module(f"tourproof.heuristics.ruin_recreate.{name}")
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
