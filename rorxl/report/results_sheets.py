"""The sheets of a study's results, in order."""

from dataclasses import replace

from rorxl.analysis.results import Results
from rorxl.report.elements import Sheet, Text
from rorxl.report.power import builds_sheet, comparison_sheet, costs_sheet, generation_sheet, trade_sheet
from rorxl.report.run_sheet import run_sheet
from rorxl.report.scenarios import scenario_sheets
from rorxl.report.summary import summary_sheet
from rorxl.report.water import river_sheet, water_sheet

_DETAILS = {
    "Builds": builds_sheet,
    "Costs": costs_sheet,
    "Trade": trade_sheet,
    "Generation": generation_sheet,
    "Water": water_sheet,
    "River": river_sheet,
}


def report_sheets(results: Results) -> list[Sheet]:
    if any(outcome.solution.operation for outcome in results.outcomes):
        details = [*(make(results) for make in _DETAILS.values()), *scenario_sheets(results)]
    else:
        nothing = Text("No case has a plan. The Summary says why.", "warning")
        details = [Sheet(name, name, [nothing]) for name in (*_DETAILS, "Scenarios")]
    sheets = [comparison_sheet(results), *details, run_sheet(results)]
    return [summary_sheet(results), *(_with_cautions(sheet, results) for sheet in sheets)]


def _with_cautions(sheet: Sheet, results: Results) -> Sheet:
    """A sheet may be passed on alone, so each carries the study's note and names stopped cases."""
    stopped = [
        one.name for one in results.outcomes if one.solution.status == "stopped" and one.solution.operation
    ]
    cautions = [Text(results.study.note, "note")] if results.study.note else []
    if stopped:
        cautions.append(Text(f"Stopped early, so a cheaper plan may exist: {', '.join(stopped)}.", "warning"))
    return replace(sheet, parts=[*cautions, *sheet.parts])
