"""Where a table keeps each stop's windows: in pairs of columns, or several to a cell."""

import re
from collections.abc import Iterable
from contextlib import suppress

from tourproof.errors import InputError
from tourproof.instances.formats.tables.headers import WINDOW_ROLES, window_part
from tourproof.instances.formats.tables.moments import is_blank, is_endless, split_window
from tourproof.instances.formats.tables.table import Table
from tourproof.instances.windows import require_few_windows

Texts = tuple[str, str]

_SEPARATORS = (r"[&|+]|\band\b|\bor\b", ",", r"(?<=[\dMm]) (?=\d)", "/")
_BRACKETED = r"[(\[][^()\[\]]*[)\]]"


def window_texts(table: Table) -> list[list[Texts]]:
    """The opening and closing of each of a row's windows, of which it has at least one."""
    by_row: list[list[Texts]] = [[] for _ in table.lines]
    for suffix in _suffixes(table):
        cells: Iterable[list[Texts]]
        if f"window{suffix}" in table.columns:
            table.require_whole_cells(f"window{suffix}", _is_window)
            texts = table.texts(f"window{suffix}")
            cells = (pairs for _, pairs in table.each("window", split_windows, texts))
        else:
            ends = table.texts(f"open{suffix}"), table.texts(f"close{suffix}")
            cells = ([pair] for pair in zip(*ends, strict=True))
        for row, pairs in zip(by_row, cells, strict=True):
            row += [pair for pair in pairs if any(pair)]
    table.each("window", require_few_windows, list(map(len, by_row)))
    most = max(1, *map(len, by_row))
    flat = [[end for pair in row for end in pair] + [""] * 2 * (most - len(row)) for row in by_row]
    plain = zip(*table.numeric(*zip(*flat, strict=True)), strict=True)
    return [
        list(zip(ends[::2], ends[1::2], strict=True))[: max(1, len(row))]
        for ends, row in zip(plain, by_row, strict=True)
    ]


def _is_window(text: str) -> bool:
    with suppress(InputError):
        return any(split_window(text))
    return False


def window_units(table: Table, allowed: Iterable[str]) -> list[str | None]:
    """What the headers state for openings and closings. One speaks for all."""
    stated: list[str | None] = []
    for role in WINDOW_ROLES:
        units = {table.unit_of(role + suffix, allowed) for suffix in _suffixes(table)} - {None}
        if len(units) > 1:
            raise InputError(f"the {role} columns differ in their units", line=table.header_line)
        stated.append(units.pop() if units else None)
    first, last, both = stated
    if both and {first, last} - {None, both}:
        raise InputError("the windows' columns differ in their units", line=table.header_line)
    return [first or last or both, last or first or both]


def _suffixes(table: Table) -> list[str]:
    numbers = {part[1] for role in table.columns if (part := window_part(role))}
    return ["", *map(str, sorted(numbers - {1}))]


def split_windows(text: str) -> list[Texts]:
    """The ends of each window in a cell, as in 8:00-10:00; 14:00-16:00."""
    parts = [text] if re.search(_BRACKETED, text) else text.split(";")
    return [pair for part in parts for pair in _parts(part.strip())]


def _parts(text: str) -> list[Texts]:
    """One window, or several that something other than a semicolon sets apart."""
    if is_endless(text):
        # Beside another window, "always" must show as an overlap.
        return [] if is_blank(text) else [("", "inf")]
    with suppress(InputError):
        return [split_window(text)]
    ways = [re.split(separator, text) for separator in _SEPARATORS]
    if not re.sub(_BRACKETED, "", text).strip("()[],; "):
        ways.append(re.findall(_BRACKETED, text))
    for parts in ways:
        with suppress(InputError):
            pairs = [split_window(part.strip()) for part in parts]
            if len(pairs) > 1 and all(map(all, pairs)):
                return pairs
    return [split_window(text)]
