"""From a stop table to an instance."""

from fractions import Fraction
from typing import Any

import numpy as np

from tourproof.errors import InputError
from tourproof.instances.arguments import require_size
from tourproof.instances.formats.options import without_effect
from tourproof.instances.formats.tables.durations import (
    SERVICE_UNITS,
    day_length,
    read_service,
    within_budget,
)
from tourproof.instances.formats.tables.labels import find_depot, read_labels
from tourproof.instances.formats.tables.matrices import Matrix, read_travel_matrix
from tourproof.instances.formats.tables.places import (
    DEGREES,
    Places,
    read_places,
    require_plausible_unit,
)
from tourproof.instances.formats.tables.rule_columns import read_after, read_required
from tourproof.instances.formats.tables.table import Table
from tourproof.instances.formats.tables.time_units import Setting
from tourproof.instances.formats.tables.travel import by_matrix, in_plain_units, on_the_road
from tourproof.instances.formats.tables.windows import Windows, header_units, read_windows
from tourproof.instances.instance import Instance
from tourproof.instances.rounding import Rounding, scaled
from tourproof.instances.ticks import Ticks, is_number

# Typical arcs up to this many minutes raise no question.
_PLAUSIBLE_MINUTES = 45


def read_table(table: Table, name: str) -> Instance:
    options, labels = table.options, read_labels(table)
    require_size(len(labels))
    table.depot = find_depot(table, labels)
    places, matrix = read_places(table), None
    if options.matrix is not None:
        if (options.speed, options.detour) != (None, None):
            raise InputError(
                "--matrix gives the travel times, so --speed and --detour do not apply"
            )
        namings = [list(map(str, labels)), *(it.cells for it in table.spare if it.names_each_stop)]
        matrix = read_travel_matrix(options, namings)
    elif places is None:
        raise InputError(
            "the table needs x and y, or latitude and longitude, or a --matrix; "
            "other headers need --column ROLE=HEADER",
            line=table.header_line,
        )
    windows = read_windows(table, _setting(table, places, matrix))
    order = [table.depot, *(row for row in range(len(labels)) if row != table.depot)]
    by_stop = {
        "windows": within_budget(table, windows),
        "service": read_service(table, windows),
        "prizes": table.amounts("prize", "0") if "prize" in table.columns else None,
        "wait_weights": table.amounts("wait weight", "1"),
        "points": places and places.points,
    }
    table.numerals.require_clear()
    arguments: dict[str, Any] = {
        key: ticks and Ticks(ticks.values[order], ticks.decimals) for key, ticks in by_stop.items()
    }
    arguments |= {"labels": [labels[row] for row in order], "name": name}
    if matrix is not None:
        arguments["coordinates"] = arguments.pop("points")
        instance = _with_matrix(table, windows, matrix, order, arguments)
    else:
        assert places is not None
        instance = _with_places(table, windows, places, arguments)
    after, required = read_after(table, labels), read_required(table)
    instance = instance.with_rules(
        after=after, required=required and [required[it] for it in order]
    )
    is_geographic = places is not None and places.unit == DEGREES
    return instance.replaced(geographic=is_geographic, notes=(*table.notes, *instance.notes))


def _setting(table: Table, places: Places | None, matrix: Matrix | None) -> Setting:
    options, length = table.options, places and places.unit
    service_unit, headed = table.unit_of("service", SERVICE_UNITS), header_units(table)
    time_units = {service_unit, *headed} - {None}
    has_units = length == DEGREES or len(time_units) > 1
    if options.times != "numbers":
        has_units |= options.speed is not None and bool(length or time_units)
        has_units |= matrix is not None and bool(matrix.unit or headed[0])
    others = [matrix and matrix.unit, service_unit if length != DEGREES else None]
    return Setting(
        has_units=has_units,
        has_speed=options.speed is not None,
        typical_arc=None if matrix is None else matrix.typical_arc,
        other_unit=next((unit for unit in others if unit in ("s", "h")), None),
        longest_service=max(map(float, filter(is_number, table.texts("service"))), default=0),
    )


def _with_places(
    table: Table, windows: Windows, places: Places, arguments: dict[str, Any]
) -> Instance:
    options = table.options
    require_plausible_unit(table, places, windows.on_clock)
    if options.matrix_unit:
        table.notes.append(without_effect("--matrix-unit", "there is no --matrix"))
    if windows.on_clock:
        return on_the_road(unit=places.unit or "m", options=options, **arguments)
    if options.unit:
        table.notes.append(without_effect("--unit", "the times are plain numbers"))
    return in_plain_units(options=options, **arguments)


def _with_matrix(
    table: Table, windows: Windows, matrix: Matrix, order: list[int], arguments: dict[str, Any]
) -> Instance:
    options = table.options
    travel = Ticks(matrix.ticks.values[np.ix_(order, order)], matrix.ticks.decimals)
    table.notes += matrix.notes
    if options.unit and "latitude" not in table.columns:
        table.notes.append(without_effect("--unit", "the matrix gives the travel times"))
    if matrix.unit is None and options.times != "numbers":
        _require_minutes(table, windows, matrix)
    if windows.on_clock:
        return by_matrix(travel, matrix.unit or "min", options, **arguments)
    if options.matrix_unit:
        table.notes.append(without_effect("--matrix-unit", "the times are plain numbers"))
    rounding = matrix.rounding and (options.rounding or matrix.rounding)
    if rounding:
        travel = scaled(travel, Fraction(1), Rounding.named(rounding))
    return Instance(travel, rounding=rounding, **arguments)


def _require_minutes(table: Table, windows: Windows, matrix: Matrix) -> None:
    """A matrix of no stated unit is in minutes, if that is plausible."""
    if not (windows.on_clock or windows.are_minutes_of_day):
        return
    day = day_length(table, windows) / (60 if windows.on_clock else 10**windows.ticks.decimals)
    typical = matrix.typical_arc
    is_too_long = typical > day / 3 or ("prize" not in table.columns and matrix.least_tour > day)
    if windows.number_unit:
        doubt = f"the windows are in {windows.number_unit}, and the matrix may be too"
    elif typical > _PLAUSIBLE_MINUTES and is_too_long:
        doubt = f"a typical trip in the matrix takes {typical:g}, which is long for minutes"
    elif 0 < typical < 0.75:
        doubt = f"a typical trip in the matrix takes {typical:g}, which is short for minutes"
    else:
        return
    raise InputError(f"{doubt}; give its unit with --matrix-unit s, min or h")
