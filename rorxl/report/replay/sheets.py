"""The sheets of a replay, in order."""

from dataclasses import replace

from rorxl.analysis.replay.results import ReplayResults
from rorxl.report.elements import Sheet, Text
from rorxl.report.replay.clauses import by_clause_sheet, missed_sheet
from rorxl.report.replay.lakes import backtest_sheet, lakes_sheet
from rorxl.report.replay.river import flows_sheet, river_sheet, weeks_sheet
from rorxl.report.replay.steps import MOST_ROWS, steps_sheet
from rorxl.report.replay.summary import summary_sheet
from rorxl.report.replay.view import View
from rorxl.report.replay.years import drought_sheet, years_sheet

_DETAILS = (
    *(by_clause_sheet, backtest_sheet, years_sheet, weeks_sheet, lakes_sheet),
    *(flows_sheet, river_sheet, drought_sheet, missed_sheet),
)


def replay_sheets(results: ReplayResults, most_rows: int = MOST_ROWS) -> list[Sheet]:
    """A sheet with nothing to say is left out. Each may be passed on alone, so has the study's note."""
    view = View(results)
    details = [*(make(view) for make in _DETAILS), steps_sheet(view, most_rows)] if view.done else []
    note = [Text(results.study.note, "note")] if results.study.note else []
    return [summary_sheet(view), *(replace(one, parts=[*note, *one.parts]) for one in details if one)]
