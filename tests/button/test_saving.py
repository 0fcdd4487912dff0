"""Save results as a file, and the further questions."""

from pathlib import Path

import openpyxl
import pytest

from rorxl.analysis import results
from rorxl.button.folders import Location
from rorxl.excel.reading.study_reader import read_study
from tests.button.studies import LEAST_COST, RUN_OF_RIVER, SWEEPS, penalty_in


def saved_by(analyst):
    message = analyst.press("Save results as a file")
    assert message.startswith("The results are saved"), analyst.log
    return Path(message.splitlines()[-1])


def test_saving_solves_only_if_the_inputs_have_changed_and_keeps_earlier_files(analyst, monkeypatch):
    analyst.solve()
    analyst.press("Why?")
    why = analyst.active
    with monkeypatch.context() as patch:
        patch.delattr(results, "solve_study")
        first = saved_by(analyst)
    assert first == analyst.path.with_name("Étude du barrage results.xlsx")
    assert why in openpyxl.load_workbook(first).sheetnames

    analyst.cell("Units", "plant", "Running cost").Value = 100
    second = saved_by(analyst)
    assert (penalty_in(first), penalty_in(second)) == pytest.approx((2.5, 5))
    assert analyst.penalty(RUN_OF_RIVER) == pytest.approx(5)
    assert read_study(second).inputs["Units"][0].number("Running cost") == 100
    assert why not in openpyxl.load_workbook(second).sheetnames
    assert analyst.notice(why).startswith("OUT OF DATE")


def test_a_workbook_on_onedrive_is_solved_and_saved_to_documents(analyst):
    analyst.book.name, analyst.book.full_name = "Dam.xlsm", "https://d.docs.live.net/1/Dam.xlsm"
    assert saved_by(analyst) == Path.home() / "Documents" / "Dam results.xlsx"
    assert analyst.penalty(RUN_OF_RIVER) == pytest.approx(2.5)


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
    assert Location(name, fullname).beside("results", ".xlsx") == tmp_path / "Documents" / expected


def test_a_sheet_that_a_question_no_longer_makes_is_emptied(analyst):
    assert "Sweeps" in analyst.press("What if?")
    analyst.add_sheet("Sweeps", SWEEPS)
    assert analyst.press("What if?") == ""
    assert len(analyst.sheet("What if price").charts) == 1
    analyst.cell("Sweeps", "price", "Sweep").Value = "cost"
    analyst.press("What if?")
    assert "made nothing for this sheet" in analyst.text("What if price")
    assert analyst.sheet("What if price").charts == []


def test_the_case_is_picked_on_the_ask_sheet(analyst):
    cases, row = analyst.sheet("Cases"), analyst.cell("Cases", RUN_OF_RIVER, "Case").Row
    for column, value in enumerate(["Second", *analyst.rows("Cases")[row - 1][1:]], 1):
        cases.put((row + 1, column), value)
    analyst.named("rorxl_case").Value = "Secnd"
    assert 'Did you mean "Second"?' in analyst.press("Why?")
    analyst.named("rorxl_case").Value = "Second"
    analyst.press("Why?")
    assert "Second" in analyst.text(analyst.active)
    assert LEAST_COST in analyst.text(analyst.active)
    assert "newer rorxl" in analyst.run("import rorxl.button; rorxl.button.ask('not yet invented')")
