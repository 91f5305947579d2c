"""A caller's windows, of which a stop may have several."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.arguments import Label, require_window
from tourproof.instances.arrays import to_ticks
from tourproof.instances.rounding import Rounding
from tourproof.instances.rules import Gap
from tourproof.instances.ticks import NEVER, IntArray, Ticks, to_decimal

MOST_WINDOWS = 100
ONE_WORKING_DAY = "the depot has one window, the working day; a pause in it is a break"

Item = TypeVar("Item")


def to_window_ticks(data: Any, rounding: Rounding | None) -> Ticks:
    """A pair for each position, or if some stop has a list of pairs, as many for each."""
    rows = data.tolist() if getattr(data, "ndim", 0) == 1 else data
    if _is_list(rows) and any(map(_is_nested, rows)):
        data = padded([list(row) if _is_nested(row) else [row] for row in rows])
    elif isinstance(rows, list):
        data = rows
    return to_ticks(data, "windows", rounding, endless=True)


def padded(windows: list[list[Item]]) -> list[list[Item]]:
    """Each stop's last window is repeated, until all have as many."""
    most = max(map(len, windows))
    require_few_windows(most)
    return [row + row[-1:] * (most - len(row)) for row in windows]


def require_few_windows(count: int) -> None:
    if count > MOST_WINDOWS:
        raise InputError(f"{count:,} windows exceed the limit of {MOST_WINDOWS} for a stop")


def gaps_between(limits: IntArray, labels: Sequence[Label], decimals: int) -> tuple[Gap, ...]:
    """`limits` has a list of pairs for each position. Windows that touch count as one."""

    def shown(ticks: int) -> str:
        return f"{to_decimal(ticks, decimals):f}"

    gaps: list[Gap] = []
    for position, windows in enumerate(limits.tolist()):
        try:
            for opens, closes in windows:
                require_window(opens, closes, decimals)
            if len(windows) > 1:
                gaps += [Gap(position, *it) for it in checked_gaps(windows, shown)]
            if gaps and position == 0:
                raise InputError(ONE_WORKING_DAY)
        except InputError as error:
            raise InputError(f"stop {quoted(labels[position])}: {error.cause}") from None
    return tuple(gaps)


def checked_gaps(windows: list[list[int]], shown: Callable[[int], str]) -> list[tuple[int, int]]:
    """From each closing to the next opening."""
    gaps = []
    for first, second in pairwise(windows):
        if first != second and second[0] < first[1]:
            fault = "are out of order" if second[1] <= first[0] else "overlap"
            texts = (
                f"{shown(a)} {'on' if b == NEVER else f'to {shown(b)}'}" for a, b in (first, second)
            )
            raise InputError(f"the windows from {' and from '.join(texts)} {fault}")
        if second[0] > first[1]:
            gaps.append((first[1], second[0]))
    return gaps


def _is_list(data: object) -> bool:
    return isinstance(data, list | tuple) and not isinstance(data, Ticks)


def _is_nested(row: Any) -> bool:
    if isinstance(row, np.ndarray):
        return row.ndim == 2 and len(row) > 0
    return _is_list(row) and any(isinstance(it, list | tuple | np.ndarray) for it in row)
