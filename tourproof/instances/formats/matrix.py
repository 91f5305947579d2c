"""The matrix format of López-Ibáñez and Blum: the node count, the matrix, then the windows."""

import re
from decimal import Decimal

from tourproof.errors import InputError
from tourproof.instances.arguments import require_size
from tourproof.instances.formats.arcs import ArcRows
from tourproof.instances.formats.options import Options
from tourproof.instances.formats.source import (
    Row,
    Source,
    finest,
    parse_whole,
    parse_window,
    table,
)
from tourproof.instances.instance import Instance
from tourproof.instances.ticks import is_number

_SERVICE_SUM = re.compile(r"Sum of service times:\s*(\d{1,18}(\.\d+)?)", re.IGNORECASE | re.ASCII)


def looks_like_matrix(line: str) -> bool:
    return is_number(line)


def read_matrix(source: Source, name: str, options: Options) -> Instance:
    size = parse_whole(source.take("the number of nodes"), "the number of nodes")
    require_size(size)
    arcs = ArcRows(options.rounding)
    rows = [_matrix_row(source, arcs, origin, size) for origin in range(size)]
    windows = [_window(source, node, size) for node in range(size)]
    if source.peek() is not None:
        source.take()
        raise InputError(f"the file goes on after the last of its {size} windows")
    decimals = finest(rows, windows)
    travel = table(rows, decimals, size + 1)
    instance = Instance(travel, table(windows, decimals), rounding=arcs.rounding, name=name)
    stated = _SERVICE_SUM.search(" ".join(source.comments))
    service = Decimal(stated[1]) if stated else 0
    return instance.replaced(service_in_costs=service, hides_service=True) if service else instance


def _matrix_row(source: Source, arcs: ArcRows, origin: int, size: int) -> Row:
    what = f"row {origin + 1} of the {size} in the matrix"
    row = arcs.of_line(source.numbers(source.take(what), size), slice(origin, origin + 1))
    if len(row.values) != size:
        raise InputError(f"{what} has {len(row.values)} entries, not {size}")
    return source.line, row


def _window(source: Source, node: int, size: int) -> Row:
    what = f"window {node + 1} of {size}"
    fields = source.numbers(source.take(what), 2).split()
    if len(fields) != 2:
        raise InputError(f"{what} needs an opening and a closing time, not {len(fields)} entries")
    return source.line, parse_window(fields)
