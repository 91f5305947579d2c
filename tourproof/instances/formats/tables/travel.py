"""Travel between the stops of a table: along straight lines at a speed, or by a matrix."""

from fractions import Fraction
from typing import Any

from tourproof.errors import InputError, quoted
from tourproof.instances.clock import Clock
from tourproof.instances.distances import great_circles, matrices_of, straight_lines
from tourproof.instances.formats.options import Options
from tourproof.instances.formats.tables.moments import SECONDS
from tourproof.instances.formats.tables.places import DEGREES
from tourproof.instances.instance import Instance
from tourproof.instances.rounding import DEFAULT_ROUNDING, Rounding, scaled
from tourproof.instances.ticks import Number, Ticks, parse_decimal

_METRES: dict[str, Fraction | int] = {
    "m": 1,
    "km": 1000,
    "mi": Fraction("1609.344"),
    "ft": Fraction("0.3048"),
    DEGREES: 1,
}


def by_matrix(matrix: Ticks, unit: str, options: Options, **arguments: Any) -> Instance:
    """An arc takes whole seconds, and costs the same."""
    rule = _whole_seconds(options.rounding)
    seconds = scaled(matrix, Fraction(SECONDS[unit]), rule)
    return Instance(seconds, rounding=str(rule), **arguments).replaced(clock=Clock("min", 60))


def on_the_road(points: Ticks, unit: str, options: Options, **arguments: Any) -> Instance:
    """An arc takes whole seconds, and costs its length in whole metres."""
    if options.speed is None:
        raise InputError("clock times need travel times: give --speed in km/h, or --matrix FILE")
    rule = _whole_seconds(options.rounding)
    metric = great_circles(points) if unit == DEGREES else straight_lines(points)
    to_metres = _positive(options.detour, "detour") * _METRES[unit]
    to_seconds = to_metres * Fraction(36, 10) / _positive(options.speed, "speed")
    way = "great circles" if unit == DEGREES else f"straight lines between x/y in {unit}"
    seconds, metres = matrices_of(metric, [to_seconds, to_metres], rule)
    instance = Instance(
        seconds,
        costs=metres,
        coordinates=points,
        rounding=str(rule),
        **arguments,
    )
    clock = Clock("m", 1) if unit in ("m", "ft") else Clock("km", 1000)
    return instance.replaced(clock=clock).noting(
        f"travel is along {way}, times a detour of {options.detour or 1}, at {options.speed} km/h"
    )


def in_plain_units(points: Ticks, options: Options, **arguments: Any) -> Instance:
    detour, speed = _positive(options.detour, "detour"), _positive(options.speed, "speed")
    rounding = options.rounding or DEFAULT_ROUNDING
    if detour == speed == 1:
        return Instance.from_coordinates(points, rounding=rounding, **arguments)
    rule = Rounding.named(rounding)
    times, costs = matrices_of(straight_lines(points), [detour / speed, detour], rule)
    return Instance(
        times,
        costs=costs,
        coordinates=points,
        rounding=rounding,
        **arguments,
    ).noting(f"times are plain numbers: travel takes distance times {detour}, divided by {speed}")


def _positive(number: Number | None, what: str) -> Fraction:
    try:
        value = Fraction(parse_decimal(1 if number is None else number))
    except InputError as error:
        raise InputError(f"{what}: {error.cause}") from None
    if not Fraction(1, 10**9) <= value <= 10**9:
        raise InputError(f"the {what} must be a positive number, not {quoted(number)}")
    return value


def _whole_seconds(rounding: str | None) -> Rounding:
    rule = Rounding.named(rounding or "round:0")
    if rule.decimals:
        raise InputError("with clock times a tick is a second: use floor:0, round:0 or ceil:0")
    return rule
