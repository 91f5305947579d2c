"""pandas arguments, put in one order by their labels. pandas itself is never imported."""

from collections.abc import Sequence
from typing import Any

from tourproof.errors import InputError, quoted


def is_frame(data: Any) -> bool:
    return hasattr(data, "itertuples")


def row_names(data: Any) -> list[str] | None:
    """The index of a frame or a series, unless it only counts the rows."""
    if not hasattr(data, "iloc"):
        return None
    names = list(map(str, data.index))
    is_count = data.index.name is None and set(names) == set(map(str, range(len(names))))
    return None if is_count else names


def in_order(data: Any, order: Sequence[object] | None) -> Any:
    """A frame's or a series' rows in that order, if they carry those very names."""
    places = _places(row_names(data), order)
    return data if places is None else data.iloc[places]


def matrix_in_order(data: Any, what: str, order: Sequence[object] | None) -> Any:
    """A frame's columns in the order of its rows, and both in `order` if they carry its names."""
    if not is_frame(data) or data.shape[0] != data.shape[1]:
        return data
    rows, columns = list(map(str, data.index)), list(map(str, data.columns))
    if (places := _places(columns, rows)) is not None:
        data = data.iloc[:, places]
    elif row_names(data) and row_names(data.T) and set(rows) & set(columns):
        odd = min(set(rows) ^ set(columns), default=None)
        cause = "a label is used twice" if odd is None else f"{quoted(odd)} is on one axis only"
        raise InputError(f"{what}: {cause}")
    places = _places(row_names(data) or row_names(data.T), order)
    return data if places is None else data.iloc[places, places]


def _places(names: list[str] | None, order: Sequence[object] | None) -> list[int] | None:
    if names is None or order is None:
        return None
    place = {name: index for index, name in enumerate(names)}
    wanted = list(map(str, order))
    return [place[name] for name in wanted] if sorted(wanted) == sorted(place) else None
