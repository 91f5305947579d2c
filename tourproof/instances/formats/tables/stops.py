"""From the rows of a stop table to an instance."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath
from tourproof.instances.arguments import MOST_STOPS, Label
from tourproof.instances.clock import Clock, format_clock
from tourproof.instances.formats.numerals import Numerals
from tourproof.instances.formats.source import Row, finest, joined, parse_window, table
from tourproof.instances.formats.tables.cells import DELIMITERS, Cells, split_line
from tourproof.instances.formats.tables.headers import Header, count_roles, parse_header
from tourproof.instances.formats.tables.times import (
    TimesOfDay,
    duration_seconds,
    has_clock_times,
    split_window,
)
from tourproof.instances.formats.tables.travel import read_travel_matrix, scaled, straight_distances
from tourproof.instances.instance import Instance
from tourproof.instances.rounding import DEFAULT_ROUNDING, Rounding
from tourproof.instances.ticks import NEVER, Number, Ticks, from_numbers, parse_decimal

_TITLE_ROWS = 30
_TOTALS = ("total", "totals", "sum", "grand total", "subtotal")
_METRES = {"m": 1, "km": 1000}
_COORDINATE_DECIMALS = 8
_ENDLESS = ("", "inf", "infinity")


@dataclass(frozen=True)
class TableOptions:
    """See `tourproof.read`."""

    speed: Number | None = None
    detour: Number | None = None
    unit: str | None = None
    matrix: FilePath | None = None
    depot: Label | None = None
    times: str | None = None


def delimiter_of(head: list[tuple[int, str]]) -> str | None:
    """The delimiter under which some line is a header, if there is one."""
    worded = [line[:5000] for _, line in head if re.search(r"[^\W\d]", line[:5000])] or [""]
    scores = {
        delimiter: max(count_roles(split_line(line, delimiter)) for line in worded)
        for delimiter in DELIMITERS
    }
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return best if scores[best] >= 2 else None


def has_header(rows: list[Cells]) -> bool:
    return any(count_roles(cells) >= 2 for _, cells in rows[:_TITLE_ROWS])


class _Table:
    """The stops' cells by role, with errors that name the line."""

    def __init__(self, rows: Iterable[Cells]) -> None:
        all_rows = list(islice(rows, MOST_STOPS + 2 * _TITLE_ROWS))
        if not has_header(all_rows):
            raise InputError(
                "no header row was found; it names columns such as name, x, y, open and close"
            )
        top = max(range(len(all_rows[:_TITLE_ROWS])), key=lambda it: count_roles(all_rows[it][1]))
        self.line, titles = all_rows[top]
        self.numerals = Numerals()
        self.rows = [row for row in all_rows[top + 1 :] if row[1] != titles]
        try:
            self.header: Header = parse_header(titles)
            if not self.rows:
                raise InputError("the table has no row under its header, not even a depot")
            self.line = self.rows[-1][0]
            if len(self.rows) > MOST_STOPS + 1:
                raise InputError(f"the table exceeds the limit of {MOST_STOPS:,} stops")
            for line, cells in self.rows:
                self.line = line
                if any(cells[self.header.width :]):
                    raise InputError(
                        f"the row has {len(cells)} cells under a header of {self.header.width}; "
                        "put quotes around a cell that holds the separator"
                    )
        except InputError as error:
            raise InputError(error.cause, line=self.line) from None

    def texts(self, role: str) -> list[str]:
        column = self.header.columns.get(role)
        place = (
            len(max((cells for _, cells in self.rows), key=len)) if column is None else column[0]
        )
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

    def numeric(self, texts: list[str]) -> list[str]:
        return [
            self.numerals.plain(it, line) for (line, _), it in zip(self.rows, texts, strict=True)
        ]

    def each(self, what: str, parse: Callable[..., Any], *columns: list[str]) -> list[Row]:
        parsed = []
        for (line, _), *cells in zip(self.rows, *columns, strict=True):
            try:
                parsed.append((line, parse(*cells)))
            except InputError as error:
                raise InputError(f"{what}: {error.cause}", line=line) from None
        return parsed

    def amounts(self, role: str, default: str, read: Callable[[str], Number] = str) -> Ticks:
        def parse(text: str) -> Ticks:
            amount = from_numbers([read(text or default)])
            if amount.values[0] < 0:
                raise InputError(f"{quoted(text)} is negative")
            return amount

        rows = self.each(role, parse, self.numeric(self.texts(role)))
        return joined(rows, finest(rows), len(rows) + 1)

    def unit_of(self, role: str) -> str | None:
        column = self.header.columns.get(role)
        return None if column is None else column.unit


def read_table(
    rows: Iterable[Cells], name: str, rounding: str | None, options: TableOptions
) -> Instance:
    stops = _Table(rows)
    columns = stops.header.columns
    labels = _labels(stops)
    order = list(range(len(labels)))
    if options.depot is not None:
        written = [str(label) for label in labels]
        if str(options.depot) not in written:
            raise InputError(f"the table has no stop {quoted(options.depot)} to be the depot")
        order.insert(0, order.pop(written.index(str(options.depot))))
    matrix = None if options.matrix is None else read_travel_matrix(options.matrix, labels)
    if matrix is not None:
        matrix = Ticks(matrix.values[np.ix_(order, order)], matrix.decimals)
    stops.rows, labels = [stops.rows[it] for it in order], [labels[it] for it in order]

    geographic = "latitude" in columns
    windows, on_clock = _windows(stops, options.times, geographic)
    service_unit = stops.unit_of("service")
    read_service = (lambda text: duration_seconds(text, service_unit)) if on_clock else str
    points = _points(stops, geographic) if geographic or "x" in columns else None
    arguments: dict[str, Any] = {
        "service": stops.amounts("service", "0", read_service),
        "prizes": stops.amounts("prize", "0") if "prize" in columns else None,
        "wait_weights": stops.amounts("wait weight", "1"),
        "labels": labels,
        "name": name,
        "notes": stops.header.notes,
    }
    stops.numerals.require_clear()
    if matrix is not None:
        if (options.speed, options.detour) != (None, None):
            raise InputError(
                "--matrix gives the travel times, so --speed and --detour do not apply"
            )
        if on_clock:
            matrix = scaled(matrix, Fraction(60), _whole_seconds(rounding))
        instance = Instance(matrix, windows, coordinates=points, **arguments)
        clock = Clock("min", 60) if on_clock else None
        used_rounding = str(_whole_seconds(rounding)) if on_clock else None
        return instance.replaced(clock=clock, geographic=geographic, rounding=used_rounding)
    if points is None:
        raise InputError("the table needs x and y, or latitude and longitude, or a --matrix")
    if on_clock:
        unit = options.unit or stops.unit_of("x") or ("km" if geographic else "m")
        return _on_the_road(points, geographic, unit, windows, rounding, options, arguments)
    return _in_plain_units(points, windows, rounding or DEFAULT_ROUNDING, options, arguments)


def _labels(stops: _Table) -> list[Label]:
    if not any(stops.texts("name")):
        return list(range(len(stops.rows)))
    lines: dict[str, int] = {}
    for (line, _), name in zip(stops.rows, stops.texts("name"), strict=True):
        if not name:
            raise InputError("the stop has no name", line=line)
        if line == stops.rows[-1][0] and name.casefold().strip(":") in _TOTALS:
            raise InputError(
                f"{quoted(name)} looks like a row of totals; remove or rename it", line=line
            )
        if lines.setdefault(name, line) != line:
            raise InputError(
                f"{quoted(name)} is already on line {lines[name]}. A stop has one window, and "
                "several are not modelled; for a second visit, use another name",
                line=line,
            )
    is_numbered = all(it.isascii() and it.isdigit() and it == str(int(it[:18])) for it in lines)
    return [int(name) if is_numbered else name for name in lines]


def _windows(stops: _Table, stated: str | None, geographic: bool) -> tuple[Ticks, bool]:
    """The windows, and whether they are seconds of the day."""
    opens, closes = stops.texts("open"), stops.texts("close")
    if "window" in stops.header.columns:
        ends: list[Any] = [
            it for _, it in stops.each("window", split_window, stops.texts("window"))
        ]
        opens, closes = [it[0] for it in ends], [it[1] for it in ends]
    opens, closes = stops.numeric(opens), stops.numeric(closes)
    lines = [line for line, _ in stops.rows]
    filled = sorted(it for ends in (opens, closes) for it in zip(lines, ends, strict=True) if it[1])
    on_clock = has_clock_times(filled, stated)
    times_of_day = TimesOfDay([text for _, text in filled])

    def seconds(text: str, role: str) -> int:
        # On the globe there is a real speed, so plain numbers are minutes.
        return (
            times_of_day.seconds(text) if on_clock else duration_seconds(text, stops.unit_of(role))
        )

    def in_seconds(opening: str, closing: str) -> Ticks:
        first = seconds(opening, "open") if opening else 0
        last = NEVER if closing.lower() in _ENDLESS else seconds(closing, "close")
        if 0 <= last < first:
            raise InputError(
                f"it closes at {format_clock(last)}, before it opens at {format_clock(first)}; "
                "for a time after midnight, count on from 24:00"
            )
        return parse_window([str(first), "inf" if last == NEVER else str(last)])

    def in_numbers(opening: str, closing: str) -> Ticks:
        return parse_window([opening or "0", closing or "inf"])

    rows = stops.each("window", in_seconds if on_clock or geographic else in_numbers, opens, closes)
    return table(rows, finest(rows)), on_clock or geographic


def _points(stops: _Table, geographic: bool) -> Ticks:
    roles = ("longitude", "latitude") if geographic else ("x", "y")

    def parse(*texts: str) -> Ticks:
        exact = [Fraction(parse_decimal(text)) for text in texts]
        for role, value, limit in zip(roles, exact, (360, 90), strict=True):
            if geographic and abs(value) > limit:
                raise InputError(f"the {role} is beyond {limit} degrees")
        if max(map(abs, exact)) > 10**10:
            raise InputError("a coordinate is too large; use a larger unit")
        decimals = _COORDINATE_DECIMALS if geographic else 6
        return from_numbers([f"{round(value * 10**decimals)}E-{decimals}" for value in exact])

    rows = stops.each(" and ".join(roles), parse, *(stops.numeric(stops.texts(it)) for it in roles))
    return table(rows, finest(rows))


def _positive(number: Number | None, what: str) -> Fraction:
    try:
        value = Fraction(parse_decimal(1 if number is None else number))
    except InputError as error:
        raise InputError(f"{what}: {error.cause}") from None
    if not Fraction(1, 10**9) <= value <= 10**9:
        raise InputError(f"the {what} must be a positive number, not {quoted(number)}")
    return value


def _whole_seconds(rounding: str | None) -> Rounding:
    rule = Rounding.named(rounding or "round:0")
    if rule.decimals:
        raise InputError("with clock times a tick is a second: use floor:0, round:0 or ceil:0")
    return rule


def _on_the_road(
    points: Ticks,
    geographic: bool,
    unit: str,
    windows: Ticks,
    rounding: str | None,
    options: TableOptions,
    arguments: dict[str, Any],
) -> Instance:
    """An arc takes whole seconds, and costs its length in whole metres."""
    if unit not in _METRES:
        raise InputError(f"the unit of x and y must be m or km, not {quoted(unit)}")
    if options.speed is None:
        raise InputError("clock times need travel times: give --speed in km/h, or --matrix FILE")
    rule, distances = _whole_seconds(rounding), straight_distances(points, geographic)
    to_metres = _positive(options.detour, "detour") * (1 if geographic else _METRES[unit])
    to_seconds = to_metres * Fraction(36, 10) / _positive(options.speed, "speed")
    way = "great circles" if geographic else f"straight lines between x/y in {unit}"
    note = (
        f"travel is along {way}, times a detour of {options.detour or 1}, at {options.speed} km/h"
    )
    instance = Instance(
        scaled(distances, to_seconds, rule),
        windows,
        costs=scaled(distances, to_metres, rule),
        coordinates=points,
        rounding=str(rule),
        **{**arguments, "notes": [*arguments["notes"], note]},
    )
    return instance.replaced(clock=Clock(unit, _METRES[unit]), geographic=geographic)


def _in_plain_units(
    points: Ticks, windows: Ticks, rounding: str, options: TableOptions, arguments: dict[str, Any]
) -> Instance:
    if options.unit is not None:
        raise InputError("--unit applies with clock times; plain numbers have no units")
    detour, speed = _positive(options.detour, "detour"), _positive(options.speed, "speed")
    if detour == speed == 1:
        return Instance.from_coordinates(points, windows, rounding=rounding, **arguments)
    rule, distances = Rounding.named(rounding), straight_distances(points, False)
    note = f"times are plain numbers: travel takes distance times {detour}, divided by {speed}"
    return Instance(
        scaled(distances, detour / speed, rule),
        windows,
        costs=scaled(distances, detour, rule),
        coordinates=points,
        rounding=rounding,
        **{**arguments, "notes": [*arguments["notes"], note]},
    )
