"""Monthly cascades, whose costs were first proven by the slower search of release 0.1.0."""

import subprocess
from dataclasses import replace

import pytest

from benchmarks.studies import DATA
from rorxl import read_study
from rorxl.solver.search.joint import Joint
from rorxl.solver.solve import solve_problem
from rorxl.system.components import Loss
from tests.oracle import cost_at, least_on_grid
from tests.solver.search.test_branch_and_bound import two_lakes
from tests.tiny import RUN_OF_RIVER

COSTS = {
    "cascade": (249.08, 1122.51, 500.64, 282.75, 369.95, 598.03),
    "cascade-of-three": (460.38, 1675.80, 746.83, 502.02, 650.91, 945.60),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", COSTS)
def test_each_case_is_proven_and_no_dearer_than_before(name):
    for case, cost in zip(read_study(DATA / name).cases, COSTS[name], strict=True):
        solution = solve_problem(case.problem)
        assert (solution.status, solution.gap <= 1e-4) == ("optimal", True)
        assert cost * (1 - 2e-4) < solution.cost < cost + 0.005


def test_one_cbc_serves_a_whole_case(monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *args, **more: started.append(start(*args, **more)) or started[-1]
    )
    assert solve_problem(read_study(DATA / "cascade").cases[0].problem).cost == pytest.approx(
        249.08, rel=2e-5
    )
    assert [process.poll() is not None for process in started] == [True]


@pytest.mark.parametrize("kinds_of_build", [1, 3])
def test_the_joint_program_and_cuts_alone_agree(monkeypatch, kinds_of_build):
    study = two_lakes()
    more = [
        replace(
            study.system.units[0],
            name=f"new {at}",
            size_mw=7.0 * at,
            existing=0,
            most_new=4,
            build_cost_per_kw=300.0,
        )
        for at in range(1, kinds_of_build)
    ]
    study = replace(study, system=replace(study.system, units=(*study.system.units, *more)))
    jointly = solve_problem(study)
    monkeypatch.setattr(Joint, "pays", lambda *_: False)
    by_cuts = solve_problem(study)
    assert (jointly.status, by_cuts.status) == ("optimal", "optimal")
    assert jointly.cost == pytest.approx(by_cuts.cost, rel=1e-5)
    assert jointly.operation.builds == by_cuts.operation.builds


@pytest.mark.parametrize("mm_per_day", [3, 12])
@pytest.mark.parametrize("at", [(), ("upper",), ("lower",)])
def test_run_of_river_at_lakes_that_evaporate_matches_brute_force(at, mm_per_day):
    """At 12 mm a day the dry period draws them down."""
    study = two_lakes(rule=replace(RUN_OF_RIVER, reservoirs=frozenset(at)))
    lakes = [replace(site, areas_km2=((0, 10), (400, 90)), spill_level=0) for site in study.system.reservoirs]
    losses = [Loss(site.name, evaporation_mm_per_day=mm_per_day) for site in lakes]
    study = replace(study, system=replace(study.system, reservoirs=tuple(lakes), losses=tuple(losses)))
    solution = solve_problem(study)
    assert solution.status == "optimal"
    assert solution.bound <= least_on_grid(study, 4, zooms=1) + 1e-9
    assert solution.cost == pytest.approx(cost_at(study, solution.operation.opening_volume), rel=1e-5)
