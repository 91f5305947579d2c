"""Reading an instance, whatever its format."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tourproof.code_pages import require_encoding
from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, cache_folder, guessed_code_page, require_at_most
from tourproof.instances.arguments import Label
from tourproof.instances.formats.customer_lists import looks_like_orienteering, read_orienteering
from tourproof.instances.formats.matrix import looks_like_matrix, read_matrix
from tourproof.instances.formats.neural import is_neural_set, read_set, split_member
from tourproof.instances.formats.options import Options, column_pairs, listed, without_effect
from tourproof.instances.formats.solomon import (
    has_only_solomons_columns,
    looks_like_solomon,
    read_solomon,
)
from tourproof.instances.formats.source import Source, trimmed
from tourproof.instances.formats.tables.cells import (
    LARGEST_TABLE,
    frame_rows,
    is_workbook,
    text_rows,
)
from tourproof.instances.formats.tables.matrices import LARGEST_MATRIX_FILE
from tourproof.instances.formats.tables.stops import read_table
from tourproof.instances.formats.tables.table import Table, delimiter_of, has_header
from tourproof.instances.formats.tables.workbooks import read_sheet
from tourproof.instances.formats.tsplib import read_tsplib
from tourproof.instances.formats.tsplib_contents import looks_like_tsplib
from tourproof.instances.formats.vroom import looks_like_vroom, read_vroom
from tourproof.instances.frames import is_frame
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
    "vroom": read_vroom,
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
    matrix: Any = None,
    depot: Label | None = None,
    times: str | None = None,
    column: Mapping[str, str] | Iterable[str] | str | None = None,
    ignore: Iterable[str] | str | None = None,
    matrix_unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    max_duration: Number | None = None,
    finish_in_window: bool = False,
    break_: Any = None,
    index: int | None = None,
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
        unit: For a stop table: the unit of x and y, which is "m", "km", "mi", "ft" or "degrees".
        matrix: For a stop table: travel times, as a file, an array, a frame or OSRM's response.
        depot: For a stop table: the depot's name, if it is not the first row.
        times: For a stop table: what a bare number in a window is. One of "clock" (8.30), "hhmm",
            "seconds", "minutes", "hours", "days", or "numbers" for no unit at all.
        column: For a stop table: headers by role, such as {"close": "Bis", "service (s)": "Dauer"}.
        ignore: Columns, TSPLIB fields and sections, or VROOM keys, to leave out.
        matrix_unit: "s", "min" or "h". By default minutes, unless the matrix says otherwise.
        encoding: Such as "cp1251". By default the content decides.
        decimal: "point" or "comma": the mark before decimals, where 2.400 could be thousands.
        max_duration: The longest time from a route's departure to its end, such as "8:30".
        finish_in_window: Each service must also end within its window.
        break_: When a break may start, and how long it takes, such as "12:00-14:00/30".
        index: For a `.pkl` or `.npz` file of many instances: which one, from 0. So is "FILE#K".
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {quoted(format)}; choose from {', '.join(FORMATS)}")
    if rounding is not None:
        Rounding.named(rounding)
    if end is not None and open:
        raise InputError("a route is open or has an end, not both")
    if encoding is not None:
        require_encoding(encoding)
    options = Options(
        rounding=rounding,
        speed=speed,
        detour=detour,
        unit=unit,
        matrix=matrix,
        depot=depot,
        times=times,
        column=column_pairs(column),
        ignore=listed(ignore),
        matrix_unit=matrix_unit,
        encoding=encoding,
        decimal=decimal,
    )
    if not is_frame(source) and not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or a pandas frame, not {type(source).__name__}")
    path, index = ("the frame", index) if is_frame(source) else _file_and_index(source, index)
    try:
        if not is_frame(source) and is_neural_set(path):
            instance = _read_member(path, index, format, options)
        elif index is not None and Path(path).suffix.lower() in (".pkl", ".npz"):
            if not os.path.exists(path):
                raise InputError("there is no such file")
            raise InputError("this is not a pickle or numpy's archive; it may be empty or damaged")
        elif index is not None:
            raise InputError("--index is for a .pkl or .npz file of many instances")
        elif is_frame(source):
            instance = read_table(Table(frame_rows(source), options), "frame")
        else:
            instance = _read_file(path, format, options)
        if encoding is not None and (is_frame(source) or is_workbook(path)) and matrix is None:
            instance = instance.noting(without_effect("--encoding", "there is no text file"))
        if rounding is not None and instance.rounding is None:
            instance = instance.noting(without_effect("the rounding", "the file decides every arc"))
        if stops is not None:
            kept = _stops_in(stops, instance) if isinstance(stops, str) else list(stops)
            is_unlisted = end is not None and str(end) not in map(str, kept)
            instance = with_stops(instance, [*kept, *([str(end)] if is_unlisted else [])])
        if end is not None:
            instance = ending_at(instance, end)
        return (open_ended(instance) if open else instance).with_rules(
            max_duration=max_duration, finish_in_window=finish_in_window, break_=break_
        )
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


def _file_and_index(source: FilePath, index: int | None) -> tuple[FilePath, int | None]:
    path = locate(source)
    if index is not None and not (str(index).isascii() and str(index).isdecimal()):
        raise InputError(f"the index must be a whole number from 0, not {quoted(index)}")
    name, named = split_member(str(path))
    if named is None or os.path.lexists(path) or not os.path.lexists(name):
        return path, None if index is None else int(index)
    if index is not None and int(index) != named:
        raise InputError(f"the name says instance {named}, and --index {index}", name)
    return name, named


def _read_member(
    path: FilePath, index: int | None, format: str | None, options: Options
) -> Instance:
    if format is not None:
        raise InputError(f"this is a binary test set, not the {format} format")
    for flag in options.for_tables:
        raise InputError(f"{flag} is for stop tables, and this is a test set")
    return read_set(path).instance(index, options)


def _stops_in(text: str, instance: Instance) -> list[Label]:
    """A name may hold a comma, where semicolons set the names apart."""
    names, separator = set(instance.labels), r"[\s,]+" if instance.is_numbered else r"\s*,\s*"
    parts = (part.strip() for part in text.split(";"))
    words = ([part] if part in names else re.split(separator, part) for part in parts)
    return [word for some in words for word in some if word]


def _read_file(path: FilePath, format: str | None, options: Options) -> Instance:
    name = Path(path).name
    require_at_most(path, LARGEST_MATRIX_FILE, "an instance")
    if is_workbook(path):
        if format not in (None, "table"):
            raise InputError(f"a workbook holds a stop table, not the {format} format")
        require_at_most(path, LARGEST_TABLE, "a stop table")
        sheet = read_sheet(path, lambda rows: has_header(rows, options))
        return read_table(Table(sheet.rows, options), name).noting(*sheet.notes)
    source = Source(path, options.encoding, options.decimal)
    detected, titles = _format_of(source, options)
    format = format or detected
    if format == "table":
        return _read_text_table(source, name, options)
    with source.locating_errors():
        if format is None:
            raise InputError(
                "expected the number of nodes (matrix format), a TSPLIB keyword such as NAME, or a "
                f"stop table's header such as name,x,y,open,close; found {quoted(source.take())}. "
                "Other headers need --column ROLE=HEADER"
            )
        for flag in options.for_tables:
            raise InputError(f"{flag} is for stop tables, and this is a {format} file", path)
        notes = [f"the title {quoted(source.take())} is skipped" for _ in range(titles)]
        instance = _READERS[format](source, name, options)
    if options.ignore and not any("ignore" in note for note in instance.notes):
        notes.append(without_effect("--ignore", "the file has nothing of that name"))
    return instance.replaced(notes=(*notes, *instance.notes))


def _read_text_table(source: Source, name: str, options: Options) -> Instance:
    require_at_most(source.path, LARGEST_TABLE, "a stop table")
    delimiter = delimiter_of(source.head, options) or ","
    guess = None if options.encoding else guessed_code_page(source.path)
    options = replace(options, encoding=options.encoding or guess)
    instance = read_table(Table(text_rows(source.raw_lines(), delimiter), options, delimiter), name)
    if guess is None:
        return instance
    return instance.noting(f"the file is read as {guess}; if names look wrong, pass --encoding")


def _format_of(source: Source, options: Options) -> tuple[str | None, int]:
    """The format that the first lines show, and how many of them are a title."""
    if looks_like_vroom(source):
        return "vroom", 0
    lines = [content for _, text in source.head if (content := trimmed(text[:5000]))]
    is_solomon = looks_like_solomon(lines)
    if is_solomon and has_only_solomons_columns(lines) and not options.for_tables:
        return "solomon", 0
    if delimiter_of(source.head, options):
        return "table", 0
    if is_solomon:
        return "solomon", 0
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
