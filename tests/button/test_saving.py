"""Save results as a file, and the further questions."""

from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest
import xlwings as xw

from rorxl.analysis import results
from rorxl.button.folders import beside
from rorxl.excel.reading.study_reader import read_study
from rorxl.report.layout import lay_out
from rorxl.report.questions import QUESTIONS
from tests.button.studies import LEAST_COST, RUN_OF_RIVER


def saved_by(user):
    message = user.run("save_results")
    assert message.startswith("The results are saved"), user.log
    return Path(message.splitlines()[-1])


def penalty_in(path):
    return next(
        row[4] for row in openpyxl.load_workbook(path)["Summary"].values if row[0] == RUN_OF_RIVER and row[4]
    )


@pytest.mark.office
def test_saving_solves_only_if_the_inputs_have_changed_and_keeps_earlier_files(user, monkeypatch):
    user.solve()
    user.run("ask", "why")
    why = user.active
    with monkeypatch.context() as patch:
        patch.delattr(results, "solve_study")
        first = saved_by(user)
    assert first == user.path.with_name("Étude du barrage results.xlsx")
    assert why in openpyxl.load_workbook(first).sheetnames

    user.cell("Units", "plant", "Running cost").Value = 100
    second = saved_by(user)
    assert (penalty_in(first), penalty_in(second)) == pytest.approx((2.5, 5))
    assert user.penalty(RUN_OF_RIVER) == pytest.approx(5)
    assert read_study(second).inputs["Units"][0].number("Running cost") == 100
    assert why not in openpyxl.load_workbook(second).sheetnames
    assert user.notice(why).startswith("OUT OF DATE")


@pytest.mark.office
def test_a_workbook_on_onedrive_is_solved_and_saved_to_documents(user, monkeypatch):
    def no_local_copy(_):
        raise xw.XlwingsError("Couldn't find your local OneDrive file")

    monkeypatch.setattr(type(user.book.impl), "name", "Dam.xlsm")
    monkeypatch.setattr(type(user.book.impl), "fullname", property(no_local_copy))
    assert saved_by(user) == Path.home() / "Documents" / "Dam results.xlsx"
    assert user.penalty(RUN_OF_RIVER) == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("fullname", "name", "expected"),
    [
        ("https://d.docs.live.net/1/Dam v1.2.xlsm", "Dam v1.2.xlsm", "Dam v1.2 results.xlsx"),
        ("Dam v1.21", "Dam v1.21", "Dam v1.21 results.xlsx"),  # made from a template, and never saved
    ],
)
def test_a_workbook_with_no_folder_saves_to_documents(tmp_path, monkeypatch, fullname, name, expected):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    (tmp_path / "Documents").mkdir()
    book = SimpleNamespace(fullname=fullname, name=name)
    assert beside(book, "results", ".xlsx") == tmp_path / "Documents" / expected


@pytest.mark.office
def test_every_question_gives_the_sheets_of_the_command_line(user):
    assert "Sweeps" in user.run("ask", "sweeps")
    headers = ["Sweep", "Sheet", "Row", "Column", "Values"]
    user.document.Sheets.removeByName("Sweeps")
    user.add_sheet("Sweeps", [headers, ["price", "Units", "plant", "Running cost", "50; 100"]])
    study = read_study(user.save_copy(user.path.with_suffix(".xlsx")))
    for key, question in QUESTIONS.items():
        assert user.run("ask", key) == "", user.log
        expected = question.sheets(study)[0]
        assert (user.active, user.title(user.active)) == (expected.name, expected.title)
        assert user.sheet(user.active).Charts.Count == len(lay_out(expected).charts)

    user.cell("Sweeps", "price", "Sweep").String = "cost"
    user.run("ask", "sweeps")
    assert "made nothing for this sheet" in user.text("What if price")
    assert user.sheet("What if price").Charts.Count == 0


@pytest.mark.office
def test_the_case_is_picked_on_the_ask_sheet(user):
    row = user.cell("Cases", RUN_OF_RIVER, "Case").CellAddress.Row
    sheet = user.sheet("Cases")
    sheet.copyRange(sheet.getCellByPosition(0, row + 1).CellAddress, sheet.Rows.getByIndex(row).RangeAddress)
    sheet.getCellByPosition(0, row + 1).String = "Second"
    user.named("rorxl_case").String = "Secnd"
    assert 'Did you mean "Second"?' in user.run("ask", "why")
    user.named("rorxl_case").String = "Second"
    user.run("ask", "why")
    assert "Second" in user.text(user.active)
    assert LEAST_COST in user.text(user.active)
    assert "newer rorxl" in user.run("ask", "not yet invented")
