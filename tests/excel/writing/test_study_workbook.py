import runpy
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings

from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.input_sheets import write_input_sheets
from rorxl.excel.writing.report_sheets import new_workbook
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.study.fields import SHEETS
from rorxl.study.study import build_study
from tests.sheets import Book, assert_clean
from tests.strategies import valid_inputs

ROOT = Path(__file__).parents[3]
STALE = "stale: run python templates/generate.py"


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    return write_study_file(tmp_path_factory.mktemp("blank") / "study.xlsx").path


def content(path):
    """What a user sees, without the bytes that differ between versions of XlsxWriter."""
    return {
        sheet.title: (
            [(c.coordinate, c.value, c.number_format, c.fill.fgColor.rgb) for row in sheet.rows for c in row],
            [
                (str(rule.sqref), rule.formula1, rule.formula2)
                for rule in sheet.data_validations.dataValidation
            ],
            [row.height for row in sheet.row_dimensions.values()],
        )
        for sheet in openpyxl.load_workbook(path)
    }


def test_the_committed_template_is_current(blank):
    assert content(ROOT / "templates" / "study.xlsx") == content(blank), STALE


def test_the_sheet_reference_is_current():
    page = runpy.run_path(str(ROOT / "templates" / "generate.py"))["reference_page"]()
    assert (ROOT / "docs" / "sheets.md").read_text(encoding="utf-8") == page, STALE


def test_every_column_has_a_hint_and_every_number_a_rule(blank):
    workbook = openpyxl.load_workbook(blank)
    assert workbook.sheetnames == ["Start", *SHEETS]
    for sheet in list(SHEETS.values())[1:]:
        page = workbook[sheet.name]
        assert page.freeze_panes == "B6"
        for column, field in enumerate(sheet.fields, 1):
            assert page.cell(5, column).value == field.header
            assert page.cell(3, column).value.startswith(field.hint)
            ruled = any(
                page.cell(6, column).coordinate in rule for rule in page.data_validations.dataValidation
            )
            assert ruled or not (field.numeric or field.choices)


def test_the_blank_template_filled_in_is_a_valid_study(blank, tmp_path):
    workbook, book = openpyxl.load_workbook(blank), Book()
    values = dict(book.pop("Settings"))
    for name, value, *_ in workbook["Settings"].iter_rows(min_row=6):
        value.value = values.get(name.value) if name.value != "Format version" else value.value
    for name, (headers, *rows) in book.items():
        columns = {cell.value: cell.column for cell in workbook[name][5]}
        for at, row in enumerate(rows, 6):
            for header, value in zip(headers, row, strict=False):
                workbook[name].cell(at, columns[header], value)
    workbook.save(tmp_path / "filled.xlsx")
    study = read_study(tmp_path / "filled.xlsx")
    assert_clean(study)
    assert study.warnings == ()


def test_totals_and_units_are_in_sight(tmp_path):
    inputs = Book().set(Weather_D2=0.299).read().inputs
    workbook = openpyxl.load_workbook(write_study_file(tmp_path / "a.xlsx", inputs).path, data_only=True)
    assert [workbook["Weather"].cell(row, 7).value for row in range(6, 11)] == pytest.approx(
        [0.999] * 2 + [1] * 3
    )
    assert workbook["Periods"]["F6"].value == 8760
    assert workbook["Curves"]["C4"].value == "million m3 per GWh"
    assert [workbook["Start"][cell].value for cell in ("A1", "A3")] == ["Two dams", "Invented."]


def test_converted_values_survive_being_written(tmp_path):
    study = Book().set(Units_M1="Head (ft)", Fuels_C1="Forward price (per GJ)").read()
    again = read_study(write_study_file(tmp_path / "a.xlsx", study.inputs).path)
    assert again.inputs == study.inputs


@settings(max_examples=30)
@given(valid_inputs(awkward_names=True))
def test_any_valid_study_survives_being_written_and_its_text_stays_text(tmp_path_factory, inputs):
    path = tmp_path_factory.mktemp("written") / "a.xlsx"
    with new_workbook(path) as workbook:
        write_input_sheets(workbook, inputs)
    study, again = build_study(inputs), read_study(path)
    assert (again.cases, again.sweeps) == (study.cases, study.sweeps)
    assert again.inputs.fingerprint() == inputs.fingerprint()


def test_names_that_look_like_formulas_are_written_as_text(tmp_path):
    names = {"Gas": "=1+1", "Chute": "+A1", "Low": "-2", "Tie": "@SUM(A1)", "Diesel": "{=A1}"}
    inputs = Book().map(lambda cell: names.get(cell, cell)).read().inputs
    units = openpyxl.load_workbook(write_study_file(tmp_path / "a.xlsx", inputs).path)["Units"]
    assert {cell.value for cell in units["A"] if cell.data_type == "s"} >= set(names.values())
