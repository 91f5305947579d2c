"""Each incremental evaluation against a full replay."""

import itertools
import random

import numba
import numpy as np
import pytest
from hypothesis import given, settings

from tests.oracle import SEEDS, Oracle, many, random_instance, run_alone
from tourproof.core.budget import finished
from tourproof.core.network import network_of
from tourproof.heuristics.acs import cross
from tourproof.heuristics.acs.prizes import hierarchy_for
from tourproof.heuristics.beam_aco import local_search
from tourproof.heuristics.gvns import neighbourhoods
from tourproof.heuristics.kim import sa_tabu
from tourproof.heuristics.kim.two_opt import two_opt_sweep
from tourproof.heuristics.ruin_recreate import annealing, waiting
from tourproof.heuristics.ruin_recreate.moves import Ruin, Workspace
from tourproof.heuristics.ruin_recreate.splicing import splice
from tourproof.heuristics.shared import lateness, schedule, segments
from tourproof.heuristics.shared.compatibility import incompatible_pairs
from tourproof.heuristics.shared.proximity import proximity_of
from tourproof.instances.objective import Objective

examples = settings(max_examples=many(60))


def from_python(subroutine):
    """A subroutine has no Python wrapper of its own."""
    return numba.njit(lambda *arguments: subroutine(*arguments))


fill_timetable, reschedule = from_python(segments.fill_timetable), from_python(schedule.reschedule)
best_or_opt, best_two_opt = (
    from_python(neighbourhoods.best_or_opt),
    from_python(neighbourhoods.best_two_opt),
)
drive, after_move = from_python(lateness.drive), from_python(lateness.after_move)
retime, cost_of, is_feasible = map(
    from_python, (sa_tabu.retime, sa_tabu.cost_of, sa_tabu.is_feasible)
)
measure, added_by = from_python(waiting.measure), from_python(waiting.added_by)
refresh = from_python(cross.refresh)


def feasible_case(seed):
    for offset in itertools.count():
        instance = random_instance(seed + offset, 3, 6)
        if tours := Oracle(instance).tours():
            return (
                instance,
                network_of(instance, Objective.TRAVEL),
                list(random.Random(seed).choice(tours)),
            )


def any_case(seed):
    instance = random_instance(seed, 2, 9)
    tour = random.Random(seed).sample(range(1, instance.size), instance.size - 1)
    return instance, network_of(instance, Objective.TRAVEL), tour


def timetable(network, tour):
    table = segments.Timetable(np.array([0, *tour, 0]), *np.zeros((5, len(tour) + 2), np.int64))
    fill_timetable(network, table, len(tour) + 1)
    return table


def moved(tour, source, target, length=1):
    rest = tour[:source] + tour[source + length :]
    return rest[:target] + tour[source : source + length] + rest[target:]


def reversals(tour):
    return [
        tour[:a] + tour[a : b + 1][::-1] + tour[b + 1 :]
        for a, b in itertools.combinations(range(len(tour)), 2)
    ]


def replayed(network, tour, goes_back):
    """Cost, each stop's lateness, and the finish."""
    clock, cost, late = int(network.opens[0]), 0, []
    for origin, stop in itertools.pairwise([0, *tour, 0]):
        clock = max(clock + int(network.times[origin, stop]), int(network.opens[stop]))
        cost += int(network.costs[origin, stop])
        late.append(max(0, clock - int(network.closes[stop])))
        clock -= late[-1] * goes_back
    return cost, late, clock


@pytest.mark.parametrize("objective", ["travel", "makespan"])
@given(SEEDS)
@examples
def test_gvns_finds_the_best_move_of_each_neighbourhood(objective, seed):
    instance, network, tour = feasible_case(seed)
    oracle, table, by_clock = Oracle(instance), timetable(network, tour), objective == "makespan"
    incompatible = finished(incompatible_pairs(network))

    def best_gain(neighbours):
        values = [it for other in neighbours if (it := oracle.value(other, objective)) is not None]
        return max([0, *(oracle.value(tour, objective) - it for it in values)])

    for index, (length, step, furthest) in enumerate(neighbourhoods.OR_OPTS):
        places = itertools.product(range(len(tour) - length + 1), repeat=2)
        neighbours = [
            moved(tour, a, b, length) for a, b in places if 0 < (b - a) * step <= furthest
        ]
        assert best_or_opt(network, incompatible, table, by_clock, index)[0] == best_gain(
            neighbours
        )
    assert best_two_opt(network, table, by_clock)[0] == best_gain(reversals(tour))


@pytest.mark.parametrize("counts", [False, True])
@given(SEEDS)
@examples
def test_lateness_after_moving_a_stop(counts, seed):
    _, network, tour = any_case(seed)
    late_tour = lateness.LateTour(np.array([0, *tour, 0]), *np.zeros((2, len(tour) + 2), np.int64))
    drive(network, late_tour, 1, counts)
    for source, target in itertools.permutations(range(len(tour)), 2):
        _, late, finish_time = replayed(network, moved(tour, source, target), False)
        total = sum(map(bool, late)) if counts else sum(late)
        assert after_move(network, late_tour, source + 1, target + 1, counts, total) == (
            total,
            finish_time,
        )
        assert after_move(network, late_tour, source + 1, target + 1, counts, total - 1)[0] == total


@pytest.mark.parametrize("by_clock", [False, True])
@given(SEEDS)
@examples
def test_beam_aco_makes_the_lexicographically_best_move(by_clock, seed):
    instance, network, tour = any_case(seed)

    def score(order):
        cost, late, finish_time = replayed(network, order, False)
        return sum(map(bool, late)), finish_time if by_clock else cost

    late_tour = lateness.LateTour(np.array([0, *tour, 0]), *np.zeros((2, len(tour) + 2), np.int64))
    anything = np.zeros((instance.size, instance.size), np.bool_)
    claimed = local_search.improve(network, anything, late_tour, by_clock, 1)[1:]
    best = min(score(moved(tour, *it)) for it in itertools.product(range(len(tour)), repeat=2))
    assert claimed == best == score(late_tour.path[1:-1].tolist())


@given(SEEDS)
@examples
def test_sa_tabu_judges_both_moves_on_asymmetric_times(seed):
    instance, network, tour = feasible_case(seed)
    oracle, chain = Oracle(instance), sa_tabu.chain_for(np.array([0, *tour, 0]), 5, 0)
    retime(network, chain)
    pairs = list(itertools.combinations(range(len(tour)), 2))
    cases = [(*pair, 1, other) for pair, other in zip(pairs, reversals(tour), strict=True)]
    cases += [(a, b, 0, moved(tour, a, b)) for a, b in itertools.permutations(range(len(tour)), 2)]
    for source, target, reverses, other in cases:
        change = replayed(network, other, False)[0] - oracle.value(tour, "travel")
        assert cost_of(network, chain, source + 1, target + 1, reverses) == change
        assert is_feasible(network, chain.current, source + 1, target + 1, reverses) == bool(
            oracle.starts(other)
        )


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
def test_ruin_and_recreate_keeps_true_account_of_cost_and_warp(seed):
    instance, network, tour = any_case(seed)
    near, work = finished(proximity_of(network)), Workspace.of_size(instance.size, seed)
    paths = np.array([[0, *tour, 0]] * 4)
    chain = annealing.Chain(np.zeros(1, annealing.STATE), paths[0], paths[1], paths[2:])
    state = chain.state[0]
    state["temperature"], state["cooling"], state["best_value"] = (
        50 * near.cost_unit,
        1,
        annealing.NO_TOUR,
    )
    state["departure"] = network.opens[0]
    state["penalty"] = state["least_penalty"] = state["most_penalty"] = near.cost_per_time
    for _ in range(30):
        annealing.anneal(network, near, Ruin(3, 4, 0.1, 0.3, 3), work, chain, 1)
        current = work.tour["stop"][1:-1].tolist()
        cost, late, _ = replayed(network, current, True)
        assert (sorted(current), state["cost"], state["warp"]) == (sorted(tour), cost, sum(late))


@given(SEEDS)
@examples
def test_splicing_reports_what_it_made_and_never_spoils_a_feasible_tour(seed):
    instance, network, tour = feasible_case(seed)
    path, donor = np.array([0, *tour, 0]), np.array([0, *moved(tour, seed % len(tour), 1), 0])
    cost, warp = splice(network, path, donor, np.zeros((2, len(path)), np.int64))
    oracle = Oracle(instance)
    assert (cost, warp) == (oracle.value(path[1:-1].tolist(), "travel"), 0)
    assert cost <= oracle.value(tour, "travel")


@given(SEEDS)
@examples
def test_what_an_insertion_adds_to_the_weighted_waits(seed):
    instance, network, (stop, *rest) = any_case(seed)
    weights = instance.wait_weights.values.astype(float)

    def visits_of(order):
        visits = np.zeros(len(order) + 2, schedule.VISIT)
        visits["stop"][1:-1] = order
        reschedule(network, visits, len(order) + 1, network.opens[0], network.closes[0])
        return visits, np.array(measure(network, weights, visits, len(order) + 1))

    visits, before = visits_of(rest)
    for after in range(len(rest) + 1):
        added = added_by(network, weights, visits, len(rest) + 1, after, stop)
        assert (before + added).tolist() == visits_of([*rest[:after], stop, *rest[after:]])[
            1
        ].tolist()


@given(SEEDS)
@examples
def test_each_cross_sweep_keeps_routes_feasible_and_raises_the_hierarchy(seed):
    instance = random_instance(seed, 4, 12, prizes=True)
    routes = run_alone("search", instance.with_vehicles(4), "prize", iterations=5).standing.routes
    network, oracle, tours = (
        network_of(instance, Objective.PRIZE),
        Oracle(instance),
        hierarchy_for(instance, seed),
    )
    tours.state["routes"], tours.state["longest_chain"] = len(routes), 2
    for index, route in enumerate(routes):
        tours.visits["stop"][index, 1 : len(route) + 1], tours.last[index] = route, len(route) + 1
        refresh(network, tours, index)

    def ranking():
        now = [tours.visits["stop"][it, 1 : tours.last[it]].tolist() for it in range(len(routes))]
        assert sorted(itertools.chain(*now)) == sorted(itertools.chain(*routes))
        assert all(oracle.starts(route) for route in now if route)
        return [(sum(instance.prizes.values[it]), -replayed(network, it, False)[0]) for it in now]

    before = ranking()
    while cross.improve(network, tours, 1):
        assert ranking() > before
        before = ranking()
    cross.worsen(network, tours, 1)
    assert ranking() <= before
