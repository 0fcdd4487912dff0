"""Why? The steps from the cost of the base to the cost of the case."""

from rorxl.analysis.outcome import Outcome, cost_by_part
from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.questions.pairs import solve_pairs
from rorxl.report import coping, words
from rorxl.report.elements import Chart, Column, Part, Row, Series, Table, Text
from rorxl.report.questions import phrases
from rorxl.report.questions.answer import Answer
from rorxl.study.study import Study


def answer(asked: AskedCase) -> Answer:
    study, case = asked.study, asked.case
    base = asked.base_of(case)
    (pair,) = solve_pairs([(case.problem, base.problem)], asked.solve)
    outcome = Outcome(case, pair.solution, pair.base)
    before, after = cost_by_part(pair.base), cost_by_part(pair.solution)
    steps = {part: after[part] - before[part] for part in after if before}
    causes = coping.where_it_goes(pair.solution, pair.base, study.currency) if pair.penalty else ""
    parts: list[Part] = [
        Text(f"{words.verdict(outcome, study.currency)} {causes}".strip(), "lead"),
        *phrases.solve_warnings([(case.name, pair.solution), (base.name, pair.base)]),
        *phrases.caveats(outcome, study),
    ]
    if steps:
        if pair.penalty is None:
            parts.append(
                Text("These parts are those of the best plans found, which may not be the best.", "warning")
            )
        parts += _figures((base.name, case.name), before, after, study)
        parts.append(Text(coping.coping(pair.solution, pair.base)))
        if not case.problem.system.only_sells:
            parts.append(
                Text("Each market is net of sales, so a rise can be more bought or less sold.", "note")
            )
    facts = {"case": case.name, "compare_with": base.name, **phrases.pair_facts(pair), "parts": steps or None}
    title = f"Where the {words.terms(study).penalty} comes from"
    return Answer([phrases.sheet(study, "Why", title, parts)], facts, pair.status == "optimal")


def _figures(
    names: tuple[str, str], before: dict[str, float], after: dict[str, float], study: Study
) -> list[Part]:
    terms, unit = words.terms(study), phrases.yearly_money(study)
    used = [part for part in after if before[part] or after[part]]
    steps = [after[part] - before[part] for part in used]
    start, end = sum(before.values()), sum(after.values())
    number_format = phrases.format_of([*steps, end - start])

    def signed(*costs: float) -> list[float]:
        return [terms.sign * cost + 0.0 for cost in costs]

    total = terms.total.capitalize()
    chart = Chart(
        "waterfall",
        f"From {names[0]} to {names[1]}",
        [names[0], *used, names[1]],
        [Series(total, signed(start, *steps, end))],
        f"{total} ({unit})",
        number_format=number_format,
        higher_is_better=terms.sign < 0,
    )
    table = Table(
        [Column("Part"), *(Column(name, number_format) for name in (*names, words.penalty_noun(study)))],
        [
            *(
                Row([part, *signed(before[part], after[part]), step])
                for part, step in zip(used, steps, strict=True)
            ),
            Row(["Total", *signed(start, end), end - start], "total"),
        ],
        f"Expected {terms.total} ({unit})",
    )
    return [chart, table]
