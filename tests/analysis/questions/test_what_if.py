import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.questions.plan_switches import find_switches
from rorxl.analysis.questions.tornado import scaled
from rorxl.errors import InputError
from rorxl.excel.reading.study_reader import read_study
from rorxl.jobs.executor import LocalExecutor
from rorxl.shipped import shipped
from rorxl.study.edits import Edit
from rorxl.system.components import ExceptionRow
from rorxl.tree.populate import build_tree
from tests import tiny
from tests.analysis.questions.studies import TURBINE_COST, Spy, ask, chart, dam, stopped, tables, texts

FLOOD = {"Sweep": "flood", "Sheet": "Inflows", "Row": "lake / wet", "Column": "Inflow"}


def sweep(*rows, executor=None, **changes):
    answer = ask("sweeps", dam(Sweeps=list(rows), **changes), executor=executor)
    return answer, answer.facts["sweeps"][0]


def penalties(facts):
    return [point["penalty"] for point in facts["points"]]


def test_the_switch_to_fill_and_spill_is_located_between_the_points():
    answer, facts = sweep(TURBINE_COST | {"Values": (2200.0, 200.0, 1000.0)})
    assert penalties(facts) == approx([1, 5, 7.5])
    (change,) = facts["plan_changes"]
    assert change["value"] == approx(1500, abs=0.01)
    assert change["low"] < 1500 < change["high"]
    assert (change["before"]["builds"], change["after"]["builds"]) == ({"new turbine": 1}, {"new turbine": 0})
    assert 'at about 1,500: from "new turbines" to "fill and spill"' in texts(answer, "lead")
    assert [label for label in chart(answer).series[1].point_labels if label] == ["1,500"]
    assert tables(answer)[-1].marked == {(2, 3), (2, 4)}
    assert "new turbine goes from 1 to 0; lake now opens at spill level" in texts(answer, "body")


def test_the_reference_study_gives_up_turbines_where_its_published_costs_say():
    # Four 170 MW turbines at 12% a year close the gap between IB, at 700 a kW, and IIB.
    expected = 700 + (435.508 - 393.527) / (4 * 170 * 0.12 / 1000)
    answer = ask("sweeps", read_study(shipped("data") / "akosombo"))
    (change,) = answer.facts["sweeps"][0]["plan_changes"]
    assert change["value"] == approx(expected, abs=1)
    assert change["before"]["builds"]["New Akosombo turbine"] == 4
    assert change["after"]["opening_volume"] == approx({"Akosombo": 5200})


@settings(max_examples=8)
@given(st.floats(0.3, 3), st.floats(1600, 9000))
def test_a_switch_is_found_however_the_cost_bends(power, top):
    study = dam()

    def problem_at(x):
        return study.problem("Run of river", [Edit("Units", "new turbine", "Build cost", top * x**power)])

    (switch,) = find_switches(problem_at, [0.0, 1.0], AskedCase(study, executor=LocalExecutor(1)).solve)
    assert switch.value == approx((1500 / top) ** (1 / power), abs=0.0011)


def test_a_plan_that_no_point_shows_is_found_and_so_is_the_edge_of_the_feasible():
    answer, facts = sweep(FLOOD | {"Values": (60.0, 190.0)}, highest=500)
    own = [change for change in facts["plan_changes"] if change["case"] == "Run of river"]
    assert [change["value"] for change in own] == approx([100, 150], abs=0.14)
    assert [change["after"]["status"] for change in own] == ["optimal", "infeasible"]
    # The base has a year to pass the water, and builds only once 200 will not do.
    assert [change["value"] for change in facts["plan_changes"] if change not in own] == approx(
        [150], abs=0.14
    )
    assert penalties(facts) == [approx(0), None]
    assert not answer.complete
    assert "Run of river is infeasible" in texts(answer, "warning")


def test_a_jump_in_the_penalty_is_drawn_as_a_jump():
    # Just past 150 the turbines no longer do, and run of river must fill the lake.
    answer, _ = sweep(FLOOD | {"Values": (120.0, 180.0)})
    line = dict(zip(chart(answer).categories, chart(answer).series[0].values, strict=True))
    assert [line[x] for x in line if 149 < x < 151] == approx([1, 5], abs=0.01)
    assert "at about 150:" in texts(answer, "lead")


def test_a_whole_number_is_bracketed_by_whole_numbers():
    row = TURBINE_COST | {"Column": "Most new", "Values": (0.0, 9.0)}
    answer, facts = sweep(row)
    assert [(one["low"], one["high"], one["value"]) for one in facts["plan_changes"]] == [(0, 1, None)]
    assert "between 0 and 1" in texts(answer, "lead")


def test_a_switch_behind_a_stopped_solve_is_given_only_as_a_range():
    spy = Spy(stopped, lambda problem: 1100 < problem.system.units[-1].build_cost_per_kw < 1900)
    answer, facts = sweep(TURBINE_COST | {"Values": (1000.0, 2000.0)}, executor=spy)
    assert [(one["low"], one["high"], one["value"]) for one in facts["plan_changes"]] == [(1000, 2000, None)]
    assert "between 1,000 and 2,000" in texts(answer, "lead")


def test_a_blank_row_scales_the_column_in_both_cases():
    row = {"Sweep": "running", "Sheet": "Units", "Column": "Running cost (per MWh)", "Values": (0.5, 2.0)}
    _, facts = sweep(row, turbine_cost=9000)
    assert penalties(facts) == approx([5 + 1.25, 5 + 5])
    assert [point["base_cost"] for point in facts["points"]] == approx([2.5, 10])


def test_words_can_be_swept():
    cases = [{"Case": "A"}, {"Case": "B", "Compare with": "A"}]
    row = {
        "Sweep": "rule",
        "Sheet": "Cases",
        "Row": "B",
        "Column": "Flow rule",
        "Values": ("run of river", "none"),
    }
    answer, facts = sweep(row, Cases=cases)
    assert penalties(facts) == approx([1, 0])
    assert chart(answer).categories == ["run of river", "none"]


def test_a_value_that_spoils_the_study_costs_only_its_own_point():
    row = {"Sweep": "low", "Sheet": "Reservoirs", "Row": "lake", "Column": "Lowest opening"}
    answer, facts = sweep(row | {"Values": (500.0, 1200.0)})
    assert [point["status"] for point in facts["points"]] == ["optimal", "invalid"]
    assert penalties(facts) == [approx(1), None]
    assert "Lowest opening = 1,200" in texts(answer, "warning")


def test_two_inputs_give_a_heat_map_with_the_changes_of_plan_marked():
    fill = {
        "Sweep": "cost",
        "Sheet": "Reservoirs",
        "Row": "lake",
        "Column": "Fill cost",
        "Values": (0.01, 0.1),
    }
    answer, _ = sweep(TURBINE_COST | {"Values": (200.0, 1000.0, 2000.0)}, fill)
    heat, plans = tables(answer)
    assert heat.heat
    assert heat.rows == [approx([200, 1, 1]), approx([1000, 3, 5]), approx([2000, 3, 7.5])]
    assert [row[1:] for row in plans.rows] == [[1, 1], [2, 1], [2, 2]]
    assert heat.marked == {(1, 1), (1, 2), (2, 2)}


def test_any_name_makes_a_tab_that_excel_and_xlwings_accept():
    names = ["a/b: [c]?*'", "code.py", "x" * 40 + "1", "X" * 40 + "2"]
    answer, _ = sweep(*(TURBINE_COST | {"Sweep": name, "Values": (200.0, 300.0)} for name in names))
    assert [sheet.name for sheet in answer.sheets] == [
        "What if a b c",
        "What if code py",
        "What if " + "x" * 17,
        "What if " + "X" * 17 + " (2)",
    ]


def test_a_study_with_no_sweep_is_told_how_to_add_one():
    with pytest.raises(InputError, match="Add a row to the Sweeps sheet"):
        ask("sweeps", dam())


def test_the_tornado_ranks_the_inputs_that_the_study_has():
    answer = ask("tornado", dam(turbine_cost=9000))
    bars = {one["name"]: (one["low"]["penalty"], one["high"]["penalty"]) for one in answer.facts["inputs"]}
    assert bars == {
        # With a tenth more water the base too must spill. It opens at 955, and buys 100 GWh against 145.
        "Inflows": approx((5 + 35 * 0.05, 5 - 4.55 + 45 * 0.05)),
        "Fill cost": approx((7, 8)),
        "Capital recovery factor": approx((7, 8)),
        "Running costs": approx((7.25, 7.75)),
        "Demand and peak": approx((7.5, 7.5)),
        "Hydro build cost": approx((7.5, 7.5)),
        "Unmet demand cost": approx((7.5, 7.5)),
    }
    assert list(bars)[:4] == ["Inflows", "Fill cost", "Capital recovery factor", "Running costs"]
    assert chart(answer).baseline == approx(7.5)


def test_an_input_that_makes_the_case_infeasible_heads_the_tornado_with_no_figure():
    answer = ask("tornado", dam(highest=500))
    demand, inflows, *others = answer.facts["inputs"]
    # The flood's 150 GWh only just fit the turbines, and only just find a use.
    assert (demand["name"], demand["swing"], demand["low"]["status"]) == (
        "Demand and peak",
        None,
        "infeasible",
    )
    assert (inflows["name"], inflows["swing"], inflows["high"]["status"]) == ("Inflows", None, "infeasible")
    assert others[0]["swing"] == approx(0.2)
    assert "Not ranked" in texts(answer, "lead")
    assert not answer.complete


def test_the_tornado_reaches_figures_given_as_exceptions():
    problem = tiny.problem(exceptions=[ExceptionRow("demand", 200, period="year")])
    assert build_tree(scaled(problem, "Demand and peak", 1.1)).demand_gwh.sum() == approx(220)
    assert scaled(problem, "Fuel prices", 1.1) == problem


def test_a_sweep_cannot_swap_the_case_that_it_compares_with():
    cases = [{"Case": "A"}, {"Case": "Z"}, {"Case": "B", "Compare with": "A"}]
    row = {"Sweep": "base", "Sheet": "Cases", "Row": "B", "Column": "Compare with", "Values": ("A", "Z")}
    with pytest.raises(InputError, match="Compare with"):
        sweep(row, Cases=cases)
