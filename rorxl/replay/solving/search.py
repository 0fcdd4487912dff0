"""From linear programs to an answer that is true to the curves."""

import numpy as np

from rorxl.errors import SolverError
from rorxl.replay.model.core import ONE, Leeway
from rorxl.replay.solving.choices import Choices
from rorxl.replay.solving.program import Program
from rorxl.replay.solving.warm_start import TOLERANCE
from rorxl.tree.tree import Array

_TRUE_ENOUGH = 2e-5  # of water, in the solver's units: 2 parts in ten million of a usual step's flow
_MOST_ROUNDS, _FREE_ROUNDS = 80, 12


class NoAnswer(SolverError):
    def __init__(self) -> None:
        super().__init__("HiGHS found no way to run the river. Look for inputs of extreme size.")


class Search(Choices):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.factors = np.zeros((self.model.factor_count, program.span))
        self.factors[0] = 1.0
        self._steered = program.index[self.model.steered, program.lead :]
        count = len(self.model.steps)
        self._guessed = [(at, np.broadcast_to(one, count)) for at, one in self.model.guesses.items()]
        self._past_places, self._past_units = program.places[program.past], program.unit_of[program.past]

    def begin(self, group: int, past: Array, leeway: Leeway = Leeway.NONE) -> None:
        """`past` has values by column and past step. `leeway` is the least that is worth trying."""
        program = self.program
        self._begin(group, leeway)
        self.steps = slice(group * program.span, (group + 1) * program.span)
        values = np.zeros(program.shape)
        values[:, : program.lead] = past
        values[ONE] = 1.0
        self.least, self.most = program.least[group].copy(), program.most[group].copy()
        self.least[program.past] = self.most[program.past] = (
            values.ravel()[self._past_places] / self._past_units
        )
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
        reach, volumes, remarked = np.inf, None, False
        room = (self.most - self.least)[self._steered]
        for turn in range(_MOST_ROUNDS):
            least, most = self.least, self.most
            if volumes is not None and reach < np.inf:
                least, most = least.copy(), most.copy()
                least[self._steered] = np.maximum(least[self._steered], volumes - reach * room)
                most[self._steered] = np.minimum(most[self._steered], volumes + reach * room)
            answer = self._within(least, most, afresh=turn < 2 or remarked)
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
            if remarked := error == np.inf and turn < _FREE_ROUNDS:  # more has changed than slopes
                reach, volumes, self._leeway = np.inf, None, min(self._leeway, Leeway.LOSSES)
            before, volumes = volumes, answer.x[self._steered]
            if before is not None and (moved := (np.abs(volumes - before) / (room + 1e-30)).max(initial=0.0)):
                reach = max(min(reach, moved) * (0.6 if turn < 8 else 0.35), 1e-12)
        raise SolverError("The head and the evaporation did not settle. Look for a sharp bend on Curves.")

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
