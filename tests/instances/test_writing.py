import numpy as np
import pytest
import pyvrp
import vrplib

import tourproof as tp
from tests.instances.texts import ORIENTEERING, SAMPLES, SOLOMON, TABLE, TSPLIB


@pytest.mark.parametrize("source", ["matrix", "tsplib", "orienteering"])
@pytest.mark.parametrize("format", ["tsplib", "vrplib"])
def test_conversion_keeps_the_problem(file, tmp_path, source, format):
    instance = tp.read(file(SAMPLES[source]))
    tp.write(instance, tmp_path / "out", format=format)
    assert tp.read(tmp_path / "out").fingerprint == instance.fingerprint


@pytest.mark.parametrize("format", ["table", "solomon", "orienteering"])
def test_formats_of_coordinates_say_which_rounding_to_read_with(file, tmp_path, format):
    instance = tp.read(file(SOLOMON), rounding="ceil:2")
    assert "--rounding ceil:2" in tp.write(instance, tmp_path / "out", format=format)[0]
    assert np.array_equal(tp.read(tmp_path / "out", rounding="ceil:2").times, instance.times)


def test_a_loss_that_changes_the_problem_needs_force(cli, file, tmp_path):
    output = tmp_path / "out.txt"
    refused = cli("convert", file(ORIENTEERING), output)
    assert (refused.status, output.exists()) == (2, False)
    assert "the costs" in refused.err and "the prizes" in refused.err
    assert "not kept: the prizes" in cli("convert", file(ORIENTEERING), output, "--force").out
    assert (
        "the clock"
        in cli("convert", file(TABLE), tmp_path / "out.vrp", "--speed", 30, "--force").out
    )


def test_vrplib_and_pyvrp_read_ours(file, tmp_path):
    instance = tp.read(file(TSPLIB))
    tp.write(instance, tmp_path / "ours.vrp")
    result = tp.solve(instance)
    tp.save(result, tmp_path / "ours.sol", instance)
    theirs = vrplib.read_instance(tmp_path / "ours.vrp")
    assert np.array_equal(theirs["edge_weight"], instance.costs)
    assert vrplib.read_solution(tmp_path / "ours.sol") == {
        "routes": result.routes,
        "cost": result.value,
    }
    solution = pyvrp.read_solution(tmp_path / "ours.sol", pyvrp.read(tmp_path / "ours.vrp"))
    assert (solution.is_feasible(), solution.distance()) == (True, result.value)


def test_we_read_theirs(tmp_path):
    data = {
        "NAME": "theirs",
        "TYPE": "VRPTW",
        "DIMENSION": 3,
        "CAPACITY": 9,
        "EDGE_WEIGHT_TYPE": "EXPLICIT",
        "EDGE_WEIGHT_FORMAT": "FULL_MATRIX",
        "EDGE_WEIGHT_SECTION": [[0, 1.5, 2], [3, 0, 4], [5, 6, 0]],
        "DEMAND_SECTION": [0, 1, 1],
        "TIME_WINDOW_SECTION": [[0, 50], [0, 9], [3, 20]],
        "SERVICE_TIME_SECTION": [0, 1, 1],
        "DEPOT_SECTION": [1],
    }
    vrplib.write_instance(tmp_path / "theirs.vrp", data)
    vrplib.write_solution(tmp_path / "theirs.sol", [[1, 2]], {"Cost": 10.5})
    instance = tp.read(tmp_path / "theirs.vrp")
    report = tp.check(instance, tp.read_solution(tmp_path / "theirs.sol", instance))
    assert (report.passed, report.claimed) == (True, 10.5)
    assert "CAPACITY, DEMAND_SECTION" in instance.notes[0]
