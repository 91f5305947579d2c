"""Values to compare a campaign's results with."""

from collections import defaultdict
from decimal import Decimal
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from tourproof.errors import InputError
from tourproof.files import FilePath
from tourproof.instances.formats.neural import split_member
from tourproof.instances.formats.source import parse_whole
from tourproof.instances.formats.tables.named_rows import named_rows
from tourproof.instances.names import name_key
from tourproof.instances.objective import Objective
from tourproof.instances.ticks import parse_decimal


class Reference(NamedTuple):
    folders: tuple[str, ...]
    name: str
    objective: Objective | None
    vehicles: int
    value: Decimal
    source: str


class References:
    """A CSV with `file` (or `instance`) and `value`, and maybe objective and vehicles."""

    def __init__(self, path: FilePath | None) -> None:
        self._by_name: defaultdict[tuple[str, int | None], list[Reference]] = defaultdict(list)
        for line, row in named_rows(path, needed=("instance", "value")) if path else ():
            try:
                file = PurePosixPath(row["instance"].replace("\\", "/"))
                reference = Reference(
                    file.parts[:-1],
                    file.name,
                    Objective.named(row["objective"]) if row.get("objective") else None,
                    parse_whole(row.get("vehicles") or "1", "a number of vehicles"),
                    parse_decimal(row["value"]),
                    row.get("source", ""),
                )
            except InputError as error:
                raise InputError(error.cause, path, line) from None
            self._by_name[_key(file.name)].append(reference)

    def find(self, file: Path, objective: Objective, vehicles: int) -> Reference | None:
        """A row that names a folder is only for a file in a folder of that name."""
        folder = file.absolute().parent.name
        rows = [
            row
            for row in self._by_name.get(_key(file.name), [])
            if row.objective in (None, objective) and row.vehicles == vehicles
        ]
        placed = [row for row in rows if row.folders[-1:] == (folder,)]
        named = [row for row in rows if row.name == file.name]
        unplaced = [row for row in rows if not row.folders]
        found = placed or named or unplaced
        return found[0] if len({row.value for row in found}) == 1 else None


def _key(name: str) -> tuple[str, int | None]:
    file, index = split_member(name)
    return name_key(file), index


def threshold(reference: Decimal, objective: str) -> Decimal:
    """The worst value that reaches a reference. One with two decimals or more may be rounded."""
    exponent = int(reference.as_tuple().exponent)
    return reference + Objective(objective).sign * Decimal(5).scaleb(exponent - 1) * (exponent < -1)


def reaches(value: Decimal | None, reference: Decimal, objective: str) -> bool:
    sign = Objective(objective).sign
    return value is not None and sign * value <= sign * threshold(reference, objective)
