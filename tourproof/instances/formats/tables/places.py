"""A table's coordinates, and their unit."""

from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.formats.options import CHOICES, without_effect
from tourproof.instances.formats.tables.table import Table
from tourproof.instances.ticks import Ticks, coarsest, parse_decimal

DEGREES = "degrees"

_ALL_DIGITS = Context(prec=300)
_LEAST_PLAUSIBLE_METRES = 50
_MOST_ROWS_OF_A_SKETCH = 5
_WIDEST_DAY_IN_DEGREES = 5


class Places(NamedTuple):
    points: Ticks
    unit: str | None
    """None where nothing states one."""


def read_places(table: Table) -> Places | None:
    is_named_so = "latitude" in table.columns
    if not is_named_so and "x" not in table.columns:
        return None
    roles = ("longitude", "latitude") if is_named_so else ("x", "y")
    unit = DEGREES if is_named_so else _stated_unit(table)
    if is_named_so and table.options.unit:
        table.notes.append(without_effect("--unit", "the table has latitude and longitude"))
    elif not is_named_so and unit == DEGREES:
        table.notes.append("x is the longitude, and y the latitude")
    columns = [table.texts(role) for role in roles]
    # Degrees have no thousands.
    if unit == DEGREES:
        columns = [[it.replace(",", ".").rstrip("\u00b0") for it in column] for column in columns]
    else:
        columns = table.numeric(*columns)
    decimals = 8 if unit == DEGREES else 6
    rows = table.each(
        " and ".join(roles), lambda *it: _point(it, unit == DEGREES, decimals), *columns
    )
    (values,), decimals = coarsest([np.array([point for _, point in rows], np.int64)], decimals)
    points = Ticks(values, decimals)
    if unit == DEGREES and table.options.matrix is None:
        _require_all_found(table, points)
    return Places(points, unit)


def _stated_unit(table: Table) -> str | None:
    units = {table.options.unit, *(table.unit_of(it, CHOICES["unit"]) for it in "xy")} - {None}
    if len(units) > 1:
        found = " and ".join(sorted(map(str, units)))
        cause = f"the headers of x and y, and --unit, must agree, but give {found}"
        raise InputError(cause, line=table.header_line)
    return units.pop() if units else None


def _point(texts: tuple[str, ...], in_degrees: bool, decimals: int) -> list[int]:
    if not all(texts):
        raise InputError("expected a number, and the cell holds none")
    exact = [parse_decimal(text) for text in texts]
    for role, value, limit in zip(("longitude", "latitude"), exact, (360, 90), strict=True):
        if in_degrees and value.copy_abs() > limit:
            raise InputError(f"the {role} is beyond {limit} degrees")
    if max(map(Decimal.copy_abs, exact)) > 10**10:
        raise InputError("a coordinate is too large; use a larger unit")
    return [round(value.scaleb(decimals, _ALL_DIGITS)) for value in exact]


def _require_all_found(table: Table, points: Ticks) -> None:
    """A geocoder that finds no address often answers 0, 0."""
    offsets = np.abs(points.values).max(axis=1) / 10**points.decimals
    if offsets.any() and not offsets.all() and offsets[offsets > 0].min() > _WIDEST_DAY_IN_DEGREES:
        raise InputError(
            "latitude 0 and longitude 0 lie in the sea, far from every other stop; "
            "give the stop's real place",
            line=table.lines[int(offsets.argmin())],
        )


def require_plausible_unit(table: Table, places: Places, on_clock: bool) -> None:
    """Without a unit, x and y are metres on a clock, and plain numbers otherwise."""
    values = places.points.values / 10**places.points.decimals
    spread, offset = np.ptp(values, axis=0).max(), np.abs(values).max()
    if places.unit is not None or not spread:
        return
    is_on_globe = offset <= 180 and np.abs(values).max(axis=0).min() <= 90 and (values % 1).any()
    if on_clock and spread < _LEAST_PLAUSIBLE_METRES:
        doubt = f"as metres, all stops lie within {spread:.3g} m"
        if len(values) <= _MOST_ROWS_OF_A_SKETCH and not (values % 1).any():
            table.notes.append(f"{doubt}; --unit km changes that")
            return
        choices = (
            "--unit degrees (x is the longitude), " * bool(is_on_globe) + "--unit km or --unit m"
        )
    elif (
        table.options.times is None and not on_clock and is_on_globe and spread < min(2, offset / 5)
    ):
        doubt = "x and y look like degrees"
        choices = "--unit degrees (x is the longitude), or --times numbers for no units at all"
    else:
        return
    raise InputError(
        f"{doubt}; say what {quoted(table.columns['x'].title)} and "
        f"{quoted(table.columns['y'].title)} are with {choices}",
        line=table.lines[0],
    )
