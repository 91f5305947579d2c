"""VROOM's problems and solutions."""

import json
import random
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

import tourproof as tp
from tests.day_oracle import DayOracle
from tests.oracle import many

EXAMPLE = Path(__file__).parents[2] / "examples" / "vroom-day.json"


def edited(*changes):
    """The example, with a value at each path such as "jobs.0.id". None removes the key."""
    problem = json.loads(EXAMPLE.read_text())
    for path, value in changes:
        *parents, key = (int(it) if it.isdigit() else it for it in path.split("."))
        owner = problem
        for parent in parents:
            owner = owner[parent]
        if value is None:
            del owner[key]
        else:
            owner[key] = value
    return json.dumps(problem, indent=1)


@pytest.fixture(scope="module")
def blank():
    return tp.solve(tp.Instance([[0]], [(0, 0)]), workers=1)


@pytest.fixture
def written(blank, tmp_path):
    def write(instance, route):
        path = tmp_path / "route.vroom.json"
        tp.save(replace(blank, routes=[route]), path, instance)
        return json.loads(path.read_text())

    return write


def test_it_is_the_same_day_as_in_python():
    durations = json.loads(EXAMPLE.read_text())["matrices"]["car"]["durations"]
    same = tp.Instance(
        [[row[5], *row[1:5]] for row in durations[:5]],
        [
            (28800, 61200),
            (32400, 36000),
            [(28800, 37800), (50400, 57600)],
            (37800, 41400),
            (0, None),
        ],
        service=[0, 1800, 2700, 3600, 1800],
        prizes=[0, 1, 1, 1, 1],
        break_=(43200, 45000, 1800),
    )
    instance = tp.read(EXAMPLE)
    assert instance.fingerprint == same.fingerprint
    assert (instance.labels, instance.default_objective) == (("start", 11, 12, 13, 14), "travel")


def test_a_solution_has_vrooms_steps(written):
    solution = written(tp.read(EXAMPLE), [1, 3, 4, 2])
    (route,) = solution["routes"]
    keys = "type", "location_index", "arrival", "waiting_time", "service", "duration"
    assert [tuple(step.get(key) for key in keys) for step in route["steps"]] == [
        ("start", 0, 34800, 0, 0, 0),
        ("job", 1, 36000, 0, 1800, 1200),
        ("job", 3, 38880, 0, 3600, 2280),
        ("break", None, 44460, 0, 1800, 4260),
        ("job", 4, 46260, 0, 1800, 4260),
        ("job", 2, 49500, 900, 2700, 5700),
        ("end", 5, 54000, 0, 0, 6600),
    ]
    assert (route["vehicle"], route["cost"], solution["summary"]["service"]) == (7, 6600, 11700)
    assert (route["steps"][1]["id"], route["steps"][1]["description"]) == (11, "Bakery")


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ([("vehicles.0.start_index", None)], "5400"),
        ([("vehicles.0.end_index", None)], "5700"),
        ([("vehicles.0.costs", {"fixed": 50, "per_hour": 900, "per_task_hour": 36})], "1799"),
        ([("vehicles.0.costs", {"per_hour": 1000})], "16500"),
        ([("matrices.car.costs", [[2] * 6] * 6)], "10"),
        (
            [("matrices.car.distances", [[7] * 6] * 6), ("vehicles.0.costs", {"per_km": 3})],
            "6600.105",
        ),
    ],
)
def test_what_a_route_costs(file, changes, cost):
    assert tp.check(tp.read(file(edited(*changes))), [1, 3, 4, 2]).value == Decimal(cost)


def test_priority_comes_before_the_number_of_jobs(file):
    instance = tp.read(file(edited(("jobs.1.priority", 3))))
    assert tp.check(instance, [2]).value == Decimal("3.1")
    assert tp.check(instance, [1, 3, 4]).value == Decimal("0.3")


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("vehicles.0.capacity", [4], "vehicles[0].capacity: tourproof does not model capacities"),
        ("jobs.2.skills", [1], "jobs[2].skills: tourproof does not model skills"),
        ("jobs.0.setup", 60, "jobs[0].setup: tourproof does not model setup times"),
        ("shipments", [{}], "shipments: tourproof does not model shipments"),
        ("vehicles.0.max_tasks", 0, "vehicles[0].max_tasks: tourproof does not model"),
        ("vehicles.0.speed_factor", 0.5, "speed_factor: tourproof does not model"),
        ("vehicles.0.breaks.0.max_load", [1], "breaks[0].max_load: tourproof does not model"),
        ("vehicles.0.costs", {"per_stop": 1}, "costs.per_stop: this key is unknown"),
        ("jobs.1.time_window", [0, 9], "jobs[1].time_window: this key is unknown"),
        ("matrices.car.tolls", [[1]], "matrices.car.tolls: this key is unknown"),
        ("vehicles", [{}, {}], "vehicles: tourproof reads one vehicle, not 2"),
        ("vehicles.0.breaks", [{}, {}], "breaks: tourproof models one break, not 2"),
        ("vehicles.0.breaks.0.time_windows", [[1, 2], [4, 5]], "one window for the break, not 2"),
        ("vehicles.0.breaks.0.time_windows", [[1, 2]], "breaks[0]: the break, of 1800"),
        ("matrices", None, "matrices.car.durations: tourproof asks no routing engine"),
        ("vehicles.0.profile", "bike", "matrices.bike.durations"),
        ("vehicles.0.costs", {"per_km": 1}, "per_km: this needs a matrix of distances"),
        ("matrices.car.durations.2.3", 1.5, "durations[2][3]: expected a whole number"),
        ("matrices.car.durations.2", [0], "durations[2]: expected a row of 6 numbers"),
        ("jobs.0.location_index", 6, "location_index: expected a whole number from 0 to 5"),
        ("jobs.0.service", True, "jobs[0].service: expected a whole number"),
        ("jobs.1.id", 11, "jobs[1].id: 11 is used twice"),
        ("jobs.1.time_windows", [[0, 5], [5, 9]], "time_windows[1]: this window must open after"),
        ("jobs.3", 4, "jobs[3]: expected an object"),
    ],
)
def test_a_refusal_names_its_path(file, path, value, cause):
    with pytest.raises(tp.InputError) as caught:
        tp.read(file(edited((path, value))))
    assert cause in str(caught.value) and caught.value.line is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{\n\n"jobs": [,]}', "line 3: not valid JSON"), ('{"id": 1, "id": 2}', "'id' occurs twice")],
)
def test_broken_json(file, text, cause):
    with pytest.raises(tp.InputError, match=cause):
        tp.read(file(text))


def test_keys_without_effect_or_ignored(file):
    idle = [("jobs.0.setup", 0), ("jobs.0.skills", []), ("vehicles.0.speed_factor", 1.0)]
    instance = tp.read(file(edited(*idle, ("vehicles.0.capacity", [4]))), ignore="capacity")
    assert instance.fingerprint == tp.read(EXAMPLE).fingerprint
    assert "the key 'capacity' is ignored" in instance.notes


def test_check_reads_a_solution_and_its_cost(cli, file, written):
    solution = written(tp.read(EXAMPLE), [1, 3, 4, 2])
    assert cli("check", EXAMPLE, file(json.dumps(solution))).status == 0
    solution["summary"]["cost"] -= 1
    report = cli("check", EXAMPLE, file(json.dumps(solution)), "--json").json
    assert [it["kind"] for it in report["violations"]] == ["claimed"]
    outcome = cli("check", EXAMPLE, file('{"code": 2, "error": "Invalid jobs."}'))
    assert outcome.status == 2 and "Invalid jobs." in outcome.err


def test_a_day_that_cannot_hold_every_job_leaves_one_unassigned(cli, file, tmp_path):
    problem, output = (
        file(edited(("jobs.2.time_windows", [[32400, 32400]]))),
        tmp_path / "a.vroom.json",
    )
    assert DayOracle(tp.read(problem)).optimum("prize") == 3
    assert cli("solve", problem, "--output", output, "--workers", 1).status == 1
    solution = json.loads(output.read_text())
    assert (solution["summary"]["unassigned"], solution["tourproof"]["status"]) == (1, "infeasible")
    assert cli("check", problem, output, "--json").json["value"] == 3


def test_only_a_vroom_problem_has_a_vroom_solution(cli, tmp_path):
    outcome = cli("solve", "example:small10", "--output", tmp_path / "a.vroom.json")
    assert outcome.status == 2 and "needs a VROOM problem" in outcome.err


def random_problem(seed):
    draw = random.Random(seed)

    def matrix():
        return [[draw.randint(0, 40) * (a != b) for a in range(6)] for b in range(6)]

    def job(number):
        ends = sorted(draw.sample(range(300), 2 * draw.randint(1, 3)))
        return {
            "id": number,
            "location_index": draw.randrange(6),
            "service": draw.randint(0, 30),
            "priority": draw.choice([0, 0, seed % 3]),
            "time_windows": list(zip(ends[::2], ends[1::2], strict=True)),
        }

    first = draw.randint(20, 250)
    rest = {"id": 1, "service": draw.randint(1, 30), "time_windows": [[first, first + seed % 50]]}
    vehicle = {
        "id": 1,
        "time_window": [draw.randint(0, 20), 330],
        "breaks": [rest] * (seed % 4 > 0),
    }
    for key in draw.choice([["start_index"], ["end_index"], ["start_index", "end_index"]]):
        vehicle[key] = draw.randrange(6)
    matrices = {"durations": matrix(), "distances": matrix()}
    if seed % 5 == 0:
        matrices["costs"] = matrix()
    elif seed % 5 < 3:
        vehicle["costs"] = {"fixed": 9, "per_hour": draw.randint(0, 9000), "per_km": 1234}
    return {"vehicles": [vehicle], "jobs": list(map(job, range(5))), "matrices": {"car": matrices}}


def test_pyvroom_means_the_same(file, written):
    vroom = pytest.importorskip("vroom")
    for seed in range(many(25)):
        problem = file(json.dumps(random_problem(seed)))
        instance = tp.read(problem)
        theirs = vroom.Input.from_json(problem).solve(1, nb_threads=1).to_dict()
        report = tp.check(instance, tp.read_solution(file(json.dumps(theirs), "s.json"), instance))
        assert report.passed, seed
        ours = written(instance, report.routes[0])
        for key in ("routes", "unassigned", "cost", "service", "duration", "priority"):
            assert ours["summary"][key] == theirs["summary"][key], (seed, key)
        for mine, its in zip(ours["routes"], theirs["routes"], strict=True):
            assert its["steps"][0].keys() <= mine["steps"][0].keys()
            assert mine["steps"][-1]["arrival"] <= its["steps"][-1]["arrival"], seed
