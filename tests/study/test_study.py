"""Cases, changes, plans, sweeps and the fingerprint."""

import pickle

import pytest
from hypothesis import given, settings

from rorxl.study.edits import Edit
from rorxl.study.study import build_study
from rorxl.system.components import Settings
from rorxl.system.problem import FlowRule
from tests.sheets import Book, assert_one, faults_of
from tests.strategies import valid_inputs


def test_with_no_cases_run_of_river_is_compared_with_least_cost():
    book = Book().without("Cases", "Plans", "Sweeps").set(Changes_A2="run of river", Changes_A3="Least cost")
    least, river = book.read().cases
    assert (least.name, least.compare_with, least.problem.rule) == ("Least cost", None, FlowRule())
    assert (river.name, river.compare_with) == ("Run of river", "Least cost")
    assert river.problem.rule == FlowRule("run of river")
    assert river.problem.system.fuel("gas", "dry").forward_price == 8


def test_two_settings_are_enough():
    book = Book()
    book["Settings"] = [
        ["Setting", "Value"],
        ["Water unit", "Million M3"],
        ["capital recovery factor", "10%"],
    ]
    study = book.read()
    assert (study.name, study.currency, study.note) == ("Study", "USD", "")
    assert study.cases[0].problem.system.settings == Settings(
        "million m3", 0.1, 0, 1000, False, False, 0, "CBC", 1e-4, 600
    )


def test_a_change_holds_in_its_own_case_only_and_a_blank_restores_the_default():
    book = Book().add("Cases", "Heir,Near,none")
    near, heir = book.problem("Near").system, book.problem("Heir").system
    assert (near.fuel("gas", "dry").forward_price, near.settings.reserve_margin) == (8, 0)
    assert (heir.fuel("gas", "dry").forward_price, heir.settings.reserve_margin) == (6, 0.15)


@pytest.mark.parametrize(
    ("change", "same_as"),
    [
        ("Inflows,lake/WINTER,inflow,210", {"Inflows_E5": 210}),
        ("Inflows,Lake / winter / low / low,Inflow (km3),0.1", {"Inflows_E6": 100}),
        ("Capacity factors,Sun,Capacity factor,30 %", {"Capacity_factors_E2": 0.3}),
        ("Exceptions,gas forward buy / dry / / / low,Value,7", {"Exceptions_F3": 7}),
        ("Curves,Lake / 100.0,Water use,6", {"Curves_C3": 6}),
        ("Curves,Lake / 100,Volume,150", {"Curves_B3": 150}),
        ("Markets,capacity,Sell price,", {"Markets_D4": None}),
        ("Markets,non firm / wet,Buy price,50", {"Markets_C3": 50}),
        ("Units,Gas,Build cost (per MW),900000", {"Units_I2": 900}),
        ("Units,Low,Reservoir,lake", {"Units_C5": "Lake"}),
        ("Settings,Time limit (min),Value,2", {"Settings_B15": 120}),
        ("Settings,wheeling,Value,Forbid", {"Settings_B10": "forbid"}),
        ("Cases,Free,Markets,firm", {"Cases_L2": "firm"}),
    ],
)
def test_a_change_is_the_same_as_editing_the_cell(change, same_as):
    assert Book().add("Changes", f"Free,{change}").problem() == Book().set(**same_as).problem()


def test_a_change_can_give_a_setting_that_has_no_row():
    book = Book().add("Changes", "Free,Settings,Solver,Value,highs")
    del book["Settings"][12]
    assert [book.problem(case).system.settings.solver for case in ("Free", "River")] == ["HiGHS", "CBC"]


def test_a_plan_is_checked_against_the_changed_study():
    book = Book().set(Plans_C2=6).add("Changes", "Floor,Units,Sun,Most new,6")
    assert book.problem("Floor").fixed_builds == (("Sun", 6),)


@pytest.mark.parametrize(
    ("change", "where", "words"),
    [
        ("Fre,Units,Gas,Existing,1", "Changes!A4", 'Did you mean "Free"?'),
        ("Free,Unit,Gas,Existing,1", "Changes!B4", 'Did you mean "Units"?'),
        ("Free,Units,Gass,Existing,1", "Changes!C4", 'Did you mean "Gas"?'),
        ("Free,Units,Gas,Exsting,1", "Changes!D4", 'Did you mean "Existing"?'),
        ("Free,Units,Gas,Size (hp),1", "Changes!D4", 'cannot be read in "hp"'),
        ("Free,Units,Gas,Unit,Oil", "Changes!D4", "names the row"),
        ("Free,Units,Gas,Existing,many", "Changes!E4", "not a number"),
        ("Free,Units,Gas,Availability,75", "Changes!E4", 'In case "Free": Availability is 75'),
        ("Free,Units,Gas,Size (MW),", "Changes!E4", "Size (MW) is blank"),
        ("Free,Outlooks,growth / slow,Probability,0.5", "Changes!E4, Outlooks!C3", "110%"),
        ("Free,Markets,capacity,Buy price,10", "Markets!D4, Changes!E4", "without limit"),
        ("Free,Settings,Water unit,Value,km3", "Changes!C4", "whole study"),
        ("Free,Settings,Currency,Value,USD", "Changes!C4", "whole study"),
        ("Free,Cases,Near,Band,0.1", "Changes!C4", "another case"),
        ("Near,Fuels,gas/dry,Forward price,9", "Changes!C4, Changes!C2", "twice"),
    ],
)
def test_a_faulty_change(change, where, words):
    assert_one(Book().add("Changes", change).faults(), where, words)


def test_a_sweep_gives_its_values_and_their_problems():
    study = Book().read()
    (sweep,) = study.sweeps
    cost, water = sweep.axes
    assert (sweep.case, cost.values, water.values) == ("Near", (1000, 1500, 2000), (0.8, 1.2))
    assert (cost.label, water.label) == ("Main: Build cost (per kW)", "Factor on Inflows: Inflow")
    system = study.problem("Near", [cost.edit(1500), water.edit(0.8)]).system
    assert system.units[1].build_cost_per_kw == 1500
    assert [inflow.volume for inflow in system.inflows] == [720, 400, 240, 160, 96]
    assert system.fuel("gas", "dry").forward_price == 8


def test_a_sweep_follows_the_first_compared_case_unless_told():
    assert Book().set(Sweeps_I2=None).read().sweeps[0].case == "River"


def test_a_sweep_can_vary_a_choice():
    sweep = Book().add("Sweeps", "W,Settings,Wheeling,Value,Allow; forbid").read().sweeps[1]
    assert sweep.axes[0].values == ("allow", "forbid")


def test_scaling_a_column_scales_its_defaults_and_leaves_closed_trades_closed():
    edits = [Edit("Units", None, "Availability", 0.5), Edit("Markets", None, "Sell price", 1.1)]
    system = Book().read().problem("Free", edits).system
    assert [unit.availability for unit in system.units[:2]] == [0.375, 0.5]
    assert [market.sell_price for market in system.markets] == [None, 33, 66]


def test_further_edits_are_checked():
    faults = faults_of(Book().read().problem, "Free", [Edit("Markets", None, "Sell price", 2)])
    assert_one(faults, "Markets!D4", "without limit")


@pytest.mark.parametrize(
    ("cells", "where", "words"),
    [
        ({"Sweeps_E2": "1; 2"}, "Sweeps!E2", "not both"),
        ({"Sweeps_H2": None}, "Sweeps!H2", "Steps is blank"),
        ({"Sweeps_G2": 1000}, "Sweeps!G2", "the same"),
        ({"Sweeps_F2": -10}, "Sweeps!F2", "0 or more"),
        ({"Sweeps_I2": "Free"}, "Sweeps!I2", "has a Compare with"),
        ({"Sweeps_I3": "River"}, "Sweeps!I2, Sweeps!I3", "same Case"),
        ({"Sweeps_C2": "Mian"}, "Sweeps!C2", 'Did you mean "Main"?'),
        ({"Sweeps_B3": "Units", "Sweeps_D3": "Kind"}, "Sweeps!C3", "cannot be multiplied"),
        (
            {"Sweeps_B2": "Cases", "Sweeps_C2": "Floor", "Sweeps_D2": "Minimum flow"},
            "Sweeps!C2",
            "does not use",
        ),
        ({"Sweeps_H2": 200, "Sweeps_E3": "; ".join(map(str, range(13)))}, "Sweeps!A2", "2,600 points"),
    ],
    ids=str,
)
def test_a_faulty_sweep(cells, where, words):
    assert_one(Book().set(**cells).faults(), where, words)


def test_a_sweep_has_at_most_two_rows():
    assert_one(Book().add("Sweeps", "Grid,Units,Gas,Existing,1; 2").faults(), "Sweeps!A2", "3 rows")


def test_a_case_is_found_in_any_spelling_or_suggested():
    study = Book().read()
    assert study.case(" RIVER ").name == "River"
    assert faults_of(study.case, "Rivr") == ['The study has no case "Rivr". Did you mean "River"?']


def test_the_fingerprint_follows_values_and_not_layout():
    def fingerprint(book):
        return book.read().inputs.fingerprint()

    shuffled, inputs = Book().set(Units_H3=1), Book().read().inputs
    shuffled["Units"][1:] = shuffled["Units"][:0:-1]
    assert fingerprint(shuffled) == fingerprint(Book())
    assert fingerprint(Book().set(Units_E2=60.001)) != fingerprint(Book())
    assert inputs.with_rows("Periods", inputs["Periods"][::-1]).fingerprint() != inputs.fingerprint()


def test_a_study_can_be_sent_to_another_process():
    study = Book().read()
    assert pickle.loads(pickle.dumps(study)) == study


@settings(max_examples=25)
@given(valid_inputs(awkward_names=True))
def test_with_no_edits_a_case_keeps_its_problem(inputs):
    study = build_study(inputs)
    assert [study.problem(case.name) for case in study.cases] == [case.problem for case in study.cases]
