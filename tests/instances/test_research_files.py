"""TSPLIB, LKH, Solomon and Dumas files mean what their authors' programs take them to mean."""

import itertools
import math
import random
from decimal import Decimal

import pytest

import tourproof as tp
from tests.conftest import TINY
from tests.instances.texts import ORIENTEERING, SOLOMON, TSPLIB


def numbered(rows):
    return "".join(f"{node} {' '.join(map(str, row))}\n" for node, row in enumerate(rows, 1))


def with_field(line):
    return TSPLIB.replace("SERVICE_TIME", f"{line}\nSERVICE_TIME")


def test_ties_fall_as_they_do_in_doubles(file):
    points = [(0, f"{hundredths / 100:.2f}") for hundredths in range(15, 9000, 150)]
    text = f"TYPE: TSP\nDIMENSION: {len(points)}\nNODE_COORD_SECTION\n{numbered(points)}"
    expected = [[int(abs(float(a) - float(b)) + 0.5) for _, b in points] for _, a in points]
    assert tp.read(file(text)).costs.tolist() == expected
    assert (
        tp.Instance.from_coordinates(points, [(0, None)] * 60, rounding="round:0").costs.tolist()
        != expected
    )


@pytest.mark.parametrize(
    ("text", "distance"),
    [
        (with_field("SCALE : 100"), "10.31"),
        (with_field("SCALE : 10").replace("EUC_2D", "CEIL_2D"), "10.4"),
        (with_field("SCALE : 2"), "10.5"),
        (TSPLIB.replace("EUC_2D", "EXACT_2D"), "10.308"),
    ],
)
def test_lkh_scales_before_it_rounds(file, text, distance):
    instance = tp.read(file(text))
    assert instance.to_units(instance.costs[0, 2]) == Decimal(distance)
    assert instance.to_units(instance.closes[1]) == 20


def test_the_length_in_a_tour_by_lkh_is_scaled(file):
    instance = tp.read(file(with_field("SCALE : 100")))
    tour = "COMMENT : Length = 2590\nCOMMENT : Found by LKH-3\nTOUR_SECTION\n1 2 3 4 -1\n"
    assert tp.check(instance, tp.read_solution(file(tour, "a.tour"), instance)).claimed == Decimal(
        "25.9"
    )


@pytest.mark.parametrize(
    ("text", "key"),
    [
        (with_field("FIXED_EDGES_SECTION\n1 3\n-1"), "FIXED_EDGES_SECTION"),
        (with_field("DISTANCE : 20"), "DISTANCE"),
        (with_field("CAPACITY : 5\nDEMAND_SECTION\n1 0\n2 2\n3 2\n4 2"), "CAPACITY"),
        (TSPLIB.replace("TSPTW", "OVRP"), "TYPE"),
    ],
)
def test_a_rule_that_is_not_modelled_stops_the_run(file, text, key):
    with pytest.raises(tp.InputError, match=rf"line \d: .*--ignore {key}"):
        tp.read(file(text))
    instance = tp.read(file(text), ignore=key)
    assert key in instance.notes[0] and instance.fingerprint == tp.read(file(TSPLIB)).fingerprint


def test_what_we_write_means_the_same_to_lkh_or_the_loss_is_stated(file, tmp_path):
    output = tmp_path / "out.tsptw"
    assert "LKH" not in str(tp.write(tp.read(file(TINY)), output))
    assert "SCALE : 10\n" in output.read_text()
    instance = tp.read(file(TSPLIB))
    assert "for LKH, the service times" in str(tp.write(instance, output))
    lost = str(tp.write(instance, output, format="lkh"))
    assert "LKH" not in lost and "grows by the service times: 6" in lost
    assert "NODE_COORD_TYPE : TWOD_COORDS" in output.read_text()
    assert tp.read(output).costs.tolist() == instance.times.tolist()


@pytest.mark.parametrize("name", ["out.vrp", "out.tsptw"])
def test_the_fleet_is_read_back(file, tmp_path, name):
    tp.write(tp.read(file(ORIENTEERING)).with_vehicles(3), tmp_path / name)
    assert tp.read(tmp_path / name).vehicles == 3


@pytest.mark.parametrize(("separator", "extra"), [("   ", []), (",", []), (";", ["KIND"])])
def test_solomons_columns_go_by_their_headings(file, separator, extra):
    headings = [
        "CUST NO.",
        "XCOORD.",
        "YCOORD.",
        "DEMAND",
        "READY TIME",
        "DUE DATE",
        "SERVICE TIME",
    ]
    rows = [headings + extra] + [
        it.split() + ["shop"] * len(extra) for it in SOLOMON.splitlines()[-4:]
    ]
    order = random.Random(1).sample(range(len(rows[0])), len(rows[0]))
    shuffled = tp.read(file("\n".join(separator.join(row[it] for it in order) for row in rows)))
    usual = tp.read(file(SOLOMON))
    assert shuffled.replaced(prizes=usual.prizes).fingerprint == usual.fingerprint


def test_dumas_distances_are_truncated_and_swept_once(file):
    draw = random.Random(0)
    points = [(draw.randint(0, 50), draw.randint(0, 50)) for _ in range(30)]
    rows = numbered((*point, 0, 0, 900, 0) for point in points)
    text = f"!! mine 1.0 9\n\n{SOLOMON.splitlines()[7]}\n\n{rows}999 0.00 0 0 0 0 0\n"
    arcs = [[int(math.dist(a, b)) for b in points] for a in points]
    assert tp.read(file(text), rounding="floor:0").costs.tolist() == arcs
    for i, j, k in itertools.product(range(30), repeat=3):
        arcs[i][j] = min(arcs[i][j], arcs[i][k] + arcs[k][j])
    assert tp.read(file(text)).fingerprint == tp.Instance(arcs, [(0, 900)] * 30).fingerprint


def test_the_published_files(data):
    original, matrix = (data / it / "n20w20.001.txt" for it in ("coordinates", "tsptw/Dumas"))
    assert tp.read(original).fingerprint == tp.read(matrix).fingerprint
    instance = tp.read(data / "windowless/tsp225.tsp")
    tour = tp.read_solution(data / "published/tsp225.opt.tour", instance)
    assert tp.check(instance, tour).value == 3916
