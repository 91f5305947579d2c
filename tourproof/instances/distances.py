"""Matrices of rounded distances, without error.

Floats give most entries quickly. Where an estimate is too near a rounding's boundary to be sure,
the entry is computed by its definition.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.instances.rounding import Rounding, scaled
from tourproof.instances.ticks import IntArray, Ticks, to_decimal, too_large

FloatArray = NDArray[np.float64]

# Below this, a double's square root is within a unit or two of the integer one.
_LARGEST_ROOT = 1 << 51
# Far more than the relative error of the few float operations behind an estimate.
_FLOAT_DOUBT = 2.0**-48
# A block of this many entries stays in the processor's cache.
_BLOCK = 1 << 15
# The mean radius of the WGS 84 ellipsoid, in metres.
_EARTH_RADIUS = 6_371_008.8


class Metric(NamedTuple):
    size: int
    defined: Callable[[IntArray, IntArray], Ticks]
    """The distances from origins to targets, in pairs."""
    estimated: Callable[[slice, FloatArray, FloatArray], object]
    """Fills an array with some rows, in multiples of `unit`. A second is for its own use."""
    unit: Fraction
    doubt: float
    """No estimate is further than this from the distance."""


def euclidean_distances(points: Ticks, rounding: Rounding) -> Ticks:
    """The matrix of rounded distances between rows of coordinates."""
    # An estimate of the unrounded distance rounds as that does, so the rounding adds no doubt.
    return matrices_of(_unrounded(points, rounding), [Fraction(1)], rounding)[0]


def straight_lines(points: Ticks) -> Metric:
    """To six decimals."""
    metric = _unrounded(points, Rounding("round", 6))
    return metric._replace(doubt=metric.doubt + 0.5e-6)


def _unrounded(points: Ticks, rounding: Rounding) -> Metric:
    decimals = max(points.decimals, rounding.decimals)
    # Doubled, so that the halves which `round` needs are whole numbers.
    doubled = 2 * Ticks(points.values - points.values.min(axis=0), points.decimals).at(decimals)
    if (longest := int(doubled.max()) * doubled.shape[1]) > _LARGEST_ROOT:
        raise too_large(to_decimal(int(doubled.max()) // 2, decimals), decimals)
    step = 2 * 10 ** (decimals - rounding.decimals)
    axes, unit = np.ascontiguousarray(doubled.T, np.float64), Fraction(1, 2 * 10**decimals)

    def defined(origins: IntArray, targets: IntArray) -> Ticks:
        root, inexact = _integer_lengths(doubled[targets] - doubled[origins])
        shift = {"floor": 0, "round": step // 2, "ceil": step - 1 + inexact}[rounding.mode]
        return Ticks((root + shift) // step, rounding.decimals)

    doubt = float(longest * unit) * _FLOAT_DOUBT
    return Metric(len(doubled), defined, partial(_float_lengths, axes), unit, doubt)


def _float_lengths(axes: FloatArray, rows: slice, lengths: FloatArray, spare: FloatArray) -> None:
    np.square(np.subtract(axes[0], axes[0, rows, None], out=lengths), out=lengths)
    for axis in axes[1:]:
        lengths += np.square(np.subtract(axis, axis[rows, None], out=spare), out=spare)
    np.sqrt(lengths, out=lengths)


def _integer_lengths(offsets: IntArray) -> tuple[IntArray, IntArray]:
    """The integer square root of each row's sum of squares, and 1 where it has a remainder."""
    root = np.sqrt(np.square(offsets, dtype=np.float64).sum(axis=1)).astype(np.int64)
    # The squares may wrap around, but the true remainder is small, so it comes out exact.
    square = np.square(offsets).sum(axis=1)
    while True:
        remainder = square - root * root
        correction = (remainder > 2 * root).astype(np.int64) - (remainder < 0)
        if not correction.any():
            return root, (remainder > 0).astype(np.int64)
        root += correction


def great_circles(points: Ticks) -> Metric:
    """In metres, to a millimetre."""
    longitude, latitude = np.radians(points.values / 10**points.decimals).T
    ring = np.cos(latitude)
    axes = np.array([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]) / 2

    def defined(origins: IntArray, targets: IntArray) -> Ticks:
        east, north = longitude[targets] - longitude[origins], latitude[targets] - latitude[origins]
        across = ring[origins] * ring[targets] * np.sin(east / 2) ** 2
        haversine = np.minimum(np.sin(north / 2) ** 2 + across, 1)
        millimetres = np.rint(2000 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))
        return Ticks(millimetres.astype(np.int64), 3)

    def estimated(rows: slice, angles: FloatArray, spare: FloatArray) -> None:
        _float_lengths(axes, rows, angles, spare)
        np.arcsin(np.minimum(angles, 1, out=angles), out=angles)

    # Between nearly opposite places, the arcsine magnifies a float's error to under a metre.
    is_near = np.hypot.reduce(np.ptp(axes, axis=1)) < 0.9
    return Metric(
        len(ring), defined, estimated, Fraction(2 * _EARTH_RADIUS), 0.00051 if is_near else 1.0
    )


def matrices_of(metric: Metric, factors: Sequence[Fraction], rounding: Rounding) -> list[Ticks]:
    """The distances times each factor, rounded."""
    size, scale = metric.size, 10**rounding.decimals
    matrices = [np.empty((size, size), np.int64) for _ in factors]
    # With this added, the rounding is to the nearest whole number.
    shift = {"floor": -0.5, "round": 0.0, "ceil": 0.5}[rounding.mode]
    ratios = [float(metric.unit * factor * scale) for factor in factors]
    margins = [0.5 - metric.doubt * float(factor * scale) - _FLOAT_DOUBT for factor in factors]
    height, doubtful, count = max(1, _BLOCK // size), [], 0
    # Fresh arrays for each block would cost more in page faults than all the arithmetic.
    buffers = np.empty((3, min(height, size), size))
    for first in range(0, size, height):
        rows = slice(first, first + height)
        estimates, ticks, nearest = buffers[:, : size - first]
        metric.estimated(rows, estimates, ticks)
        for matrix, ratio, margin in zip(matrices, ratios, margins, strict=True):
            np.multiply(estimates, ratio, out=ticks)
            if shift:
                ticks += shift
            np.rint(ticks, out=nearest)
            # Numbers too large for int64 have no margin left, so each is looked at below.
            matrix[rows] = nearest if margin > 0 else 0
            ticks -= nearest
            doubtful.append(np.flatnonzero(np.abs(ticks, out=ticks) >= margin) + first * size)
            count += len(doubtful[-1])
        if count > _BLOCK or rows.stop >= size:
            origins, targets = np.divmod(np.concatenate(doubtful), size)
            values, decimals = metric.defined(origins, targets)
            for matrix, factor in zip(matrices, factors, strict=True):
                exact = scaled(Ticks(values[None], decimals), factor, rounding)
                matrix[origins, targets] = exact.values[0]
            doubtful, count = [], 0
    return [Ticks(matrix, rounding.decimals) for matrix in matrices]
