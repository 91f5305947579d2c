import pytest

import tourproof as tp
from tests.models.test_cuts import loose_day
from tourproof.core.budget import Budget
from tourproof.core.incumbent import Incumbent
from tourproof.hybrid import portfolio
from tourproof.hybrid.run import Run
from tourproof.instances.objective import Objective


@pytest.mark.parametrize(
    ("labelling", "cuts", "elapsed", "leader"),
    [
        (-30, -5, 0, None),
        (-30, -5, 5, "branch-and-cut"),
        (-10, -9, 60, None),
        (-5, -30, 4, None),
        (-5, -30, 60, "labelling"),
    ],
)
def test_the_cores_go_to_a_prover_that_clearly_leads(labelling, cuts, elapsed, leader):
    instance = tp.Instance([[0, 50], [50, 0]], [(0, None)] * 2)
    incumbent = Incumbent(instance, Objective.TRAVEL)
    incumbent.offer([[1]], "test")
    incumbent.prove(100 + labelling, "labelling")
    incumbent.prove(100 + cuts, "branch-and-cut")
    run = Run(instance, Objective.TRAVEL, Budget(), 0, incumbent)
    run.started -= elapsed
    assert getattr(portfolio._leader(run), "name", None) == leader


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_auto_proves_a_loose_day_when_labelling_gives_up(workers, monkeypatch):
    def giving_up(instance, objective, budget, seed, incumbent, settings):
        incumbent.give_up("labelling", "memory")
        yield

    instance = loose_day(4, 22, 22)
    optimum = tp.solve(instance, method="labelling").value
    monkeypatch.setattr("tourproof.models.labelling.run", giving_up)
    result = tp.solve(instance, workers=workers)
    assert (result.status, result.value, result.proved_by) == ("optimal", optimum, "branch-and-cut")
    assert result.gave_up == {"labelling": "memory"}


def test_two_threads_on_one_tree_agree_with_labelling():
    for seed in (2, 3, 5):
        instance = loose_day(seed, 13, 13)
        shared = tp.solve(instance, "duration", method="branch-and-cut", workers=2, time_limit=2)
        optimum = tp.solve(instance, "duration", method="labelling").value
        assert shared.bound <= optimum <= shared.value
