"""The times in a stop table, which are all clock times or all plain numbers."""

import datetime
import re
from decimal import Decimal
from fractions import Fraction

from tourproof.errors import InputError, quoted
from tourproof.instances.clock import DAY, clock_seconds
from tourproof.instances.ticks import is_number, parse_decimal

SECONDS = {"s": 1, "min": 60, "h": 3600}

_DATED = re.compile(r"(\d{4}-\d\d-\d\d)[ T](\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?)", re.ASCII)
_DOTTED = re.compile(r"([01]?\d|2[0-4])(\.([0-5]\d?))?", re.ASCII)
_DURATION = re.compile(r"(\S+?) ?(s|sec|min|mins|minutes|h)", re.IGNORECASE)
_RANGE = re.compile(r"\s*(?:-|\u2013|\u2014|\bto\b)\s*")


def split_window(text: str) -> list[str]:
    ends = _RANGE.split(text) if text else ["", ""]
    if len(ends) > 2:
        raise InputError(f"{quoted(text)} has several windows, and a stop can have only one")
    if len(ends) < 2:
        raise InputError(f"expected a window such as 8:00-10:00, found {quoted(text)}")
    return ends


def has_clock_times(cells: list[tuple[int, str]], stated: str | None) -> bool:
    """Whether the openings and closings, given with their lines, are clock times."""
    if stated not in (None, "clock", "numbers"):
        raise InputError(f"times must be 'clock' or 'numbers', not {quoted(stated)}")
    if stated is not None:
        return stated == "clock"
    numbers = [(line, text) for line, text in cells if is_number(text)]
    if any(re.search(r"\d[:h]\d\d|\d ?[ap]\.?m", text, re.IGNORECASE) for _, text in cells):
        if numbers:
            line, text = numbers[0]
            raise InputError(
                f"{quoted(text)} is a plain number among clock times; write it like 8:30", line=line
            )
        return True
    is_dotted = all(_DOTTED.fullmatch(text) for _, text in numbers)
    is_day_part = _small(numbers) and all(Decimal(text) <= 1 for _, text in numbers)
    for line, text in numbers:
        if "." in text and (is_day_part or (is_dotted and not text.endswith(".0"))):
            raise InputError(
                f"{quoted(text)} could be a clock time or a plain number; write clock times like "
                "8:30, or say which with --times clock or --times numbers",
                line=line,
            )
    return False


def _small(numbers: list[tuple[int, str]]) -> bool:
    return all(len(text) < 25 and Decimal(text).copy_abs() <= 24 for _, text in numbers)


class TimesOfDay:
    """Seconds since the midnight before the table's first date."""

    def __init__(self, texts: list[str]) -> None:
        dates = [match[1] for text in texts if (match := _DATED.fullmatch(text))]
        self._first_date = min(dates, default="")
        numbers = [(0, text) for text in texts if is_number(text)]
        self._in_days = _small(numbers) and all(Decimal(text) <= 1 for _, text in numbers)

    def seconds(self, text: str) -> int:
        if match := _DATED.fullmatch(text):
            try:
                first, date = map(datetime.date.fromisoformat, (self._first_date, match[1]))
            except ValueError:
                raise InputError(f"{quoted(text)} or an earlier date is no real date") from None
            return (date - first).days * DAY + self.seconds(match[2])
        if is_number(text) and self._in_days:
            return round(Fraction(parse_decimal(text)) * DAY)
        if match := _DOTTED.fullmatch(text):
            return 3600 * int(match[1]) + 60 * int((match[3] or "").ljust(2, "0"))
        seconds = clock_seconds(text)
        if seconds is None:
            raise InputError(f"expected a clock time such as 8:30, found {quoted(text)}")
        return seconds


def duration_seconds(text: str, unit: str | None) -> int:
    """A number of minutes, unless it or its column names a unit, or h:mm or h:mm:ss."""
    if match := _DURATION.fullmatch(text):
        text, unit = match[1], {"s": "s", "m": "min", "h": "h"}[match[2][0].casefold()]
    elif (seconds := clock_seconds(text)) is not None:
        return seconds
    return round(Fraction(parse_decimal(text)) * SECONDS.get(unit or "min", 60))
