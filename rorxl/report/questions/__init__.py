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
    needs_a_plan: str = ""  # why a study with no Periods cannot be asked it

    def answer(self, asked: "AskedCase") -> "Answer":
        """Raises InputError if the study or the case does not allow the question."""
        from rorxl.analysis.questions.asked_case import Unanswerable

        package = "rorxl.report.replay.questions" if asked.study.is_only_replayed else __name__
        if asked.study.is_only_replayed and self.needs_a_plan:
            raise Unanswerable(f"This study has no Periods, so {self.needs_a_plan}")
        module = importlib.import_module(f"{package}.{self.key.replace('-', '_')}")
        answer: Answer = module.answer(asked)
        return answer


QUESTIONS = {
    question.key: question
    for question in (
        Question(
            "why",
            "Why?",
            "The parts of the penalty: plant, lake, fuel, markets, shortage.",
            "it has no power system to take apart. The Summary parts lost revenue into energy and timing.",
        ),
        Question(
            "markets",
            "Worth of markets",
            "The penalty with each set of markets open.",
            "it has no markets but its Prices.",
        ),
        Question(
            "tornado",
            "What matters most?",
            "The main inputs, ranked by how far they move the penalty.",
            "it has no demand, fuel or markets to vary. A sweep can vary the dam, its units or the licence.",
        ),
        Question("sweeps", "What if?", "The penalty over the values on the Sweeps sheet."),
        Question(
            "bad-year",
            "A bad year",
            "The spread of cost and penalty, and unmet demand.",
            "it has no scenarios. The sheets Years and Drought show its bad years.",
        ),
        Question(
            "margins",
            "At the margin",
            "The worth of one more unit of energy, water or capacity.",
            "energy is worth its price, and there is no reserve. A sweep can price a larger pond.",
        ),
        Question(
            "plan",
            "Our own plan",
            "Your plan and the average year's, and the worth of foresight.",
            "no plan is chosen. A sweep over Plans says whether a new unit would pay.",
        ),
        Question("curve", "The curve", "The penalty against how natural the river is."),
        Question("clauses", "Each clause", "What each clause of a licence costs, alone and added last."),
    )
}
