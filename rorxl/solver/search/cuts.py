"""From duals to cuts: linear functions of the plan that the true cost is never below."""

from dataclasses import dataclass

import numpy as np

from rorxl.model.plan import FirstStage
from rorxl.solver.search.boxes import Region, plan_map, yields
from rorxl.solver.search.compiled import Compiled
from rorxl.tree.tree import Array


@dataclass(frozen=True, eq=False)
class Cuts:
    """By outlook, constant + slope @ plan: at most the cost, or with `of_breach` at most 0, in the region."""

    region: Region
    yields: Array
    constant: Array
    slope: Array
    duals: Array  # outlook, row
    of_breach: bool = False

    def at(self, plan: Array) -> Array:
        return self.constant + self.slope @ plan


def cuts_from(
    program: Compiled, stage: FirstStage, region: Region, cost: Array, upper: Array, duals: Array
) -> tuple[Cuts, float]:
    """The dual's own objective, and the most that any column with no upper limit would still gain.

    Where that gain is 0 the cuts hold, wherever the duals came from.
    """
    pairs = yields(stage, region)
    to_model, offset = plan_map(stage, region)
    duals = np.where((duals * program.sense < 0) | ~program.plain_rows, 0.0, duals)
    matrix = program.with_yields(pairs)
    gain = np.minimum(cost - [matrix.transposed_times(row) for row in duals], 0.0)
    rows, columns = program.ceilings_in_force(upper)
    duals[:, rows], gain[:, columns] = gain[:, columns], 0.0
    slope = -np.array([program.plan_matrix.transposed_times(row) for row in duals])
    constant = (duals * program.rhs).sum(axis=1) + gain @ np.nan_to_num(upper, posinf=0.0)
    cuts = Cuts(region, pairs, constant + slope @ offset, slope @ to_model, duals)
    return cuts, -float(gain[:, np.isinf(upper)].min(initial=0.0))
