"""One random day, written in every way that we support, is always the same instance."""

import csv
import datetime
import io
import json
import math
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tourproof as tp
from tests.oracle import many
from tourproof.instances.ticks import NEVER

MIDNIGHT = datetime.datetime(2026, 3, 2)
NAMES = [
    ["Yard", "Café Nord", "Müller", "Old Quay", "O'Hara", "Mill, upper"],
    ["Склад", "Аптека", "Школа", "Рынок", "Почта", "Больница"],
    ["倉庫", "さくら薬局", "学校", "みどり商店", "郵便局", "病院"],
]
CODE_PAGES = ["cp1252", "cp1251", "cp932"]
WIDE = {code: code + 0xFEE0 for code in map(ord, "0123456789:")} | {ord("-"): "\u2212"}


def at(minutes, hours_east=None):
    moment = MIDNIGHT + datetime.timedelta(minutes=minutes)
    if hours_east is None:
        return moment
    return moment.replace(tzinfo=datetime.timezone(datetime.timedelta(hours=hours_east)))


def twelve(minutes, half=" {}M"):
    return f"{(minutes // 60 - 1) % 12 + 1}:{minutes % 60:02}" + half.format("AP"[minutes >= 720])


# Each spelling: the cell for some minutes, a unit for its header, and the answer to any question.
TIMES = {
    "clock": (lambda it: f"{it // 60}:{it % 60:02}", "", None),
    "seconds shown": (lambda it: f"{at(it):%H:%M:%S}", "", None),
    "french": (lambda it: f"{it // 60}h{it % 60:02}", "", None),
    "german": (lambda it: f"{it // 60}.{it % 60:02} Uhr", "", None),
    "am and pm": (twelve, "", None),
    "padded hhmm": (lambda it: f"{at(it):%H%M}", "", "hhmm"),
    "hhmm": (lambda it: it // 60 * 100 + it % 60, "", "hhmm"),
    "dotted": (lambda it: f"{it // 60}.{it % 60:02}", "", "clock"),
    "iso": (lambda it: at(it).isoformat(), "", None),
    "iso in utc": (lambda it: f"{at(it):%Y-%m-%dT%H:%M:%S}.000Z", "", None),
    "iso in the west": (lambda it: at(it, -5).isoformat(), "", None),
    "american date": (lambda it: f"3/2/2026 {twelve(it)}", "", None),
    "european date": (lambda it: f"{at(it):%d.%m.%Y %H:%M}", "", None),
    "worded date": (lambda it: f"Mon, 02 Mar 2026 {at(it):%H:%M:%S} GMT", "", None),
    "unix": (lambda it: int(at(it, 0).timestamp()), "", "seconds"),
    "unix ms": (lambda it: 1000 * int(at(it, 0).timestamp()), "", "seconds"),
    "bare seconds": (lambda it: 60 * it, "", "seconds"),
    "bare minutes": (lambda it: it, "", "minutes"),
    "bare hours": (lambda it: it / 60, "", "hours"),
    "part of a day": (lambda it: it / 1440, "", "days"),
    "excel serial": (lambda it: 46083 + it / 1440, "", "days"),
    "headed seconds": (lambda it: 60 * it, "s", None),
    "headed minutes": (lambda it: it, "min", None),
    "headed hours": (lambda it: it / 60, "hours", "hours"),
    "time objects": (lambda it: at(it).time(), "", None),
    "datetime objects": (at, "", None),
    "timedelta objects": (lambda it: pd.Timedelta(minutes=it), "", None),
}
SERVICES = [
    (lambda it: it, "min"),
    (lambda it: 60 * it, "sec"),
    (lambda it: it / 60, "h"),
    (lambda it: f"0:{it:02}", ""),
    (lambda it: f"{it}:00", "mm:ss"),
    (lambda it: f"{it} min", ""),
    (lambda it: f"PT{it}M", ""),
    (lambda it: pd.Timedelta(minutes=it), ""),
]
HEADERS = [
    ("name", "x", "y", "open", "close", "service"),
    ("Customer", "Easting", "Northing", "Earliest Time", "Latest Time", "Time at stop"),
    ("order_id", "x_coord", "y_coord", "tw_start", "tw_end", "service_time"),
    ("stopName", "X", "Y", "timeWindowStart", "timeWindowEnd", "serviceDuration"),
]


class Day:
    def __init__(self, draw):
        self.language, size = draw.randrange(len(NAMES)), draw.randint(3, 6)
        self.names = NAMES[self.language][:size]
        self.points = [(draw.randint(-9000, 9000), draw.randint(-9000, 9000)) for _ in self.names]
        openings = [5 * draw.randint(90, 180) for _ in self.names]
        self.windows = [(it, it + 5 * draw.randint(1, 60)) for it in openings]
        self.windows[0] = 5 * draw.randint(72, 90), 5 * draw.randint(220, 270)
        if draw.random() < 0.3:
            self.windows[-1] = None
        self.service = [0] + [draw.randint(2, 40) for _ in self.names[1:]]

    def assert_is(self, instance, travel):
        windows = [(60 * it[0], 60 * it[1]) if it else (0, NEVER) for it in self.windows]
        assert list(zip(instance.opens, instance.closes, strict=True)) == windows
        assert instance.service.tolist() == [60 * it for it in self.service]
        assert list(instance.labels) == self.names
        for (a, b), seconds in np.ndenumerate(np.array(travel, object)):
            is_forbidden = instance.forbidden is not None and instance.forbidden[a, b]
            found = None if is_forbidden else instance.times[a, b] - instance.service[a]
            assert a == b or found == seconds


def rows_for(day, spelling, draw):
    (time, unit, _), (service, service_unit) = TIMES[spelling], draw.choice(SERVICES)
    length, metres = draw.choice([("", 1), ("m", 1), ("km", 1000)])
    style = draw.choice(["{} ({})", "{} [{}]", "{}_{}", "{} in {}"])
    units = ["", length, length, unit, unit, service_unit]
    header = [
        style.format(it, unit) if unit and ":" not in unit else f"{it} ({unit})" if unit else it
        for it, unit in zip(draw.choice(HEADERS), units, strict=True)
    ]
    rows = [
        [name, x / metres, y / metres, *(map(time, window) if window else [None] * 2), service(it)]
        for name, (x, y), window, it in zip(
            day.names, day.points, day.windows, day.service, strict=True
        )
    ]
    if isinstance(rows[0][3], str) and draw.random() < 0.4:
        dash = draw.choice(["-", " - ", "\u2013", " to "]) if day.language == 0 else " - "
        header[3:5] = ["Time window"]
        for row, window in zip(rows, day.windows, strict=True):
            if spelling == "am and pm" and window and (window[0] < 720) == (window[1] < 720):
                row[3] = twelve(window[0], "")
            row[3:5] = [window and f"{row[3]}{dash}{row[4]}"]
    rows = [[*header, "Phone"], *([*row, "555-0142"] for row in rows)]
    order = draw.sample(range(len(rows[0])), len(rows[0]))
    return [[row[it] for it in order] for row in rows]


def saved(rows, day, folder, draw):
    """The source to read, and the file's decimal mark."""
    kind, path = draw.choice(["frame", "workbook", ",", ",", ";", "\t"]), folder / "day.dat"
    if kind == "frame":
        return pd.DataFrame(rows[1:], columns=rows[0]), "point"
    if kind == "workbook":
        book = openpyxl.Workbook()
        if draw.random() < 0.3:
            book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
        for row in [["Monday"], *rows]:
            book.active.append(row)
        book.save(path)
        return path, "point"
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", CODE_PAGES[day.language]])
    is_wide = encoding == "utf-8" and draw.random() < 0.3

    def cell(value):
        text = "" if value is None else f"{value:.15g}" if type(value) is float else str(value)
        text = text.replace(".", ",") if kind == ";" and type(value) is float else text
        return text.translate(WIDE) if is_wide else text

    text = io.StringIO()
    csv.writer(text, delimiter=kind).writerows(map(cell, row) for row in rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path, "comma" if kind == ";" else "point"


def matrix_for(day, travel, folder, draw):
    """The `matrix` argument, and its unit."""
    unit, seconds = draw.choice([("s", 1), ("min", 60), ("h", 3600)])
    array, path = np.array(travel, float) / seconds, folder / "matrix"
    rows, columns = (draw.sample(day.names, len(day.names)) for _ in range(2))
    named = pd.DataFrame(array, day.names, day.names).loc[rows, columns]
    kind = draw.choice(["array", "frame", "osrm", "savetxt", "npy", "named", "counted"])
    if kind == "osrm":
        path.write_text(json.dumps({"code": "Ok", "durations": travel}))
        return path, None
    if kind == "savetxt":
        np.savetxt(path, array, delimiter=draw.choice(" ,\t"))
    elif kind == "npy":
        np.save(path := path.with_suffix(".npy"), array)
    elif kind in ("named", "counted"):
        (named if kind == "named" else pd.DataFrame(array)).to_csv(path)
    return {"array": array, "frame": named}.get(kind, path), unit


@pytest.mark.parametrize("spelling", TIMES)
def test_every_spelling_gives_the_day_or_a_question_whose_answer_does(spelling, tmp_path):
    for seed in range(many(8)):
        draw = random.Random(f"{spelling} {seed}")
        day = Day(draw)
        source, decimal = saved(rows_for(day, spelling, draw), day, tmp_path, draw)
        answers = {"times": TIMES[spelling][2], "decimal": decimal}
        options = {"speed": 36}
        travel = [[int(math.dist(a, b) / 10 + 0.5) for b in day.points] for a in day.points]
        if draw.random() < 0.4:
            travel[1][2] = draw.choice([None, 600])
            matrix, unit = matrix_for(day, travel, tmp_path, draw)
            options = {"matrix": matrix, "matrix_unit": unit}
        for _ in answers:
            try:
                tp.read(source, **options)
                break
            except tp.InputError as error:
                asked = [it for it in answers if f"--{it} {answers[it]}" in error.cause]
                assert asked, f"seed {seed}: {error}"
                options[asked[0]] = answers[asked[0]]
        day.assert_is(tp.read(source, **options), travel)
