"""Runs HiGHS, in this process."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from rorxl.errors import SolverError
from rorxl.solver.engines.linear_program import AT_LEAST, AT_MOST, Answer, OutOfTime, Program, no_answer
from rorxl.stopping import POLL_S, stop_if_asked


def new_highs(**options: object) -> Any:
    import highspy

    highs = highspy.Highs()
    # Below this tolerance, HiGHS has been seen to call a wrong answer optimal.
    for name, value in (
        {"output_flag": False, "threads": 1, "mip_feasibility_tolerance": 1e-7} | options
    ).items():
        highs.setOptionValue(name, value)
    return highs


class Highs:
    def __init__(self) -> None:
        try:
            import highspy
        except ImportError as error:
            raise SolverError("HiGHS is not installed. Run `rorxl doctor`, or set Solver to CBC.") from error
        self._highspy = highspy
        self.name = f"HiGHS {highspy.Highs().version()}"
        # HiGHS fixes its number of threads for each thread that runs it, so the caller's own is not bound.
        self._thread = ThreadPoolExecutor(1, "HiGHS")

    def close(self) -> None:
        self._thread.shutdown()

    def _run(self, highs: Any) -> None:
        """On another thread, so that this one hears a stop or a signal, which a callback would swallow."""
        abandoned = False

        def interrupt(event: Any) -> None:
            if abandoned:
                event.interrupt()

        highs.cbSimplexInterrupt.subscribe(interrupt)
        highs.cbMipInterrupt.subscribe(interrupt)
        try:
            stop_if_asked()
            running = self._thread.submit(highs.run)
            while not wait([running], POLL_S).done:
                stop_if_asked()
            running.result()
        finally:
            abandoned = True

    def solve(self, program: Program, seconds: float, gap: float = 0.0, basis: object = None) -> Answer:
        frame, highs = program.frame, new_highs(time_limit=seconds, mip_rel_gap=0.0, mip_abs_gap=gap)
        whole = bool(frame.integer.any())
        starts, rows, values = frame.matrix.by_column()
        highs.passModel(
            *frame.matrix.shape[::-1],
            len(values),
            int(self._highspy.MatrixFormat.kColwise),
            int(self._highspy.ObjSense.kMinimize),
            0.0,
            frame.cost,
            program.lower,
            program.upper,
            np.where(frame.sense == AT_MOST, -np.inf, program.rhs),
            np.where(frame.sense == AT_LEAST, np.inf, program.rhs),
            starts.astype(np.int32),
            rows.astype(np.int32),
            values,
            frame.integer.astype(np.int32),
        )
        if basis is not None and not whole:
            highs.setBasis(basis)
        self._run(highs)
        status, known = highs.getModelStatus(), self._highspy.HighsModelStatus
        if status == known.kUnboundedOrInfeasible:
            highs.setOptionValue("presolve", "off")
            self._run(highs)
            status = highs.getModelStatus()
        if status == known.kInfeasible:
            return no_answer("infeasible")
        if status == known.kUnbounded:
            return no_answer("unbounded")
        solution = highs.getSolution()
        if status == known.kTimeLimit and not (whole and solution.value_valid):
            raise OutOfTime
        if status not in (known.kOptimal, known.kTimeLimit):
            raise SolverError(f"HiGHS gave up: {highs.modelStatusToString(status)}. Try Solver CBC.")
        return Answer(
            "optimal" if status == known.kOptimal else "found",
            np.array(solution.col_value),
            np.array(solution.row_dual),
            None if whole else highs.getBasis(),
        )
