"""Writing an instance in another format, and finding what that loses by reading it back."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, replacing
from tourproof.instances.formats.tables.cells import cell_text
from tourproof.instances.formats.writers import WRITERS, lost_on_lkh
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.overflow import horizon_of
from tourproof.instances.reading import read
from tourproof.instances.retiming import at_decimals
from tourproof.instances.rules import NO_RULES
from tourproof.instances.ticks import Ticks

_BY_ENDING = {".tsptw": "tsplib", ".tsp": "tsplib", ".vrp": "vrplib", ".csv": "table"}
_TSPLIB_FORMATS = ("tsplib", "vrplib", "lkh")


class Losses(list[str]):
    """What a written file leaves out, a phrase for each thing. Empty if it keeps everything."""

    def __str__(self) -> str:
        return "\n".join(f"not kept: {loss}" for loss in self) or "nothing is lost"


def write(
    instance: Instance, path: FilePath, *, format: str | None = None, force: bool = False
) -> Losses:
    """Write an instance, and return what the file leaves out.

    Args:
        format: By default .tsptw and .tsp are TSPLIB, .vrp is VRPLIB, .csv is a stop table, and
            any other ending is the matrix format. "lkh" is TSPLIB with the service inside the arcs.
        force: Write even if the file would pose a different problem.
    """
    format = format or _BY_ENDING.get(Path(path).suffix.lower(), "matrix")
    if format not in WRITERS:
        raise InputError(f"unknown format {quoted(format)}; choose from {', '.join(WRITERS)}")
    if format in ("table", "solomon", "orienteering") and instance.points is None:
        raise InputError(f"the {format} format needs coordinates, and this instance has none")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft")
        WRITERS[format](instance, draft)
        changes, omissions = _losses(instance, draft, format)
        if changes and not force:
            raise InputError(
                f"the {format} format would lose {'; '.join(changes)}. "
                "Choose another format, or write it anyway with --force",
                path,
            )
        with replacing(path) as scratch:
            scratch.write_bytes(draft.read_bytes())
    return Losses(changes + omissions)


def _losses(instance: Instance, draft: Path, format: str) -> tuple[list[str], list[str]]:
    """What changes the problem, and what only describes it."""
    options: dict[str, Any] = {
        "format": "tsplib" if format == "lkh" else format,
        "decimal": "point",
    }
    if format == "table":
        options |= {"times": "numbers", "depot": cell_text(instance.labels[0])}
    copy, omissions = read(draft, **options), []
    if not _same(instance, copy, "times") and instance.euclidean and copy.euclidean:
        copy = read(draft, **options, rounding=instance.rounding)
        omissions.append(f"the rounding: read the file with --rounding {instance.rounding}")
    keeps_arcs = np.array_equal(_forbidden(instance), _forbidden(copy))
    if not keeps_arcs and format in _TSPLIB_FORMATS:
        copy, keeps_arcs = copy.forbidding(instance.forbidden), True
        omissions.append("the forbidden arcs, except as arcs that are too long for any window")
    if format == "lkh" and instance.service.any():
        travel = instance.times - instance.service[:, None]
        is_plain = (travel == instance.costs) | np.eye(instance.size, dtype=bool)
        if is_plain.all(where=~_forbidden(instance)):
            added = instance.to_units(int(instance.service.sum()))
            omissions.append(f"the value of travel, which grows by the service times: {added:f}")
            instance = instance.replaced(costs=instance.times)
    if format in ("tsplib", "lkh"):
        omissions += lost_on_lkh(copy)
    horizon = horizon_of(instance)
    closings = [
        Ticks(
            np.minimum(it.closes, horizon * 10**it.decimals // 10**instance.decimals), it.decimals
        )
        for it in (instance, copy)
    ]
    has_prizes = instance.default_objective is Objective.PRIZE
    plain = instance.replaced(rules=NO_RULES)
    changed = {
        "the travel times": not _same(instance, copy, "times"),
        "the costs, which differ from the times": not _same(instance, copy, "costs"),
        "the forbidden arcs": not keeps_arcs,
        "the need to reach the end": has_prizes and not plain.allows_empty_route,
        "the windows": not (_same(instance, copy, "opens") and _equal(*closings)),
        "the prizes": has_prizes and not _equal(instance.prizes, copy.prizes),
        "the wait weights": not _equal(instance.wait_weights, copy.wait_weights),
        **_lost_rules(instance, copy),
    }
    omitted = {
        "the stops' labels, though not their order": instance.labels != copy.labels,
        "the coordinates": instance.points is not None and copy.points is None,
        "the service times, except as part of the arcs": not _same(instance, copy, "service"),
        "the demands": not has_prizes and instance.prizes is not None and copy.prizes is None,
        "the clock: times become seconds": instance.clock is not None,
        f"the fleet: pass --vehicles {instance.vehicles}": instance.vehicles != copy.vehicles,
        "the name of the end": instance.end is not None,
    }
    return [it for it in changed if changed[it]], omissions + [it for it in omitted if omitted[it]]


def _lost_rules(instance: Instance, copy: Instance) -> dict[str, bool]:
    decimals = max(instance.decimals, copy.decimals)
    ours, kept = (at_decimals(it, decimals).rules for it in (instance, copy))
    return {
        "the gaps between a stop's several windows": ours.gaps != kept.gaps,
        "the order among stops (after)": ours.order != kept.order,
        "the required stops": ours.required != kept.required,
        "the break (--break)": ours.break_ != kept.break_,
        "the longest duration (--max-duration)": ours.max_duration != kept.max_duration,
        "finishing within the window (--finish-in-window)": (
            ours.finish_in_window != kept.finish_in_window
        ),
    }


def _forbidden(instance: Instance) -> NDArray[np.bool_]:
    return (
        np.zeros(instance.times.shape, np.bool_)
        if instance.forbidden is None
        else instance.forbidden
    )


def _same(first: Instance, second: Instance, field: str) -> bool:
    return _equal(*(Ticks(getattr(it, field), it.decimals) for it in (first, second)))


def _equal(first: Ticks | None, second: Ticks | None) -> bool:
    if first is None or second is None:
        return first is second
    decimals = max(first.decimals, second.decimals)
    return np.array_equal(first.at(decimals), second.at(decimals))
