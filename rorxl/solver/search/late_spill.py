"""Of equally cheap ways to be rid of spare water, the one that keeps it longest.

The year must end as it began, so a lake with gates could as cheaply be dumped in its first period.
"""

from dataclasses import replace

import numpy as np

from rorxl.model.limits import SiteRules
from rorxl.solver.engines.linear_program import Frame, Mask, Matrix, Program
from rorxl.solver.search.binaries import Dispatch
from rorxl.solver.search.boxes import plan_map, point, yields
from rorxl.solver.search.compiled import TOLERANCE
from rorxl.solver.search.recourse import Recourse
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array

_OUTLETS = ("spill", "tunnel", "bypass")


def spilling_late(problem: Problem, recourse: Recourse, dispatch: Dispatch) -> Dispatch:
    """Only volumes and outlets move. Generation and trade stay, and so the cost and the duals do."""
    program, outlooks = recourse.program, np.flatnonzero(_may_wait(problem, recourse, dispatch.x))
    if not len(outlooks):
        return dispatch
    region = point(dispatch.plan[recourse.stage.openings])
    to_model, offset = plan_map(recourse.stage, region)
    plan, matrix = to_model @ dispatch.plan + offset, program.with_yields(yields(recourse.stage, region))
    upper, free = recourse.upper(region, strict=True), _free_columns(recourse)
    rows = np.bincount(matrix.rows, free[matrix.columns], matrix.shape[0]) > 0
    water, sense = matrix.take(rows, free), program.sense[rows]

    def limits(outlook: int) -> Array:
        """Measured from the answer at hand, so that its rounding errors cannot leave this with none."""
        x = dispatch.x[outlook]
        # Each either-or choice stays as it is, and a lake that is high enough may spill.
        is_on = np.append(~program.failing_positions(x, outlook, plan)[1], False)[program.row_binary]
        used = matrix.times(x) + program.plan_matrix.times(plan) + program.binary_weight * is_on
        slack = np.maximum(sense * (used - program.rhs[outlook])[rows], 0.0)
        return np.asarray(water.times(x[free]) - sense * slack)

    (height, width), count = water.shape, len(outlooks)
    storage, before = program.storage[free] / program.storage.max(), dispatch.x[np.ix_(outlooks, free)]
    frame = Frame(
        Matrix.placed(
            (count * height, count * width), [(i * height, i * width, water) for i in range(count)]
        ),
        np.tile(sense, count),
        np.tile(-storage, count),
        np.zeros(count * width, dtype=bool),
    )
    rhs = np.concatenate([limits(outlook) for outlook in outlooks.tolist()])
    answer = recourse.solve(Program(frame, rhs, np.zeros(count * width), np.tile(upper[free], count)))
    if answer.status != "optimal":
        return dispatch
    after, x = answer.values.reshape(count, width), dispatch.x.copy()
    keeps_more = (after - before) @ storage > TOLERANCE
    x[np.ix_(outlooks[keeps_more], free)] = after[keeps_more]
    return replace(dispatch, x=x)


def _may_wait(problem: Problem, recourse: Recourse, x: Array) -> Mask:
    """By outlook: whether water passes the units of a lake that has room for it, and is free to keep it."""
    program, tree, found = recourse.program, recourse.tree, np.zeros(len(x), dtype=bool)
    for lake in problem.system.lakes:
        passed = np.zeros((len(x), len(tree.slots)))
        for slots, columns in filter(None, (program.series.get((kind, lake.name)) for kind in _OUTLETS)):
            passed[:, slots] += x[:, columns]
        if ("usable", lake.name) in program.series and passed.max() > TOLERANCE:
            (nodes, columns), rules = program.series["usable", lake.name], SiteRules.of(problem, tree, lake)
            has_room = x[:, columns] < program.upper[columns] - TOLERANCE
            may_rise = np.array([not rules.holds_level(node) for node in nodes])
            found |= (has_room & may_rise & (tree.by_node(passed)[:, nodes] > TOLERANCE)).any(axis=1)
    return found


def _free_columns(recourse: Recourse) -> Mask:
    """Volumes, outlets, and the unreported columns that only keep their books."""
    program = recourse.program
    free = np.asarray(~program.cost.any(axis=0))
    for (kind, _), (_, columns) in program.series.items():
        free[columns] = kind in (*_OUTLETS, "usable")
    for entries in (side for sides in program.head_entries for side in sides):
        free[program.matrix.columns[entries]] = False
    free[program.breach_columns] = False
    return free
