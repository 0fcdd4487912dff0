"""What does each clause cost?"""

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.replay.clauses import Licence, licences_of
from rorxl.report.elements import Part, Text
from rorxl.report.questions.answer import Answer
from rorxl.report.questions.clauses import dearest, licensed
from rorxl.report.replay.clauses import NOTE, clause_facts, licence_parts
from rorxl.report.replay.questions import common
from rorxl.report.replay.view import Terms


def answer(asked: AskedCase) -> Answer:
    case, terms = licensed(asked), common.terms_of(asked)
    (licence,) = licences_of([case.problem], asked.replay)
    named = [(case.name, licence.whole.own), (f"{case.name} with no rule", licence.whole.base)]
    named += [(f"{one.name} alone", one.alone.own) for one in licence.clauses]
    named += [(f"{case.name} without {one.name}", one.last.base) for one in licence.clauses]
    parts: list[Part] = [
        Text(_lead(terms, case.name, licence), "lead"),
        *common.cautions(asked, named),
        *licence_parts(terms, case.name, licence),
        Text(NOTE, "note"),
    ]
    facts = {"case": case.name, **common.pair_facts(licence.whole), "clauses": clause_facts(licence)}
    complete = all(one.status == "replayed" for one in licence.replays)
    return Answer([common.sheet(asked, "Clause costs", "What each clause costs", parts)], facts, complete)


def _lead(terms: Terms, case: str, licence: Licence) -> str:
    if licence.whole.loss is None:
        return f"What the whole licence of {case} loses is not known ({licence.whole.status})."
    lead = f"Together, the clauses of {case} lose {terms.amount(licence.whole.loss)} a year"
    lead += " of revenue." if terms.is_money else "."
    return lead + dearest({one.name: one.last.loss for one in licence.clauses}, terms.amount)
