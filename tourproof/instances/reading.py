"""Reading an instance, whatever its format."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath
from tourproof.instances.instance import Instance
from tourproof.instances.matrix import looks_like_matrix, read_matrix
from tourproof.instances.rounding import Rounding
from tourproof.instances.source import Source
from tourproof.instances.tsplib import looks_like_tsplib, read_tsplib

EXAMPLES = Path(__file__).parent / "examples"
_EXAMPLE_PREFIX = "example:"


class _Format(NamedTuple):
    recognises: Callable[[str], bool]
    read: Callable[[Source, str, str | None], Instance]


FORMATS = {
    "matrix": _Format(looks_like_matrix, read_matrix),
    "tsplib": _Format(looks_like_tsplib, read_tsplib),
}


def read(path: FilePath, *, format: str | None = None, rounding: str | None = None) -> Instance:
    """Read an instance file, or a shipped example such as "example:city30".

    Args:
        format: "matrix" or "tsplib". By default the content decides.
        rounding: For distances from coordinates, in place of the format's own.
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {quoted(format)}; choose from {', '.join(FORMATS)}")
    if rounding is not None:
        Rounding.named(rounding)
    located = locate(path)
    source = Source(located)
    with source.locating_errors():
        reader = FORMATS[format] if format else _format_of(source)
        instance = reader.read(source, Path(located).name, rounding)
    if rounding is not None and not instance.euclidean:
        raise InputError("a rounding applies to coordinates, but this file gives a matrix", path)
    return instance


def locate(path: FilePath) -> FilePath:
    """The file that a name stands for."""
    name = str(path)
    if not name.startswith(_EXAMPLE_PREFIX) or Path(path).exists():
        return path
    examples = {_EXAMPLE_PREFIX + file.stem: file for file in sorted(EXAMPLES.iterdir())}
    if name not in examples:
        raise InputError(f"no such example; choose from {', '.join(examples)}", path)
    return examples[name]


def _format_of(source: Source) -> _Format:
    first_line = source.peek()
    if first_line is None:
        raise InputError("the file holds nothing but comments")
    for candidate in FORMATS.values():
        if candidate.recognises(first_line):
            return candidate
    raise InputError(
        "expected the number of nodes (matrix format) or a keyword such as NAME (TSPLIB), "
        f"found {quoted(source.take())}"
    )
