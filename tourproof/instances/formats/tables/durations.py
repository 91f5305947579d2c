"""A table's service times, and its time budget."""

import re
from fractions import Fraction
from statistics import median

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.clock import DAY
from tourproof.instances.formats.tables.moments import SECONDS, duration_of
from tourproof.instances.formats.tables.table import Table
from tourproof.instances.formats.tables.windows import Windows
from tourproof.instances.ticks import NEVER, Ticks, is_number, parse_decimal

SERVICE_UNITS = (*SECONDS, "mm:ss")

_HOUR = 3600
# A spreadsheet takes a typed 10:30 for hours, and keeps it as 10:30:00.
_MINUTES_AND_SECONDS = re.compile(r"(?!0+:\d\d:)(\d{1,3}):([0-5]\d)(?::00)?")


def day_length(table: Table, windows: Windows) -> float:
    """The depot's hours in ticks, or where it never closes, at least a whole day."""
    opens, closes = windows.ticks.values[table.depot, 0].tolist()
    last = windows.ticks.values.max(where=windows.ticks.values != NEVER, initial=0)
    return float(closes - opens if closes != NEVER else max(DAY, last - opens))


def read_service(table: Table, windows: Windows) -> Ticks:
    """In seconds on a clock. A bare number is in its header's unit, the windows', or minutes."""
    if not windows.on_clock:
        return table.amounts("service", "0")
    stated, (texts,) = (
        table.unit_of("service", SERVICE_UNITS),
        table.numeric(table.texts("service")),
    )
    exact = {
        it: Fraction(parse_decimal(it))
        for it in dict.fromkeys(texts)
        if is_number(it) and float(it) > 0
    }
    numbers = [exact[it] for it in texts if it in exact]
    unit = stated or windows.number_unit or "min"
    if stated is None and _are_days(numbers):
        stated = unit = "days"
        table.notes.append("service times are fractions of a day, as pandas and Excel keep them")
    service = table.amounts("service", "0", lambda text: _seconds(text, unit))
    if stated is None and numbers:
        doubt = _other_unit(numbers, unit, day_length(table, windows))
    else:
        is_settled = unit in ("mm:ss", "h")
        doubt = None if is_settled else _other_clock(texts, service, day_length(table, windows))
    if doubt is not None:
        row, title = int(service.values.argmax()), table.columns["service"].title
        choices = " or ".join(f"--column {quoted(f'service ({it})={title}', 100)}" for it in doubt)
        raise InputError(
            f"a service of {quoted(texts[row])} could be in {' or '.join(doubt)}; "
            f"put the unit in the header, or pass {choices}",
            line=table.lines[row],
        )
    if stated is None and numbers and unit != "min":
        table.notes.append(f"service times are in {unit}, like the windows")
    return service


def _seconds(text: str, unit: str) -> int:
    if unit == "mm:ss" and (match := _MINUTES_AND_SECONDS.fullmatch(text)):
        return 60 * int(match[1]) + int(match[2])
    if not is_number(text) and (seconds := duration_of(text)) is not None:
        return seconds
    return round(Fraction(parse_decimal(text)) * SECONDS.get(unit, 60))


def _are_days(numbers: list[Fraction]) -> bool:
    """Such as 0.0208333333, which is whole seconds only as a part of a day."""

    def are_whole(size: int) -> bool:
        return all(abs(it * size - round(it * size)) < 1e-3 for it in numbers)

    is_long = any(it.denominator > 10**7 for it in numbers)
    return is_long and max(numbers) < 0.25 and are_whole(DAY) and not are_whole(60)


def _other_unit(numbers: list[Fraction], unit: str, day: float) -> tuple[str, ...] | None:
    """The units to choose from, if the one that we would assume is implausible."""
    if unit == "s":
        return ("min", "s") if max(numbers) < 60 else None
    if unit == "h":
        is_whole = all(it.denominator == 1 for it in numbers)
        return ("min", "h") if is_whole or max(numbers) > 4 else None
    if max(numbers) < 1:
        return "h", "days", "min"
    return ("s", "min") if _is_too_long([60 * float(it) for it in numbers], day) else None


def _other_clock(texts: list[str], service: Ticks, day: float) -> tuple[str, ...] | None:
    """The units to choose from, if 10:00 may be ten minutes."""
    pairs = zip(texts, service.values.tolist(), strict=True)
    seconds = [it for text, it in pairs if it and _MINUTES_AND_SECONDS.fullmatch(text)]
    return ("mm:ss", "h") if seconds and _is_too_long(seconds, day) else None


def _is_too_long(seconds: list[float], day: float) -> bool:
    return median(seconds) >= 5 * _HOUR or (median(seconds) >= 2 * _HOUR and sum(seconds) > day)


def within_budget(table: Table, windows: Windows) -> Ticks:
    """The windows, with the depot closing once the table's time budget is spent."""
    if not any(table.texts("budget")):
        return windows.ticks
    title = quoted(table.columns["budget"].title)
    budgets = table.amounts("budget", "0")
    distinct = set(budgets.values[np.array(table.texts("budget")) != ""].tolist())
    if windows.on_clock or len(distinct) > 1:
        raise InputError(
            f"the column {title} is read as a time budget, which needs plain times and one value "
            f"for all; give it another role with --column, or pass --ignore {title}",
            line=table.header_line,
        )
    decimals = max(budgets.decimals, windows.ticks.decimals)
    limits = windows.ticks.at(decimals).copy()
    opens, closes = limits[table.depot, 0]
    limits[table.depot, :, 1] = min(closes, opens + budgets.at(decimals).max())
    table.notes.append(f"routes end within {title} of the depot's opening")
    return Ticks(limits, decimals)
