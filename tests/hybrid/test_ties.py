import pytest

import tourproof as tp
from tests.oracle import Oracle, many, random_instance

# Stop 4 opens late, so every order of the others ends the same day. The start drives 8, not 6.
LINE = tp.Instance.from_coordinates(
    [(0, 0), (1, 0), (2, 0), (3, 0), (0, 0)], [(0, 99), (0, 50), (0, 50), (0, 50), (60, 70)]
)


@pytest.mark.parametrize("limits", [{}, {"method": "search", "iterations": 400}])
def test_a_start_with_the_best_makespan_loses_its_detours(limits):
    result = tp.solve(LINE, "makespan", start=[[2, 1, 3, 4]], workers=1, **limits)
    assert (result.value, tp.check(LINE, result.routes, objective="travel").value) == (60, 6)


def test_the_earliest_return_drives_least_of_its_kind():
    for seed in range(many(30)):
        oracle = Oracle(instance := random_instance(seed, 3, 5))
        if tours := oracle.tours():
            route = tp.solve(instance, "makespan", workers=1).routes[0]
            ranks = [
                (oracle.value(it, "makespan"), oracle.value(it, "travel")) for it in (route, *tours)
            ]
            assert ranks[0] == min(ranks), seed


def test_the_case_studys_shortest_day_drives_little():
    instance = tp.read("example:food-delivery", speed=20, detour=2)
    result = tp.solve(instance, "duration", method="search", iterations=40_000, workers=1)
    assert tp.check(instance, result.routes, objective="travel").value <= 65_500
