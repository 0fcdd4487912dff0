"""What a question gives back."""

from collections.abc import Sequence
from dataclasses import dataclass

from rorxl.report.elements import Sheet


@dataclass(frozen=True)
class Answer:
    sheets: Sequence[Sheet]
    facts: dict[str, object]  # for --json; a figure that does not exist is None
    complete: bool  # every solve that the answer rests on ended optimal
