"""Every button, through xlwings' own Windows engine, over the stand-in for Excel."""

import re
from pathlib import Path

import pytest

import rorxl
from rorxl.button import com, ranges
from rorxl.button.open_book import OpenBook
from rorxl.excel.macro.button_list import BUTTONS, ON_ASK
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.report.layout import lay_out
from rorxl.report.printing import printing_of
from rorxl.report.questions import QUESTIONS
from rorxl.report.results_sheets import report_sheets
from rorxl.shipped import shipped
from tests.button.stand_in.dispatch import Mistake
from tests.button.studies import FROZEN, RUN_OF_RIVER, every_question_inputs
from tests.excel.macro.test_vba import modules_in


@pytest.fixture(scope="module")
def full_workbook(tmp_path_factory):
    return write_study_file(tmp_path_factory.mktemp("full") / "full.xlsm", every_question_inputs()).path


def assert_drawn(analyst, described, *, values=True):
    """All that the layout asks for is on the sheet."""
    page, sheet = lay_out(described), analyst.sheet(described.name)
    for region in page.regions:
        top, left = region.area.first_row + 1, region.area.first_column + 1
        for row, meant in enumerate(region.rows if values else (), top):
            found = [sheet.value((row, left + index)) for index in range(len(meant))]
            assert found == pytest.approx([None if one == "" or one != one else one for one in meant])
        for column, style in enumerate(region.styles, left):
            place = region.area.last_row + 1, column
            if not style.indent or style.number_format != "General":
                assert (sheet.look(place, "NumberFormat") or "General") == style.number_format
            assert bool(sheet.look(place, "Font Bold")) == style.bold
            assert (sheet.look(place, "Interior Color") is None) == (style.fill is None) or page.heat
    assert [sheet.look((1, at + 1), "ColumnWidth") for at in range(len(page.widths))] == page.widths
    assert sheet.filter == (page.filter and tuple(at + 1 for at in page.filter))
    assert (sheet.view.FreezePanes, sheet.view.SplitRow) == (page.frozen_rows > 0, page.frozen_rows)
    printing = printing_of(page)
    assert (sheet.setup.FitToPagesWide, sheet.setup.Orientation) == (1, 1 + printing.landscape)
    assert sheet.setup.PrintArea.endswith(f"${page.printed_rows}")
    assert (sheet.setup.RightFooter, sheet.breaks.Count) == ("Page &P of &N", len(printing.breaks))
    for placed, frame in zip(page.charts, sheet.charts, strict=True):
        for trace, series in zip(placed.plot.traces, frame.chart.series, strict=True):
            assert (series.Name, series.Values.shape) == (trace.series.name, (len(trace.series.values), 1))
            assert series.HasDataLabels == placed.plot.is_labelled(trace)
            assert series.Format.Fill.Visible == (trace.colour is not None)
            texts = {
                number: point.label.Text for number, point in series.points.items() if point.HasDataLabel
            }
            assert texts == {at: text for at, text in enumerate(trace.series.point_labels, 1) if text}


@pytest.mark.parametrize("language", ["English", "German"])
def test_solve_draws_the_report(open_in_excel, tiny_workbook, language):
    analyst = open_in_excel(tiny_workbook, language=language)
    before = {tab: analyst.rows(tab) for tab in analyst.tabs[1:] if "rorxl" not in tab}
    analyst.solve()
    assert analyst.penalty(RUN_OF_RIVER) == pytest.approx(2.5)
    assert not analyst.is_stale
    assert {tab: analyst.rows(tab) for tab in before} == before
    for described in report_sheets(rorxl.solve(read_study(analyst.path), jobs=1)):
        assert_drawn(analyst, described, values=described.name != "Run")  # it holds times
    assert analyst.sheet("Scenarios").view.FreezePanes
    assert not any(analyst.sheet(tab).looks and analyst.sheet(tab).setup.PrintArea for tab in before)


@pytest.mark.parametrize("key", QUESTIONS)
def test_every_question_gives_the_sheets_of_the_command_line(open_in_excel, full_workbook, key):
    from rorxl.analysis.questions.asked_case import AskedCase

    analyst = open_in_excel(full_workbook)
    assert analyst.press(ON_ASK[key].caption) == "", analyst.log
    sheets = QUESTIONS[key].answer(AskedCase(read_study(analyst.path))).sheets
    assert analyst.active == sheets[0].name
    for described in sheets:
        assert_drawn(analyst, described)


@pytest.mark.parametrize(
    "button", [one for one in BUTTONS if one.call and one not in ON_ASK.values()], ids=lambda one: one.macro
)
def test_every_other_button_ends_well(open_in_excel, full_workbook, button):
    analyst = open_in_excel(full_workbook)
    assert "could not" not in analyst.press(button.caption), analyst.log
    assert analyst.calls > 0
    assert analyst.settings[1:] == (True, False)


def test_every_macro_of_a_format_1_workbook_still_works(open_in_excel):
    analyst, source = open_in_excel(FROZEN, "old.xlsm"), modules_in(FROZEN)["Buttons.bas"]
    (prefix,) = re.findall(r'RunPython "(.*)" & action', source)
    said = {}
    for call in re.findall(r'CallRorxl "(.*)"', source):
        said[call] = analyst.run(prefix + call)
        assert said[call] or "Traceback" not in analyst.log, analyst.log
    assert len(said) == 12
    assert Path(said.pop("save_results()").splitlines()[-1]) == analyst.path.with_name("old results.xlsx")
    assert '"Pasted record" is empty' in said.pop("import_record()")
    assert "Sweeps" in said.pop("ask('sweeps')")
    assert set(said.values()) == {""}
    assert analyst.penalty(RUN_OF_RIVER) == pytest.approx(2.5)
    assert not analyst.is_stale


def test_a_result_sheet_that_the_user_hid_stays_hidden(analyst):
    analyst.solve()
    analyst.sheet("Scenarios").Visible = False
    analyst.solve()
    assert analyst.sheet("Scenarios").Visible is False


def test_the_stand_in_refuses_what_a_german_excel_would(analyst, monkeypatch):
    analyst.press("Check inputs")
    block = OpenBook().sheet("Problems").range("Z1")
    monkeypatch.setattr(com, "on_windows", lambda _: False)
    for formula in ("=SUM(A1:A2)", '=IF(A1="",1,2)', "=1.5"):
        with pytest.raises(Mistake):
            ranges.set_formula(block, formula)
    ranges.set_number_format(block, "0.0")
    assert analyst.sheet("Problems").look((1, 26), "NumberFormat") == "0,0"
    with pytest.raises(Exception, match="Unknown name"):
        _ = block.formula_array


def test_the_reference_study_is_checked_in_under_1000_calls(open_in_excel, reference_workbook):
    analyst = open_in_excel(reference_workbook)
    assert analyst.press("Check inputs") == ""
    assert 100 < analyst.calls < 1000


@pytest.mark.slow
def test_the_reference_study_is_solved_again_in_under_5000_calls(open_in_excel, reference_workbook):
    analyst = open_in_excel(reference_workbook)
    analyst.solve()
    analyst.solve()
    assert analyst.penalty("IB") == pytest.approx(29.8, abs=0.1)
    assert 1000 < analyst.calls < 5000
    assert analyst.press("Check inputs") == ""
    assert analyst.calls < 1000


@pytest.fixture(scope="module")
def reference_workbook(tmp_path_factory):
    inputs = read_study(shipped("data") / "akosombo").inputs
    return write_study_file(tmp_path_factory.mktemp("reference") / "akosombo.xlsm", inputs).path
