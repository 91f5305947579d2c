import random

import numpy as np
import pytest

import tourproof as tp
from tests.models.proofs import assert_proves, optimum_and_start
from tests.oracle import Oracle, many, random_instance, run_alone
from tourproof.core.incumbent import Incumbent
from tourproof.instances.objective import Objective
from tourproof.models.labelling import passes, relaxation
from tourproof.models.labelling.direct import try_directly


@pytest.mark.parametrize("objective", ["travel", "makespan", "duration"])
def test_equals_brute_force_from_no_tour_and_from_a_poor_one(objective):
    outcomes = set()
    for seed in range(many(400 if objective == "duration" else 1200)):
        instance = random_instance(seed)
        optimum, start = optimum_and_start(instance, objective, seed)
        assert_proves(run_alone("labelling", instance, objective, start, seed // 3), optimum, seed)
        outcomes.add(optimum is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize("objective", ["travel", "makespan", "prize"])
def test_stays_exact_with_coarse_buckets_and_beams_that_drop_labels(objective, monkeypatch):
    """Tiny instances fit any width, so the narrow paths must be forced."""
    search, widths = passes.Passes.search, []

    def narrow(self, multipliers, backward, opposite, rules, width):
        widths.append(2 ** (len(widths) // 2))
        return search(self, multipliers, backward, opposite, rules, widths[-1])

    monkeypatch.setattr(passes.Passes, "search", narrow)
    monkeypatch.setattr(passes, "_FIRST_SLOTS", 0)
    monkeypatch.setattr(relaxation, "_BUCKETS_PER_NODE", 1)
    for seed in range(many(250)):
        widths.clear()
        instance = random_instance(seed, 5, 7, prizes=objective == "prize")
        oracle = Oracle(instance)
        optimum = -oracle.best_prize(1) if objective == "prize" else oracle.optimum(objective)
        assert_proves(run_alone("labelling", instance, objective, seed=seed), optimum, seed)


@pytest.mark.parametrize("objective", ["travel", "makespan"])
def test_the_direct_pass_equals_brute_force_and_the_full_proof(objective):
    settled = 0
    for seed in range(many(700)):
        instance = random_instance(seed) if seed % 10 else random_instance(seed, 12, 25)
        incumbent = Incumbent(instance, Objective(objective))
        try_directly(instance, Objective(objective), incumbent)
        if seed % 10:
            assert_proves(incumbent, Oracle(instance).optimum(objective), seed)
        elif incumbent.history:
            assert_proves(incumbent, run_alone("labelling", instance, objective).value, seed)
            settled += 1
    assert settled > many(10)


def test_prize_equals_brute_force():
    for seed in range(many(500)):
        instance = random_instance(seed, most=6, prizes=True)
        assert_proves(
            run_alone("labelling", instance, "prize"), -Oracle(instance).best_prize(1), seed
        )


def test_the_bound_for_a_fleet_is_never_below_its_best_prize():
    tight = 0
    for seed in range(many(40)):
        instance = random_instance(seed, 2, 6, prizes=True).with_vehicles(2 + seed % 2)
        best = Oracle(instance).best_prize(instance.vehicles)
        bound = -run_alone("labelling", instance, "prize").standing.bound
        assert bound >= best, seed
        tight += bound == best
    assert tight > many(40) / 2


@pytest.mark.parametrize("objective", ["travel", "makespan", "duration"])
def test_equals_cpsat_on_12_to_25_stops(objective):
    for seed in range(many(30 if objective == "duration" else 110)):
        instance = random_instance(seed, 12, 25)
        first, second = (
            run_alone(method, instance, objective) for method in ("labelling", "cpsat")
        )
        assert second.standing.closed, seed
        assert_proves(first, second.value, seed)


@pytest.mark.parametrize("objective", ["travel", "makespan"])
@pytest.mark.parametrize("service", [0, 2])
def test_copes_with_20_stops_at_one_address(objective, service):
    draw = random.Random(1)
    points = (
        [(0, 0)] + [(30, 40)] * 20 + [(draw.randint(0, 60), draw.randint(0, 60)) for _ in range(5)]
    )
    openings = [draw.randint(0, 200) for _ in points[1:]]
    windows = [(0, 2000)] + [(it, it + draw.randint(150, 400)) for it in openings]
    instance = tp.Instance.from_coordinates(
        points, windows, service=[0] + [service] * 25, rounding="round:0"
    )
    searched = tp.solve(instance, objective, method="search", iterations=30_000, workers=1)
    proved = tp.solve(instance, objective, method="labelling", warm_start="none")
    assert (proved.status, proved.value) == ("optimal", searched.value)


def test_takes_more_than_64_stops_in_each_word_of_a_set():
    instance = tp.generate(140, width=150, seed=4)
    proved = tp.solve(instance, method="labelling", warm_start="none")
    assert proved.status == "optimal"
    assert proved.value == tp.solve(instance, method="search", iterations=50_000, workers=1).value


def test_ends_with_a_valid_bound_when_memory_runs_out():
    instance = tp.generate(45, width=900, seed=2)
    best = run_alone("search", instance, "travel", iterations=3000)
    for memory in (0, 3 << 20):
        limited = run_alone("labelling", instance, "travel", best.standing.routes, memory=memory)
        assert limited.gave_up == "memory" or limited.standing.closed
        assert (limited.standing.bound or 0) <= best.value
    result = tp.solve(instance, method="labelling", memory_limit="1MB")
    assert (result.status, result.stop_reason) == ("feasible", "memory")
    assert 0 < result.bound < result.value


def test_numbers_near_the_limit_of_int64_stay_exact():
    for seed in range(30):
        draw = np.random.default_rng(seed)
        times = draw.integers(0, 2**55, (6, 6))
        instance = tp.Instance(
            times, [(0, None)] + [(it, it + 2**57) for it in draw.integers(0, 2**56, 5).tolist()]
        )
        for objective in ("travel", "makespan"):
            assert_proves(
                run_alone("labelling", instance, objective),
                Oracle(instance).optimum(objective),
                seed,
            )
