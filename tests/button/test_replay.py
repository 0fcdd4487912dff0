"""The Replay button, and Solve in a study with no Periods, over the stand-in for Excel."""

from pathlib import Path

import openpyxl

import rorxl
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.report.replay.sheets import replay_sheets
from tests.button.test_every_button import assert_drawn
from tests.replay.studies import hourly_inputs, system_inputs


def test_the_replay_is_drawn_beside_the_plans_sheets_and_saved_with_them(open_in_excel, tmp_path):
    analyst = open_in_excel(write_study_file(tmp_path / "made.xlsm", system_inputs()).path)
    analyst.solve()
    assert analyst.press("Replay") == "", analyst.log
    assert analyst.active == "Replay" and "Summary" in analyst.tabs
    for described in replay_sheets(rorxl.replay(rorxl.read_study(analyst.path), jobs=1)):
        assert_drawn(analyst, described)
    saved = Path(analyst.press("Save results as a file").splitlines()[-1])
    assert {"Summary", "Replay", "Steps", "Record"} <= set(openpyxl.load_workbook(saved).sheetnames)
    assert not rorxl.read_study(saved).warnings


def test_solve_gives_the_replay_where_there_are_no_periods(open_in_excel, tmp_path):
    analyst = open_in_excel(write_study_file(tmp_path / "made.xlsm", hourly_inputs()).path)
    analyst.solve()
    assert analyst.active == "Summary" and "lost revenue of 2.98 million" in analyst.text("Summary")
    assert not analyst.is_stale
    saved = Path(analyst.press("Save results as a file").splitlines()[-1])
    assert openpyxl.load_workbook(saved).sheetnames[:2] == ["Summary", "By clause"]
