"""What a question gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.report.elements import Sheet
from rorxl.report.partial import marked_partial


@dataclass(frozen=True)
class Answer:
    sheets: Sequence[Sheet]
    facts: dict[str, object]  # for --json; a figure that does not exist is None
    complete: bool  # every solve that the answer rests on ended optimal
    partial: bool = False  # the user stopped it before they had all ended


def answer_so_far(answer: Callable[[AskedCase], Answer], asked: AskedCase) -> Answer:
    """The answer, marked as partial if a stop cut any of its solves short."""
    before = asked.cut_short
    found = answer(asked)
    if asked.cut_short == before:
        return found
    return Answer(marked_partial(found.sheets), found.facts, complete=False, partial=True)
