"""An instance as the text of each format."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np

from tourproof.files import write_csv, write_text
from tourproof.instances.formats.tsplib_metrics import tsplib_distances
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.overflow import horizon_of
from tourproof.instances.ticks import NEVER, IntArray, Ticks, to_decimal

_TSPLIB_KINDS = {"round:0": "EUC_2D", "ceil:0": "CEIL_2D"}
# LKH keeps weights in 32 bits, halved, and multiplied by its PRECISION of 100.
_LKH_LARGEST_WEIGHT = 2**30 // 100


def _texts(values: IntArray, decimals: int) -> list[str]:
    if decimals == 0:
        return list(map(str, values.tolist()))
    return [f"{to_decimal(value, decimals):f}" for value in values.tolist()]


def _columns(instance: Instance) -> dict[str, list[str]]:
    closes = np.where(instance.closes == NEVER, horizon_of(instance), instance.closes)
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
    entries = [_texts(row, instance.decimals) for row in instance.times]
    for origin, target in np.argwhere(instance.forbidden) if instance.forbidden is not None else ():
        entries[origin][target] = "inf"
    rows = map(" ".join, entries)
    windows = _lines(columns["open"], columns["close"])
    write_text(path, "\n".join([str(instance.size), *rows, *windows, ""]))


def _implicit_kind(instance: Instance) -> str | None:
    """The TSPLIB function that gives the very same arcs, if there is one."""
    kind = _TSPLIB_KINDS.get(str(instance.rounding))
    if kind is None or instance.points is None or not instance.euclidean or instance.decimals:
        return None
    travel = tsplib_distances(instance.points, kind) + instance.service[:, None]
    np.fill_diagonal(travel, 0)
    return kind if np.array_equal(travel, instance.times) else None


def _write_tsplib(instance: Instance, path: Path, for_fleets: bool = False) -> None:
    columns, nodes = _columns(instance), range(1, instance.size + 1)
    # VRPLIB's readers each round EUC_2D in their own way, so they get the matrix.
    kind = None if for_fleets else _implicit_kind(instance)
    name = "".join(it if it.isalnum() or it in "._-" else "_" for it in instance.name)
    lines = [
        f"NAME : {name.lower() or 'unnamed'}",
        f"TYPE : {'VRPTW' if for_fleets else 'TSPTW'}",
        f"DIMENSION : {instance.size}",
        *[f"VEHICLES : {instance.vehicles}"] * (for_fleets or instance.vehicles > 1),
        # Without it, LKH would round each weight to a whole number.
        *[f"SCALE : {10**instance.decimals}"] * (not for_fleets and 0 < instance.decimals <= 9),
        f"EDGE_WEIGHT_TYPE : {kind or 'EXPLICIT'}",
        *["NODE_COORD_TYPE : TWOD_COORDS"] * (kind is None and instance.points is not None),
    ]
    if kind is None:
        travel = instance.times - instance.service[:, None]
        if instance.forbidden is not None:
            last = np.where(instance.closes == NEVER, horizon_of(instance), instance.closes).max()
            travel[instance.forbidden] = last - min(0, instance.opens.min()) + 1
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


def _write_for_lkh(instance: Instance, path: Path) -> None:
    _write_tsplib(instance.replaced(service=np.zeros_like(instance.service)), path)


def lost_on_lkh(written: Instance) -> list[str]:
    """What a TSPLIB file of ours holds, but LKH-3 would not take from it."""
    lost = {
        "the service times, which it ignores in a TSPTW; --to lkh adds them to the arcs": (
            written.service.any()
        ),
        "the prizes, whose section it refuses": written.prizes is not None,
        "the fleet, since its TSPTW has one vehicle": written.vehicles > 1,
        "the start before time zero": written.opens[0] < 0,
        "the decimals, which are too many for its SCALE": written.decimals > 9,
        "the longest arcs, which are too large for it; use a coarser --rounding or unit": (
            written.times.max() > _LKH_LARGEST_WEIGHT
        ),
    }
    return [f"for LKH, {it}" for it in lost if lost[it]]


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
    windows = _window_columns(instance)
    columns |= windows
    keys = ["x", "y", *windows, "service"]
    keys += ["prize"] * (instance.default_objective is Objective.PRIZE)
    keys += ["wait weight"] * any(weight != "1" for weight in columns["wait weight"][1:])
    cells = ([Decimal(text) if text else "" for text in columns[key]] for key in keys)
    rules = _rule_columns(instance)
    rows = zip(instance.labels, *cells, *rules.values(), strict=True)
    write_csv(path, [["name", *keys, *rules], *rows])


def _window_columns(instance: Instance) -> dict[str, list[str]]:
    """Cells are empty for a window that never closes, and for one that a stop lacks."""
    columns: dict[str, list[str]] = {}
    for position in range(instance.size):
        for number, window in enumerate(instance.windows_of(position), 1):
            for role, ticks in zip(("open", "close"), window, strict=True):
                key = f"{role}{number}" if number > 1 else role
                if key not in columns:
                    columns[key] = [""] * instance.size
                if ticks != NEVER:
                    columns[key][position] = f"{to_decimal(ticks, instance.decimals):f}"
    return columns


def _rule_columns(instance: Instance) -> dict[str, list[str]]:
    rules, columns = instance.rules, {}
    if rules.order:
        names: list[list[str]] = [[] for _ in instance.labels]
        for earlier, later in rules.order:
            names[later].append(str(instance.labels[earlier]))
        columns["after"] = ["; ".join(it) for it in names]
    if rules.required and instance.default_objective is Objective.PRIZE:
        columns["required"] = ["yes" * (it in rules.required) for it in range(instance.size)]
    return columns


WRITERS: dict[str, Callable[[Instance, Path], None]] = {
    "matrix": _write_matrix,
    "tsplib": _write_tsplib,
    "vrplib": partial(_write_tsplib, for_fleets=True),
    "lkh": _write_for_lkh,
    "orienteering": _write_orienteering,
    "solomon": _write_solomon,
    "table": _write_table,
}
