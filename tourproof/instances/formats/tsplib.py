"""TSPLIB instances, with the time windows and service times that LKH-3 and VRPLIB add."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import require_size
from tourproof.instances.formats.source import (
    Row,
    Source,
    finest,
    joined,
    parse_whole,
    parse_window,
    require_times,
    table,
)
from tourproof.instances.formats.tsplib_fields import keyword_of, keywords, section_lines
from tourproof.instances.formats.tsplib_metrics import METRICS
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import NEVER, IntArray, Ticks, from_numbers, parse_row

_ROUNDINGS = {"EUC_2D": "round:0", "CEIL_2D": "ceil:0", "FLOOR_2D": "floor:0"}
_NODE_COLUMNS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "TIME_WINDOW_SECTION": ("opening", "closing"),
    "SERVICE_TIME_SECTION": ("service time",),
    "PRIZE_SECTION": ("prize",),
}
_DESCRIPTIVE_KEYS = {"NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_UNDERSTOOD_KEYS = {"TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "SERVICE_TIME"}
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
class _Contents:
    size: int = 0
    depot: int = 0
    fields: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)


def looks_like_tsplib(line: str) -> bool:
    key, _ = keyword_of(line) or ("", "")
    return key in _DESCRIPTIVE_KEYS | _UNDERSTOOD_KEYS | {"VEHICLES", "CAPACITY"}


def read_tsplib(source: Source, name: str, rounding: str | None) -> Instance:
    """The depot moves to position 0. Labels are the file's node numbers."""
    contents = _parse(source)
    size, sections = contents.size, contents.sections
    order = [contents.depot, *(node for node in range(size) if node != contents.depot)]
    for key in _NODE_COLUMNS.keys() & sections.keys():
        sections[key] = [sections[key][node] for node in order]
    weights = sections.get("EDGE_WEIGHT_SECTION")
    window_rows, service_rows = _window_rows(contents), _service_rows(contents)
    decimals = finest(weights or [], window_rows, service_rows)
    windows, service = table(window_rows, decimals), joined(service_rows, decimals, size + 1)
    point_rows = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION")
    points = table(point_rows, finest(point_rows)) if point_rows else None
    prize_rows = sections.get("PRIZE_SECTION")
    prizes = joined(prize_rows, finest(prize_rows), size + 1) if prize_rows else None
    labels = [node + 1 for node in order]
    notes = [f"ignored in the file: {', '.join(contents.ignored)}"] if contents.ignored else []

    shared: dict[str, Any] = {
        "service": service,
        "prizes": prizes,
        "labels": labels,
        "name": name,
        "notes": notes,
    }
    if weights is not None:
        matrix = _matrix(contents, joined(weights, decimals, size + 1).values if weights else None)
        travel = Ticks(matrix[np.ix_(order, order)] if contents.depot else matrix, decimals)
        return Instance(travel, windows, coordinates=points, **shared)
    kind = _coordinate_kind(contents)
    assert points is not None
    if kind in _ROUNDINGS:
        rounding = rounding or _ROUNDINGS[kind]
        return Instance.from_coordinates(points, windows, rounding=rounding, **shared)
    return Instance(Ticks(METRICS[kind](points), 0), windows, coordinates=points, **shared)


def _parse(source: Source) -> _Contents:
    contents = _Contents()
    for key, value in keywords(source):
        if key in _DESCRIPTIVE_KEYS:
            continue
        if key in contents.lines:
            raise InputError(f"{key} is given twice, first on line {contents.lines[key]}")
        contents.lines[key] = source.line
        if key.endswith("_SECTION"):
            _parse_section(source, key, contents)
        elif key in _UNDERSTOOD_KEYS:
            contents.fields[key] = value.upper()
        else:
            contents.ignored.append(key)
        if key == "DIMENSION":
            contents.size = parse_whole(value, "the number of nodes")
            require_size(contents.size)
    if not contents.size:
        raise InputError("the file has no DIMENSION")
    if contents.fields.get("TYPE") == "TOUR" or "TOUR_SECTION" in contents.lines:
        raise InputError("this is a tour, not an instance")
    return contents


def _parse_section(source: Source, key: str, contents: _Contents) -> None:
    if not contents.size:
        raise InputError(f"DIMENSION must come before {key}")
    if key == "EDGE_WEIGHT_SECTION":
        contents.sections[key] = _weight_rows(source, contents)
    elif key in _NODE_COLUMNS:
        contents.sections[key] = _node_rows(source, key, contents.size)
    elif key == "DEPOT_SECTION":
        listed = (word for line in section_lines(source) for word in line.split())
        depots = [_node(word, contents.size) for word in listed if word != "-1"]
        if len(depots) > 1:
            raise InputError(f"there are {len(depots)} depots, and only one is supported")
        contents.depot = depots[0] if depots else 0
    else:
        contents.ignored.append(key)
        for _ in section_lines(source):
            pass


def _node(text: str, size: int) -> int:
    number = parse_whole(text, "a node number")
    if not 1 <= number <= size:
        raise InputError(f"there is no node {number}: TSPLIB numbers them from 1 to {size}")
    return number - 1


def _node_rows(source: Source, key: str, size: int) -> list[Row]:
    columns = _NODE_COLUMNS[key]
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


def _layout(contents: _Contents) -> str:
    layout = contents.fields.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        line = contents.lines["EDGE_WEIGHT_FORMAT"]
        raise InputError(f"unknown EDGE_WEIGHT_FORMAT {quoted(layout)}", line=line)
    return layout


def _weight_rows(source: Source, contents: _Contents) -> list[Row]:
    size, layout = contents.size, _layout(contents)
    full = layout == "FULL_MATRIX"
    needed = size * size if full else size * (size + (1 if _TRIANGLES[layout][1] else -1)) // 2
    rows: list[Row] = []
    count = 0
    for line in section_lines(source):
        row = parse_row(source.numbers(line, size))
        if full:
            row.values[-count % (size + 1) :: size + 1] = 0
        rows.append((source.line, require_times(row)))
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


def _matrix(contents: _Contents, weights: IntArray | None) -> IntArray:
    size, layout = contents.size, _layout(contents)
    if weights is not None and layout == "FULL_MATRIX":
        return weights.reshape(size, size)
    matrix = np.zeros((size, size), np.int64)
    if weights is not None:
        lower, diagonal = _TRIANGLES[layout]
        triangle = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        matrix[triangle if lower else triangle.T] = weights
    return matrix + matrix.T


def _coordinate_kind(contents: _Contents) -> str:
    kind = contents.fields.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if kind == "EXPLICIT" or "NODE_COORD_SECTION" not in contents.sections:
        needed = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
        raise InputError(f"the file has no {needed}")
    if kind not in _ROUNDINGS and kind not in METRICS:
        raise InputError(
            f"EDGE_WEIGHT_TYPE {quoted(kind)} is not supported; "
            f"use EXPLICIT, {', '.join([*_ROUNDINGS, *METRICS])}",
            line=contents.lines["EDGE_WEIGHT_TYPE"],
        )
    return kind


def _window_rows(contents: _Contents) -> list[Row]:
    if "TIME_WINDOW_SECTION" in contents.sections:
        return contents.sections["TIME_WINDOW_SECTION"]
    if contents.fields.get("TYPE", "TW").endswith("TW"):
        raise InputError("the file has no TIME_WINDOW_SECTION, and no TYPE that does without")
    return [(contents.lines["TYPE"], Ticks(np.array([0, NEVER]), 0))] * contents.size


def _service_rows(contents: _Contents) -> list[Row]:
    if "SERVICE_TIME_SECTION" in contents.sections:
        return contents.sections["SERVICE_TIME_SECTION"]
    line = contents.lines.get("SERVICE_TIME", 1)
    try:
        service = require_times(from_numbers([contents.fields.get("SERVICE_TIME", 0)]))
    except InputError as error:
        raise InputError(error.cause, line=line) from None
    return [(line, from_numbers([0]))] + [(line, service)] * (contents.size - 1)
