"""Clock times, as whole seconds since midnight."""

import re
from fractions import Fraction
from typing import NamedTuple

from tourproof.errors import InputError, quoted
from tourproof.instances.ticks import Number, is_number, parse_decimal

DAY = 86_400

_CLOCK = re.compile(
    r"(?P<hour>\d{1,3})"
    r"(?:(?:[:h]|\.(?=\d\d ?[apu]))(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d{1,18})?))?)?"
    r"\s*(?:(?P<half>[ap])\.?(?:\s?m\.?)?|(?P<unit>h|hrs|uhr))?",
    re.IGNORECASE | re.ASCII,
)


class Clock(NamedTuple):
    """What the `travel` objective measures on an instance with clock times."""

    cost_unit: str
    cost_scale: int


def clock_seconds(text: str) -> int | None:
    """Seconds for 8:30, 08:30:00, 8h30, 8:30 PM, 8.30 Uhr or 26:00. None for anything else."""
    match = _CLOCK.fullmatch(text)
    if match is None or not (match["minute"] or match["half"] or match["unit"]):
        return None
    hour, minute, second = int(match["hour"]), int(match["minute"] or 0), match["second"] or "0"
    if minute > 59 or Fraction(second) >= 60 or (match["half"] and hour > 12):
        raise InputError(f"{quoted(text)} is not a time of day")
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    return 3600 * hour + 60 * minute + round(Fraction(second))


def parse_time_of_day(time: Number) -> int:
    """Seconds for a clock time, or for a number of minutes since midnight."""
    text = str(time).strip()
    if re.fullmatch(r"0\d{3}", text, re.ASCII) and int(text):
        raise InputError(f"{quoted(text)} could be a clock time or minutes; write a time like 8:30")
    if is_number(text):
        return round(60 * Fraction(parse_decimal(text)))
    seconds = clock_seconds(text)
    if seconds is None:
        raise InputError(f"expected a clock time such as 8:30, found {quoted(text)}")
    return seconds


def format_clock(seconds: int) -> str:
    """Hours run on past 24 rather than wrap, so the text reads back as the same time."""
    minutes, second = divmod(abs(seconds), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60}:{minutes % 60:02}" + (
        f":{second:02}" if second else ""
    )
