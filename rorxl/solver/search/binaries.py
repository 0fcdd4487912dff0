"""The true operation, with its either-or choices: whether to spill, and which way to trade."""

from dataclasses import dataclass, replace

import numpy as np

from rorxl.errors import SolverError
from rorxl.model.plan import FirstStage
from rorxl.solver.engines.linear_program import AT_MOST, Answer, Frame, Matrix, OutOfTime, Program, stacked
from rorxl.solver.search.boxes import Box, Region, plan_map, point, yields
from rorxl.solver.search.master import master
from rorxl.solver.search.recourse import Recourse, Trial
from rorxl.tree.tree import Array


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A way to run every outlook under one plan that keeps every rule."""

    plan: Array
    cost: float  # expected, without the plan's own
    bound: float
    gap: float  # that was asked for
    x: Array
    duals: Array  # with each either-or choice held where it is


class Binaries:
    def __init__(self, recourse: Recourse) -> None:
        self.recourse = recourse
        self.dispatches: dict[bytes, Dispatch | None] = {}
        self._needed = np.zeros(recourse.program.binary_count, dtype=bool)

    def dispatch(self, plan: Array, gap: float) -> Dispatch | None:
        """None if the plan cannot be run. The shares of the plan play no part."""
        plan = plan.copy()
        plan[self.recourse.stage.shares] = 0
        key = plan.tobytes()
        known = self.dispatches.get(key)
        if key not in self.dispatches or (known and gap < min(known.gap, known.cost - known.bound)):
            self.dispatches[key] = self._dispatch(plan, gap)
        return self.dispatches[key]

    def _dispatch(self, plan: Array, gap: float) -> Dispatch | None:
        recourse = self.recourse
        region = point(plan[recourse.stage.openings])
        run = recourse.run(region, plan, strict=True)
        if run is None:
            return None
        recourse.cuts.append(run.cuts)
        self._needed |= run.broken.any(axis=0)
        bounds, duals, plain = run.cuts.at(plan), run.cuts.duals.copy(), recourse.program.row_binary < 0
        no_rows = Frame(
            Matrix.of(np.zeros((0, len(plan)))), np.zeros(0, np.intp), 0 * plan, np.zeros(len(plan), bool)
        )
        this_plan = Program(no_rows, np.zeros(0), plan, plan)
        waiting = np.flatnonzero(run.broken.any(axis=1)).tolist()
        for done, outlook in enumerate(waiting):
            # Each leaves time for the rest, since a plan is worth nothing until all of them have an answer.
            share = 1 / (len(waiting) - done + 1)
            least, answer = self._choose([outlook], region, this_plan, gap, share, hold=True)
            if answer.status == "infeasible":
                return None
            run.x[outlook] = answer.values[: run.x.shape[1]]
            duals[outlook, plain] = answer.duals[: plain.sum()] / recourse.cost_scale
            bounds[outlook] = max(bounds[outlook], least)
        probability = recourse.tree.outlook_probability
        cost = float(probability @ (recourse.cost * run.x).sum(axis=1))
        return Dispatch(plan, cost, float(probability @ bounds), gap, run.x, duals)

    def bound(
        self, stage: FirstStage, box: Box, trial: Trial, cutoff: float, gap: float, together: bool
    ) -> tuple[float, Array]:
        """A bound on the plans in a box, and the plan that each outlook would choose.

        Unless they are solved together, each outlook picks its own plan and pays a price for it. The prices
        average to the true ones, so the average of what the outlooks pay is a bound; they follow the trial's
        cuts, so that the outlooks tend to agree.
        """
        recourse, probability = self.recourse, self.recourse.tree.outlook_probability
        self._needed |= trial.broken
        prices = stage.cost + probability @ trial.cuts.slope - trial.cuts.slope
        limits, unit = master(recourse, stage, box, pooled=True)
        if np.isfinite(cutoff):
            limits = _capped(limits, (cutoff - stage.fixed_cost) / unit)
        total, plans, outlooks = stage.fixed_cost, np.zeros_like(prices), list(range(len(prices)))
        for group in [outlooks] if together else [[outlook] for outlook in outlooks]:
            cost = np.zeros(len(limits.lower))
            cost[: len(stage.cost)] = np.average(prices[group], 0, probability[group]) * recourse.cost_scale
            least, answer = self._choose(
                group, box.region, replace(limits, frame=replace(limits.frame, cost=cost)), gap
            )
            if answer.status == "infeasible":
                return cutoff, plans
            if answer.status != "optimal":
                raise OutOfTime
            total += probability[group].sum() * least
            plans[group] = answer.values[-len(cost) :][: len(stage.cost)]
        return min(float(total), cutoff), plans

    def _choose(
        self,
        group: list[int],
        region: Region,
        plans: Program,
        gap: float,
        share: float = 1.0,
        hold: bool = False,
    ) -> tuple[float, Answer]:
        """A bound and an answer for some outlooks, adding binaries until the answer breaks none.

        With `hold` it is solved again with the binaries held, which leaves no rounding and gives duals.
        """
        recourse, program = self.recourse, self.recourse.program
        to_model, offset = plan_map(recourse.stage, region)
        while True:
            whole = self._program(group, region, plans)
            answer = recourse.solve(whole, gap * recourse.cost_scale, share=share)
            least = -np.inf
            if answer.status == "optimal":
                least = float(whole.frame.cost @ answer.values) / recourse.cost_scale - gap
            if hold and answer.status != "infeasible":
                answer = recourse.solve(_held(whole, answer.values))
                if answer.status == "infeasible":
                    raise SolverError(f"{recourse.engine.name} could not repeat an answer of its own.")
            if answer.status == "infeasible":
                return np.inf, answer
            operation, plan = np.split(answer.values, [len(answer.values) - len(plans.lower)])
            model_plan = to_model @ plan[: to_model.shape[1]] + offset
            before = self._needed.sum()
            for outlook, x in zip(group, operation.reshape(len(group), -1), strict=True):
                self._needed |= program.broken_binaries(x[: program.matrix.shape[1]], outlook, model_plan)
            if self._needed.sum() == before:
                return least, answer

    def _program(self, group: list[int], region: Region, plans: Program) -> Program:
        """Each outlook's operation and binaries, its plain rows first; then all that `plans` has."""
        recourse, program, needed = self.recourse, self.recourse.program, self._needed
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
        cost = np.pad(
            recourse.cost[group] * weights / weights.sum() * recourse.cost_scale, ((0, 0), (0, count))
        )
        each = Program(
            Frame(own, program.sense[rows], cost, np.arange(width) >= matrix.shape[1]),
            (program.rhs[group] - program.plan_matrix.times(offset))[:, rows],
            np.zeros(width),
            np.append(recourse.upper(region, strict=True), np.ones(count)),
        )
        return stacked(each, program.by_plan(to_model, rows), plans)


def _capped(program: Program, most: float) -> Program:
    """The same, with one more row: the objective is at most this."""
    frame = program.frame
    rows, columns = frame.matrix.shape
    matrix = Matrix.placed(
        (rows + 1, columns), [(0, 0, frame.matrix), (rows, 0, Matrix.of(frame.cost[None]))]
    )
    capped = replace(frame, matrix=matrix, sense=np.append(frame.sense, AT_MOST))
    return replace(program, frame=capped, rhs=np.append(program.rhs, most))


def _held(program: Program, values: Array) -> Program:
    whole, held = program.frame.integer, np.round(values)
    return replace(
        program.relaxed(),
        lower=np.where(whole, held, program.lower),
        upper=np.where(whole, held, program.upper),
    )
