from itertools import pairwise

import numpy as np
import pytest

import rorxl
from rorxl.shipped import shipped
from rorxl.solver.solve import solve_problem


@pytest.fixture(scope="module")
def study():
    return rorxl.read_study(shipped("data") / "glen-canyon")


@pytest.fixture(scope="module")
def solutions(study):
    return {case.name: solve_problem(case.problem) for case in study.cases}


def test_it_is_sound_and_says_that_it_is_invented(study):
    assert not study.warnings and "invented" in study.note


def test_each_stricter_rule_costs_more(solutions):
    assert {solution.status for solution in solutions.values()} == {"optimal"}
    for names in (
        ("Least cost", "At least 60% of natural", "Within 25% of natural", "Run of river"),
        ("Least cost", "Run of river with pondage", "Run of river"),
        ("Least cost", "Licence"),
    ):
        assert all(
            solutions[looser].cost + 1 < solutions[stricter].bound for looser, stricter in pairwise(names)
        )


def test_the_dam_makes_what_its_mean_flow_and_head_allow(solutions):
    solution = solutions["Least cost"]
    chances = np.outer(
        [outlook.probability for outlook in solution.tree.outlooks],
        [slot.node.probability for slot in solution.tree.slots],
    )
    made_gwh = (solution.operation.generation_gwh["Glen Canyon turbines"] * chances).sum()
    # 399.4 m3/s, less 3.33 mm a day from 386 km2 or more, through 140.2 m at 90%, all year.
    most_gwh = (399.4 - 3.33 * 386 / 86.4) * 9806.65 * 140.2 * 0.9 * 8760 / 1e9
    assert 0.98 * most_gwh < made_gwh <= most_gwh
