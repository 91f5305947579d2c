"""The ant colony for prizes against a plain reading of Montemanni and Gambardella."""

import itertools

import numpy as np
import pytest
from hypothesis import given

import tourproof as tp
from tests.heuristics.cases import (
    any_instance,
    examples,
    replayed,
    spy,
)
from tests.oracle import SEEDS, Oracle, run_alone
from tourproof.core.network import network_of
from tourproof.heuristics.acs import ants, cross, prizes
from tourproof.heuristics.acs.hierarchy import Hierarchy
from tourproof.heuristics.shared.randomness import seeded
from tourproof.instances.objective import Objective


def built(instance, seed, q0=1.0, given=()):
    """An ant's tour on random trails, and the trails before it."""
    network, tours = network_of(instance, Objective.PRIZE), Hierarchy.for_instance(instance)
    colony = ants.Colony.without_trails(instance, q0, seeded(seed))
    colony = colony._replace(psi=0.1, first_pheromone=0.5)
    colony.pheromone[:] = trails = np.random.default_rng(seed).uniform(1, 2, colony.pheromone.shape)
    ants.build(network, colony, tours, given)
    return network, tours, colony, trails


@given(SEEDS)
@examples
def test_a_greedy_ant_follows_equations_10_and_12(seed):
    instance = any_instance(seed, 3, 9, prizes=True)
    network, tours, colony, trails = built(instance, seed)
    times, _, opens, closes = (it.tolist() for it in network)
    oracle, left, worn = Oracle(instance), set(range(1, instance.size)), trails.copy()
    for copy, route in enumerate(tours.routes(), instance.size):
        for position, (i, chosen) in enumerate(itertools.pairwise([0, *route, 0])):
            v, s, appeal = oracle.starts(route)[position], int(instance.service[i]), {}
            for j in (it for it in left if oracle.starts([*route[:position], it])):
                t = times[i][j] - s
                product = max(t, opens[j] - v - s) * (closes[j] - v - s - t) / instance.scale**2
                appeal[j] = trails[i or copy, j] * int(tours.prizes[j]) / (product + 1)
            assert chosen in (appeal or [0])
            assert not chosen or appeal[chosen] >= max(appeal.values()) * (1 - 1e-9)
            left.discard(chosen)
            worn[i or copy, chosen] = 0.9 * trails[i or copy, chosen] + 0.1 * 0.5
    assert colony.pheromone == pytest.approx(worn)
    assert tours.routes()[-1] == []


def crossed(routes, longest):
    """Each exchange of two chains, or of two tails, with the routes that it changes."""
    chains = [
        (index, *ends)
        for index, route in enumerate(routes)
        for ends in itertools.combinations_with_replacement(range(len(route) + 1), 2)
    ]
    for (one, a, b), (other, c, d) in itertools.combinations(chains, 2):
        first, second, changed = routes[one], routes[other], list(routes)
        are_tails = one != other and (b, d) == (len(first), len(second))
        if one != other:
            changed[one] = first[:a] + second[c:d] + first[b:]
            changed[other] = second[:c] + first[a:b] + second[d:]
        elif b <= c:
            changed[one] = first[:a] + first[c:d] + first[b:c] + first[a:b] + first[d:]
        if changed != routes and (are_tails or max(b - a, d - c) <= longest):
            yield one, changed


@given(SEEDS)
@examples
def test_the_local_search_climbs_to_a_local_optimum_and_leaves_it_by_the_best_move(seed):
    vehicles = 1 + seed % 2
    instance = any_instance(seed, 4, 9, prizes=True).with_vehicles(vehicles)
    network, tours, _, _ = built(instance, seed, q0=0.0)
    search, oracle = cross.LocalSearch.of_size(instance.size, 2, seeded(seed)), Oracle(instance)
    served = sorted(itertools.chain(*tours.routes()))

    def ranks(routes):
        """The prize and the time saved at each rank, or None if a route is late."""
        assert sorted(itertools.chain(*routes)) == served
        if not all(map(oracle.starts, routes)):
            return None
        routes = [*routes, *[[]] * (instance.size - len(routes))]
        gains = [(int(tours.prizes[it].sum()), -replayed(network, it, False)[0]) for it in routes]
        return [tuple(map(sum, zip(*gains[:vehicles], strict=True))), *gains[vehicles:]]

    reached = ranks(tours.routes())
    while cross.improve(network, tours, search):
        assert ranks(tours.routes()) > reached and [] in tours.routes()
        reached = ranks(tours.routes())
    nearby = [(route, ranks(it)) for route, it in crossed(tours.routes(), 2) if ranks(it)]
    for route, it in nearby:
        rank = max(0, route - vehicles + 1)
        assert it[rank] <= reached[rank]
    of_vehicles = [it[0] for route, it in nearby if route < vehicles]
    assert cross.worsen(network, tours, search) == bool(of_vehicles)
    assert ranks(tours.routes())[0] == max(of_vehicles, default=reached[0])


def test_an_empty_spare_route_can_take_a_stop():
    instance = tp.Instance([[0, 1], [1, 0]], [(0, 9)] * 2, prizes=[0, 5])
    network, tours, _, _ = built(instance, 0)
    search = cross.LocalSearch.of_size(2, 3, seeded(0))
    assert cross.worsen(network, tours, search) and tours.routes() == [[], [1]]
    assert not cross.improve(network, tours, search), "the move may not be undone"


def test_a_local_search_ends_after_five_fruitless_setbacks(monkeypatch):
    instance = tp.read("example:prizes40")
    network, tours, _, _ = built(instance, 0, q0=0.0)
    search = cross.LocalSearch.of_size(instance.size, 3, seeded(0))
    optima = [tours.ranking()[0] for it in prizes._local_search(network, tours, search, 5) if it]
    assert len(optima) == optima.index(max(optima)) + 6


def test_a_given_start_is_reinforced_and_idle_generations_lengthen_the_chains(monkeypatch):
    instance = tp.read("example:prizes40")
    start = run_alone("search", instance, "prize", iterations=5000).standing
    trails = spy(monkeypatch, prizes, "build", lambda *it: it[1].pheromone.copy())
    best = spy(monkeypatch, prizes, "_reinforce", lambda *it: it[1])
    lengths = spy(monkeypatch, prizes, "_local_search", lambda *it: it[2].state[0]["longest_chain"])
    run_alone("acs", instance, "prize", start.routes, settings={"ants": 1}, iterations=7)
    route, prize = best[0][0], -start.value
    assert instance.prizes.values[route].sum() == prize and set(route) == set(start.route)
    assert lengths == [3, 3, 3, 3, 5, 5, 5, 7]
    first = trails[1][0, 0]
    first_prize = 1 / (first * instance.size)
    expected = 0.9 * first + 0.1 * prize / first_prize**2
    assert trails[3][[instance.size, *route], [*route, 0]] == pytest.approx(expected)
    assert trails[3][0, 0] == first
