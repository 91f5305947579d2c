"""The search under the rules of a day: its incremental tests, and brute force's values."""

import itertools

import numpy as np
import pytest

import tourproof as tp
from benchmarks.days_generator import WIDTHS, generate_day
from tests.day_oracle import COMBINATIONS, DayOracle, objectives_for, ruled_instance
from tests.heuristics.cases import from_python
from tests.oracle import many, run_alone
from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent
from tourproof.heuristics.ruin_recreate.days import needs, routes, runs
from tourproof.heuristics.ruin_recreate.days.elite import Elite, Member
from tourproof.heuristics.ruin_recreate.settings import RunSettings
from tourproof.hybrid.methods import METHODS
from tourproof.instances.features import Feature
from tourproof.instances.objective import Objective
from tourproof.validate.replay import faults_of, replay, value_of

warp_with, added_waits, places_for = map(
    from_python, (routes.warp_with, routes.added_waits, needs.places_for)
)
HOT = RunSettings(first_length=1, temperature=5, blink_rate=0.2)


def cases(most, prizes):
    """Every combination of the rules, and more often at a higher effort."""
    for seed in range(max(1, many(1)) * len(COMBINATIONS)):
        turn, index = divmod(seed, len(COMBINATIONS))
        instance = ruled_instance(
            seed, COMBINATIONS[index], 2, most, prizes, extreme=(turn + index) % 3 == 0
        )
        yield seed, instance.with_vehicles(1 + (turn + index) % 2 * prizes)


def walks(instance, objective, seed):
    """A hot walk now and then, with whatever times its moves have left valid."""
    search = runs.DaySearch(instance, objective, seed, Incumbent(instance, objective), HOT)
    search._hours[1] = search._hours[0]
    for _ in search.run(Budget(iterations=3 * instance.size)):
        if search._heat["step"]:
            yield search._walk


def stops_of(walk):
    heads, stops = walk.routes.heads, walk.routes.stops
    return [stops[route, 1:last].tolist() for route, last in enumerate(heads["last"])]


def is_on_time(instance, route, departure):
    fixed = instance.replaced(opens=np.append(departure, instance.opens[1:]), departure=departure)
    faults = faults_of(fixed, Objective.TRAVEL, [route], [replay(fixed, Objective.TRAVEL, route)])
    return {fault.kind for fault in faults} <= {"missing", "required", "order"}


def test_a_route_or_an_insertion_has_warp_exactly_if_the_validator_finds_it_late():
    verdicts = []
    for seed, instance in cases(6, prizes=True):
        for walk in walks(instance, Objective.PRIZE, seed):
            unserved = walk.needs.is_allowed & (walk.routes.route_of == routes.UNSERVED)
            for index, route in enumerate(stops_of(walk)):
                departure = int(walk.routes.early["taken"][index, 0])
                has_warp = walk.routes.heads["warp"][index] > 0
                assert has_warp != (not route or is_on_time(instance, route, departure)), seed
                assert (walk.routes.route_of[route] == index).all()
                for stop, after in itertools.product(unserved.nonzero()[0], range(len(route) + 1)):
                    longer = [*route[:after], int(stop), *route[after:]]
                    verdicts.append(is_on_time(instance, longer, departure))
                    warp = warp_with(walk.hours, walk.routes, index, after, stop)
                    assert verdicts[-1] == (warp == 0), seed
    assert min(verdicts.count(True), verdicts.count(False)) > 30


def test_a_stop_may_go_exactly_where_the_validator_finds_it_in_order():
    tried = 0
    for seed, instance in cases(6, prizes=True):
        for walk in walks(instance, Objective.PRIZE, seed) if instance.rules.order else ():
            for index, route in enumerate(stops_of(walk)):
                for stop in (it for it in route if walk.needs.family[it]):
                    rest = [it for it in route if it != stop]
                    walk.routes.stops[index, 1 : len(route) + 1] = *rest, 0
                    walk.routes.heads["last"][index] -= 1
                    _, first, end, is_needed = places_for(walk.needs, walk.routes, stop)
                    walk.routes.stops[index, 1 : len(route) + 1] = route
                    walk.routes.heads["last"][index] += 1
                    assert is_needed != is_in_order(instance, rest), seed
                    for after in range(len(route)):
                        moved = [*rest[:after], stop, *rest[after:]]
                        assert (first <= after < end) == is_in_order(instance, moved), seed
                        tried += 1
    assert tried > 30


def is_in_order(instance, route):
    replays = [replay(instance, Objective.PRIZE, route)]
    return all(it.kind != "order" for it in faults_of(instance, Objective.PRIZE, [route], replays))


def test_what_an_insertion_adds_to_the_weighted_waits():
    objective, tried = Objective.WEIGHTED_WAIT, 0
    for seed in range(many(40)):
        rules = frozenset({Feature.SEVERAL_WINDOWS, *[Feature.FINISH_IN_WINDOW] * (seed % 2)})
        instance = ruled_instance(seed, rules, 2, 6)
        for walk in walks(instance, objective, seed):
            (route,), head = stops_of(walk), walk.routes.heads[0]
            walk.routes.stops[0, len(route)], head["last"], head["known_early"] = 0, len(route), 0
            for after in range(len(route)):
                rest, moved = route[:-1], [*route[:after], route[-1], *route[after:-1]]
                if all(is_on_time(instance, it, int(instance.opens[0])) for it in (rest, moved)):
                    added = added_waits(
                        walk.hours, walk.wait_weights, walk.routes, 0, after, route[-1]
                    )
                    assert added == weighted_waits(instance, moved) - weighted_waits(instance, rest)
                    tried += 1
            break
    assert tried > 30


def weighted_waits(instance, route):
    driven = replay(instance, Objective.WEIGHTED_WAIT, route)
    busy = instance.times[driven.path[:-1], driven.path[1:]].sum()
    value, _ = value_of(instance, Objective.WEIGHTED_WAIT, [driven])
    return value - int(busy) * 10**instance.wait_weights.decimals


@pytest.mark.parametrize("prizes", [False, True])
def test_it_reaches_the_optimum_under_every_combination_of_rules(prizes):
    for seed, instance in cases(5, prizes):
        for objective in map(Objective, objectives_for(instance)):
            best, incumbent = DayOracle(instance).optimum(objective), Incumbent(instance, objective)
            budget = Budget(iterations=200 if best is None else 100_000)
            goal = None if best is None else objective.sign * best
            for _ in METHODS["search"].start(instance, objective, budget, seed, incumbent):
                if goal is not None and incumbent.value == goal:
                    break
            assert incumbent.value == goal, (seed, objective)


@pytest.mark.parametrize("kind", WIDTHS)
def test_it_finds_a_tour_on_a_full_day(kind):
    day = generate_day(60, kind, 0, has_break=True, precedences=8).instance()
    instance = day.with_rules(max_duration=int(9.5 * 3600))
    assert run_alone("search", instance, "travel", iterations=10_000).value is not None


def test_crossing_keeps_every_precedence_that_both_parents_keep():
    random, elite = np.random.default_rng(0), Elite()
    parents = [[1, 2, 3, 4, 5, 6, 7, 8], [5, 1, 8, 3, 2, 7, 4, 6]]
    for value, route in enumerate(parents):
        elite.add(Member((value, 0), [route], [0]))
    elite.add(Member((9, 0), [parents[0]], [0]))
    shared = set.intersection(*(set(itertools.combinations(it, 2)) for it in parents))
    children = {tuple(elite.child(random).routes[0]) for _ in range(100)}
    assert len(elite.members) == 2 and len(children) > 10
    assert all(shared <= set(itertools.combinations(it, 2)) and len(it) == 8 for it in children)


@pytest.mark.parametrize("objective", ["travel", "prize"])
def test_finishing_in_the_window_needs_no_kernel_of_its_own(objective, monkeypatch):
    monkeypatch.delattr(runs, "DaySearch")
    travel, windows = [[0, 1, 2], [5, 0, 1], [1, 1, 0]], [(0, 99), (0, 99), (0, 13)]
    instance = tp.Instance(
        travel, windows, service=[0, 5, 10], prizes=[0, 1, 1], finish_in_window=True
    )
    assert run_alone("search", instance, objective, iterations=200).standing.route == (2, 1)
