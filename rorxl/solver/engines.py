"""Starts the solver that a study asks for."""

import platform
import sys

from rorxl.solver.cbc import Cbc
from rorxl.solver.highs import Highs
from rorxl.solver.linear import Engine
from rorxl.study.system import SolverName


def start_engine(name: SolverName) -> tuple[Engine, tuple[str, ...]]:
    """The engine, and a note if it is not the one that was asked for."""
    if name == "HiGHS":
        return Highs(), ()
    if sys.platform == "darwin" and platform.machine() == "arm64":
        return Highs(), ("Solved with HiGHS: the CBC that comes with PuLP is built for Intel Macs only.",)
    return Cbc(), ()
