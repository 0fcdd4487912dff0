"""What one check found."""

from dataclasses import dataclass
from typing import Literal

REINSTALL = "Install rorxl again. Your workbooks are not touched."


@dataclass(frozen=True)
class Verdict:
    """A `warning` closes one way of working and leaves another. `skipped` does not apply to this system."""

    status: Literal["ok", "warning", "failed", "skipped"]
    detail: str
    remedy: str | None = None
