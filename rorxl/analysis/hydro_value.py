"""How much of a penalty is hydro energy that is never made, and how much is energy made at a worse time."""

from dataclasses import dataclass

import numpy as np

from rorxl.analysis.energy import generation_of
from rorxl.analysis.expected import tidy, yearly
from rorxl.solver.solution import Solution
from rorxl.tree.tree import Array


@dataclass(frozen=True)
class HydroLoss:
    gwh: float  # a year; negative for a gain
    value: float | None  # of that energy, in millions; None where the two trees differ in shape


def _hydro_gwh(solution: Solution) -> Array:
    assert solution.operation is not None
    return generation_of(
        solution.operation, [unit for unit in solution.problem.system.units if unit.is_hydro]
    )


def hydro_loss(solution: Solution, base: Solution) -> HydroLoss | None:
    """The energy is valued at the marginal prices of the hours that lose some, as the two cases see them."""
    if solution.operation is None or base.operation is None:
        return None
    after, before = _hydro_gwh(solution), _hydro_gwh(base)
    gwh = tidy(yearly(base.tree, before) - yearly(solution.tree, after))
    if after.shape != before.shape or solution.margins is None or base.margins is None:
        return HydroLoss(gwh, None)
    short = np.maximum(before - after, 0.0)
    price = (solution.margins.energy_per_mwh + base.margins.energy_per_mwh) / 2
    mean_price = yearly(base.tree, short * price) / (yearly(base.tree, short) or 1.0)
    return HydroLoss(gwh, tidy(gwh * mean_price / 1e3))
