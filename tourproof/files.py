"""Reading text as people save it, and writing files atomically."""

import codecs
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

from tourproof.errors import InputError

FilePath = str | os.PathLike[str]

LONGEST_LINE = 1 << 24
FORMULA_MARKS = ("=", "+", "-", "@")
_SNIFFED_BYTES = 4096
_FALLBACK = "tourproof-windows-1252"


def _decode_as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _decode_as_windows)


def _encoding_of(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a byte-order mark, UTF-16 shows as a zero in nearly every second byte.
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > 0.4 * len(head) and 0 not in head[low::2]:
            return encoding
    return "utf-8-sig"


def require_at_most(path: FilePath, limit: int, what: str) -> None:
    with suppress(OSError):
        if os.path.getsize(path) > limit:
            raise InputError(f"the file exceeds the limit of {limit >> 20} MB for {what}", path)


def numbered_lines(path: FilePath) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, without its ending, by number. Reads only as far as asked."""
    empty = True
    try:
        with open(path, "rb") as raw:
            encoding = _encoding_of(raw.peek(_SNIFFED_BYTES)[:_SNIFFED_BYTES])
            with io.TextIOWrapper(raw, encoding, _FALLBACK) as text:
                for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), 1):
                    if "\0" in line:
                        raise InputError("this is a binary file, not text", path, number)
                    if len(line) >= LONGEST_LINE:
                        raise InputError("the line is too long", path, number)
                    # Ctrl-Z ends a file written by DOS tools.
                    line = line.strip("\n\x1a\ufeff")
                    if line and not line.isspace():
                        empty = False
                        yield number, line
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None
    if empty:
        raise InputError("the file is empty", path, 1)


def is_in_a_code_page(path: FilePath) -> bool:
    """Whether a small file is no Unicode text, so that its letters had to be guessed."""
    with suppress(OSError):
        content = Path(path).read_bytes() if Path(path).is_file() else b""
        try:
            content.decode(_encoding_of(content[:_SNIFFED_BYTES]))
        except UnicodeDecodeError:
            return True
    return False


def require_writable(path: FilePath) -> None:
    """Fail before a long run rather than after it."""
    target = Path(path)
    if target.is_dir():
        raise InputError("cannot be written: it is a folder", path)
    if not target.parent.is_dir():
        raise InputError("cannot be written: its folder does not exist", path)
    if not _is_stream(target) and not os.access(target.parent, os.W_OK):
        raise InputError("cannot be written: permission denied", path)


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
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(to_json, value)) + "]"
    return json.dumps(value, allow_nan=False)
