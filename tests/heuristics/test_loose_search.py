"""The searches that cross tours: against brute force, planted optima, and full replays."""

import itertools

import numpy as np
import pytest

import tourproof as tp
from tests.heuristics.cases import any_instance, optimum_of, replayed
from tests.oracle import Oracle, many, run_alone
from tourproof.core.budget import Budget, finished
from tourproof.core.incumbent import Incumbent
from tourproof.core.network import network_of
from tourproof.heuristics.edge_assembly.candidates import candidates_of, with_symmetry
from tourproof.heuristics.edge_assembly.descent import descend
from tourproof.heuristics.edge_assembly.population import Breeder
from tourproof.heuristics.edge_assembly.rewiring import Wiring
from tourproof.heuristics.ruin_recreate.long_tours import LongTourSearch
from tourproof.heuristics.ruin_recreate.loose import LooseSearch
from tourproof.heuristics.ruin_recreate.tours import Settings
from tourproof.heuristics.shared.goals import LEAST_COST, NO_TOUR, SHORTEST_DAY, cost_and_value
from tourproof.instances.objective import Objective


def scattered(seed, size, windowed=0.0, is_skewed=False):
    """Clusters, some stops at one address, and service times that differ."""
    random = np.random.default_rng(seed)
    points = 500 * random.integers(0, 2, (size, 2)) + random.integers(0, 9, (size, 2)) ** 2
    travel = np.abs(points[:, None] - points).sum(axis=2)
    travel += is_skewed * random.integers(0, 30, travel.shape)
    day = 8000 + 100 * size
    opens = random.integers(0, day // 2, size)
    has_window = (random.random(size) < windowed) & (np.arange(size) > 0)
    windows = np.where(has_window[:, None], np.column_stack([opens, opens + day // 3]), [0, day])
    return tp.Instance(travel, windows, service=[0, *random.integers(0, 20, size - 1)])


def searched(kind, instance, objective, iterations, seed=0):
    """The incumbent after each slice."""
    incumbent = Incumbent(instance, Objective(objective))
    search = kind(
        instance, Objective(objective), seed, incumbent, Settings(first_length=100, growth=1)
    )
    return (incumbent for _ in itertools.chain(search.run(Budget(iterations=iterations)), [None]))


@pytest.mark.parametrize("kind", [LooseSearch, LongTourSearch])
@pytest.mark.parametrize("objective", ["travel", "makespan", "duration"])
def test_it_finds_the_optima_of_tiny_instances(kind, objective):
    for seed in range(many(24)):
        instance = any_instance(seed, 4, 6)
        best = optimum_of(instance, objective)
        steps = searched(kind, instance, objective, 500 if best is None else 100_000, seed)
        assert any(it.value == best for it in steps), seed


@pytest.mark.parametrize("objective", ["travel", "makespan", "duration", "weighted-wait"])
def test_without_windows_the_depots_hours_and_forbidden_arcs_still_count(objective):
    for seed in range(many(12)):
        instance = any_instance(seed, 4, 6)
        opens, closes = (np.full(instance.size, it[0]) for it in (instance.opens, instance.closes))
        instance = instance.replaced(opens=opens, closes=closes)
        if seed % 2 and (shortest := optimum_of(instance, "makespan")) is not None:
            instance = instance.replaced(closes=np.full(instance.size, shortest))
        best = optimum_of(instance, objective)
        steps = searched(LongTourSearch, instance, objective, 100_000, seed)
        assert any(it.value == best for it in steps), seed


def test_the_value_of_a_day():
    for seed in range(many(30)):
        instance = any_instance(seed, 2, 4)
        network, oracle = network_of(instance, Objective.DURATION), Oracle(instance)
        for tour in itertools.permutations(range(1, instance.size)):
            value = cost_and_value(network, np.array([0, *tour, 0]), SHORTEST_DAY)[1]
            assert (None if value == NO_TOUR else value) == oracle.value(tour, "duration")


@pytest.mark.parametrize("is_skewed", [False, True])
def test_the_descent_adds_neither_cost_nor_warp(is_skewed):
    for seed in range(many(10)):
        network = network_of(scattered(seed, 30, 0.3, is_skewed), Objective.MAKESPAN)
        near, random = with_symmetry(network, candidates_of(network)), np.random.default_rng(seed)
        assert near.is_symmetric != is_skewed
        path = np.pad(1 + random.permutation(29), 1)
        cost, late, _ = replayed(network, path[1:-1], True)
        finished(descend(network, near, Wiring.of_size(30, True), path, random))
        new_cost, new_late, _ = replayed(network, path[1:-1], True)
        assert sorted(path[:-1]) == list(range(30))
        assert new_cost < cost and sum(new_late) <= sum(late)


@pytest.mark.parametrize("windowed", [0, 0.1])
@pytest.mark.parametrize("is_skewed", [False, True])
def test_children_are_tours_on_time_and_their_costs_are_kept_true(windowed, is_skewed):
    for seed in range(many(3)):
        network = network_of(scattered(seed, 90, windowed, is_skewed), Objective.TRAVEL)
        near, random = with_symmetry(network, candidates_of(network)), np.random.default_rng(seed)
        breeder = Breeder(network, near, windowed > 0, LEAST_COST, random, lambda *_: None)
        members = breeder._members_of([finished(breeder.local_optimum()) for _ in range(8)])
        before = members.costs.sum()
        finished(breeder._generations(members))
        assert members.costs.sum() < before
        for path, cost in zip(members.paths, members.costs, strict=True):
            true_cost, late, _ = replayed(network, path[1:-1], True)
            assert (sorted(path[:-1]), true_cost, sum(late)) == (list(range(90)), cost, 0)


@pytest.mark.parametrize("objective", ["travel", "duration"])
def test_it_walks_a_grid_by_its_lines(objective):
    points = np.array(list(itertools.product(range(0, 2000, 100), repeat=2)))
    service = [0, *np.arange(399) % 7]
    instance = tp.Instance.from_coordinates(
        points, [(0, None)] * 400, service=service, rounding="round:0"
    )
    found = run_alone("search", instance, objective, iterations=30_000).value
    assert found == 400 * 100 + sum(service) * (objective == "duration")


@pytest.mark.parametrize(
    ("size", "windowed", "steps"), [(150, 0, 6000), (40, 0.3, 30_000), (300, 0.01, 6000)]
)
def test_a_run_by_iterations_does_not_depend_on_its_slices(size, windowed, steps, monkeypatch):
    instance, standings = scattered(1, size, windowed, is_skewed=True), []
    for seconds in (1e-5, 1.0):
        monkeypatch.setattr("tourproof.core.budget.SLICE_SECONDS", seconds)
        standings.append(run_alone("search", instance, "travel", iterations=steps).standing)
    assert standings[0] == standings[1] and standings[0].value is not None
