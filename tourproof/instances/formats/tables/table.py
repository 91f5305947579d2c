"""A stop table's cells by role, with errors that name the line."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import islice, zip_longest
from typing import TypeVar

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import MOST_STOPS
from tourproof.instances.formats.numerals import Numerals, decimal_mark_in, in_ascii
from tourproof.instances.formats.options import Options
from tourproof.instances.formats.solomon import is_end_marker
from tourproof.instances.formats.source import finest, joined
from tourproof.instances.formats.tables.cells import DELIMITERS, Cells, split_line
from tourproof.instances.formats.tables.columns import Column, assign_roles
from tourproof.instances.formats.tables.headers import is_only_a_unit, key_of, recognised, unit_in
from tourproof.instances.formats.tables.moments import is_blank
from tourproof.instances.ticks import Number, Ticks, from_numbers

Parsed = TypeVar("Parsed")

_TITLE_ROWS = 30
_MOST_HEADERS = 200
_LETTER = re.compile(r"[^\W\deE]")


def _count_roles(cells: list[str], options: Options) -> int:
    stated = {key_of(header): role for role, header in options.column or []}
    worded = [
        cell for cell in cells[:_MOST_HEADERS] if len(cell) < 80 and cell.strip("0123456789.:-")
    ]
    roles = {found.role for cell in worded if (found := recognised(cell))}
    return len(roles | {stated[key] for key in stated.keys() & map(key_of, worded)})


def delimiter_of(head: list[tuple[int, str]], options: Options) -> str | None:
    """The delimiter under which some line is a header, if there is one."""
    worded = [line[:5000] for _, line in head if _LETTER.search(line, 0, 5000)]
    scores = {
        delimiter: max(
            (_count_roles(split_line(it, delimiter), options) for it in worded if delimiter in it),
            default=0,
        )
        for delimiter in DELIMITERS
    }
    best = max(scores, key=lambda delimiter: scores[delimiter])
    return best if scores[best] >= 2 else None


def has_header(rows: list[Cells], options: Options) -> bool:
    return any(_count_roles(cells, options) >= 2 for _, cells in rows[:_TITLE_ROWS])


@contextmanager
def on_line(line: int, what: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        cause = f"{what}: {error.cause}" if what else error.cause
        raise InputError(cause, line=error.line or line) from None


class Table:
    """The stops stay in the file's order. `depot` is the index of the depot's row."""

    def __init__(self, rows: Iterable[Cells], options: Options, delimiter: str = "") -> None:
        self.options, self.has_semicolons = options, delimiter == ";"
        self._delimiter = delimiter
        self.depot = 0
        (self.header_line, titles), body = _header_and_body(rows, options)
        self.lines, self._rows = [line for line, _ in body], [cells for _, cells in body]
        self._width = max(len(titles), min(map(len, self._rows)))
        by_place = zip_longest(*(cells[: len(titles)] for _, cells in body), fillvalue="")
        columns = [
            Column(place, title or f"column {place + 1}", cells or [""] * len(body))
            for place, (title, cells) in enumerate(zip_longest(titles, by_place))
        ]
        with on_line(self.header_line):
            self.columns, self.spare, self.notes = assign_roles(columns, options)
        numeric = (it for role, it in self.columns.items() if role not in ("name", "after"))
        cells = (cell for column in numeric for cell in column.cells)
        self.numerals = Numerals(options.decimal or decimal_mark_in(cells))

    def texts(self, role: str) -> list[str]:
        """A role's cells in plain characters, and empty where they say that there is nothing."""
        cells = self.columns[role].cells if role in self.columns else [""] * len(self.lines)
        plain = {cell: "" if is_blank(cell) else in_ascii(cell) for cell in set(cells)}
        return [plain[cell] for cell in cells]

    def require_whole_cells(self, role: str, is_item: Callable[[str], bool]) -> None:
        """Without quotes, the rest of a list lands in the next column, and would be lost."""
        if self._delimiter not in (";", ","):
            return
        column = self.columns[role]
        spare = next((it for it in self.spare if it.place == column.place + 1), None)
        for line, own, cells in zip(self.lines, column.cells, self._rows, strict=True):
            following = in_ascii("".join(cells[column.place + 1 : column.place + 2]))
            # Numbers are too common in other columns to raise a doubt by themselves.
            is_stray = spare is not None and following.strip("0123456789.,- ")
            if own and following and (is_stray or len(cells) > self._width) and is_item(following):
                remedy = f", or pass --ignore {quoted(spare.title)}" if spare else ""
                raise InputError(
                    f"{quoted(following)} seems to belong in the column {quoted(column.title)}; "
                    f"put quotes around a cell that holds the separator{remedy}",
                    line=line,
                )

    def numeric(self, *columns: Sequence[str]) -> list[list[str]]:
        """Columns of one kind, with decimal points and without thousands marks."""
        cells = [cell for it in columns for cell in zip(self.lines, it, strict=True)]
        self.numerals.require_clear_points(cells, self.has_semicolons)
        return [list(map(self.numerals.plain, it, self.lines)) for it in columns]

    def each(
        self,
        what: str,
        parse: Callable[..., Parsed],
        *columns: Sequence[object],
        lines: Sequence[int] | None = None,
    ) -> list[tuple[int, Parsed]]:
        """`lines` are those of the columns' cells, if there is not one for each row."""
        parsed = []
        try:
            for line, *cells in zip(lines or self.lines, *columns, strict=True):
                parsed.append((line, parse(*cells)))
        except InputError as error:
            # Thousands that were taken for a fraction may be the real cause.
            self.numerals.require_clear()
            raise InputError(f"{what}: {error.cause}", line=line) from None
        return parsed

    def amounts(self, role: str, default: str, read: Callable[[str], Number] = str) -> Ticks:
        @cache
        def parse(text: str) -> Ticks:
            amount = from_numbers([read(text or default)])
            if amount.values[0] < 0:
                raise InputError(f"{quoted(text)} is negative")
            return amount

        rows = self.each(role, parse, *self.numeric(self.texts(role)))
        return joined(rows, finest(rows), len(rows) + 1)

    def unit_of(self, role: str, allowed: Iterable[str]) -> str | None:
        """The unit that a role's header states. Among times, m is for minutes."""
        column, allowed = self.columns.get(role), list(allowed)
        if column is None or column.unit is None:
            return None
        unit = "min" if column.unit == "m" and "min" in allowed else column.unit
        if unit not in allowed:
            raise InputError(
                f"the column {quoted(column.title)} gives the {role}, which cannot be in {unit}",
                line=self.header_line,
            )
        return unit


def _header_and_body(rows: Iterable[Cells], options: Options) -> tuple[Cells, list[Cells]]:
    all_rows = list(islice(rows, MOST_STOPS + 2 * _TITLE_ROWS))
    counts = [_count_roles(cells, options) for _, cells in all_rows[:_TITLE_ROWS]]
    if max(counts, default=0) < 2:
        raise InputError(
            "no header row was found; it names columns such as name, x, y, open and close. "
            "Other headers need --column ROLE=HEADER"
        )
    top = counts.index(max(counts))
    header_line, titles = all_rows[top]
    if len(all_rows) == MOST_STOPS + 2 * _TITLE_ROWS:
        raise InputError(
            f"the table exceeds the limit of {MOST_STOPS:,} stops", line=all_rows[-1][0]
        )
    body = [row for row in all_rows[top + 1 :] if row[1] != titles]
    if body and _is_row_of_units(body[0][1]):
        pairs = zip_longest(titles, body.pop(0)[1], fillvalue="")
        titles = [f"{title} ({unit})" if unit_in(unit) else title for title, unit in pairs]
    if len(body) > 1 and is_end_marker(body[-1][1][0], [it for it in body[-1][1][1:] if it]):
        body.pop()
    if not body:
        raise InputError(
            "the table has no row under its header, not even a depot", line=header_line
        )
    for line, cells in body:
        if any(cells[len(titles) :]):
            raise InputError(
                f"the row has {len(cells)} cells under a header of {len(titles)}; "
                "put quotes around a cell that holds the separator",
                line=line,
            )
    return (header_line, titles), body


def _is_row_of_units(cells: list[str]) -> bool:
    return (not cells[0] or sum(map(bool, cells)) > 1) and all(map(is_only_a_unit, cells))
