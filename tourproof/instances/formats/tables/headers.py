"""Recognising the columns of a stop table by their headers."""

import re
import unicodedata
from typing import NamedTuple

from tourproof.errors import InputError, quoted

# Within a role, an earlier spelling wins over a later one.
_SPELLINGS = {
    "name": "name stopname customername locationname label stop customer client location place "
    "site title id stopid customerid locationid node nodeid custno no nr number address",
    "x": "x xcoord xcoordinate coordx east easting",
    "y": "y ycoord ycoordinate coordy north northing",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "open": "open opens opening opentime openingtime opensat earliest earliesttime earlieststart "
    "earliestarrival early ready readytime windowstart windowopen windowfrom timewindowstart "
    "twstart twopen twearly start starttime from timefrom notbefore begin ej",
    "close": "close closes closing closetime closingtime closesat latest latesttime lateststart "
    "latestarrival late due duedate duetime deadline windowend windowclose windowto "
    "timewindowend twend twclose twlate end endtime to timeto until notafter lj",
    "window": "window timewindow openinghours hours",
    "service": "service servicetime serviceduration duration stoptime dwell dwelltime visittime",
    "prize": "prize profit score reward",
    "wait weight": "waitweight waitingweight waitcost",
}
_ROLES = {
    spelling: (role, rank)
    for role, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
_UNITS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "m": "m metre metres meter meters",
    "km": "km kilometre kilometres kilometer kilometers",
}
_UNIT_OF = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings.split()}


class Column(NamedTuple):
    place: int
    unit: str | None


class Header(NamedTuple):
    columns: dict[str, Column]
    notes: list[str]
    width: int


def _recognised(cell: str) -> tuple[str, int, str | None] | None:
    """A header's role, the rank of its spelling, and the unit that it states."""
    text = unicodedata.normalize("NFKC", cell).casefold()
    words = re.findall(r"\w+", text.replace("_", " "))
    unit = _UNIT_OF.get(words[-1]) if len(words) > 1 else None
    bare = re.findall(r"\w+", re.sub(r"[(\[].*", "", text).replace("_", " "))
    without_unit = [word for word in words[:-1] if word != "in"] if unit else words
    for candidate, stated in ((words, None), (without_unit, unit), (bare, unit)):
        if found := _ROLES.get("".join(candidate)):
            return *found, stated
    return None


def count_roles(cells: list[str]) -> int:
    return len(
        {found[0] for cell in cells[:200] if len(cell) < 80 and (found := _recognised(cell))}
    )


def parse_header(cells: list[str]) -> Header:
    chosen: dict[str, tuple[int, Column]] = {}
    for place, cell in enumerate(cells):
        if found := _recognised(cell):
            role, rank, unit = found
            if role in chosen and role != "name":
                raise InputError(
                    f"{quoted(cells[chosen[role][1].place])} and {quoted(cell)} both give the "
                    f"{role}; rename or remove one (a stop has one window)"
                )
            if role not in chosen or rank < chosen[role][0]:
                chosen[role] = rank, Column(place, unit)
    columns = {role: column for role, (_, column) in chosen.items()}
    for first, second in (("x", "y"), ("latitude", "longitude")):
        if (first in columns) != (second in columns):
            present, absent = (first, second) if first in columns else (second, first)
            raise InputError(f"there is a column for {present} but none for {absent}")
    for role, rival in (("x", "latitude"), ("window", "open"), ("window", "close")):
        if role in columns and rival in columns:
            raise InputError(f"there are columns for both {role} and {rival}; keep one kind")
    used = {column.place for column in columns.values()}
    notes = [_ignoring(cell) for place, cell in enumerate(cells) if cell and place not in used]
    if not columns.keys() & {"open", "close", "window"}:
        notes.append("no column gives an opening or a closing time, so every stop is always open")
    return Header(columns, notes, len(cells))


def _ignoring(cell: str) -> str:
    stem = _recognised(re.sub(r"\d|second|2nd", "", cell.casefold()))
    reason = ""
    if stem and stem[0] in ("open", "close", "window"):
        reason = ": a stop has one window, and several are not modelled"
    elif re.search(r"demand|capacity|load|weight|volume|quantity", cell.casefold()):
        reason = ": loads and capacities are not modelled"
    return f"the column {quoted(cell)} is ignored{reason}"
