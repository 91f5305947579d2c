from functools import cache

import pytest
from hypothesis import given, settings

import tourproof as tp
from tests.heuristics.cases import optimum_of
from tests.oracle import SEEDS, Oracle, extreme_instance, many, random_instance, run_alone
from tourproof.hybrid.methods import METHODS
from tourproof.instances.objective import Objective

ITERATIONS = {
    "search": 6000,
    "gvns": 150,
    "beam-aco": 25,
    "sa-tabu": 2,
    "insertion": 50,
    "acs": 4,
    "routing": 8,
}
PAIRS = [(name, objective.value) for name in ITERATIONS for objective in METHODS[name].modules]


# The share of optima to find, where there is a worse solution. Constructions have the lowest.
SHARES = {"search": 0.95, "gvns": 0.95, "beam-aco": 0.9, "sa-tabu": 0.9, "routing": 0.7}
SHARES |= {"insertion": 0.55, "acs": 0.3}


@cache
def case(make, seed, objective):
    """An instance, its optimum, and whether any solution is worse."""
    instance = make(seed, 3, 6, prizes=objective == "prize")
    instance = instance.with_vehicles(1 + seed % 3 * (objective == "prize"))
    best, oracle = optimum_of(instance, objective), Oracle(instance)
    if objective == "prize":
        return instance, best, best < 0
    return instance, best, any(oracle.value(it, objective) > best for it in oracle.tours())


def value_from(method, instance, objective, seed):
    """In ticks. The incumbent replays each tour, and raises for a bad one."""
    if method != "routing":
        return run_alone(
            method, instance, objective, seed=seed, iterations=ITERATIONS[method]
        ).value
    options = {"warm_start": "none", "iterations": 8, "time_limit": 0.2, "explain": False}
    value, objective = (
        tp.solve(instance, objective, method=method, **options).value,
        Objective(objective),
    )
    return None if value is None else objective.sign * value * instance.value_scale(objective)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("method", "objective", "make"),
    [(*it, random_instance) for it in PAIRS]
    + [(*it, extreme_instance) for it in PAIRS if it[0] != "routing"],
)
def test_returns_only_valid_tours_and_mostly_the_best(method, objective, make):
    hits = []
    for seed in range(many(20 if method == "routing" else 80)):
        instance, best, has_worse = case(make, seed, objective)
        value = value_from(method, instance, objective, seed)
        hits += [value == best] * has_worse
    share = 0.6 if (method, objective) == ("acs", "prize") else SHARES[method]
    assert sum(hits) >= share * len(hits) > 5


@pytest.mark.parametrize(("method", "objective"), [it for it in PAIRS if it[0] != "routing"])
def test_a_seed_and_iterations_repeat_exactly(method, objective):
    instance = tp.read("example:prizes40" if objective == "prize" else "example:city30")
    options = {"method": method, "iterations": ITERATIONS[method], "workers": 1, "seed": 7}
    first, second = (tp.solve(instance, objective, **options) for _ in range(2))
    assert (first.routes, first.value) == (second.routes, second.value)


@given(SEEDS)
@settings(max_examples=4)
def test_the_unit_of_time_does_not_matter(seed):
    base = tp.generate(40, width=300, seed=seed)
    windows = list(zip(base.opens * 1000, base.closes * 1000, strict=True))
    options = {"method": "search", "iterations": 40_000, "workers": 1}
    assert (
        tp.solve(tp.Instance(base.times * 1000, windows), **options).value
        == 1000 * tp.solve(base, **options).value
    )


def test_among_equal_prizes_less_travel_wins():
    points, windows = [(0, 0), (9, 0), (0, 2), (0, 3)], [(0, 19), (0, 99), (0, 99), (0, 99)]
    instance = tp.Instance.from_coordinates(points, windows, prizes=[0, 2, 1, 1])
    result = tp.solve(instance)
    assert (result.status, sorted(result.routes[0]), result.left_out) == ("optimal", [2, 3], [1])
