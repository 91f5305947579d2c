"""TSPLIB's distance functions (Reinelt 1991), with the SCALE of LKH-3.

Both define them in doubles. A tie such as 177.5 falls as the doubles have it, and published optima
depend on that.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.ticks import IntArray, Ticks, to_decimal, too_large

Floats = NDArray[np.float64]

EUCLIDEAN = {"EUC_2D": "round", "EXACT_2D": "round", "CEIL_2D": "ceil", "FLOOR_2D": "floor"}
"""The kinds that round a Euclidean distance, and how."""

_EARTH_RADIUS = 6378.388
# The specification's own value, which its published optima depend on.
_PI = 3.141592
_LARGEST_WHOLE_DOUBLE = 2**53


def _nearest(lengths: Floats) -> Floats:
    return np.floor(lengths + 0.5)


def _euclidean(across: Floats, up: Floats) -> Floats:
    return np.sqrt(across * across + up * up)


_PLANAR: dict[str, tuple[Callable[[Floats, Floats], Floats], Callable[[Floats], Floats]]] = {
    "EUC_2D": (_euclidean, _nearest),
    "EXACT_2D": (_euclidean, _nearest),
    "CEIL_2D": (_euclidean, np.ceil),
    "FLOOR_2D": (_euclidean, np.floor),
    "MAN_2D": (np.add, _nearest),
    "MAX_2D": (np.maximum, _nearest),
    "ATT": (lambda across, up: np.sqrt((across * across + up * up) / 10), np.ceil),
}
KINDS = (*_PLANAR, "GEO")


def tsplib_distances(points: Ticks, kind: str, scale: int = 1) -> IntArray:
    """In units of 1 / scale."""
    # Python divides integers with one rounding, as a C program reads their text.
    x, y = (
        np.array([it / 10**points.decimals for it in axis]) for axis in points.values.T.tolist()
    )
    if kind == "GEO":
        return _geographic(x, y)
    if (spread := (np.ptp(x) + np.ptp(y)) * scale) > _LARGEST_WHOLE_DOUBLE:
        raise too_large(to_decimal(int(spread), 0), 0)
    length, rounded = _PLANAR[kind]
    distances = np.empty((len(x), len(x)), np.int64)
    for origin in range(len(x)):
        distances[origin] = rounded(scale * length(np.abs(x - x[origin]), np.abs(y - y[origin])))
    return distances


def _geographic(x: Floats, y: Floats) -> IntArray:
    """Coordinates are degrees with minutes as their decimals."""
    fraction, degrees = np.modf(np.array([x, y]))
    latitude, longitude = _PI * (degrees + 5 * fraction / 3) / 180
    rows = []
    for here, meridian in zip(latitude, longitude, strict=True):
        across = np.cos(meridian - longitude)
        cosine = (
            (1 + across) * np.cos(here - latitude) - (1 - across) * np.cos(here + latitude)
        ) / 2
        rows.append((_EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1).astype(np.int64))
    return np.array(rows)
