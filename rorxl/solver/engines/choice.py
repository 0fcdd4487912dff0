"""Starts the solver that a study asks for."""

import platform
import sys

from rorxl.solver.engines.cbc import Cbc
from rorxl.solver.engines.highs import Highs
from rorxl.solver.engines.linear_program import Engine
from rorxl.system.components import SolverName


class Engines:
    """Each is started when it is first needed, and all are closed together."""

    def __init__(self) -> None:
        self._started: dict[SolverName, Engine] = {}

    def get(self, name: SolverName) -> tuple[Engine, tuple[str, ...]]:
        """The engine, and a note if it is not the one that was asked for."""
        notes: tuple[str, ...] = ()
        if name == "CBC" and sys.platform == "darwin" and platform.machine() == "arm64":
            name, notes = (
                "HiGHS",
                ("Solved with HiGHS: the CBC that comes with PuLP is for Intel Macs only.",),
            )
        if name not in self._started:
            self._started[name] = Cbc() if name == "CBC" else Highs()
        return self._started[name], notes

    def close(self) -> None:
        for engine in self._started.values():
            engine.close()
