"""GVNS against a plain reading of Amghar, Cordeau and Gendron."""

import itertools
from functools import partial

import numpy as np
import pytest
from hypothesis import given

import tourproof as tp
from tests.heuristics.cases import (
    any_case,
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
from tourproof.core.budget import Pace, finished
from tourproof.core.network import network_of
from tourproof.heuristics import gvns
from tourproof.heuristics.gvns import construction, descent, neighbourhoods, shaking
from tourproof.heuristics.shared import lateness
from tourproof.heuristics.shared.compatibility import incompatible_pairs
from tourproof.heuristics.shared.randomness import seeded
from tourproof.instances.objective import Objective

best_or_opt, best_two_opt = map(
    from_python, (neighbourhoods.best_or_opt, neighbourhoods.best_two_opt)
)
drive, after_move = from_python(lateness.drive), from_python(lateness.after_move)


def neighbours_in(digit, tour):
    """In the order of section 3.6.2."""
    if digit == "6":
        return reversals(tour)
    length, distances = {
        "1": (2, range(1, 99)),
        "2": (2, range(-99, 0)),
        "3": (1, [1]),
        "4": (1, range(-99, 0)),
        "5": (1, range(1, 99)),
    }[digit]
    places = itertools.product(range(len(tour) - length + 1), repeat=2)
    return [moved(tour, a, b, length) for a, b in places if b - a in distances]


@pytest.mark.parametrize("objective", ["travel", "makespan"])
@given(SEEDS)
@examples
def test_the_best_move_of_each_neighbourhood(objective, seed):
    instance, network, tour = feasible_case(seed)
    oracle, table, for_makespan = (
        Oracle(instance),
        timetable(network, tour),
        objective == "makespan",
    )
    incompatible = finished(incompatible_pairs(network))
    moves = [best_or_opt(network, incompatible, table, for_makespan, it) for it in range(5)]
    for digit, move in zip(
        "123456", [*moves, best_two_opt(network, table, for_makespan)], strict=True
    ):
        values = [oracle.value(it, objective) for it in [tour, *neighbours_in(digit, tour)]]
        assert move.gain == values[0] - min(it for it in values if it is not None)


@pytest.mark.parametrize("exhausts", [True, False])
@pytest.mark.parametrize("order", ["123456", "321456", "64"])
def test_the_descent_is_algorithm_3(order, exhausts):
    for seed in range(10):
        instance, network, tour = loose_case(seed, 12)
        table, oracle = timetable(network, tour), Oracle(instance)
        rule = descent.Descent(np.array([int(it) - 1 for it in order]), exhausts, False)
        incompatible = finished(incompatible_pairs(network))
        finished(descent.descend(network, incompatible, table, rule, Pace()))

        def best_neighbour(digit, of, oracle=oracle):
            return min(
                [of, *neighbours_in(digit, of)], key=partial(oracle.value, objective="travel")
            )

        k = 0
        while k < len(order):
            found = best_neighbour(order[k], tour)
            while exhausts and (further := best_neighbour(order[k], found)) != found:
                found = further
            k, tour = k + 1 if found == tour else 0, found
        assert table.path[1:-1].tolist() == tour


def shaken(network, tour, k, seed):
    table, incompatible = timetable(network, tour), finished(incompatible_pairs(network))
    shaking.shake(network, incompatible, table, np.arange(1, len(tour) + 1), seeded(seed), k)
    return table.path[1:-1].tolist()


@given(SEEDS)
@examples
def test_a_shake_of_one_is_a_feasible_move_if_there_is_any(seed):
    instance, network, tour = feasible_case(seed)
    feasible = [it for it in relocations(tour) if Oracle(instance).starts(it)]
    assert shaken(network, tour, 1, seed) in (feasible or [tour])


@pytest.mark.parametrize("k", range(1, 7))
def test_a_stop_that_cannot_move_uses_up_no_move(k):
    """Only the last two stops can move, so each move exchanges them."""
    windows = [(0, 999), *((10 * it, 10 * it) for it in range(1, 9)), (90, 200), (90, 200)]
    network = network_of(tp.Instance(np.ones((11, 11), int), windows), Objective.TRAVEL)
    for seed in range(5):
        assert shaken(network, list(range(1, 11)), k, seed)[-2:] == ([10, 9] if k % 2 else [9, 10])


def test_the_shakes_are_those_of_algorithms_1_and_2(monkeypatch):
    instance, _, tour = loose_case(1, 16)
    shakes = spy(monkeypatch, gvns, "shake", lambda *it: (it[2].path[1:-1].tolist(), it[-1]))
    rules = spy(monkeypatch, gvns, "descend", lambda *it: (it[3].order.tolist(), it[3].exhausts))
    settings = {"k_max": 4, "order": 321456, "exhausts": "off"}
    run_alone("gvns", instance, "travel", [tour], settings=settings, iterations=60)
    assert (len(shakes), shakes[0], rules[0]) == (60, (tour, 1), ([2, 1, 0, 3, 4, 5], False))
    oracle = Oracle(instance)
    for (before, k), (after, next_k) in itertools.pairwise(shakes):
        is_better = oracle.value(after, "travel") < oracle.value(before, "travel")
        assert (after, next_k) == ((after, 1) if is_better else (before, k % 4 + 1))
    assert len({tuple(best) for best, _ in shakes}) > 2


@pytest.mark.parametrize("order", [127, 1123, 10])
def test_an_order_names_each_neighbourhood_at_most_once(order):
    with pytest.raises(tp.InputError, match="distinct digits from 1 to 6"):
        tp.solve(tp.read("example:small10"), method="gvns", settings={"order": order})


@pytest.mark.parametrize("seed", range(3))
def test_the_constructive_phase_meets_narrow_windows(seed):
    instance = tp.generate(30, width=40, seed=seed)
    network = network_of(instance, Objective.TRAVEL)
    incompatible, generator = finished(incompatible_pairs(network)), np.random.default_rng(seed)
    path = finished(construction.construct(network, incompatible, generator, 8, 50))
    assert Oracle(instance).starts(path[1:-1].tolist())


@pytest.mark.parametrize("counts", [False, True])
@given(SEEDS)
@examples
def test_lateness_after_moving_a_stop(counts, seed):
    _, network, tour = any_case(seed)
    late_tour = lateness.LateTour.of(np.array([0, *tour, 0]))
    drive(network, late_tour, 1, counts)
    for source, target in itertools.permutations(range(len(tour)), 2):
        _, late, finish_time = replayed(network, moved(tour, source, target), False)
        total = sum(map(bool, late)) if counts else sum(late)
        assert after_move(network, late_tour, source + 1, target + 1, counts, total) == (
            total,
            finish_time,
        )
        assert after_move(network, late_tour, source + 1, target + 1, counts, total - 1)[0] == total
