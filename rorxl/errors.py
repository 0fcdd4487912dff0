"""The errors that a user can meet. Each carries a message fit to show as it is."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """A fault or a warning: the cause and the remedy, and the cells (`Units!E7`) that it is about."""

    message: str
    cells: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{', '.join(self.cells)}: {self.message}" if self.cells else self.message


class InputError(ValueError):
    """The input or the call is at fault. Holds every fault found, not only the first."""

    def __init__(self, faults: Iterable[Finding] | str, warnings: Iterable[Finding] = ()) -> None:
        self.faults = (Finding(faults),) if isinstance(faults, str) else tuple(faults)
        self.warnings = tuple(warnings)
        super().__init__(self.faults, self.warnings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class SolverError(RuntimeError):
    """The solver is missing, crashed, or gave an answer that fails our own check."""
