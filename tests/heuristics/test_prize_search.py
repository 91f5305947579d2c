"""The parts of the search for `prize`, each against a plain computation."""

import itertools
import random

import numpy as np
import pytest

import tourproof as tp
from tests.heuristics.cases import any_instance
from tests.oracle import Oracle, many, run_alone
from tourproof.core import route_pool
from tourproof.core.budget import Budget, Pace, finished
from tourproof.core.incumbent import Incumbent
from tourproof.core.route_pool import RoutePool
from tourproof.heuristics.ruin_recreate import prizes
from tourproof.heuristics.ruin_recreate.fleets.annealer import Annealer
from tourproof.heuristics.ruin_recreate.fleets.packing import Packing
from tourproof.heuristics.ruin_recreate.fleets.population import crossed, member_of, survivors
from tourproof.heuristics.ruin_recreate.fleets.route_list import RouteList, flattened
from tourproof.heuristics.shared.proximity import proximity_of
from tourproof.instances.objective import Objective

HOT = prizes.Settings(temperature=5, most_strings=3, blink_rate=0.2, tail_swap_rate=0.5)


def annealer_for(instance, seed):
    network = prizes._network_of(instance)
    near = finished(proximity_of(network, instance.forbidden))
    return network, Annealer(instance, network, near, seed, HOT)


def scattered(stops, seed, vehicles):
    """Euclidean, with services that differ, and a day too short for all stops."""
    draw = random.Random(seed)
    points = [(draw.randint(0, 30), draw.randint(0, 30)) for _ in range(stops + 1)]
    windows = [(5, 130)] + [(it, it + 40) for it in draw.choices(range(80), k=stops)]
    service, worth = ([0, *draw.choices(range(1, 20), k=stops)] for _ in range(2))
    instance = tp.Instance.from_coordinates(
        points, windows, service=service, prizes=worth, rounding="round:0"
    )
    return instance.with_vehicles(vehicles)


def time_and_warp(network, route):
    clock, time, warp = int(network.opens[0]), 0, 0
    for origin, stop in itertools.pairwise([0, *route, 0]):
        arc, closing = int(network.times[origin, stop]), int(network.closes[stop])
        clock = max(clock + arc, int(network.opens[stop]))
        time, warp, clock = time + arc, warp + max(0, clock - closing), min(clock, closing)
    return time, warp


def test_every_move_keeps_the_totals_and_gathers_only_valid_routes():
    gathered = 0
    for seed in range(many(40)):
        instance = any_instance(seed, 2, 14, prizes=True).with_vehicles(1 + seed % 4)
        network, annealer = annealer_for(instance, seed)
        annealer.start_harvest()
        annealer.begin((), 60, 1.0, 0, np.random.default_rng(seed))
        fleet, state = annealer._walk.current, annealer._walk.state[0]
        for _ in range(20):
            annealer.advance(3)
            lasts = enumerate(fleet.routes["last"])
            routes = [fleet.visits["stop"][index, 1:last].tolist() for index, last in lasts]
            totals = [time_and_warp(network, route) for route in routes]
            assert fleet.routes[["time", "warp"]].tolist() == totals
            served = {stop: index for index, route in enumerate(routes) for stop in route}
            assert len(served) == sum(map(len, routes))
            owners = [served.get(stop, -1) for stop in range(instance.size)]
            assert annealer.stops["route"].tolist() == owners
            assert state["prize"] == instance.prizes.values[list(served)].sum()
            assert (state["time"], state["warp"]) == tuple(map(sum, zip(*totals, strict=True)))
        harvest = RouteList.of(annealer.take_harvest()).tolist()
        assert all(map(Oracle(instance).starts, harvest))
        gathered += len(harvest)
    assert gathered > 40


def test_counting_from_mid_service_keeps_the_same_routes_on_time():
    outcomes = set()
    for seed in range(many(5)):
        instance = scattered(6, seed, 1)
        network, oracle = prizes._network_of(instance), Oracle(instance)
        assert np.array_equal(network.times, network.times.T)
        for route in itertools.permutations(range(1, 7), 3):
            is_on_time = oracle.starts(route) is not None
            assert (time_and_warp(network, route)[1] == 0) == is_on_time
            outcomes.add(is_on_time)
    assert outcomes == {True, False}


def test_packing_equals_brute_force():
    for seed in range(many(40)):
        draw = random.Random(seed)
        size, vehicles, unit = draw.randint(6, 11), draw.randint(2, 4), draw.choice([1, 10, 10**6])
        worth = np.array([0, unit, *(unit * draw.randint(0, 9) for _ in range(size - 2))])
        routes = [
            draw.sample(range(1, size), draw.randint(1, 5)) for _ in range(draw.randint(1, 150))
        ]
        packed = {0: 0}
        masks = {sum(1 << stop for stop in route): int(worth[route].sum()) for route in routes}
        for _ in range(vehicles):
            packed |= {a | b: packed[a] + masks[b] for a in packed for b in masks if not a & b}
        best = max(packed.values())
        packing = Packing(worth, np.append(0, 2 ** np.arange(1, size)), vehicles)
        assert finished(packing.improve(flattened(routes[::2]), best, 10**9)) is None
        start = draw.choice([-unit, best - unit])
        found = finished(packing.improve(flattened(routes[1::2]), start, 10**9))
        stops = [stop for route in found for stop in route]
        assert all(route in routes for route in found) and len(found) <= vehicles
        assert len(set(stops)) == len(stops) and worth[stops].sum() == best


def test_a_child_serves_no_stop_twice_and_takes_after_both_parents():
    instance, generator = scattered(30, 1, 3), np.random.default_rng(0)
    network = prizes._network_of(instance)
    host, donor = (
        member_of(network, (0, 0), np.reshape(generator.permutation(15) + first, (3, 5)).tolist())
        for first in (1, 10)
    )
    mixed = 0
    for _ in range(100):
        child = crossed(network, host, donor, generator)
        stops = [stop for route in child for stop in route]
        assert len(child) == 3 and len(set(stops)) == len(stops)
        mixed += min(stops) < 10 and max(stops) > 15
    assert mixed > 60


def test_survivors_keep_their_distance():
    network = prizes._network_of(scattered(9, 0, 1))
    best, alike, unlike = (
        member_of(network, (value, 0), [route])
        for value, route in ((-9, [1, 2, 3]), (-8, [1, 2]), (-1, [7, 8, 9]))
    )
    members = [unlike, best, alike, best]
    assert [it.record[0] for it in survivors(members, 2, spacing=2)] == [-9, -1]
    assert [it.record[0] for it in survivors(members, 4, spacing=0)] == [-9, -8, -1]


def test_the_pool_keeps_one_route_for_each_set_and_drops_the_oldest(monkeypatch):
    monkeypatch.setattr(route_pool, "MOST_STOPS", 5)
    pool = RoutePool()
    pool.add([[1, 2], [], [2, 1], [3]], "one")
    routes, mark = pool.since()
    assert routes == [(1, 2), (3,)]
    pool.add([[4, 5], [3]], "other")
    pool.add([[6]], "one")
    assert pool.since(mark, without="one")[0] == [(4, 5)]
    assert pool.since()[0] == [(3,), (4, 5), (6,)]


def test_the_search_packs_a_provers_routes_and_shares_its_own(monkeypatch):
    instance = scattered(60, 2, 4)
    good = run_alone("search", instance, "prize", iterations=30_000).standing
    monkeypatch.setattr(prizes, "_LEAST_STEPS_PER_PACKING", 20)
    monkeypatch.setattr(prizes, "_TREE_WORK_PER_STEP", 10**5)
    assert run_alone("search", instance, "prize", iterations=20).value > good.value
    incumbent = Incumbent(instance, Objective.PRIZE)
    pool = incumbent.shared(RoutePool)
    pool.add(good.routes, "prover")
    list(prizes.run(instance, Objective.PRIZE, Budget(iterations=20), 0, incumbent, HOT))
    assert incumbent.value <= good.value
    own = pool.since(without="prover")[0]
    assert own and all(map(Oracle(instance).starts, own))


def test_breeding_and_packing_repeat_whatever_the_slices(monkeypatch):
    monkeypatch.setattr(prizes, "_LEAST_STEPS_PER_PACKING", 4000)
    instance, outcomes = scattered(60, 3, 3), []
    for units in (37, 5000):
        monkeypatch.setattr(Pace, "__exit__", lambda pace, *_, n=units: setattr(pace, "units", n))
        incumbent = run_alone(
            "search", instance, "prize", iterations=25_000, settings={"child_length": 4}
        )
        outcomes.append((incumbent.standing, incumbent.shared(RoutePool).since()))
    assert outcomes[0] == outcomes[1] and outcomes[0][1][0]


@pytest.mark.parametrize("prize", [0, 4])
def test_it_finds_a_way_to_an_end_that_only_a_stop_leads_to(prize):
    instance = tp.Instance([[0, 1, 9], [1, 0, 9], [9, 9, 0]], [(0, 5)] * 3, prizes=[0, prize, 0])
    instance = instance.replaced(straight_to_end=None)
    assert run_alone("search", instance, "prize", iterations=500).standing.routes == ((1,),)


def test_it_takes_a_road_over_stops_without_a_prize():
    road = set(itertools.pairwise([0, 4, 1, 2, 0]))
    forbidden = [[(a, b) not in road for b in range(6)] for a in range(6)]
    instance = tp.Instance(1 - np.eye(6, dtype=int), [(0, 50)] * 6, prizes=[0, 0, 5, 0, 0, 0])
    for vehicles in (1, 2):
        closed = instance.forbidding(forbidden).with_vehicles(vehicles)
        assert run_alone("search", closed, "prize", iterations=20_000).value == -5
