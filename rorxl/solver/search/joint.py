"""A box's relaxation as one linear program: the operation of every outlook, and the plan that they share.

Cuts close in on several opening volumes only by many small steps. Where the tree is small enough, this finds
them in one, and its duals are the cut that proves them.
"""

from dataclasses import replace

import numpy as np

from rorxl.model.plan import FirstStage
from rorxl.solver.engines.linear_program import Frame, Program, stacked
from rorxl.solver.search.boxes import Box, Region, Span, plan_map, yields
from rorxl.solver.search.master import plans_in
from rorxl.solver.search.recourse import Recourse, Run
from rorxl.tree.tree import Array

# Of all outlooks together. Past this, simplex on the whole is slower than cuts on its parts.
_MOST_COLUMNS = 40_000


class Joint:
    def __init__(self, recourse: Recourse) -> None:
        self.recourse, program = recourse, recourse.program
        self._rows = program.plain_rows
        self._rows[np.intersect1d(program.ceiling_rows, program.plan_matrix.rows)] = True
        self._bases: list[tuple[Region, object]] = []

    @staticmethod
    def pays(recourse: Recourse, stage: FirstStage) -> bool:
        free = (stage.lowest < stage.highest)[stage.openings][list(stage.head_lakes)].sum()
        return bool(free > 1) and (len(recourse.cost) == 1 or recourse.cost.size <= _MOST_COLUMNS)

    def best_in(self, stage: FirstStage, box: Box) -> tuple[Array, Run] | None:
        """The best plan, whose builds need not be whole, and its run. None if the box holds no plan."""
        recourse, program, rows, region = self.recourse, self.recourse.program, self._rows, box.region
        pairs, upper, cost = (
            yields(stage, region),
            recourse.upper(region, strict=False),
            recourse.elastic_cost,
        )
        to_model, offset = plan_map(stage, region)
        rhs = program.rhs - program.plan_matrix.times(offset)
        ceilings, columns = program.ceilings_in_force(upper)
        fixed, limits = ~rows[ceilings], np.tile(upper, (len(rhs), 1))
        limits[:, columns[fixed]] = np.maximum(rhs[:, ceilings[fixed]], 0.0)
        scale = recourse.cost_scale * len(rhs)
        weights = recourse.tree.outlook_probability[:, None] * scale
        own = Frame(
            program.with_yields(pairs).take(rows),
            program.sense[rows],
            cost * weights,
            np.zeros(len(upper), bool),
        )
        plans = plans_in(stage, box)
        whole = stacked(
            Program(own, rhs[:, rows], np.zeros(len(upper)), limits),
            program.by_plan(to_model, rows),
            replace(plans, frame=replace(plans.frame, cost=plans.frame.cost * scale)),
        )
        # The latest of a region that holds this one is likeliest to be its parent's.
        wider = (basis for wide, basis in reversed(self._bases) if all(map(Span.holds, wide, region)))
        answer = recourse.solve(whole, basis=next(wider, None))
        if answer.status != "optimal":
            return None
        self._bases.append((region, answer.basis))
        x, plan = (
            answer.values[: limits.size].reshape(limits.shape),
            answer.values[limits.size :][: len(stage.cost)],
        )
        duals = np.zeros_like(rhs)
        duals[:, rows] = answer.duals[: len(rhs) * rows.sum()].reshape(len(rhs), -1) / weights
        return plan, recourse.checked(region, plan, x, duals, cost, upper)
