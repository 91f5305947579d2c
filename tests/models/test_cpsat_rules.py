"""CP-SAT and the pieces that it shares, under the rules of the day."""

import itertools

import pytest
from ortools.sat.python import cp_model

import tourproof as tp
from tests.day_oracle import COMBINATIONS, DayOracle, objectives_for, ruled_instance
from tests.oracle import many, run_alone
from tourproof.core.budget import finished
from tourproof.core.incumbent import INFEASIBLE
from tourproof.instances.features import Feature
from tourproof.instances.objective import Objective
from tourproof.models.cpsat.model import build
from tourproof.models.origin import from_time_zero
from tourproof.models.simple_bounds import simple_bound

CHOICES = {Feature.BREAK, Feature.MAX_DURATION}


def cases(count, combinations=COMBINATIONS):
    """Each with its optimum, counted as the solvers do."""
    for seed in range(many(count)):
        rules, has_prizes = combinations[seed % len(combinations)], seed % 5 < 2
        instance = ruled_instance(seed, rules, most=4, prizes=has_prizes, extreme=seed % 4 == 0)
        instance = instance.with_vehicles(1 + (seed % 5 == 1))
        objectives = objectives_for(instance)
        objective = Objective(objectives[seed // 5 % len(objectives)])
        optimum = DayOracle(instance).optimum(objective)
        yield seed, instance, objective, None if optimum is None else objective.sign * optimum


def test_equals_brute_force():
    for seed, instance, objective, optimum in cases(126):
        standing = run_alone("cpsat", instance, objective).standing
        assert (standing.value, standing.closed) == (optimum, True), seed
        assert simple_bound(instance, objective) <= (INFEASIBLE if optimum is None else optimum)
        if standing.routes:
            moved, offset = from_time_zero(instance, objective)
            tour = finished(build(moved, objective, as_early_as_possible=False))
            tour.hint(standing.routes)
            solver = cp_model.CpSolver()
            solver.parameters.num_workers = 1
            # What is hinted for a stop that is left out need not be feasible.
            solver.parameters.fix_variables_to_their_hinted_value = objective != "prize"
            assert solver.solve(tour.model) == cp_model.OPTIMAL, seed
            assert solver.value(tour.value) + offset == optimum


def test_moving_the_origin_keeps_every_route_and_value():
    for seed in range(many(63)):
        instance = ruled_instance(seed, COMBINATIONS[seed % 63], most=3, extreme=True)
        for objective in map(Objective, objectives_for(instance)):
            moved, offset = from_time_zero(instance, objective)
            before, after = DayOracle(instance), DayOracle(moved)
            for tour in itertools.permutations(range(1, instance.size)):
                value = after.value(tour, objective)
                assert before.value(tour, objective) == (None if value is None else value + offset)


def test_a_users_model_keeps_the_rules():
    for seed, instance, objective, optimum in cases(
        30, [it for it in COMBINATIONS if not it & CHOICES]
    ):
        result = tp.solve_model(tp.build_model(instance, objective), workers=1)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        if optimum is not None:
            assert objective.sign * result.value * instance.value_scale(objective) == optimum


def test_a_users_model_refuses_a_break_by_name():
    with pytest.raises(tp.InputError, match="build_model does not support a break"):
        tp.build_model(tp.Instance([[0, 1], [1, 0]], [(0, 9)] * 2, break_=(2, 3, 1)))


def test_an_order_holds_among_stops_that_are_no_time_apart():
    costs = [[0 if b == (a + 1) % 5 else 9 for b in range(5)] for a in range(5)]
    instance = tp.Instance([[0] * 5] * 5, [(0, 9)] * 5, costs=costs, after={2: 3, 1: []})
    standing = run_alone("cpsat", instance.with_rules(after={2: 4}), "travel").standing
    assert standing.value == standing.bound == 27
