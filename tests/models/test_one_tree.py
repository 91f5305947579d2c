import numpy as np
import pytest

import tourproof as tp
from tests.oracle import Oracle, extreme_instance, many, random_instance, run_alone
from tourproof.core.incumbent import Incumbent
from tourproof.instances.objective import Objective
from tourproof.models import cuts, one_tree


def bound_of(instance, objective):
    incumbent = Incumbent(instance, Objective(objective))
    list(one_tree.run(instance, Objective(objective), incumbent))
    return incumbent.standing.bound


@pytest.mark.parametrize("objective", ["travel", "makespan", "duration", "weighted-wait"])
def test_never_exceeds_brute_force(objective):
    compared = 0
    for seed in range(many(50)):
        instance = (extreme_instance if seed % 2 else random_instance)(seed, 3, 6)
        if (optimum := Oracle(instance).optimum(objective)) is not None:
            assert bound_of(instance, objective) <= optimum, seed
            compared += 1
    assert compared > many(20)


def test_is_close_without_windows_even_where_service_makes_the_times_asymmetric():
    draw = np.random.default_rng(1)
    points, service = draw.integers(0, 1000, (50, 2)), draw.integers(0, 200, 50)
    instance = tp.Instance.from_coordinates(points, [(0, None)] * 50, service=service)
    optimum = run_alone("branch-and-cut", instance, "travel").value
    driving = bound_of(instance, "makespan") - int(instance.service.sum())
    assert 0.97 * optimum < min(driving, bound_of(instance, "travel")) <= optimum


def test_is_all_that_branch_and_cut_offers_on_the_largest_instances(monkeypatch):
    monkeypatch.setattr(cuts, "_LARGEST_WITHOUT_ONE_TREE", 5)
    monkeypatch.setattr(cuts, "_LARGEST_FOR_CUTS", 5)
    ended = run_alone("branch-and-cut", tp.generate(20, width=5000), "travel")
    assert (ended.standing.prover, ended.gave_up) == ("1-tree", "stalled")
