"""Writing an instance in another format, and finding what that loses by reading it back."""

import tempfile
from collections.abc import Callable, Iterable
from decimal import Decimal
from pathlib import Path

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, replacing, write_csv, write_text
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.reading import read
from tourproof.instances.ticks import NEVER, IntArray, Ticks, to_decimal

_BY_ENDING = {".tsptw": "tsplib", ".tsp": "tsplib", ".vrp": "vrplib", ".csv": "table"}
_TSPLIB_KINDS = {"round:0": "EUC_2D", "ceil:0": "CEIL_2D"}


def write(
    instance: Instance, path: FilePath, *, format: str | None = None, force: bool = False
) -> list[str]:
    """Write an instance, and return what the file leaves out.

    Args:
        format: By default .tsptw and .tsp are TSPLIB, .vrp is VRPLIB, .csv is a stop table, and
            any other ending is the matrix format.
        force: Write even if the file would pose a different problem.
    """
    format = format or _BY_ENDING.get(Path(path).suffix.lower(), "matrix")
    if format not in _WRITERS:
        raise InputError(f"unknown format {quoted(format)}; choose from {', '.join(_WRITERS)}")
    if format in ("table", "solomon", "orienteering") and instance.points is None:
        raise InputError(f"the {format} format needs coordinates, and this instance has none")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft")
        _WRITERS[format](instance, draft)
        changes, omissions = _losses(instance, draft, format)
        if changes and not force:
            raise InputError(
                f"the {format} format would lose {'; '.join(changes)}. "
                "Choose another format, or write it anyway with --force",
                path,
            )
        with replacing(path) as scratch:
            scratch.write_bytes(draft.read_bytes())
    return changes + omissions


def _losses(instance: Instance, draft: Path, format: str) -> tuple[list[str], list[str]]:
    """What changes the problem, and what only describes it."""
    times = "numbers" if format == "table" else None
    copy, omissions = read(draft, format=format, times=times), []
    if not _same(instance, copy, "times") and instance.euclidean and copy.euclidean:
        copy = read(draft, format=format, times=times, rounding=instance.rounding)
        omissions.append(f"the rounding: read the file with --rounding {instance.rounding}")
    horizon = _horizon(instance)
    closings = [
        Ticks(
            np.minimum(it.closes, horizon * 10**it.decimals // 10**instance.decimals), it.decimals
        )
        for it in (instance, copy)
    ]
    has_prizes = instance.default_objective is Objective.PRIZE
    changed = {
        "the travel times": not _same(instance, copy, "times"),
        "the costs, which differ from the times": not _same(instance, copy, "costs"),
        "the windows": not (_same(instance, copy, "opens") and _equal(*closings)),
        "the prizes": has_prizes and not _equal(instance.prizes, copy.prizes),
        "the wait weights": not _equal(instance.wait_weights, copy.wait_weights),
    }
    omitted = {
        "the stops' labels, though not their order": instance.labels != copy.labels,
        "the coordinates": instance.points is not None and copy.points is None,
        "the service times, except as part of the arcs": not _same(instance, copy, "service"),
        "the demands": not has_prizes and instance.prizes is not None and copy.prizes is None,
        "the clock: times become seconds": instance.clock is not None,
        "the name of the end": instance.end is not None,
    }
    return [it for it in changed if changed[it]], omissions + [it for it in omitted if omitted[it]]


def _same(first: Instance, second: Instance, field: str) -> bool:
    return _equal(*(Ticks(getattr(it, field), it.decimals) for it in (first, second)))


def _equal(first: Ticks | None, second: Ticks | None) -> bool:
    if first is None or second is None:
        return first is second
    decimals = max(first.decimals, second.decimals)
    return np.array_equal(first.at(decimals), second.at(decimals))


def _horizon(instance: Instance) -> int:
    """A closing time that constrains no tour."""
    return int(instance.opens.max() + instance.times.max(axis=1).sum())


def _texts(values: IntArray, decimals: int) -> list[str]:
    if decimals == 0:
        return list(map(str, values.tolist()))
    return [f"{to_decimal(value, decimals):f}" for value in values.tolist()]


def _columns(instance: Instance) -> dict[str, list[str]]:
    closes = np.where(instance.closes == NEVER, _horizon(instance), instance.closes)
    prizes = instance.prizes or Ticks(np.zeros(instance.size, np.int64), 0)
    columns = {
        "open": _texts(instance.opens, instance.decimals),
        "close": _texts(closes, instance.decimals),
        "service": _texts(instance.service, instance.decimals),
        "prize": _texts(*prizes),
        "wait weight": _texts(*instance.wait_weights),
    }
    if instance.points is not None:
        for axis, values in zip("xy", instance.points.values.T, strict=True):
            columns[axis] = _texts(values, instance.points.decimals)
    return columns


def _lines(*columns: Iterable[object]) -> list[str]:
    return [" ".join(map(str, row)) for row in zip(*columns, strict=False)]


def _write_matrix(instance: Instance, path: Path) -> None:
    columns = _columns(instance)
    rows = [" ".join(_texts(row, instance.decimals)) for row in instance.times]
    windows = _lines(columns["open"], columns["close"])
    write_text(path, "\n".join([str(instance.size), *rows, *windows, ""]))


def _write_tsplib(instance: Instance, path: Path, for_fleets: bool = False) -> None:
    columns, nodes = _columns(instance), range(1, instance.size + 1)
    # VRPLIB's readers each round EUC_2D in their own way, so they get the matrix.
    is_implicit = instance.euclidean and instance.rounding in _TSPLIB_KINDS and not for_fleets
    kind = _TSPLIB_KINDS[str(instance.rounding)] if is_implicit else "EXPLICIT"
    name = "".join(it if it.isalnum() or it in "._-" else "_" for it in instance.name)
    lines = [
        f"NAME : {name.lower() or 'unnamed'}",
        f"TYPE : {'VRPTW' if for_fleets else 'TSPTW'}",
        f"DIMENSION : {instance.size}",
        *([f"VEHICLES : {instance.vehicles}"] if for_fleets else []),
        f"EDGE_WEIGHT_TYPE : {kind}",
    ]
    if not is_implicit:
        travel = instance.times - instance.service[:, None]
        np.fill_diagonal(travel, 0)
        lines += ["EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
        lines += [" ".join(_texts(row, instance.decimals)) for row in travel]
    if instance.points is not None:
        lines += ["NODE_COORD_SECTION", *_lines(nodes, columns["x"], columns["y"])]
    lines += ["TIME_WINDOW_SECTION", *_lines(nodes, columns["open"], columns["close"])]
    if instance.service.any():
        lines += ["SERVICE_TIME_SECTION", *_lines(nodes, columns["service"])]
    if instance.default_objective is Objective.PRIZE:
        lines += ["PRIZE_SECTION", *_lines(nodes, columns["prize"])]
    write_text(path, "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""]))


def _numbers_of(instance: Instance) -> Iterable[object]:
    return instance.labels if instance.is_numbered else range(instance.size)


def _write_orienteering(instance: Instance, path: Path) -> None:
    columns, zeros = _columns(instance), [0] * instance.size
    listed = [columns[key] for key in ("x", "y", "service", "prize")]
    rows = _lines(_numbers_of(instance), *listed, zeros, zeros, columns["open"], columns["close"])
    write_text(path, "\n".join([f"4 1 {instance.size - 1} 1", "0 0", *rows, ""]))


def _write_solomon(instance: Instance, path: Path) -> None:
    columns = _columns(instance)
    listed = [columns[key] for key in ("x", "y", "prize", "open", "close", "service")]
    capacity = 1 + sum(int(float(prize)) + 1 for prize in columns["prize"])
    heading = "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE TIME"
    top = ["instance", "", "VEHICLE", "NUMBER  CAPACITY", f"1 {capacity}", "", "CUSTOMER", heading]
    write_text(path, "\n".join([*top, "", *_lines(_numbers_of(instance), *listed), ""]))


def _write_table(instance: Instance, path: Path) -> None:
    columns = _columns(instance)
    columns["close"] = [
        "" if ticks == NEVER else text
        for ticks, text in zip(instance.closes, columns["close"], strict=True)
    ]
    keys = ["x", "y", "open", "close", "service"]
    keys += ["prize"] * (instance.default_objective is Objective.PRIZE)
    keys += ["wait weight"] * any(weight != "1" for weight in columns["wait weight"][1:])
    cells = ([Decimal(text) if text else "" for text in columns[key]] for key in keys)
    write_csv(path, [["name", *keys], *zip(instance.labels, *cells, strict=True)])


_WRITERS: dict[str, Callable[[Instance, Path], None]] = {
    "matrix": _write_matrix,
    "tsplib": _write_tsplib,
    "vrplib": lambda instance, path: _write_tsplib(instance, path, for_fleets=True),
    "orienteering": _write_orienteering,
    "solomon": _write_solomon,
    "table": _write_table,
}
