"""The true operation, with its either-or choices (spill, wheeling), one outlook at a time."""

from dataclasses import dataclass

import numpy as np

from rorxl.errors import SolverError
from rorxl.model.plan import FirstStage
from rorxl.solver.linear import AT_MOST, Frame, Mask, Matrix, Program
from rorxl.solver.master import master
from rorxl.solver.recourse import Recourse, Trial
from rorxl.solver.regions import Box, Region, plan_map, point, yields
from rorxl.study.tree import Array


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A way to run every outlook under one plan that keeps every rule."""

    plan: Array
    cost: float  # expected, without the plan's own
    bound: float
    x: Array
    duals: Array
    choices: dict[int, Program]  # for the outlooks that needed switches: their program with those held


@dataclass(frozen=True, eq=False)
class _Choice:
    program: Program
    values: Array
    proven: bool


class Switches:
    def __init__(self, recourse: Recourse) -> None:
        self.recourse = recourse
        self.dispatches: dict[bytes, Dispatch | None] = {}
        self._needed = np.zeros(recourse.program.switch_count, dtype=bool)

    def dispatch(self, plan: Array, gap: float) -> Dispatch | None:
        """None if the plan cannot be run. The shares of the plan play no part."""
        plan = plan.copy()
        plan[self.recourse.stage.shares] = 0
        if plan.tobytes() not in self.dispatches:
            self.dispatches[plan.tobytes()] = self._dispatch(plan, gap)
        return self.dispatches[plan.tobytes()]

    def _dispatch(self, plan: Array, gap: float) -> Dispatch | None:
        recourse = self.recourse
        region = point(plan[recourse.stage.openings])
        run = recourse.run(region, plan, strict=True)
        if run is None:
            return None
        recourse.cuts.append(run.cuts)
        self._needed |= run.broken.any(axis=0)
        bounds, choices = run.cuts.at(plan), {}
        held = Program(
            Frame(Matrix.of(np.zeros((0, len(plan)))), np.zeros(0, dtype=np.intp), 0 * plan, plan < -np.inf),
            np.zeros(0),
            plan,
            plan,
        )
        waiting = np.flatnonzero(run.broken.any(axis=1)).tolist()
        for done, outlook in enumerate(waiting):
            choice = self._choose(outlook, region, held, gap, share=1 / (len(waiting) - done + 1))
            if choice is None:
                return None
            run.x[outlook] = choice.values[: run.x.shape[1]]
            choices[outlook] = _with_switches_held(choice)
            if choice.proven:
                bounds[outlook] = max(bounds[outlook], recourse.cost[outlook] @ run.x[outlook] - gap)
        probability = recourse.tree.outlook_probability
        cost = float(probability @ (recourse.cost * run.x).sum(axis=1))
        return Dispatch(plan, cost, float(probability @ bounds), run.x, run.duals, choices)

    def duals(self, dispatch: Dispatch) -> Array:
        """With each either-or choice held where it is."""
        duals, plain = dispatch.duals.copy(), self.recourse.program.row_switch < 0
        for outlook, program in dispatch.choices.items():
            answer = self.recourse.solve(program)
            if answer.status != "optimal":
                raise SolverError(f"{self.recourse.engine.name} could not repeat an answer of its own.")
            duals[outlook, plain] = answer.duals[: plain.sum()] / self.recourse.cost_scale
        return duals

    def bound(
        self, stage: FirstStage, box: Box, trial: Trial, cutoff: float, gap: float
    ) -> tuple[float, Array]:
        """A bound on the plans in a box that beat the cutoff, and the plan that each outlook would choose.

        Each outlook picks its own plan and pays a price for it. The prices average to the true ones, so
        the average of what the outlooks pay is a bound; they follow the trial's cuts, so that the outlooks
        tend to agree.
        """
        recourse, probability = self.recourse, self.recourse.tree.outlook_probability
        self._needed |= trial.broken
        prices = stage.cost + probability @ trial.cuts.slope - trial.cuts.slope
        limits = master(recourse, stage, box)
        if np.isfinite(cutoff):
            limits = _capped(limits, (cutoff - stage.fixed_cost) / recourse.money)
        frame, width = limits.frame, len(stage.cost)
        total, plans = stage.fixed_cost - gap, np.zeros((len(prices), width))
        for outlook, price in enumerate(prices):
            cost = np.concatenate([price * recourse.cost_scale, np.zeros(len(frame.cost) - width)])
            priced = Program(
                Frame(frame.matrix, frame.sense, cost, frame.integer), limits.rhs, limits.lower, limits.upper
            )
            choice = self._choose(outlook, box.region, priced, gap)
            if choice is None:
                return cutoff, plans
            if not choice.proven:
                return -np.inf, plans
            total += probability[outlook] * (choice.program.frame.cost @ choice.values) / recourse.cost_scale
            plans[outlook] = choice.values[-len(cost) :][:width]
        return min(float(total), cutoff), plans

    def _choose(
        self, outlook: int, region: Region, plans: Program, gap: float, share: float = 1.0
    ) -> _Choice | None:
        """Solve one outlook, adding switches until its answer breaks none."""
        recourse, program = self.recourse, self.recourse.program
        to_model, offset = plan_map(recourse.stage, yields(recourse.stage, region))
        while True:
            whole = self._program(outlook, region, plans, self._needed)
            answer = recourse.solve(whole, gap * recourse.cost_scale, share=share)
            if answer.status == "infeasible":
                return None
            x, plan = answer.values[: program.matrix.shape[1]], answer.values[-len(plans.lower) :]
            broken = program.broken_switches(x, outlook, to_model @ plan[: to_model.shape[1]] + offset)
            if not (broken & ~self._needed).any():
                return _Choice(whole, answer.values, answer.status == "optimal")
            self._needed |= broken

    def _program(self, outlook: int, region: Region, plans: Program, switches: Mask) -> Program:
        """Its columns are the operation, the switches, then those of `plans`; the plain rows come first."""
        recourse, program = self.recourse, self.recourse.program
        pairs = yields(recourse.stage, region)
        to_model, offset = plan_map(recourse.stage, pairs)
        plain, chosen = program.row_switch < 0, np.append(switches, False)[program.row_switch]
        matrix = program.with_yields(pairs)
        by_plan = np.array([program.plan_matrix.times(column) for column in to_model.T]).T.reshape(
            len(plain), -1
        )
        width, count, top = matrix.shape[1], int(switches.sum()), int(plain.sum())
        height = top + int(chosen.sum())
        by_switch = Matrix(
            (height - top, count),
            np.arange(height - top),
            (np.cumsum(switches) - 1)[program.row_switch[chosen]],
            program.switch_weight[chosen],
        )
        blocks = [(top, width, by_switch), (height, width + count, plans.frame.matrix)]
        for first, rows in ((0, plain), (top, chosen)):
            blocks += [(first, 0, matrix.take(rows)), (first, width + count, Matrix.of(by_plan[rows]))]
        rhs = program.rhs[outlook] - program.plan_matrix.times(offset)
        frame = Frame(
            Matrix.placed((height + len(plans.rhs), width + count + len(plans.lower)), blocks),
            np.concatenate([program.sense[plain], program.sense[chosen], plans.frame.sense]),
            np.concatenate([recourse.cost[outlook] * recourse.cost_scale, np.zeros(count), plans.frame.cost]),
            np.concatenate([np.arange(width + count) >= width, plans.frame.integer]),
        )
        return Program(
            frame,
            np.concatenate([rhs[plain], rhs[chosen], plans.rhs]),
            np.concatenate([np.zeros(width + count), plans.lower]),
            np.concatenate([recourse.upper(region, strict=True), np.ones(count), plans.upper]),
        )


def _capped(program: Program, most: float) -> Program:
    """The same, with one more row: the objective is at most this."""
    frame = program.frame
    rows, columns = frame.matrix.shape
    matrix = Matrix.placed(
        (rows + 1, columns), [(0, 0, frame.matrix), (rows, 0, Matrix.of(frame.cost[None]))]
    )
    capped = Frame(matrix, np.append(frame.sense, AT_MOST), frame.cost, frame.integer)
    return Program(capped, np.append(program.rhs, most), program.lower, program.upper)


def _with_switches_held(choice: _Choice) -> Program:
    program, whole = choice.program, choice.program.frame.integer
    frame = Frame(program.frame.matrix, program.frame.sense, program.frame.cost, np.zeros_like(whole))
    held = np.round(choice.values)
    return Program(
        frame, program.rhs, np.where(whole, held, program.lower), np.where(whole, held, program.upper)
    )
