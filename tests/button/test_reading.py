"""Read through formulas, as on macOS, the open workbook gives the parser what its file does."""

import pytest

from rorxl.button.open_book import OpenBook
from rorxl.button.reading import read_input_sheets, read_sheet
from rorxl.errors import InputError
from rorxl.excel.reading.study_reader import read_study, study_from_grids

pytestmark = pytest.mark.office


def study_of(user):
    return study_from_grids(read_input_sheets(OpenBook(), user.tabs)[0])


def test_formats_text_and_formulas_lose_no_digit(user, tmp_path):
    edits = {
        ("plant", "Running cost"): ("=50+1/128", "[$$-409]#,##0.00"),
        ("plant", "Size"): ("100.123456789", "YYYY-MM-DD"),
        ("plant", "Availability"): ("0.987654321", "HH:MM"),
        ("turbine", "Size"): ("'1 234,5", "@"),
    }
    for (unit, column), (typed, code) in edits.items():
        cell = user.cell("Units", unit, column)
        cell.Formula = typed
        user.set_format(cell, code)
    inputs = study_of(user).inputs
    plant, turbine = inputs["Units"]
    assert plant.number("Running cost") == 50.0078125
    assert (plant.number("Size"), plant.number("Availability")) == (100.123456789, 0.987654321)
    assert turbine.number("Size") == 1234.5
    for row, filed in zip(
        inputs["Units"], read_study(user.save_copy(tmp_path / "a.xlsx")).inputs["Units"], strict=True
    ):
        assert row.values == filed.values


def test_an_error_in_an_optional_cell_is_no_blank(user):
    cells = [user.cell("Units", unit, "Availability") for unit in ("plant", "turbine")]
    cells[0].Formula, cells[1].Formula = "=1/0", "=NA()"
    with pytest.raises(InputError) as raised:
        study_of(user)
    for cell, fault, error in zip(cells, raised.value.faults, ("#DIV/0!", "#N/A"), strict=True):
        assert fault.cells == (cell.AbsoluteName.replace("$", "").replace(".", "!"),)
        assert error in fault.message


def test_an_error_that_xlwings_gives_as_a_number_is_refused(user):
    cell = user.cell("Inflows", "lake", "Inflow")  # which may be negative
    cell.Formula = "=SQRT(-1)"
    assert user.book.sheets["Inflows"].range(cell.AbsoluteName.partition(".")[2]).value < -2e9
    with pytest.raises(InputError, match="shows the error"):
        study_of(user)


def test_a_name_merged_down_belongs_to_each_row(user):
    at = user.cell("Inflows", "lake", "Reservoir").CellAddress
    user.sheet("Inflows").getCellByPosition(at.Column, at.Row + 1).Formula = ""
    with pytest.raises(InputError):
        study_of(user)
    user.sheet("Inflows").getCellRangeByPosition(at.Column, at.Row, at.Column, at.Row + 1).merge(True)
    assert [row.label for row in study_of(user).inputs["Inflows"]] == ["lake / wet", "lake / dry"]


def test_a_sheet_formatted_to_the_last_row_is_read_to_its_last_value_even_if_hidden(user):
    sheet = user.add_sheet("Long", [["top"]])
    sheet.getCellRangeByName("A1:Z1048576").CellBackColor = 0xFFFF00
    sheet.getCellRangeByName("G1234").Value = 7
    sheet.getCellRangeByName("G1234").Rows.IsVisible = False
    assert user.book.sheets["Long"].used_range.shape[0] == 1_048_576
    block = read_sheet(OpenBook(), "Long")
    assert (block.area, block.grid.rows) == ((0, 0, 1233, 6), {1: {1: "top"}, 1234: {7: 7.0}})

    sheet.getCellRangeByName("Z900000").Value = 1
    with pytest.raises(InputError, match=r"Long!Z900000: .* too large"):
        read_sheet(OpenBook(), "Long")
