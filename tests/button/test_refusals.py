"""Whatever Excel refuses, a solve is not lost and the user is told."""

from pathlib import Path

import openpyxl
import pytest

from rorxl.analysis import results
from rorxl.button import drawing, safe_xlwings
from rorxl.excel.macro.button_list import ON_ASK
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.report.questions import QUESTIONS, Question
from tests.button.stand_in.dispatch import BUSY, SERVER_GONE, ComError
from tests.button.stand_in.excel import AUTOMATIC
from tests.button.studies import RUN_OF_RIVER, every_question_inputs, penalty_in

REFUSED = set()
PUTTING_BACK = {"Application.Calculation=", "Application.ScreenUpdating=", "Application.StatusBar="}


@pytest.fixture
def solved_once(tiny_workbook, monkeypatch):
    """These tests are about what follows the solve. Each click gets the same answer, and the count."""
    solved, clicks = results.solve_study(read_study(tiny_workbook)), []
    monkeypatch.setattr(results, "solve_study", lambda *_, **__: clicks.append(1) or solved)
    return clicks


def refuse(analyst, kind, hresult=None, since=lambda: True):
    error = ComError(f"{kind} is refused", *([hresult] if hresult else []))
    analyst.wire.refuse = lambda called: error if kind in (called, "all") and since() else None


def file_in(analyst, said):
    """The results file, which must have been named and opened."""
    assert "The results are saved as" in said, (said, analyst.log)
    assert analyst.opened[-1] == Path(said.splitlines()[-1])
    return analyst.opened[-1]


def has_the_penalty(analyst, said):
    if not said:
        assert not analyst.notice("Summary").startswith(("UNFINISHED", "OUT OF DATE"))
        return analyst.penalty(RUN_OF_RIVER) == pytest.approx(2.5)
    return penalty_in(file_in(analyst, said)) == pytest.approx(2.5)


@pytest.mark.slow
@pytest.mark.parametrize(("repeat", "moment"), [(False, "from the start"), (True, "after solving")])
def test_a_refusal_of_each_kind_of_call_loses_no_solve(
    open_in_excel, tiny_workbook, solved_once, repeat, moment
):
    def ready():
        analyst = open_in_excel(tiny_workbook)
        analyst.says_yes = True
        if repeat:
            analyst.solve()
        solved_once.clear()
        return analyst

    (analyst := ready()).solve()
    kinds = list(analyst.wire.calls)
    assert len(kinds) > 100
    for kind in kinds:
        refuse(analyst := ready(), kind, since=lambda: moment == "from the start" or solved_once)
        said = analyst.press("Solve", refusals=True)
        assert has_the_penalty(analyst, said), kind
        assert kind in PUTTING_BACK or analyst.settings == (AUTOMATIC, True, False), kind
        assert kind == "Application.PrintCommunication=" or analyst.excel.PrintCommunication, kind


@pytest.mark.slow
@pytest.mark.parametrize("key", QUESTIONS)
def test_a_refusal_of_each_kind_of_call_loses_no_answer(open_in_excel, tmp_path, monkeypatch, key):
    """Each kind is refused for the first question that makes it, since most are common to all."""
    book = write_study_file(tmp_path / "full.xlsm", every_question_inputs()).path
    answer, answers = Question.answer, {}
    monkeypatch.setattr(
        Question, "answer", lambda *call: answers.get(key) or answers.setdefault(key, answer(*call))
    )
    (analyst := open_in_excel(book)).press(ON_ASK[key].caption)
    tab = answers[key].sheets[0].name
    drawn = analyst.rows(tab)[2:]
    for kind in analyst.wire.calls.keys() - REFUSED:
        REFUSED.add(kind)
        refuse(analyst := open_in_excel(book), kind)
        analyst.says_yes = True
        if said := analyst.press(ON_ASK[key].caption, refusals=True):
            assert tab in openpyxl.load_workbook(file_in(analyst, said)).sheetnames, kind
        else:
            assert analyst.rows(tab)[2:] == drawn, kind


@pytest.mark.slow
@pytest.mark.parametrize(
    "caption", ["Check inputs", "Save results as a file", "Import flow record", "Import prices"]
)
def test_a_refusal_of_each_kind_of_call_leaves_the_other_buttons_a_plain_end(
    open_in_excel, tiny_workbook, solved_once, caption
):
    def ready():
        analyst = open_in_excel(tiny_workbook)
        analyst.says_yes = True
        months = [
            [f"{2001 + at // 12}-{at % 12 + 1:02}", 20 + at % 7 + 200 * (at % 12 < 6)] for at in range(144)
        ]
        analyst.paste("Pasted record", [["Date", "Flow (million m3)"], *months])
        if caption == "Import prices":
            hours = [[f"2020-01-{1 + at // 24:02} {at % 24:02}:00", 30 + at % 24] for at in range(24 * 31)]
            analyst.paste("Pasted record", [["Time", "Price (per MWh)"], *hours])
        return analyst

    usual = (analyst := ready()).press(caption)
    assert "saved as" in usual or analyst.active == "Problems"
    for kind in list(analyst.wire.calls):
        refuse(analyst := ready(), kind)
        inputs = analyst.rows("Units")
        said = analyst.press(caption, refusals=True)
        assert analyst.rows("Units") == inputs
        if caption == "Check inputs":
            assert "no faults" in (said or analyst.text("Problems")), kind
        elif caption == "Save results as a file":
            assert penalty_in(said.splitlines()[-1]) == pytest.approx(2.5), kind
        else:
            assert "saved as" in said or '"Pasted record" is empty' in said, kind  # as it was saved


@pytest.mark.parametrize("kind", ["Range.Value=", "Range.NumberFormat=", "Sheets.Add"])
def test_results_that_cannot_be_drawn_are_saved_and_opened(analyst, solved_once, kind):
    refuse(analyst, kind, since=lambda: solved_once)
    assert has_the_penalty(analyst, said := analyst.press("Solve"))
    assert said.startswith(("Excel refused", "Excel would not"))
    assert "No results yet" in analyst.text("Start")
    assert analyst.settings == (AUTOMATIC, True, False)


@pytest.mark.parametrize(("failure", "attempts"), [(SERVER_GONE, 20_000), (BUSY, 5)], ids=["closed", "busy"])
def test_an_excel_that_stops_answering_during_the_solve(analyst, solved_once, monkeypatch, failure, attempts):
    monkeypatch.setattr(safe_xlwings, "_ATTEMPTS", attempts)
    refuse(analyst, "all", failure, since=lambda: solved_once)
    assert has_the_penalty(analyst, analyst.press("Solve"))
    assert analyst.double_clicked == [analyst.path.with_name("Étude du barrage results.xlsx")]


def test_a_chart_that_fails_costs_only_that_chart(analyst, solved_once):
    refuse(analyst, "Series.XValues=", since=lambda: analyst.wire.calls["ChartObjects.Add"] == 1)
    said = analyst.press("Solve")
    assert "Excel refused the chart" in said
    assert has_the_penalty(analyst, said) and has_the_penalty(analyst, "")
    assert analyst.sheet("Summary").charts == []
    assert "would not draw this chart" in analyst.text("Summary")
    assert len(analyst.sheet("Costs").charts) == 1
    assert not analyst.is_stale


@pytest.mark.parametrize("kind", ["Window.FreezePanes=", "PageSetup.Orientation=", "Series.HasDataLabels="])
def test_frozen_headers_page_set_up_and_labels_are_each_optional(analyst, solved_once, kind):
    refuse(analyst, kind)
    assert analyst.press("Solve", refusals=True) == ""
    labelled = any(series.HasDataLabels for series in analyst.sheet("Summary").charts[0].chart.series)
    scenarios = analyst.sheet("Scenarios")
    assert [scenarios.view.FreezePanes, scenarios.setup.FitToPagesWide == 1, labelled].count(True) == 2
    assert f"{kind} is refused" in analyst.log


def test_numbers_that_excel_misplaces_are_not_left_as_results(analyst, solved_once, monkeypatch):
    write = drawing.ranges.write

    def repeat_the_first_row(sheet, top, left, rows):
        rows = list(rows)
        return write(sheet, top, left, rows[:1] * len(rows) if sheet.name == "Scenarios" else rows)

    monkeypatch.setattr(drawing.ranges, "write", repeat_the_first_row)
    assert 'numbers written to the sheet "Scenarios"' in (said := analyst.press("Solve"))
    assert analyst.notice("Scenarios").startswith("UNFINISHED")
    assert has_the_penalty(analyst, said)


@pytest.mark.parametrize("kind", ["Range.Value2", "all"])
def test_a_workbook_that_cannot_be_read_offers_its_saved_file(analyst, kind):
    analyst.cell("Units", "plant", "Running cost").Value = 100
    refuse(analyst, kind)
    assert "Changes since then are left out" in analyst.press("Solve")
    assert (len(analyst.boxes), analyst.opened) == (1, [])
    analyst.says_yes = True
    assert has_the_penalty(analyst, said := analyst.press("Solve"))
    assert "as it was last saved" in said
    assert "no faults" in analyst.press("Check inputs")

    analyst.path.unlink()
    assert "found no saved file" in analyst.press("Solve")


@pytest.mark.parametrize("kind", ["Range.Value2", "all"])
def test_an_import_offers_the_saved_file_too(analyst, kind):
    def save(**answers):
        book = openpyxl.load_workbook(analyst.path)
        for name, value in answers.items():
            ((tab, cell),) = book.defined_names[f"rorxl_{name}"].destinations
            book[tab][cell.replace("$", "")] = value
        book.save(analyst.path)

    lines = (f"2023-01-01 {hour:02}:00,{zone},{len(zone)}" for hour in range(24) for zone in ("N", "South"))
    analyst.path.with_name("prices.csv").write_text("\n".join(["Time,Zone,Price", *lines]))
    units = read_study(analyst.path).inputs.names("Units", "Unit")
    refuse(analyst, kind)
    assert "Changes since then are left out" in analyst.press("Import prices")
    analyst.says_yes = True
    assert '"Pasted record" is empty' in analyst.press("Import flow record")
    save(record="prices.csv")
    assert "save the workbook, and press the button again" in analyst.press("Import prices")
    save(import_select="South")
    assert "as it was last saved" in analyst.press("Import prices")
    (copy,) = analyst.opened
    assert read_study(copy).prices.per_mwh.tolist() == [5] * 24
    assert read_study(copy).inputs.names("Units", "Unit") == units
    assert not [name for name in openpyxl.load_workbook(copy).sheetnames if "(old" in name]


def test_a_chosen_case_that_cannot_be_read_is_no_blank(analyst):
    refuse(analyst, "Name.RefersToRange")
    assert "Use its saved file" in analyst.press("Why?")
    analyst.book.names.remove(analyst.book.Names.Item("rorxl_case"))
    assert analyst.press("Why?") == ""


def test_a_question_on_the_saved_file_takes_the_case_that_was_saved(open_in_excel, tiny_workbook, tmp_path):
    book = openpyxl.load_workbook(tiny_workbook)
    book["Ask"]["B4"] = "Natural flow"
    book.save(tmp_path / "chosen.xlsx")
    analyst = open_in_excel(tiny_workbook)
    analyst.path.write_bytes((tmp_path / "chosen.xlsx").read_bytes())
    refuse(analyst, "Range.Value2")
    analyst.says_yes = True
    assert '"Natural flow"' in analyst.press("Why?")


def test_inputs_that_cannot_be_watched_are_solved_and_say_so(analyst, solved_once):
    refuse(analyst, "Range.Clear", since=lambda: not solved_once)
    assert analyst.press("Solve", refusals=True) == ""
    assert analyst.notice("Summary").startswith("Excel cannot watch")
