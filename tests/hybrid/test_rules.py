"""Whole solves under the rules of the day."""

import itertools
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import tourproof as tp
from tests.day_oracle import COMBINATIONS, DayOracle, objectives_for, ruled_instance
from tests.oracle import many
from tourproof.cli.app import app
from tourproof.hybrid.methods import METHODS
from tourproof.instances.features import Feature
from tourproof.instances.objective import Objective
from tourproof.instances.variants import ending_at
from tourproof.models.day_limits import highest_value

TUESDAY = str(Path(__file__).parents[2] / "examples" / "tuesday.csv")
OPEN = (0, 100)


def day(*windows, **arguments):
    size = len(windows) + 1
    return tp.Instance(
        [[10] * size] * size, [OPEN, *windows], service=[0] + [5] * (size - 1), **arguments
    )


def can_be_served(instance, stops):
    """By one vehicle, whatever else it serves."""
    oracle, others = DayOracle(instance), set(range(1, instance.size)).difference(stops)
    return any(
        oracle.value(route, "travel") is not None
        for count in range(len(others) + 1)
        for extra in itertools.combinations(others, count)
        for route in itertools.permutations([*stops, *extra])
    )


def test_auto_equals_brute_force_on_every_combination():
    for seed in range(many(63)):
        rules = COMBINATIONS[seed % 63]
        has_prizes = Feature.REQUIRED_STOPS in rules
        instance = ruled_instance(seed, rules, 2, 5, has_prizes, extreme=seed % 4 == 0)
        instance = instance.with_vehicles(1 + (has_prizes and seed % 5 < 2))
        objectives = objectives_for(instance)
        objective = Objective(objectives[seed // 2 % len(objectives)])
        optimum = DayOracle(instance).optimum(objective)
        result = tp.solve(instance, objective, workers=1 + seed % 2, explain=seed % 4 < 2)
        assert result.status == ("infeasible" if optimum is None else "optimal"), seed
        if optimum is not None:
            assert result.value * instance.value_scale(objective) == optimum, seed
        elif result.explanation and result.explanation.conflict:
            assert not can_be_served(instance, result.explanation.conflict), seed


def test_no_tour_exceeds_the_highest_value():
    for seed in range(many(150)):
        instance = ruled_instance(seed, None, 1, 3, extreme=seed % 4 == 0)
        oracle = DayOracle(instance)
        for objective in (Objective.TRAVEL, Objective.DURATION):
            highest = highest_value(instance, objective)
            for tour in (
                itertools.permutations(range(1, instance.size)) if highest is not None else ()
            ):
                value = oracle.value(tour, objective)
                assert value is None or value <= highest, seed


def test_the_highest_travel_leaves_room_for_service_and_the_break():
    instance = day(OPEN, OPEN, costs=[[1000] * 3] * 3, break_=(0, 50, 45))
    assert highest_value(instance, Objective.TRAVEL) == 100 * (100 - 2 * 5 - 45)


@pytest.mark.parametrize(
    ("instance", "conflict", "rules"),
    [
        (day(OPEN, (20, 22), break_=(23, 24, 5), max_duration=90), [2], ["a break"]),
        (day((10, 10), OPEN, (70, 80), max_duration=60), [1, 3], ["a longest duration"]),
        (day((10, 14), OPEN, finish_in_window=True), [1], ["finishing within the window"]),
        (day((10, 20), OPEN, (40, 50), after={1: 3}), [1, 3], ["an order among stops"]),
        (day((30, 30), [(0, 5), (25, 40)], OPEN), [1, 2], ["several windows for a stop"]),
        (day((30, 30), (30, 30), OPEN, break_=(0, 90, 1)), [1, 2], []),
        (
            day((30, 30), (30, 30), OPEN, prizes=[0] * 4, required=[0, 1, 1, 1]),
            [1, 2],
            ["required stops"],
        ),
    ],
)
def test_an_impossible_day_names_the_rule_at_fault(instance, conflict, rules):
    explanation = tp.solve(instance, workers=1).explanation
    assert (explanation.conflict, explanation.rules, explanation.minimal) == (conflict, rules, True)
    assert len(explanation.route) == instance.size - 2


def test_a_cycle_is_named_and_with_prizes_only_costs_its_stops():
    after = {1: 3, 2: 1, 3: 2, 4: 3}
    assert tp.solve(day(*[OPEN] * 5, after=after), workers=1).explanation.cycle == [1, 2, 3]
    result = tp.solve(day(*[OPEN] * 5, after=after, prizes=[1] * 6), workers=1)
    assert (result.status, result.routes, result.unreachable) == ("optimal", [[5]], [1, 2, 3, 4])


def test_an_end_out_of_reach_is_explained():
    instance = ending_at(day(OPEN, (0, 5), prizes=[0, 1, 1]), 2)
    assert tp.solve(instance, workers=1).explanation.left_out == [1]


def test_a_certificate_holds_where_the_provers_lack_a_rule(tmp_path):
    instance = tp.generate(12, width=60).with_rules(break_=(0, 400, 1), max_duration=10**4)
    result = tp.solve(instance, workers=1, certificate=tmp_path / "proof.json")
    assert result.certificate.complete
    assert tp.check_proof(instance, tmp_path / "proof.json").optimal
    too_short = day(OPEN, OPEN, max_duration=39)
    proof = tp.solve(too_short, certificate=tmp_path / "proof.json").certificate.document
    assert str(tp.check_proof(too_short, proof)) == "valid: there is no solution"


def test_every_other_method_refuses_by_name():
    instance = day(OPEN, OPEN, break_=(0, 90, 1))
    for name in METHODS.keys() - {"auto", "search", "ruin-recreate", "cpsat"}:
        with pytest.raises(tp.InputError, match=f"{name} does not support .*(a break|travel)"):
            tp.solve(instance, method=name)
    with pytest.raises(tp.InputError, match="gvns does not support travel with a break"):
        tp.solve(instance, method="cpsat", warm_start="gvns")


def test_the_command_line_shows_the_break(tmp_path):
    rules = [
        "--speed",
        "20",
        "--break",
        "12:00-13:00/30",
        "--max-duration",
        "7:00",
        "--finish-in-window",
    ]
    solution = str(tmp_path / "day.json")
    solved = CliRunner().invoke(
        app, ["solve", TUESDAY, *rules, "--output", solution, "--workers", "1"]
    )
    checked = CliRunner().invoke(app, ["check", TUESDAY, solution, *rules, "--json"])
    assert "\nbreak " in solved.stdout
    assert (
        json.loads(checked.stdout)["breaks"]
        == json.loads(Path(solution).read_text())["breaks"]
        != []
    )
