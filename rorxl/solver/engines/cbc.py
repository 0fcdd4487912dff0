"""Runs the CBC that comes with PuLP.

PuLP's own call rewrites the whole model each time, reads answers back to eight digits, cannot start
from a basis, and breaks on a space in the temp path. So CBC runs here inside its own temp folder, on
relative names.
"""

import re
import tempfile
import time
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
from pulp import PULP_CBC_CMD

from rorxl.errors import SolverError
from rorxl.solver.engines.cbc_process import CbcProcess
from rorxl.solver.engines.linear_program import Answer, Frame, OutOfTime, Program, no_answer
from rorxl.solver.engines.mps import frame_text, limits_text

_REMEDY = "Run `rorxl doctor`, or set Solver to HiGHS on the Settings sheet."
# CBC's presolve can return wrong duals. Its scaling can hide a real saving below its tolerance and call
# the result optimal. The programs come well scaled.
_AS_GIVEN = "presolve off scaling off"
# On these models CBC's cuts, heuristics and preprocessing cost more than they save.
_PLAIN_SEARCH = "preprocess off cuts off heuristics off integerTolerance 1e-8 increment 1e-9"
# But in a large one, probing at the root has cut the time of the search.
_PROBED_ROWS, _PROBED_CHOICES = 3000, 12
# CBC looks at its clock only between nodes.
_GRACE_S = 2.0
_VERDICT = re.compile(r"^(?:Result - .*|Problem is \w+|Optimal objective|Stopped objective)", re.MULTILINE)


def cbc_path() -> Path:
    path = Path(PULP_CBC_CMD.pulp_cbc_path).resolve()
    # On ARM, PuLP names a CBC for Windows that it does not ship. Windows 11 emulates the x64 one.
    for_x64 = path.parent.with_name("i64") / path.name
    return for_x64 if path.parts[-3:-1] == ("win", "arm64") and not path.exists() else path


class Cbc:
    def __init__(self) -> None:
        self.name = "CBC"
        self._written: WeakKeyDictionary[Frame, bytes] = WeakKeyDictionary()
        try:
            self._temp = tempfile.TemporaryDirectory(prefix="rorxl-", ignore_cleanup_errors=True)
        except OSError as error:
            raise _no_room(error) from error
        self._folder = Path(self._temp.name)
        self._path = str(cbc_path())
        self._process: CbcProcess | None = None

    def _end(self) -> None:
        if self._process:
            self._process.close()
        self._process = None

    def close(self) -> None:
        self._end()
        self._temp.cleanup()

    def solve(self, program: Program, seconds: float, gap: float = 0.0, basis: object = None) -> Answer:
        whole = bool(program.frame.integer.any())
        if program.frame not in self._written:
            self._written[program.frame] = frame_text(program.frame)
        files = {"p.mps": self._written[program.frame] + limits_text(program)}
        words = f"import p.mps {_AS_GIVEN} timeMode elapsed seconds {seconds:.3f}"
        if whole:
            large = len(program.rhs) >= _PROBED_ROWS and program.frame.integer.sum() >= _PROBED_CHOICES
            words += f" {_PLAIN_SEARCH}{' probing root' * bool(large)} allowableGap {gap!r} ratioGap 0 solve"
        elif isinstance(basis, bytes):
            files["in.bas"] = basis
            words += " basisIn in.bas dualSimplex basisOut out.bas"
        else:
            words += " dualSimplex basisOut out.bas"
        # Not -solution: CBC crashes there after some infeasible programs, and it writes only eight digits.
        log = self._run(f"{words} saveSolution values.bin", files, seconds)
        if whole:  # it would keep this answer, and prune the next search by it
            self._end()
        try:
            return self._read(program, whole, log)
        except (OSError, ValueError) as error:
            raise SolverError(
                f"CBC ended without a readable answer; the disk may be full. {_REMEDY}"
            ) from error

    def _run(self, words: str, files: dict[str, bytes], seconds: float) -> str:
        try:
            (self._folder / "values.bin").unlink(missing_ok=True)
            for name, content in files.items():
                (self._folder / name).write_bytes(content)
        except OSError as error:
            raise _no_room(error) from error
        try:
            process = self._process = self._process or CbcProcess(self._path, self._folder)
        except OSError as error:
            raise SolverError(f"CBC could not be started ({error.strerror}). {_REMEDY}") from error
        try:
            log = process.run(words, time.monotonic() + seconds + _GRACE_S)
        except BaseException:
            self._end()
            raise
        if (status := process.exit_status) is not None:
            self._end()
        if status:
            raise SolverError(f"CBC crashed (exit status {status}). {_REMEDY}")
        if version := re.search(r"Version: (\S+)", log):
            self.name = f"CBC {version[1]}"
        return log

    def _read(self, program: Program, whole: bool, log: str) -> Answer:
        verdicts = _VERDICT.findall(log)
        if not verdicts or "read with 0 errors" not in log:
            raise ValueError("no verdict")
        verdict = verdicts[-1].lower()
        if "infeasible" in verdict:
            return no_answer("infeasible")
        if "unbounded" in verdict:
            return no_answer("unbounded")
        stopped = "stopped" in verdict
        if stopped and (not whole or "Objective value:" not in log):
            raise OutOfTime
        if not stopped and "optimal" not in verdict:
            raise SolverError(f"CBC gave up ({verdicts[-1].strip()}). {_REMEDY}")
        rows, columns = program.frame.matrix.shape
        # Two counts and the objective; then row activities, duals, values and reduced costs.
        numbers = np.frombuffer((self._folder / "values.bin").read_bytes(), dtype=np.float64, offset=16)
        if len(numbers) != 2 * (rows + columns):
            raise ValueError("the answer is cut short")
        basis = None if whole else (self._folder / "out.bas").read_bytes()
        values, duals = numbers[2 * rows : 2 * rows + columns], numbers[rows : 2 * rows]
        return Answer("found" if stopped else "optimal", values, duals, basis)


def _no_room(error: OSError) -> SolverError:
    return SolverError(
        f"CBC's working files could not be written to the temp folder ({error.strerror}). "
        "Free some space there, or set Solver to HiGHS on the Settings sheet."
    )
