"""A cursor over a file's lines, so that each error can name its place."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, numbered_lines
from tourproof.instances.arguments import require_window
from tourproof.instances.formats.numerals import Numerals, in_ascii
from tourproof.instances.ticks import (
    LARGEST,
    NEVER,
    Ticks,
    from_numbers,
    is_number,
    to_decimal,
    too_large,
)

Row = tuple[int, Ticks]
"""A line's number, and the numbers on it."""


_HEAD_LINES = 40


def trimmed(line: str) -> str:
    """Without a comment, or the empty cells that a spreadsheet pads short rows with."""
    return in_ascii(line).partition("#")[0].strip().rstrip(",; \t")


class Source:
    """The lines of a file, trimmed, without blank lines and `#` comments."""

    def __init__(
        self, path: FilePath, encoding: str | None = None, decimal: str | None = None
    ) -> None:
        self.path = path
        self.line = 1
        self.numerals = Numerals(decimal)
        raw = numbered_lines(path, encoding)
        self.head = list(islice(raw, _HEAD_LINES))
        """The first lines as written, from which to tell the format."""
        self.comments: list[str] = []
        self._raw = chain(self.head, raw)
        self._lines = self._contents()
        self._ahead: tuple[int, str] | None = None

    def _contents(self) -> Iterator[tuple[int, str]]:
        for number, text in self._raw:
            if content := trimmed(text):
                yield number, content
            elif len(self.comments) < _HEAD_LINES:
                self.comments.append(text)

    def raw_lines(self) -> Iterator[tuple[int, str]]:
        """For a reader that takes the lines as written instead."""
        return self._raw

    def numbers(self, line: str, count: int | None = None) -> str:
        """The current line's fields, spaced and with decimal points."""
        return self.numerals.plain_line(line, count, self.line)

    def peek(self) -> str | None:
        self._ahead = self._ahead or next(self._lines, None)
        return None if self._ahead is None else self._ahead[1]

    def take(self, expected: str = "a line") -> str:
        self.peek()
        if self._ahead is None:
            raise InputError(f"the file ends here, without {expected}")
        self.line, text = self._ahead
        self._ahead = None
        return text

    def __iter__(self) -> Iterator[str]:
        while self.peek() is not None:
            yield self.take()

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Add the file and the current line to errors that name no file."""
        try:
            yield
            self.numerals.require_clear()
        except InputError as error:
            if error.path is not None:
                raise
            raise InputError(error.cause, self.path, error.line or self.line) from None


def parse_whole(text: str, what: str) -> int:
    if is_number(text):
        values, decimals = from_numbers([text])
        if decimals == 0:
            return int(values[0])
    raise InputError(f"expected {what}, found {quoted(text)}")


def parse_window(fields: list[str]) -> Ticks:
    window = from_numbers(fields, endless=True)
    require_window(int(window.values[0]), int(window.values[1]), window.decimals)
    return window


def require_times(row: Ticks) -> Ticks:
    if row.values.min() < 0:
        raise InputError(f"negative time {to_decimal(row.values.min(), row.decimals):f}")
    return row


def finest(*tables: list[Row]) -> int:
    return max((row.decimals for table in tables for _, row in table), default=0)


def joined(rows: list[Row], decimals: int, terms: int = 0) -> Ticks:
    """The rows end to end on one scale, with room to add up `terms` of their numbers."""
    scaled = []
    for line, row in rows:
        try:
            scaled.append(row.at(decimals))
            if terms and int(scaled[-1].max()) * terms > LARGEST:
                largest = int(scaled[-1].max(initial=0, where=scaled[-1] != NEVER))
                if largest * terms > LARGEST:
                    raise too_large(to_decimal(largest, decimals), decimals)
        except InputError as error:
            raise InputError(error.cause, line=line) from None
    return Ticks(np.concatenate(scaled), decimals)


def table(rows: list[Row], decimals: int, terms: int = 0) -> Ticks:
    """Rows of equal length as a matrix on one scale."""
    return Ticks(joined(rows, decimals, terms).values.reshape(len(rows), -1), decimals)
