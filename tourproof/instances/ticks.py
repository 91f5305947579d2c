"""Exact numbers: int64 ticks over a power of ten. Text never passes through a float."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tourproof.errors import InputError, quoted

IntArray = NDArray[np.int64]
Number = int | float | str | Decimal

# Leaves room to add a few sums over whole tours without leaving int64.
LARGEST = 1 << 59
# The closing time of a window that never closes. No scale applies to it.
NEVER = 1 << 60
MOST_DECIMALS = 17

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_PLAIN_ROW = re.compile(r"(?:\d{1,9}+(?:\.\d{0,8}+)?+(?:[ \t]++|\Z))++", re.ASCII)
_INFINITY = {"inf", "+inf", "infinity", "+infinity"}
_TOO_LARGE = "too large for exact 64-bit arithmetic"


class Ticks(NamedTuple):
    """The numbers `values / 10**decimals`."""

    values: IntArray
    decimals: int

    def at(self, decimals: int) -> IntArray:
        """The same numbers in ticks of `10**-decimals`, which must be no coarser."""
        factor = 10 ** (decimals - self.decimals)
        if factor == 1:
            return self.values
        finite = self.values != NEVER
        largest = int(np.abs(self.values).max(initial=0, where=finite))
        if largest * factor > LARGEST or decimals > MOST_DECIMALS:
            raise too_large(to_decimal(largest, self.decimals), decimals)
        return np.where(finite, self.values * factor, NEVER)


def too_large(value: Decimal, decimals: int) -> InputError:
    if decimals == 0:
        return InputError(f"{quoted(value)} is {_TOO_LARGE}; use a larger unit")
    return InputError(
        f"{quoted(value)} is {_TOO_LARGE} at the {decimals} decimals that the data needs; "
        "round the data to fewer decimals"
    )


def to_decimal(ticks: int, decimals: int) -> Decimal:
    """Ticks in the user's units, without trailing zeros."""
    ticks = int(ticks)
    while decimals > 0 and ticks % 10 == 0:
        ticks, decimals = ticks // 10, decimals - 1
    return Decimal(f"{ticks}E-{decimals}")


def in_units(ticks: int, scale: int) -> Decimal:
    """Exact where the scale is a power of ten. Seconds as minutes get six decimals."""
    decimals = len(str(scale)) - 1
    if scale == 10**decimals:
        return to_decimal(ticks, decimals)
    return to_decimal((2 * int(ticks) * 10 ** (decimals + 5) + scale) // (2 * scale), decimals + 5)


def exactly(value: Decimal, scale: int) -> Fraction:
    """The number that `in_units` gave as `value`, before its rounding."""
    if scale == 10 ** (len(str(scale)) - 1):
        return Fraction(value)
    return Fraction(round(Fraction(value) * scale), scale)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def parse_decimal(number: Number) -> Decimal:
    """A finite number with the digits as written. A float counts as the text that it prints."""
    text = str(number).strip()
    if is_number(text) and len(text) <= 200:
        return Decimal(text)
    if text.lower().lstrip("+-") in {"nan", "inf", "infinity"}:
        raise InputError(f"{quoted(text)} is not a finite number")
    hint = "; write decimals with a point" if is_number(text.replace(",", ".", 1)) else ""
    raise InputError(f"expected a number, found {quoted(text)}{hint}")


def from_numbers(numbers: Sequence[Number], *, endless: bool = False) -> Ticks:
    """Ticks for single numbers. With `endless`, infinity is allowed and becomes NEVER."""
    ratios: list[tuple[int, int] | None] = []
    decimals = 0
    for number in numbers:
        if endless and (number is None or str(number).lower() in _INFINITY):
            ratios.append(None)
            continue
        value = parse_decimal(number)
        if value.copy_abs() > LARGEST:
            raise too_large(value, 0)
        ratio = value.as_integer_ratio()
        while 10**decimals % ratio[1]:
            decimals += 1
            if decimals > MOST_DECIMALS:
                raise InputError(
                    f"{quoted(number)} has too many decimals for exact 64-bit arithmetic; "
                    "round the data to fewer decimals"
                )
        ratios.append(ratio)
    values = [None if ratio is None else ratio[0] * 10**decimals // ratio[1] for ratio in ratios]
    largest = max((abs(value) for value in values if value is not None), default=0)
    if largest > LARGEST:
        raise too_large(to_decimal(largest, decimals), decimals)
    return Ticks(np.array([NEVER if v is None else v for v in values], np.int64), decimals)


def parse_plain_row(text: str) -> Ticks | None:
    """The numbers of a line of text, if they are short, unsigned and separated by white space."""
    if not _PLAIN_ROW.fullmatch(text):
        return None
    # Read the digits as integers, then count each number's decimals.
    digits = np.fromstring(text.replace(".", ""), np.int64, sep=" ")
    if "." not in text:
        return Ticks(digits, 0)
    characters = np.frombuffer((text + " ").encode(), np.uint8)
    blank = characters <= ord(" ")
    ends = np.flatnonzero(~blank[:-1] & blank[1:])
    points = np.flatnonzero(characters == ord("."))
    owners = np.searchsorted(ends, points)
    places = np.zeros(len(digits), np.int64)
    places[owners] = ends[owners] - points
    decimals = int(places.max())
    (values,), decimals = coarsest([digits * 10 ** (decimals - places)], decimals)
    return Ticks(values, decimals)


def coarsest(arrays: list[IntArray], decimals: int) -> tuple[list[IntArray], int]:
    """The same numbers at the smallest power of ten that keeps them all exact."""

    def need_last_digit(parts: list[IntArray]) -> bool:
        return any((part % 10).any(where=part != NEVER) for part in parts)

    # A matrix's first rows nearly always settle it.
    while decimals > 0 and not need_last_digit([it[:2] for it in arrays if it.ndim > 1] + arrays):
        arrays = [np.where(array == NEVER, NEVER, array // 10) for array in arrays]
        decimals -= 1
    return arrays, decimals
