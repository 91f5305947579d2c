"""Travel between the stops of a table: from a speed, or from a matrix file."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, require_at_most
from tourproof.instances.arguments import Label
from tourproof.instances.formats.source import Row, Source, finest, require_times, table
from tourproof.instances.formats.tables.cells import (
    DELIMITERS,
    Cells,
    is_workbook,
    split_line,
    text_rows,
    workbook_rows,
)
from tourproof.instances.rounding import Rounding, euclidean_distances
from tourproof.instances.ticks import (
    LARGEST,
    Ticks,
    from_numbers,
    is_number,
    parse_row,
    to_decimal,
    too_large,
)

LARGEST_MATRIX_FILE = 512 << 20
_SPARE_ROWS = 20
# The mean radius of the WGS 84 ellipsoid, in metres.
_EARTH_RADIUS = 6_371_008.8


def straight_distances(points: Ticks, geographic: bool) -> Ticks:
    """To a millionth of the coordinates' unit, or in metres to a millimetre on the globe."""
    if not geographic:
        return euclidean_distances(points, Rounding("round", 6))
    longitude, latitude = np.radians(points.values / 10**points.decimals).T
    millimetres = np.empty((len(latitude), len(latitude)), np.int64)
    for origin, (meridian, parallel) in enumerate(zip(longitude, latitude, strict=True)):
        across = np.cos(parallel) * np.cos(latitude) * np.sin((longitude - meridian) / 2) ** 2
        haversine = np.minimum(np.sin((latitude - parallel) / 2) ** 2 + across, 1)
        millimetres[origin] = np.rint(2000 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))
    return Ticks(millimetres, 3)


def scaled(matrix: Ticks, factor: Fraction, rounding: Rounding) -> Ticks:
    """The matrix times a factor, rounded in integer arithmetic."""
    ratio = factor * Fraction(10) ** (rounding.decimals - matrix.decimals)
    above, below = 2 * ratio.numerator, 2 * ratio.denominator
    largest = int(matrix.values.max())
    if largest * ratio > LARGEST:
        raise too_large(to_decimal(int(largest * ratio), rounding.decimals), rounding.decimals)
    shift = {"floor": 0, "round": below // 2, "ceil": below - 1}[rounding.mode]
    kind = np.int64 if max(largest, 1) * above + below < 1 << 63 else object
    result = np.empty_like(matrix.values)
    for origin, row in enumerate(matrix.values):
        result[origin] = (row.astype(kind) * above + shift) // below
    return Ticks(result, rounding.decimals)


def read_travel_matrix(path: FilePath, labels: Sequence[Label]) -> Ticks:
    """A square table in the order of the stops' rows, or in any order if it names them."""
    require_at_most(path, LARGEST_MATRIX_FILE, "a matrix")
    source = None if is_workbook(path) else Source(path)
    try:
        rows = workbook_rows(path, bool)[0] if source is None else _text_cells(source, len(labels))
        matrix = _matrix_of(rows, [str(label) for label in labels], source)
        if source is not None:
            source.numerals.require_clear()
        return matrix
    except InputError as error:
        raise InputError(error.cause, path, error.line) from None


def _text_cells(source: Source, size: int) -> list[Cells]:
    """No more rows than it takes to see that there are too many."""
    sample = source.head[-1][1]
    # Beside plain spaces, a comma marks decimals.
    has_list_commas = ", " in sample or len(split_line(sample, ",")) >= size > len(sample.split())
    delimiters = (it for it in DELIMITERS if it in sample and (it != "," or has_list_commas))
    rows: Iterable[Cells] = ((number, text.split()) for number, text in source.raw_lines())
    if (delimiter := next(delimiters, None)) is not None:
        rows = text_rows(source.raw_lines(), delimiter)
    return list(islice(rows, size + _SPARE_ROWS))


def _matrix_of(rows: list[Cells], names: list[str], source: Source | None) -> Ticks:
    size = len(names)
    while len(rows) > size and sum(map(bool, rows[0][1])) == 1 < size:
        rows = rows[1:]
    order = list(range(size))
    column_order = row_order = order
    if len(rows) == size + 1:
        (line, header), *rows = rows
        column_order = _order_of([cell for cell in header if cell][-size:], names, line)
        row_order = column_order
    if len(rows) != size:
        line = rows[-1][0] if rows else 1
        raise InputError(
            f"there are too {'few' if len(rows) < size else 'many'} rows for {size} stops",
            line=line,
        )
    has_names = all(len(cells) > size and cells[0] for _, cells in rows) and (
        any(cells[size] for _, cells in rows) or not is_number(rows[0][1][0])
    )
    if has_names:
        row_order = _order_of([cells[0] for _, cells in rows], names, rows[0][0])
        column_order = row_order if column_order is order else column_order
    parsed: list[Row] = []
    for (line, cells), stop in zip(rows, row_order, strict=True):
        entries = cells[has_names:]
        if len(entries) == size - 1 == column_order.index(stop):
            entries.append("")
        if len(entries) < size or any(entries[size:]):
            raise InputError(f"the row has {len(entries)} entries for {size} stops", line=line)
        entries[column_order.index(stop)] = "0"
        try:
            text = " ".join(entries[:size])
            if source is not None and "," in text:
                entries = [source.numerals.plain(entry, line) for entry in entries]
                text = " ".join(entries[:size])
            is_plain = all(entries[:size]) and text.count(" ") == size - 1
            row = parse_row(text) if is_plain else from_numbers(entries[:size])
            parsed.append((line, require_times(row)))
        except InputError as error:
            raise InputError(error.cause, line=line) from None
    values, decimals = table(parsed, finest(parsed))
    return Ticks(values[np.ix_(np.argsort(row_order), np.argsort(column_order))], decimals)


def _order_of(written: list[str], names: list[str], line: int) -> list[int]:
    position = {name: index for index, name in enumerate(names)}
    for name in written:
        if name not in position:
            raise InputError(f"the table has no stop {quoted(name)}", line=line)
    if missing := position.keys() - set(written):
        raise InputError(f"the matrix has no stop {quoted(min(missing))}", line=line)
    return [position[name] for name in written]
