import pytest
from hypothesis import given, settings
from ortools.sat.python import cp_model

import tourproof as tp
from tests.oracle import SEEDS, Oracle, many, random_instance, run_alone
from tourproof.core.budget import finished
from tourproof.instances.objective import Objective
from tourproof.models.cpsat.model import build

TOURS = ["travel", "makespan", "duration", "weighted-wait"]


@pytest.mark.parametrize("objective", TOURS)
@given(SEEDS)
@settings(max_examples=many(120))
def test_equals_brute_force(objective, seed):
    instance = random_instance(seed, most=6)
    oracle = Oracle(instance)
    start = oracle.tours()[-1:] if seed % 2 else None
    incumbent = run_alone("cpsat", instance, objective, start or None)
    assert (incumbent.value, incumbent.standing.closed) == (oracle.optimum(objective), True)


@pytest.mark.parametrize("vehicles", [1, 2, 3])
@given(SEEDS)
@settings(max_examples=many(80))
def test_prize_equals_brute_force(vehicles, seed):
    instance = random_instance(seed, most=6, prizes=True).with_vehicles(vehicles)
    start = (
        run_alone("search", instance, "prize", iterations=2).standing.routes if seed % 2 else None
    )
    incumbent = run_alone("cpsat", instance, "prize", start)
    assert (-incumbent.value, incumbent.standing.closed) == (
        Oracle(instance).best_prize(vehicles),
        True,
    )


@pytest.mark.parametrize("objective", [*TOURS, "prize"])
@given(SEEDS)
@settings(max_examples=many(40))
def test_the_hint_is_complete_and_feasible(objective, seed):
    instance = random_instance(seed, 1, 6, prizes=objective == "prize")
    instance = instance.with_vehicles(1 + seed % 2 * (objective == "prize"))
    routes, value = run_alone("search", instance, objective, iterations=20).standing[:2]
    if routes:
        tour = finished(build(instance, Objective(objective), seed % 3 == 0))
        tour.hint(routes)
        assert sorted(tour.model.proto.solution_hint.vars) == list(
            range(len(tour.model.proto.variables))
        )
        solver = cp_model.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = (
            True,
            1,
        )
        assert solver.solve(tour.model) == cp_model.OPTIMAL
        assert solver.value(tour.value) == value


@pytest.mark.parametrize("objective", TOURS)
@given(SEEDS)
@settings(max_examples=many(30))
def test_a_users_constraint_is_solved_exactly(objective, seed):
    instance = random_instance(seed, 2, 5)
    oracle, tour = Oracle(instance), tp.build_model(instance, objective)
    if (0, 1) in tour.arcs:
        tour.model.add(tour.arcs[0, 1] == 0)
    result = tp.solve_model(tour, workers=1)
    best = min((oracle.value(it, objective) for it in oracle.tours() if it[0] != 1), default=None)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or result.value * instance.value_scale(Objective(objective)) == best


def test_a_users_constraint_speaks_of_the_real_schedule(tiny):
    instance = tp.read(tiny)
    tour = tp.build_model(instance, "makespan")
    tour.model.add(tour.starts[1] >= 15 * instance.scale)
    result = tp.solve_model(tour, workers=1)
    assert (result.status, result.routes, result.value) == ("optimal", [[2, 3, 1]], 21)


def test_a_user_may_force_a_late_departure_or_an_idle_fleet():
    times, windows = [[0, 5, 5], [5, 0, 5], [5, 5, 0]], [(0, 1000)] * 3
    late = tp.build_model(tp.Instance(times, windows), "duration")
    late.model.add(late.starts[0] >= 100)
    result = tp.solve_model(late, workers=1)
    assert (result.status, result.value, result.depart >= 100) == ("optimal", 15, True)

    idle = tp.build_model(tp.Instance(times, windows, prizes=[0, 1, 1]), vehicles=2)
    idle.model.add(sum(idle.arcs.values()) <= 1)
    result = tp.solve_model(idle, workers=1)
    assert (result.status, result.value, result.routes) == ("optimal", 0, [])


def test_weighted_waits_that_would_overflow_are_refused():
    times = [[0, 2**64 // 10**6, 5], [5, 0, 5], [5, 9, 0]]
    instance = tp.Instance(times, [(0, None)] * 3, wait_weights=[0, "0.333333", 1])
    with pytest.raises(tp.InputError, match="too large"):
        tp.solve(instance, "weighted-wait")
