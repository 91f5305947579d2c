"""The kinds of a kernel's arguments, told apart without numba.

Machine code trusts its arguments' layout, so arguments that numba would give different types must
never share a signature here.
"""

from enum import Enum
from typing import Any

import numpy as np

_PLAIN = {int: "int64", float: "float64", bool: "bool", type(None): "None"}


def quick_signature(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """For every call. It may tell apart more than it needs to."""
    parts: list[Any] = []
    for value in values:
        kind = type(value)
        if kind is np.ndarray:
            parts += value.dtype, value.ndim, value.flags.num
        elif kind in _PLAIN:
            parts.append(kind)
        elif isinstance(value, tuple):
            parts += kind, quick_signature(value)
        else:
            parts.append(
                stored_signature(value) if isinstance(value, np.ndarray | np.void) else kind
            )
    return tuple(parts)


def stored_signature(value: Any) -> str:
    """The same in every process. Fields are compiled to positions, so their names count."""
    kind = type(value)
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "F" if value.flags.f_contiguous else "A"
        return f"{value.dtype!r}[{value.ndim}{layout}{'' if value.flags.writeable else ' frozen'}]"
    if isinstance(value, tuple):
        parts = ", ".join(map(stored_signature, value))
        return f"{kind.__qualname__}{getattr(value, '_fields', '')}({parts})"
    if isinstance(value, np.generic):
        return repr(value.dtype) if isinstance(value, np.void) else value.dtype.name
    if isinstance(value, Enum):
        return f"{kind.__module__}.{kind.__qualname__}"
    if kind not in _PLAIN:
        raise TypeError(f"a kernel takes arrays, numbers and tuples of them, not {kind.__name__}")
    return _PLAIN[kind]


def numba_type(value: Any) -> Any:
    import numba

    return numba.typeof(_with_plain_integers(value))


def _with_plain_integers(value: Any) -> Any:
    """numba chooses an integer's type by its size, which a signature does not record."""
    if isinstance(value, tuple):
        parts = map(_with_plain_integers, value)
        return getattr(value, "_make", tuple)(parts)
    return np.int64(0) if type(value) is int else value
