"""Successive linear programming: from linear programs to an answer that is true to the curves.

Each round linearises the curves at the last answer, and a trust region on the volumes damps any swing. Once
a round gains little, what a higher head is worth is left as it is. A few more then make every limit true.
"""

from collections.abc import Mapping

import numpy as np

from rorxl.errors import SolverError
from rorxl.replay.model.formulation import River
from rorxl.replay.model.priorities import MayMiss
from rorxl.replay.solving.choices import ROOM_TO_CHOOSE, Choices
from rorxl.replay.solving.program import Program, Values
from rorxl.replay.solving.simplex import TOLERANCE, Answer, Simplex
from rorxl.tree.tree import Array

_TRUE_ENOUGH = 2e-5  # in the solver's units: 2 parts in ten million of a usual step's flow
_LITTLE_GAIN = 3e-5  # of the cost, in a round
_MOST_ROUNDS, _MOST_IMPROVING, _UNDAMPED = 100, 25, 8


class NoAnswer(SolverError):
    def __init__(self) -> None:
        super().__init__("HiGHS found no way to run the river. Look for inputs of extreme size.")


class Search:
    answer: Answer  # the last one found

    def __init__(self, river: River, span: int = 0, exhaustive: bool = False) -> None:
        """With a `span`, the steps go in groups of so many. For `exhaustive`, see `Choices`."""
        self.river, self.model = river, river.model
        self.program = program = Program(self.model, span)
        self.simplex, self.factors = Simplex(program), np.ones((self.model.factor_count, program.span))
        self._choices = Choices(river, self.simplex, self.factors, exhaustive)
        lakes = {
            self.model.column_of(one.volume): one
            for one in river.sites.values()
            if one.site.stores and one.tracked
        }
        # By the column of its volume.
        self.curved = {
            at: one.curves for at, one in lakes.items() if one.curves.head_varies or one.curves.area_varies
        }
        self._volumes = program.index[list(self.curved), program.lead :]
        rooms = [[one.site.capacity - one.site.minimum] for one in self.curved.values()]
        self._room = np.array(rooms) / self.model.water
        self._past_places, self._past_units = program.places[program.past], program.unit_of[program.past]
        # Most steps end neither full nor empty. To start from that saves four pivots in five.
        if program.is_whole and lakes:
            balances = np.hstack([program.rows_of[one.balance] for one in lakes.values()])
            self.simplex.start_from(program.index[list(lakes), program.lead :].ravel(), balances)

    def begin(self, group: int, past: Array, guesses: Mapping[str, Array] | None = None) -> None:
        """`past` has values by column and past step. Unless they are guessed, lakes stay as they start."""
        program = self.program
        self.group, self.steps = group, slice(group * program.span, (group + 1) * program.span)
        self._choices.begin(group, self.steps)
        values = np.zeros(program.shape)
        values[:, : program.lead] = past
        self.least = program.least[group].copy()
        self.least[program.past] = values.ravel()[self._past_places] / self._past_units
        self._other_cost = program.miss_cost[group] + program.guide_cost[group]
        for column, curves in self.curved.items():
            values[column, program.lead :] = guesses[curves.site.name] if guesses else past[column, -1]
            for flow, guess in curves.first_flows.items():
                values[flow, program.lead :] = guess[self.steps]
        self._flows = values[:, program.lead :]
        self._linearise(values)

    def _linearise(self, values: Array) -> None:
        lead = self.program.lead
        for column, curves in self.curved.items():
            volumes = values[column, lead - 1 :]
            curves.linearise((volumes[1:] + volumes[:-1]) / 2, self._flows, self.steps, self.factors)
        self._point, self.simplex.linear = values, self.program.linear(self.group, self.factors)
        self.most = self.simplex.linear.most
        self.most[self.program.past] = self.least[self.program.past]

    def linearise_at(self, answer: Answer, flows_too: bool = True) -> None:
        program, values = self.program, self.program.grid(answer.x)
        if flows_too:
            self._flows = values[:, program.lead :]
        if flows_too and self.model.steady_heads:
            # A unit at its size makes no more from a higher head. It only saves water, which is worth less.
            x, at = answer.x.copy(), program.scaled
            earns = np.maximum(-self.simplex.linear.cost[at], 1e-30)
            x[at] *= np.clip(1 + answer.reduced_cost[at] / earns, 0.0, 1.0)
            self._flows = program.grid(x)[:, program.lead :]
        self._linearise(values)

    @property
    def cost(self) -> Array:
        return np.asarray(self.simplex.linear.cost + self._other_cost)

    def settle(self, may_miss: int = MayMiss.NOTHING) -> Values:
        """`may_miss` is the least that is worth trying."""
        self._may_miss, self._reach, self._cost = may_miss, np.inf, self.cost
        has_head = any(curves.head_varies for curves in self.curved.values())
        if has_head:
            # First as if every dam had gates. That is quicker, and mostly keeps the either-or rules anyway.
            self._improve(with_choices=False)
        if has_head and self._choices.broken(self.answer).any():
            self._improve(with_choices=True)
        error = self._error() if has_head else np.inf
        for turn in range(_MOST_ROUNDS):
            if error <= _TRUE_ENOUGH:
                return self._values()
            boxed = self._reach < np.inf
            moved = self._solve(with_choices=True, swap=not (turn or has_head))
            if not self.curved:
                return self._values()
            if has_head and boxed and self._reach == np.inf:  # the answer may now be far from the best
                self.linearise_at(self.answer)
                self._improve(with_choices=True)
            else:
                self.linearise_at(self.answer, flows_too=False)
            before, error = error, self._error()
            if error > before / 2:
                self._reach = max(min(self._reach, moved) / 8, 1e-12)
        raise SolverError("The head and the evaporation did not settle. Look for a sharp bend on Curves.")

    def _improve(self, with_choices: bool) -> None:
        """Leaves a small trust region, since what a higher head is worth holds only nearby."""
        self._reach, objective, last = np.inf, np.inf, None
        for turn in range(_MOST_IMPROVING):
            self._cost = self.cost
            moved, answer = self._solve(with_choices, swap=True), self.answer
            promised = np.inf if last is None else last.total(self._cost) - answer.objective
            self.linearise_at(last := answer)
            money, (over, excess) = float(self._values().cost().sum()) / self.model.money, self._excess()
            # What it would cost to mend the limits that the true curves break, by the duals.
            mending = np.abs(
                np.append(over * answer.reduced_cost[self.program.scaled], excess * answer.duals)
            )
            gain = objective - (objective := money + answer.total(self._other_cost) + mending.sum())
            little = _LITTLE_GAIN * (abs(money) + 10 * self.program.span + 50 * self._missed(answer))
            if max(abs(gain), promised / 4) < little:
                break
            if gain < max(promised, 0.0) / 4 or turn > _UNDAMPED:
                self._reach = max(min(self._reach, moved) / 2, 1e-12)
        self._reach = max(min(self._reach, moved / 4), 1e-6)

    def _solve(self, with_choices: bool, swap: bool) -> float:
        """Widens the trust region, and then what may be missed, until there is an answer.

        Returns how far it moved the lakes, as a share of each.
        """
        point = self._point
        while not (
            answer := self._choices.solve(self._posed, swap, self._reach)
            if with_choices
            else self.simplex.solve(*self._posed(None))
        ):
            if self._reach == np.inf and self._may_miss == self.model.may_miss:
                raise NoAnswer
            self._may_miss += self._reach == np.inf
            self._reach = max(5 * self._reach, ROOM_TO_CHOOSE) if self._reach < 0.2 else np.inf
            self._linearise(point)
        self.answer = answer
        if not self.curved:
            return 0.0
        return float((np.abs(answer.x[self._volumes] - self._centre) / (self._room + 1e-30)).max())

    @property
    def _centre(self) -> Array:
        return np.asarray(self._point[list(self.curved), self.program.lead :] / self.model.water)

    def _posed(self, values: Array | None) -> tuple[Array, Array, Array]:
        """See `Pose`. The trust region reaches a share of each lake from where it is linearised."""
        if values is not None and self.curved:
            self._linearise(values)
        least, most = self.least, np.where(self.program.opens_at[self.group] > self._may_miss, 0.0, self.most)
        if self._reach < np.inf:
            least, at, centre, width = least.copy(), self._volumes, self._centre, self._reach * self._room
            least[at], most[at] = (np.clip(centre + way * width, least[at], most[at]) for way in (-1, 1))
        return self._cost, least, most

    def _values(self) -> Values:
        return Values(self.model, self.program.grid(self.answer.x), self.factors, self.steps)

    def _excess(self) -> tuple[Array, Array]:
        """By how much the answer breaks the bounds that follow the head, and each row, as they now stand."""
        x = self.answer.x
        over, excess = (x - self.most)[self.program.scaled], self.program.row_excess(self.simplex.linear, x)
        return np.maximum(over, 0.0), np.maximum(excess, 0.0)

    def _error(self) -> float:
        return float(np.concatenate(self._excess()).max())

    def misses(self, answer: Answer) -> bool:
        return self._missed(answer) > TOLERANCE

    def _missed(self, answer: Answer) -> float:
        return answer.total(self.program.miss_cost[self.group])

    def water_values(self, lake: str) -> Array:
        """In thousands for a unit of water, by step."""
        rows = self.program.rows_of[self.river.sites[lake].balance]
        return np.asarray(-self.answer.duals[rows] * (rows >= 0) * self.model.money / self.model.water)

    def regrets_its_start(self) -> bool:
        """Whether less would be missed if some lake that is not always held had started at another volume."""
        m, free = self.model, self.model.plan.openings.keys() - self.model.plan.always_held
        for flows in (self.river.sites[lake] for lake in free if self.misses(self.answer)):
            place = self.program.index[m.column_of(flows.volume), self.program.lead - 1]
            saved = -self.answer.reduced_cost[place] * m.money / m.water  # by a unit more
            limit = flows.site.capacity if saved > 0 else flows.site.minimum
            if abs(saved) > 1.5 * m.dearest_water and abs(limit / m.water - self.least[place]) > TOLERANCE:
                return True
        return False

    def gap(self) -> float | None:
        """In thousands: the most by which any operation could cost less. None unless all is linear."""
        program, cost = self.program, self.simplex.linear.cost
        if not all(curves.is_linear for curves in self.curved.values()) or self.misses(self.answer):
            return None
        most = np.where(program.miss_cost[self.group] > 0, 0.0, self.most)
        if (relaxed := self.simplex.solve(cost, self.least, most)) is None:
            return None
        least = max(relaxed.objective, self._choices.bound(cost, self.least, most))
        return max(0.0, self.answer.total(cost) - least) * self.model.money
