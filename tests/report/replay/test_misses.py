"""A figure that rests on a missed clause is marked in its own row, and in the JSON."""

import json

import pytest

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.cli import invoke
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.jobs.executor import LocalExecutor
from rorxl.report.elements import Table, Text
from rorxl.report.questions import QUESTIONS
from rorxl.report.ranking import ranking_sheets
from rorxl.report.replay.misses import HEADER
from rorxl.report.replay.ranking import entry_of
from rorxl.report.replay.sheets import replay_sheets
from rorxl.study.study import build_study
from tests.replay import studies
from tests.replay.studies import PAIR
from tests.report.replay.test_sheets import parts, records

# The pond is too small to help, so Fish is missed in the second March, and Cap is always kept.
FLOWS = [20] * 14 + [2] + [20] * 10
RULES = [{"Clause": "Fish", "Minimum flow": 10}, {"Clause": "Cap", "Maximum flow": 100}]
STUDY = {"by": "M", "Cases": PAIR, "Rules": RULES}


def marks(table, header=HEADER):
    return [row.get(header) for row in records(table)]


def first_caution(sheet):
    return next(text.text for text in parts(sheet, Text) if text.style == "warning")


def sheets_of(flows=FLOWS, **more):
    results = studies.results(flows, options={"by_clause": True}, **STUDY | more)
    return {sheet.name: sheet for sheet in replay_sheets(results)}


@pytest.fixture(scope="module")
def sheets():
    return sheets_of()


def test_the_miss_goes_before_the_caution_on_part_years(sheets):
    assert first_caution(sheets["Summary"]).endswith("is not charged for: Fish in 1 month.")
    assert any("not whole years" in text.text for text in parts(sheets["Summary"], Text))


def test_the_case_each_clause_and_the_total_are_marked(sheets):
    cases, clauses = parts(sheets["Summary"], Table)
    assert marks(cases) == [None, "Fish"]
    for table in (clauses, *parts(sheets["By clause"], Table)):
        assert marks(table, "Alone rests on a miss of") == ["Fish", None, "Fish"]
        assert marks(table, "Added last rests on a miss of") == ["Fish", "Fish", None]


def test_only_the_year_the_month_and_the_drought_of_the_miss_are_marked(sheets):
    months, years = parts(sheets["Years"], Table)
    assert marks(months) == [None, None, "Fish", *[None] * 9]
    assert marks(years) == [None, None, None, None, "Fish", None]
    assert list(map(marks, parts(sheets["Drought"], Table))) == [[None, "Fish"]] * 2


def test_a_miss_in_the_comparison_marks_the_case_too():
    summary = sheets_of(Cases=[{"Case": "Case"}, {"Case": "Free", "Compare with": "Case"}])["Summary"]
    assert marks(parts(summary, Table)[0]) == ["Fish", "in the comparison: Fish"]
    assert first_caution(summary).startswith("Case cannot always keep its rules")


def test_with_no_miss_no_table_has_the_column():
    tables = [table for sheet in sheets_of([20] * 24).values() for table in parts(sheet, Table)]
    assert len(tables) > 5 and not any("a miss of" in one.header for table in tables for one in table.columns)


def ask(key, **more):
    asked = AskedCase(studies.study(FLOWS, **STUDY | more), executor=LocalExecutor(1), bands=(0.0,))
    return QUESTIONS[key].answer(asked)


def sweep(row, column, *values):
    return {"Sweep": "a", "Sheet": "Rules", "Row": row, "Column": column, "Values": values}


def test_each_point_of_a_sweep_is_marked_in_the_list_and_in_the_grid():
    axes = [sweep("Cap", "Maximum flow", 90.0, 100.0), sweep("Fish", "Minimum flow", 1.0, 10.0)]
    answer = ask("sweeps", Sweeps=axes)
    grid, points = parts(answer.sheets[0], Table)
    assert (marks(grid), marks(points)) == (["at 10: Fish"] * 2, [None, "Fish"] * 2)
    assert [point["rests_on_miss"] for point in answer.facts["sweeps"][0]["points"]] == [False, True] * 2
    assert "not charged for" in first_caution(answer.sheets[0])


def test_a_step_of_the_curve_is_marked():
    # With no gates, the lake must fill before it can pass the 20 m3/s that the band asks for.
    lake = studies.lake(capacity=1e4, spill_level=None)
    answer = ask("curve", Reservoirs=[lake], Units=[studies.turbine(mw=15)])
    assert marks(*parts(answer.sheets[0], Table)) == [None, "Band"]
    assert [step["rests_on_miss"] for step in answer.facts["steps"]] == [False, True]
    assert sum("can spill only" in text.text for text in parts(answer.sheets[0], Text)) == 1


def test_the_ranking_marks_the_study_that_misses():
    entries = [
        entry_of(name, name, studies.results([flow] * 7, prices=studies.PEAK * 7, Cases=PAIR, Rules=RULES))
        for name, flow in (("dry", 2), ("wet", 20))
    ]
    for sheet in ranking_sheets(entries)[:2]:
        rows = records(*parts(sheet, Table))
        assert {row["Workbook"]: row["Rests on a miss"] for row in rows} == {"dry": "yes", "wet": None}
    assert entries[0].headline.remark.startswith("Case cannot always keep its rules")


def test_the_json_says_which_figures_rest_on_a_miss(tmp_path, capsys):
    book = write_study_file(tmp_path / "dam.xlsx", build_study(studies.inputs(FLOWS, **STUDY)).inputs).path
    assert invoke(["replay", str(book), "--clauses", "--jobs", "1", "--json"]) == 0
    free, case = json.loads(capsys.readouterr().out)["cases"]
    assert (free["rests_on_miss"], case["rests_on_miss"]) == (False, True)
    assert [year["rests_on_miss"] for year in case["years"]] == [False, True, False]
    by_clause = [(one["rests_on_miss_alone"], one["rests_on_miss_last"]) for one in case["clauses"]]
    assert by_clause == [(True, True), (False, True)] and "not charged for" in case["cautions"][0]
