"""What does each clause cost?"""

from collections.abc import Callable, Mapping

from rorxl.analysis.outcome import Outcome
from rorxl.analysis.questions.asked_case import AskedCase, Unanswerable
from rorxl.analysis.questions.clauses import ClauseCost, clause_costs
from rorxl.analysis.questions.pairs import Pair
from rorxl.report import words
from rorxl.report.elements import PERCENT, Chart, Column, Part, Row, Series, Table, Text, Value
from rorxl.report.questions import phrases
from rorxl.report.questions.answer import Answer
from rorxl.study.study import Study
from rorxl.system.problem import Case

_NO_RULE = "the same case with no rule"
NOT_PRICED = {
    "in part": "Its hours, days, ramps or ranges are not priced",
    "no": "It needs the hourly replay",
}


def answer(asked: AskedCase) -> Answer:
    study, case = asked.study, licensed(asked)
    whole, costs = clause_costs(case.problem, asked.solve)
    labelled = [("All clauses together", whole)]
    if len(costs) > 1:
        labelled += [(f"{one.name}, alone", one.alone) for one in costs]
        labelled += [(f"{one.name}, added last", one.last) for one in costs if whole.status == "optimal"]
    outcome = Outcome(Case(case.name, case.problem, _NO_RULE), whole.solution, whole.base)
    parts: list[Part] = [
        Text(_lead(case.name, whole, costs, study), "lead"),
        *phrases.gaps(labelled, "It", "Its base", study.currency),
        *phrases.caveats(outcome, study),
        *_figures(study, whole, costs),
        Text(
            f"Alone is a clause's cost over {case.name} with no rule at all. Added last is what striking it "
            "from the whole licence would save. Clauses overlap, so neither column need add up to the whole. "
            "Rows of Rules that share a name are one clause.",
            "note",
        ),
    ]
    facts: dict[str, object] = {
        "case": case.name,
        **phrases.pair_facts(whole),
        "clauses": [
            {
                "name": one.name,
                "priced": one.priced,
                "alone": one.alone.penalty if one.priced != "no" else None,
                "last": one.last.penalty if one.priced != "no" else None,
                "status_alone": one.alone.status,
                "status_last": one.last.status,
            }
            for one in costs
        ],
    }
    complete = all(pair.status == "optimal" for one in costs for pair in (whole, one.alone, one.last))
    return Answer([phrases.sheet(study, "Clause costs", "What each clause costs", parts)], facts, complete)


def licensed(asked: AskedCase) -> Case:
    """The case named; failing that, the first with the most clauses."""
    cases = [asked.case] if asked.case_name else asked.study.cases
    case = max(
        cases, key=lambda one: (len({line.name for line in one.problem.clauses}), one.problem.is_ruled)
    )
    if not case.problem.is_ruled:
        subject = f"{case.name} has no" if asked.case_name else "No case has a"
        raise Unanswerable(f"{subject} clause to price. Write the licence on the Rules sheet.")
    return case


def dearest(saved: Mapping[str, float | None], amount: Callable[[float], str]) -> str:
    """Of what striking out each clause would save. Empty where there is no choice, or no saving."""
    known = {name: value for name, value in saved.items() if value is not None}
    name = max(known, key=lambda name: known[name], default="")
    if len(saved) < 2 or known.get(name, 0.0) <= 0:
        return ""
    return f" Striking out {name} would save most: {amount(known[name])}."


def _lead(case: str, whole: Pair, costs: list[ClauseCost], study: Study) -> str:
    if whole.penalty is None:
        cures = [one.name for one in costs if one.last.base.status == "optimal" and len(costs) > 1]
        if whole.solution.status == "infeasible" and cures:
            return f"The clauses of {case} cannot all hold. They can without {' or without '.join(cures)}."
        return f"The cost of the whole licence of {case} is not known ({whole.status})."
    if all(one.priced == "no" for one in costs):
        return f"No clause of {case} can be priced without the hourly replay."
    verb = "lose" if whole.base.problem.system.only_sells else "cost"
    lead = f"Together, the clauses of {case} {verb} {words.money(whole.penalty, study.currency)} a year"
    lead += " of revenue." if verb == "lose" else "."
    saved = {one.name: one.last.penalty for one in costs}
    return lead + dearest(saved, lambda value: words.money(value, study.currency))


def _figures(study: Study, whole: Pair, costs: list[ClauseCost]) -> list[Part]:
    unit, noun = phrases.yearly_money(study), words.penalty_noun(study)
    priced = [one for one in costs if one.priced != "no"]
    number_format = phrases.format_of(pair.penalty for one in priced for pair in (one.alone, one.last))
    chart = Chart(
        "bar",
        f"{noun} by clause",
        [one.name for one in priced],
        [
            Series("Alone", [one.alone.penalty for one in priced]),
            Series("Added last", [one.last.penalty for one in priced]),
        ],
        f"{noun} ({unit})",
        number_format=number_format,
        horizontal=True,
        show_values=True,
    )

    def row(one: ClauseCost) -> list[Value]:
        if one.priced == "no":
            return [one.name, "not priced", "not priced", None, NOT_PRICED["no"]]
        alone, last = phrases.penalty_cell(one.alone), phrases.penalty_cell(one.last)
        return [one.name, alone, last, phrases.fraction(one.alone.percent), NOT_PRICED.get(one.priced)]

    columns = [
        Column("Clause"),
        Column(f"Alone ({unit})", number_format),
        Column(f"Added last ({unit})", number_format),
        Column(f"Alone (% of {words.percent_base(whole.base.problem.system)})", PERCENT),
        Column("Caution"),
    ]
    total = Row(["All together", phrases.penalty_cell(whole), None, phrases.fraction(whole.percent)], "total")
    rows = [row(one) for one in costs]
    width = len(columns) - (not any(cells[-1] for cells in rows))
    table = Table(columns[:width], [*(cells[:width] for cells in rows), total], f"{noun} by clause")
    return [chart, table] if priced else [table]
