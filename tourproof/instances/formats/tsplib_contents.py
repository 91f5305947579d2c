"""The fields and sections of a TSPLIB instance, as written."""

from dataclasses import dataclass, field

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import require_size
from tourproof.instances.formats.arcs import ArcRows
from tourproof.instances.formats.source import Row, Source, parse_whole, parse_window
from tourproof.instances.formats.tsplib_fields import keyword_of, keywords, section_lines
from tourproof.instances.ticks import IntArray, from_numbers

NODE_COLUMNS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "TIME_WINDOW_SECTION": ("opening", "closing"),
    "SERVICE_TIME_SECTION": ("service time",),
    "PRIZE_SECTION": ("prize",),
}
_DESCRIPTIVE_KEYS = {"NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_UNDERSTOOD_KEYS = {
    "TYPE",
    "DIMENSION",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "SERVICE_TIME",
    "SCALE",
    "VEHICLES",
}
_SYNONYMS = {"SALESMEN": "VEHICLES", "TIME_WINDOWS_SECTION": "TIME_WINDOW_SECTION"}
# For each triangular layout: whether it lists the lower triangle row by row, and the diagonal.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}


@dataclass
class Contents:
    arcs: ArcRows
    size: int = 0
    depot: int = 0
    fields: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)
    unread: dict[str, list[str]] = field(default_factory=dict)
    """What has no meaning to us: a field's value, or a section's lines."""


def looks_like_tsplib(line: str) -> bool:
    key, _ = keyword_of(line) or ("", "")
    return key in _DESCRIPTIVE_KEYS | _UNDERSTOOD_KEYS | {"CAPACITY"}


def parse_contents(source: Source, rounding: str | None, ignored: set[str]) -> Contents:
    contents = Contents(ArcRows(rounding))
    for written, value in keywords(source):
        key = _SYNONYMS.get(written, written)
        if key in _DESCRIPTIVE_KEYS:
            continue
        if key in contents.lines:
            raise InputError(f"{key} is given twice, first on line {contents.lines[key]}")
        contents.lines[key] = source.line
        if key in ignored:
            contents.unread[key] = list(section_lines(source))
        elif key.endswith("_SECTION"):
            _parse_section(source, key, contents)
        elif key in _UNDERSTOOD_KEYS:
            contents.fields[key] = value.upper()
        else:
            contents.unread[key] = [value]
        if key == "DIMENSION":
            contents.size = parse_whole(value, "the number of nodes")
            require_size(contents.size)
    if not contents.size:
        raise InputError("the file has no DIMENSION")
    if contents.fields.get("TYPE") == "TOUR" or "TOUR_SECTION" in contents.lines:
        raise InputError("this is a tour, not an instance")
    return contents


def _parse_section(source: Source, key: str, contents: Contents) -> None:
    if not contents.size:
        raise InputError(f"DIMENSION must come before {key}")
    if key == "EDGE_WEIGHT_SECTION":
        contents.sections[key] = _weight_rows(source, contents)
    elif key in NODE_COLUMNS:
        contents.sections[key] = _node_rows(source, key, contents.size)
    elif key == "DEPOT_SECTION":
        listed = (word for line in section_lines(source) for word in line.split())
        depots = [_node(word, contents.size) for word in listed if word != "-1"]
        if len(depots) > 1:
            raise InputError(f"there are {len(depots)} depots, and only one is supported")
        contents.depot = depots[0] if depots else 0
    else:
        contents.unread[key] = list(section_lines(source))


def _node(text: str, size: int) -> int:
    number = parse_whole(text, "a node number")
    if not 1 <= number <= size:
        raise InputError(f"there is no node {number}: TSPLIB numbers them from 1 to {size}")
    return number - 1


def _node_rows(source: Source, key: str, size: int) -> list[Row]:
    columns = NODE_COLUMNS[key]
    rows: dict[int, Row] = {}
    for line in section_lines(source):
        number, *fields = source.numbers(line, 1 + len(columns)).split() or [""]
        if len(fields) != len(columns):
            raise InputError(f"expected node, {', '.join(columns)}; found {quoted(line)}")
        node = _node(number, size)
        if node in rows:
            raise InputError(f"node {node + 1} is in {key} twice")
        row = parse_window(fields) if key == "TIME_WINDOW_SECTION" else from_numbers(fields)
        if len(columns) == 1 and row.values[0] < 0:
            raise InputError(f"negative {columns[0]} {fields[0]}")
        rows[node] = source.line, row
    if len(rows) < size:
        raise InputError(f"{key} ends without node {min(set(range(size)) - rows.keys()) + 1}")
    return [rows[node] for node in range(size)]


def _layout(contents: Contents) -> str:
    layout = contents.fields.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        line = contents.lines["EDGE_WEIGHT_FORMAT"]
        raise InputError(f"unknown EDGE_WEIGHT_FORMAT {quoted(layout)}", line=line)
    return layout


def _weight_rows(source: Source, contents: Contents) -> list[Row]:
    size, layout = contents.size, _layout(contents)
    full = layout == "FULL_MATRIX"
    needed = size * size if full else size * (size + (1 if _TRIANGLES[layout][1] else -1)) // 2
    rows: list[Row] = []
    count = 0
    for line in section_lines(source):
        diagonal = slice(-count % (size + 1), None, size + 1) if full else slice(0)
        row = contents.arcs.of_line(source.numbers(line, size), diagonal)
        rows.append((source.line, row))
        count += len(row.values)
        if count > needed:
            break
    if count != needed:
        # Lines may wrap anywhere, but where they are the matrix's rows the odd one is at fault.
        odd = [number for number, row in rows if len(row.values) != size]
        raise InputError(
            f"a {layout} of {size} nodes needs {needed} entries, "
            f"but EDGE_WEIGHT_SECTION has {'more' if count > needed else count}",
            line=odd[0] if len(odd) == 1 else None,
        )
    return rows


def weight_matrix(contents: Contents, weights: IntArray | None) -> IntArray:
    size, layout = contents.size, _layout(contents)
    if weights is not None and layout == "FULL_MATRIX":
        return weights.reshape(size, size)
    matrix = np.zeros((size, size), np.int64)
    if weights is not None:
        lower, diagonal = _TRIANGLES[layout]
        triangle = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        matrix[triangle if lower else triangle.T] = weights
    np.fill_diagonal(matrix, 0)
    return matrix + matrix.T
