"""The operation of some outlooks as one program, with the rows and binaries of chosen either-or rules."""

from dataclasses import replace

import numpy as np

from rorxl.solver.engines.linear_program import Answer, Frame, Mask, Matrix, Program, stacked
from rorxl.solver.search.boxes import Region, plan_map, yields
from rorxl.solver.search.recourse import Recourse
from rorxl.tree.tree import Array, Indices


def only_plan(plan: Array) -> Program:
    """A program whose one answer is this plan."""
    no_rows = Matrix.of(np.zeros((0, len(plan))))
    frame = Frame(no_rows, np.zeros(0, np.intp), 0 * plan, np.zeros(len(plan), bool))
    return Program(frame, np.zeros(0), plan, plan)


def with_binaries(
    recourse: Recourse, group: list[int], region: Region, plans: Program, needed: Mask, reward: float = 0.0
) -> Program:
    """Each outlook's operation and its `needed` binaries, plain rows first; then all that `plans` has.

    Lakes that are full all year earn the `reward`, in thousands. That sends ties to keeping water, and so to
    spilling only when full. It lowers every cost, so a bound on this program holds for the true one.
    """
    program = recourse.program
    pairs = yields(recourse.stage, region)
    to_model, offset = plan_map(recourse.stage, region)
    plain, chosen = program.row_binary < 0, np.append(needed, False)[program.row_binary]
    rows = np.concatenate([np.flatnonzero(plain), np.flatnonzero(chosen)])
    matrix, top, count = program.with_yields(pairs), int(plain.sum()), int(needed.sum())
    height, width = len(rows), matrix.shape[1] + count
    binary_of_row = (np.cumsum(needed) - 1)[program.row_binary[chosen]]
    by_binary = Matrix(
        (height - top, count), np.arange(height - top), binary_of_row, program.binary_weight[chosen]
    )
    own = Matrix.placed(
        (height, width),
        [(0, 0, matrix.take(plain)), (top, 0, matrix.take(chosen)), (top, matrix.shape[1], by_binary)],
    )
    weights = recourse.tree.outlook_probability[group, None]
    cost = (recourse.cost[group] - reward * program.storage) * weights / weights.sum() * recourse.cost_scale
    each = Program(
        Frame(
            own, program.sense[rows], np.pad(cost, ((0, 0), (0, count))), np.arange(width) >= matrix.shape[1]
        ),
        (program.rhs[group] - program.plan_matrix.times(offset))[:, rows],
        np.zeros(width),
        np.append(recourse.upper(region, strict=True), np.ones(count)),
    )
    return stacked(each, program.by_plan(to_model, rows), plans)


def with_fixed(program: Program, columns: Indices, values: Array | Mask | float) -> Program:
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns] = upper[columns] = values
    return replace(program, lower=lower, upper=upper)


def failing_positions(
    recourse: Recourse, group: list[int], region: Region, plans: Program, answer: Answer
) -> Mask:
    """By outlook, position (off, on) and binary: whether an answer to `with_binaries` fails its rows."""
    program = recourse.program
    to_model, offset = plan_map(recourse.stage, region)
    operation, plan = np.split(answer.values, [len(answer.values) - len(plans.lower)])
    model_plan = to_model @ plan[: to_model.shape[1]] + offset
    by_outlook = zip(group, operation.reshape(len(group), -1)[:, : program.matrix.shape[1]], strict=True)
    return np.array([program.failing_positions(x, outlook, model_plan) for outlook, x in by_outlook])
