"""SACS and TACS against a plain reading of Favaretto, Moretti and Pellegrini."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given

import tourproof as tp
from tests.heuristics.cases import loose_case, spy
from tests.oracle import SEEDS, random_instance, run_alone
from tourproof.core.network import network_of
from tourproof.heuristics.acs import tours
from tourproof.instances.objective import Objective

GREEDY = tours._Rule(
    ticks=1.0, beta=5.0, q0=1.0, gamma=1.0, rho=0.9, first_pheromone=1.0, is_undirected=False
)


@pytest.mark.parametrize("is_spatial", [False, True])
@given(seed=SEEDS)
def test_a_greedy_ant_follows_equation_15(seed, is_spatial):
    instance, draw = random_instance(seed, least=1), random.Random(seed)
    network, scale = network_of(instance, Objective.TRAVEL), instance.scale
    colony = tours._colony_for(instance, Objective.TRAVEL, seed)
    failures = [draw.choice([0, 0, 2, 30]) for _ in range(instance.size)]
    colony.failures[:] = failures
    tours._build_tour(network, colony, GREEDY._replace(ticks=float(scale), is_spatial=is_spatial))

    times, costs, opens, closes = (it.tolist() for it in network)
    service, left, start = instance.service.tolist(), set(range(1, instance.size)), opens[0]
    for here, chosen in itertools.pairwise(colony.path.tolist()):
        now, inverse_eta = start + service[here], {}
        for stop in left:
            travel = times[here][stop] - service[here]
            if now + travel <= closes[stop]:
                way = costs[here][stop] if is_spatial else max(now + travel, opens[stop]) - now
                product = way * (closes[stop] - now) / scale**2
                inverse_eta[stop] = max(1, product - failures[stop] ** 3)
        if not inverse_eta:
            assert chosen == 0
            break
        assert inverse_eta[chosen] == pytest.approx(min(inverse_eta.values()))
        left.remove(chosen)
        start = max(start + times[here][chosen], opens[chosen])
    assert colony.failures.tolist() == [it + (stop in left) for stop, it in enumerate(failures)]


@pytest.mark.parametrize(("way_back", "shared"), [(2, True), (3, False)])
def test_two_stops_share_a_trail_only_if_travel_is_symmetric(way_back, shared):
    travel = [[0, 1, 9], [1, 0, 2], [9, way_back, 0]]
    instance = tp.Instance(travel, [(0, 99)] * 3, service=[0, 5, 7])
    colony = tours._colony_for(instance, Objective.TRAVEL, 0)
    rule = GREEDY._replace(is_undirected=tours._is_undirected(instance))

    tours._reinforce(colony, rule, np.array([0, 1, 2, 0]), length=0.01, alpha=0.1)
    best, other = 0.9 + 10, 0.9
    expected = [[other, best, other], [other, other, best], [best, [other, best][shared], other]]
    assert colony.pheromone == pytest.approx(np.array(expected))

    tours._build_tour(network_of(instance, Objective.TRAVEL), colony, rule)
    walked = 0.1 * best + 0.9
    assert colony.pheromone[1, 2] == pytest.approx(walked)
    assert colony.pheromone[2, 1] == pytest.approx(walked if shared else other)


@pytest.mark.parametrize("objective", [Objective.TRAVEL, Objective.WEIGHTED_WAIT])
def test_an_ant_measures_its_tour_by_the_objective(objective):
    """Equation (1) for SACS, and (10) for TACS."""
    travel, windows = [[0, 1, 2], [1, 0, 3], [4, 3, 0]], [(0, 99), (5, 6), (20, 99)]
    instance = tp.Instance(travel, windows, wait_weights=[1, 7, 2])
    colony = tours._colony_for(instance, objective, 0)
    length = 8 + 2 * 12 * (objective is Objective.WEIGHTED_WAIT)
    assert tours._build_tour(network_of(instance, objective), colony, GREEDY) == (0, length)


def test_an_exploring_ant_follows_equation_14():
    instance = tp.Instance([[0, 1, 2], [1, 0, 1], [1, 1, 0]], [(0, 99), (0, 9), (0, 9)])
    network, colony = (
        network_of(instance, Objective.TRAVEL),
        tours._colony_for(instance, Objective.TRAVEL, 0),
    )
    colony.pheromone[0, 2], firsts = 3, []
    for _ in range(2000):
        tours._build_tour(network, colony, GREEDY._replace(q0=0.2, beta=2.0, rho=0.0))
        firsts.append(colony.path[1])
    # Stop 2 is twice as far, and has three times the pheromone.
    assert firsts.count(2) / 2000 == pytest.approx(0.8 * 0.75 / 1.75, abs=0.03)


def test_each_iteration_reinforces_the_best_tour_until_patience_ends(monkeypatch):
    instance, _, _ = loose_case(2, 12)
    updates = spy(monkeypatch, tours, "_reinforce", lambda *it: (it[2][1:-1].tolist(), it[3]))
    found = run_alone("acs", instance, "travel", settings={"patience": 7, "ants": 5}).standing
    lengths = [length for _, length in updates]
    assert lengths == sorted(lengths, reverse=True) and len(set(lengths)) > 1
    assert updates.count((list(found.route), found.value)) == 7
