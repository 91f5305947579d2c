"""What the parts of an instance must be like, wherever they come from."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.arrays import to_ticks
from tourproof.instances.rounding import Rounding
from tourproof.instances.ticks import LARGEST, NEVER, Ticks, coarsest, to_decimal, too_large

MOST_STOPS = 5000

Label = int | str

_NO_ROAD = {"", "inf", "+inf", "infinity", "\u221e", "null", "none", "nan", "na", "<na>", "n/a"}


def require_size(nodes: int) -> None:
    if nodes < 1:
        raise InputError("an instance needs at least a depot")
    if nodes - 1 > MOST_STOPS:
        raise InputError(
            f"{nodes - 1:,} stops and a depot exceed the limit of {MOST_STOPS:,} stops"
        )


def require_window(opens: int, closes: int, decimals: int) -> None:
    if opens == NEVER:
        raise InputError("the window never opens")
    if closes < opens:
        raise InputError(
            f"the window closes at {to_decimal(closes, decimals):f}, "
            f"before it opens at {to_decimal(opens, decimals):f}"
        )


def checked_array(data: Any, what: str, size: int, rounding: Rounding | None) -> Ticks:
    """A number for each position, none negative."""
    return _shaped(to_ticks(data, what, rounding), what, (size,))


def checked_matrix(data: Any, what: str, size: int, rounding: Rounding | None) -> Ticks:
    """A number for each arc, none negative, and NEVER where there is no road."""
    return _shaped(
        to_ticks(_with_roads_marked(data), what, rounding, endless=True), what, (size,) * 2
    )


def _with_roads_marked(data: Any) -> Any:
    """Infinity for each way to say "no road", and 0 on the diagonal, which means nothing."""
    if isinstance(data, Ticks):
        return data
    if isinstance(data, np.ma.MaskedArray):
        data = data.tolist()
    with suppress(ValueError):
        array = np.array(data)
        if array.ndim != 2 or array.shape[0] != array.shape[1]:
            return data
        if array.dtype.kind == "f" and (hasattr(data, "shape") or not (array >= 1e15).any()):
            array[np.isnan(array)] = np.inf
        elif array.dtype.kind not in "iu":
            array = np.array(data, dtype=object)
            array[np.vectorize(is_no_road, otypes=[bool])(array)] = None
        np.fill_diagonal(array, 0)
        return array
    return data


def is_no_road(entry: object) -> bool:
    return str(entry).strip().casefold() in _NO_ROAD


def _shaped(ticks: Ticks, what: str, shape: tuple[int, ...]) -> Ticks:
    values, decimals = ticks
    if values.shape != shape:
        raise InputError(
            f"{what}: {shape[0]} windows call for the shape {shape}, not {values.shape}"
        )
    if values.ndim == 2 and values.diagonal().any():
        np.fill_diagonal(values, 0)
    if values.min() < 0:
        place = [int(index) for index in np.unravel_index(values.argmin(), shape)]
        raise InputError(f"{what}{place} is negative: {to_decimal(values.min(), decimals):f}")
    return Ticks(values, decimals)


def checked_weights(data: Any, what: str, size: int) -> Ticks:
    """Numbers on a scale of their own. The depot's counts for nothing."""
    values, decimals = checked_array(data, what, size, Rounding("round", 6))
    (values,), decimals = coarsest([np.append(0, values[1:])], decimals)
    if int(values.max()) * (size + 1) > LARGEST:
        raise too_large(to_decimal(values.max(), decimals), decimals)
    return Ticks(values, decimals)


def checked_labels(labels: Sequence[Label] | None, size: int) -> tuple[Label, ...]:
    if labels is None:
        return tuple(range(size))
    plain = tuple(int(it) if isinstance(it, int | np.integer) else str(it) for it in labels)
    if len(plain) != size:
        raise InputError(f"labels: expected {size}, one for each window, found {len(plain)}")
    seen: set[str] = set()
    for label in map(str, plain):
        if label in seen:
            raise InputError(f"labels: {quoted(label)} is used twice")
        seen.add(label)
    return plain


def checked_points(coordinates: Any, size: int) -> Ticks:
    points = to_ticks(coordinates, "coordinates", Rounding("round", 8))
    if points.values.shape != (size, 2):
        raise InputError(f"coordinates: expected {size} (x, y) pairs, one for each window")
    return points
