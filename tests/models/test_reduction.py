from itertools import combinations, pairwise
from unittest.mock import patch

import pytest
from hypothesis import given, settings

import tourproof as tp
from tests.oracle import SEEDS, Oracle, extreme_instance, many, random_instance
from tourproof.core.budget import finished
from tourproof.core.network import network_of
from tourproof.instances.objective import Objective
from tourproof.models.reduction import LARGEST_FOR_PATHS, reduce
from tourproof.models.simple_bounds import simple_bound


def reduced(instance):
    return finished(reduce(network_of(instance, Objective.TRAVEL)))


@pytest.mark.parametrize("largest_for_paths", [LARGEST_FOR_PATHS, 1])
@given(SEEDS)
@settings(max_examples=many(400))
def test_keeps_every_feasible_tour_with_its_schedule(largest_for_paths, seed):
    """The same starts give the same value, for every objective."""
    draw = extreme_instance if seed % 2 else random_instance
    instance = draw(seed, most=6)
    with patch("tourproof.models.reduction.LARGEST_FOR_PATHS", largest_for_paths):
        oracle, reduction = Oracle(instance), reduced(instance)
    for tour in oracle.tours():
        assert reduction is not None
        path = [0, *tour, instance.size]
        latest_departure = oracle.starts(tour)[-1] - oracle.value(tour, "duration")
        for starts in filter(
            None, (oracle.starts(tour), oracle.starts(tour, max(latest_departure, oracle.opens[0])))
        ):
            for node, start in zip(path, starts, strict=True):
                assert reduction.opens[node] <= start <= reduction.closes[node]
            for arc, start in zip(pairwise(path), starts, strict=False):
                assert reduction.usable[arc]
                assert reduction.earliest_departure[arc] <= start <= reduction.latest_departure[arc]
            for (first, leaves), (second, arrives) in combinations(
                zip(path, starts, strict=True), 2
            ):
                assert leaves + reduction.shortest[first, second] <= arrives
        assert not any(
            reduction.precedes[later, earlier] for earlier, later in combinations(path, 2)
        )


def test_a_detour_can_beat_the_direct_arc():
    instance = tp.Instance(
        [[0, 1, 99, 99], [99, 0, 1, 99], [99, 99, 0, 1], [1, 99, 99, 0]],
        [(0, 9), (0, 9), (0, 9), (0, 3)],
    )
    reduction = reduced(instance)
    assert reduction.usable.sum() == 4
    assert reduction.opens.tolist() == [0, 1, 2, 3, 4]


@given(SEEDS)
@settings(max_examples=many(100))
def test_simple_bounds_hold(seed):
    instance = random_instance(seed, most=5, prizes=True)
    oracle = Oracle(instance)
    assert -simple_bound(instance, Objective.PRIZE) >= oracle.best_prize(5)
    for objective in set(Objective) - {Objective.PRIZE}:
        optimum = oracle.optimum(objective)
        assert optimum is None or simple_bound(instance, objective) <= optimum
