"""Dates and zones, put on one clock that starts at the midnight before the first of them."""

import datetime
import re
from contextlib import suppress

from tourproof.errors import InputError, quoted
from tourproof.instances.clock import DAY
from tourproof.instances.formats.tables.moments import Moment

_ORDERS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y")
_NAMED_MONTHS = ("%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y")
_WEEKDAY = re.compile(r"^(mo|tu|we|th|fr|sa|su)[a-z]*\.?,? ", re.IGNORECASE)
_LONGEST_PLAUSIBLE_DAYS = 14
# Excel's day zero. Beside bare times, pandas gives its 25:00 as 1900-01-01 01:00.
_EXCEL_ZERO = datetime.date(1899, 12, 31).toordinal()


class Calendar:
    """Built from all of a table's moments, each with its line. The first zone is the clock's."""

    def __init__(self, moments: list[tuple[int, Moment]]) -> None:
        self.notes: list[str] = []
        self._days = _day_numbers({it.date: line for line, it in reversed(moments) if it.date})
        self._shifts = self._zone_shifts(moments)
        dated = [self._absolute(it) // DAY for _, it in moments if it.date]
        self._first_day = min(dated, default=0)
        undated = [line for line, it in moments if not it.date]
        if undated and 0 <= self._first_day - _EXCEL_ZERO < 60:
            self._first_day = _EXCEL_ZERO
        elif undated and len(set(self._days.values())) > 1:
            raise InputError(
                "this time has no date, and the others have several; give each one its date",
                line=undated[0],
            )

    def seconds(self, moment: Moment) -> int:
        return self._absolute(moment) - (self._first_day * DAY if moment.date else 0)

    def _absolute(self, moment: Moment) -> int:
        day = self._days[moment.date] if moment.date else 0
        return day * DAY + moment.seconds + self._shifts.get(moment.zone, 0)

    def _zone_shifts(self, moments: list[tuple[int, Moment]]) -> dict[str | None, int]:
        zones = [moment.zone for _, moment in moments if moment.zone]
        if not zones:
            return {}
        self.notes.append(f"times are shown in the zone {'UTC' if zones[0] == 'Z' else zones[0]}")
        if len(set(zones)) == 1:
            return {}
        offsets: dict[str | None, int] = {}
        for line, moment in moments:
            if (offset := _offset_of(moment.zone or "")) is None:
                raise InputError(
                    "the times are in several zones, so each needs an offset such as +01:00",
                    line=line,
                )
            offsets[moment.zone] = offset
        return {zone: offsets[zones[0]] - offset for zone, offset in offsets.items()}


def _offset_of(zone: str) -> int | None:
    match = re.fullmatch(r"(?:Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?", zone.upper())
    if not zone or match is None:
        return None
    return (3600 * int(match[2] or 0) + 60 * int(match[3] or 0)) * (-1 if match[1] == "-" else 1)


def _day_numbers(lines: dict[str, int]) -> dict[str, int]:
    """Day and month are in one order throughout: that which makes the plan's days lie close."""
    readings = {text: _readings(text) for text in lines}
    for text, days in readings.items():
        if not days:
            raise InputError(f"{quoted(text)} is no real date", line=lines[text])
    candidates = []
    for order in ("%d %m", "%m %d"):
        chosen = {text: days.get(order, days.get("")) for text, days in readings.items()}
        known = {text: day for text, day in chosen.items() if day is not None}
        if len(known) == len(chosen) and known not in candidates:
            candidates.append(known)
    if len(candidates) > 1:
        candidates = [
            it
            for it in candidates
            if max(it.values()) - min(it.values()) <= _LONGEST_PLAUSIBLE_DAYS
        ]
    if not candidates:
        text = max(lines, key=lambda it: lines[it])
        raise InputError(
            f"the day or the month could come first in {quoted(text)}; write dates like 2026-03-02",
            line=lines[text],
        )
    return candidates[0]


def _readings(text: str) -> dict[str, int]:
    """The day's number for each order of day and month that fits, or under "" if none is needed."""
    words = " ".join(re.findall(r"\w+", _WEEKDAY.sub("", text)))
    readings = {}
    for pattern in (*_ORDERS, *_NAMED_MONTHS):
        with suppress(ValueError):
            day = datetime.datetime.strptime(words, pattern).toordinal()
            readings[pattern[:5] if pattern in _ORDERS[1:] else ""] = day
    return readings
