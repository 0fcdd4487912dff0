"""What Solve leaves in the open workbook."""

from datetime import date, timedelta

import openpyxl
import pytest

import rorxl
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from tests.button.studies import LEAST_COST, RUN_OF_RIVER, tiny_inputs

pytestmark = pytest.mark.office


def test_the_sheets_and_charts_are_those_of_the_results_file(user, tmp_path):
    before = {name: user.used(name).getFormulaArray() for name in user.tabs if "rorxl" not in name}
    user.solve()
    assert user.penalty(RUN_OF_RIVER) == pytest.approx(2.5)
    assert {name: user.used(name).getFormulaArray() for name in before} == before

    study, with_results = read_study(user.path), read_study(user.save_copy(tmp_path / "solved.xlsx"))
    assert (with_results.inputs, with_results.warnings) == (study.inputs, study.warnings)
    rorxl.write_results(rorxl.solve(study), tmp_path / "batch.xlsx")
    batch = [sheet for sheet in openpyxl.load_workbook(tmp_path / "batch.xlsx") if sheet.title not in before]
    assert [sheet.title for sheet in batch] == [n for n in user.tabs if n not in before and "rorxl" not in n]
    for sheet in batch:
        assert user.sheet(sheet.title).Charts.Count == len(sheet._charts)
        if sheet.title != "Run":  # it holds times
            filed = {(c.row, c.column): c.value for row in sheet for c in row if c.value is not None}
            rows = enumerate(user.rows(sheet.title), 1)
            live = {(r, c): value for r, row in rows for c, value in enumerate(row, 1) if value != ""}
            assert live == pytest.approx(filed), sheet.title


def test_a_smaller_second_run_keeps_the_users_formulas_and_leaves_no_stale_rows(user):
    user.solve()
    tabs, rows = user.tabs, len(user.rows("Scenarios"))
    cost = user.cell("Summary", LEAST_COST, "Cost").AbsoluteName
    mine = user.add_sheet("Board paper").getCellByPosition(0, 0)
    mine.Formula = f"={cost}*10"
    assert mine.Value == pytest.approx(20)

    user.cell("Units", "plant", "Running cost").Value = 100
    user.solve()
    assert mine.Value == pytest.approx(40)
    assert user.sheet("Summary").Charts.Count == 1

    user.sheet("Cases").Rows.removeByIndex(user.cell("Cases", RUN_OF_RIVER, "Case").CellAddress.Row, 1)
    user.solve()
    assert user.tabs == [*tabs, "Board paper"]
    assert len(user.rows("Scenarios")) == rows - 2
    for name in ("Summary", "Comparison", "Costs", "Scenarios", "Run"):
        assert all(RUN_OF_RIVER not in row for row in user.rows(name)), name
    assert mine.Formula == f"={cost}*10"


def test_a_sheet_is_the_users_if_they_made_it_renamed_it_or_replaced_it(user):
    user.add_sheet("SUMMARY", [["mine"]])
    user.run("solve")
    assert user.active == "Summary (rorxl)"
    user.sheet("Costs").Name = "Costs in May"
    in_may = user.rows("Costs in May")[2:]
    user.document.Sheets.removeByName("Builds")
    user.add_sheet("Builds", [["mine too"]])

    user.cell("Units", "plant", "Running cost").Value = 100
    user.run("solve")
    assert user.cell("Summary (rorxl)", RUN_OF_RIVER, "Penalty").Value == pytest.approx(5)
    assert (user.rows("SUMMARY"), user.rows("Builds")) == ([["mine"]], [["mine too"]])
    assert user.rows("Costs in May")[2:] == in_may
    assert user.notice("Costs in May").startswith("OUT OF DATE")
    assert not user.notice("Costs").startswith("OUT OF DATE")
    assert "Builds (rorxl)" in user.tabs


def test_names_stay_text_and_numbers_show_right_where_the_decimal_mark_is_a_comma(user):
    user.app._swapped_marks = str.maketrans(".,", ",.")
    user.cell("Cases", RUN_OF_RIVER, "Case").String = "=1+1"
    user.cell("Cases", "=1+1", "Compare with").String = "1-2"
    user.cell("Cases", LEAST_COST, "Case").String = "1-2"
    user.solve()
    assert user.cell("Summary", "=1+1", "Compared with").Formula == "1-2"
    assert user.cell("Summary", "=1+1", "Penalty (%)").String == "125.0%"


def test_a_change_to_the_inputs_shows_at_once(user):
    user.solve()
    size = user.cell("Units", "plant", "Size")
    below = size.Spreadsheet.getCellByPosition(0, size.CellAddress.Row + 500)
    blank = user.cell("Units", "plant", "Availability")
    for cell, text in ((size, "100.000001"), (below, "another"), (blank, "0"), (size, "=1/0")):
        assert not user.is_stale
        typed, cell.Formula = cell.Formula, text
        assert user.is_stale, text
        cell.Formula = typed

    # A column of the user's own may look up the results without making them stale or circular.
    header = user.cell("Cases", LEAST_COST, "Case").CellAddress.Row - 1
    note = user.sheet("Cases").getCellByPosition(30, header + 1)
    note.Formula = '=COUNTIF($Summary.A1:A99;"Free")'
    assert not user.is_stale
    assert note.Value == [row[0] for row in user.rows("Summary")].count(LEAST_COST) > 0
    note.Spreadsheet.getCellByPosition(31, header + 1).String = "confidential"

    # Moving cells counts as a change, until a click finds that the values are the same.
    user.sheet("Units").Rows.insertByIndex(size.CellAddress.Row + 1, 1)
    assert user.is_stale
    user.run("check")
    assert not user.is_stale
    assert "confidential" not in user.text("rorxl.seen")


def test_faults_are_listed_with_links_and_mark_the_results(user):
    user.solve()
    user.sheet("Plans").Name = "My notes"
    user.add_sheet("Plan", [["Case", "Item", "Value"], [LEAST_COST, "plant", 0]])
    user.run("solve")
    assert (user.active, user.is_stale) == ("Problems", True)
    assert user.penalty(RUN_OF_RIVER) == pytest.approx(2.5)
    assert """=HYPERLINK("#'Plan'!A1";"Plan!A1")""" in [row[0] for row in user.used("Problems").FormulaArray]

    user.document.Sheets.removeByName("Plan")
    user.run("check")
    assert not user.is_stale
    assert "no faults" in user.text("Problems")
    assert "Plan!A1" not in user.text("Problems")


def test_a_long_note_is_read_and_watched_to_its_end(user):
    note = user.cell("Settings", "Study note", "Value")
    note.String = "A long note. " * 100 + "The end."
    user.solve()
    assert note.String in user.text("Summary")
    assert not user.is_stale
    note.String = note.String.replace("The end", "The END")
    assert user.is_stale


def test_a_long_sheet_is_watched_by_checksums(open_book, tmp_path):
    user = open_book(write_study_file(tmp_path / "made.xlsm", tiny_inputs().in_latest_format()).path)
    if "Record" in user.tabs:
        user.document.Sheets.removeByName("Record")
    days = [[f"{date(2001, 1, 1) + timedelta(day)}", 10 + day % 7] for day in range(2200)]
    record = user.add_sheet("Record", [["Date", "Inflow: lake (m3/s)"], *days])
    user.solve()
    assert len(user.rows("rorxl.seen")) < 1000
    for cell, text in (("B2000", "14.0001"), ("A2000", "'2006-06-23"), ("B2100", ""), ("B2202", "0")):
        cell = record.getCellRangeByName(cell)
        assert not user.is_stale
        typed, cell.Formula = cell.Formula, text
        assert user.is_stale, text
        cell.Formula = typed


def test_the_time_limit_is_honoured(user):
    user.cell("Settings", "Time limit (s)", "Value").Value = 1e-6
    user.solve()
    assert user.cell("Summary", RUN_OF_RIVER, "Status").String == "stopped"
