from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from pytest import approx

from rorxl.analysis.results import results_of, solve_study
from rorxl.analysis.strategy import expected_supply
from rorxl.excel.writing.results_workbook import write_results
from rorxl.jobs.executor import LocalExecutor
from rorxl.report import scenarios, words
from rorxl.report.elements import Chart, Row, Table, Text
from rorxl.report.layout import lay_out
from rorxl.report.results_sheets import report_sheets
from tests.analysis import small
from tests.strategies import studies

NAMES = [
    "Summary",
    "Comparison",
    "Builds",
    "Costs",
    "Trade",
    "Generation",
    "Water",
    "River",
    "Scenarios",
    "Run",
]


@pytest.fixture(scope="module")
def results():
    return small.solved()


def parts(results, sheet, kind):
    chosen = next(one for one in report_sheets(results) if one.name == sheet)
    return [part for part in chosen.parts if isinstance(part, kind)]


def text(results, sheet="Summary"):
    return "\n".join(part.text for part in parts(results, sheet, Text))


def by_label(table):
    rows = [row.values if isinstance(row, Row) else row for row in table.rows]
    return {row[0]: list(row[1:]) for row in rows}


def summary_row(results, case):
    table = parts(results, "Summary", Table)[0]
    return dict(zip((column.header for column in table.columns[1:]), by_label(table)[case], strict=True))


def with_last_case(results, **changes):
    *others, last = (outcome.solution for outcome in results.outcomes)
    return results_of(results.study, results.study.cases, [*others, replace(last, **changes)])


def test_the_summary_opens_with_the_answer(results):
    assert [sheet.name for sheet in report_sheets(results)] == NAMES
    lead, caution, coping = text(results).splitlines()[:3]
    assert caution.startswith("Lake can hold 2.5 years of flow")
    assert (
        lead == "Run of river costs 3.20 million EUR a year more than Least cost: "
        "80.0% of the latter's running and new-plant costs, or 8.00 EUR per MWh."
    )
    assert coping.startswith("Strategy: tunnel.")
    assert "passes 80.0 million m3 a year" in coping and "thermal generation up 80.0 GWh" in coping
    assert "in million EUR a year: running costs +3.20." in text(results)
    assert "0% of the year's water is moved out of its natural period, against 20% in" in text(results)
    assert summary_row(results, "Run of river")["Penalty (%)"] == approx(0.8)
    assert by_label(parts(results, "Summary", Table)[1])["Least cost"][1:4] == approx([500, 500, 580])


def test_fill_and_spill_is_read_from_the_plan():
    results = small.solved(Reservoirs=[small.LAKE | {"Fill cost (million per water unit)": 0.01}])
    assert "Strategy: fill and spill." in text(results)
    assert "opens Lake at spill level and spills 80.0 million m3" in text(results)
    costs = by_label(parts(results, "Costs", Table)[0])
    assert costs["Filling the lake"] == approx([0, 0.5])
    assert costs["Total"] == approx([4, 7.7])


def test_a_gated_spillway_is_named():
    said = text(small.solved(Reservoirs=[small.LAKE | {"Highest opening": 500, "Spill level": 400}]))
    assert "Strategy: spill. It needs no other plant. The spillway at Lake passes 80.0 million m3" in said


def test_a_rule_that_costs_nothing_has_no_penalty():
    """With one period there is nothing to store water for."""
    results = small.solved(
        Periods=[{"Period": "y", "Season": "y", "Hours": 8760, "Demand (GWh)": 400, "Peak (MW)": 60}],
        Inflows=[{"Reservoir": "Lake", "Period": "y", "Inflow": 300}],
        Reservoirs=[small.LAKE],
    )
    assert text(results).startswith("Run of river costs the same as Least cost: there is no penalty.")


def test_new_turbines_are_read_from_the_plan():
    """One 60 MW turbine passes 263 in a half year. The flood of 300 takes a second, and a line to sell on."""
    results = small.solved(
        Reservoirs=small.NO_TUNNEL,
        Units=[
            small.TURBINE | {"Size (MW)": 60, "Most new": 3, "Build cost (per kW)": 1000},
            small.GAS,
            {"Unit": "Line", "Kind": "line", "Size (MW)": 50, "Existing": 1},
        ],
        Markets=[{"Product": "non-firm", "Season": "wet", "Sell price": 1}],
    )
    assert "Strategy: new turbines. It adds 1 × Turbine (60 MW)." in text(results)
    assert by_label(parts(results, "Builds", Table)[0])["Yearly cost of that investment (million EUR)"] == [
        0,
        6,
    ]
    assert by_label(parts(results, "Trade", Table)[0])["Non-firm sold in wet (GWh)"] == approx([0, 80])
    assert by_label(parts(results, "Comparison", Table)[0])["Turbine (MW)"] == [0, 60]


def test_a_penalty_that_is_not_the_rules_alone_says_so():
    """With gas at 100 the rule costs 80 x (100 - 10) = 7.2 million."""
    dearer = {"Sheet": "Units", "Row": "Gas", "Column": "Running cost (per MWh)", "Value": 100}
    results = small.solved(
        Cases=[{"Case": "A"}, {"Case": "B", "Compare with": "A", "Flow rule": "run of river"}, {"Case": "C"}],
        Changes=[dearer | {"Case": "B"}, dearer | {"Case": "C"}],
    )
    assert "from A in Running cost on Units (Gas). Against C, which does not, it is 7.20" in text(results)
    assert summary_row(results, "B")["Caution"] == "not the rule alone"


def test_a_stopped_case_shows_its_gap_and_a_range(results):
    stopped = with_last_case(results, status="stopped", cost=8.0, bound=6.0, explanation=("Out of time.",))
    for said in ("between 2.00 and 4.0", "a gap of 25.0%", "Out of time."):
        assert said in text(stopped)
    row = summary_row(stopped, "Run of river")
    assert row["Penalty (million EUR a year)"] is None
    ends = [row[f"Penalty at {end} (million EUR a year)"] for end in ("least", "most")]
    assert ends == approx([2, 4], abs=1e-4)
    assert "between" in by_label(parts(stopped, "Comparison", Table)[0])["Penalty (million EUR a year)"][1]
    assert "a cheaper plan may exist" in text(stopped, "Costs")


def test_a_penalty_inside_the_gaps_is_not_given_as_a_figure(results):
    near = with_last_case(results, cost=4.001, bound=3.99)
    assert "by less than the proven gaps" in text(near)
    row = summary_row(near, "Run of river")
    assert (row["Penalty (%)"], row["Caution"]) == (None, "within the gap")


def test_a_loose_gap_is_shown_beside_the_figure(results):
    assert "proven only to be between 2.70 and 3.2" in text(with_last_case(results, bound=6.7))


def test_a_range_is_rounded_outwards(results):
    penalty = replace(results.outcomes[1].penalty, low=10.09, high=10.11)
    assert words.penalty_range(penalty, "EUR") == "between 10.0 and 10.2 million EUR"
    assert words.penalty_range(replace(penalty, high=None), "EUR") == "at least 10.0 million EUR"


@pytest.mark.parametrize("cases", [[], [{"Case": "Run of river", "Flow rule": "run of river"}]])
def test_an_infeasible_case_is_explained_on_the_summary(cases, tmp_path):
    results = small.solved(Reservoirs=small.NO_TUNNEL, Cases=cases)
    explanation = results.outcomes[-1].solution.explanation
    assert explanation and all(line in text(results) for line in explanation)
    assert "Run of river is infeasible" in text(results)
    book = openpyxl.load_workbook(write_results(results, tmp_path / "a.xlsx").path)
    assert book.sheetnames[: len(NAMES)] == NAMES


def test_a_study_with_no_river_has_every_sheet(tmp_path):
    results = small.solved(Reservoirs=[], Inflows=[], Units=[small.GAS], Cases=[{"Case": "A"}])
    assert "A (no flow rule) costs 20.0 million EUR a year." in text(results)
    book = openpyxl.load_workbook(write_results(results, tmp_path / "a.xlsx").path)
    assert book.sheetnames[: len(NAMES)] == NAMES


def test_the_study_note_is_on_every_sheet():
    results = small.solved(Settings=small.settings(**{"Study note": "Invented."}))
    assert all("Invented." in text(results, name) for name in NAMES)


def test_the_water_chart_sets_natural_against_released_flow(results):
    (chart,) = parts(results, "Water", Chart)
    volumes = {one.name: [flow * 4380 * 3600 / 1e6 for flow in one.values] for one in chart.series}
    assert volumes["Natural flow"] == approx([300, 100])
    assert volumes["Released, Least cost"] == approx([220, 180])


def test_scenarios_past_the_row_limit_continue_on_another_sheet(results, monkeypatch):
    (whole,) = scenarios.scenario_sheets(results)
    monkeypatch.setattr(scenarios, "ROWS_PER_SHEET", 3)
    sheets = scenarios.scenario_sheets(results)
    assert [(sheet.name, len(sheet.parts[1].rows)) for sheet in sheets] == [
        ("Scenarios", 3),
        ("Scenarios 2", 1),
    ]
    assert [row for sheet in sheets for row in sheet.parts[1].rows] == list(whole.parts[1].rows)
    assert "part 1 of 2" in sheets[0].parts[0].text


@settings(max_examples=15)
@given(studies())
def test_any_study_gives_a_report_whose_figures_add_up(study):
    results = solve_study(study, executor=LocalExecutor(1))
    assert [lay_out(sheet).name for sheet in report_sheets(results)] == NAMES
    for outcome in (one for one in results.outcomes if one.solution.operation):
        rows = results.scenarios[results.scenarios["case"] == outcome.name]
        assert rows["probability"] @ rows["period_cost"] == approx(outcome.solution.cost, rel=1e-6, abs=1e-6)
        supplied = sum(expected_supply(outcome.solution).values())
        assert supplied == approx(rows["probability"] @ rows["demand_gwh"], rel=1e-5, abs=1e-4)
