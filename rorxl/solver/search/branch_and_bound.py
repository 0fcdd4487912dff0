"""Branch and bound over plans, with a proven bound.

Within a box of plans, the master proposes one, the recourse prices it and returns cuts, and so on
until the two agree. What is then left between the bound and the true cost comes from the envelope on
head or from the either-or rows, and the box is split where that gap comes from.
"""

import heapq
import itertools
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from rorxl.model.plan import FirstStage
from rorxl.solver.engines.linear_program import OutOfTime
from rorxl.solver.search.binaries import Binaries, Dispatch
from rorxl.solver.search.boxes import Box, Region
from rorxl.solver.search.branching import (
    split_at_spill,
    split_on_disagreement,
    split_on_fraction,
    split_on_head,
)
from rorxl.solver.search.joint import Joint
from rorxl.solver.search.master import cuts_for, master
from rorxl.solver.search.recourse import Trial
from rorxl.tree.tree import Array

# Columns of all outlooks together.
_SMALL, _LARGE = 2_000, 60_000
_FEW_BUILDS = 2
# By these shares of a lake, a plan that opens too low to be run is raised.
_ROUNDING, _NUDGES = 1e-8, (1e-4, 2e-3)
_POLISH_STEPS, _POLISH_REACH = 3, 0.02  # the reach is a share of each lake


@dataclass(order=True)
class _Open:
    bound: float
    order: int
    box: Box = field(compare=False)
    plan: Array = field(compare=False)


class Search:
    """After `run`: `best` costs `cost`, and no plan costs less than `bound`. Money is in thousands."""

    def __init__(self, binaries: Binaries, stage: FirstStage, gap: float) -> None:
        self.binaries, self.recourse, self.stage, self.gap = binaries, binaries.recourse, stage, gap
        self.best: Dispatch | None = None
        self.cost = np.inf
        self.out_of_time = False
        self.slowed_by_spill: set[int] = set()  # the lakes whose early spill no repair could settle
        self._open: list[_Open] = []
        self._closed = np.inf  # the least bound of the boxes that are done with
        self._at_hand = -np.inf
        self._joint = Joint(self.recourse) if Joint.pays(self.recourse, stage) else None
        self._solved_jointly: set[tuple[Region, bytes, bytes]] = set()
        self._rounded_up: Array | None = None  # a plan of the joint program, with whole builds
        self._order = itertools.count()

    @property
    def bound(self) -> float:
        return min(self.cost, self._closed, self._at_hand, self._open[0].bound if self._open else np.inf)

    @property
    def proven(self) -> bool:
        return self.bound >= self._cutoff

    def _tolerance(self, cost: float) -> float:
        # A cost near 0 has no relative gap; the floor is about 1e-8 of the money that changes hands.
        return max(self.gap * abs(cost), 1e-6 * self.recourse.money)

    @property
    def _cutoff(self) -> float:
        return self.cost - self._tolerance(self.cost) if self.best else np.inf

    def run(self, seconds: float, progress: Callable[[], None] | None = None) -> None:
        start = time.monotonic()
        whole = Box.whole(self.stage).opening_from(self.recourse.program.least_opening)
        for known in self.binaries.dispatches.values():
            if known and self._allows(whole, known.plan):
                self._consider(known)
        try:
            with self.recourse.until(start + seconds, progress):
                self._queue(whole, -np.inf)
                while self._open and self._open[0].bound < self._cutoff:
                    node = heapq.heappop(self._open)
                    self._at_hand = node.bound
                    self._make_a_start(whole)
                    # Near the limit, a plan in hand is worth more than a better bound.
                    self._advance(node, hurry=time.monotonic() - start > seconds / 4)
            self._at_hand = np.inf
        except OutOfTime:
            self.out_of_time = True
        with suppress(OutOfTime), self.recourse.until(start + seconds):
            self._polish()

    def _make_a_start(self, whole: Box) -> None:
        """So that an early stop has a good plan."""
        plan, self._rounded_up = self._rounded_up, None
        if self.best is None and plan is not None and self._allows(whole, plan):
            self._evaluate(plan, quick=True)

    def _allows(self, box: Box, plan: Array) -> bool:
        stage, known = self.stage, len(self.stage.lowest)
        lowest, highest = box.limits(stage)
        within = (lowest[:known] <= plan[:known]).all() and (plan[:known] <= highest[:known]).all()
        return bool(within and (stage.bays @ plan <= stage.free_bays).all())

    def _queue(self, box: Box, bound: float) -> None:
        """Have the master bound a box and propose a plan in it."""
        recourse, stage = self.recourse, self.stage
        lowest, highest = box.limits(stage)
        if (lowest > highest).any():
            return
        if not any(not cuts.of_breach for cuts in cuts_for(recourse, box.region)):
            self._try(box, bound)
            return
        program, unit = master(recourse, stage, box)
        slack = 1e-8
        few = self._few_builds(box)
        answer = recourse.solve(program.relaxed() if few else program, gap=slack)
        if answer.status == "infeasible":
            return
        if answer.status != "optimal":
            raise OutOfTime
        least = (float(program.frame.cost @ answer.values) - slack) * unit + stage.fixed_cost
        if few and least < self._cutoff and (halves := split_on_fraction(stage, box, answer.values)):
            for half in halves:
                self._queue(half, max(bound, least))
            return
        plan = self._tidy(answer.values[: len(stage.cost)], box)
        # Of equal bounds the newest goes first, which finishes a box before it starts another.
        heapq.heappush(self._open, _Open(max(bound, least), -next(self._order), box, plan))

    def _tidy(self, values: Array, box: Box) -> Array:
        """A solver's plan, with whole builds, and exactly on the limits that it only just misses."""
        lowest, highest = box.limits(self.stage)
        plan = np.clip(values, lowest, highest)
        for limit in (lowest, highest):
            plan = np.where(np.abs(plan - limit) <= 1e-9 * np.maximum(np.abs(limit), 1), limit, plan)
        plan[self.stage.builds] = np.round(plan[self.stage.builds]) + 0.0
        return plan

    def _value(self, trial: Trial) -> float:
        return self.stage.cost_of(trial.plan) + trial.cost

    def _advance(self, node: _Open, hurry: bool) -> None:
        box, bound, recourse = node.box, node.bound, self.recourse
        trials = [trial for trial in recourse.trials.get(box.region, []) if self._allows(box, trial.plan)]
        best = min(trials, key=self._value, default=None)
        if best and hurry and not best.breached and self._value(best) < self._cutoff:
            self._evaluate(best.plan, quick=True)
        again = next((trial for trial in trials if np.allclose(trial.plan, node.plan, 1e-12, 1e-9)), None)
        if best is None or (not again and self._value(best) - bound > self._tolerance(bound) / 2):
            self._try(box, bound, node.plan)
        elif best.breached and recourse.rule_out(box.region, best):
            self._queue(box, bound)
        else:
            self._settle(box, bound, best)

    def _few_builds(self, box: Box) -> bool:
        """Whether it is quicker to split the box on its builds than to start CBC for whole numbers."""
        lowest, highest = box.limits(self.stage)
        return bool((lowest < highest)[self.stage.builds].sum() <= _FEW_BUILDS)

    def _try(self, box: Box, bound: float, plan: Array | None = None) -> None:
        """Learn more of a box, at or from the master's plan, and queue it again."""
        stage, recourse = self.stage, self.recourse
        onward: tuple[Box, ...] = (box,)
        within = box if plan is None or self._few_builds(box) else box.with_builds(plan[stage.builds])
        # The joint program has nothing new to say of a box that it has solved.
        key = box.region, within.fewest.tobytes(), within.most.tobytes()
        found = (
            self._joint.best_in(stage, within) if self._joint and key not in self._solved_jointly else None
        )
        self._solved_jointly.add(key)
        if found is None:
            recourse.try_plan(box.region, box.limits(stage)[0] if plan is None else plan)
        elif halves := split_on_fraction(stage, box, found[0]):
            recourse.cuts.append(found[1].cuts)
            onward = halves if self._few_builds(box) else onward
            # With either-or choices, so rough a plan is slow to cost, and slows every later program.
            if not found[1].broken.any():
                up = found[0] + 0.49 * (np.arange(len(found[0])) < len(stage.units))
                self._rounded_up = self._tidy(up, box)
        else:
            recourse.record(box.region, self._tidy(found[0], box), found[1])
        for half in onward:
            self._queue(half, bound)

    def _settle(self, box: Box, bound: float, trial: Trial) -> None:
        """The relaxation of this box is solved: find the true cost, and split the box if a gap is left."""
        halves = split_at_spill(self.recourse.program, self.stage, box, trial)
        flattery, tolerance = float(trial.flattery.sum()), self._tolerance(bound)
        no_better = self._value(trial) + flattery > self.cost - tolerance / 4
        if not halves and no_better and flattery > tolerance / 2 and not trial.broken.any():
            halves = split_on_head(self.stage, box, trial.plan, trial.flattery)
        only_spill = self.binaries.only_spill(trial.broken)
        if only_spill and self.best is None:
            self._start_from_full(box, trial)
        if not halves and only_spill:
            halves = self._split_after_repair(box, bound, trial)
        lowest, highest = box.limits(self.stage)
        # A search of spill over the whole box will find its own plans.
        if not halves and not (only_spill and (lowest < highest).any()):
            dispatch = self._evaluate(trial.plan)
            if (lowest == highest).all():
                bound = max(bound, self.stage.cost_of(trial.plan) + dispatch.bound) if dispatch else np.inf
            elif not dispatch and not self._evaluate(self._raised(trial.plan, _ROUNDING, box)):
                # The relaxation comes at the edge of what is feasible from outside; an end may lie inside.
                for ends in (lowest, highest):
                    self._evaluate(
                        np.concatenate([trial.plan[self.stage.builds], ends[len(self.stage.units) :]])
                    )
        if not halves and bound < self._cutoff and (trial.broken.any() or not self._has_envelope(box)):
            bound, halves = self._bound_with_binaries(box, bound, trial)
        if bound < self._cutoff:
            halves = halves or split_on_head(self.stage, box, trial.plan, trial.flattery)
        if bound >= self._cutoff or not halves:
            self._closed = min(self._closed, bound)
            return
        for half in halves:
            self._queue(half, bound)

    def _split_after_repair(self, box: Box, bound: float, trial: Trial) -> tuple[Box, ...]:
        """For a trial that spills too early: a split on head, if that may close the box."""
        flattery = float(trial.flattery.sum())
        if self._value(trial) + flattery < self.cost - self._tolerance(bound) / 4:
            self._evaluate(trial.plan, quick=True)
        if bound < self._cutoff <= self._value(trial) + flattery:
            return split_on_head(self.stage, box, trial.plan, trial.flattery)
        return ()

    def _start_from_full(self, box: Box, trial: Trial) -> None:
        """A lake that opens at its Spill level can hold any spill back. So raise them, from the lowest."""
        plan, stage = trial.plan.copy(), self.stage
        for lake in dict.fromkeys(self.recourse.program.spill_lake[trial.broken][::-1].tolist()):
            if self._evaluate(self._tidy(plan, box), quick=True):
                return
            plan[stage.openings.start + lake] = max(plan[stage.openings][lake], stage.spill_levels[lake])
        self._evaluate(self._tidy(plan, box), quick=True)

    def _blame_spill(self, trial: Trial) -> None:
        self.slowed_by_spill |= set(self.recourse.program.spill_lake[trial.broken].tolist()) - {-1}

    def _polish(self) -> None:
        """A local search. Near a plan the envelope is all but exact, so the joint program steps downhill."""
        for _ in range(_POLISH_STEPS):
            if not (self._joint and self.best) or self.cost - self.bound < self._tolerance(self.cost) / 100:
                return
            before, box = self.cost, Box.around(self.stage, self.best.plan, _POLISH_REACH)
            found = self._joint.best_in(self.stage, box)
            if found is None:
                return
            if found[1].broken.any() and not self.binaries.only_spill(found[1].broken):
                return
            self._evaluate(self._tidy(found[0], box), quick=True)
            if before - self.cost < self._tolerance(before) / 10:
                return

    def _has_envelope(self, box: Box) -> bool:
        return bool(box.limits(self.stage)[1][self.stage.shares].any())

    def _bound_with_binaries(self, box: Box, bound: float, trial: Trial) -> tuple[float, tuple[Box, ...]]:
        """Outlook by outlook, which is quick; and all together where that is small, or all that is left."""
        stage, probability = self.stage, self.recourse.tree.outlook_probability
        columns = self.recourse.program.cost.size
        together = columns <= _SMALL
        self._blame_spill(trial)

        def watch(least: float, plan: Array | None) -> bool:
            self._at_hand = max(self._at_hand, least)
            if plan is not None:
                self._repair_near(self._tidy(plan, box), box)
            return least >= self._cutoff

        while True:
            gap = self._tolerance(bound) / 10
            tighter, plans = self.binaries.bound(stage, box, trial, self.cost, gap, together, watch)
            bound = self._at_hand = max(bound, tighter)
            if bound >= self._cutoff:
                return bound, ()
            plans = np.array([self._tidy(plan, box) for plan in plans])
            spread = np.ptp(plans, axis=0)
            middle = plans[np.argmin(np.abs(plans - probability @ plans) @ (1 / (spread + 1)))]
            self._evaluate(middle, quick=len(plans) == 1 and self._has_envelope(box))
            if bound >= self._cutoff or spread[stage.builds].any():
                break
            # Splitting ends a dispute over builds at once, but one over a volume only by slow halves.
            if spread.any() and not together and columns <= _LARGE:
                together = True
            # A relaxation that profits from wheeling can be many times the cost, and so was its gap.
            elif gap <= self._tolerance(bound) / 5:
                break
        halves = split_on_disagreement(stage, box, plans, probability)
        return bound, halves or split_on_head(stage, box, plans[0])

    def _repair_near(self, plan: Array, box: Box) -> None:
        """The envelope may let a lake open a little too low to come back down to after its last spill."""
        for rise in (0.0, *_NUDGES):
            if self._evaluate(self._raised(plan, rise, box), quick=True):
                return

    def _raised(self, plan: Array, rise: float, box: Box) -> Array:
        raised = plan.copy()
        raised[self.stage.openings] += rise
        return self._tidy(raised, box)

    def _evaluate(self, plan: Array, quick: bool = False) -> Dispatch | None:
        if not self.stage.allows_spillway_units(plan):
            return None
        dispatch = self.binaries.dispatch(plan, self._tolerance(min(self._at_hand, self.cost)) / 10, quick)
        if dispatch:
            self._consider(dispatch)
        return dispatch

    def _consider(self, dispatch: Dispatch) -> None:
        cost = self.stage.cost_of(dispatch.plan) + dispatch.cost
        if cost < self.cost:
            self.best, self.cost = dispatch, cost
