import random
import re
from decimal import Decimal

import pytest

import tourproof as tp
from tests.conftest import TINY
from tests.instances.texts import ORIENTEERING, SAMPLES, SOLOMON, TSPLIB, options_for
from tests.oracle import many


def as_spreadsheet(text, separator):
    rows = [line.split(",") if "," in line else line.split() for line in text.splitlines()]
    width = max(map(len, rows))
    saved = "\n".join(separator.join(row + [""] * (width - len(row))) for row in rows)
    return saved.replace(".", ",") if separator == ";" else saved


RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n \n"),
    "stray spaces": lambda text: "  " + text.replace("\n", " \t\n ").replace(",", " , "),
    "title": lambda text: "Stops for Monday\n\n" + text,
    "no last newline": str.rstrip,
}


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_file_gives_the_same_instance(file, format, form):
    clean = tp.read(file(SAMPLES[format]), **options_for(format))
    resaved = tp.read(file(RESAVED[form](SAMPLES[format]), "other.dat"), **options_for(format))
    assert (resaved.fingerprint, resaved.labels) == (clean.fingerprint, clean.labels)


@pytest.mark.parametrize("format", ["matrix", "orienteering", "table"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_file_saved_by_a_spreadsheet_gives_the_same_instance(file, format, separator):
    clean = tp.read(file(SAMPLES[format]), **options_for(format))
    resaved = tp.read(file(as_spreadsheet(SAMPLES[format], separator)), **options_for(format))
    assert resaved.fingerprint == clean.fingerprint


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (TINY.replace("5 0 2.5 4", "5 0 2.5"), 3, "has 3 entries, not 4"),
        (TINY[:18], 3, "entries"),
        (TINY.removesuffix("12 30\n"), 8, "without window 4 of 4"),
        (TINY + "1 2\n", 10, "goes on after"),
        (TINY.replace("6 4 7", "6 four 7"), 5, "expected a number, found 'four'"),
        (TINY.replace("6 4 7", "6 NaN 7"), 5, "not a finite number"),
        (TINY.replace("6 4 7", "6 -4 7"), 5, "negative time -4"),
        (TINY.replace("4 10", "14 10"), 8, "closes at 10, before it opens at 14"),
        (TINY.replace("6 4 7", "6 1e30 7"), 5, "too large"),
        (TINY.replace("6 4 7", "6 50000000000000000 7"), 5, "too large"),
        (TINY.replace("0 100", "0 1,000"), 6, "fraction or thousands"),
        ("", 1, "empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", 3, "binary"),
        ("999999999\n", 1, "limit of 5,000 stops"),
        (TSPLIB.replace("DIMENSION : 4", "DIMENSION : 6000"), 3, "limit of 5,000 stops"),
        (TSPLIB.replace("3 5 30\n", ""), 14, "without node 3"),
        (TSPLIB.replace("EUC_2D", "XRAY1"), 4, "not supported"),
        (ORIENTEERING.replace("4 1 3 1", "4 1 5 1"), 6, "announces 5 customers, but there are 3"),
        (ORIENTEERING.replace("2.5 10", "2.5 -10"), 4, "negative prize"),
        (ORIENTEERING.replace("1 2 5 25", "5 25"), 5, "has 9 fields, not 11"),
        (SOLOMON.replace("793", ""), 11, "has 6 fields"),
    ],
)
def test_bad_input_names_the_file_the_line_and_the_cause(cli, file, content, line, cause):
    path = file(content)
    outcome = cli("solve", path)
    assert (outcome.status, outcome.out) == (2, "")
    assert f"{path}, line {line}: " in outcome.err and cause in outcome.err


def test_the_diagonal_means_nothing(file):
    assert (
        tp.read(file(TINY.replace("5 0 2.5", "5 -1.125 2.5"))).fingerprint
        == tp.read(file(TINY)).fingerprint
    )


def test_tsplib_follows_its_specification(file):
    instance = tp.read(file(TSPLIB))
    assert (instance.rounding, instance.labels) == ("round:0", (1, 2, 3, 4))
    assert (instance.costs[0].tolist(), instance.times[1].tolist()) == ([0, 5, 10, 9], [7, 0, 7, 8])
    moved = tp.read(file(TSPLIB.replace("DEPOT_SECTION\n1", "DEPOT_SECTION\n3")))
    assert (moved.labels, moved.opens[0], moved.service.tolist()) == ((3, 1, 2, 4), 5, [0, 2, 2, 2])
    for kind, distance in {"CEIL_2D": 11, "MAN_2D": 15, "MAX_2D": 8, "ATT": 4, "GEO": 1170}.items():
        assert tp.read(file(TSPLIB.replace("EUC_2D", kind))).costs[0, 2] == distance, kind


@pytest.mark.parametrize(
    ("layout", "entries"),
    [
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1\n2 4\n3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
    ],
)
def test_tsplib_triangles(file, layout, entries):
    text = (
        f"TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{entries}\n"
    )
    assert tp.read(file(text)).times.tolist() == [
        [0, 1, 2, 3],
        [1, 0, 4, 5],
        [2, 4, 0, 6],
        [3, 5, 6, 0],
    ]


def test_orienteering_distances_are_truncated_by_its_coordinates(file):
    instance = tp.read(file(ORIENTEERING))
    assert (instance.rounding, instance.to_units(instance.costs[0, 2])) == (
        "floor:1",
        Decimal("9.8"),
    )
    assert tp.read(file(ORIENTEERING.replace("90 90", "90.5 90"))).rounding == "floor:2"
    rewrapped = ORIENTEERING.replace("4 1 3 1\n0 200", "4\n1 3 1 0\n200")
    assert tp.read(file(rewrapped)).fingerprint == instance.fingerprint


def test_solomon_stops_keep_their_numbers_and_demands_are_announced(file):
    instance = tp.read(file(SOLOMON), stops="3,1")
    assert (instance.labels, instance.rounding, instance.default_objective) == (
        (0, 3, 1),
        "round:6",
        "travel",
    )
    assert "demands and capacity are ignored" in instance.notes[0]
    assert tp.solve(instance, "prize").value == 30


def mutated(text, draw):
    pieces = re.split(r"([\s,]+)", text)
    oddities = [
        "",
        "-1",
        "1e9999",
        "nan",
        "9" * 30,
        "\x00",
        "0",
        "x",
        '"',
        "1,5",
        ";",
        "\n",
        "8:99",
        "é",
        "-0",
        ".",
    ]
    for _ in range(draw.randint(1, 3)):
        pieces[draw.randrange(len(pieces))] = draw.choice([*oddities, *draw.sample(pieces, 8)])
    whole = "".join(pieces)
    return whole[: draw.randrange(len(whole))] if draw.random() < 0.1 else whole


@pytest.mark.parametrize("format", SAMPLES)
def test_a_mutated_file_gives_an_instance_or_our_own_error(file, format):
    draw, refusals = random.Random(0), 0
    for _ in range(many(600)):
        path = file(mutated(SAMPLES[format], draw))
        try:
            instance = tp.read(path, **options_for(format))
        except tp.InputError as error:
            assert str(path) in str(error)
            refusals += 1
        else:
            tp.check(instance, range(1, instance.size))
    assert 0 < refusals < many(600)


def test_a_file_beyond_the_limit_is_refused_unread(file):
    path = file(TINY)
    with open(path, "ab") as grown:
        grown.truncate(600 << 20)
    with pytest.raises(tp.InputError, match="limit of 512 MB"):
        tp.read(path)
