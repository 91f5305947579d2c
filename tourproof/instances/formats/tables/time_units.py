"""What the bare numbers in a table's windows are. Where two readings are plausible, it asks."""

import re
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from tourproof.errors import InputError, quoted
from tourproof.instances.clock import DAY

UNITS_BY_OPTION = {"seconds": "s", "minutes": "min", "hours": "h"}
DOTTED = re.compile(r"([01]?\d|2[0-4])(?:\.([0-5]\d?))?", re.ASCII)

_DAY_IN_MINUTES = DAY // 60
# From 2008 to 2103, in seconds.
_UNIX_TIMES = (12 * 10**8, 42 * 10**8)
_EXCEL_DATES = (36_000, 73_000)


class Setting(NamedTuple):
    """What else is known about a table, apart from its windows."""

    has_units: bool
    """Whether travel is in real units, so that the windows must be too."""
    has_speed: bool
    typical_arc: float | None
    """The median of the matrix, if there is one."""
    other_unit: str | None
    """The unit of the matrix or the service, if it is not the minute."""
    longest_service: float


class Numbers:
    """The bare numbers of the windows, each with its line."""

    def __init__(self, cells: list[tuple[int, str]], depot_opening: Decimal) -> None:
        self.cells, self.depot_opening = cells, depot_opening
        self.values = [value for _, text in cells if (value := Decimal(text))] or [Decimal(0)]
        self.least, self.greatest = min(self.values), max(self.values)

    @property
    def unix_ticks(self) -> int | None:
        """How many make a second, if these are Unix times."""
        first, last = _UNIX_TIMES
        is_varied = self.least < self.greatest or self.depot_opening
        sizes = (1, 10**3, 10**6, 10**9)
        return next((it for it in sizes if is_varied and first <= self.least / it < last), None)

    @property
    def are_day_parts(self) -> bool:
        return 0 <= self.least <= self.greatest <= 1

    @property
    def are_excel_dates(self) -> bool:
        return _EXCEL_DATES[0] < self.least < _EXCEL_DATES[1] and self.greatest < self.least + 60

    @property
    def are_minutes_of_day(self) -> bool:
        is_daytime = self.depot_opening >= 240 and self.greatest <= _DAY_IN_MINUTES
        return is_daytime and self._are_multiples_of(5)

    def _are_multiples_of(self, step: int) -> bool:
        return self.greatest < 10**18 and all(value % step == 0 for value in self.values)

    def _fit_hhmm(self) -> bool:
        is_in_range = self.least >= 0 and self.greatest < 4800 and self._are_multiples_of(1)
        return is_in_range and all(value % 100 < 60 for value in self.values)

    def unit(self, setting: Setting) -> str | None:
        """A key of SECONDS, "hhmm", or None for numbers without a unit."""
        texts = [text for _, text in self.cells]
        is_padded = all(re.fullmatch(r"\d{4}|0", text) for text in texts)
        if is_padded and self._fit_hhmm() and any(re.match("0[1-9]", text) for text in texts):
            return "hhmm"
        if self.unix_ticks and (setting.has_units or setting.has_speed):
            return "s"
        self._require_no_dotted_clock()
        if doubt := self._doubt(setting):
            line, text = max(self.cells, key=lambda it: Decimal(it[1]))
            assumed = "minutes" if setting.has_units else "numbers"
            raise InputError(
                f"{quoted(text)} could be {doubt[0]}; say which with --times {doubt[1]} or "
                f"--times {assumed}, or write clock times like 8:30",
                line=line,
            )
        return "min" if setting.has_units else None

    def _require_no_dotted_clock(self) -> None:
        is_dotted = all(DOTTED.fullmatch(text) for _, text in self.cells)
        unit = "days" if self.are_day_parts else "hours"
        for line, text in self.cells:
            if "." in text and (self.are_day_parts or (is_dotted and not text.endswith(".0"))):
                raise InputError(
                    f"{quoted(text)} could be a clock time or a plain number; write clock times "
                    f"like 8:30, or pass --times clock, --times {unit} or --times numbers",
                    line=line,
                )

    def _doubt(self, setting: Setting) -> tuple[str, str] | None:
        """Another plausible reading, and the value of --times that gives it."""
        if self.greatest <= 0:
            return None
        is_timed = setting.has_units or setting.has_speed
        has_short_arcs = setting.typical_arc is not None and setting.typical_arc < 60
        if self._may_be_hhmm(setting):
            return "a clock time without its colon", "hhmm"
        if self.are_excel_dates and not self._are_multiples_of(1):
            return "a spreadsheet's date", "days"
        is_second_of_day = 3 * 3600 <= self.depot_opening < DAY or self._are_multiples_of(60)
        if self.greatest > 2 * _DAY_IN_MINUTES and (
            setting.has_units
            or ((is_timed or has_short_arcs) and (is_second_of_day or self.unix_ticks))
        ):
            return "in seconds", "seconds"
        is_working_day = self.depot_opening >= 4 or (self.greatest == 24 and self.least >= 4)
        is_mixed = is_timed or setting.typical_arc is not None or setting.longest_service >= 5
        if self.greatest <= 24 and (setting.has_units or (is_working_day and is_mixed)):
            return "in hours", "hours"
        if self.are_minutes_of_day:
            is_open = setting.has_speed and not setting.has_units
            return ("in minutes, with the speed in km/h", "minutes") if is_open else None
        for option, unit in UNITS_BY_OPTION.items():
            if unit == setting.other_unit:
                return f"in {option}, like the matrix or the service", option
        return None

    def _may_be_hhmm(self, setting: Setting) -> bool:
        if not self._fit_hhmm() or self.least < 100 or median(self.values) < 400:
            return False
        minutes = {value % 100 for value in self.values}
        is_quartered = self._are_multiples_of(15) and self.greatest <= _DAY_IN_MINUTES
        if is_quartered and not minutes <= {0, 15, 30, 45}:
            return False
        is_round = all(minute % 5 == 0 or minute == 59 for minute in minutes)
        is_timed = setting.has_speed or setting.typical_arc is not None
        return setting.has_units or (is_round and (is_timed or self.depot_opening >= 400))
