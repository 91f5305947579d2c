"""Reading text as people save it, and writing files atomically."""

import csv
import io
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from decimal import Decimal
from pathlib import Path

import platformdirs

from tourproof.code_pages import FALLBACK, WESTERN, code_page_of, marked_encoding
from tourproof.errors import InputError

FilePath = str | os.PathLike[str]

LONGEST_LINE = 1 << 24
FORMULA_MARKS = ("=", "+", "-", "@")
_SNIFFED_BYTES = 2 << 20


def require_at_most(path: FilePath, limit: int, what: str) -> None:
    with suppress(OSError):
        if os.path.getsize(path) > limit:
            raise InputError(f"the file exceeds the limit of {limit >> 20} MB for {what}", path)


def numbered_lines(path: FilePath, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, without its ending, by number. Reads only as far as asked.

    A byte-order mark decides the encoding, then `encoding`, and then the content.
    """
    empty = True
    try:
        with io.BufferedReader(io.FileIO(path), _SNIFFED_BYTES) as raw:
            head = raw.peek()
            stated = None if marked_encoding(head) else encoding
            guess = None if stated else code_page_of(head)
            chosen = marked_encoding(head) or stated or (guess != WESTERN and guess) or "utf-8"
            with io.TextIOWrapper(raw, chosen, "replace" if stated else FALLBACK) as text:
                for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), 1):
                    if "\0" in line:
                        raise InputError("this is a binary file, not text", path, number)
                    if stated and "\ufffd" in line:
                        raise InputError(f"this is not text in {stated}", path, number)
                    if len(line) >= LONGEST_LINE:
                        raise InputError("the line is too long", path, number)
                    # Ctrl-Z ends a file written by DOS tools.
                    line = line.strip("\n\x1a\ufeff")
                    if line and not line.isspace():
                        empty = False
                        yield number, line
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None
    except UnicodeError:
        raise InputError(f"this is not text in {chosen}", path, 1) from None
    if empty:
        raise InputError("the file is empty", path, 1)


def guessed_code_page(path: FilePath) -> str | None:
    """The code page that a file is read in for want of better, or None for Unicode text."""
    with suppress(OSError):
        if Path(path).is_file():
            with open(path, "rb") as file:
                return code_page_of(file.read(_SNIFFED_BYTES))
    return None


def require_writable(path: FilePath) -> None:
    """Fail before a long run rather than after it."""
    target = Path(path)
    if target.is_dir():
        raise InputError("cannot be written: it is a folder", path)
    if not target.parent.is_dir():
        raise InputError("cannot be written: its folder does not exist", path)
    if not _is_stream(target) and not os.access(target.parent, os.W_OK):
        raise InputError("cannot be written: permission denied", path)


def writable_folder(path: FilePath) -> Path:
    """Made if it is missing."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if Path(path).is_file() else error.strerror or error
        raise InputError(f"cannot be used as a folder: {cause}", path) from None
    if not os.access(path, os.W_OK):
        raise InputError("cannot be written: permission denied", path)
    return Path(path)


def require_not_input(output: FilePath, inputs: Iterable[FilePath | None]) -> None:
    for source in (it for it in inputs if it):
        is_same = os.path.realpath(source) == os.path.realpath(output)
        with suppress(OSError):
            is_same = is_same or os.path.samefile(source, output)
        if is_same:
            raise InputError("this is an input, which the output would overwrite", output)


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only once it is written in full."""
    try:
        if _is_stream(Path(path)):
            yield Path(path)
            return
        target = Path(path).resolve()
        scratch = target.with_name(f".{secrets.token_hex(6)}.part")
        try:
            yield scratch
            with open(scratch, "rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", path) from None


def write_text(path: FilePath, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def write_csv(path: FilePath, rows: Iterable[Iterable[object]]) -> None:
    """Numbers stay numbers, and no text becomes a formula in a spreadsheet."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    # The byte-order mark tells Excel that this is UTF-8.
    write_text(path, ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue())


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(FORMULA_MARKS):
        return "'" + cell
    return f"{cell:f}" if isinstance(cell, Decimal) else cell


def cache_folder() -> Path:
    """Where downloads are kept. TOURPROOF_CACHE overrides the platform's place."""
    return Path(os.environ.get("TOURPROOF_CACHE") or platformdirs.user_cache_dir("tourproof"))


def to_json(value: object) -> str:
    """JSON in which a Decimal is a number with all its digits, which `json` cannot write."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(key)}: {to_json(item)}" for key, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple) and not {int, str}.issuperset(map(type, value)):
        return "[" + ", ".join(map(to_json, value)) + "]"
    return json.dumps(value, allow_nan=False)
