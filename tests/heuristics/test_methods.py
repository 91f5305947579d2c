import pytest
from hypothesis import given, settings

import tourproof as tp
from tests.oracle import SEEDS, Oracle, many, random_instance, run_alone
from tourproof.heuristics.beam_aco import update_weights
from tourproof.hybrid.methods import METHODS

ITERATIONS = {
    "search": 1500,
    "gvns": 150,
    "beam-aco": 25,
    "sa-tabu": 2,
    "insertion": 50,
    "acs": 4,
    "routing": 8,
}
PAIRS = [(name, objective.value) for name in ITERATIONS for objective in METHODS[name].modules]


def optimum_of(instance, objective):
    oracle = Oracle(instance)
    return (
        -oracle.best_prize(instance.vehicles) if objective == "prize" else oracle.optimum(objective)
    )


@pytest.mark.parametrize(("method", "objective"), PAIRS)
def test_returns_only_valid_tours_and_mostly_the_best(method, objective):
    """The incumbent replays each tour, and raises for a bad one."""
    hits, count = 0, many(40 if method == "routing" else 150)
    for seed in range(count):
        instance = random_instance(seed, most=6, prizes=objective == "prize")
        instance = instance.with_vehicles(1 + seed % 3 * (objective == "prize"))
        if method == "routing":
            found = tp.solve(
                instance,
                objective,
                method=method,
                warm_start="none",
                iterations=8,
                time_limit=0.2,
                explain=False,
            )
            value = (
                None
                if found.value is None
                else found.value * instance.value_scale(instance.objective(objective))
            )
            value = -value if objective == "prize" else value
        else:
            value = run_alone(
                method, instance, objective, seed=seed, iterations=ITERATIONS[method]
            ).value
        hits += value == optimum_of(instance, objective)
    assert hits >= count * {"search": 0.98, "gvns": 0.9, "beam-aco": 0.9}.get(method, 0.5)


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


def test_beam_aco_has_the_papers_weights_and_ablations():
    assert [update_weights(it, False) for it in (0.39, 0.8)] == [(1, 0, 0), (0, 1, 0)]
    assert update_weights(0.4, False) == pytest.approx((2 / 3, 1 / 3, 0))
    assert update_weights(0.1, True) == (0, 0, 1)
    instance = tp.generate(30, width=500, seed=1)
    values = [
        run_alone("beam-aco", instance, "travel", iterations=30, settings=settings).value
        or float("inf")
        for settings in (
            {},
            {"local_search": "off"},
            {"local_search": "off", "pheromone": "off", "mu": 1},
        )
    ]
    assert values[0] < min(values[1:])
