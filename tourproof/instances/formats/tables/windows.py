"""A table's windows: seconds on a clock, or plain numbers."""

import re
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.clock import DAY, clock_seconds, format_clock
from tourproof.instances.formats.options import without_effect
from tourproof.instances.formats.source import Row, finest, parse_window
from tourproof.instances.formats.source import table as stacked
from tourproof.instances.formats.tables.calendars import Calendar
from tourproof.instances.formats.tables.moments import (
    SECONDS,
    Moment,
    is_endless,
    moment_of,
)
from tourproof.instances.formats.tables.table import Table
from tourproof.instances.formats.tables.time_units import DOTTED, UNITS_BY_OPTION, Numbers, Setting
from tourproof.instances.formats.tables.window_cells import window_texts, window_units
from tourproof.instances.ticks import NEVER, Ticks, is_number, parse_decimal, to_decimal
from tourproof.instances.windows import ONE_WORKING_DAY, checked_gaps, padded

End = Moment | str | None
"""A clock time, a bare number, or nothing."""

_UNITS = (*SECONDS, "hhmm")


class Windows(NamedTuple):
    ticks: Ticks
    """For each row, equally many pairs."""
    on_clock: bool
    number_unit: str | None
    """The unit that the windows suggest for other bare numbers, if it is not the minute."""
    are_minutes_of_day: bool = False


def header_units(table: Table) -> list[str | None]:
    return window_units(table, _UNITS)


class _Cells(NamedTuple):
    """All windows of the table, row by row. `depot` is the index of the depot's."""

    pairs: list[tuple[End, End]]
    lines: list[int]
    depot: int


def read_windows(table: Table, setting: Setting) -> Windows:
    by_row = window_texts(table)
    if len(by_row[table.depot]) > 1:
        raise InputError(f"window: {ONE_WORKING_DAY}", line=table.lines[table.depot])
    lines = [line for line, row in zip(table.lines, by_row, strict=True) for _ in row]
    texts = zip(*chain.from_iterable(by_row), strict=True)
    pairs = [pair for _, pair in table.each("window", cache(_ends), *texts, lines=lines)]
    given = _Cells(pairs, lines, sum(map(len, by_row[: table.depot])))
    windows = _in_ticks(table, given, setting)
    values, decimals = windows.ticks

    def shown(ticks: int) -> str:
        return format_clock(ticks) if windows.on_clock else f"{to_decimal(ticks, decimals):f}"

    flat = iter(values.tolist())
    rows = [list(islice(flat, len(row))) for row in by_row]
    table.each("window", lambda row: checked_gaps(row, shown), rows)
    return windows._replace(ticks=Ticks(np.array(padded(rows), np.int64), decimals))


def _in_ticks(table: Table, given: _Cells, setting: Setting) -> Windows:
    """With a pair of ticks for each window."""
    pairs, lines, depot = given.pairs, given.lines, given.pairs[given.depot]
    ends = [(line, end) for line, pair in zip(lines, pairs, strict=True) for end in pair]
    cells = sorted((line, end) for line, end in ends if isinstance(end, str))
    numbers = Numbers(cells, Decimal(depot[0] if isinstance(depot[0], str) else 0))
    # The depot's zone comes first, so that it is the clock's.
    ends.sort(key=lambda it: it[0] != table.lines[table.depot])
    moments = [(line, end) for line, end in ends if isinstance(end, Moment)]
    units = _units(table, numbers, bool(moments), setting)
    if units is None:
        texts = [(first or "0", last or "inf") for first, last in pairs]
        rows = table.each("window", cache(lambda it: parse_window(list(it))), texts, lines=lines)
        return Windows(_stacked(table, rows, given), False, None, numbers.are_minutes_of_day)

    calendar = Calendar(moments)
    table.notes += calendar.notes
    if numbers.unix_ticks and units[0] in ("s", "ms"):
        table.notes.append("the windows are Unix times, and are shown in UTC")

    def seconds(end: End, unit: str, otherwise: int) -> int:
        if isinstance(end, Moment):
            return calendar.seconds(end)
        return otherwise if end is None else _number_in_seconds(end, unit, numbers)

    @cache
    def parse(pair: tuple[End, End]) -> Ticks:
        first, last = seconds(pair[0], units[0], 0), seconds(pair[1], units[1], NEVER)
        if last < first and last % DAY == 0 and first - last < DAY:
            last += DAY
        if last < first and pair[0] is not None:
            raise InputError(
                f"it closes at {format_clock(last)}, before it opens at {format_clock(first)}; "
                "for a time after midnight, count on from 24:00"
            )
        return parse_window([str(min(first, last)), "inf" if last == NEVER else str(last)])

    ticks = _stacked(table, table.each("window", parse, pairs, lines=lines), given)
    if table.options.times is None:
        _require_within_reach(ticks, given)
    is_suggestive = cells and units[0] in ("s", "h") and not numbers.unix_ticks
    return Windows(ticks, True, units[0] if is_suggestive else None)


def _ends(opening: str, closing: str) -> tuple[End, End]:
    first, last = _end(opening), _end(closing)
    if isinstance(first, Moment) and isinstance(last, Moment):
        if first.may_be_pm and last.half == "p" and first.seconds + DAY // 2 <= last.seconds:
            raise InputError(f"{quoted(opening)} could be AM or PM; add one of them")
        if first.date and not last.date and not first.date.startswith(("1899", "1900")):
            last = last._replace(date=first.date)
        first, last = (it._replace(zone=it.zone or first.zone or last.zone) for it in (first, last))
    return first, last


def _end(text: str) -> End:
    if is_endless(text):
        return None
    if is_number(text):
        parse_decimal(text)
        return text
    if (moment := moment_of(text)) is None:
        raise InputError(f"expected a number or a clock time such as 8:30, found {quoted(text)}")
    return moment


def _units(table: Table, numbers: Numbers, has_clock: bool, setting: Setting) -> list[str] | None:
    """What a bare opening and a bare closing are in. None if the table has no units at all."""
    stated, headed = table.options.times, header_units(table)
    if not numbers.cells:
        is_on_clock = has_clock or setting.has_units or stated not in (None, "numbers")
        if stated and has_clock:
            table.notes.append(without_effect("--times", "no window has a bare number"))
        return ["min", "min"] if is_on_clock else None
    if stated not in (None, "numbers"):
        unit = UNITS_BY_OPTION.get(stated, stated)
        if set(headed) - {None, unit, "h" if unit in ("clock", "hhmm") else None}:
            raise InputError(
                f"--times {stated} contradicts the unit in the header", line=table.header_line
            )
        return [unit, unit]
    if headed[0] and headed[1]:
        if stated is None and headed[0] == "h":
            _require_decimal_hours(numbers)
        is_real = has_clock or setting.has_units or headed[0] == "hhmm"
        return [headed[0], headed[1]] if is_real else None
    if has_clock:
        line, text = numbers.cells[0]
        raise InputError(
            f"{quoted(text)} is a plain number among clock times; write it like 8:30, or say what "
            "it is with --times clock, hhmm, hours, minutes or days",
            line=line,
        )
    guess = ("min" if setting.has_units else None) if stated else numbers.unit(setting)
    return None if guess is None else [guess, guess]


def _require_decimal_hours(numbers: Numbers) -> None:
    if all(DOTTED.fullmatch(text) for _, text in numbers.cells):
        for line, text in numbers.cells:
            if text.endswith((".15", ".30", ".45", ".3")):
                raise InputError(
                    f"{quoted(text)} could be a clock time or decimal hours; "
                    "say which with --times clock or --times hours",
                    line=line,
                )


def _number_in_seconds(text: str, unit: str, numbers: Numbers) -> int:
    value = Fraction(Decimal(text))
    if unit == "clock" and not numbers.are_day_parts:
        if match := DOTTED.fullmatch(text):
            return 3600 * int(match[1]) + 60 * int((match[2] or "").ljust(2, "0"))
        if not re.fullmatch(r"\d{3,4}", text):
            raise InputError(f"expected a clock time such as 8:30, found {quoted(text)}")
        unit = "hhmm"
    if unit == "hhmm":
        is_whole = value.denominator == 1 and 0 <= value < 10**4
        seconds = clock_seconds(f"{value // 100}:{value % 100!s:0>2}") if is_whole else None
        if seconds is None:
            raise InputError(f"expected a clock time such as 0830, found {quoted(text)}")
        return seconds
    if value and unit in ("s", "ms") and (ticks := numbers.unix_ticks):
        return round(value / ticks) - int(numbers.least / ticks) // DAY * DAY
    if value and unit == "days" and numbers.are_excel_dates:
        value -= int(numbers.least)
    return round(value * SECONDS["days" if unit == "clock" else unit])


def _stacked(table: Table, rows: list[Row], given: _Cells) -> Ticks:
    values, decimals = stacked(rows, finest(rows))
    # No opening is no constraint, even where the day starts before time zero.
    earliest = min(0, values[given.depot, 0])
    for index, (line, pair) in enumerate(zip(given.lines, given.pairs, strict=True)):
        if pair[0] is None:
            values[index, 0] = min(values[index, 0], earliest)
        if pair == ("-1", "-1") and table.options.times is None:
            raise InputError(
                "-1 to -1 could mean no window; leave such cells empty, or pass --times numbers",
                line=line,
            )
    return Ticks(values, decimals)


def _require_within_reach(windows: Ticks, given: _Cells) -> None:
    """A window that is over before the day starts may be meant for later."""
    departure, back = windows.values[given.depot].tolist()
    for line, (first, last), pair in zip(
        given.lines, windows.values.tolist(), given.pairs, strict=True
    ):
        closing = pair[1]
        if not isinstance(closing, Moment):
            continue
        if last == 0 or (closing.date and not closing.seconds and pair[0] in (None, closing)):
            meaning = "the whole day; leave it empty, or close it at 23:59"
        elif closing.date or last >= departure:
            continue
        elif first + DAY < back < NEVER:
            meaning = "after midnight; count on from 24:00"
        elif closing.may_be_pm and (last < DAY // 4 or 0 < first <= DAY // 6):
            meaning = "the afternoon; add AM or PM"
        else:
            continue
        raise InputError(
            f"the window that closes at {format_clock(last)} could mean {meaning}, "
            "or pass --times clock to take it as it stands",
            line=line,
        )
