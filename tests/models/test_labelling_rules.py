"""Labelling and its certificates under the rules of a working day."""

import random

import pytest

import tourproof as tp
from tests.day_oracle import COMBINATIONS, DayOracle, objectives_for, ruled_instance
from tests.models.proofs import STOP_RULES, assert_proves, evidence_of, ruled, verdict
from tests.oracle import many
from tourproof.core.incumbent import INFEASIBLE, Incumbent
from tourproof.instances.objective import Objective
from tourproof.instances.rules import DAY_RULES
from tourproof.models import simple_bounds
from tourproof.models.labelling.direct import try_directly

KEPT = [it for it in COMBINATIONS if it <= STOP_RULES]


@pytest.mark.parametrize("objective", ["travel", "makespan", "duration", "weighted-wait"])
def test_windows_order_and_finishing_equal_brute_force(objective):
    outcomes = set()
    for seed in range(many(14)):
        instance = ruled(seed + seed // 7, KEPT[seed % len(KEPT)], 2, 5)
        optimum = DayOracle(instance).optimum(objective)
        incumbent, proofs = evidence_of(instance, objective, directions=[seed % 2 == 1])
        assert_proves(incumbent, optimum, seed)
        if objective != "duration":
            direct = Incumbent(instance, Objective(objective), wants_evidence=True)
            try_directly(instance, Objective(objective), direct)
            assert_proves(direct, optimum, seed)
            proofs.append((direct.evidence[0], direct.evidence[1]()))
        for bound, proof in proofs[-2:]:
            assert verdict(instance, objective, bound, proof).valid, seed
            assert optimum is None or not verdict(instance, objective, optimum + 1, proof).valid
        outcomes.add(optimum is None)
    assert outcomes == {True, False}


def test_a_bound_without_the_break_and_the_longest_duration_holds_with_them():
    for seed in range(many(10)):
        instance = ruled(seed, COMBINATIONS[-1 - seed % 32], 2, 4)
        objective = objectives_for(instance)[seed % 3]
        loose = instance.replaced(rules=instance.rules.without(*DAY_RULES - STOP_RULES))
        bound, proof = evidence_of(loose, objective)[1][-1]
        assert verdict(instance, objective, bound, proof).valid, seed
        optimum = DayOracle(instance).optimum(objective)
        assert optimum is None or not verdict(instance, objective, optimum + 1, proof).valid, seed


def test_simple_bounds_are_certified_under_all_rules():
    outcomes = set()
    for seed in range(many(40)):
        instance = ruled_instance(seed, most=4, prizes=seed % 2 == 1, extreme=seed % 5 == 0)
        objective = Objective(random.Random(seed).choice(objectives_for(instance)))
        bound, proof = simple_bounds.simple_bound(instance, objective), simple_bounds.evidence()
        assert verdict(instance, objective, bound, proof).valid, seed
        if (optimum := DayOracle(instance).optimum(objective)) is not None:
            assert not verdict(instance, objective, objective.sign * optimum + 1, proof).valid, seed
        outcomes.add(bound == INFEASIBLE)
    assert outcomes == {True, False}


def test_twins_keep_an_order_against_their_rank():
    travel = [[0, 5, 5], [5, 0, 0], [5, 0, 0]]
    instance = tp.Instance(travel, [(0, 50)] * 3, after={1: 2})
    incumbent, proofs = evidence_of(instance, "travel")
    assert incumbent.standing.route == (2, 1)
    assert not verdict(instance, "travel", None, proofs[-1][1]).valid


def test_an_earlier_window_can_make_a_later_wait_dearer():
    """Stop 4 is reached in time for its first window by 1 2, but only by 2 1 is the wait free."""
    travel = [[99] * 6 for _ in range(6)]
    for origin, target, time in [(0, 1, 1), (1, 2, 1), (2, 3, 1), (0, 2, 1), (2, 1, 2), (1, 3, 1)]:
        travel[origin][target] = time
    travel[3][4] = travel[4][5] = travel[5][0] = 1
    windows = [(0, 90), (0, 9), (0, 9), (0, 9), [(0, 4), (40, 50)], (41, 60)]
    instance = tp.Instance(travel, windows, wait_weights=[0, 0, 0, 0, 0, 1])
    incumbent, proofs = evidence_of(instance, "weighted-wait")
    assert (incumbent.standing.route, incumbent.value) == ((2, 1, 3, 4, 5), 7)
    assert not verdict(instance, "weighted-wait", 8, proofs[-1][1]).valid
