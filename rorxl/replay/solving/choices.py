"""The either-or rules: spill only when full, no flood of its own, no release when low, and no wheeling.

The program is first solved without them, as if every dam had gates. Most answers keep them all. Otherwise the
water is routed again as the dams really could, which shows the side of each rule that holds in each step.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from rorxl.replay.model.formulation import River
from rorxl.replay.model.priorities import ABOVE_EARNINGS
from rorxl.replay.solving.program import Values
from rorxl.replay.solving.rerouting import reroute
from rorxl.replay.solving.simplex import TOLERANCE, Answer, Simplex
from rorxl.solver.engines.highs import new_highs
from rorxl.tree.tree import Array, Mask

# Gives the costs and the bounds. Given values by column and step, it first linearises at their volumes.
Pose = Callable[[Array | None], tuple[Array, Array, Array]]
_MOST_SWAPS, _MOST_PULLS, _MOST_PASSES = 6, 10, 8
_MARGIN = 0.01  # of what a plant can pass, where that follows the head
ROOM_TO_CHOOSE = 0.02  # the least trust region in which to choose sides anew, as a share of each lake
_WORTH_A_SWAP = 2e-5  # of the cost
_FEW_CHOICES, _MOST_NODES = 150, 2000  # beyond these, a search of them all could take hours


class Choices:
    """A choice is one rule in one step. A mask of `sides` is true where the second side is made to hold."""

    def __init__(self, river: River, simplex: Simplex, factors: Array, exhaustive: bool) -> None:
        """If `exhaustive`, it searches every choice where there are few."""
        self.river, self.simplex, self.factors, self.exhaustive = river, simplex, factors, exhaustive
        self.program = program = simplex.program
        eithers, span = program.model.eithers, program.span
        sides = np.array([one.sides for one in eithers]).reshape(-1, 2, 3).T  # field, side, rule
        columns = sides[0].astype(np.intp)
        places = program.index[columns, program.lead :].reshape(2, -1)
        # A column that the program has left out is 0, and there the first side always holds.
        self._kept = kept = (places >= 0).all(axis=0)
        self.places, units = places[:, kept], np.repeat(program.units[columns], span, axis=1)[:, kept]
        self.signs, limits = (np.repeat(one, span, axis=1)[:, kept] for one in sides[1:])
        self.limits = limits * (1 / units)  # rounded as the program's own bounds are
        shape = program.groups, len(eithers), span
        holds, largest = np.zeros(shape, dtype=bool), np.zeros(shape)
        for at, one in enumerate(eithers):
            holds[:, at], largest[:, at] = program.by_group(one.where), program.by_group(one.largest)
        self._holds = holds.reshape(program.groups, -1)[:, kept]
        self._largest = largest[0].ravel()[kept] / units
        m = program.model
        self._dear = (
            1.5 * ABOVE_EARNINGS * m.dearest_water * m.water / m.money
        )  # dearer than a window's target
        self._is_spill = np.repeat([one.key[0] == "spill" for one in eithers], span).astype(bool)[kept]

    def begin(self, group: int, steps: slice) -> None:
        self.holds, self.steps, self.miss_cost = self._holds[group], steps, self.program.miss_cost[group]
        self.sides: Mask | None = None

    def solve(self, pose: Pose, improve: bool, reach: float) -> Answer | None:
        """With the sides last chosen, if they still serve. `reach` is that of the trust region.

        None if it finds no answer, or needs a wider region to look for one.
        """
        self._posed, thorough = pose(None), self.holds.sum() <= _FEW_CHOICES
        self._worth_a_swap, self._most_swaps = (1e-9, 80) if thorough else (_WORTH_A_SWAP, _MOST_SWAPS)
        if self.sides is not None:
            if found := self._improved(self.sides, np.inf if improve else -np.inf):
                answer, self.sides = found
                return answer
            if reach < ROOM_TO_CHOOSE:
                return None
        relaxed, self.sides = self.simplex.solve(*self._posed), None
        if relaxed is None or not self.broken(relaxed).any():
            return relaxed
        best: Answer | None = None
        for sides in (
            self._trials(relaxed, pose, thorough) if reach == np.inf else [self._routed(relaxed, pose)]
        ):
            # With many choices, a trial is improved only if it starts better than the best so far.
            to_beat = -np.inf if not improve else np.inf if thorough or best is None else best.objective
            if found := self._improved(sides, to_beat):
                if best is None or found[0].objective < best.objective:
                    best, self.sides = found
                as_good = best.objective <= relaxed.objective + 1e-8 * abs(relaxed.objective)
                misses_more = best.total(self.miss_cost) > relaxed.total(self.miss_cost) + TOLERANCE
                if as_good or not (thorough or misses_more):
                    break
        return best

    def _trials(self, relaxed: Answer, pose: Pose, thorough: bool) -> Iterator[Mask]:
        yield self._routed(relaxed, pose)
        yield self._routed(
            relaxed, pose, of_answer=1.0
        )  # demand or a rule may be what holds the turbines back
        for way in (self._filled_first, self._held_back) if self.program.model.plan.problem.is_ruled else ():
            answer = way(relaxed)
            if not (broken := self.broken(answer)).any():
                yield self._excess(answer)[0] > TOLERANCE
            elif not (broken >= self.broken(relaxed)).all():
                yield self._routed(answer, pose)
        if thorough and self.exhaustive and (searched := self._searched(*self._posed)):
            yield searched[0]
        # With the turbines stopped, the sides are sure to hold.
        for shares in (0.9, None), (0.8, 0.8), (0.0, 0.0):
            if self.sides is None:
                yield self._routed(relaxed, pose, *shares)

    def bound(self, cost: Array, least: Array, most: Array) -> float:
        """On the cost of any answer that keeps the rules, if there are few enough choices to search."""
        searched = (
            self.sides is not None and self.holds.sum() <= _FEW_CHOICES and self._searched(cost, least, most)
        )
        return searched[1] if searched else -np.inf

    def _excess(self, answer: Answer) -> Array:
        """By side and choice: how far it is broken."""
        return np.asarray(self.signs * (answer.x[self.places] - self.limits))

    def broken(self, answer: Answer) -> Mask:
        return np.asarray((self._excess(answer) > TOLERANCE).all(axis=0) & self.holds)

    def _improved(self, sides: Mask, to_beat: float) -> tuple[Answer, Mask] | None:
        """Where both sides hold, the other is chosen instead while that pays, if it starts well enough."""
        (cost, least, most), choices, best = self._posed, np.arange(len(sides)), None
        for _ in range(self._most_swaps):
            chosen = sides.astype(np.intp), choices
            places, signs, limits = self.places[chosen], self.signs[chosen], self.limits[chosen]
            low, high, up, down = (
                least.copy(),
                most.copy(),
                self.holds & (signs < 0),
                self.holds & (signs > 0),
            )
            np.maximum.at(low, places[up], limits[up])
            np.minimum.at(high, places[down], limits[down])
            answer = self.simplex.solve(cost, low, high)
            if answer is None or (best and answer.objective >= best[0].objective):
                break
            gain, best = best[0].objective - answer.objective if best else np.inf, (answer, sides)
            both = (self._excess(answer) <= TOLERANCE).all(axis=0) & self.holds
            swap = both & (signs * answer.reduced_cost[places] < -1e-7)
            missed = answer.total(self.miss_cost)
            worth = self._worth_a_swap * (abs(answer.objective - missed) + 50 * missed)
            if gain < worth or answer.objective > to_beat or not swap.any():
                break
            sides = sides ^ swap
        return best

    def _routed(
        self, answer: Answer, pose: Pose, of_most: float = 1.0, of_answer: float | None = None
    ) -> Mask:
        """The sides that hold if each lake keeps as near to this answer's volumes as it really can.

        The program is left linearised at the volumes that they then have.
        """
        program, eithers = self.program, self.program.model.eithers
        values = Values(program.model, program.grid(answer.x), self.factors, self.steps)
        # To take a lake as full a step too soon can be mended, but a step too late leaves no answer.
        of_most *= 1 - _MARGIN * any(one.curves.head_varies for one in self.river.sites.values())
        routed = replace(values, columns=values.columns.copy())
        for _ in range(_MOST_PASSES):  # each with the head and the area that the last one found
            before, second = self.factors.copy(), reroute(self.river, values, routed, of_most, of_answer)
            self._posed = pose(routed.columns)
            if all(
                one.curves.head_is_as(before, self.factors, _MARGIN / 4) for one in self.river.sites.values()
            ):
                break
        sides, nearer = np.zeros((2, len(eithers), program.span), dtype=bool)
        nearer.ravel()[self._kept] = self._excess(answer).argmin(axis=0)
        for at, one in enumerate(eithers):
            sides[at] = second.get(one.key, nearer[at])
        return np.asarray(sides.ravel()[self._kept])

    def _filled_first(self, relaxed: Answer) -> Answer:
        """With a price on being low wherever a low lake has spilt."""
        (cost, least, most), answer = self._posed, relaxed
        cost, pulled = cost.copy(), ~self._is_spill
        for _ in range(_MOST_PULLS):
            if not (new := self.broken(answer) & ~pulled).any():
                break
            cost[self.places[1, new]] -= self._dear
            answer, pulled = self.simplex.solve(cost, least, most) or answer, pulled | new
        return answer

    def _held_back(self, relaxed: Answer) -> Answer:
        """With a price on spill wherever the lake was low, so that those above it send less if they can."""
        cost, least, most = self._posed
        cost = cost.copy()
        cost[self.places[0, self._is_spill & (self._excess(relaxed)[1] > TOLERANCE)]] += self._dear
        return self.simplex.solve(cost, least, most) or relaxed

    def _searched(self, cost: Array, least: Array, most: Array) -> tuple[Mask, float] | None:
        """With a binary for each choice: the best sides found, and a bound."""
        at = np.flatnonzero(self.holds)
        highs, count, width = new_highs(mip_max_nodes=_MOST_NODES, mip_rel_gap=1e-7), len(at), len(cost)
        self.simplex.load(highs, cost, least, most, with_lazy=True)
        binaries = width + np.arange(count, dtype=np.int32)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsIntegrality(count, binaries, np.ones(count, dtype=np.uint8))
        for side, way in enumerate((-1.0, 1.0)):
            places, signs, limits = self.places[side, at], self.signs[side, at], self.limits[side, at]
            furthest = signs * (np.where(signs > 0, most[places], least[places]) - limits)
            largest = np.clip(furthest, 0.0, self._largest[side, at])
            columns, values = np.c_[places, binaries].astype(np.int32), np.c_[signs, way * largest]
            ceiling, starts = signs * limits + side * largest, 2 * np.arange(count, dtype=np.int32)
            highs.addRows(
                count, np.full(count, -np.inf), ceiling, 2 * count, starts, columns.ravel(), values.ravel()
            )
        highs.run()
        if not (solution := highs.getSolution()).value_valid:
            return None
        sides = np.zeros(len(self.holds), dtype=bool)
        sides[at] = np.array(solution.col_value)[width:] > 0.5
        return sides, highs.getInfo().mip_dual_bound
