"""Reading an instance, whatever its format."""

import os
import re
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, cache_folder, is_in_a_code_page, require_at_most
from tourproof.instances.arguments import Label
from tourproof.instances.formats.customer_lists import (
    looks_like_orienteering,
    looks_like_solomon,
    read_orienteering,
    read_solomon,
)
from tourproof.instances.formats.matrix import looks_like_matrix, read_matrix
from tourproof.instances.formats.source import Source, trimmed
from tourproof.instances.formats.tables.cells import (
    LARGEST_TABLE,
    frame_rows,
    is_workbook,
    text_rows,
    workbook_rows,
)
from tourproof.instances.formats.tables.stops import (
    TableOptions,
    delimiter_of,
    has_header,
    read_table,
)
from tourproof.instances.formats.tables.travel import LARGEST_MATRIX_FILE
from tourproof.instances.formats.tsplib import looks_like_tsplib, read_tsplib
from tourproof.instances.instance import Instance
from tourproof.instances.rounding import Rounding
from tourproof.instances.ticks import Number
from tourproof.instances.variants import ending_at, open_ended, with_stops

EXAMPLES = Path(__file__).parent / "examples"

_READERS = {
    "matrix": read_matrix,
    "tsplib": read_tsplib,
    "vrplib": read_tsplib,
    "orienteering": read_orienteering,
    "solomon": read_solomon,
}
FORMATS = (*_READERS, "table")
_EXAMPLE_PREFIX = "example:"
_MOST_TITLE_LINES = 3


def read(
    source: Any,
    *,
    format: str | None = None,
    rounding: str | None = None,
    stops: Iterable[Label] | str | None = None,
    end: Label | None = None,
    open: bool = False,
    speed: Number | None = None,
    detour: Number | None = None,
    unit: str | None = None,
    matrix: FilePath | None = None,
    depot: Label | None = None,
    times: str | None = None,
) -> Instance:
    """Read an instance.

    Args:
        source: A path, a shipped example ("example:city30"), a fetched instance
            ("dumas/n20w20.001"), or a pandas frame of stops.
        format: One of FORMATS. By default the content decides.
        rounding: For distances from coordinates, in place of the format's own.
        stops: Keep only the depot and the stops with these labels.
        end: The label of the stop where routes end, in place of the depot.
        open: Routes end at their last stop.
        speed: For a stop table: km/h with clock times, else distance for each unit of time.
        detour: For a stop table: how many times longer the road is than the straight line.
        unit: For a stop table with clock times: "m" or "km", the unit of x and y.
        matrix: For a stop table: a file of travel times, in minutes with clock times.
        depot: For a stop table: the depot's name, if it is not the first row.
        times: For a stop table: "clock" or "numbers", where the times could be either.
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {quoted(format)}; choose from {', '.join(FORMATS)}")
    if rounding is not None:
        Rounding.named(rounding)
    if end is not None and open:
        raise InputError("a route is open or has an end, not both")
    options = TableOptions(speed, detour, unit, matrix, depot, times)
    is_frame = hasattr(source, "itertuples")
    if not is_frame and not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or a pandas frame, not {type(source).__name__}")
    path = "the frame" if is_frame else locate(source)
    try:
        if is_frame:
            instance = read_table(frame_rows(source), "frame", rounding, options)
        else:
            instance = _read_file(path, format, rounding, options)
        if rounding is not None and instance.rounding is None:
            note = "the rounding has no effect, since the file decides every arc"
            instance = instance.replaced(notes=(*instance.notes, note))
        if stops is not None:
            listed = _listed(stops, instance) if isinstance(stops, str) else list(stops)
            is_unlisted = end is not None and str(end) not in map(str, listed)
            instance = with_stops(instance, [*listed, *([str(end)] if is_unlisted else [])])
        if end is not None:
            return ending_at(instance, end)
        return open_ended(instance) if open else instance
    except InputError as error:
        raise InputError(error.cause, error.path or path, error.line) from None


def locate(path: FilePath) -> FilePath:
    """The file that a name stands for."""
    name = str(path)
    if "\0" in name:
        raise InputError(f"{quoted(name)} is not a file's name")
    if os.path.lexists(path):
        return path
    if name.startswith(_EXAMPLE_PREFIX):
        examples = {_EXAMPLE_PREFIX + file.stem: file for file in sorted(EXAMPLES.iterdir())}
        if name not in examples:
            raise InputError(f"no such example; choose from {', '.join(examples)}", path)
        return examples[name]
    if len(Path(name).parts) == 2 and cache_folder().is_dir():
        from tourproof.instances.names import InstanceFolder

        fetched = InstanceFolder(cache_folder()).files_named(Path(name).name, Path(name).parts[0])
        if len(fetched) == 1:
            return fetched[0]
    return path


def _listed(text: str, instance: Instance) -> list[Label]:
    return [
        word
        for word in re.split(r"[\s,;]+" if instance.is_numbered else r"\s*[,;]\s*", text)
        if word
    ]


def _read_file(
    path: FilePath, format: str | None, rounding: str | None, options: TableOptions
) -> Instance:
    name = Path(path).name
    require_at_most(path, LARGEST_MATRIX_FILE, "an instance")
    if is_workbook(path):
        require_at_most(path, LARGEST_TABLE, "a stop table")
        rows, others = workbook_rows(path, has_header)
        instance = read_table(rows, name, rounding, options)
        notes = [f"the sheet {quoted(sheet)} is ignored" for sheet in others]
        return instance.replaced(notes=(*instance.notes, *notes))
    source = Source(path)
    detected, titles = _format_of(source)
    format = format or detected
    if format == "table":
        require_at_most(path, LARGEST_TABLE, "a stop table")
        delimiter = delimiter_of(source.head) or ","
        instance = read_table(text_rows(source.raw_lines(), delimiter), name, rounding, options)
        guess = "the file is read as Windows-1252; if names look wrong, save it as UTF-8"
        return instance.replaced(notes=(*instance.notes, *[guess] * is_in_a_code_page(path)))
    with source.locating_errors():
        if format is None:
            raise InputError(
                "expected the number of nodes (matrix format), a TSPLIB keyword such as NAME, or a "
                f"stop table's header such as name,x,y,open,close; found {quoted(source.take())}"
            )
        for option, value in asdict(options).items():
            if value is not None:
                raise InputError(
                    f"--{option} is for stop tables, and this is a {format} file", path
                )
        notes = [f"the title {quoted(source.take())} is skipped" for _ in range(titles)]
        instance = _READERS[format](source, name, rounding)
    return instance.replaced(notes=(*notes, *instance.notes))


def _format_of(source: Source) -> tuple[str | None, int]:
    """The format that the first lines show, and how many of them are a title."""
    lines = [content for _, text in source.head if (content := trimmed(text[:5000]))]
    if looks_like_solomon(lines):
        return "solomon", 0
    if delimiter_of(source.head):
        return "table", 0
    for titles, line in enumerate(lines[: _MOST_TITLE_LINES + 1]):
        if looks_like_tsplib(line):
            return "tsplib", titles
        if looks_like_orienteering(lines[titles:]):
            return "orienteering", titles
        if looks_like_matrix(line):
            return "matrix", titles
        if not re.search(r"[^\W\d]{2}", line):
            break
    return None, 0
