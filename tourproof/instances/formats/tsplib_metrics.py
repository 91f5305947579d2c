"""TSPLIB's distance functions other than the Euclidean ones (Reinelt 1991)."""

from collections.abc import Callable
from math import isqrt

import numpy as np

from tourproof.instances.ticks import IntArray, Ticks

_EARTH_RADIUS = 6378.388
# The specification's own value, which its published optima depend on.
_PI = 3.141592


def _rounded(points: Ticks, combine: Callable[..., IntArray]) -> IntArray:
    scale, values = 10**points.decimals, points.values
    rows = [combine(np.abs(values - point), axis=1) for point in values]
    return np.asarray((2 * np.array(rows) + scale) // (2 * scale))


def _pseudo_euclidean(points: Ticks) -> IntArray:
    divisor, values = 10 * 100**points.decimals, points.values.tolist()
    squares = ([-(-((x - a) ** 2 + (y - b) ** 2) // divisor) for a, b in values] for x, y in values)
    return np.array([[square and isqrt(square - 1) + 1 for square in row] for row in squares])


def _geographic(points: Ticks) -> IntArray:
    """Coordinates are degrees with minutes as their decimals."""
    fraction, degrees = np.modf(points.values / 10**points.decimals)
    latitude, longitude = (_PI * (degrees + 5 * fraction / 3) / 180).T
    rows = []
    for here, meridian in zip(latitude, longitude, strict=True):
        across = np.cos(meridian - longitude)
        cosine = (
            (1 + across) * np.cos(here - latitude) - (1 - across) * np.cos(here + latitude)
        ) / 2
        rows.append((_EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1).astype(np.int64))
    return np.array(rows)


METRICS: dict[str, Callable[[Ticks], IntArray]] = {
    "MAN_2D": lambda points: _rounded(points, np.sum),
    "MAX_2D": lambda points: _rounded(points, np.max),
    "ATT": _pseudo_euclidean,
    "GEO": _geographic,
}
