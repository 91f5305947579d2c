import numpy as np
import pytest
from hypothesis import given, settings
from ortools.sat.python import cp_model

import tourproof as tp
from tests.oracle import SEEDS, Oracle, extreme_instance, many, random_instance, run_alone
from tourproof.core.budget import finished
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import NEVER
from tourproof.instances.variants import ending_at
from tourproof.models.cpsat.large_numbers import largest_sum, trusted_bound
from tourproof.models.cpsat.model import build

TOURS = ["travel", "makespan", "duration", "weighted-wait"]


@pytest.mark.parametrize("draw", [random_instance, extreme_instance])
@pytest.mark.parametrize("objective", TOURS)
@given(SEEDS)
@settings(max_examples=many(45))
def test_equals_brute_force(draw, objective, seed):
    instance = draw(seed, most=6)
    oracle = Oracle(instance)
    start = oracle.tours()[-1:] if seed % 2 else None
    incumbent = run_alone("cpsat", instance, objective, start or None)
    assert (incumbent.value, incumbent.standing.closed) == (oracle.optimum(objective), True)


@pytest.mark.parametrize("draw", [random_instance, extreme_instance])
@pytest.mark.parametrize("vehicles", [1, 2, 3])
@given(SEEDS)
@settings(max_examples=many(30))
def test_prize_equals_brute_force(draw, vehicles, seed):
    instance = draw(seed, most=6, prizes=True).with_vehicles(vehicles)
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


@pytest.mark.parametrize("draw", [random_instance, extreme_instance])
@pytest.mark.parametrize("objective", TOURS)
@given(SEEDS)
@settings(max_examples=many(30))
def test_a_users_constraint_is_solved_exactly(draw, objective, seed):
    instance = draw(seed, 2, 5)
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


@pytest.mark.parametrize(
    ("seed", "objective"), [(39, "makespan"), (284, "travel"), (2438, "weighted-wait")]
)
@pytest.mark.parametrize("bits", [36, 42, 48])
def test_long_arcs_on_which_presolve_proves_what_is_false(seed, objective, bits):
    small = random_instance(seed, 3, 5)
    ends = small.closes != NEVER
    longest = max(small.closes[ends].max(), small.size * max(small.times.max(), small.costs.max()))
    factor, noise = max(1, 2**bits // int(longest)), np.random.default_rng(seed)
    times, costs = (
        it * factor + noise.integers(0, 3, it.shape) * (1 - np.eye(small.size, dtype=int))
        for it in (small.times, small.costs)
    )
    closes = np.where(ends, small.closes * ends * factor + 9, NEVER)
    large = small.replaced(times=times, costs=costs, opens=small.opens * factor, closes=closes)
    result = tp.solve_model(tp.build_model(large, objective), workers=1)
    best = Oracle(large).optimum(objective)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or Oracle(large).value(result.routes[0], objective) == best


def test_a_late_departure_in_unix_milliseconds():
    day = 1_766_000_000_000
    late = tp.build_model(tp.Instance([[0, 5], [5, 0]], [(day, day + 1000)] * 2), "duration")
    late.model.add(late.starts[0] >= day + 100)
    assert tp.solve_model(late, workers=1).value == 10


def test_a_fixed_departure_long_before_the_first_window():
    day = 2**58
    instance = tp.Instance([[0, 5], [5, 0]], [(0, None), (day, day)]).departing_at(7)
    standing = run_alone("cpsat", instance, "duration").standing
    assert standing.value == standing.bound == day + 5 - 7


def test_stops_at_one_address_cannot_be_served_without_leaving_the_depot():
    # The twins 2 and 3 are within reach only by way of 1 and 4, and 4 is ruled out.
    far = 90
    times = [
        [0, 2, far, far, 2],
        [2, 0, 1, 1, far],
        [far, far, 0, 0, 1],
        [far, far, 0, 0, 1],
        [2, far, far, far, 0],
    ]
    windows = [(0, 20), (0, 20), (0, 20), (0, 20), (0, 20)]
    instance = tp.Instance(times, windows, prizes=[0, 1, 9, 9, 1])
    tour = tp.build_model(instance)
    tour.model.add(tour.skipped[4] == 1)
    result = tp.solve_model(tour, workers=1)
    assert (result.status, result.value) == ("optimal", 1)


def test_there_is_no_empty_route_where_the_end_is_out_of_reach():
    times = [[0, 1, 50], [1, 0, 1], [1, 1, 0]]
    worthless = ending_at(tp.Instance(times, [(0, 9)] * 3, prizes=[0, 0, 0]), 2)
    standing = run_alone("cpsat", worthless, "prize").standing
    assert (standing.routes, standing.closed) == (((1,),), True)
    tour = tp.build_model(ending_at(tp.Instance(times, [(0, 9)] * 3, prizes=[0, 4, 0]), 2))
    assert tp.solve_model(tour, workers=1).value == 4
    tour.model.add(tour.skipped[1] == 1)
    assert tp.solve_model(tour, workers=1).status == "infeasible"


def test_a_small_bound_from_large_terms_is_not_trusted():
    def trusted(shift):
        windows = [(shift, shift + 99)] * 3
        tour = tp.build_model(tp.Instance([[2] * 3] * 3, windows), "duration")
        return trusted_bound(5.0, largest_sum(tour.model))

    assert [trusted(0), trusted(2**40), trusted(2**54)] == [5, 5, None]


def test_numbers_that_cp_sat_refuses_are_an_overflow():
    stops = 40
    windows = [(0, None)] * stops + [(2**58, None)]
    instance = tp.Instance([[1] * (stops + 1)] * (stops + 1), windows)
    result = tp.solve(instance, "duration", method="cpsat", warm_start="none")
    assert (result.stop_reason, result.gave_up) == ("overflow", {"cpsat": "overflow"})
    with pytest.raises(tp.InputError, match="too large for a CP-SAT model"):
        tp.build_model(instance, "duration")


def test_weighted_waits_that_would_overflow_are_refused():
    times = [[0, 2**64 // 10**6, 5], [5, 0, 5], [5, 9, 0]]
    instance = tp.Instance(times, [(0, None)] * 3, wait_weights=[0, "0.333333", 1])
    with pytest.raises(tp.InputError, match="too large"):
        tp.solve(instance, "weighted-wait")
