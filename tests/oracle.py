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


def least_on_grid(problem, points, zooms=0):
    """Each zoom lays the grid again over the cells around its best point."""
    names = [lake.name for lake in problem.system.lakes]
    limits = ranges = np.array([(lake.lowest_opening, lake.highest_opening) for lake in problem.system.lakes])
    costs = {}
    for _ in range(zooms + 1):
        for point in set(itertools.product(*np.linspace(*ranges.T, points).T.tolist())) - set(costs):
            costs[point] = cost_at(problem, dict(zip(names, point, strict=True)))
        best, step = np.array(min(costs, key=costs.get)), np.ptp(ranges, axis=1) / (points - 1)
        ranges = np.clip([best - step, best + step], *limits.T).T
    return min(costs.values())
