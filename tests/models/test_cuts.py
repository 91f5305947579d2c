import random
from itertools import islice

import numpy as np
import pytest

import tourproof as tp
from tests.models.proofs import assert_proves, optimum_and_start
from tests.oracle import Oracle, extreme_instance, many, random_instance, run_alone
from tourproof.core.budget import Budget, finished
from tourproof.core.incumbent import Incumbent
from tourproof.hybrid.methods import METHODS
from tourproof.instances.objective import Objective
from tourproof.models import cuts
from tourproof.models.cuts import cutting, marks, worker
from tourproof.models.cuts.bound import bound_of, in_integers
from tourproof.models.cuts.problem import problem_of
from tourproof.models.cuts.programme import Flow, Programme, surplus
from tourproof.models.cuts.rows import must_enter, time_within

METHOD = "branch-and-cut"
OBJECTIVES = ["travel", "makespan", "duration"]


def loose_day(seed, least, most):
    """Stops in neighbourhoods, some with a window. Such a day's LP has a gap."""
    draw = random.Random(seed)
    centres = [(draw.randint(0, 60), draw.randint(0, 60)) for _ in range(3)]
    count = draw.randint(least, most)
    points = [(0, 0)] + [
        tuple(it + draw.randint(-9, 9) for it in draw.choice(centres)) for _ in range(count)
    ]
    hour = 25 + 2 * count
    openings = [hour * draw.randint(0, 5) for _ in range(count)]
    windows = [(0, 10 * hour)] + [
        (it, it + hour * draw.choice([2, 4])) if draw.random() < 0.6 else (0, None)
        for it in openings
    ]
    service = [0] + [draw.choice([0, 9])] * count
    return tp.Instance.from_coordinates(points, windows, service=service, rounding="round:0")


@pytest.fixture(params=["as it is", "simplex", "first-order", "few marks", "rounded"])
def course(request, monkeypatch):
    """Tiny instances close at the root, so the other paths must be forced."""
    if request.param == "rounded":
        monkeypatch.setattr("tourproof.models.cuts.problem._LARGEST_TIME", 200)
        monkeypatch.setattr("tourproof.models.cuts.problem._LARGEST_COST", 100)
        monkeypatch.setattr("tourproof.models.reduction.LARGEST_FOR_PATHS", 0)
    if request.param in ("as it is", "rounded"):
        return
    monkeypatch.setattr(cuts, "_FEW_COPIES", 0 if request.param == "first-order" else 99)
    for name in ("_AT_ROOT", "_IN_BRANCH"):
        monkeypatch.setattr(cutting, name, cutting._Patience(1, 9.0, 0.1))
    if request.param == "first-order":
        monkeypatch.setattr(worker, "_FIRST_PASS_WORK", 0)
        monkeypatch.setattr(worker, "widest", lambda size, memory: 6)
    else:
        monkeypatch.setattr(worker, "can_enumerate", lambda problem: False)
    if request.param == "few marks":
        monkeypatch.setattr(marks, "_MOST_MARKS", 1)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_equals_brute_force(objective, course):
    outcomes = set()
    for seed in range(many(40)):
        instance = (extreme_instance if seed % 2 else random_instance)(seed, seed % 5)
        optimum, start = optimum_and_start(instance, objective, seed)
        assert_proves(run_alone(METHOD, instance, objective, start), optimum, seed)
        outcomes.add(optimum is None)
    assert outcomes == {True, False}


def run_for(steps, instance, objective, start):
    incumbent = Incumbent(instance, Objective(objective))
    if start is not None:
        incumbent.offer(start, "test")
    running = METHODS[METHOD].start(instance, Objective(objective), Budget(), 0, incumbent)
    list(islice(running, steps))
    return incumbent


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_equals_labelling_on_12_to_25_stops(objective):
    """A few `duration` proofs would take long. Their bounds are checked all the same."""
    closed = 0
    for seed in range(many(10)):
        draw = [loose_day, random_instance, extreme_instance][seed % 3]
        instance = draw(seed, 12, 25 if seed % 3 else 16)
        other = run_alone("labelling", instance, objective)
        assert other.standing.closed, seed
        start = run_alone("search", instance, objective, iterations=20).standing.routes
        own = run_for(2500, instance, objective, start)
        assert own.standing.bound <= other.standing.bound, seed
        if own.standing.closed:
            assert_proves(own, other.value, seed)
            closed += 1
    print(closed, "of", many(10), "proved")
    assert closed >= many(10) * (0.6 if objective == "duration" else 0.9)


def test_a_fixed_departure_equals_brute_force():
    for seed in range(many(40)):
        instance = random_instance(seed, 3)
        instance = instance.departing_at(instance.to_units(int(instance.opens[0]) + seed % 2))
        oracle = Oracle(instance)
        back = oracle.optimum("makespan")
        optimum = None if back is None else back - instance.departure
        assert_proves(run_alone(METHOD, instance, "duration"), optimum, seed)


def flow_along(problem, tour):
    graph = problem.graph
    arcs = graph.path_of(tour)
    return Flow(
        arcs, graph.arcs.tail[arcs], graph.arcs.head[arcs], np.ones(len(arcs)), 0, problem.horizon
    )


def test_every_tour_is_one_path_and_keeps_every_cut(monkeypatch):
    """Not only the optimal one, which is all that a comparison of values would notice."""
    monkeypatch.setattr("tourproof.models.cuts.problem.order_twins", lambda *_: None)
    checked = 0
    for seed in range(many(60)):
        instance, draw = random_instance(seed, 3, 6), np.random.default_rng(seed)
        oracle = Oracle(instance)
        problem = finished(problem_of(instance, Objective.TRAVEL, None, 1 << 30))
        if not (tours := oracle.tours()):
            continue
        stops, rows = problem.graph.nodes.stop, []
        for _ in range(8):
            region = draw.random(len(stops)) < 0.4
            rows.append(time_within(region))
            rows.append(must_enter((region & (stops > 0)) | (stops == draw.integers(1, stops[-1]))))
        for tour in tours:
            flow = flow_along(problem, tour)
            assert len(flow.arcs) == instance.size, seed
            assert surplus(problem, flow, rows).min() >= 0, seed
            checked += 1
        # Any multipliers give a valid bound, however absurd.
        for size in (1, 1e3, 1e30):
            duals = draw.normal(0, size, len(stops)), rows, draw.normal(0, size, len(rows))
            alive = Programme(problem, None).alive
            bound = bound_of(problem, alive, in_integers(problem, *duals))
            assert problem.in_ticks(bound.measure) <= oracle.optimum("travel"), seed
    assert checked > many(500)


def test_proves_a_tour_without_windows_that_needs_blossoms_or_branches():
    for seed in range(many(3)):
        points = np.random.default_rng(seed).integers(0, 1000, (28, 2))
        instance = tp.Instance.from_coordinates(points, [(0, None)] * 28, rounding="round:0")
        other = run_alone("cpsat", instance, "travel", workers=2)
        assert other.standing.closed
        assert_proves(run_alone(METHOD, instance, "travel"), other.value, seed)


def test_runs_that_share_a_tree_finish_it_when_one_leaves(course):
    instance = loose_day(2, 10, 10)
    optimum = run_alone("labelling", instance, "travel").value
    for stay in (3, 30, 60, 120):
        incumbent = Incumbent(instance, Objective.TRAVEL)
        first, second = (
            METHODS[METHOD].start(instance, Objective.TRAVEL, Budget(), 0, incumbent)
            for _ in range(2)
        )
        list(zip(range(stay), first, second, strict=False))
        first.close()
        list(second)
        assert_proves(incumbent, optimum, stay)


def test_agrees_with_labelling_alone_when_the_two_pool_their_arcs():
    for seed in range(many(8)):
        instance = loose_day(seed, 14, 18) if seed % 2 else random_instance(seed, 12, 20)
        optimum = run_alone("labelling", instance, "travel").value
        incumbent = Incumbent(instance, Objective.TRAVEL)
        if start := run_alone("search", instance, "travel", iterations=20).standing.routes:
            incumbent.offer(start, "test")
        cutting, labelling = (
            METHODS[name].start(instance, Objective.TRAVEL, Budget(), 0, incumbent)
            for name in (METHOD, "labelling")
        )
        while not incumbent.standing.closed:
            list(islice(cutting, 10 + 5 * seed))
            list(islice(labelling, 20))
        assert_proves(incumbent, optimum, seed)


def test_a_core_that_joins_a_failed_tree_gives_the_same_reason():
    instance = loose_day(1, 30, 30)
    failed = run_alone(METHOD, instance, "travel", memory=1000)
    failed.reasons_to_give_up = {}
    list(METHODS[METHOD].start(instance, Objective.TRAVEL, Budget(), 0, failed))
    assert failed.reasons_to_give_up == {METHOD: "memory"}


def test_gives_up_with_a_reason_when_memory_is_short():
    limited = run_alone(METHOD, loose_day(1, 30, 30), "travel", memory=1000)
    assert (limited.reasons_to_give_up, limited.standing.closed) == ({METHOD: "memory"}, False)
