"""Iterative insertion and the hybrid against a plain reading of Kim."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given

import tourproof as tp
from tests.heuristics.cases import (
    examples,
    feasible_case,
    from_python,
    loose_case,
    moved,
    relocations,
    replayed,
    reversals,
    spy,
    timetable,
)
from tests.oracle import SEEDS, Oracle, run_alone
from tourproof.core.budget import finished
from tourproof.core.network import network_of
from tourproof.heuristics import insertion, sa_tabu
from tourproof.heuristics.insertion.two_opt import two_opt_sweep
from tourproof.heuristics.sa_tabu import steps
from tourproof.instances.objective import Objective

retime, cost_of, is_feasible = map(from_python, (steps.retime, steps.cost_of, steps.is_feasible))


@pytest.mark.parametrize("depot_weight", [1.0, 2.0])
@pytest.mark.parametrize("seed", range(5))
def test_insertion_starts_far_out_and_follows_solomons_criterion(seed, depot_weight):
    instance, network, left = loose_case(seed, 9)
    oracle, away = Oracle(instance), network.costs[0]
    tour = [max(left, key=away.__getitem__)]
    while left := [it for it in left if it not in tour]:
        options = [(it, [*tour[:at], it, *tour[at:]]) for it in left for at in range(len(tour) + 1)]
        tour = max(
            options, key=lambda it: depot_weight * away[it[0]] - oracle.value(it[1], "travel")
        )[1]
    path = finished(insertion.build(network, insertion.Settings(depot_weight=depot_weight)))
    assert path[1:-1].tolist() == tour


def test_two_opt_and_then_hard_stops_route_what_naive_insertion_cannot():
    networks = [
        network_of(tp.generate(15, width=60, seed=it), Objective.TRAVEL) for it in range(80)
    ]
    naive, one_attempt, iterative = (
        sum(finished(insertion.build(it, settings, attempts)) is not None for it in networks)
        for settings, attempts in (
            (insertion.Settings(iterative=False), None),
            (insertion.Settings(), 1),
            (insertion.Settings(), None),
        )
    )
    assert naive < one_attempt < iterative


@pytest.mark.parametrize("by_window_order", [False, True])
@given(SEEDS)
@examples
def test_greedy_two_opt_ends_in_a_feasible_local_optimum(by_window_order, seed):
    instance, network, tour = feasible_case(seed)
    oracle, table = Oracle(instance), timetable(network, tour)

    def badness(order):
        pairs = itertools.combinations(order, 2)
        ordered = sum(
            network.opens[a] <= network.opens[b] and network.closes[a] <= network.closes[b]
            for a, b in pairs
        )
        return -ordered if by_window_order else oracle.value(order, "travel")

    while two_opt_sweep(network, table, len(tour) + 1, by_window_order):
        assert badness(table.path[1:-1].tolist()) < badness(tour)
        tour = table.path[1:-1].tolist()
    assert oracle.starts(tour)
    assert all(badness(other) >= badness(tour) for other in reversals(tour) if oracle.starts(other))


@given(SEEDS)
@examples
def test_sa_tabu_judges_both_moves_on_asymmetric_times(seed):
    instance, network, tour = feasible_case(seed)
    oracle, walk = Oracle(instance), steps.walk_from(np.array([0, *tour, 0]), 5, 0)
    retime(network, walk)
    pairs = list(itertools.combinations(range(len(tour)), 2))
    cases = [(*pair, 1, other) for pair, other in zip(pairs, reversals(tour), strict=True)]
    cases += [(a, b, 0, moved(tour, a, b)) for a, b in itertools.permutations(range(len(tour)), 2)]
    for source, target, reverses, other in cases:
        change = replayed(network, other, False)[0] - oracle.value(tour, "travel")
        assert cost_of(network, walk, source + 1, target + 1, reverses) == change
        assert is_feasible(network, walk.current, source + 1, target + 1, reverses) == bool(
            oracle.starts(other)
        )


def walked(count, temperature=1e12, interchange_share=0.5, tenure=0, value_tenure=0, size=7):
    """The oracle, the walk, and the step and tours before and after each move that it made."""
    instance, network, tour = loose_case(3, size)
    oracle, walk = Oracle(instance), steps.walk_from(np.array([0, *tour, 0]), 20, 0)
    state, moves = walk.state[0], []
    state["temperature"], state["interchange_share"] = temperature, interchange_share
    state["tenure"], state["value_tenure"], state["most_evaluated"] = tenure, value_tenure, count
    state["best"] = state["record"] = oracle.value(tour, "travel")
    for step in range(count):
        steps.anneal(network, walk, 1)
        if (after := walk.current.path[1:-1].tolist()) != tour:
            moves.append((step, tour, after))
        tour = after
    return oracle, walk, moves


@pytest.mark.parametrize(("share", "kinds"), [(0, {"simple"}), (0.5, {"simple", "2"}), (1, {"2"})])
def test_the_operators_of_table_2(share, kinds):
    seen = set()
    for _, before, after in walked(200, interchange_share=share)[2]:
        is_simple, is_reversal = after in relocations(before), after in reversals(before)
        assert is_simple or is_reversal
        seen |= {"simple" if is_simple else "2"} if is_simple != is_reversal else set()
    assert seen == kinds


def shortest_repeat(moves, key):
    pairs = itertools.combinations(moves, 2)
    return min(later[0] - sooner[0] for sooner, later in pairs if key(sooner) == key(later))


def test_a_pair_of_stops_is_tabu_for_its_tenure():
    def ends(move):
        changed = [old for old, new in zip(move[1], move[2], strict=True) if old != new]
        return {changed[0], changed[-1]}

    walks = (walked(500, interchange_share=1, tenure=it)[2] for it in (0, 9))
    assert [shortest_repeat(moves, ends) for moves in walks] == [1, 9]


def test_a_value_is_tabu_for_its_tenure():
    walks = (walked(500, value_tenure=it, size=5)[2] for it in (0, 9))
    assert [shortest_repeat(moves, lambda it: it[2]) for moves in walks] == [2, 9]


@pytest.mark.parametrize(("temperature", "climbs"), [(1e-3, False), (1e9, True)])
def test_only_a_warm_walk_climbs(temperature, climbs):
    oracle, _, moves = walked(100, temperature)
    changes = [oracle.value(new, "travel") - oracle.value(old, "travel") for _, old, new in moves]
    assert min(changes) < 0 and (max(changes) > 0) == climbs


def test_the_record_is_the_best_tour_after_two_opt():
    oracle, walk, moves = walked(60, size=12)
    best, record = (oracle.value(it[1:-1].tolist(), "travel") for it in (walk.best, walk.record))
    assert record < best == min(oracle.value(tour, "travel") for _, _, tour in moves)
    assert all(oracle.value(it, "travel") >= record for it in reversals(walk.record[1:-1].tolist()))


@pytest.mark.parametrize(("tabu", "tenures"), [("on", (32, 100)), ("off", (0, 0))])
def test_the_parameters_of_step_0_and_the_cooling_of_step_18(monkeypatch, tabu, tenures):
    instance, _, tour = loose_case(0, 9)
    calls = spy(monkeypatch, sa_tabu, "anneal", lambda *it: it[1].state[0].copy())
    settings = {"tabu": tabu, "steps_per_temperature": 5, "interchange_share": 1}
    run_alone("sa-tabu", instance, "travel", [tour], settings=settings)
    first = -(2 / 8) * Oracle(instance).value(tour, "travel") / math.log(0.25)
    temperatures = [it["temperature"] for it in calls if it["step"] == 0]
    assert temperatures == pytest.approx([first * 0.925**it for it in range(30)])
    names = ["tenure", "value_tenure", "most_evaluated", "interchange_share"]
    assert calls[0][names].item() == (*tenures, 8000, 1)
