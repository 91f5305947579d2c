"""Every field of an instance changes its fingerprint, or provably changes no answer."""

from decimal import Decimal

import numpy as np
import pytest

import tourproof as tp
from tourproof.instances.clock import Clock
from tourproof.instances.fields import Fields
from tourproof.instances.objective import Objective
from tourproof.instances.rules import Rules
from tourproof.instances.ticks import Ticks

INSTANCE = tp.Instance(
    [[0, 4, 6], [5, 0, 2], [7, 3, 0]], [(0, 30), (8, 9), (0, 20)], prizes=[0, 1, 2]
)
POINTS = Ticks(np.ones((3, 2), np.int64), 0)
COVERED = {
    "times": 2 * INSTANCE.times,
    "costs": 2 * INSTANCE.costs,
    "forbidden": np.eye(3, k=1, dtype=bool),
    "opens": INSTANCE.opens + 1,
    "closes": INSTANCE.closes + 1,
    "decimals": 1,
    "prizes": Ticks(np.array([0, 1, 2]), 1),
    "wait_weights": Ticks(np.array([0, 2, 2]), 0),
    "departure": 0,
    "clock": Clock("m", 1),
    "straight_to_end": 31,
    "rules": Rules(required=(1,)),
}
# Whatever stores a fingerprint stores the objective and the fleet's size beside it.
ASKED_WITH_IT = {"default_objective", "vehicles"}
DESCRIPTIVE = {
    "service": np.array([0, 1, 1]),
    "labels": ("a", "b", "c"),
    "name": "other",
    "notes": ("a note",),
    "rounding": "floor:1",
    "points": POINTS,
    "euclidean": True,
    "geographic": True,
    "end": "home",
    "end_point": POINTS,
    "service_in_costs": Decimal(2),
    "hides_service": True,
    "lkh_scale": 10,
    "vroom": object(),
}


def answers(instance):
    reports = [
        tp.check(instance, [route], objective=objective)
        for objective in Objective
        for route in ([], [1], [2], [1, 2], [2, 1])
    ]
    return [(report.feasible, report.value) for report in reports]


def test_every_field_is_accounted_for():
    fields = set(Fields.__annotations__)
    assert fields == COVERED.keys() | ASKED_WITH_IT | DESCRIPTIVE.keys()
    assert set(vars(INSTANCE)) - {"fingerprint"} <= fields
    with pytest.raises(TypeError, match="no field 'breaks'"):
        INSTANCE.replaced(breaks=[])


@pytest.mark.parametrize("field", COVERED)
def test_a_field_that_decides_answers_changes_the_fingerprint(field):
    assert INSTANCE.fingerprint != INSTANCE.replaced(**{field: COVERED[field]}).fingerprint


@pytest.mark.parametrize("field", DESCRIPTIVE)
def test_any_other_field_changes_neither(field):
    other = INSTANCE.replaced(**{field: DESCRIPTIVE[field]})
    assert (other.fingerprint, answers(other)) == (INSTANCE.fingerprint, answers(INSTANCE))


def test_the_definition_is_that_of_the_first_release():
    assert INSTANCE.fingerprint == "1d5db9c4206007d54b124a74a662453c"
