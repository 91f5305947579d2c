import datetime
import random
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest

import tourproof as tp
from tests.instances.test_reading import mutated
from tests.instances.texts import TABLE
from tests.oracle import many
from tourproof.instances.ticks import NEVER

MATRIX = ",Mill,Depot,Old Quay,Café Nord\nMill,0,6,10,8\nDepot,7,,8,10.5\n"
MATRIX += "Old Quay,10,8,0,6\nCafé Nord,8,10,6,0\n"


@pytest.fixture
def clean(file):
    return tp.read(file(TABLE, "clean.csv"), speed=30)


def test_clock_times_metres_and_minutes(clean):
    assert clean.labels == ("Depot", "Café Nord", "Mill", "Old Quay")
    assert (clean.opens.tolist(), clean.closes[3]) == ([28800, 30600, 46800, 0], NEVER)
    assert (clean.times[0, 1], clean.times[1, 0], clean.costs[0, 1], clean.service[2]) == (
        600,
        1200,
        5000,
        450,
    )
    report = tp.check(clean, [1, 3, 2], objective="makespan")
    assert (report.schedules[0][1].start, report.value) == (510, Decimal("793.5"))


@pytest.mark.parametrize(
    "changes",
    [
        {"name,x,y,open,close,service": "Stop Name,X (m),Y,Ready,DUE_DATE,Service (min)"},
        {"8:30,": "08:30:00,", "13:00,14:30": "1 PM,2:30 p.m.", "9:00": "9h00"},
        {
            "open,close": "time window",
            "0,18": "0-18",
            "0,9:": "0 - 9:",
            "0,14": "0 to 14",
            ",,,": ",,",
        },
        {"3000.5": '"3,000.5"', "3000,4000": "3 000,4'000"},
        {",10\n": ",0:10\n", "7.5": "450 s"},
        {"8:30": "2026-03-01 08:30", "14:30": "2026-03-01T14:30:00"},
        {"\nMill": "\n,,,,,\nMill", "Old Quay": '"Old\nQuay"'},
    ],
)
def test_other_spellings_give_the_same_instance(file, clean, changes):
    text = TABLE
    for old, new in changes.items():
        text = text.replace(old, new)
    instance = tp.read(file(text), speed=30)
    assert (instance.fingerprint, instance.labels) == (clean.fingerprint, clean.labels)


def test_a_workbook_and_a_frame_give_the_same_instance(file, tmp_path, clean):
    book, at = openpyxl.Workbook(), datetime.time
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Stops")
    for row in (
        ["Monday"],
        [],
        ["Name", "X", "Y", "Open", "Close", "Service"],
        ["Depot", 0, 0, at(8), datetime.timedelta(hours=18), 0],
        ["Café Nord", 3000, 4000, at(8, 30), "9:00", 10],
        ["Mill", 3000.5, 0, at(13), at(14, 30), 7.5],
        ["Old Quay", 0, 4000, None, None, 5],
    ):
        sheet.append(row)
    book.save(tmp_path / "stops.xlsx")
    assert tp.read(tmp_path / "stops.xlsx", speed=30).fingerprint == clean.fingerprint
    assert tp.read(pd.read_csv(file(TABLE)), speed=30).fingerprint == clean.fingerprint
    sheet["F6"] = "=2+2"
    book.save(tmp_path / "stops.xlsx")
    with pytest.raises(tp.InputError, match=r"line 6: service.*=2\+2"):
        tp.read(tmp_path / "stops.xlsx", speed=30)


def test_a_workbook_that_unpacks_too_far_or_is_damaged_is_refused(tmp_path):
    path = tmp_path / "stops.xlsx"
    for size, cause in ((70 << 20, "unpacks to over"), (10, "not a readable")):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("xl/worksheets/sheet1.xml", b" " * size)
        with pytest.raises(tp.InputError, match=cause):
            tp.read(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace(":", "."), "line 2: '18.00' could be a clock time.*--times"),
        (TABLE.replace("8:30", "8.30"), "line 3: '8.30' is a plain number among clock times"),
        ("name,x,y,open,close\nD,0,0,0.25,0.75\n", "could be a clock time"),
        (TABLE.replace("14:30", "2:00"), "line 4: .*closes at 2:00.*after midnight"),
        (
            TABLE + "Mill,1,1,16:00,17:00,5\n",
            "line 6: 'Mill' is already on line 4. For several windows",
        ),
        (TABLE.replace("Old Quay", "Quay, Old"), "line 5: the row has 7 cells"),
        (TABLE + "Total,6000.5,8000,,,22.5\n", "line 6: 'Total' looks like a row of totals"),
        (TABLE.replace("3000.5", ""), "line 4: x and y: expected a number"),
        (TABLE.replace("service", "earliest"), "line 1: 'open' and 'earliest' both give"),
        (
            TABLE.replace(",", ";").replace("3000.5", "3.000").replace("7.5", "7,5"),
            "line 4: '3.000' could be",
        ),
        ("name,x,y,window\nD,0,0,8:00-9:00 & 10:00-11:00\n", "the depot has one window"),
        ("name,x,y\n" + "".join(f"s{it},0,0\n" for it in range(9000)), "limit of 5,000 stops"),
    ],
)
def test_what_is_ambiguous_or_not_modelled_is_refused(file, text, message):
    with pytest.raises(tp.InputError, match=message):
        tp.read(file(text), speed=30)


def test_the_remedies_work(file, clean):
    assert (
        tp.read(file(TABLE.replace(":", ".")), speed=30, times="clock").fingerprint
        == clean.fingerprint
    )
    assert tp.read(file(TABLE.replace(":", ".")), times="numbers").opens[1] == 8_300_000
    with pytest.raises(tp.InputError, match="--speed in km/h, or --matrix"):
        tp.read(file(TABLE))


def test_a_guessed_code_page_is_announced(file, clean):
    assert "Windows-1252" in tp.read(file(TABLE.encode("cp1252")), speed=30).notes[-1]
    assert "Windows-1252" not in " ".join(clean.notes)


def test_units_detour_and_the_globe(file):
    in_km = tp.read(file("name,x,y,open\nD,0,0,8:00\nA,3,4,\n"), speed=60, unit="km", detour="1.5")
    assert (in_km.times[0, 1], tp.check(in_km, [1]).value) == (450, 15)
    globe = tp.read(file("name,lat,lng,open\nD,0,0,8:00\nA,0,1,\nB,90,0,\n"), speed=100)
    assert globe.costs[0].tolist() == [0, 111_195, 10_007_557]


def test_a_matrix_is_matched_by_name_or_by_order(file):
    table = file(TABLE)
    named = tp.read(table, matrix=file(MATRIX, "named.csv"))
    assert (named.costs[0].tolist(), named.times[2, 0]) == ([0, 630, 420, 480], 360 + 450)
    for text in (
        "0 10.5 7 8\n10 0 8 6\n6 8 0 10\n8 6 10 0\n",
        "0;10,5;7;8\n10;0;8;6\n6;8;0;10\n8;6;10;0\n",
        "0,10.5,7,8\n10,0,8,6\n6,8,0,10\n8,6,10,0\n",
    ):
        assert tp.read(table, matrix=file(text, "plain.txt")).fingerprint == named.fingerprint
    from_mill = tp.read(table, matrix=file(MATRIX, "named.csv"), depot="Mill")
    assert (from_mill.labels[:2], from_mill.costs[0, 1]) == (("Mill", "Depot"), 360)


def test_a_mutated_matrix_gives_an_instance_or_our_own_error(file):
    table, draw, refusals = file(TABLE), random.Random(0), 0
    for _ in range(many(400)):
        try:
            tp.read(table, matrix=file(mutated(MATRIX, draw), "matrix.csv"))
        except tp.InputError:
            refusals += 1
    assert 0 < refusals < many(400)


def test_another_end_or_none(file):
    at_mill = tp.read(file(TABLE), speed=30, end="Mill")
    report = tp.check(at_mill, [2, 1])
    assert (at_mill.labels, report.schedules[0][-1].label) == (
        ("Depot", "Café Nord", "Old Quay"),
        "Mill",
    )
    assert report.value == 4000 + 3000 + 4000
    assert tp.check(
        tp.read(file(TABLE), speed=30, open=True), [3, 1, 2], objective="makespan"
    ).value == Decimal("787.5")
