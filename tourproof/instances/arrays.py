"""A caller's arrays and lists, turned into ticks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.errors import InputError
from tourproof.instances.rounding import Rounding
from tourproof.instances.ticks import LARGEST, NEVER, Ticks, from_numbers

# Up to 15 digits, one decimal number alone prints as a given double.
_FLOAT_DIGITS = 15


def to_ticks(
    data: Any, what: str, rounding: Rounding | None = None, *, endless: bool = False
) -> Ticks:
    """Exact ticks for an array of any shape. `rounding` applies to floats only."""
    if isinstance(data, Ticks):
        return data
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{what}: the rows differ in length") from None
    try:
        if array.dtype.kind in "iu" and _within(array, LARGEST):
            return Ticks(array.astype(np.int64), 0)
        if array.dtype == np.float64 and (ticks := _from_floats(array, rounding, endless)):
            return ticks
        # Lists are taken as given, since numpy turns large integers beside a float into floats.
        items = array if isinstance(data, np.ndarray) else np.array(data, dtype=object)
        values, decimals = from_numbers(list(items.flat), endless=endless)
        return Ticks(values.reshape(array.shape), decimals)
    except InputError as error:
        raise InputError(f"{what}: {error.cause}") from None


def _within(array: NDArray[Any], limit: int) -> bool:
    return array.size == 0 or bool(-limit <= array.min().item() and array.max().item() <= limit)


def _from_floats(
    array: NDArray[np.float64], rounding: Rounding | None, endless: bool
) -> Ticks | None:
    """None where some entry needs a look of its own."""
    unending = np.isposinf(array) & endless
    finite = np.where(unending, 0.0, array)
    if not _within(finite, 10**_FLOAT_DIGITS):
        return None
    for decimals in range(_FLOAT_DIGITS + 1):
        scale = 10.0**decimals
        whole = np.rint(finite * scale)
        if not _within(whole, 10**_FLOAT_DIGITS):
            break
        if rounding is not None and decimals == rounding.decimals:
            floor = whole - (whole / scale > finite)
            up = {
                "floor": False,
                "round": finite >= (floor + 0.5) / scale,
                "ceil": finite > floor / scale,
            }
            whole = floor + up[rounding.mode]
        elif not np.array_equal(whole / scale, finite):
            continue
        return Ticks(np.where(unending, NEVER, whole.astype(np.int64)), decimals)
    raise InputError(
        "these floats have too many digits for exact 64-bit arithmetic; "
        "round them first, or pass a rounding such as rounding='round:6'"
    )
