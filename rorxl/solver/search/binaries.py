"""The true operation, with its either-or choices: whether to spill, and which way to trade."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rorxl.errors import SolverError
from rorxl.model.plan import FirstStage
from rorxl.solver.engines.linear_program import AT_MOST, Answer, Mask, Matrix, OutOfTime, Program, no_answer
from rorxl.solver.search.boxes import Box, Region, point
from rorxl.solver.search.either_or import failing_positions, only_plan, with_binaries, with_fixed
from rorxl.solver.search.master import master
from rorxl.solver.search.recourse import Recourse, Trial
from rorxl.solver.search.spill import SpillSearch
from rorxl.tree.tree import Array

# Hears a bound and perhaps a new plan while a search runs, and says whether that bound is enough.
Watcher = Callable[[float, Array | None], bool]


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
    """Spill has a search of its own. Once any other choice is needed, all go to the solver."""

    def __init__(self, recourse: Recourse) -> None:
        self.recourse = recourse
        self.dispatches: dict[bytes, Dispatch | None] = {}
        self._needed = np.zeros(recourse.program.binary_count, dtype=bool)
        self._spills = recourse.program.spill_lake >= 0
        self._only_repaired: set[bytes] = set()  # the dispatches that a full search might better
        self._last_full: dict[int, Mask] = {}  # by outlook: when its lakes were full, in the latest search
        self._bases: dict[tuple[int, ...], object] = {}  # by the shape of the program

    def only_spill(self, broken: Mask) -> bool:
        """Whether some binaries are broken, in any outlook, and none but those of spill ever have been."""
        broken = np.asarray(np.atleast_2d(broken).any(axis=0))
        return bool(broken.any() and self._spills[broken | self._needed].all())

    def dispatch(self, plan: Array, gap: float, quick: bool = False) -> Dispatch | None:
        """None if the plan cannot be run. The shares of the plan play no part.

        If `quick`, early spill is only repaired: the cost may then miss the gap, and None proves nothing.
        """
        plan = plan.copy()
        plan[self.recourse.stage.shares] = 0
        key = plan.tobytes()
        known = self.dispatches.get(key)
        repaired = key in self._only_repaired
        rough = (known.cost - known.bound > gap and (repaired or known.gap > gap)) if known else repaired
        if key not in self.dispatches or (rough and not quick):
            self.dispatches[key] = self._dispatch(plan, gap, quick)
            if not quick:
                self._only_repaired.discard(key)
        return self.dispatches[key]

    def _dispatch(self, plan: Array, gap: float, quick: bool) -> Dispatch | None:
        recourse = self.recourse
        region = point(plan[recourse.stage.openings])
        run = recourse.run(region, plan, strict=True)
        if run is None:
            return None
        recourse.cuts.append(run.cuts)
        self._needed |= run.broken.any(axis=0)
        bounds, duals, plain = run.cuts.at(plan), run.cuts.duals.copy(), recourse.program.row_binary < 0
        waiting = np.flatnonzero(run.broken.any(axis=1)).tolist()
        if quick and self.only_spill(run.broken):
            self._only_repaired.add(plan.tobytes())
        for done, outlook in enumerate(waiting):
            # Each leaves time for the rest, since a plan is worth nothing until all of them have an answer.
            share = 1 / (len(waiting) - done + 1)
            least, answer = self._run_outlook(outlook, plan, gap, quick) or self._choose(
                [outlook], region, only_plan(plan), gap, share, hold=True
            )
            if answer.status == "infeasible":
                return None
            run.x[outlook] = answer.values[: run.x.shape[1]]
            duals[outlook, plain] = answer.duals[: plain.sum()] / recourse.cost_scale
            bounds[outlook] = max(bounds[outlook], least)
        probability = recourse.tree.outlook_probability
        cost = float(probability @ (recourse.cost * run.x).sum(axis=1))
        return Dispatch(plan, cost, float(probability @ bounds), gap, run.x, duals)

    def _run_outlook(self, outlook: int, plan: Array, gap: float, quick: bool) -> tuple[float, Answer] | None:
        """A bound and an answer with its duals. None if the solver must make the choices."""
        region, plans = point(plan[self.recourse.stage.openings]), only_plan(plan)
        if not (search := self._spill_search([outlook], region, plans, gap)):
            return None
        if outlook in self._last_full:
            search.try_pattern(self._last_full[outlook])
        if quick:
            search.repair(search.root)
        else:
            for _ in search.steps():
                pass
        if search.best is None:
            return np.inf, no_answer("infeasible")
        answer = search.held(search.best)
        if answer.status == "infeasible":  # a lake was full only to within our tolerance
            return (np.inf, answer) if quick else None
        self._needs_more([outlook], region, plans, answer)
        return (search.least, answer) if self.only_spill(self._needed) else None

    def bound(
        self,
        stage: FirstStage,
        box: Box,
        trial: Trial,
        cutoff: float,
        gap: float,
        together: bool,
        watcher: Watcher,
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

        def watch_all(least: float, plan: Array | None) -> bool:
            return watcher(min(stage.fixed_cost + least, cutoff), plan)

        for group in [outlooks] if together else [[outlook] for outlook in outlooks]:
            cost = np.zeros(len(limits.lower))
            cost[: len(stage.cost)] = np.average(prices[group], 0, probability[group]) * recourse.cost_scale
            priced = replace(limits, frame=replace(limits.frame, cost=cost))
            # One outlook's bound is no bound on the whole.
            watch = watch_all if group == outlooks else lambda _, plan: watcher(-np.inf, plan)
            found = self._bound_spill(group, box.region, priced, gap, watch)
            least, plan = found or self._bound_any(group, box.region, priced, gap)
            if least == np.inf:
                return cutoff, plans
            total += probability[group].sum() * least
            plans[group] = plan
        return min(float(total), cutoff), plans

    def _bound_spill(
        self, group: list[int], region: Region, plans: Program, gap: float, watcher: Watcher
    ) -> tuple[float, Array] | None:
        """A bound, infinite if nothing can be run, and a plan. None if other choices are needed too."""
        if not (search := self._spill_search(group, region, plans, gap)):
            return None
        told = None
        for _ in search.steps():
            plan = None
            if search.best and search.best is not told:
                told = search.best
                self._last_full |= zip(group, told.full, strict=True)
                plan = told.plan
            if search.least < np.inf and watcher(search.least, plan):
                return search.least, search.root.plan
        if search.best is None:
            return np.inf, search.root.plan
        self._needed |= search.best.broken
        return (search.least, search.best.plan) if self.only_spill(self._needed) else None

    def _bound_any(self, group: list[int], region: Region, plans: Program, gap: float) -> tuple[float, Array]:
        least, answer = self._choose(group, region, plans, gap)
        if answer.status == "found":
            raise OutOfTime
        return least, answer.values[-len(plans.lower) :][: len(self.recourse.stage.cost)]

    def _spill_search(
        self, group: list[int], region: Region, plans: Program, gap: float
    ) -> SpillSearch | None:
        if not self.only_spill(self._needed):
            return None
        shape = len(group), *plans.frame.matrix.shape
        search = SpillSearch(self.recourse, group, region, plans, gap, self._bases.get(shape))
        self._bases[shape] = search.root.basis
        return search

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
        recourse = self.recourse
        while True:
            whole = with_binaries(recourse, group, region, plans, self._needed)
            answer = recourse.solve(whole, gap * recourse.cost_scale, share=share)
            if answer.status == "infeasible":
                return np.inf, answer
            least = -np.inf
            if answer.status == "optimal":
                least = float(whole.frame.cost @ answer.values) / recourse.cost_scale - gap
            if hold:
                choices = np.flatnonzero(whole.frame.integer)
                held = with_fixed(whole.relaxed(), choices, np.round(answer.values[choices]))
                answer = recourse.solve(held)
                if answer.status == "infeasible":
                    raise SolverError(f"{recourse.engine.name} could not repeat an answer of its own.")
            if not self._needs_more(group, region, plans, answer):
                return least, answer

    def _needs_more(self, group: list[int], region: Region, plans: Program, answer: Answer) -> bool:
        """Whether an answer breaks binaries that were not needed before. From now on they are."""
        before = self._needed.sum()
        self._needed |= failing_positions(self.recourse, group, region, plans, answer).all(axis=1).any(axis=0)
        return bool(self._needed.sum() > before)


def _capped(program: Program, most: float) -> Program:
    """The same, with one more row: the objective is at most this."""
    frame = program.frame
    rows, columns = frame.matrix.shape
    matrix = Matrix.placed(
        (rows + 1, columns), [(0, 0, frame.matrix), (rows, 0, Matrix.of(frame.cost[None]))]
    )
    capped = replace(frame, matrix=matrix, sense=np.append(frame.sense, AT_MOST))
    return replace(program, frame=capped, rhs=np.append(program.rhs, most))
