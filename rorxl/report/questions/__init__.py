"""The further questions, as the command line and the workbook both offer them."""

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rorxl.analysis.questions.asked_case import AskedCase
    from rorxl.report.questions.answer import Answer


@dataclass(frozen=True)
class Question:
    """Its module here, named after the key, is loaded only when the question is asked."""

    key: str
    label: str  # on its button
    about: str

    def answer(self, asked: "AskedCase") -> "Answer":
        """Raises InputError if the study or the case does not allow the question."""
        module = importlib.import_module(f"{__name__}.{self.key.replace('-', '_')}")
        answer: Answer = module.answer(asked)
        return answer


QUESTIONS = {
    question.key: question
    for question in (
        Question("why", "Why?", "The parts of the penalty: plant, lake, fuel, markets, shortage."),
        Question("markets", "Worth of markets", "The penalty with each set of markets open."),
        Question(
            "tornado", "What matters most?", "The main inputs, ranked by how far they move the penalty."
        ),
        Question("sweeps", "What if?", "The penalty over the values on the Sweeps sheet."),
        Question("bad-year", "A bad year", "The spread of cost and penalty, and unmet demand."),
        Question("margins", "At the margin", "The worth of one more unit of energy, water or capacity."),
        Question("plan", "Our own plan", "Your plan and the average year's, and the worth of foresight."),
        Question("curve", "The curve", "The penalty against how natural the river is."),
        Question("clauses", "Each clause", "What each clause of a licence costs, alone and added last."),
    )
}
