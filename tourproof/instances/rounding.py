"""Named roundings, and Euclidean distances rounded without error."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.ticks import LARGEST, NEVER, IntArray, Ticks, to_decimal, too_large

EXACT = "exact"
DEFAULT_ROUNDING = "round:6"

# Below this, a double's square root is within a unit or two of the integer one.
_LARGEST_ROOT = 1 << 51


@dataclass(frozen=True)
class Rounding:
    """`floor:K`, `round:K` (halves go up) or `ceil:K`, to K decimals."""

    mode: str
    decimals: int

    @classmethod
    def named(cls, name: str) -> "Rounding":
        text = str(name).strip().lower()
        if match := re.fullmatch(r"(floor|round|ceil):(\d|1[0-2])", text, re.ASCII):
            return cls(match[1], int(match[2]))
        if text == EXACT:
            raise InputError("only check and audit take exact distances; solve with round:6")
        raise InputError(
            f"unknown rounding {quoted(name)}; write floor:K, round:K or ceil:K, "
            "with K from 0 to 12 decimals"
        )

    def __str__(self) -> str:
        return f"{self.mode}:{self.decimals}"


def scaled(matrix: Ticks, factor: Fraction, rounding: Rounding) -> Ticks:
    """The matrix times a factor, rounded in integer arithmetic. NEVER stays."""
    ratio = factor * Fraction(10) ** (rounding.decimals - matrix.decimals)
    above, below = 2 * ratio.numerator, 2 * ratio.denominator
    is_finite = matrix.values != NEVER
    largest = int(matrix.values.max(initial=0, where=is_finite))
    if largest * ratio > LARGEST:
        raise too_large(to_decimal(int(largest * ratio), rounding.decimals), rounding.decimals)
    shift = {"floor": 0, "round": below // 2, "ceil": below - 1}[rounding.mode]
    kind = np.int64 if max(largest, 1) * above + below < 1 << 63 else object
    result = np.empty_like(matrix.values)
    for origin, row in enumerate(matrix.values):
        result[origin] = ((row * is_finite[origin]).astype(kind) * above + shift) // below
    result[~is_finite] = NEVER
    return Ticks(result, rounding.decimals)


def euclidean_distances(points: Ticks, rounding: Rounding) -> Ticks:
    """The matrix of rounded distances between rows of coordinates."""
    decimals = max(points.decimals, rounding.decimals)
    # Doubled, so that the halves which `round` needs are whole numbers.
    doubled = 2 * Ticks(points.values - points.values.min(axis=0), points.decimals).at(decimals)
    if doubled.max() * doubled.shape[1] > _LARGEST_ROOT:
        raise too_large(to_decimal(int(doubled.max()) // 2, decimals), decimals)
    step = 2 * 10 ** (decimals - rounding.decimals)
    distances = np.empty((len(doubled), len(doubled)), np.int64)
    rows = max(1, 8192 // len(doubled))
    for first in range(0, len(doubled), rows):
        offsets = [axis - axis[first : first + rows, None] for axis in doubled.T]
        root, inexact = _integer_lengths(np.array(offsets))
        shift = {"floor": 0, "round": step // 2, "ceil": step - 1 + inexact}[rounding.mode]
        distances[first : first + rows] = (root + shift) // step
    return Ticks(distances, rounding.decimals)


def _integer_lengths(offsets: IntArray) -> tuple[IntArray, IntArray]:
    """The integer square root of each sum of squares over axis 0, and 1 if it is inexact."""
    root = np.sqrt(np.square(offsets, dtype=np.float64).sum(axis=0)).astype(np.int64)
    # The squares may wrap around, but the true remainder is small, so it comes out exact.
    square = np.square(offsets).sum(axis=0)
    while True:
        remainder = square - root * root
        correction = (remainder > 2 * root).astype(np.int64) - (remainder < 0)
        if not correction.any():
            return root, (remainder > 0).astype(np.int64)
        root += correction
