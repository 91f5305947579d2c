"""Named roundings, applied without error."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.ticks import LARGEST, NEVER, Ticks, to_decimal, too_large

EXACT = "exact"
DEFAULT_ROUNDING = "round:6"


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
