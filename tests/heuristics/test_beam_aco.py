"""Beam-ACO against a plain reading of López-Ibáñez and Blum."""

import itertools

import numpy as np
import pytest
from hypothesis import given

import tourproof as tp
from tests.heuristics.cases import (
    any_case,
    examples,
    loose_case,
    moved,
    relocations,
    replayed,
    spy,
)
from tests.oracle import SEEDS, Oracle, run_alone
from tourproof.core.budget import finished
from tourproof.heuristics import beam_aco
from tourproof.heuristics.beam_aco import local_search
from tourproof.heuristics.shared import lateness
from tourproof.instances.objective import Objective


@pytest.mark.parametrize("for_makespan", [False, True])
@given(SEEDS)
@examples
def test_the_local_search_makes_the_lexicographically_best_move(for_makespan, seed):
    instance, network, tour = any_case(seed)

    def score(order):
        cost, late, finish_time = replayed(network, order, False)
        return sum(map(bool, late)), finish_time if for_makespan else cost

    late_tour = lateness.LateTour.of(np.array([0, *tour, 0]))
    anything = np.zeros((instance.size, instance.size), np.bool_)
    claimed = local_search.improve(network, anything, late_tour, for_makespan, 1)[1:]
    best = min(score(moved(tour, *it)) for it in itertools.product(range(len(tour)), repeat=2))
    assert claimed == best == score(late_tour.path[1:-1].tolist())


def beam_search(monkeypatch, seed, **settings):
    """The network, the trails, what guided the beam, and the tour that it found."""
    draw = np.random.default_rng(seed)
    opens = draw.integers(0, 2 * 10**6, 8) * (np.arange(8) > 0)
    closes = opens + draw.integers(10**6, 4 * 10**6, 8)
    instance = tp.Instance(draw.integers(1, 10**6, (8, 8)), np.stack([opens, closes], axis=1))
    colony = beam_aco._Colony(
        instance, Objective.TRAVEL, seed, beam_aco.Settings(q0=1.0, **settings)
    )
    guides, trails = spy(monkeypatch, beam_aco, "advance", lambda *it: it[1]), draw.random((8, 8))
    path = finished(colony.beam_search(trails))
    return colony.network, trails, guides[0], path[1:-1].tolist()


@pytest.mark.parametrize("seed", range(5))
def test_the_heuristic_mixes_cost_closing_and_opening(monkeypatch, seed):
    network, trails, guide, _ = beam_search(monkeypatch, seed)
    origins, targets = np.nonzero(~np.eye(8, dtype=bool))
    criteria = network.costs[origins, targets], network.closes[targets], network.opens[targets]
    standardised = np.stack([(it.max() - it) / np.ptp(it) for it in criteria], axis=1)
    heuristic = (guide.weight / trails)[origins, targets]
    shares = np.linalg.lstsq(standardised, heuristic, rcond=None)[0]
    assert standardised @ shares == pytest.approx(heuristic)
    assert shares.min() > 1e-6 and shares.sum() == pytest.approx(1)


@pytest.mark.parametrize(("width", "mu"), [(1, 1), (1, 3), (2, 1.5), (5, 1.5)])
@pytest.mark.parametrize("seed", range(6))
def test_a_greedy_beam_is_algorithm_1(monkeypatch, seed, width, mu):
    network, trails, guide, found = beam_search(monkeypatch, seed, beam_width=width, mu=mu)
    heuristic = guide.weight / trails

    def left_by(path):
        return [it for it in range(1, 8) if it not in path]

    def sampled(path):
        while left := left_by(path):
            path = [*path, max(left, key=guide.weight[path[-1]].__getitem__)]
        cost, late, _ = replayed(network, path[1:], False)
        return sum(map(bool, late)), cost

    beam = [([0], 0)]
    for _ in range(7):
        extensions = [
            ([*path, stop], ranks + rank)
            for path, ranks in beam
            for rank, stop in enumerate(
                sorted(left_by(path), key=lambda it: -heuristic[path[-1], it]), 1
            )
        ]
        extensions.sort(key=lambda it: -trails[it[0][-2], it[0][-1]] / it[1])
        beam = sorted(extensions[: int(mu * width)], key=lambda it: sampled(it[0]))[:width]
    assert found == beam[0][0][1:]


def test_the_weights_of_table_1_and_the_convergence_factor():
    assert [beam_aco.update_weights(it, False) for it in (0.39, 0.8)] == [(1, 0, 0), (0, 1, 0)]
    assert beam_aco.update_weights(0.4, False) == pytest.approx((2 / 3, 1 / 3, 0))
    assert beam_aco.update_weights(0.6, False) == pytest.approx((1 / 3, 2 / 3, 0))
    assert beam_aco.update_weights(0.1, True) == (0, 0, 1)
    assert beam_aco.convergence_factor(np.full((3, 3), 0.5)) == pytest.approx(0)
    assert beam_aco.convergence_factor(np.array([[0.001, 0.999]])) == pytest.approx(1)


def test_the_trails_learn_the_best_tour_and_then_restart(monkeypatch):
    instance, _, _ = loose_case(0, 6)
    trails = spy(monkeypatch, beam_aco._Colony, "beam_search", lambda _, it: it.copy())
    best = [0, *run_alone("beam-aco", instance, "travel", iterations=90).standing.route, 0]
    assert sorted(trails[1].flat) == pytest.approx([0.45] * 30 + [0.55] * 6)
    restart = next(it for it in range(1, 90) if (trails[it] == 0.5).all())
    learnt = trails[restart - 1]
    assert learnt[best[:-1], best[1:]].min() > 0.99 and learnt.sum() < 6.2


@pytest.mark.parametrize("searches", [True, False])
def test_the_ablations(monkeypatch, searches):
    instance, _, _ = loose_case(0, 20)
    trails = spy(monkeypatch, beam_aco._Colony, "beam_search", lambda _, it: set(it.flat))
    settings, oracle = {"pheromone": "off", "mu": 1, "local_search": searches}, Oracle(instance)
    found = run_alone("beam-aco", instance, "travel", settings=settings, iterations=2).standing
    nearby = min(oracle.value(it, "travel") for it in relocations(list(found.route)))
    assert trails == [{0.5}] * 2 and (nearby >= found.value) == searches
