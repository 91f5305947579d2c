import itertools
import random

import pytest
from hypothesis import given, settings

import tourproof as tp
from tests.oracle import SEEDS, Oracle, many, random_instance
from tourproof.hybrid.explaining import Conflicts


def can_serve(instance, stops):
    """By brute force, on shortest paths through all stops."""
    oracle = Oracle(instance)
    times = oracle.times
    for via, origin, target in itertools.product(
        oracle.stops, range(instance.size), range(instance.size)
    ):
        times[origin][target] = min(times[origin][target], times[origin][via] + times[via][target])
    return any(oracle.starts(order) for order in itertools.permutations(stops))


def with_planted_conflict(stops, count, seed):
    """Some far-apart stops must all be served within a little less than the quickest way."""
    base, draw = tp.generate(stops, width=400, seed=seed), random.Random(seed)
    chosen = draw.sample(range(1, base.size), count)
    quickest = min(
        sum(base.times[a, b] for a, b in itertools.pairwise(it))
        for it in itertools.permutations(chosen)
    )
    windows = list(zip(base.opens.tolist(), base.closes.tolist(), strict=True))
    opening = windows[0][1] // 2
    for stop in chosen:
        windows[stop] = opening, opening + max(0, int(quickest) - 4)
    return tp.Instance(base.times, windows)


def infeasible_instances(seed):
    instances = (random_instance(seed + offset, 2, 6) for offset in itertools.count())
    return next(it for it in instances if not Oracle(it).tours())


@given(SEEDS)
@settings(max_examples=many(60))
def test_a_named_set_is_in_conflict_and_smallest(seed):
    instance = infeasible_instances(seed)
    result = tp.solve(instance, workers=1)
    conflict, everyone = result.explanation.conflict, range(1, instance.size)
    assert result.status == "infeasible"
    assert not can_serve(instance, conflict) if conflict else can_serve(instance, everyone)
    assert all(
        can_serve(instance, it)
        for it in itertools.combinations(everyone, max(len(conflict) - 1, 0))
    )
    assert not result.explanation.route or Oracle(instance).starts(result.explanation.route)


@given(SEEDS)
@settings(max_examples=many(30))
def test_shrinking_gives_a_minimal_conflict(seed):
    instance = infeasible_instances(seed)
    conflicts = Conflicts(instance, 0, 1 << 28)
    list(conflicts.shrink())
    stops = conflicts.stops
    assert not can_serve(instance, stops) if stops else can_serve(instance, range(1, instance.size))
    assert all(can_serve(instance, set(stops) - {stop}) for stop in stops)


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_a_planted_conflict_is_named(count):
    instance = with_planted_conflict(60, count, seed=count)
    explanation = tp.solve(instance, workers=1).explanation
    assert 1 <= len(explanation.conflict) <= count
    assert not can_serve(instance, explanation.conflict)
    assert len(explanation.route) >= 55
