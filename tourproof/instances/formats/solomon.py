"""Solomon's VRPTW files, and the TSPTW files that Dumas et al. wrote in their layout."""

import re

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.formats.customer_lists import Customers
from tourproof.instances.formats.options import Options
from tourproof.instances.formats.source import Source, finest
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.rounding import DEFAULT_ROUNDING
from tourproof.instances.ticks import is_number

END_MARKER = "999"

_HEADINGS = {
    "number": r"CUST(OMER)? ?(NO|NR|NUMBER|ID)",
    "x": r"X( ?COORD(INATE)?)?",
    "y": r"Y( ?COORD(INATE)?)?",
    "demand": r"DEMAND",
    "ready": r"READY( ?TIME)?",
    "due": r"DUE( ?(DATE|TIME))?",
    "service": r"SERVICE( ?TIME)?",
}
_HEADING = re.compile(
    "|".join(rf"(?P<{name}>{it})\b" for name, it in _HEADINGS.items()) + r"|(?P<other>\S+)"
)
_OPTIONAL = {"demand", "service"}


def _headings(line: str) -> list[str]:
    """Each column's role, or its word in capitals if it has none."""
    words = " ".join(re.findall(r"[^\W_]+", line.upper()))
    return [it["other"] or str(it.lastgroup) for it in _HEADING.finditer(words)]


def _is_heading(line: str) -> bool:
    if "CUST" not in line.upper():
        return False
    roles = _HEADINGS.keys() & _headings(line)
    return "number" in roles and (len(roles) >= 5 or line.upper().startswith("CUST NO"))


def looks_like_solomon(lines: list[str]) -> bool:
    return any(map(_is_heading, lines))


def has_only_solomons_columns(lines: list[str]) -> bool:
    """Otherwise a file with separators is better read as a stop table."""
    heading = next(filter(_is_heading, lines))
    is_his = "CUST NO" in " ".join(heading.upper().split()) and not re.search(r"\d:\d\d", lines[-1])
    return is_his and sorted(_headings(heading)) == sorted(_HEADINGS)


def read_solomon(source: Source, name: str, options: Options) -> Instance:
    is_titled_as_dumas = (source.peek() or "").startswith("!!")
    while not _is_heading(heading := source.take("the heading CUST NO.")):
        pass
    headings = _headings(heading)
    _require_known(headings, options.ignore)
    customers, has_end_marker = Customers(), False
    for line in source:
        fields = source.numbers(line, len(headings)).split()
        if len(fields) != len(headings):
            raise InputError(
                f"the row has {len(fields)} fields, not {len(headings)}: {' '.join(headings)}"
            )
        row = dict.fromkeys(_OPTIONAL, "0") | dict(zip(headings, fields, strict=True))
        number = row.pop("number")
        if source.peek() is None and is_end_marker(number, list(row.values())):
            has_end_marker = True
            break
        point, window = [row["x"], row["y"]], [row["ready"], row["due"]]
        customers.add(source.line, number, point, row["service"], row["demand"], window)
    if not customers.lines:
        raise InputError("the file ends here, without a depot")
    is_dumas = is_titled_as_dumas or (has_end_marker and not finest(customers.points))
    instance = customers.instance(
        name, options.rounding or ("floor:0" if is_dumas else DEFAULT_ROUNDING)
    ).replaced(default_objective=Objective.TRAVEL)
    instance = instance.noting(
        *(f"the column {quoted(it)} is ignored" for it in headings if it.isupper())
    )
    assert instance.prizes is not None
    if (is_dumas or has_end_marker) and not instance.prizes.values.any():
        instance = instance.replaced(prizes=None)
    else:
        instance = instance.noting(
            "demands and capacity are ignored, except that the prize objective collects demands"
        )
    return _with_dumas_distances(instance) if is_dumas and not options.rounding else instance


def is_end_marker(number: str, others: list[str]) -> bool:
    is_zeros = all(is_number(it) and not float(it) for it in others)
    return number == END_MARKER and len(others) >= 4 and is_zeros


def _require_known(headings: list[str], ignored: list[str]) -> None:
    for word in headings:
        if word not in _HEADINGS and word not in map(str.upper, ignored):
            raise InputError(
                f"the column {quoted(word)} is not one of Solomon's; leave it out with "
                f"--ignore {quoted(word)}, or save the file as CSV"
            )
    for role in _HEADINGS:
        if (count := headings.count(role)) > 1 or not (count or role in _OPTIONAL):
            raise InputError(f"the heading has {count} columns for {role}, not 1")


def _with_dumas_distances(instance: Instance) -> Instance:
    """The collection's matrices come from one sweep in place, and not from all shortest paths."""
    costs = instance.costs.copy()
    for row in costs:
        through = (row[:, None] + costs).min(axis=0)
        for target in range(len(row)):
            if through[target] < row[target]:
                row[target] = through[target]
                through = np.minimum(through, row[target] + costs[target])
    return instance.replaced(costs=costs, times=instance.times - instance.costs + costs).noting(
        "distances are those of Dumas et al.: truncated, then shortened through other stops; "
        "--rounding gives plain ones"
    )
