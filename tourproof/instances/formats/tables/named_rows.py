"""CSV files of claims or reference values, as rows of cells by column name."""

import re
from collections.abc import Iterator

from tourproof.errors import InputError
from tourproof.files import FilePath, require_at_most
from tourproof.instances.formats.numerals import Numerals
from tourproof.instances.formats.source import Source
from tourproof.instances.formats.tables.cells import (
    DELIMITERS,
    LARGEST_TABLE,
    is_workbook,
    split_line,
    text_rows,
)
from tourproof.instances.formats.tables.workbooks import read_sheet

OVERFLOW = "cells beyond the header"

_SYNONYMS = {
    "file": "instance",
    "instancename": "instance",
    "benchmarkset": "set",
    "bestknownsolution": "value",
    "claimed": "value",
    "relaxedbound": "bound",
    "route": "routes",
}


def _names(cells: list[str]) -> list[str]:
    plain = (re.sub(r"[\W_]", "", cell.casefold()) for cell in cells)
    return [_SYNONYMS.get(name, name) for name in plain]


def _is_header(cells: list[str]) -> bool:
    return "instance" in _names(cells) and bool({"value", "bound", "routes"} & set(_names(cells)))


def delimiter_in(head: list[tuple[int, str]]) -> str | None:
    """The delimiter under which one of the first lines is a header, if there is one."""
    lines = [text[:2000] for _, text in head]
    return next(
        (it for it in DELIMITERS for line in lines if _is_header(split_line(line, it))), None
    )


def named_rows(
    path: FilePath, needed: tuple[str, ...] = ()
) -> Iterator[tuple[int, dict[str, str]]]:
    require_at_most(path, LARGEST_TABLE, "a table of values")
    try:
        if is_workbook(path):
            rows = read_sheet(path, lambda it: any(_is_header(cells) for _, cells in it[:40])).rows
        else:
            source = Source(path)
            rows = list(text_rows(source.raw_lines(), delimiter_in(source.head) or ","))
        top = next((index for index, (_, cells) in enumerate(rows[:40]) if _is_header(cells)), None)
        names = [] if top is None else _names(rows[top][1])
        if top is None or not set(needed) <= set(names):
            raise InputError("expected a header with the columns instance and value", line=1)
        numerals, named = Numerals(), []
        for line, cells in rows[top + 1 :]:
            row = dict.fromkeys(names, "") | dict(reversed(list(zip(names, cells, strict=False))))
            row |= {key: numerals.plain(row[key], line) for key in ("value", "bound") if key in row}
            named.append((line, row | ({OVERFLOW: "yes"} if any(cells[len(names) :]) else {})))
        numerals.require_clear()
    except InputError as error:
        raise InputError(error.cause, path, error.line) from None
    yield from named
