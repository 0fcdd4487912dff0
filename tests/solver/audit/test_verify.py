"""The independent check must catch each kind of wrong answer."""

import copy
from dataclasses import replace

import pytest

from rorxl.solver import solve
from rorxl.solver.audit.verify import broken_rules
from rorxl.solver.solve import solve_problem
from rorxl.system.components import Block, Fuel, Market
from rorxl.system.problem import FlowRule
from tests import seller
from tests.model.test_licence import pond
from tests.tiny import inflows, lake, line, period, problem, solved, thermal, turbine, weir

BLOCKS = (Block("peak", 0.5, 0.8), Block("base", 0.5, 0.2))


@pytest.fixture(scope="module")
def answer():
    return solved(
        [period("wet", 200, 150, blocks=BLOCKS), period("dry", 300, 150)],
        [
            thermal(mw=400, cost=0, fuel="gas", heat_rate_btu_per_kwh=10_000),
            turbine(mw=200, use=None, existing=0, most_new=1),
            turbine("bay", 1, kind="spillway", existing=0, most_new=1, build_cost_per_kw=9000),
            line(20),
        ],
        reservoirs=[lake(curve=((0, 2), (1000, 1)), flows_into="weir", spillway_bays=1), weir()],
        inflows=inflows(wet=90, dry=0),
        fuels=[Fuel("gas", "wet", 4), Fuel("gas", "dry", spot_buy_price=6)],
        markets=[Market("non-firm", "dry", 30), Market("capacity", None, sell_price=5)],
    )


def broken(answer, study=None, operation=None, cost=None):
    found = broken_rules(study or answer.problem, operation or answer.operation, cost or answer.cost)
    return {rule.split(" (by")[0] for rule in found}


def test_a_right_answer_passes(answer):
    assert broken(answer) == set()


def test_a_wrong_cost_is_caught(answer):
    assert broken(answer, cost=answer.cost * 1.00001) == {"cost"}


@pytest.mark.parametrize(
    ("rule", "numbers", "change"),
    [
        ("energy balance", lambda o: o.unmet_gwh, 0.01),
        ("unmet demand", lambda o: o.unmet_gwh, -1),
        ("output of plant", lambda o: o.generation_gwh["plant"], 400),
        ("release at lake", lambda o: o.generation_gwh["turbine"], 0.01),
        ("reserve", lambda o: o.capacity_mw.sell, 0.01),
        ("capacity trade", lambda o: o.capacity_mw.buy, 1),
        ("firm trade", lambda o: o.firm_gwh.buy, 1),
        ("non-firm trade", lambda o: o.non_firm_gwh.sell, 1),
        ("wheeling", lambda o: o.non_firm_gwh.sell, 1),
        ("lines", lambda o: o.non_firm_gwh.buy, 1),
        ("balance of gas", lambda o: o.forward_tbtu["gas"], 0.001),
        ("forward trade in gas", lambda o: o.forward_tbtu["gas"], 0.001),
        ("resale of gas", lambda o: o.spot_tbtu["gas"].sell, 0.001),
        ("spot trade in gas", lambda o: o.spot_tbtu["gas"].buy, 0.001),
        ("water balance at weir", lambda o: o.release["lake"], 0.01),
        ("flow in each block at weir", lambda o: o.release["weir"], 0.01),
        ("spill at lake", lambda o: o.spill["lake"], 0.01),
        ("spill at lake", lambda o: o.generation_gwh["bay"], 0.01),
        ("tunnel at lake", lambda o: o.tunnel["lake"], 0.01),
        ("sustainability at lake", lambda o: o.end_volume["lake"], 0.01),
        ("volume at lake", lambda o: o.end_volume["lake"], 600),
    ],
)
def test_a_wrong_number_is_caught(answer, rule, numbers, change):
    operation = copy.deepcopy(answer.operation)
    numbers(operation)[...] += change
    assert rule in broken(answer, operation=operation)


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("builds of turbine", {"builds": {"turbine": 2, "bay": 0}}),
        ("spillway units at lake", {"builds": {"turbine": 1, "bay": 1}}),
        ("spillway bays at lake", {"builds": {"turbine": 1, "bay": 2}}),
        ("opening volume of lake", {"opening_volume": {"lake": 501}}),
        ("release at lake", {"opening_volume": {"lake": 501}}),  # the true water use is another there
    ],
)
def test_a_wrong_plan_is_caught(answer, rule, change):
    assert rule in broken(answer, operation=replace(answer.operation, **change))


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        ("run of river at lake", {"rule": FlowRule("run of river", 0.1)}),
        ("band at lake", {"rule": FlowRule("band", band=0.5)}),
        ("band at lake", {"rule": FlowRule("band", band=0.5, daily_pondage=True)}),
        ("minimum flow at weir", {"rule": FlowRule("minimum flow", minimum_m3s=1)}),
        ("fixed builds of turbine", {"fixed_builds": (("turbine", 0),)}),
        ("fixed opening of lake", {"fixed_openings": (("lake", 400),)}),
        ("non-firm trade", {"markets": frozenset({"capacity"})}),
    ],
)
def test_the_answer_to_a_looser_problem_is_caught(answer, rule, change):
    assert rule in broken(answer, replace(answer.problem, **change))


def test_limits_of_the_system_are_checked(answer):
    system = answer.problem.system
    tighter = replace(
        system,
        fuels=tuple(replace(row, delivery_limit_tbtu=1) for row in system.fuels),
        markets=tuple(replace(row, limit_mw=1) for row in system.markets),
        settings=replace(system.settings, hydro_credit_by_water=True),
    )
    expected = {"delivery of gas", "non-firm trade", "capacity trade", "reserve"}
    assert broken(answer, replace(answer.problem, system=tighter)) == expected


def test_peaking_is_caught_under_run_of_river():
    units = [thermal("cheap", 50, 10), thermal("dear"), turbine()]
    rule = FlowRule("run of river", daily_pondage=True)
    answer = solved([period(blocks=BLOCKS)], units, reservoirs=[lake()], inflows=inflows(year=40), rule=rule)
    strict = replace(answer.problem, rule=FlowRule("run of river"))
    assert broken(answer, strict) == {"run of river in each block at lake"}


def test_an_answer_that_fails_is_not_reported(monkeypatch):
    def spoilt(*arguments):
        operation = read_operation(*arguments)
        operation.generation_gwh["plant"][...] *= 0.99
        return operation

    read_operation = solve.read_operation
    monkeypatch.setattr(solve, "read_operation", spoilt)
    solution = solve.solve_problem(problem())
    assert (solution.failed, solution.cost, solution.operation) == (True, None, None)
    assert "failed our own check" in solution.explanation[0]
    assert "energy balance (by 1)" in solution.explanation[0]


@pytest.mark.parametrize(
    ("rule", "clause", "more"),
    [
        ("least release", {"Minimum flow": 12, "When": seller.FIRST_HALF}, {}),
        ("least release", {"Run of river": "yes", "When": seller.FIRST_HALF}, {}),
        ("most release", {"Maximum flow": 30}, {}),
        ("bypass flow", {"Bypass flow": 1}, {}),
        ("lowest or highest volume", {"Highest volume": 550 * seller.GWH}, {}),
        (
            "flow through the units",
            {"Maximum flow": 10, "When": seller.FIRST_HALF},
            {"prices": (50, 20), "turbine": {"Size": 50}},
        ),
        ("pond", {"Lowest volume": 5, "Highest volume": 5.036}, pond(capacity=10)),
    ],
)
def test_an_answer_that_ignores_a_clause_is_caught(rule, clause, more):
    free, licensed = (case.problem for case in seller.study(clause, **more).cases)
    found = solve_problem(free)
    assert any(
        text.startswith(f"{rule} at Lake") for text in broken_rules(licensed, found.operation, found.cost)
    )


def test_an_answer_that_ignores_a_loss_is_caught():
    found = seller.solution()
    withdrawn = seller.study(Losses=[{"Reservoir": "Lake", "Withdrawal": 0.01}]).cases[1].problem
    assert broken_rules(withdrawn, found.operation, found.cost)[0].startswith("water balance at Lake")
