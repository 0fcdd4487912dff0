"""The search on studies with losses and licences, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rorxl.solver.solve import solve_problem
from rorxl.system.components import Loss
from rorxl.system.problem import FlowRule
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


@settings(max_examples=40)
@given(studies(licensed=True), st.sampled_from([5, 20, 60]), st.sampled_from([0, 0.5, 0.99]), st.booleans())
def test_run_of_river_with_gates_bears_any_evaporation(study, mm_per_day, dead_share, fixed):
    case = study.cases[1].problem
    sites = [
        replace(site, **dict.fromkeys(("minimum", "lowest_opening"), dead_share * site.highest_opening))
        for site in case.system.reservoirs
    ]
    sites = [replace(site, spill_level=0.0) for site in sites]
    settings = replace(case.system.settings, hydro_credit_by_water=False)
    system = replace(case.system, reservoirs=tuple(sites), losses=(), settings=settings)
    openings = tuple((lake.name, lake.minimum) for lake in system.lakes if fixed)
    case = replace(case, system=system, rule=FlowRule("run of river"), clauses=(), fixed_openings=openings)
    assume(solved(case).status == "optimal")
    losses = tuple(Loss(site.name, evaporation_mm_per_day=mm_per_day) for site in sites)
    found = solved(replace(case, system=replace(system, losses=losses)))
    assert found.status == "optimal", found.explanation


@settings(max_examples=30)
@given(studies(licensed=True))
def test_adding_a_clause_never_lowers_cost_unless_it_overdraws(study):
    case = study.cases[1].problem
    fewer = replace(case, clauses=tuple(clause for clause in case.clauses if clause.name != "clause 0"))
    before, after = solved(fewer), solved(case)
    overdrawn = any(losses.overdrawn.any() for losses in after.tree.losses.values())
    if after.status == "optimal" and not (overdrawn and any(clause.run_of_river for clause in case.clauses)):
        assert before.status == "optimal"
        assert after.cost >= before.bound - 1e-9
