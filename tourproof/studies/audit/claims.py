"""Reading claims: a CSV, the collection's table or tour lists, solution files, or a set's tours."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, require_at_most
from tourproof.instances.formats.neural import is_neural_set, read_set
from tourproof.instances.formats.source import Source, parse_whole
from tourproof.instances.formats.tables.cells import LARGEST_TABLE, is_workbook
from tourproof.instances.formats.tables.named_rows import OVERFLOW, delimiter_in, named_rows
from tourproof.instances.names import files_under
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import is_number
from tourproof.studies.audit.conventions import convention_named
from tourproof.validate.claims import Claim

SHIPPED_CLAIMS = Path(__file__).parents[2] / "library" / "data" / "claims"

_SOLUTION_ENDINGS = (".tour", ".sol", ".json")
_NO_NUMBER = ("", "*", "-")


@dataclass(frozen=True)
class Statement:
    """One claim as it was written. Routes and stops are labels."""

    instance: str
    origin: str
    number: Claim | None = None
    is_bound: bool = False
    objective: Objective | None = None
    vehicles: int | None = None
    set_name: str | None = None
    set_hint: str | None = None
    routes: tuple[tuple[str, ...], ...] | None = None
    solution_file: Path | None = None
    tour_file: Path | None = None
    """A test set's file of tours, of which this is number `index`."""
    length: float | None = None
    """What that file stores with the tour."""
    index: int | None = None
    stops: str | None = None
    rounding: str | None = None
    convention: str | None = None
    source: str = ""
    transcribed: bool = False
    """Whether it comes from extracted text, where a digit may have slipped."""
    starred: bool = False
    """Whether its table marks it as optimal."""
    error: str | None = None


def read_statements(path: FilePath) -> list[Statement]:
    """In a folder, a file that holds no claims is one bad row among the rest."""
    if not Path(path).is_dir():
        statements = list(_statements_in(Path(path)))
    else:
        statements = []
        for file in files_under(path):
            try:
                statements += _statements_in(file)
            except InputError as error:
                statements.append(Statement(file.name, str(file), error=error.cause))
    if not statements:
        raise InputError("there are no claims here", path)
    return statements


def _statements_in(file: Path) -> Iterator[Statement]:
    if is_neural_set(file):
        yield from _stored_tours(file)
        return
    require_at_most(file, LARGEST_TABLE, "claims")
    # Lists and solution files name no objective, but their folder or their own name may.
    words = re.findall(r"[a-z]+", f"{file.absolute().parent.name} {file.stem}".casefold())
    objective = next((it for it in Objective if it.value in words), None)
    if file.suffix.lower() in _SOLUTION_ENDINGS and file.is_file():
        yield Statement(file.stem, str(file), objective=objective, solution_file=file)
    elif is_workbook(file) or delimiter_in(Source(file).head):
        for line, row in named_rows(file):
            yield from _row_statements(
                row, f"{file.name if SHIPPED_CLAIMS in file.parents else file}, line {line}"
            )
    else:
        listed = list(_tour_list(file, objective))
        if listed and all(statement.error for statement in listed):
            raise InputError(
                "expected a CSV header with instance and value, or a tour list's rows of "
                "instance, value, violations and stops",
                file,
                int(listed[0].origin.rpartition(" ")[2]),
            )
        yield from listed


def _stored_tours(file: Path) -> Iterator[Statement]:
    stored = read_set(file)
    for index in range(len(stored.tours)):
        name, origin = f"{file.stem}#{index}", f"{file}, tour {index}"
        statement = Statement(name, origin, objective=Objective.TRAVEL, tour_file=file, index=index)
        try:
            if (tour := stored.tour(index)) is None:
                raise InputError("its solver gave no tour")
        except InputError as error:
            yield replace(statement, error=error.cause)
        else:
            yield replace(statement, routes=(tuple(map(str, tour.stops)),), length=tour.length)


def _tour_list(file: Path, objective: Objective | None) -> Iterator[Statement]:
    source = Source(file)
    for line in source:
        name, *fields = line.split()
        statement = Statement(
            name, f"{file}, line {source.line}", objective=objective, set_hint=file.stem
        )
        if len(fields) < 2 or not all(map(is_number, fields)):
            yield replace(statement, error="expected an instance, a value, violations and stops")
        else:
            yield replace(statement, number=Claim.of(fields[0]), routes=(tuple(fields[2:]),))


def _row_statements(row: dict[str, str], origin: str) -> Iterator[Statement]:
    """A row with a value and a bound makes two claims."""
    statement = Statement(row["instance"], origin, source=row.get("source", ""))
    try:
        if OVERFLOW in row:
            raise InputError("the row has more cells than the header; quote those with commas")
        vehicles = row.get("vehicles")
        routes = [part for part in row.get("routes", "").split("|") if part.strip()]
        statement = replace(
            statement,
            objective=Objective.named(row["objective"]) if row.get("objective") else None,
            vehicles=parse_whole(vehicles, "a number of vehicles") if vehicles else None,
            set_name=row.get("set") or None,
            stops=row.get("stops") or None,
            rounding=row.get("rounding") or None,
            convention=convention_named(row["convention"]) if row.get("convention") else None,
            transcribed=row.get("transcribed", "").casefold() in ("yes", "true", "1"),
        )
        value, bound = (
            None if row.get(key, "") in _NO_NUMBER else Claim.of(row[key], key)
            for key in ("value", "bound")
        )
        if value is None and bound is None and not routes:
            raise InputError(f"the row for {quoted(row['instance'])} has no value, bound or routes")
    except InputError as error:
        yield replace(statement, error=error.cause)
        return
    if value is not None or routes:
        listed = tuple(map(_labels_in, routes)) if routes else None
        starred = "*" in (row.get("bound"), row.get("optimalitygap"))
        yield replace(statement, number=value, routes=listed, starred=starred)
    if bound is not None:
        yield replace(
            statement, number=bound, is_bound=True, source=row.get("boundfrom", statement.source)
        )


def _labels_in(route: str) -> tuple[str, ...]:
    """Names may hold spaces, so any other separator goes first."""
    separator = r"\s*(?:[,;]|->)\s*" if re.search(r"[,;]|->", route) else r"\s+"
    return tuple(filter(None, re.split(separator, route.strip())))
