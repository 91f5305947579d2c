import itertools
import random
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import tourproof as tp
from tests.instances.test_reading import mutated
from tests.instances.texts import ORIENTEERING, TABLE
from tests.oracle import SEEDS, Oracle, extreme_instance, many, random_instance
from tourproof.instances.objective import Objective
from tourproof.validate.claims import Claim
from tourproof.validate.replay import value_and_cost
from tourproof.validate.verdicts import Evidence, verdict_on, verdict_on_bound

SAMPLES = Path(__file__).parent.parent / "samples"
SOLUTIONS = [
    "2 1 3\n",
    "0, 2, 1, 3, 0\n",
    "2\n1\n3\n",
    '{"format_version": 1, "routes": [[2, 1, 3]], "value": 15.5}',
    "Route #1: 2 1 3\nCost 15.5\n",
    "NAME : a\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n4\n1\n3\n2\n-1\nEOF\n",
]


@pytest.mark.parametrize("objective", ["travel", "makespan", "duration", "weighted-wait"])
@given(SEEDS)
def test_agrees_with_the_oracle(objective, seed):
    instance = random_instance(seed, most=5)
    oracle = Oracle(instance)
    for tour in [*oracle.tours()[:3], random.Random(seed).sample(oracle.stops, instance.size - 1)]:
        report, value = (
            tp.check(instance, [tour], objective=objective),
            oracle.value(tour, objective),
        )
        assert report.feasible == (value is not None)
        assert value is None or report.value * instance.value_scale(Objective(objective)) == value


def test_the_schedule_and_every_violation_with_its_size(tiny):
    instance = tp.read(tiny)
    first = tp.check(instance, [[2, 1, 3]]).schedules[0][1]
    assert (first.arrival, first.wait, first.start, first.departure) == (3, 1, 4, 4)
    report = tp.check(instance, [[3, 2, 2, 7]], claimed="20")
    found = [(it.kind, it.stop, it.amount) for it in report.violations]
    assert found == [
        ("late", 2, 9),
        ("late", 2, 9),
        ("missing", 1, 1),
        ("repeated", 2, 1),
        ("unknown", 7, 1),
        ("claimed", None, -1),
    ]


@pytest.mark.parametrize("text", SOLUTIONS)
def test_each_solution_format(cli, file, tiny, text):
    outcome = cli("check", tiny, file(text, "solution"), "--json")
    assert (outcome.status, outcome.json["value"], outcome.json["violations"]) == (
        0,
        Decimal("15.5"),
        [],
    )


@pytest.mark.parametrize("text", SOLUTIONS)
def test_a_mutated_solution_gives_a_report_or_our_own_error(file, tiny, text):
    instance, draw, passes = tp.read(tiny), random.Random(0), 0
    for _ in range(many(200)):
        try:
            passes += tp.check(
                instance,
                tp.read_solution(file(mutated(text + " " * 9 + "\n# a b c d", draw)), instance),
            ).passed
        except tp.InputError:
            continue
    assert 0 < passes < many(200)


def test_a_solution_of_format_version_1_opens(cli, file):
    stored = SAMPLES / "solution-v1.json"
    assert cli("check", "example:small10", stored).status == 0
    newer = file(stored.read_text().replace('"format_version": 1', '"format_version": 99'))
    assert "newer tourproof" in cli("check", "example:small10", newer).err


def test_a_plain_list_uses_names(file):
    instance = tp.read(file(TABLE), speed=30)
    solution = tp.read_solution(file("Depot, Café Nord, Old Quay, Mil\n", "route.txt"), instance)
    assert (solution.routes, solution.unknown) == ([[1, 3]], ["Mil"])


def test_prize_reports_too_many_routes_and_a_stop_served_twice(file):
    instance = tp.read(file(ORIENTEERING))
    report = tp.check(instance, [[1], [1, 2]])
    assert ([it.kind for it in report.violations], report.value, report.left_out) == (
        ["repeated", "routes"],
        30,
        [3],
    )
    assert tp.check(instance, [[1], [2]], vehicles=2).feasible


def test_exact_distances_decide_what_no_rounding_can():
    points = [(0, 0), (10**6, 1), (0, 5)]
    instance = tp.Instance.from_coordinates(
        points, [(0, None), (0, 10**6), (0, None)], rounding="round:3"
    )
    assert tp.check(instance, [1, 2]).feasible
    assert not tp.check(instance, [1, 2], exact=True).feasible
    on_the_dot = tp.Instance.from_coordinates([(0, 0), (3, 4)], [(0, 10), (5, 5)])
    assert tp.check(on_the_dot, [1], exact=True).feasible


@pytest.mark.parametrize(
    ("claimed", "value", "matches"),
    [
        ("917.83", "917.8265", True),
        ("714.69", "714.695", True),
        ("714.70", "714.695", True),
        ("714.69", "714.6951", False),
        ("714.690", "714.691", False),
    ],
)
def test_a_claim_matches_within_half_its_last_digit(claimed, value, matches):
    assert Claim.of(claimed).matches(Decimal(value)) == matches


@pytest.mark.parametrize(
    ("claimed", "objective", "value", "bound", "as_value", "as_bound"),
    [
        (8, "travel", 10, 9, "impossible", "attained"),
        (9, "travel", 10, 8, "undecided", "undecided"),
        (10, "travel", 10, 9, "attained", "undecided"),
        (10, "travel", 10, 10, "optimal", "attained"),
        (11, "travel", 10, 9, "improved", "impossible"),
        (13, "prize", 10, 12, "impossible", "attained"),
        (9, "prize", 10, 12, "improved", "impossible"),
        (11, "prize", 10, 12, "undecided", "undecided"),
    ],
)
def test_verdicts(claimed, objective, value, bound, as_value, as_bound):
    arguments = Claim.of(claimed), Evidence.of(value, bound), Objective(objective)
    assert (verdict_on(*arguments), verdict_on_bound(*arguments)) == (as_value, as_bound)


def test_a_forbidden_arc_is_a_violation_of_its_own(tiny):
    instance = tp.read(tiny).forbidding(np.eye(4, k=2))
    report = tp.check(instance, [2, 1, 3])
    assert [(it.kind, it.origin, it.stop) for it in report.violations] == [
        ("forbidden", 0, 2),
        ("forbidden", 1, 3),
    ]
    assert "no road from 1 to stop 3" in str(report)


@given(SEEDS)
def test_both_doors_of_the_validator_agree_with_the_oracle_on_extreme_instances(seed):
    instance = extreme_instance(seed, most=4)
    for tour in itertools.permutations(range(1, instance.size)):
        expected = Oracle(instance).value(tour, "duration")
        judged = value_and_cost(instance, Objective.DURATION, [tour])
        assert (judged and judged[0]) == expected
        assert tp.check(instance, tour).feasible == (expected is not None)
