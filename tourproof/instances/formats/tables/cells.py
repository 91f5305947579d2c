"""Rows of text cells from CSV, TSV or a data frame."""

import csv
import datetime
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from unicodedata import normalize

from tourproof.errors import InputError
from tourproof.files import FORMULA_MARKS, FilePath
from tourproof.instances.frames import row_names

Cells = tuple[int, list[str]]
"""A row's line number and its cells."""

LARGEST_TABLE = 32 << 20
DELIMITERS = ("\t", ";", ",", "|")
_PLAIN_CELL = re.compile(r"[\w.:-]*", re.ASCII)


def split_line(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def text_rows(lines: Iterable[tuple[int, str]], delimiter: str) -> Iterator[Cells]:
    numbers: list[int] = []

    def texts() -> Iterator[str]:
        for number, text in lines:
            numbers.append(number)
            yield text + "\n"

    try:
        for row in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True):
            cells = [cell_text(cell) for cell in row]
            if any(cells):
                yield numbers[0], cells
            numbers.clear()
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", line=numbers[0]) from None


def cell_text(value: Any) -> str:
    """A cell as a person would type it, on one line."""
    if type(value) is str and _PLAIN_CELL.fullmatch(value):
        return value
    if isinstance(value, datetime.datetime) and value == value:
        return (value + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, datetime.time):
        if value.utcoffset() is not None:
            return f"1970-01-01 {value.isoformat()}"
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        # With a leading zero and seconds, it can be taken neither for PM nor for mm:ss.
        minutes, second = divmod(abs(seconds), 60)
        return f"{'-' * (seconds < 0)}{minutes // 60:02}:{minutes % 60:02}:{second:02}"
    if isinstance(value, float):
        # Spreadsheets show 15 digits; the rest is noise from their arithmetic.
        return f"{value:.15g}"
    text = "" if value is None else " ".join(normalize("NFC", str(value)).split())
    is_escaped = text.startswith("'") and text[1:].startswith(FORMULA_MARKS)
    return text[is_escaped:]


def is_workbook(path: FilePath) -> bool:
    try:
        if not Path(path).is_file():
            return False
        with open(path, "rb") as file:
            start = file.read(4)
    except OSError:
        return False
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError("this is an old or encrypted Excel file; save it as .xlsx or CSV", path)
    return start == b"PK\x03\x04"


def frame_rows(frame: Any) -> list[Cells]:
    """Numbered as in the frame's CSV file, with the header on line 1."""
    if any(frame.index.names) or (row_names(frame) and frame.index.dtype.kind not in "iu"):
        names = [name or "stop id" for name in frame.index.names]
        frame = frame.rename_axis(names).reset_index(allow_duplicates=True)
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return [
        (number, list(map(cell_text, row))) for number, row in enumerate([frame.columns, *rows], 1)
    ]
