"""A linear program with pairs of columns, of which one must be shut: spill, wheeling, and a dry site."""

from collections.abc import Iterator

import numpy as np

from rorxl.replay.model.core import Leeway
from rorxl.replay.solving.program import Program
from rorxl.replay.solving.warm_start import TOLERANCE, Answer, WarmStart
from rorxl.tree.tree import Array, Mask

_MOST_TURNS, _MOST_PULLS, _MOST_TOLLS = 80, 25, 6
_MOST_CHOICES = 150  # beyond that, a search of them all could take hours


class Choices:
    """For one group of steps at a time."""

    def __init__(self, program: Program) -> None:
        self.program, self.model, self.highs = program, program.model, WarmStart(program)
        self._overflows = program.index[self.model.overflows, program.lead :].ravel()

    def _begin(self, group: int, leeway: int) -> None:
        program = self.program
        self.group = self.highs.group = group
        self.plain_cost = program.cost[group] + program.miss_cost[group]
        self.cost = self.plain_cost + program.tie_cost[group]
        self._leeway, self._chosen_bound = leeway, -np.inf
        self._first_shut: Mask | None = None  # by pair
        self.answer: Answer | None = None  # of the latest round

    def _without_overflow(self, answer: Answer, least: Array, most: Array) -> Answer | None:
        """No price keeps a lake within its banks for sure, as a little more room can spare many misses."""
        most, (first, second) = most.copy(), self.program.pairs
        most[self._overflows] = 0.0
        spillway_open = (answer.x[second] <= TOLERANCE) & (self.program.pair_fills > 0)
        return self._improved(~spillway_open & (answer.x[first] <= TOLERANCE), least, most)

    def _opened(self, most: Array, leeway: int) -> Array:
        return np.where(self.program.opens_at[self.group] > leeway, 0.0, most)

    def _leeways(self) -> range:
        return range(self._leeway, max(self._leeway, min(self.program.leeway, Leeway.LOSSES)) + 1)

    def _within(self, least: Array, most: Array, afresh: bool) -> Answer | None:
        as_before = None if afresh else self._first_shut
        if as_before is not None and (answer := self._improved(as_before, least, most)):
            return answer
        relaxed = self.highs.solve(self.cost, least, self._opened(most, self._leeway))
        if relaxed is None or not self._clashes(relaxed).any():
            self._first_shut = None
            return relaxed
        return self._chosen(relaxed, least, most)

    def _clashes(self, answer: Answer) -> Mask:
        if not self.program.pairs.size:
            return np.zeros(0, dtype=bool)
        both = (answer.x[self.program.pairs] > TOLERANCE).all(axis=0)
        return np.asarray(both & self.program.pair_holds[self.group])

    def _chosen(self, relaxed: Answer, least: Array, most: Array) -> Answer | None:
        """Shut the spillway where the lake is low; or fill the lake where it wants to spill; or try all."""
        program, (first, second) = self.program, self.program.pairs
        found: list[tuple[Answer, Mask | None]] = []
        unbeatable = relaxed.objective + 1e-8 * abs(relaxed.objective)

        spells = program.pair_in_spells & program.pair_holds[self.group]

        seen: set[tuple[bytes, bool]] = set()

        def cheapest() -> tuple[Answer | None, Mask | None]:
            return min(found, key=lambda one: one[0].objective, default=(None, None))

        def tried(first_shut: Mask, with_more_leeway: bool = True) -> bool:
            """Whether that settles it."""
            for shut in (first_shut & ~spells, first_shut):
                if (trial := (shut.tobytes(), with_more_leeway)) not in seen:
                    seen.add(trial)
                    if answer := self._improved(shut, least, most, with_more_leeway):
                        found.append((answer, self._first_shut))
            return any(one.objective <= unbeatable for one, _ in found)

        def shut_as_in(answer: Answer) -> Mask:
            return np.asarray((answer.x[second] > TOLERANCE) | (answer.x[first] <= TOLERANCE))

        pairs, low = np.flatnonzero(program.pair_holds[self.group]), shut_as_in(relaxed)
        filled = self._once_filled(relaxed) & low
        settled = tried(low, with_more_leeway=not filled.any())
        if not settled and filled.any():
            settled = tried(low & ~filled)
        if not settled and self.answer:
            # Other tangents move the floods little, so where the lake was full it can spill again.
            was_full = (self.answer.x[second] <= TOLERANCE) & (program.pair_fills > 0)
            settled = tried(shut_as_in(self.answer) & ~was_full)
        few = len(pairs) <= _MOST_CHOICES
        misses_more = all(self.missed(one) > self.missed(relaxed) + TOLERANCE for one, _ in found)
        if not settled and (few or misses_more) and (answer := self._pulled_full(relaxed, least, most)):
            settled = tried(shut_as_in(answer) & ~self._once_filled(answer))
        if not settled and spells.sum() > 1:
            others = cheapest()[1]
            for wet in self._tolled(relaxed, spells, least, most):
                tried(np.where(spells, wet, low if others is None else others))
        for leeway in self._leeways() if not settled and few and program.is_whole else ():
            if chosen := self.highs.choose(self.plain_cost, least, self._opened(most, leeway), pairs):
                first_shut = np.ones(len(second), dtype=bool)
                first_shut[pairs], self._chosen_bound = chosen[0] < 0.5, chosen[1]
                tried(first_shut)
                break
        if not found:
            tried(np.ones(len(second), dtype=bool))
        best, self._first_shut = cheapest()
        return best

    def _pulled_full(self, relaxed: Answer, least: Array, most: Array) -> Answer | None:
        """With a price on being low wherever a low lake has spilt. None if that cures nothing."""
        m, second = self.model, self.program.pairs[1]
        cost, pulled, clashes = self.cost.copy(), np.zeros(len(second), dtype=bool), self._clashes(relaxed)
        answer: Answer | None = relaxed
        for _ in range(_MOST_PULLS):
            if answer is None or not (clashes & ~pulled).any():
                break
            cost[second[clashes & ~pulled]] += 3 * m.dearest_water * m.water / m.money
            pulled |= clashes
            if answer := self.highs.solve(cost, least, self._opened(most, self._leeway)):
                clashes = self._clashes(answer)
        return None if (clashes >= self._clashes(relaxed)).all() else answer

    def _tolled(self, relaxed: Answer, spells: Mask, least: Array, most: Array) -> Iterator[Mask]:
        """Which pairs stay wet, if what a wet step loses is a toll on the water that it last had."""
        (first, second), cost = self.program.pairs, self.cost.copy()
        lost, water = np.maximum(-relaxed.reduced_cost[first], 0.0) * relaxed.x[first], relaxed.x[second]
        for _ in range(_MOST_TOLLS):
            wet = spells & (water > TOLERANCE)
            cost[second[wet]] = lost[wet] / water[wet]
            answer = self.highs.solve(cost, least, self._opened(most, self._leeway))
            if answer is None or np.allclose(answer.x[second], water):
                return
            water = answer.x[second]
            yield water > TOLERANCE

    def _once_filled(self, relaxed: Answer) -> Mask:
        """By pair: whether the lake would stand at its spill level, had it kept this spell's spill so far."""
        over, below = relaxed.x[self.program.pairs]
        spills = over > TOLERANCE
        kept = np.cumsum(over * self.program.pair_fills)
        since = kept - np.maximum.accumulate(np.where(spills, 0.0, kept))
        return np.asarray(spills & (since >= below) & (self.program.pair_fills > 0))

    def missed(self, answer: Answer) -> float:
        return float(self.program.miss_cost[self.group] @ answer.x)

    def _improved(
        self, first_shut: Mask, least: Array, most: Array, with_more_leeway: bool = True
    ) -> Answer | None:
        """Where both columns of a pair come out at 0, the other one may be shut instead, while that pays."""
        pairs, holds, best = self.program.pairs, self.program.pair_holds[self.group], None
        leeways = list(self._leeways() if with_more_leeway else [self._leeway])
        for _ in range(_MOST_TURNS):
            shut, limits = np.where(first_shut, pairs[0], pairs[1]), most.copy()
            limits[shut[holds]] = 0.0
            answer = None
            # A leeway that was too little once is not tried again.
            while leeways and not (
                answer := self.highs.solve(self.cost, least, self._opened(limits, leeways[0]))
            ):
                del leeways[0]
            if answer is None or (best and answer.objective > best.objective - 1e-10 * abs(best.objective)):
                break
            best, self._first_shut = answer, first_shut
            turn = (answer.x[pairs] <= TOLERANCE).all(axis=0) & (answer.reduced_cost[shut] < -1e-7) & holds
            if not turn.any():
                break
            first_shut = first_shut ^ turn
        return best
