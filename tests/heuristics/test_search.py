"""Ruin and recreate: each incremental evaluation against a full replay, and extreme numbers."""

import itertools

import numpy as np
import pytest
from hypothesis import given

import tourproof as tp
from tests.heuristics.cases import (
    any_case,
    examples,
    feasible_case,
    from_python,
    moved,
    optimum_of,
    replayed,
)
from tests.oracle import SEEDS, Oracle, extreme_instance, many, run_alone
from tourproof.core.budget import Budget, finished
from tourproof.core.incumbent import Incumbent
from tourproof.core.network import network_of
from tourproof.heuristics.ruin_recreate import tours, wait_steps
from tourproof.heuristics.ruin_recreate.splicing import splice
from tourproof.heuristics.shared import schedule
from tourproof.heuristics.shared.proximity import proximity_of
from tourproof.hybrid.methods import METHODS
from tourproof.instances.objective import Objective

reschedule, measure, added_by = map(
    from_python, (schedule.reschedule, wait_steps.measure, wait_steps.added_by)
)


@given(SEEDS)
@examples
def test_the_walk_keeps_true_account_of_cost_and_warp(seed):
    instance, _, tour = any_case(seed)
    settings = tours.Settings(first_length=1, temperature=50, blink_rate=0.1, split_rate=0.3)
    search = tours.TourSearch(
        instance, Objective.TRAVEL, seed, Incumbent(instance, Objective.TRAVEL), settings
    )
    for _ in search.run(Budget(iterations=100)):
        if search._heat["step"]:
            current, state = search._walk.work.tour["stop"][1:-1].tolist(), search._state
            cost, late, _ = replayed(search._network, current, True)
            assert (sorted(current), state["cost"], state["warp"]) == (
                sorted(tour),
                cost,
                sum(late),
            )


@given(SEEDS)
@examples
def test_splicing_reports_what_it_made_and_never_spoils_a_feasible_tour(seed):
    instance, network, tour = feasible_case(seed)
    path, donor = np.array([0, *tour, 0]), np.array([0, *moved(tour, seed % len(tour), 1), 0])
    cost, warp = splice(network, path, donor, np.zeros((2, len(path)), np.int64))
    oracle = Oracle(instance)
    assert (cost, warp) == (oracle.value(path[1:-1].tolist(), "travel"), 0)
    assert cost <= oracle.value(tour, "travel")


@given(SEEDS)
@examples
def test_what_an_insertion_adds_to_the_weighted_waits(seed):
    # Not an extreme instance, whose sums a float would round.
    instance, network, (stop, *rest) = any_case(3 * seed + 1)
    weights = instance.wait_weights.values.astype(float)

    def visits_of(order):
        visits = np.zeros(len(order) + 2, schedule.VISIT)
        visits["stop"][1:-1] = order
        reschedule(network, visits, len(order) + 1, network.opens[0], network.closes[0])
        return visits, np.array(measure(network, weights, visits, len(order) + 1))

    visits, before = visits_of(rest)
    for after in range(len(rest) + 1):
        added = added_by(network, weights, visits, len(rest) + 1, after, stop)
        assert (before + added).tolist() == visits_of([*rest[:after], stop, *rest[after:]])[
            1
        ].tolist()


def reaches(instance, objective, value, seed=0):
    objective, budget = Objective(objective), Budget(iterations=100_000)
    incumbent = Incumbent(instance, objective)
    steps = METHODS["search"].start(instance, objective, budget, seed, incumbent)
    return any(incumbent.value == value for _ in itertools.chain(steps, [None]))


@pytest.mark.parametrize("objective", [it.value for it in Objective])
def test_it_finds_every_optimum_of_extreme_instances(objective):
    for seed in range(many(250)):
        instance = extreme_instance(seed, 2, 6, prizes=objective == "prize")
        instance = instance.with_vehicles(1 + seed % 3 * (objective == "prize"))
        best = optimum_of(instance, objective)
        assert best is None or reaches(instance, objective, best, seed), seed


@pytest.mark.parametrize("shift", [-(10**12), 2**58])
@pytest.mark.parametrize("objective", ["travel", "duration", "weighted-wait"])
def test_the_origin_of_time_does_not_matter(objective, shift):
    instance = tp.read("example:city30")
    shifted = instance.replaced(opens=instance.opens + shift, closes=instance.closes + shift)
    first, second = (
        run_alone("search", it, objective, iterations=2000) for it in (instance, shifted)
    )
    assert first.standing.routes == second.standing.routes


def test_forbidden_arcs_leave_the_scale_of_costs_alone():
    instance = tp.generate(60, width=5000, seed=1)
    forbidding = instance.forbidding(np.random.default_rng(0).random((instance.size,) * 2) < 0.1)
    plain, near = (
        finished(proximity_of(network_of(it, Objective.TRAVEL), it.forbidden))
        for it in (instance, forbidding)
    )
    assert near.cost_unit == pytest.approx(plain.cost_unit, rel=0.3)


def test_a_fractional_weight_does_not_make_waiting_dearer():
    """Stop 1 first drives 21 and waits 29. The other way round drives 40 and never waits."""
    travel, windows = [[0, 10, 20], [10, 0, 1], [10, 10, 0]], [(0, 99), (0, 99), (40, 99)]
    instance = tp.Instance(travel, windows, wait_weights=[1, 1, "0.5"])
    assert run_alone("search", instance, "weighted-wait", iterations=500).value == 355
