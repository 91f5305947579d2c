"""Where routes run, and when their stops are open: what every drawing of them shows."""

import math
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.instance import Instance
from tourproof.instances.ticks import NEVER
from tourproof.present.text import printable
from tourproof.validate.report import Break

Window = tuple[Decimal, Decimal | None]


def points_of(instance: Instance) -> NDArray[np.float64]:
    assert instance.points is not None
    return np.asarray(instance.points.values / 10**instance.points.decimals)


def end_of(instance: Instance) -> NDArray[np.float64] | None:
    """Where routes end, or None if that is at their last stop or is not known."""
    if instance.end_point is not None:
        return np.asarray(instance.end_point.values / 10**instance.end_point.decimals)
    return points_of(instance)[0] if instance.end is None else None


def path_of(instance: Instance, route: list[int]) -> NDArray[np.float64]:
    path, end = points_of(instance)[[0, *route]], end_of(instance)
    return path if end is None else np.vstack([path, end])


def squeeze_of(instance: Instance) -> float:
    """How long a unit of x is on the ground, in units of y."""
    latitude = math.radians(points_of(instance)[:, 1].mean()) if instance.geographic else 0.0
    return max(math.cos(latitude), 0.05)


def windows_at(instance: Instance, stop: int) -> list[Window]:
    return [
        (instance.to_units(opens), None if closes == NEVER else instance.to_units(closes))
        for opens, closes in instance.windows_of(stop)
    ]


def row_of(rest: Break) -> float:
    """On a timeline with a row for each visit, from 0."""
    return rest.leg + {"after": 0.0, "road": 0.5, "before": 1.0}[rest.place]


def shortened(label: object, most: int = 28) -> str:
    text = printable(label)
    return text if len(text) <= most else text[: most - 1] + "…"


def time_marks(first: float, last: float, is_clock: bool) -> list[float]:
    """At most a dozen round times for an axis."""
    length = last - first
    if is_clock:
        steps = [5, 15, 30, 60, 120, 360, length // 720 * 60 + 60]
    else:
        power = 10 ** math.floor(math.log10(length / 12))
        steps = [power * it for it in (1, 2, 5, 10, 20)]
    step = next(it for it in steps if length / it <= 12)
    return [step * it for it in range(math.ceil(first / step), math.floor(last / step) + 1)]
