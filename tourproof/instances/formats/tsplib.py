"""TSPLIB instances, with the time windows, service times and scale that LKH-3 and VRPLIB add."""

import re
from fractions import Fraction
from typing import Any

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.formats.options import Options, without_effect
from tourproof.instances.formats.source import (
    Row,
    Source,
    finest,
    joined,
    require_times,
    table,
)
from tourproof.instances.formats.tsplib_contents import (
    NODE_COLUMNS,
    Contents,
    parse_contents,
    weight_matrix,
)
from tourproof.instances.formats.tsplib_metrics import EUCLIDEAN, KINDS, tsplib_distances
from tourproof.instances.instance import Instance
from tourproof.instances.rounding import Rounding, scaled
from tourproof.instances.ticks import NEVER, IntArray, Ticks, from_numbers, is_number

_OUR_TYPES = re.compile(r"([AS]?TSP|A?(PC|C)?VRP|T?OP)(-?TW)?\b.*|")
_REMARKS = re.compile(r"BEST|OPTIM|BKS|BOUND|SEED|DATE|YEAR|VERSION|DEMAND|CAPACITY")
_MOST_SCALE_DECIMALS = 9


def read_tsplib(source: Source, name: str, options: Options) -> Instance:
    """The depot moves to position 0. Labels are the file's node numbers."""
    ignored = {key.upper() for key in options.ignore}
    contents = parse_contents(source, options.rounding, ignored)
    _require_no_unread_rule(contents, ignored)
    size, sections = contents.size, contents.sections
    order = [contents.depot, *(node for node in range(size) if node != contents.depot)]
    for key in NODE_COLUMNS.keys() & sections.keys():
        sections[key] = [sections[key][node] for node in order]
    weights = sections.get("EDGE_WEIGHT_SECTION")
    window_rows, service_rows = _window_rows(contents), _service_rows(contents)
    decimals = finest(weights or [], window_rows, service_rows)
    windows, service = table(window_rows, decimals), joined(service_rows, decimals, size + 1)
    point_rows = sections.get("NODE_COORD_SECTION") or sections.get("DISPLAY_DATA_SECTION")
    points = table(point_rows, finest(point_rows)) if point_rows else None
    prize_rows = sections.get("PRIZE_SECTION")
    shared: dict[str, Any] = {
        "service": service,
        "prizes": joined(prize_rows, finest(prize_rows), size + 1) if prize_rows else None,
        "labels": [node + 1 for node in order],
        "name": name,
        "notes": _notes(contents, ignored),
    }
    is_exact = contents.fields.get("EDGE_WEIGHT_TYPE") == "EXACT_2D"
    scale = _count(contents, "SCALE", 1000 if is_exact else 1)
    if weights is None:
        kind = _coordinate_kind(contents)
        assert points is not None
        instance = _from_points(points, windows, kind, scale, options.rounding, shared)
    else:
        listed = joined(weights, decimals, size + 1).values if weights else None
        matrix = weight_matrix(contents, listed)
        travel = Ticks(matrix[np.ix_(order, order)] if contents.depot else matrix, decimals)
        if "SCALE" in contents.fields:
            travel = _unscaled(scaled(travel, Fraction(scale), Rounding("round", 0)).values, scale)
        rounding = contents.arcs.rounding
        instance = Instance(travel, windows, coordinates=points, rounding=rounding, **shared)
    return instance.replaced(lkh_scale=scale, vehicles=_count(contents, "VEHICLES", 1))


def _from_points(
    points: Ticks,
    windows: Ticks,
    kind: str,
    scale: int,
    rounding: str | None,
    shared: dict[str, Any],
) -> Instance:
    own = None
    if kind in EUCLIDEAN and scale == 10 ** (len(str(scale)) - 1):
        own = Rounding(EUCLIDEAN[kind], len(str(scale)) - 1)
    if kind in EUCLIDEAN and rounding is not None and Rounding.named(rounding) != own:
        return Instance.from_coordinates(points, windows, rounding=rounding, **shared)
    if kind == "GEO" and scale != 1:
        raise InputError("SCALE is not supported with GEO; leave it out with --ignore SCALE")
    travel = _unscaled(tsplib_distances(points, kind, scale), scale)
    instance = Instance(travel, windows, coordinates=points, **shared)
    return instance if own is None else instance.replaced(euclidean=True, rounding=str(own))


def _unscaled(lengths: IntArray, scale: int) -> Ticks:
    """LKH scales the windows too, so lengths go back to the file's own units."""
    for decimals in range(_MOST_SCALE_DECIMALS + 1):
        if 10**decimals % scale == 0:
            if (factor := 10**decimals // scale) > 1:
                lengths = scaled(Ticks(lengths, 0), Fraction(factor), Rounding("round", 0)).values
            return Ticks(lengths, decimals)
    raise InputError(f"SCALE {scale} gives lengths that no decimals can hold; use a power of ten")


def _count(contents: Contents, key: str, default: int) -> int:
    text = contents.fields.get(key, str(default))
    if not (text.isdecimal() and len(text) <= 10 and int(text)):
        cause = f"{key} must be a whole number from 1, not {quoted(text)}"
        raise InputError(cause, line=contents.lines[key])
    return int(text)


def _require_no_unread_rule(contents: Contents, ignored: set[str]) -> None:
    """What may constrain the tour is left out only at the caller's word."""
    rules = {}
    if not _OUR_TYPES.fullmatch(kind := contents.fields.get("TYPE", "")):
        rules["TYPE"] = f"TYPE {quoted(kind)} is another kind of problem"
    for key, lines in contents.unread.items():
        words = [word for line in lines for word in line.split() if word != "-1"]
        if words and not _REMARKS.search(key) and (key.endswith("_SECTION") or is_number(words[0])):
            rules[key] = f"{key} may constrain the tour, and is not modelled"
    if "DEMAND_SECTION" not in ignored and _exceeds_capacity(contents):
        rules["CAPACITY"] = "the demands exceed one vehicle's CAPACITY, and loads are not modelled"
    for key, cause in rules.items():
        if key not in ignored:
            raise InputError(
                f"{cause}; to go on without it, pass --ignore {key}", line=contents.lines[key]
            )


def _exceeds_capacity(contents: Contents) -> bool:
    demands = [line.split()[-1] for line in contents.unread.get("DEMAND_SECTION", [])]
    total = sum(max(float(demand), 0) for demand in demands if is_number(demand))
    return any(is_number(it) and float(it) < total for it in contents.unread.get("CAPACITY", []))


def _notes(contents: Contents, ignored: set[str]) -> list[str]:
    notes = [f"ignored in the file: {', '.join(contents.unread)}"] if contents.unread else []
    absent = sorted(ignored - contents.unread.keys())
    return notes + [without_effect(f"--ignore {it}", "the file has no such rule") for it in absent]


def _coordinate_kind(contents: Contents) -> str:
    kind = contents.fields.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if kind == "EXPLICIT" or "NODE_COORD_SECTION" not in contents.sections:
        needed = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
        raise InputError(f"the file has no {needed}")
    if kind not in KINDS:
        raise InputError(
            f"EDGE_WEIGHT_TYPE {quoted(kind)} is not supported; use EXPLICIT, {', '.join(KINDS)}",
            line=contents.lines["EDGE_WEIGHT_TYPE"],
        )
    return kind


def _window_rows(contents: Contents) -> list[Row]:
    if "TIME_WINDOW_SECTION" in contents.sections:
        return contents.sections["TIME_WINDOW_SECTION"]
    is_left_out = contents.unread.keys() & {"TYPE", "TIME_WINDOW_SECTION"}
    if contents.fields.get("TYPE", "TW").endswith("TW") and not is_left_out:
        raise InputError("the file has no TIME_WINDOW_SECTION, and no TYPE that does without")
    return [(contents.lines["DIMENSION"], Ticks(np.array([0, NEVER]), 0))] * contents.size


def _service_rows(contents: Contents) -> list[Row]:
    if "SERVICE_TIME_SECTION" in contents.sections:
        return contents.sections["SERVICE_TIME_SECTION"]
    line = contents.lines.get("SERVICE_TIME", 1)
    try:
        service = require_times(from_numbers([contents.fields.get("SERVICE_TIME", 0)]))
    except InputError as error:
        raise InputError(error.cause, line=line) from None
    return [(line, from_numbers([0]))] + [(line, service)] * (contents.size - 1)
