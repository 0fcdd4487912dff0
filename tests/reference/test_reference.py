"""The Akosombo study against an independent transcription of the paper's appendix."""

import csv
import random
from functools import cache
from pathlib import Path

import pytest

from benchmarks.studies import cheap_fill, firm_sales, monthly, varied, with_cell, with_setting
from rorxl.solver.families import families
from rorxl.solver.solve import solve_family, solve_problem
from rorxl.study.study import build_study
from rorxl.system.measures import M3_PER_WATER_UNIT

with (Path(__file__).parent / "expected.csv").open() as file:
    EXPECTED = {row["Case"]: row for row in csv.DictReader(file)}
WITHIN = 2e-4


def solve_case(name, *changes):
    return solve_problem(build_study(varied(*changes)).case(name).problem)


@cache
def reference_cost(case):
    return solve_case(case).cost


@pytest.mark.parametrize("solver", ["CBC", pytest.param("HiGHS", marks=pytest.mark.slow)])
def test_all_sixteen_cases(solver):
    cases = build_study(varied(with_setting("Solver", solver))).cases
    groups = families(case.problem for case in cases)
    solved = {solution.problem: solution for group in groups for solution in solve_family(group)}
    solutions = {case.name: solved[case.problem] for case in cases}
    assert list(solutions) == list(EXPECTED)
    for name, solution in solutions.items():
        row, builds = EXPECTED[name], solution.operation.builds
        assert (solution.status, solution.solver.split()[0]) == ("optimal", solver), name
        assert solution.cost == pytest.approx(float(row["Reference cost"]), rel=WITHIN), name
        assert 0 <= solution.cost - solution.bound <= 1e-4 * solution.cost, name
        assert builds == {unit: int(row.get(unit, 0)) for unit in builds}, name
        assert solution.operation.opening_volume == {"Akosombo": float(row["Opening volume"])}, name


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
def test_an_optimum_inside_the_range(solver):
    solution = solve_case("IIIA", cheap_fill, with_setting("Solver", solver))
    assert (solution.status, solution.notes) == ("optimal", ())
    assert solution.cost == pytest.approx(400.52, rel=WITHIN)
    assert solution.operation.opening_volume["Akosombo"] == pytest.approx(4200, abs=20)


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
@pytest.mark.parametrize(
    ("wheeling", "cost"), [("allow", 340.196), pytest.param("forbid", 353.343, marks=pytest.mark.slow)]
)
def test_firm_sales_with_and_without_wheeling(solver, wheeling, cost):
    solution = solve_case(
        "IA", firm_sales, with_setting("Wheeling", wheeling), with_setting("Solver", solver)
    )
    assert solution.status == "optimal"
    assert solution.cost == pytest.approx(cost, rel=WITHIN)


@pytest.mark.parametrize("solver", ["CBC", "HiGHS"])
def test_a_flood_that_can_be_neither_used_nor_spilled(solver):
    solution = solve_case(
        "IIIB", with_cell("Reservoirs", 0, "Highest opening", 5000), with_setting("Solver", solver)
    )
    assert (solution.status, solution.cost) == ("infeasible", None)
    # Low growth takes 7,105 x 0.85 x 0.98 GWh, which passes 1,639 of the flood's 1,855.
    assert (
        "Akosombo cannot get rid of 216 billion ft3 in period wet, weather flood" in solution.explanation[0]
    )


@pytest.mark.parametrize(("case", "cost"), [("IA", 356.91), ("IB", 382.34)])
def test_without_the_floor_the_lake_opens_at_its_minimum(case, cost):
    solution = solve_case(case, with_cell("Reservoirs", 0, "Lowest opening", None))
    assert solution.cost == pytest.approx(cost, rel=WITHIN)
    assert solution.operation.opening_volume == {"Akosombo": 2600}


def in_unit(unit):
    factor = M3_PER_WATER_UNIT["billion ft3"] / M3_PER_WATER_UNIT[unit]
    volumes = {"Capacity", "Minimum", "Volume now", "Lowest opening", "Volume", "Inflow", "Water use"}
    volumes.add("Spill level")

    def change(tables):
        with_setting("Water unit", unit)(tables)
        for row in (row for rows in tables.values() for row in rows):
            row.update({column: row[column] * factor for column in volumes & set(row)})
        tables["Reservoirs"][0]["Fill cost"] /= factor

    return change


def shuffled(tables):
    for sheet in sorted(set(tables) - {"Periods"}):
        random.Random(sheet).shuffle(tables[sheet])


def renamed(tables):
    names = {
        "Combined cycle": "CC-1",
        "New combined cycle": "CC 1",
        "Combustion turbine": "CC+1",
        "Akosombo": "Ακοσόμπο",
        "gas": "=gas",
        "flood": "1983",
    }
    for row in (row for rows in tables.values() for row in rows):
        row.update({column: names[value] for column, value in row.items() if value in names})


@pytest.mark.parametrize(
    "change",
    [*(in_unit(unit) for unit in M3_PER_WATER_UNIT if unit != "billion ft3"), shuffled, renamed],
    ids=[*(unit for unit in M3_PER_WATER_UNIT if unit != "billion ft3"), "order", "names"],
)
def test_units_order_and_names_move_no_cost(change):
    for case in ("IA", "IIB"):
        assert solve_case(case, change).cost == pytest.approx(reference_cost(case), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["IB", "IIB", "IIIB"])
def test_six_equal_periods_a_season_move_no_cost(case):
    assert solve_case(case, monthly).cost == pytest.approx(reference_cost(case), rel=1e-7)
