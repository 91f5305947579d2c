"""Solution files: our JSON or VROOM's, a list, a TSPLIB tour, a VRPLIB `.sol` or a set's tours."""

import json
import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, numbered_lines, require_at_most
from tourproof.instances.arguments import Label
from tourproof.instances.formats.neural import is_neural_set, read_set, split_member
from tourproof.instances.formats.source import Source, parse_whole
from tourproof.instances.formats.tables.cells import cell_text, split_line
from tourproof.instances.formats.tsplib_fields import keyword_of, keywords, section_lines
from tourproof.instances.formats.vroom_routes import is_vroom_solution, vroom_routes
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import parse_decimal
from tourproof.validate.stored_tours import length_claim

SOLUTION_FORMAT_VERSION = 1
LARGEST_SOLUTION = 32 << 20

_ROUTE = re.compile(r"route\s*#?\s*\d*\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\s*:?\s*(\S+)", re.IGNORECASE)
_LENGTH = re.compile(r"length\s*=\s*(\d+(?:\.\d+)?)", re.IGNORECASE)
_WHOLE = re.compile(r"[+-]?\d{1,18}", re.ASCII)


@dataclass(frozen=True)
class Solution:
    """Routes, and what their file says about them.

    Attributes:
        routes: Lists of positions, without the depot.
        unknown: Stops that the instance does not have, as written.
        value: A value of `objective`. Formats that name no objective state the travel cost.
        objective: The objective that the file names.
        depart: The departure time, if it was fixed.
        vehicles: The size of the fleet, if the file states it.
    """

    routes: list[list[int]]
    unknown: list[Label] = field(default_factory=list)
    value: Decimal | None = None
    objective: str | None = None
    depart: Decimal | None = None
    vehicles: int | None = None

    def __str__(self) -> str:
        count = len(self.routes)
        facts = [f"{count} route{'s' * (count != 1)}", f"{sum(map(len, self.routes))} stops"]
        if self.unknown:
            facts.append(f"{len(self.unknown)} unknown")
        if self.value is not None:
            facts.append(f"stated {self.objective or Objective.TRAVEL} {self.value:f}")
        return ", ".join(facts)

    def __repr__(self) -> str:
        return f"<Solution: {self}>"


def read_solution(path: FilePath, instance: Instance) -> Solution:
    """Read a solution file for `instance`. The content decides the format."""
    if is_neural_set(path):
        return _read_stored_tour(path, instance)
    require_at_most(path, LARGEST_SOLUTION, "a solution")
    names: set[Label] = {str(label) for label in instance.labels}
    lines = [
        (number, text)
        for number, line in numbered_lines(path)
        if not (text := line.strip()).startswith("#") or _split_names(text, names)[0] in names
    ]
    first = lines[0][1] if lines else ""
    if re.match(r'\{\s*("|\}|$)|\[\s*(\[|$)', first):
        return _read_json(path, lines, instance)
    if first.startswith("route,stop,opens,"):
        raise InputError("a schedule is written only; give the solution as .json or .txt", path)
    if any(_ROUTE.fullmatch(text) for _, text in lines):
        return _read_vrplib(path, lines, instance)
    if any((keyword_of(text) or ("", ""))[0] in ("TOUR_SECTION", "DIMENSION") for _, text in lines):
        source = Source(path)
        with source.locating_errors():
            return _read_tour(source, instance)
    return _read_list(path, lines, instance)


def resolve_labels(routes: Iterable[Iterable[str]], instance: Instance) -> Solution:
    """Routes of labels, with or without the depot at their ends, as routes of positions."""
    positions: dict[Label, int] = {str(label): at for at, label in enumerate(instance.labels)}
    return _resolved([list(route) for route in routes], positions)


def node_numbers(instance: Instance) -> list[Label]:
    """Each position's number in a TSPLIB tour. A TSPLIB instance's labels are those already."""
    from_one: list[Label] = list(range(1, instance.size + 1))
    return list(instance.labels) if set(instance.labels) == set(from_one) else from_one


def _read_stored_tour(path: FilePath, instance: Instance) -> Solution:
    """The tour of the instance's own index. Its length is stated only where it is wrong."""
    tour = read_set(path).tour(split_member(instance.name)[1])
    if tour is None:
        raise InputError(f"there is no tour for {instance.name}", path)
    solution = resolve_labels([map(str, tour.stops)], instance)
    claim, is_right = length_claim(tour.length, instance, solution.routes[0])
    return replace(solution, value=None if claim is None or is_right else claim.printed)


def _read_json(path: FilePath, lines: list[tuple[int, str]], instance: Instance) -> Solution:
    try:
        document = json.loads("\n".join(text for _, text in lines), parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", path, lines[error.lineno - 1][0]) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("the JSON is nested too deeply, or has too long a number", path) from None
    if isinstance(document, list):
        document = {"routes": document}
    if is_vroom_solution(document):
        return _read_vroom(path, document, instance)

    def fault(key: str, cause: str) -> InputError:
        line = next((number for number, text in lines if f'"{key}"' in text), lines[0][0])
        return InputError(f'"{key}": {cause}', path, line)

    version = document.get("format_version", SOLUTION_FORMAT_VERSION)
    if version not in range(1, SOLUTION_FORMAT_VERSION + 1):
        raise fault("format_version", f"{quoted(version)} needs a newer tourproof")
    routes = document.get("routes")
    if not isinstance(routes, list) or not all(
        isinstance(route, list) and all(type(stop) is int for stop in route) for route in routes
    ):
        raise fault("routes", "expected a list of lists of positions")
    stated = {}
    for key, parse in (
        ("value", parse_decimal),
        ("objective", Objective.named),
        ("depart", parse_decimal),
        ("vehicles", lambda number: parse_whole(str(number), "a whole number")),
    ):
        try:
            stated[key] = None if document.get(key) is None else parse(document[key])
        except InputError as error:
            raise fault(key, error.cause) from None
    return Solution(routes, **stated)  # type: ignore[arg-type]


def _read_vroom(path: FilePath, document: dict[str, object], instance: Instance) -> Solution:
    """With jobs unassigned it answers `prize`. Its cost counts unless VROOM had to round it."""
    try:
        jobs, cost, has_unassigned = vroom_routes(document)
    except InputError as error:
        raise InputError(error.cause, path) from None
    solution = resolve_labels([map(str, route) for route in jobs], instance)
    if has_unassigned and instance.prizes is not None:
        return replace(solution, objective=Objective.PRIZE)
    is_exact = instance.vroom and instance.vroom.cost_factor == 1 and instance.decimals == 0
    value = Decimal(cost) if is_exact and cost is not None else None
    return replace(solution, objective=Objective.TRAVEL, value=value)


def _read_vrplib(path: FilePath, lines: list[tuple[int, str]], instance: Instance) -> Solution:
    written: list[list[Label]] = []
    value = None
    for number, text in lines:
        try:
            if match := _ROUTE.fullmatch(text):
                written.append([parse_whole(it, "a customer's number") for it in match[1].split()])
            elif match := _COST.fullmatch(text):
                value = parse_decimal(match[1])
            elif not text[0].isalpha():
                raise InputError(f"expected 'Route #1: ...' or 'Cost ...', found {quoted(text)}")
        except InputError as error:
            raise InputError(error.cause, path, number) from None
    return _resolved(written, {stop: stop for stop in range(instance.size)}, value)


def _read_tour(source: Source, instance: Instance) -> Solution:
    tours: list[list[Label]] = []
    value = None
    for key, text in keywords(source):
        if key == "COMMENT" and (match := _LENGTH.fullmatch(text)):
            value = parse_decimal(match[1])
        elif key == "COMMENT" and value is not None and text.startswith("Found by LKH"):
            value /= instance.lkh_scale
        elif key == "TOUR_SECTION":
            tours.append([])
            for line in section_lines(source):
                for node in (parse_whole(word, "a node number") for word in line.split()):
                    tours.append([]) if node == -1 else tours[-1].append(node)
        elif key.endswith("_SECTION"):
            raise InputError(f"this is an instance, not a tour: it has {key}")
    if not tours:
        raise InputError("the file has no TOUR_SECTION")
    numbers = node_numbers(instance)
    for tour in tours:
        if len(tour) > 1 and tour[0] == tour[-1]:
            tour.pop()
        if numbers[0] in tour:
            at = tour.index(numbers[0])
            tour[:] = tour[at:] + tour[:at]
    positions = {number: position for position, number in enumerate(numbers)}
    return _resolved([tour for tour in tours if tour], positions, value)


def _read_list(path: FilePath, lines: list[tuple[int, str]], instance: Instance) -> Solution:
    positions: dict[Label, int] = {str(label): at for at, label in enumerate(instance.labels)}
    positions |= {label: at for at, label in enumerate(instance.labels)}
    written: list[list[Label]] = []
    for number, text in lines:
        if instance.is_numbered:
            words = re.split(r"(?:[\s,;]|->)+", text.partition("#")[0].strip("[] \t"))
        else:
            words = _split_names(text, positions)
        route: list[Label] = []
        for word in filter(None, words):
            if instance.is_numbered and not _WHOLE.fullmatch(word):
                raise InputError(f"expected a stop's number, found {quoted(word)}", path, number)
            route.append(int(word) if instance.is_numbered else word)
        written.append(route)
    # A column is one route, unless there is a vehicle for each of its stops.
    if len(written) > instance.vehicles and all(len(route) == 1 for route in written):
        written = [[route[0] for route in written]]
    if instance.end is not None:
        written = [[it for it in route if str(it) != str(instance.end)] for route in written]
    return _resolved(written, positions)


def _split_names(text: str, names: Container[Label]) -> list[str]:
    """Names may hold spaces, so any other separator goes first."""
    if text in names:
        return [text]
    separator = next((mark for mark in ("\t", "->", ";", ",") if mark in text), None)
    if separator is None or separator == "->":
        return [word.strip() for word in text.split(separator)]
    return [cell_text(word) for word in split_line(text, separator)] or [text]


def _resolved(
    written: list[list[Label]],
    positions: Mapping[Label, int] | Mapping[int, int],
    value: Decimal | None = None,
) -> Solution:
    lookup: dict[Label, int] = dict(positions.items())
    routes = [[lookup[stop] for stop in route if stop in lookup] for route in written]
    for route in routes:
        for end in (0, -1):
            if route and route[end] == 0:
                del route[end]
    unknown = [stop for route in written for stop in route if stop not in lookup]
    return Solution(routes, unknown, value)
