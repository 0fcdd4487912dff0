"""The cost of running the system under a plan, outlook by outlook, with the either-or rows left out.

Each solve gives cuts. Build and fill costs play no part, so problems that differ only in those share
one `Recourse`.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rorxl.errors import SolverError
from rorxl.model.formulation import formulate
from rorxl.model.plan import first_stage
from rorxl.solver.engines.linear_program import Answer, Engine, Frame, Mask, Matrix, OutOfTime, Program
from rorxl.solver.search.boxes import Region, plan_map, point, yields
from rorxl.solver.search.compiled import TOLERANCE, Compiled, compile_model
from rorxl.solver.search.cuts import Cuts, cuts_from
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array, Tree

# Small outlooks go to the solver together, to spare its start-up; simplex slows on more than this.
_COLUMNS_A_CALL = 8000
# On the edge of a region the duals are not unique, and those from just inside give the strongest cut.
_STEP_INSIDE = 1e-4
# Older cuts have gone slack, and only slow the master.
_CUTS_HANDED_ON = 30
_CBC_INFEASIBILITY_PRICE = 1e10


class Unbounded(Exception):
    pass


@dataclass(frozen=True, eq=False)
class Run:
    """The solved operation of every outlook."""

    x: Array  # outlook, column
    broken: Mask  # outlook, binary
    cuts: Cuts


@dataclass(frozen=True, eq=False)
class Trial:
    """What the search keeps of a run."""

    plan: Array
    cost: float
    cuts: Cuts
    breached: bool
    broken: Mask  # by binary, in any outlook
    spills: Mask  # by gated column, in any outlook
    flattery: Array  # by head lake: about how much more the plan would cost with its true head


def _breach_weights(program: Compiled, tree: Tree) -> Array:
    """So that a diagnosis blames the likely cause.

    Water that appears or vanishes could also meet a flow rule at every site below, so it costs more than
    all of those. Of equal floods, the one in the period of highest flow is named.
    """
    weights = np.zeros_like(program.cost)
    rates = {site: np.maximum(flow, 0) / tree.node_hours for site, flow in tree.natural_flow.items()}
    lull = {site: 1 - rate / (rate.max() or 1.0) for site, rate in rates.items()}
    weights[:, program.breach_columns] = [
        (len(rates) + 1) * (1 + 0.02 * lull[str(breach.site)][breach.node])
        if breach.kind in ("flood", "dry")
        else 1
        for breach in program.breaches
    ]
    return weights


def _only_just_infeasible(answer: Answer, upper: Array) -> bool:
    """CBC calls such a program optimal, with its own price on infeasibility in the duals."""
    return bool((answer.values > upper).any() and np.abs(answer.duals).max() >= _CBC_INFEASIBILITY_PRICE)


class Recourse:
    def __init__(self, problem: Problem, engine: Engine, least_breach: bool = False) -> None:
        """With `least_breach` the aim is to break the rules as little as possible, whatever it costs."""
        model = formulate(problem, diagnosing=least_breach)
        self.tree, self.stage = model.tree, first_stage(problem)
        self.program = program = compile_model(model)
        self.engine, self.least_breach = engine, least_breach
        self._deadline = np.inf
        self._before_each: Callable[[], None] | None = None
        self.cuts: list[Cuts] = []
        self.trials: dict[Region, list[Trial]] = {}

        self._breach_cost = np.zeros_like(program.cost)
        self._breach_cost[:, program.breach_columns] = 1.0
        self.cost = _breach_weights(program, self.tree) if least_breach else program.cost
        price = 1.0 if least_breach else problem.system.typical_price
        # Probabilities make costs tiny in a large tree, which a solver's fixed tolerances would blur.
        self.cost_scale = 10 / price * (1 if least_breach else len(self.tree.paths))
        # About a hundredth of a year's bill.
        demand_gwh = self.tree.expected(self.tree.by_node(self.tree.demand_gwh))
        self.money = price * (demand_gwh or problem.system.most_plant_mw or 1.0) / 100
        self._penalty = 0.0 if least_breach else max(float(np.abs(self.cost).max()), 10 * price)
        self._penalty_raises = 0

        self._plain = program.plain_rows
        outlooks = len(program.rhs)
        together = max(1, _COLUMNS_A_CALL // program.matrix.shape[1])
        self._groups = [range(i, min(i + together, outlooks)) for i in range(0, outlooks, together)]
        self._bases: dict[tuple[range, bool], object] = {}
        self._frame = lru_cache(maxsize=3 * len(self._groups))(self._build_frame)

    @contextmanager
    def until(self, deadline: float, before_each: Callable[[], None] | None = None) -> Iterator[None]:
        """Solves raise OutOfTime past this moment on the monotonic clock."""
        self._deadline, self._before_each = deadline, before_each
        try:
            yield
        finally:
            self._deadline, self._before_each = np.inf, None

    def solve(self, program: Program, gap: float = 0.0, basis: object = None, share: float = 1.0) -> Answer:
        """Within a share of the time that is left, or all of it if that share finds nothing."""
        if self._before_each:
            self._before_each()
        seconds = min(self._deadline - time.monotonic(), 1e6)
        if seconds <= 0:
            raise OutOfTime
        try:
            answer = self.engine.solve(program, seconds * share, gap, basis)
        except OutOfTime:
            if share == 1:
                raise
            return self.solve(program, gap, basis)
        if answer.status == "unbounded":
            raise Unbounded
        return answer

    def learn_from(self, other: "Recourse") -> None:
        """Take over those duals of a like problem that are still feasible here, and its bases."""
        ours, theirs = self.program, other.program
        if (ours.rhs.shape, ours.cost.shape, len(self.stage.lakes)) != (
            theirs.rhs.shape,
            theirs.cost.shape,
            len(other.stage.lakes),
        ):
            return
        for old in [cuts for cuts in other.cuts if not cuts.of_breach][-_CUTS_HANDED_ON:]:
            upper = self.upper(old.region, strict=True)
            cuts, unclaimed = cuts_from(ours, self.stage, old.region, self.cost, upper, old.duals)
            if unclaimed <= 1e-7 / self.cost_scale:
                self.cuts.append(cuts)
        if np.array_equal(self._plain, other._plain):
            self._bases = dict(other._bases)

    def try_plan(self, region: Region, plan: Array) -> None:
        self.record(region, plan, self._run_elastic(region, plan, of_breach=False))

    @property
    def elastic_cost(self) -> Array:
        """With a price on each breach."""
        return self.cost + self._penalty * self._breach_cost

    def record(self, region: Region, plan: Array, run: Run) -> None:
        program = self.program
        self.cuts.append(run.cuts)
        self.trials.setdefault(region, []).append(
            Trial(
                plan=plan,
                cost=float(self.tree.outlook_probability @ run.cuts.at(plan)),
                cuts=run.cuts,
                breached=not self.least_breach and bool((run.x[:, program.breach_columns] > TOLERANCE).any()),
                broken=np.asarray(run.broken.any(axis=0)),
                spills=run.x[:, program.gated_columns].max(axis=0) > TOLERANCE,
                flattery=self._flattery(region, plan, run),
            )
        )

    def _flattery(self, region: Region, plan: Array, run: Run) -> Array:
        """The energy that the envelope makes beyond the true yield, at each slot's value of energy."""
        stage, program, found = self.stage, self.program, []
        true = yields(stage, point(plan[stage.openings]))[:, 0]
        for entries, pair, gwh_per_unit in zip(
            program.head_entries, yields(stage, region), true, strict=True
        ):
            extra = sum(
                run.x[:, program.matrix.columns[at]] * (end - gwh_per_unit)
                for at, end in zip(entries, pair, strict=True)
            )
            worth = -run.cuts.duals[:, program.matrix.rows[entries[0]]]
            found.append(self.tree.outlook_probability @ (extra * worth).sum(axis=1))
        return np.array(found)

    def rule_out(self, region: Region, trial: Trial) -> bool:
        """Cut off a plan that breaks a rule, or raise the price of a breach that it only chose."""
        cuts = self._run_elastic(region, trial.plan, of_breach=True).cuts
        if cuts.at(trial.plan).max() > 10 * TOLERANCE:
            self.cuts.append(cuts)
        elif self._penalty_raises < 3:
            self._penalty, self._penalty_raises = 30 * self._penalty, self._penalty_raises + 1
        else:
            return False
        self.trials[region].remove(trial)
        return True

    def upper(self, region: Region, strict: bool) -> Array:
        """Of each column. `strict` allows no breach."""
        program, upper = self.program, self.program.upper.copy()
        for lake, span in enumerate(region):
            upper[
                program.gated_columns[(program.gated_lake == lake) & ~span.reaches(program.gated_opening)]
            ] = 0
        if strict and not self.least_breach:
            upper[program.breach_columns] = 0
        return upper

    def _run_elastic(self, region: Region, plan: Array, of_breach: bool) -> Run:
        inside = plan.copy()
        inside[self.stage.shares] += _STEP_INSIDE * (0.5 - plan[self.stage.shares])
        run = self.run(region, inside, strict=False, of_breach=of_breach)
        if run is None:
            raise SolverError(f"{self.engine.name} found no answer to a program that always has one.")
        return run

    def run(self, region: Region, plan: Array, strict: bool, of_breach: bool = False) -> Run | None:
        """None if some outlook cannot be run."""
        program, pairs = self.program, yields(self.stage, region)
        to_model, offset = plan_map(self.stage, region)
        model_plan = to_model @ plan + offset
        rhs = program.rhs - program.plan_matrix.times(model_plan)
        fixed_upper = self.upper(region, strict)
        upper = np.tile(fixed_upper, (len(rhs), 1))
        rows, columns = program.ceilings_in_force(fixed_upper)
        upper[:, columns] = np.maximum(rhs[:, rows], 0.0)

        scale = 1.0 if of_breach else self.cost_scale
        x, duals, cost = np.zeros_like(upper), np.zeros_like(rhs), np.zeros_like(upper)
        basis = None
        for group in self._groups:
            frame = self._frame(tuple(pairs.ravel().tolist()), group, None if of_breach else self._penalty)
            limits = upper[group].ravel()
            # Outlooks share their shape, so one's basis is a good start for the next.
            basis = self._bases.get((group, of_breach), basis if len(group) == len(self._groups[0]) else None)
            lp = Program(frame, rhs[group][:, self._plain].ravel(), np.zeros_like(limits), limits)
            answer = self.solve(lp, basis=basis)
            if answer.status == "infeasible" or (strict and _only_just_infeasible(answer, limits)):
                return None
            basis = self._bases[group, of_breach] = answer.basis
            x[group] = answer.values.reshape(len(group), -1)
            cost[group] = frame.cost.reshape(len(group), -1) / scale
            duals[group.start : group.stop, self._plain] = answer.duals.reshape(len(group), -1) / scale

        return self.checked(region, plan, x, duals, cost, fixed_upper, of_breach)

    def checked(
        self,
        region: Region,
        plan: Array,
        x: Array,
        duals: Array,
        cost: Array,
        upper: Array,
        of_breach: bool = False,
    ) -> Run:
        """A solver's answer with its cuts. Raises SolverError unless they prove it."""
        program, scale = self.program, 1.0 if of_breach else self.cost_scale
        to_model, offset = plan_map(self.stage, region)
        model_plan = to_model @ plan + offset
        cuts, unclaimed = cuts_from(program, self.stage, region, cost, upper, duals)
        apart = np.abs(cuts.at(plan) - (cost * x).sum(axis=1))
        size = np.abs(cost * x).sum(axis=1) + 100 * self.money
        if (apart > 1e-6 * size).any() or unclaimed > 1e-5 / scale + 1e-12 * np.abs(cost).max():
            raise SolverError(f"{self.engine.name} gave an answer whose duals do not prove its cost.")
        broken = np.array([program.broken_binaries(row, index, model_plan) for index, row in enumerate(x)])
        return Run(x, broken, replace(cuts, of_breach=of_breach))

    def _build_frame(self, pairs: tuple[float, ...], group: range, penalty: float | None) -> Frame:
        """With no penalty, only breaches have a cost."""
        one = self.program.with_yields(np.reshape(pairs, (-1, 2))).take(self._plain)
        height, width = one.shape
        count = len(group)
        matrix = Matrix.placed(
            (count * height, count * width), [(i * height, i * width, one) for i in range(count)]
        )
        cost = self._breach_cost[group]
        if penalty is not None:
            cost = (self.cost[group] + penalty * cost) * self.cost_scale
        sense = np.tile(self.program.sense[self._plain], count)
        return Frame(matrix, sense, cost.ravel(), np.zeros(count * width, dtype=bool))
