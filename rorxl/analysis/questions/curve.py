"""Penalty against alteration, as a band around natural flow tightens from free to nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rorxl.analysis.questions.asked_case import Solve, Unanswerable
from rorxl.analysis.questions.pairs import Pair, solve_pairs
from rorxl.analysis.river import Alteration, alteration, most_altered
from rorxl.solver.solution import Solution
from rorxl.system.problem import FlowRule, Problem
from rorxl.tree.tree import Array

_ROUND_BANDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0)
_FEWEST_BANDS = 5
_FINEST_NEEDED = 0.1  # finer bands are added only where free operation is already close to natural


@dataclass(frozen=True)
class Step:
    band: float | None  # None: no rule
    pair: Pair  # against no rule
    alteration: Alteration | None  # None unless the solve is optimal

    @property
    def run_of_river(self) -> bool:
        return self.pair.solution.problem.rule.kind == "run of river"


@dataclass(frozen=True)
class Curve:
    site: str | None  # where alteration is measured; None if even the free solve gave no plan
    steps: tuple[Step, ...]


def banded(problem: Problem, band: float) -> Problem:
    """The band holds where the case's own rule does, with the same daily pondage."""
    rule = replace(
        problem.rule, kind="band", band=band, storage_allowance=0.0, minimum_m3s=0.0, minimum_share=0.0
    )
    return replace(problem, rule=rule, clauses=())


def curve(problem: Problem, solve: Solve, bands: Sequence[float] = ()) -> Curve:
    if not problem.system.lakes or not any(row.volume > 0 for row in problem.system.inflows):
        raise Unanswerable("The curve needs a river to alter: a reservoir that stores water, and Inflows.")
    unruled = problem.unruled()
    (free,) = solve([unruled])
    if free.operation is None:
        return Curve(None, (Step(None, Pair(free, free), None),))
    site = most_altered(free, problem.rule.reservoirs)
    chosen = sorted({*bands}, reverse=True) or suitable_bands(_widest_departure(free, problem.rule))
    problems = [banded(problem, band) for band in chosen]
    if not bands and (lost := _most_lost(free)):
        # No dam can release what it has lost, so the most natural river to be had is run of river.
        chosen = [band for band in chosen if band > lost] + [0.0]
        natural = replace(problems[-1].rule, kind="run of river")
        problems = [*(banded(problem, band) for band in chosen[:-1]), replace(unruled, rule=natural)]
    pairs = solve_pairs([(one, unruled) for one in problems], solve)

    def step(band: float | None, pair: Pair) -> Step:
        proven = pair.solution.status == "optimal"
        return Step(band, pair, alteration(pair.solution).get(site) if site and proven else None)

    return Curve(site, (step(None, Pair(free, free)), *map(step, chosen, pairs)))


def _most_lost(free: Solution) -> float:
    """The largest share of any year's natural flow that losses could take."""
    tree, system, shares = free.tree, free.problem.system, [0.0]
    lost: dict[str, Array] = {}
    for site in system.sites_downstream:
        own = np.abs(tree.losses[site.name].total(site.capacity, site.capacity))
        lost[site.name] = own + sum(lost[up.name] for up in system.upstream_of(site))
        natural = tree.natural_flow[site.name][tree.paths].sum(axis=1)
        shares += (lost[site.name][tree.paths].sum(axis=1)[natural > 0] / natural[natural > 0]).tolist()
    return max(shares)


def suitable_bands(widest: float) -> list[float]:
    """Round bands that free operation breaks, from the widest down to 0."""
    binding = [band for band in _ROUND_BANDS if band < widest - 1e-6]
    coarse = [band for band in binding if band >= _FINEST_NEEDED]
    return [*reversed(coarse if len(coarse) >= _FEWEST_BANDS else binding[-_FEWEST_BANDS:]), 0.0]


def _widest_departure(free: Solution, rule: FlowRule) -> float:
    """As a share of natural flow. Where nothing flows, every band is the same, so that is left out."""
    assert free.operation is not None
    tree, widest, rule = free.tree, 0.0, replace(rule, kind="band")
    for site, release in free.operation.release.items():
        natural = tree.natural_flow[site]
        ruled = np.array([rule.applies(site, node.period.season, node.weather) for node in tree.nodes])
        counted = ruled & (natural > 0)
        if rule.daily_pondage:
            release = tree.by_node(release)
        else:
            natural = (natural / tree.node_hours)[tree.slot_node] * tree.slot_hours
            counted = counted[tree.slot_node]
        widest = max(widest, float(np.abs(release[:, counted] / natural[counted] - 1).max(initial=0.0)))
    return widest
