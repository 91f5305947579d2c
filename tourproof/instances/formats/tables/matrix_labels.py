"""Which stop each row and column of a matrix file stands for."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tourproof.errors import InputError, quoted
from tourproof.instances.formats.tables.cells import Cells
from tourproof.instances.formats.tables.headers import unit_in
from tourproof.instances.ticks import is_number

Namings = Sequence[Sequence[str]]
"""The ways in which a table names its stops, each in the order of its rows."""


class Grid(NamedTuple):
    """A matrix's cells without their labels, and the table's row for each row and column."""

    rows: Iterable[Cells]
    row_stops: list[int]
    column_stops: list[int]
    unit: str | None
    is_text: bool = False
    has_semicolons: bool = False
    notes: Sequence[str] = ()


def labelled_grid(rows: list[Cells], namings: Namings) -> Grid:
    """In the order of the table's rows, or in any order if a header or first column names them."""
    size, titles = len(namings[0]), []
    while len(rows) > size and _is_title(rows[0][1], namings):
        titles += rows.pop(0)[1]
    header = rows.pop(0) if len(rows) == size + 1 else None
    if len(rows) != size:
        raise InputError(
            f"there are too {'few' if len(rows) < size else 'many'} rows for {size} stops",
            line=rows[-1][0] if rows else 1,
        )
    while all(len(cells) > size and not cells[0] for _, cells in rows):
        rows = [(line, cells[1:]) for line, cells in rows]
    firsts = [cells[0] for _, cells in rows]
    has_names = all(len(cells) > size and cells[0] for _, cells in rows) and (
        any(cells[size] for _, cells in rows) or not is_number(firsts[0])
    )
    by_row = order_of(firsts, namings, rows[0][0]) if has_names else None
    by_column = None
    if header is not None:
        written = [cell for cell in header[1] if cell]
        titles += written[:-size]
        by_column = order_of(written[-size:], namings, header[0])
    row_stops = by_row or by_column or list(range(size))
    column_stops, grid = by_column or row_stops, []
    for (line, cells), stop in zip(rows, row_stops, strict=True):
        entries = cells[has_names:]
        if len(entries) == size - 1 == column_stops.index(stop):
            entries.append("")
        if len(entries) < size or any(entries[size:]):
            raise InputError(f"the row has {len(entries)} entries for {size} stops", line=line)
        grid.append((line, entries[:size]))
    # "Monday's" states no seconds.
    unit = unit_in(re.sub(r"['\u2019]s\b", "", " ".join(dict.fromkeys(titles))))
    return Grid(grid, row_stops, column_stops, unit, is_text=True)


def _is_title(cells: list[str], namings: Namings) -> bool:
    filled = set(filter(None, cells))
    is_data = any(map(is_number, filled)) or any(filled & set(naming) for naming in namings)
    return len(namings[0]) > 1 and (not is_data or (len(filled) == 1 and not is_number(cells[0])))


def order_of(written: list[str] | None, namings: Namings, line: int | None = None) -> list[int]:
    """Labels that name no stops, but count as pandas or R would, stand for the table's rows."""
    size, names = len(namings[0]), namings[0]
    if written is None:
        return list(range(size))
    counts = [[str(row) for row in range(size)]]
    if not all(name.isdigit() for name in names):
        counts += [[f"{prefix}{row + 1}" for row in range(size)] for prefix in ("", "V")]
    for naming in (*namings, *counts):
        position = {name: row for row, name in enumerate(naming)}
        if len(written) == size and position.keys() == set(written):
            return [position[name] for name in written]
    for name in written:
        if name not in names:
            raise InputError(f"the table has no stop {quoted(name)}", line=line)
    raise InputError(f"the matrix has no stop {quoted(min(set(names) - set(written)))}", line=line)
