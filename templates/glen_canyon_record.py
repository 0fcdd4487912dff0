"""Writes the generated Record of the Glen Canyon example. Its dates lie ahead, so it cannot pass for real."""

import numpy as np

from rorxl import read_study
from rorxl.shipped import shipped
from rorxl.system.measures import volume_per_hour
from rorxl.tree.populate import build_tree

FOLDER = shipped("data") / "glen-canyon"
FIRST, YEARS, SEED = np.datetime64("2041-04"), 40, 7
MEMORY, NOISE = 0.3, 0.12  # of a year's wetness in the next; and of each month's flow, as a share


def record() -> str:
    """Each year follows one path of the study's own weather. Every path comes about as often as it should."""
    problem, random = read_study(FOLDER).cases[0].problem, np.random.default_rng(SEED)
    tree = build_tree(problem)
    (inflow,) = tree.inflow.values()
    paths = tree.paths[np.argsort(inflow[tree.paths].sum(axis=1))]
    wetness = random.normal(size=YEARS)
    for year in range(1, YEARS):
        wetness[year] += MEMORY * wetness[year - 1]
    ranks = (wetness.argsort().argsort() + 0.5) / YEARS
    nodes = paths[np.searchsorted(np.cumsum(tree.node_probability[paths[:, -1]]), ranks)].ravel()
    m3s = (inflow / tree.node_hours)[nodes] / volume_per_hour(1.0, problem.system.settings.water_unit)
    m3s *= np.exp(random.normal(-(NOISE**2) / 2, NOISE, len(m3s)))
    rows = (f"{FIRST + at}-01,{flow:.1f}\n" for at, flow in enumerate(m3s))
    return "Date,Inflow: Lake Powell (m3/s)\n" + "".join(rows)


if __name__ == "__main__":
    (FOLDER / "Record.csv").write_text(record(), encoding="utf-8", newline="\n")
