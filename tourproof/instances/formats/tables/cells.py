"""Rows of text cells from CSV, TSV, a workbook or a data frame."""

import csv
import datetime
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from tourproof.errors import InputError, missing_extra
from tourproof.files import FORMULA_MARKS, FilePath
from tourproof.instances.clock import DAY, format_clock

Cells = tuple[int, list[str]]
"""A row's line number and its cells."""

LARGEST_TABLE = 32 << 20
LARGEST_WORKBOOK = 64 << 20
DELIMITERS = ("\t", ";", ",", "|")

_MOST_COLUMNS = 5100
_MOST_SHEET_ROWS = 100_000
_EXCEL_EPOCHS = (datetime.datetime(1899, 12, 30), datetime.datetime(1900, 1, 1))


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
    if isinstance(value, datetime.datetime) and value == value:
        # Excel keeps a bare time as a moment on the first days of its calendar.
        if value.year <= 1900:
            epoch = _EXCEL_EPOCHS[0] + datetime.timedelta(days=value.year == 1900)
            return cell_text(value.replace(tzinfo=None) - epoch)
        return (value + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(_EXCEL_EPOCHS[0], value, None) - _EXCEL_EPOCHS[0]
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return format_clock(seconds) if 0 <= seconds < 40 * DAY else str(value)
    if isinstance(value, float):
        # Spreadsheets show 15 digits; the rest is noise from their arithmetic.
        return f"{value:.15g}"
    text = "" if value is None else " ".join(str(value).split())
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


def workbook_rows(
    path: FilePath, is_wanted: Callable[[list[Cells]], bool]
) -> tuple[list[Cells], list[str]]:
    """The rows of the first sheet that is wanted, else of the first, and the others' names."""
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("reading a workbook", "excel") from None
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
                raise InputError(
                    f"it unpacks to over the limit of {LARGEST_WORKBOOK >> 20} MB", path
                )
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):
            # Formulas are read as their saved results, and once more to find those without one.
            books = [openpyxl.load_workbook(file, read_only=True, data_only=it) for it in (1, 0)]
            first: list[Cells] = []
            for values, formulas in zip(*(book.worksheets for book in books), strict=True):
                rows = _sheet_rows(values, formulas)
                if is_wanted(rows):
                    return rows, [name for name in books[0].sheetnames if name != values.title]
                first = first or rows
            return first, []
    except InputError:
        raise
    except Exception as error:
        # openpyxl raises nearly every kind of error for a damaged file.
        raise InputError(f"not a readable .xlsx workbook: {error}", path) from None


def _sheet_rows(values: Any, formulas: Any) -> list[Cells]:
    rows: list[Cells] = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()
    for number, (row, written) in enumerate(zip(values.values, formulas.values, strict=True), 1):
        if number > _MOST_SHEET_ROWS or len(rows) > _MOST_COLUMNS:
            if any(cell is not None for cell in row):
                raise InputError(
                    "the sheet has more rows than the limit of 5,000 stops", line=number
                )
            continue
        cells = [
            cell_text(formula if value is None else value)
            for value, formula in zip(row[:_MOST_COLUMNS], written, strict=False)
        ]
        if any(cells):
            rows.append((number, cells))
    return rows


def frame_rows(frame: Any) -> list[Cells]:
    """Numbered as in the frame's CSV file, with the header on line 1."""
    if frame.index.name is not None:
        frame = frame.reset_index()
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return [
        (number, list(map(cell_text, row))) for number, row in enumerate([frame.columns, *rows], 1)
    ]
