"""Orienteering files, and what they share with Solomon's: one customer a line."""

from dataclasses import dataclass, field

from tourproof.errors import InputError
from tourproof.instances.arguments import require_size
from tourproof.instances.formats.options import Options
from tourproof.instances.formats.source import (
    Row,
    Source,
    finest,
    joined,
    parse_whole,
    parse_window,
    table,
)
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import from_numbers, is_number

_HEADER_NUMBERS = 6
_LEAST_FIELDS = 9


@dataclass
class Customers:
    lines: dict[int, int] = field(default_factory=dict)
    points: list[Row] = field(default_factory=list)
    service: list[Row] = field(default_factory=list)
    prizes: list[Row] = field(default_factory=list)
    windows: list[Row] = field(default_factory=list)

    def add(
        self, line: int, number: str, point: list[str], service: str, prize: str, window: list[str]
    ) -> None:
        label = parse_whole(number, "a customer's number")
        if self.lines.setdefault(label, line) != line:
            raise InputError(f"customer {label} is already on line {self.lines[label]}")
        require_size(len(self.lines))
        self.points.append((line, from_numbers(point)))
        self.windows.append((line, parse_window(window)))
        for what, text, rows in (
            ("service time", service, self.service),
            ("prize", prize, self.prizes),
        ):
            rows.append((line, from_numbers([text])))
            if rows[-1][1].values[0] < 0:
                raise InputError(f"negative {what} {text}")

    def instance(self, name: str, rounding: str) -> Instance:
        return Instance.from_coordinates(
            table(self.points, finest(self.points)),
            table(self.windows, finest(self.windows)),
            service=joined(self.service, finest(self.service)),
            prizes=joined(self.prizes, finest(self.prizes)),
            labels=list(self.lines),
            rounding=rounding,
            name=name,
        )


def looks_like_orienteering(lines: list[str]) -> bool:
    """Six numbers, however they are wrapped, and then the depot's row."""
    count = 0
    for line in lines:
        fields = line.replace(";", " ").split()
        fields = line.split(",") if len(fields) == 1 else fields
        if count == _HEADER_NUMBERS:
            return len(fields) >= _LEAST_FIELDS or len(lines[0].replace(";", " ").split()) == 4
        if not all(is_number(it.replace(",", ".")) for it in fields):
            return False
        count += len(fields)
    return count == _HEADER_NUMBERS and len(lines[0].split()) == 4


def read_orienteering(source: Source, name: str, options: Options) -> Instance:
    header: list[str] = []
    while len(header) < _HEADER_NUMBERS:
        header += source.numbers(source.take("the six numbers of the header")).split()
    if len(header) > _HEADER_NUMBERS:
        raise InputError(f"the header has {len(header)} numbers, not {_HEADER_NUMBERS}")
    expected = parse_whole(header[2], "the number of customers")
    require_size(expected + 1)
    customers = Customers()
    for line in source:
        fields = source.numbers(line).split()
        listed = parse_whole(fields[6], "the length of a list") if len(fields) > 6 else 0
        if len(fields) != _LEAST_FIELDS + listed or listed < 0:
            raise InputError(
                f"the row has {len(fields)} fields, not {_LEAST_FIELDS + max(listed, 0)}: "
                "id x y service prize f a, then a entries, then open close"
            )
        if len(customers.lines) > expected:
            raise InputError(f"the header announces {expected} customers, but there are more")
        customers.add(source.line, fields[0], fields[1:3], fields[3], fields[4], fields[-2:])
    if len(customers.lines) <= expected:
        found = max(len(customers.lines) - 1, 0)
        raise InputError(f"the header announces {expected} customers, but there are {found}")
    default = "floor:2" if finest(customers.points) else "floor:1"
    return customers.instance(name, options.rounding or default)
