"""Solves one group of a `Program` again and again with HiGHS, each time from where the last solve ended."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeVar

import highspy
import numpy as np

from rorxl.errors import SolverError
from rorxl.replay.solving.program import Program
from rorxl.solver.engines.highs import new_highs
from rorxl.stopping import POLL_S, Stop, stop_if_asked, stop_requested
from rorxl.tree.tree import Array, Indices

Result = TypeVar("Result")
Say = Callable[[str], None]
TOLERANCE = 1e-6  # in the solver's units
_STATUS = highspy.HighsModelStatus
_BY_ROW = int(highspy.MatrixFormat.kRowwise)
_FEW_HOURS = 3000  # presolve would take longer than it saves
_LONG_ROWS = 25_000
_MOST_NODES = 2000
_MOST_REPEATS = 2
_ATTEMPTS: tuple[dict[str, object], ...] = (
    {},
    {"presolve": "on"},
    {},
    {"solver": "ipm"},
    # Where much is missed, duals grow until their rounding alone exceeds the usual tolerance.
    {"dual_feasibility_tolerance": 1e-5},
)
# Devex pricing is a quarter faster on these long, thin programs.
_OPTIONS = {"small_matrix_value": 1e-12, "simplex_dual_edge_weight_strategy": 1}


def on_its_own_thread(work: Callable[[Say], Result], say: Say) -> Result:
    """So that this thread hears a stop or a signal, and the caller's own HiGHS keeps its threads."""
    stop_if_asked()
    stop, latest = Stop(), [""]

    def run() -> Result:
        with stop.honoured():
            return work(lambda word: latest.__setitem__(0, word))

    with ThreadPoolExecutor(1, "replay") as thread:
        try:
            running, said = thread.submit(run), ""
            while not wait([running], POLL_S).done:
                stop_if_asked()
                if latest[0] != said:
                    say(said := latest[0])
            return running.result()
        finally:
            stop.request()


@dataclass(frozen=True, eq=False)
class Rows:
    """Further rows, each at least its floor, with the same columns in all of them."""

    columns: Indices
    values: Array  # row, column
    floor: Array


class Answer:
    def __init__(self, highs: Any) -> None:
        self._solution = highs.getSolution()
        self.x: Array = np.array(self._solution.col_value)
        self.objective: float = highs.getObjectiveValue()

    @property
    def reduced_cost(self) -> Array:
        return np.array(self._solution.col_dual)


class WarmStart:
    def __init__(self, program: Program) -> None:
        self.program, self.highs, self.basis = program, new_highs(**_OPTIONS), None
        if not program.is_whole:
            self.highs.setOptionValue("presolve", "off")
        elif program.model.steps.size == "hour" and program.span < _FEW_HOURS:
            self.highs.setOptionValue("presolve", "off")
            # The usual amount swamps the tie costs, and to undo it takes up to a third of the time.
            self.highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.01)
        elif len(program.lazy) > _LONG_ROWS:
            self.highs.cbSimplexInterrupt.subscribe(lambda event: stop_requested() and event.interrupt())
        self.group, self.matrix = 0, np.zeros(0)
        self._rows = np.flatnonzero(~program.lazy) if program.lazy.any() else None
        self._continuous = np.zeros(len(program.places), dtype=np.int32)
        self._extra: Rows | None = None
        self._starts, self._columns = program.row_starts, program.entry_columns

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
        self._extra = extra

    def _arrays(self, rows: Indices | None) -> tuple[Array, Array, Any, Any, Array]:
        program = self.program
        least, most = program.row_least[self.group], program.row_most[self.group]
        if extra := self._extra:
            least, most = np.concatenate((least, extra.floor)), np.concatenate((most, self._no_ceiling))
            return (
                least,
                most,
                self._starts,
                self._columns,
                np.concatenate((self.matrix, extra.values.ravel())),
            )
        if rows is None:
            return least, most, self._starts, self._columns, self.matrix
        counts = np.diff(self._starts)[rows]
        starts = np.append(0, np.cumsum(counts)).astype(np.int32)
        entries = np.repeat(self._starts[rows] - starts[:-1], counts) + np.arange(starts[-1])
        return least[rows], most[rows], starts, self._columns[entries], self.matrix[entries]

    def _load(self, highs: Any, cost: Array, least: Array, most: Array) -> None:
        low, high, starts, columns, values = self._arrays(self._rows)
        sizes = len(cost), len(low), len(values)
        highs.passModel(
            *sizes, _BY_ROW, 1, 0.0, cost, least, most, low, high, starts, columns, values, self._continuous
        )

    def solve(self, cost: Array, least: Array, most: Array) -> Answer | None:
        """None if there is no answer within these limits."""
        highs, repeats = self.highs, 0
        self._load(highs, cost, least, most)
        if self.basis is not None:
            highs.setBasis(self.basis)
        while self._run():
            answer, self.basis = Answer(highs), highs.getBasis()
            broken = self._broken_rows(answer.x)
            left_out = broken[:0] if self._rows is None else np.setdiff1d(broken, self._rows)
            if len(left_out):
                self._add_rows(left_out)
            elif len(broken) and repeats < _MOST_REPEATS:
                # After a pivot on nearly parallel rows, HiGHS can call values optimal that have drifted.
                self._load(highs, cost, least, most)
                if not repeats:
                    highs.setBasis(self.basis)
                repeats += 1
            else:
                return answer
        self.basis = self.basis if self._rows is None else None
        return None

    def solve_again(self, columns: Indices, values: Array) -> Answer | None:
        """The last program, with some columns fixed anew. It is twice as quick as to load it again."""
        self.highs.changeColsBounds(len(columns), columns, values, values)
        return Answer(self.highs) if self._run() else None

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

    def _broken_rows(self, x: Array) -> Indices:
        program = self.program
        level = np.bincount(program.entry_rows, self.matrix * x[program.entry_columns], len(program.lazy))
        excess = np.maximum(program.row_least[self.group] - level, level - program.row_most[self.group])
        return np.flatnonzero(excess > TOLERANCE)

    def _add_rows(self, rows: Indices) -> None:
        assert self._rows is not None
        low, high, starts, columns, values = self._arrays(rows)
        self.highs.addRows(len(low), low, high, len(values), starts[:-1], columns, values)
        self._rows = np.append(self._rows, rows)

    def choose(self, cost: Array, least: Array, most: Array, pairs: Indices) -> tuple[Array, float] | None:
        """With a binary for each pair: the best choices found, and a bound. 1 shuts the second column."""
        highs, count, width = new_highs(mip_max_nodes=_MOST_NODES, mip_rel_gap=1e-7), len(pairs), len(cost)
        self._load(highs, cost, least, most)
        choices = width + np.arange(count, dtype=np.int32)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsIntegrality(count, choices, np.ones(count, dtype=np.uint8))
        for side, sign in enumerate((-1.0, 1.0)):
            largest = self.program.pair_largest[side, pairs]
            columns = np.stack([self.program.pairs[side, pairs], choices], axis=1).astype(np.int32).ravel()
            values = np.stack([np.ones(count), sign * largest], axis=1).ravel()
            starts = 2 * np.arange(count, dtype=np.int32)
            highs.addRows(count, np.full(count, -np.inf), largest * side, 2 * count, starts, columns, values)
        highs.run()
        solution = highs.getSolution()
        return (
            (np.array(solution.col_value)[width:], highs.getInfo().mip_dual_bound)
            if solution.value_valid
            else None
        )
