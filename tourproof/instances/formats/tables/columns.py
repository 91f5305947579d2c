"""Which column plays which role, and whether the others can safely be ignored."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from tourproof.errors import InputError, quoted
from tourproof.instances.formats.numerals import in_ascii
from tourproof.instances.formats.options import Options, without_effect
from tourproof.instances.formats.tables.headers import (
    ROLES,
    WINDOW_ROLES,
    key_of,
    nearest_role,
    recognised,
    rule_in,
    unit_in,
    why_not_read,
    window_part,
    words_of,
)
from tourproof.instances.formats.tables.moments import is_blank, is_date, is_time_or_range
from tourproof.instances.ticks import is_number

_RULE_WORD = re.compile(
    r"time|durat|window|^tw|open|clos|deadline|^due|^eta$|^etd$|arriv|depart(?!ment)|earl|^late|"
    r"^serv|^svc|wait|dwell|unload|loading|handling|setup|stay|^start|^end$|finish|until|slot|"
    r"shift|^min(s|utes?)?$|^sec(s|onds)?$|^h(rs?|ours?)?$|prize|profit|reward|penalt|"
    r"zeit|dauer|tiempo|duraci|dur\u00e9e|temps|tempo|heure|hora|tijd|czas|"
    r"\u0432\u0440\u0435\u043c|\u043c\u0438\u043d|\u6642\u9593|\u65f6\u95f4|\uc2dc\uac04"
)
_LOAD = re.compile(r"demand|capacity|load|weight|volume|quantity")
_IDENTIFIER = re.compile(r"phone|^tel|mobile|fax|zip|post|code|^id$|^no$|^nr$|number|unnamed|index")
_DAYS = ("day", "weekday", "deliveryday", "visitday")
_RIVALS = (("x", "latitude"), ("window", "open"), ("window", "close"))


class Column(NamedTuple):
    """`title` is the header, or "column 3" where there is none. `cells` has one for each stop."""

    place: int
    title: str
    cells: Sequence[str]
    unit: str | None = None

    def is_called(self, header: str) -> bool:
        return key_of(header) in (key_of(self.title), f"column{self.place + 1}")

    @property
    def filled(self) -> list[str]:
        return [in_ascii(cell) for cell in self.cells if not is_blank(cell)]

    @property
    def names_each_stop(self) -> bool:
        return all(self.cells) and len(set(self.cells)) == len(self.cells)


class Columns(NamedTuple):
    by_role: dict[str, Column]
    spare: list[Column]
    """Those without a role, which the caller has not asked to leave out."""
    notes: list[str]


def assign_roles(columns: list[Column], options: Options) -> Columns:
    notes = [
        without_effect(f"--ignore {quoted(header)}", "there is no such column")
        for header in options.ignore
        if not any(column.is_called(header) for column in columns)
    ]
    stated = _stated_roles(columns, options.column or [])
    taken = {column.place for column in stated.values()}
    kept = [it for it in columns if not any(map(it.is_called, options.ignore))]
    by_role = _recognised_roles([it for it in kept if it.place not in taken], set(stated)) | stated
    roles = (found.role for it in kept if not it.filled and (found := recognised(it.title)))
    _require_consistent(by_role, set(roles) - set(ROLES))
    taken = {column.place for column in by_role.values()}
    spare = [column for column in kept if column.place not in taken]
    for column in spare:
        _require_harmless(column, by_role, spare)
    for column in columns:
        if column.place not in taken and column.title != f"column {column.place + 1}":
            reason = ": loads and capacities are not modelled" * _is_about(column, _LOAD)
            notes.append(f"the column {quoted(column.title)} is ignored{reason}")
    if not any(map(window_part, by_role)):
        notes.append("no column gives an opening or a closing time, so every stop is always open")
    return Columns(by_role, spare, notes)


def _stated_roles(columns: list[Column], pairs: list[tuple[str, str]]) -> dict[str, Column]:
    stated: dict[str, Column] = {}
    for written, header in pairs:
        found = recognised(re.sub(r"^budget", "time budget", written))
        if found is None:
            raise InputError(
                f"--column: unknown role {quoted(written)}; choose from {', '.join(ROLES)}"
            )
        if found.role in stated:
            raise InputError(f"--column gives the {found.role} twice")
        matches = [column for column in columns if column.is_called(header)]
        if len(matches) != 1:
            raise InputError(
                f"--column: {len(matches)} columns are called {quoted(header)}; "
                "name one by its header, or by its place as in 'column 3'"
            )
        stated[found.role] = matches[0]._replace(unit=found.unit or unit_in(matches[0].title))
    return stated


def _recognised_roles(columns: list[Column], stated: set[str]) -> dict[str, Column]:
    by_role: dict[str, Column] = {}
    names: list[tuple[int, Column]] = []
    for column in columns:
        found = recognised(column.title)
        if found is None:
            if words_of(column.title)[-1:] in (["id"], ["name"]) and column.names_each_stop:
                names.append((len(columns) + 100, column))
        elif found.role == "name":
            names.append((found.rank, column))
        elif found.role not in ROLES and not column.filled:
            # A template's columns for further windows, which no stop has.
            continue
        elif found.role in by_role:
            raise InputError(
                f"{quoted(by_role[found.role].title)} and {quoted(column.title)} both give the "
                f"{found.role}; leave one out with --ignore 'column {column.place + 1}', or choose "
                f"with --column {found.role}=HEADER"
                + f"; a second window's is {found.role}2"
                * (found.role in WINDOW_ROLES)
            )
        elif found.role not in stated:
            by_role[found.role] = column._replace(unit=found.unit)
    if names:
        by_role["name"] = min(names, key=lambda it: (not it[1].names_each_stop, it[0]))[1]
    return by_role


def _require_consistent(by_role: dict[str, Column], empty: set[str]) -> None:
    further = sorted({part[1] for role in by_role if (part := window_part(role))} - {1})
    ends = [(f"open{number}", f"close{number}") for number in further]
    for first, second in (("x", "y"), ("latitude", "longitude"), *ends):
        # An empty closing is no limit, in a further window as in the first.
        if (first in by_role) != (second in by_role) and not {first, second} & empty:
            present, absent = (first, second) if first in by_role else (second, first)
            raise InputError(
                f"there is a column for {present} but none for {absent}; "
                f"name it with --column {absent}=HEADER, "
                f"or pass --ignore {quoted(by_role[present].title)}"
            )
    for role, rival in (*_RIVALS, *((f"window{it}", f"open{it}") for it in further)):
        if role in by_role and rival in by_role:
            raise InputError(
                f"there are columns for both {role} and {rival}; leave one kind out with --ignore"
            )


def _require_harmless(column: Column, by_role: dict[str, Column], spare: list[Column]) -> None:
    """A column that could change the answer is left out only at the caller's word."""
    found, cells, title = recognised(column.title), column.filled, quoted(column.title, 80)
    if not cells or found is not None:
        return
    times = sum(map(is_time_or_range, cells))
    if why := why_not_read(column.title, holds_times=times > 0):
        raise InputError(f"the column {title}: {why}; to go on without it, pass --ignore {title}")
    is_numeric = 2 * (times + sum(map(_is_numeral, cells))) >= len(cells)
    unfilled = set(ROLES) - by_role.keys() - (set(WINDOW_ROLES) if "window" in by_role else set())
    role = nearest_role(column.title, unfilled - {"x", "y", "latitude", "longitude"})
    if role and (is_numeric or role in ("name", "after", "required")):
        doubt = f"may be meant as the {role}"
    elif 2 * times >= len(cells) or (is_numeric and _is_about(column, _RULE_WORD)):
        role, doubt = None, "seems to hold times, durations or prizes"
    elif role := rule_in(column.title):
        doubt = f"may be meant as the {role}" + ", which takes one column" * (role in by_role)
    elif len(set(cells)) > 1 and (all(map(is_date, cells)) or key_of(column.title) in _DAYS):
        role, doubt = None, "puts the stops on different days"
    elif role := _missing_end(column, by_role, spare):
        doubt = f"may hold the {role} times"
    else:
        return
    meant = quoted(f"{role or 'ROLE'}={column.title}", 90)
    choices = "" if role else f", where ROLE is one of {', '.join(ROLES)},"
    raise InputError(
        f"the column {title} is not recognised, and {doubt}; pass --column {meant}{choices} "
        f"to use it, or --ignore {title} to go on without it"
    )


def _missing_end(column: Column, by_role: dict[str, Column], spare: list[Column]) -> str | None:
    """The end of the window that the table lacks, if this column and its neighbour make one."""
    unknown = {it.place: it for it in spare if recognised(it.title) is None}
    opening, closing = by_role.get("open"), by_role.get("close")
    if "window" in by_role or (opening and closing):
        return None
    if opening is not None:
        return "close" if _is_window(opening, column) else None
    closing = closing or unknown.get(column.place + 1)
    return "open" if closing is not None and _is_window(column, closing) else None


def _is_window(opening: Column, closing: Column) -> bool:
    if closing.place != opening.place + 1 or any(
        _is_about(it, _LOAD) or _is_about(it, _IDENTIFIER) for it in (opening, closing)
    ):
        return False
    pairs = [it for it in zip(opening.cells, closing.cells, strict=True) if all(it)]
    return bool(pairs) and all(
        is_number(first) and is_number(last) and Decimal(first) <= Decimal(last)
        for first, last in pairs
    )


def _is_about(column: Column, subject: re.Pattern[str]) -> bool:
    return any(subject.search(word) for word in words_of(column.title))


def _is_numeral(cell: str) -> bool:
    """A number or a range of two, in any style."""
    return re.fullmatch(r"-?[\d.,]*\d( ?- ?[\d.,]*\d)?", cell) is not None
