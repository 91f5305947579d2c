"""Numbers, clock times and a user's own words as text."""

import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from tourproof.instances.clock import format_clock
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective


def printable(text: object) -> str:
    """Without control characters, which could rewrite a terminal's screen."""
    whole = str(text)
    if whole.isprintable():
        return whole
    return "".join(ascii(it)[1:-1] if unicodedata.category(it)[0] == "C" else it for it in whole)


def number(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, float):
        return f"{value:.2f}"
    return "-" if value is None else printable(value)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def percent(share: float | None) -> str:
    """Never 0.00% for a gap that is still open."""
    return "-" if share is None else "<0.01%" if 0 < share < 0.00005 else f"{share:.2%}"


def moment(instance: Instance, time: Decimal | None) -> str:
    return format_clock(round(60 * time)) if instance.clock and time is not None else number(time)


def span(instance: Instance, length: Decimal) -> str:
    if not instance.clock:
        return number(length)
    minutes, seconds = divmod(round(60 * length), 60)
    parts = zip((minutes // 60, minutes % 60, seconds), ("h", "min", "s"), strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0"


def amount(instance: Instance, objective: str, value: Decimal | None) -> str:
    """A value of the objective, with its unit where the instance has one."""
    if value is None or not instance.clock or objective == Objective.PRIZE:
        return number(value)
    if objective == Objective.MAKESPAN:
        return moment(instance, value)
    if objective == Objective.TRAVEL and instance.clock.cost_unit != "min":
        return f"{value:f} {instance.clock.cost_unit}"
    return span(instance, value)


def named(instance: Instance, stops: Sequence[int]) -> str:
    separator = " " if instance.is_numbered else ", "
    return separator.join(str(instance.labels[stop]) for stop in stops)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def aligned(rows: Sequence[Sequence[object]], left: Sequence[int] = (0,)) -> list[str]:
    """Rows as lines of columns, right-aligned except for those in `left`. Nothing is cut short."""
    texts = [[number(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*texts, strict=True)]
    lines = []
    for row in texts:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (it + gaps[at] if at in left else gaps[at] + it for at, it in enumerate(row))
        lines.append("  ".join(cells).rstrip())
    return lines
