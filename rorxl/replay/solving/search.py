"""From linear programs to an answer that is true to the curves, and spills only when the lake is full."""

import numpy as np

from rorxl.errors import SolverError
from rorxl.replay.model.core import ONE, Leeway
from rorxl.replay.solving.program import Program
from rorxl.replay.solving.warm_start import TOLERANCE, Answer, WarmStart
from rorxl.tree.tree import Array, Mask

_TRUE_ENOUGH = 2e-5  # of water, in the solver's units: 2 parts in ten million of a usual step's flow
_MOST_ROUNDS, _FREE_ROUNDS, _MOST_PULLS = 80, 12, 25
_MOST_CHOICES = 150  # beyond that, a search of them all could take hours


class NoAnswer(SolverError):
    def __init__(self) -> None:
        super().__init__("HiGHS found no way to run the river. Look for inputs of extreme size.")


class Search:
    """For one group of steps at a time."""

    def __init__(self, program: Program) -> None:
        self.program, self.model, self.highs = program, program.model, WarmStart(program)
        self.factors = np.zeros((self.model.factor_count, program.span))
        self.factors[0] = 1.0
        self._first_shut: Mask | None = None  # by pair
        self._steered = program.index[self.model.steered, program.lead :]
        self._overflows = program.index[self.model.overflows, program.lead :].ravel()
        count = len(self.model.steps)
        self._guessed = [(at, np.broadcast_to(one, count)) for at, one in self.model.guesses.items()]
        self._past_places, self._past_units = program.places[program.past], program.unit_of[program.past]

    def begin(self, group: int, past: Array, leeway: Leeway = Leeway.NONE) -> None:
        """`past` has values by column and past step. `leeway` is the least that is worth trying."""
        program = self.program
        self.group = self.highs.group = group
        self.steps = slice(group * program.span, (group + 1) * program.span)
        values = np.zeros(program.shape)
        values[:, : program.lead] = past
        values[ONE] = 1.0
        self.least, self.most = program.least[group].copy(), program.most[group].copy()
        self.least[program.past] = self.most[program.past] = (
            values.ravel()[self._past_places] / self._past_units
        )
        self.plain_cost = program.cost[group] + program.miss_cost[group]
        self.cost = self.plain_cost + program.tie_cost[group]
        self._leeway: int = leeway
        self._first_shut, self._chosen_bound = None, -np.inf
        self.answer: Answer | None = None  # of the latest round
        self.factors[1:] = 0.0
        values[self.model.steered, program.lead :] = past[self.model.steered, -1:]
        for column, guess in self._guessed:
            np.copyto(values[column, program.lead :], guess[self.steps], where=~np.isnan(guess[self.steps]))
        self.tune(values)

    def tune(self, values: Array) -> float:
        """Returns how wrong the values are, in the solver's units."""
        since = values[:, self.program.lead - 1 :]
        errors = [tuner.tune(since, self.steps, self.factors) for tuner in self.model.tuners]
        self.highs.matrix = self.program.matrix(self.group, self.factors)
        return max(errors, default=0.0) / self.model.water

    def settle(self) -> Array:
        """The values by column and step. Each round takes the curves' tangents at the answer before it.

        Volumes may move less and less far from one round to the next, so the answers close in.
        """
        reach, volumes = np.inf, None
        room = (self.most - self.least)[self._steered]
        for turn in range(_MOST_ROUNDS):
            least, most = self.least, self.most
            if volumes is not None and reach < np.inf:
                least, most = least.copy(), most.copy()
                least[self._steered] = np.maximum(least[self._steered], volumes - reach * room)
                most[self._steered] = np.minimum(most[self._steered], volumes + reach * room)
            answer = self._within(least, most, afresh=turn < 2)
            if answer and self._overflows.size and answer.x[self._overflows].max() > TOLERANCE:
                answer = self._without_overflow(answer, least, most)
            if answer is None:
                if reach == np.inf and self._leeway == self.program.leeway:
                    raise NoAnswer
                self._leeway += reach == np.inf
                reach = 5 * reach if reach < 0.2 else np.inf
                continue
            self.answer = answer
            values = self.program.grid(answer.x)
            if not self.model.tuners or (error := self.tune(values)) <= _TRUE_ENOUGH:
                return values
            if error == np.inf and turn < _FREE_ROUNDS:  # more has changed than slopes
                reach, volumes, self._leeway = np.inf, None, min(self._leeway, Leeway.LOSSES)
            before, volumes = volumes, answer.x[self._steered]
            if before is not None and (moved := (np.abs(volumes - before) / (room + 1e-30)).max(initial=0.0)):
                reach = max(min(reach, moved) * (0.6 if turn < 8 else 0.35), 1e-12)
        raise SolverError("The head and the evaporation did not settle. Look for a sharp bend on Curves.")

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

        def tried(first_shut: Mask, with_more_leeway: bool = True) -> bool:
            """Whether that settles it."""
            for shut in [first_shut & ~spells] * bool((first_shut & spells).any()) + [first_shut]:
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
        for leeway in self._leeways() if not settled and few and program.is_whole else ():
            if chosen := self.highs.choose(self.plain_cost, least, self._opened(most, leeway), pairs):
                first_shut = np.ones(len(second), dtype=bool)
                first_shut[pairs], self._chosen_bound = chosen[0] < 0.5, chosen[1]
                tried(first_shut)
                break
        if not found:
            tried(np.ones(len(second), dtype=bool))
        best, self._first_shut = min(found, key=lambda one: one[0].objective, default=(None, None))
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
        for _ in range(_MOST_ROUNDS):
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

    def gap(self) -> float | None:
        """In thousands: the most by which any operation could cost less. None unless all is linear."""
        exact = all(tuner.is_exact(self.factors) for tuner in self.model.tuners)
        if not (exact and self.answer) or self.missed(self.answer) > TOLERANCE:
            return None
        relaxed = self.highs.solve(self.plain_cost, self.least, self._opened(self.most, Leeway.NONE))
        if relaxed is None:
            return None
        least = max(relaxed.objective, self._chosen_bound)
        return max(0.0, float(self.plain_cost @ self.answer.x) - least) * self.model.money
