import zipfile
from datetime import time

import openpyxl
import pandas as pd
import pytest

import tourproof as tp
from tourproof.instances.ticks import NEVER

ROWS = [
    ["name", "x", "y", "open", "close", "service"],
    ["Depot", 0, 0, time(7), None, 0],
    ["Elm", 900, 0, time(9), time(10), 5],
    ["Oak", 0, 900, None, None, None],
]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    return book


@pytest.fixture
def read(tmp_path):
    def read(book, old=b"", new=b""):
        book.save(tmp_path / "draft.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "draft.xlsx") as draft,
            zipfile.ZipFile(tmp_path / "day.xlsx", "w") as edited,
        ):
            for name in draft.namelist():
                edited.writestr(name, draft.read(name).replace(old, new))
        return tp.read(tmp_path / "day.xlsx", speed=30)

    return read


def test_merged_cells_hold_for_each_row(book, read):
    book.active.merge_cells("E3:E4")
    book.active.merge_cells("F3:F4")
    instance = read(book)
    assert (instance.closes[2], instance.service[2]) == (36000, 300)


@pytest.mark.parametrize("state", ["hidden", "visible"])
def test_the_active_sheet_wins(book, read, state):
    today = book.copy_worksheet(book.active)
    today["A3"] = "Ash"
    book.active.sheet_state, book.active = state, today
    instance = read(book)
    assert instance.labels[1] == "Ash" and "'Sheet' is ignored" in instance.notes[-1]


def test_hidden_rows_and_columns_count_and_are_announced(book, read):
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["F"].hidden = True
    instance = read(book)
    assert instance.service[1] == 300
    assert [note.split()[1] + note[-2:] for note in instance.notes[-2:]] == ["rows 3", "columns F"]


@pytest.mark.parametrize("year", [1900, 1904])
def test_a_time_after_midnight_in_either_calendar(book, read, year):
    if year == 1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active["E3"] = 26 / 24
    book.active["E3"].number_format = "h:mm"
    assert read(book).closes[1] == 26 * 3600


def test_a_formula_whose_saved_result_is_empty_is_an_empty_cell(book, read):
    book.active["E4"] = '=IF(1,"",5)'
    assert read(book, b'<c r="E4"', b'<c r="E4" t="str"').closes[2] == NEVER
    with pytest.raises(tp.InputError, match=r"line 4: .*=IF"):
        read(book)


def test_durations_that_pandas_has_exported(tmp_path):
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    frame["service"] = pd.to_timedelta([0, 25, 7], unit="min")
    frame.to_excel(tmp_path / "day.xlsx")
    assert tp.read(tmp_path / "day.xlsx", speed=30).service.tolist() == [0, 1500, 420]
