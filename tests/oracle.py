"""The least cost by brute force: the plain whole model, solved at given opening volumes."""

import itertools

import numpy as np
import pulp

from benchmarks.plain import PlainModel


def cost_at(problem, openings):
    """In millions; infinite if no plan is feasible."""
    sites = problem.system.reservoirs
    plain = PlainModel(problem, {s.name: s.water_use_at(openings.get(s.name, 0)) for s in sites if s.curve})
    for name, volume in openings.items():
        plain.lp += plain.opening[name] == volume
    for name, count in problem.fixed_builds:
        plain.lp += pulp.lpSum([plain.new.get(name, 0), plain.var(0)]) == count
    plain.lp.solve(pulp.HiGHS(msg=False, gapRel=0, gapAbs=1e-6, threads=1))
    return plain.lp.objective.valueOrDefault() / 1e3 if plain.lp.status == pulp.LpStatusOptimal else np.inf


def least_on_grid(problem, points):
    lakes = problem.system.lakes
    axes = [
        sorted({*np.linspace(lake.lowest_opening, lake.highest_opening, points).tolist()}) for lake in lakes
    ]
    names = [lake.name for lake in lakes]
    return min(cost_at(problem, dict(zip(names, point, strict=True))) for point in itertools.product(*axes))
