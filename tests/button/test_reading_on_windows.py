"""Read through COM, the open workbook gives the parser what its file does. Long sheets stay cheap."""

from dataclasses import replace

import pytest

from rorxl.button import freshness, reading
from rorxl.button.open_book import OpenBook
from rorxl.button.reading import read_input_sheets, read_sheet
from rorxl.errors import InputError
from rorxl.excel.reading.raw_cells import Dated
from rorxl.excel.reading.study_reader import read_study, study_from_grids
from rorxl.study.fields import SHEETS
from tests.button.stand_in.formulas import DIV0, NA, SPILL
from tests.button.studies import FROZEN


@pytest.fixture
def book(analyst):
    analyst.run("")
    return OpenBook()


def study_of(book):
    return study_from_grids(read_input_sheets(book, book.tabs)[0])


def test_an_untouched_workbook_is_its_file(analyst, book):
    assert study_of(book).inputs == read_study(analyst.path).inputs


def test_currency_and_date_formats_lose_no_digit(analyst, book):
    typed = {
        "Running cost": (50.0078125, "currency"),
        "Size": (100.123456789, "date"),
        "Existing": (1.0, "date"),
    }
    for column, (value, kind) in typed.items():
        cell = analyst.cell("Units", "plant", column)
        cell.Value, cell.sheet.kinds[cell.area[:2]] = value, kind
    plant = study_of(book).inputs["Units"][0]
    assert [plant.number(column) for column in typed] == [value for value, _ in typed.values()]


def test_errors_dates_and_long_text(analyst, book):
    note = "a long note " * 100 + "ends here"
    sheet = analyst.add_sheet("Mine", [[DIV0, NA, SPILL, note, True, 36526.5]])
    sheet.kinds[1, 6] = "date"
    expected = ["#DIV/0!", "#N/A", "#SPILL!", note, True, Dated(36526.5)]
    assert list(read_sheet(book, "Mine").grid.rows[1].values()) == expected
    analyst.book.from_1904 = True
    assert str(read_sheet(book, "Mine").grid.rows[1][6]) == "2004-01-02 12:00:00"
    sheet.put((1, 6), 1e9)  # too large for a date
    assert read_sheet(book, "Mine").grid.rows[1][6] == 1e9


def test_a_name_merged_down_belongs_to_each_row(analyst, book):
    name = analyst.cell("Inflows", "lake", "Reservoir")
    name.Item(2, 1).Value = None
    with pytest.raises(InputError):
        study_of(book)
    name.sheet.Range(name, name.Item(2, 1)).Merge()
    assert [row.label for row in study_of(book).inputs["Inflows"]] == ["lake / wet", "lake / dry"]


def test_an_error_in_a_note_does_not_hide_other_changes(analyst):
    above = analyst.sheet("Units").Range("B3")
    above.Formula = "=NA()"
    analyst.solve()
    size = analyst.cell("Units", "plant", "Size")
    for cell, value in ((size, 101), (above, 1), (size, "=1/0")):
        assert not analyst.is_stale
        held = cell.sheet.cells[cell.area[:2]]
        cell.Value = value
        assert analyst.is_stale
        cell.sheet.put(cell.area[:2], held)


def test_a_sheet_formatted_to_the_last_row_is_read_to_its_last_value(analyst, book):
    sheet = analyst.add_sheet("Long", [["top"]])
    sheet.formatted_to = 1_048_576, 26
    sheet.put((1234, 7), 7.0)
    assert read_sheet(book, "Long").grid.rows == {1: {1: "top"}, 1234: {7: 7.0}}
    assert analyst.calls < 400


@pytest.mark.slow
def test_an_oversized_sheet_is_refused_before_it_is_all_read(analyst, book, monkeypatch):
    monkeypatch.setattr(reading, "_CELLS_AT_ONCE", 10_000)
    sheet = analyst.add_sheet("Units")
    sheet.cells = {(row, 1): 1.0 for row in range(1, 300_000)}
    with pytest.raises(InputError, match="too large"):
        study_of(book)
    assert sheet.cells_read <= 2 * 60_000


@pytest.mark.parametrize("tab", [name for name, sheet in SHEETS.items() if not reading.find_sheet(name, 1)])
def test_in_format_1_a_sheet_with_a_later_name_is_the_users_own(open_in_excel, tab):
    analyst = open_in_excel(FROZEN)
    mine = analyst.add_sheet(tab, [["Reservoir", "Date", "Time"], [1, 2, 3]])
    mine.put((900_000, 30), 1.0)
    assert analyst.press("Check inputs") == ""
    assert "no faults" in analyst.text("Problems")
    mine.put((2, 1), 5.0)
    assert analyst.sheet("rorxl.state").value((1, 1))


def long_sheet(analyst, rows):
    """As an input sheet of dates, numbers and text, whatever the format calls its own."""
    sheet = analyst.add_sheet("Long", [["Period", "Hours", "Season"]])
    for row in range(2, rows + 2):
        sheet.cells |= {(row, 1): 36526 + row / 24, (row, 2): float(row % 97)}
        sheet.kinds[row, 1] = "date"
    sheet.cells |= {(row, 3): "wet" for row in range(60, 70)}
    return sheet, replace(SHEETS["Periods"], name="Long")


def test_a_long_sheet_is_watched_by_checksums(analyst, book, monkeypatch):
    monkeypatch.setattr(freshness, "LONG_ROWS", 100)
    sheet, schema = long_sheet(analyst, 150)
    assert freshness.watch(book, [(read_sheet(book, "Long"), schema)], "print")
    assert analyst.sheet("rorxl.seen").UsedRange.shape[0] < 70
    edits = {
        "a small change": {(100, 2): 3.0001},
        "an hour": {(100, 1): sheet.cells[100, 1] + 1 / 24},
        "a swap": {(100, 2): 4.0, (101, 2): 3.0},
        "a cleared zero": {(97, 2): None},
        "a letter": {(65, 3): "wit"},
        "new text": {(140, 3): "dry"},
        "a new row": {(152, 2): 0.0},
        "an error": {(100, 2): NA},
        "near the top": {(3, 2): 9.0},
    }
    for name, edit in edits.items():
        assert analyst.sheet("rorxl.state").value((1, 1)) == "print", name
        before = {place: sheet.cells.get(place) for place in edit}
        for values, expected in ((edit, ""), (before, "print")):
            for place, value in values.items():
                sheet.put(place, value)
            assert analyst.sheet("rorxl.state").value((1, 1)) == expected, name


@pytest.mark.slow
def test_a_long_sheet_takes_few_calls_and_no_copy(analyst, book):
    _, schema = long_sheet(analyst, 263_000)
    with book.writing():
        assert freshness.watch(book, [(read_sheet(book, "Long"), schema)], "print")
    assert analyst.calls < 300
    assert len(analyst.sheet("rorxl.seen").cells) < 200
