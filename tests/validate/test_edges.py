"""Values finer than their display, and routes that serve no stop."""

import itertools

import pytest
from hypothesis import given

import tourproof as tp
from tests.oracle import SEEDS, Oracle, extreme_instance
from tourproof.instances.variants import ending_at, least_route

# Its makespan is 490 and two thirds.
THIRDS = "name,x,y,open,close\nDepot,0,0,8:00,17:00\nElm,0,0,8:10:40,9:00\n"


@pytest.mark.parametrize(
    ("claimed", "verdict"),
    [("490.6666667", "optimal"), ("490.666667", "optimal"), ("490.6666670", "improved")],
)
def test_a_claim_is_compared_with_the_exact_value(file, claimed, verdict):
    path = file(THIRDS, "days/thirds.csv")
    instance = tp.read(path, speed=30)
    report = tp.check(instance, [1], objective="makespan", claimed=claimed)
    assert report.passed == (verdict == "optimal") and all(it.amount for it in report.violations)
    assert tp.verify(instance, claimed, "makespan").verdict == verdict


def test_an_audit_reads_tables_and_judges_their_exact_values(cli, file):
    folder = file(THIRDS, "days/thirds.csv").parent
    claims = file("instance,value,routes\nthirds,490.6666667,\nthirds,490.6666667,Elm\n")
    options = "--speed", 30, "--objective", "makespan", "--workers", 1, "--json"
    found = cli("audit", claims, "--instances", folder, *options).json["claims"]
    assert [it["verdict"] for it in found] == ["optimal", "optimal"]


@pytest.mark.parametrize(
    ("straight", "through", "status", "routes"),
    [
        (5, 50, "optimal", []),
        (50, 1, "optimal", [[1]]),
        (None, 1, "optimal", [[1]]),
        (50, 50, "infeasible", []),
    ],
)
def test_a_prize_route_must_reach_its_end(straight, through, status, routes):
    travel = [[0, through, straight], [1, 0, through], [1, 1, 0]]
    instance = ending_at(tp.Instance(travel, [(0, 10)] * 3, prizes=[0, 0, 0]), 2)
    assert tp.check(instance, []).feasible == (straight == 5)
    result = tp.solve(instance, workers=1)
    assert (result.status, result.routes) == (status, routes)


@given(SEEDS)
def test_a_route_to_the_end_is_found_whenever_there_is_one(seed):
    instance = extreme_instance(seed, least=1, most=4, prizes=True).replaced(straight_to_end=None)
    stops = range(1, instance.size)
    routes = [it for size in stops for it in itertools.permutations(stops, size)]
    feasible = [list(it) for it in routes if Oracle(instance).starts(it)]
    assert least_route(instance) in (feasible or [None])


def test_describing_counts_forbidden_arcs_apart_from_arcs_of_no_time():
    about = tp.describe(tp.Instance([[0, 1, 1], [1, 0, None], [1, 0, 0]], [(0, 9)] * 3))
    assert (about.forbidden_arcs, about.zero_arcs, about.symmetric) == (1, 1, False)
    assert about.triangle_inequality and "1 forbidden arcs" in str(about)
