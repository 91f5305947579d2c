"""The travel matrix beside a stop table: from a file, an array, a frame or a router's response."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, guessed_code_page, require_at_most
from tourproof.instances.formats.arcs import ArcRows
from tourproof.instances.formats.numerals import Numerals, in_ascii
from tourproof.instances.formats.options import CHOICES, Options
from tourproof.instances.formats.source import Source, finest, table
from tourproof.instances.formats.tables.cells import (
    DELIMITERS,
    Cells,
    cell_text,
    is_workbook,
    split_line,
    text_rows,
)
from tourproof.instances.formats.tables.matrix_labels import Grid, Namings, labelled_grid, order_of
from tourproof.instances.formats.tables.table import on_line
from tourproof.instances.formats.tables.workbooks import read_sheet
from tourproof.instances.frames import is_frame, row_names
from tourproof.instances.ticks import NEVER, Ticks

LARGEST_MATRIX_FILE = 512 << 20

_SPARE_ROWS = 20
_SAMPLED_ROWS = 100
# OSRM, Mapbox and openrouteservice use the first, and GraphHopper the second. All give seconds.
_ROUTER_KEYS = ("durations", "times")


@dataclass(frozen=True)
class Matrix:
    """In the order of the table's rows, with NEVER where there is no road."""

    ticks: Ticks
    unit: str | None
    rounding: str | None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def typical_arc(self) -> float:
        values = self.ticks.values[:: len(self.ticks.values) // _SAMPLED_ROWS + 1]
        arcs = values[(values > 0) & (values != NEVER)]
        return float(np.median(arcs) / 10**self.ticks.decimals) if arcs.size else 0.0

    @property
    def least_tour(self) -> float:
        """The sum of the shortest trip from each stop to another place."""
        shortest = self.ticks.values.min(axis=1, where=self.ticks.values > 0, initial=NEVER)
        return float(shortest.sum(where=shortest != NEVER, dtype=float) / 10**self.ticks.decimals)


def read_travel_matrix(options: Options, namings: Namings) -> Matrix:
    """`namings` are the table's columns that tell its stops apart, the labels first."""
    source = options.matrix
    path = source if isinstance(source, str | PathLike) else None
    numerals = Numerals(options.decimal)
    try:
        grid = _in_memory(source, namings) if path is None else _in_file(path, options, namings)
        matrix = _parsed(grid, numerals)
        if grid.unit not in (None, *CHOICES["matrix_unit"]) and not options.matrix_unit:
            raise InputError(
                f"the matrix says that it is in {grid.unit}, and must hold travel times; "
                "if it does, give their unit with --matrix-unit s, min or h"
            )
        if {grid.unit, options.matrix_unit} < set(
            CHOICES["matrix_unit"]
        ) and grid.unit != options.matrix_unit:
            raise InputError(
                f"the matrix is in {grid.unit}, not --matrix-unit {options.matrix_unit}"
            )
    except InputError as error:
        raise InputError(error.cause, path or "the matrix", error.line) from None
    return replace(matrix, unit=options.matrix_unit or grid.unit)


def _in_file(path: FilePath, options: Options, namings: Namings) -> Grid:
    require_at_most(path, LARGEST_MATRIX_FILE, "a matrix")
    if is_workbook(path):
        sheet = read_sheet(path, bool)
        width = max((len(cells) for _, cells in sheet.rows), default=0)
        rows = [(line, cells + [""] * (width - len(cells))) for line, cells in sheet.rows]
        return labelled_grid(rows, namings)._replace(notes=sheet.notes)
    if Path(path).suffix.lower() == ".npy":
        try:
            return _in_memory(np.load(path, allow_pickle=False, mmap_mode="r"), namings)
        except (OSError, ValueError, EOFError) as error:
            cause = getattr(error, "cause", f"not a readable .npy array: {error}")
            raise InputError(cause) from None
    source = Source(path, options.encoding if guessed_code_page(path) else None)
    if source.head[0][1].lstrip().startswith(("{", "[")):
        return _in_memory(_json_in(source), namings)
    rows, delimiter = _text_cells(source, len(namings[0]))
    return labelled_grid(rows, namings)._replace(has_semicolons=delimiter == ";")


def _json_in(source: Source) -> Any:
    lines = list(source.raw_lines())
    try:
        return json.loads("\n".join(text for _, text in lines), parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", line=lines[error.lineno - 1][0]) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _text_cells(source: Source, size: int) -> tuple[list[Cells], str | None]:
    """No more rows than it takes to see that there are too many."""
    sample = source.head[-1][1]
    # Beside plain spaces, a comma marks decimals.
    has_list_commas = ", " in sample or len(split_line(sample, ",")) >= size > len(sample.split())
    delimiters = (it for it in DELIMITERS if it in sample and (it != "," or has_list_commas))
    # numpy puts "# " before a header.
    lines = ((number, text.removeprefix("# ")) for number, text in source.raw_lines())
    rows: Iterable[Cells] = ((number, text.split()) for number, text in lines)
    if (delimiter := next(delimiters, None)) is not None:
        rows = text_rows(lines, delimiter)
    return list(islice(rows, size + _SPARE_ROWS)), delimiter


def _in_memory(data: Any, namings: Namings) -> Grid:
    size, unit = len(namings[0]), None
    rows = columns = list(range(size))
    if isinstance(data, Mapping):
        key = next((key for key in _ROUTER_KEYS if key in data), None)
        if key is None:
            answer = data.get("message") or data.get("code", "Ok")
            failure = "" if answer == "Ok" else f"; the router answered {quoted(answer, 100)}"
            raise InputError(
                f'expected travel times under "durations", as OSRM gives them{failure}'
            )
        data, unit = data[key], "s"
    elif is_frame(data):
        if data.shape == (size, size + 1):
            data = data.set_index(data.columns[0])
        if data.shape == (size, size):
            named = [row_names(it) and list(map(cell_text, it.index)) for it in (data, data.T)]
            rows, columns = (order_of(it or named[0] or named[1], namings) for it in named)
            if not any(named):
                rows, columns = list(data.index), list(data.columns)
        data = data.to_numpy()
    if isinstance(data, np.ndarray):
        # A short float prints as itself, and as a double it would gain digits.
        is_short = data.dtype.kind == "f" and data.dtype.itemsize < 8
        data = (data.astype(str) if is_short else data).tolist()
    is_nested = isinstance(data, Sequence) and all(
        isinstance(row, Sequence | np.ndarray) and not isinstance(row, str) for row in data
    )
    if not is_nested or {len(data), *map(len, data)} != {size}:
        raise InputError(f"expected {size} rows of {size} travel times, one for each stop")
    cells = ((line, list(map(str, row))) for line, row in enumerate(data, 1))
    return Grid(cells, list(map(int, rows)), list(map(int, columns)), unit)


def _parsed(grid: Grid, numerals: Numerals) -> Matrix:
    arcs, parsed, size = ArcRows(None), [], len(grid.row_stops)
    blank = np.zeros((size, size), np.bool_)
    sample: list[tuple[int, str]] = []
    for index, ((line, cells), stop) in enumerate(zip(grid.rows, grid.row_stops, strict=True)):
        cells[grid.column_stops.index(stop)] = "0"
        if not (text := "".join(cells)).isascii():
            cells = list(map(in_ascii, cells))
        if index < _SAMPLED_ROWS and grid.is_text:
            sample += ((line, cell) for cell in cells[:_SAMPLED_ROWS])
        if "," in text or " " in text or (numerals.groups_with_points and grid.is_text):
            cells = [numerals.plain(cell, line) for cell in cells]
        if not all(cells):
            blank[index] = [not cell for cell in cells]
        with on_line(line):
            parsed.append((line, arcs.of_cells(cells)))
    numerals.require_clear()
    numerals.require_clear_points(sample, grid.has_semicolons)
    below = np.tri(size, k=-1, dtype=np.bool_)
    if size > 2 and any(np.array_equal(blank, it) for it in (below, below.T)):
        raise InputError(
            "half of the matrix is empty, which could mean that it is symmetric or that there are "
            "no roads; fill in the times, or write inf"
        )
    values, decimals = table(parsed, finest(parsed))
    values = values[np.ix_(np.argsort(grid.row_stops), np.argsort(grid.column_stops))]
    closed = int(np.count_nonzero(values == NEVER))
    notes = [*grid.notes, *[f"the matrix has no road for {closed} of its arcs"] * bool(closed)]
    return Matrix(Ticks(values, decimals), grid.unit, arcs.rounding, notes)
