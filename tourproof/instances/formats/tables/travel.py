"""Travel between the stops of a table: along straight lines at a speed, or by a matrix."""

from fractions import Fraction
from typing import Any

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.clock import Clock
from tourproof.instances.formats.options import Options
from tourproof.instances.formats.tables.moments import SECONDS
from tourproof.instances.formats.tables.places import DEGREES
from tourproof.instances.instance import Instance
from tourproof.instances.rounding import DEFAULT_ROUNDING, Rounding, euclidean_distances, scaled
from tourproof.instances.ticks import Number, Ticks, parse_decimal

# The mean radius of the WGS 84 ellipsoid, in metres.
_EARTH_RADIUS = 6_371_008.8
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
    distances = _great_circles(points) if unit == DEGREES else _straight_lines(points)
    to_metres = _positive(options.detour, "detour") * _METRES[unit]
    to_seconds = to_metres * Fraction(36, 10) / _positive(options.speed, "speed")
    way = "great circles" if unit == DEGREES else f"straight lines between x/y in {unit}"
    instance = Instance(
        scaled(distances, to_seconds, rule),
        costs=scaled(distances, to_metres, rule),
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
    rule, distances = Rounding.named(rounding), _straight_lines(points)
    return Instance(
        scaled(distances, detour / speed, rule),
        costs=scaled(distances, detour, rule),
        coordinates=points,
        rounding=rounding,
        **arguments,
    ).noting(f"times are plain numbers: travel takes distance times {detour}, divided by {speed}")


def _straight_lines(points: Ticks) -> Ticks:
    return euclidean_distances(points, Rounding("round", 6))


def _great_circles(points: Ticks) -> Ticks:
    """In metres, to a millimetre."""
    longitude, latitude = np.radians(points.values / 10**points.decimals).T
    millimetres = np.empty((len(latitude), len(latitude)), np.int64)
    for origin, (meridian, parallel) in enumerate(zip(longitude, latitude, strict=True)):
        across = np.cos(parallel) * np.cos(latitude) * np.sin((longitude - meridian) / 2) ** 2
        haversine = np.minimum(np.sin((latitude - parallel) / 2) ** 2 + across, 1)
        millimetres[origin] = np.rint(2000 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine)))
    return Ticks(millimetres, 3)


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
