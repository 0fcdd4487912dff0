"""The search on studies with losses and licences, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from rorxl.solver.solve import solve_problem
from tests.oracle import cost_at, least_on_grid
from tests.strategies import studies


def solved(problem):
    solution = solve_problem(problem)
    assert solution.status in ("optimal", "infeasible"), solution.explanation
    return solution


@settings(max_examples=40)
@given(studies(licensed=True))
def test_brute_force_agrees(study):
    case = study.cases[1].problem
    solution, on_grid = solved(case), least_on_grid(case, 3)
    if solution.status == "infeasible":
        assert solution.explanation
        assert on_grid == np.inf
    else:
        assert solution.bound <= on_grid + 1e-6
        assert solution.cost == pytest.approx(cost_at(case, solution.operation.opening_volume), 1e-4, 1e-6)


@settings(max_examples=30)
@given(studies(licensed=True))
def test_adding_a_clause_never_lowers_cost(study):
    case = study.cases[1].problem
    fewer = replace(case, clauses=tuple(clause for clause in case.clauses if clause.name != "clause 0"))
    before, after = solved(fewer), solved(case)
    if after.status == "optimal":
        assert before.status == "optimal"
        assert after.cost >= before.bound - 1e-9
