"""Solves one group of a `Program` again and again with HiGHS, each time from the last solve's basis."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import highspy
import numpy as np

from rorxl.errors import SolverError
from rorxl.replay.solving.program import Linear, Program
from rorxl.solver.engines.highs import new_highs
from rorxl.stopping import stop_if_asked, stop_requested
from rorxl.tree.tree import Array, Indices

TOLERANCE = 1e-6  # in the solver's units
_STATUS = highspy.HighsModelStatus
_BY_ROW = int(highspy.MatrixFormat.kRowwise)
_FEW_STEPS = 3000  # presolve would take longer than it saves
_MOST_REPEATS = 2
_ATTEMPTS: tuple[dict[str, object], ...] = (
    {},
    {"presolve": "on"},
    {},
    {"solver": "ipm"},
    # Where much is missed, duals grow until their rounding alone exceeds the usual tolerance.
    {"dual_feasibility_tolerance": 1e-5},
)
_OPTIONS = {
    "small_matrix_value": 1e-12,
    # Devex pricing is a quarter faster on these long, thin programs.
    "simplex_dual_edge_weight_strategy": 1,
    # A lake links all its steps, so each update to the factors is as long as the record, and fills memory.
    "simplex_update_limit": 200,
}


@dataclass(frozen=True, eq=False)
class Rows:
    """Further rows, each at least its floor, with the same columns in all of them."""

    columns: Indices
    values: Array  # row, column
    floor: Array


class Answer:
    def __init__(self, highs: Any, rows: Indices | slice, row_count: int) -> None:
        self._solution, self._rows, self._row_count = highs.getSolution(), rows, row_count
        self.x: Array = np.array(self._solution.col_value)
        self.objective: float = highs.getObjectiveValue()

    def total(self, cost: Array) -> float:
        """Not by `@`, whose threads would take longer to wake than the sum takes."""
        return float((cost * self.x).sum())

    @cached_property
    def reduced_cost(self) -> Array:
        return np.array(self._solution.col_dual)

    @cached_property
    def duals(self) -> Array:
        """By row of the program."""
        duals = np.zeros(self._row_count)
        duals[self._rows] = self._solution.row_dual[: self._row_count]
        return duals


class Simplex:
    linear: Linear  # set it before each solve

    def __init__(self, program: Program) -> None:
        self.program, self.highs = program, new_highs(**_OPTIONS)
        self.basis: Any = None
        if program.span < _FEW_STEPS:
            self.highs.setOptionValue("presolve", "off")
        else:
            self.highs.cbSimplexInterrupt.subscribe(lambda event: stop_requested() and event.interrupt())
        if program.is_whole:
            # The usual amount swamps the tie-breaks, and to undo it takes up to a third of the time.
            self.highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.01)
        self._rows = np.flatnonzero(~program.lazy) if program.lazy.any() else None
        self._continuous = np.zeros(len(program.places), dtype=np.int32)
        self._extra: Rows | None = None
        self._loaded: tuple[Linear, Array, Array, Array] | None = None  # with the cost and the bounds
        self._starts, self._columns = program.row_starts, program.entry_columns

    def start_from(self, columns: Indices, rows: Indices) -> None:
        """A first basis, in which these columns take the place of these rows."""
        if self.program.span >= _FEW_STEPS:  # it would rule out presolve
            return
        status, self.basis = highspy.HighsBasisStatus, highspy.HighsBasis()
        in_basis, out = (
            np.full(len(self.program.places), status.kNonbasic),
            np.full(len(self.program.lazy), status.kBasic),
        )
        in_basis[columns], out[rows] = status.kBasic, status.kNonbasic
        self.basis.col_status = in_basis.tolist()
        self.basis.row_status = (out if self._rows is None else out[self._rows]).tolist()

    def add(self, extra: Rows) -> None:
        """In place of any added before."""
        if self._extra is None or self._extra.values.shape != extra.values.shape:
            count, width = extra.values.shape
            starts = self.program.row_starts
            self._starts = np.append(starts, starts[-1] + width * np.arange(1, count + 1)).astype(np.int32)
            self._columns = np.append(self.program.entry_columns, np.tile(extra.columns, count)).astype(
                np.int32
            )
            self._no_ceiling, self.basis = np.full(count, np.inf), None
        self._extra, self._loaded = extra, None

    def _arrays(self, rows: Indices | None) -> tuple[Array, Array, Any, Any, Array]:
        least, most, matrix = self.linear.row_least, self.linear.row_most, self.linear.matrix
        if extra := self._extra:
            least, most = np.concatenate((least, extra.floor)), np.concatenate((most, self._no_ceiling))
            matrix = np.concatenate((matrix, extra.values.ravel()))
        if rows is None:
            return least, most, self._starts, self._columns, matrix
        counts = np.diff(self._starts)[rows]
        starts = np.append(0, np.cumsum(counts)).astype(np.int32)
        entries = np.repeat(self._starts[rows] - starts[:-1], counts) + np.arange(starts[-1])
        return least[rows], most[rows], starts, self._columns[entries], matrix[entries]

    def load(self, highs: Any, cost: Array, least: Array, most: Array, with_lazy: bool = False) -> None:
        low, high, starts, columns, values = self._arrays(None if with_lazy else self._rows)
        sizes = len(cost), len(low), len(values)
        highs.passModel(
            *sizes, _BY_ROW, 1, 0.0, cost, least, most, low, high, starts, columns, values, self._continuous
        )

    def _answer(self) -> Answer:
        return Answer(self.highs, slice(None) if self._rows is None else self._rows, len(self.program.lazy))

    def solve(self, cost: Array, least: Array, most: Array) -> Answer | None:
        """None if there is no answer within these limits."""
        highs, repeats, rows = self.highs, 0, self._rows
        if (least > most).any():
            return None
        if self._loaded and self._loaded[0] is self.linear and self._loaded[1] is cost:
            # Only bounds differ, so HiGHS keeps its factors of the basis.
            at = np.flatnonzero((least != self._loaded[2]) | (most != self._loaded[3]))
            highs.changeColsBounds(len(at), at, least[at], most[at])
        else:
            self.load(highs, cost, least, most)
            if self.basis is not None:
                highs.setBasis(self.basis)
        self._loaded = self.linear, cost, least, most
        while self._run():
            answer, self.basis, rows = self._answer(), highs.getBasis(), self._rows
            broken = np.flatnonzero(self.program.row_excess(self.linear, answer.x) > TOLERANCE)
            left_out = broken[:0] if rows is None or not len(broken) else np.setdiff1d(broken, rows)
            if len(left_out):
                self._add_rows(left_out)
            elif len(broken) and repeats < _MOST_REPEATS:
                # After a pivot on nearly parallel rows, HiGHS can call values optimal that have drifted.
                self.load(highs, cost, least, most)
                if not repeats:
                    highs.setBasis(self.basis)
                repeats += 1
            else:
                return answer
        self._rows, self._loaded = rows, None  # the next solve starts from the last answer
        return None

    def solve_again(self, columns: Indices, values: Array) -> Answer | None:
        """The last program, with some columns fixed anew. It is twice as quick as to load it again."""
        self.highs.changeColsBounds(len(columns), columns, values, values)
        self._loaded = None
        return self._answer() if self._run() else None

    def _run(self) -> bool:
        highs = self.highs
        for options in _ATTEMPTS:
            status = self._run_with(options)
            if status == _STATUS.kOptimal:
                return True
            if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
                return False
            highs.clearSolver()
        # The prices of misses can hide that there is no answer at all.
        count = highs.getNumCol()
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.zeros(count))
        if self._run_with({"solver": "ipm"}) == _STATUS.kInfeasible:
            return False
        raise SolverError(f"HiGHS gave up: {highs.modelStatusToString(status)}.")

    def _run_with(self, options: dict[str, object]) -> Any:
        stop_if_asked()
        usual = {name: self.highs.getOptionValue(name)[1] for name in options}
        self._set(options)
        self.highs.run()
        self._set(usual)
        return self.highs.getModelStatus()

    def _set(self, options: dict[str, object]) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def _add_rows(self, rows: Indices) -> None:
        assert self._rows is not None
        low, high, starts, columns, values = self._arrays(rows)
        self.highs.addRows(len(low), low, high, len(values), starts[:-1], columns, values)
        self._rows = np.append(self._rows, rows)
