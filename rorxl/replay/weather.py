"""Places the steps of a record on the plan's tree: each in its period, and in the weather that is nearest."""

import itertools

import numpy as np

from rorxl.replay.steps import Steps, firsts
from rorxl.system.calendar import DAYS_A_YEAR
from rorxl.system.components import System
from rorxl.tree.shape import draws
from rorxl.tree.tree import Array, Indices, Tree


def periods_of(system: System, days: Array) -> Indices:
    """The position of the period in which each moment of the year lies."""
    starts = np.array([span[0] for span in system.period_spans.values()])
    return np.asarray(((days[:, None] + 1e-7 - starts) % DAYS_A_YEAR).argmin(axis=1))


def nodes_of(system: System, tree: Tree, steps: Steps) -> Indices:
    """A state lasts from its draw to the next, and is judged by all the sites' inflow in that time."""
    period = periods_of(system, np.arange(2 * DAYS_A_YEAR + 1) / 2)[np.rint(2 * steps.middle_day).astype(int)]
    inflow, zero = np.zeros(len(steps)), np.zeros(len(tree.nodes))
    inflow, rate = sum(steps.inflow.values(), inflow), sum(tree.inflow.values(), zero) / tree.node_hours
    held = {None, *(state.name for state in system.weather)}
    drawn = [at for at, one in enumerate(system.periods) if any(draws(system, one, state) for state in held)]
    spells = list(itertools.pairwise([*drawn, len(system.periods)]))
    nodes = np.zeros(len(steps), dtype=np.intp)
    years = firsts(steps.years(system.settings.first_month)).tolist()
    for year in itertools.starmap(slice, itertools.pairwise([*years, len(steps)])):
        hours, came = (
            np.bincount(period[year], one[year], len(system.periods)) for one in (steps.hours, inflow)
        )
        paths = tree.paths
        for first, end in spells:
            if hours[first:end].any():
                miss = np.abs(rate[paths[:, first:end]] @ hours[first:end] - came[first:end].sum())
                paths = paths[miss <= miss.min() * (1 + 1e-9)]
                if hours[:first].any() or not first:
                    paths = paths[paths[:, first] == _likeliest(tree, paths[:, first])]
        # Before the record begins, any weather may have come.
        likeliest = paths[tree.node_probability[paths[:, -1]].argmax()]
        nodes[year] = likeliest[period[year]]
    return nodes


def _likeliest(tree: Tree, nodes: Indices) -> int:
    return int(nodes[tree.node_probability[nodes].argmax()])
