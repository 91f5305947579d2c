import random

import numpy as np
import pytest

import tourproof as tp
from tests.models.proofs import assert_proves, optimum_and_start
from tests.oracle import Oracle, extreme_instance, many, random_instance, run_alone
from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent
from tourproof.hybrid.methods import METHODS
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import Ticks
from tourproof.models import labelling, reduction
from tourproof.models.labelling import passes, relaxation, travel
from tourproof.models.labelling.direct import try_directly
from tourproof.models.memory_pool import MemoryPool

TOURS = ["travel", "makespan", "duration", "weighted-wait"]


def drawn(seed, *sizes, **kinds):
    """Some are extreme, and some weigh every wait like time on the road."""
    instance = (extreme_instance if seed % 5 < 2 else random_instance)(seed, *sizes, **kinds)
    if seed % 7 < 3:
        return instance.replaced(wait_weights=Ticks(np.ones(instance.size, np.int64), 0))
    return instance


def label(instance, objective, start=None, seed=0):
    return run_alone("labelling", instance, objective, start, settings={"backward": seed % 2})


@pytest.mark.parametrize("objective", TOURS)
def test_equals_brute_force_from_no_tour_and_from_a_poor_one(objective):
    outcomes = set()
    for seed in range(many(250 if objective in TOURS[:2] else 100)):
        instance = drawn(seed)
        optimum, start = optimum_and_start(instance, objective, seed)
        assert_proves(label(instance, objective, start, seed), optimum, seed)
        outcomes.add(optimum is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize("objective", TOURS)
def test_stays_exact_with_coarse_buckets_and_beams_that_drop_labels(objective, monkeypatch):
    """Tiny instances fit any width, so the narrow paths must be forced."""
    search, widths = passes.Passes.search, []

    def narrow(self, multipliers, backward, opposite, rules, width):
        widths.append(2 ** (len(widths) // 2))
        return search(self, multipliers, backward, opposite, rules, widths[-1])

    monkeypatch.setattr(passes.Passes, "search", narrow)
    monkeypatch.setattr(passes, "_FIRST_SLOTS", 0)
    monkeypatch.setattr(relaxation, "_BUCKETS_PER_NODE", 1)
    for seed in range(many(70)):
        widths.clear()
        instance = drawn(seed, 5, 7)
        optimum = Oracle(instance).optimum(objective)
        assert_proves(label(instance, objective, seed=seed), optimum, seed)


@pytest.mark.parametrize("objective", TOURS)
def test_provers_that_share_an_incumbent_stay_exact(objective):
    """They take steps in a random order, so each meets what the others have removed or split."""
    objective = Objective(objective)
    for seed in range(many(50)):
        instance, draw = drawn(seed, 5, 7), random.Random(seed)
        optimum, start = optimum_and_start(instance, objective, seed)
        incumbent = Incumbent(instance, objective)
        if start is not None:
            incumbent.offer(start, "test")
        provers = [("labelling", labelling.Settings(it)) for it in (False, True)]
        provers += [("branch-and-cut", None)] * (seed % 2 and objective in TOURS[:2])
        runs = [
            METHODS[name].start(instance, objective, Budget(), 0, incumbent, settings)
            for name, settings in provers
        ]
        while runs:
            if next(run := draw.choice(runs), "ended") == "ended":
                runs.remove(run)
        assert_proves(incumbent, optimum, seed)
        with incumbent.shared(MemoryPool).share(100) as resize:
            assert resize(100) == 100, "all memory was given back"


@pytest.mark.parametrize("objective", TOURS)
def test_equals_brute_force_with_the_reduction_for_large_instances(objective, monkeypatch):
    monkeypatch.setattr(reduction, "LARGEST_FOR_PATHS", 1)
    for seed in range(many(100)):
        instance = drawn(seed, 1, 6)
        optimum, start = optimum_and_start(instance, objective, seed)
        assert_proves(label(instance, objective, start, seed), optimum, seed)


@pytest.mark.parametrize("objective", ["travel", "makespan", "weighted-wait"])
def test_the_direct_pass_equals_brute_force_and_the_full_proof(objective):
    settled = 0
    for seed in range(many(200)):
        is_tiny = seed % 11 > 0
        instance = drawn(seed) if is_tiny else drawn(seed, 12, 25)
        incumbent = Incumbent(instance, Objective(objective))
        try_directly(instance, Objective(objective), incumbent)
        if is_tiny:
            assert_proves(incumbent, Oracle(instance).optimum(objective), seed)
        elif incumbent.history:
            assert_proves(incumbent, label(instance, objective).value, seed)
            settled += 1
    assert settled > many(3)


def test_prize_equals_brute_force():
    for seed in range(many(150)):
        instance = drawn(seed, most=6, prizes=True)
        assert_proves(
            run_alone("labelling", instance, "prize"), -Oracle(instance).best_prize(1), seed
        )


@pytest.mark.parametrize("objective", TOURS)
def test_equals_cpsat_beyond_the_reach_of_brute_force(objective):
    for seed in range(many(10 if objective in TOURS[:2] else 5)):
        # CP-SAT is slow to bound waits.
        instance = drawn(seed, 8, 10) if objective == TOURS[3] else random_instance(seed, 12, 25)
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


@pytest.mark.parametrize("objective", ["duration", "weighted-wait"])
def test_bounds_a_day_long_before_it_is_proved(objective):
    instance = tp.generate(60, width=150, seed=1)
    start = run_alone("search", instance, objective, iterations=300).standing.routes
    proved = label(instance, objective, start)
    bounds = [bound for _, _, bound in proved.history if bound]
    assert proved.standing.closed
    assert 0.9 * proved.value < bounds[0] < proved.value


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


def test_a_share_of_memory_gets_what_the_others_have_left():
    pool = MemoryPool()
    with pool.share(100) as first:
        with pool.share(100) as second:
            assert [first(70), second(50), first(80), first(10), second(50)] == [70, 30, 70, 10, 50]
        assert first(200) == 100


def test_costs_that_leave_64_bits_are_reported_as_an_overflow(monkeypatch):
    def far_too_large(arcs, size):
        yield
        return np.full(size, 2**59 // size)

    monkeypatch.setattr(travel, "assignment_multipliers", far_too_large)
    monkeypatch.setattr(passes, "_FIRST_SLOTS", 0)
    # Paths can circle all day, and collect a multiplier at each step.
    instance = tp.Instance(np.ones((5, 5), int), [(0, None)] * 4 + [(500, None)])
    assert label(instance, "travel").reasons_to_give_up == {"labelling": "overflow"}
