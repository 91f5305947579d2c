"""A workbook's sheet as Excel shows it."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tourproof.errors import InputError, missing_extra, quoted
from tourproof.files import FilePath
from tourproof.instances.formats.tables.cells import Cells, cell_text

LARGEST_WORKBOOK = 64 << 20

_MOST_COLUMNS = 5100
_MOST_SHEET_ROWS = 100_000
_MOST_MERGED_CELLS = 1_000_000
_MOST_NAMED = 10
# A time of 24:00 or more is kept as a moment in the first days of the workbook's calendar.
_ELAPSED_DAYS = 60


class Sheet(NamedTuple):
    rows: list[Cells]
    notes: list[str]


@dataclass
class _Layout:
    """What openpyxl drops when it streams a sheet. Rows and columns count from 1."""

    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first column and row, and the last."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    unsaved: dict[tuple[int, int], str] = field(default_factory=dict)
    """Formulas without a saved result, by row and column."""


def read_sheet(path: FilePath, is_wanted: Callable[[list[Cells]], bool]) -> Sheet:
    """The active sheet if it is wanted, else the first visible one that is. Else no rows."""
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
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in sorted(visible, key=lambda it: it is not book.active):
                layout = _layout_of(sheet)
                rows = _rows_of(sheet, layout)
                if is_wanted(rows):
                    others = (name for name in book.sheetnames if name != sheet.title)
                    notes = [f"the sheet {quoted(name)} is ignored" for name in others]
                    return Sheet(rows, _hidden_parts(rows, layout) + notes)
            return Sheet([], [])
    except InputError:
        raise
    except Exception as error:
        # openpyxl raises nearly every kind of error for a damaged file.
        raise InputError(f"not a readable .xlsx workbook: {error}", path) from None


def _layout_of(sheet: Any) -> _Layout:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
    from openpyxl.xml.functions import iterparse

    layout, row = _Layout(), 0
    with sheet._get_source() as source:
        for _, element in iterparse(source):
            tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
            if tag == "mergeCell":
                layout.merged.append(range_boundaries(element.get("ref")))
            elif tag == "col" and is_hidden:
                layout.hidden_columns.append(
                    range(int(element.get("min")), int(element.get("max")) + 1)
                )
            elif tag == "row":
                row, column = int(element.get("r", row + 1)), 0
                layout.hidden_rows.update([row] * is_hidden)
                for cell in element:
                    column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                    if _lacks_its_result(cell):
                        layout.unsaved[row, column] = f"={cell[0].text or ''}"
                element.clear()
    return layout


def _lacks_its_result(cell: Any) -> bool:
    """A formula's empty result is saved as text of no length, which is a result."""
    is_formula = len(cell) and cell[0].tag.endswith("}f")
    has_result = cell.get("t") == "str" or any(part.text or len(part) for part in cell[1:])
    return bool(is_formula and not has_result)


def _rows_of(sheet: Any, layout: _Layout) -> list[Cells]:
    sheet.reset_dimensions()
    rows: dict[int, list[str]] = {}
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [
            layout.unsaved.get((number, column), "")
            if it.value is None
            else _shown(it, sheet.parent.epoch)
            for column, it in enumerate(row[:_MOST_COLUMNS], 1)
        ]
        if any(cells):
            if number > _MOST_SHEET_ROWS or len(rows) > _MOST_COLUMNS:
                raise InputError(
                    "the sheet has more rows than the limit of 5,000 stops", line=number
                )
            rows[number] = cells
    _fill_merged(rows, layout)
    return list(rows.items())


def _fill_merged(rows: dict[int, list[str]], layout: _Layout) -> None:
    """Each cell of a merged range shows the first. A row with nothing of its own stays empty."""
    width, room = max(map(len, rows.values()), default=0), _MOST_MERGED_CELLS
    for left, top, right, bottom in layout.merged:
        text, right = "".join(rows.get(top, [])[left - 1 : left]), min(right, width)
        bottom = min(bottom, top + _MOST_COLUMNS)
        if (room := room - (bottom - top + 1) * max(1, right - left + 1)) < 0:
            raise InputError("the sheet has too many merged cells", line=top)
        for cells in filter(None, map(rows.get, range(top, bottom + 1))) if text else ():
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [text] * (right - left + 1)


def _shown(cell: Any, epoch: datetime.datetime) -> str:
    from openpyxl.utils.datetime import to_excel

    value = cell.value
    if isinstance(value, datetime.datetime) and value.year <= 1904:
        days, shows_date = to_excel(value, epoch), re.search("[dy]", cell.number_format.lower())
        if 0 <= days < _ELAPSED_DAYS and (epoch.year == 1904 or not shows_date):
            value = datetime.timedelta(days=days)
    elif type(value) is int and re.fullmatch(r"00(\\?:|\":\")?00", cell.number_format):
        return f"{value:04}"
    return cell_text(value)


def _hidden_parts(rows: list[Cells], layout: _Layout) -> list[str]:
    from openpyxl.utils.cell import get_column_letter

    filled = {place for _, cells in rows for place, cell in enumerate(cells, 1) if cell}
    columns = sorted(it for it in filled if any(it in hidden for hidden in layout.hidden_columns))
    hidden = {
        "rows": [str(line) for line, _ in rows if line in layout.hidden_rows],
        "columns": list(map(get_column_letter, columns)),
    }
    return [
        f"hidden {kind} are read like the others: {', '.join(names[:_MOST_NAMED])}"
        + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        for kind, names in hidden.items()
        if names
    ]
