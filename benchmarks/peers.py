"""Other ways to solve a study, each run as `python -m benchmarks.peers METHOD STUDY CASE...`.

They print {case: {"cost": millions or null, "timed_out": bool}} and write no workbook.
"""

import json
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

import pulp

from benchmarks.plain import PlainModel
from rorxl.excel.reading.study_reader import read_study
from rorxl.system.problem import Problem

LIMIT_S = 120.0
PROCESSES = 2

Outcome = dict[str, Any]


def _outcome(thousands: float | None, timed_out: bool = False) -> Outcome:
    return {"cost": None if thousands is None else thousands / 1e3, "timed_out": timed_out}


def scip(problem: Problem) -> Outcome:
    """The bilinear model itself, to the study's gap."""
    import pyscipopt

    start, plain, model = time.monotonic(), PlainModel(problem, None), pyscipopt.Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        plain.lp.writeMPS(f"{folder}/plain.mps")
        model.readProblem(f"{folder}/plain.mps")
    model.addObjoffset(plain.lp.objective.constant)
    named = {variable.name: variable for variable in model.getVars()}
    for lake in problem.system.lakes:
        corners = [v for v, _ in lake.curve if lake.lowest_opening < v < lake.highest_opening]
        volumes = [lake.lowest_opening, *corners, lake.highest_opening]
        uses = [lake.water_use_at(volume) for volume in volumes]
        along = [model.addVar(ub=1) for _ in volumes[1:]]
        for earlier, later in pairwise(along):
            passed = model.addVar(vtype="B")
            model.addCons(later <= passed)
            model.addCons(passed <= earlier)
        use = model.addVar(lb=min(uses), ub=max(uses))
        for variable, points in ((named[plain.opening[lake.name].name], volumes), (use, uses)):
            steps = (step * (b - a) for step, (a, b) in zip(along, pairwise(points), strict=True))
            model.addCons(variable == points[0] + pyscipopt.quicksum(steps))
        for site, water, gwh in plain.products:
            if site == lake.name:
                model.addCons(named[water.name] == use * named[gwh.name])
    model.setParam("limits/gap", problem.system.settings.gap)
    model.setParam("limits/time", LIMIT_S - (time.monotonic() - start))
    model.optimize()
    return _outcome(model.getObjVal() if model.getNSols() else None, model.getStatus() == "timelimit")


def paper(problem: Problem) -> Outcome:
    """Fix the water use, solve, update and repeat; once with the lake free, once with it full."""
    costs, lakes = [], problem.system.lakes
    for full in (False, True):
        # Starting from the likeliest answer gives the method its fewest rounds.
        use = {
            lake.name: lake.water_use_at(lake.spill_level if full else lake.lowest_opening) for lake in lakes
        }
        for _ in range(20):
            plain = PlainModel(problem, use, lake_full=full)
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                if plain.lp.solve(pulp.PULP_CBC_CMD(msg=False)) != pulp.LpStatusOptimal:
                    break
            before, use = (
                use,
                {lake.name: lake.water_use_at(plain.opening[lake.name].value()) for lake in lakes},
            )
            if all(abs(use[name] - before[name]) <= 1e-6 * use[name] for name in use):
                costs.append(plain.lp.objective.value())
                break
    return _outcome(min(costs, default=None))


def highs(problem: Problem) -> Outcome:
    """The whole MILP, for a study whose opening volumes are fixed."""
    plain = PlainModel(
        problem, {lake.name: lake.water_use_at(lake.lowest_opening) for lake in problem.system.lakes}
    )
    plain.lp.solve(pulp.HiGHS(msg=False, gapRel=problem.system.settings.gap, timeLimit=5 * LIMIT_S))
    return _outcome(plain.lp.objective.value(), plain.lp.sol_status != pulp.LpSolutionOptimal)


def pypsa_fixed_head(problem: Problem) -> Outcome:
    from benchmarks.pypsa_plan import least_cost

    return _outcome(least_cost(problem))


METHODS: dict[str, Callable[[Problem], Outcome]] = {
    "scip": scip,
    "paper": paper,
    "highs": highs,
    "pypsa": pypsa_fixed_head,
}


def main(method: str, study: str, *names: str) -> None:
    problems = {case.name: case.problem for case in read_study(Path(study)).cases}
    with ProcessPoolExecutor(min(PROCESSES, len(names))) as pool:
        outcomes = pool.map(METHODS[method], [problems[name] for name in names])
        print(json.dumps(dict(zip(names, outcomes, strict=True))))


if __name__ == "__main__":
    main(*sys.argv[1:])
