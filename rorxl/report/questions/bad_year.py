"""How bad is a bad year?"""

from dataclasses import dataclass

from rorxl.analysis.outcome import Outcome
from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.questions.spread import WORST_SHARE, Spread, yearly_cost, yearly_unmet_gwh
from rorxl.report import words
from rorxl.report.elements import TENTHS, Chart, Column, Part, Row, Series, Table, Text, Value
from rorxl.report.questions import phrases
from rorxl.report.questions.answer import Answer
from rorxl.study.study import Study
from rorxl.tree.tree import Array

_NAMED = 10  # worst scenarios
_CHANCE = "0.00%"
_WORST = f"worst {WORST_SHARE:.0%}"


@dataclass(frozen=True)
class _Years:
    name: str
    cost: Spread
    unmet: Spread


def answer(asked: AskedCase) -> Answer:
    study, cases = asked.study, asked.with_base(asked.case)
    solutions = asked.solve([case.problem for case in cases])
    named = [(case.name, solution) for case, solution in zip(cases, solutions, strict=True)]
    outcome = Outcome(cases[0], *solutions)
    planned = [(name, one) for name, one in named if one.operation and solutions[0].operation]
    years = [_Years(name, yearly_cost(one), yearly_unmet_gwh(one)) for name, one in planned]
    complete = all(solution.status == "optimal" for solution in solutions)
    comparable = complete and len(years) == 2
    penalty = years[0].cost.minus(years[1].cost) if comparable else None
    lead = _lead(years[0], penalty, study) if years else words.verdict(outcome, study.currency)
    parts: list[Part] = [
        Text(lead, "lead"),
        *phrases.solve_warnings(named),
        *phrases.caveats(outcome, study),
    ]
    if any(one.status != "optimal" for _, one in planned):
        parts.append(
            Text("These figures are for the best plans found, which may not be the best.", "warning")
        )
    if comparable and penalty is None:
        differ = "The two cases differ in their scenarios or in their odds, so a single year has no penalty."
        parts.append(Text(differ, "warning"))
    if years:
        parts += _figures(study, years, penalty)
    by_name = {one.name: _facts(one) for one in years}
    facts: dict[str, object] = {
        "case": cases[0].name,
        "compare_with": cases[0].compare_with,
        "cases": [
            {"name": name, "status": one.status, **by_name.get(name, _facts(None))} for name, one in named
        ],
        "penalty": penalty and _spread_facts(penalty),
    }
    return Answer([phrases.sheet(study, "Bad year", "How bad a bad year is", parts)], facts, complete)


def _lead(years: _Years, penalty: Spread | None, study: Study) -> str:
    cost, unmet, terms = years.cost, years.unmet, words.terms(study)
    worst, mean = (words.money(terms.sign * one, study.currency) for one in (cost.mean_of_worst(), cost.mean))
    lead = f"In its {_WORST} of years {years.name} {terms.verb} {worst} on average, "
    lead += f"against {mean} over all years."
    if penalty:
        lead += (
            f" The {terms.penalty} averages {words.money(penalty.mean, study.currency)}, and "
            f"{words.number(penalty.mean_of_worst())} in its own {_WORST}."
        )
    if terms.sign < 0:
        return lead
    if not unmet.chance_above_zero:
        return f"{lead} Demand is met in every scenario."
    return (
        f"{lead} Some demand goes unmet in {phrases.chance(unmet.chance_above_zero)} of years, "
        f"by {words.number(_when_short(unmet) or 0.0)} GWh on average."
    )


def _when_short(unmet: Spread) -> float | None:
    return unmet.mean / unmet.chance_above_zero if unmet.chance_above_zero else None


def _measures(spread: Spread) -> dict[str, tuple[str, float]]:
    return {
        "lowest": ("Best year", spread.quantile(0)),
        "median": ("Middle year", spread.quantile(0.5)),
        "mean": ("Mean of all years", spread.mean),
        "percentile_90": ("Nine years in ten are no worse than", spread.quantile(0.9)),
        "mean_of_worst_tenth": (f"Mean of the {_WORST}", spread.mean_of_worst()),
        "highest": ("Worst year", spread.quantile(1)),
    }


def _spread_facts(spread: Spread) -> dict[str, object]:
    worst = [
        {"name": spread.scenarios[at].name, "probability": spread.probability[at], "value": spread.values[at]}
        for at in spread.worst_first[:_NAMED]
    ]
    return {**{key: value for key, (_, value) in _measures(spread).items()}, "worst_scenarios": worst}


def _facts(years: _Years | None) -> dict[str, object]:
    return {
        "cost": years and _spread_facts(years.cost),
        "unmet_chance": years and years.unmet.chance_above_zero,
        "unmet_mean_gwh": years and years.unmet.mean,
        "unmet_when_short_gwh": years and _when_short(years.unmet),
        "unmet_highest_gwh": years and years.unmet.quantile(1),
    }


def _figures(study: Study, years: list[_Years], penalty: Spread | None) -> list[Part]:
    unit, terms = phrases.yearly_money(study), words.terms(study)
    total, noun = terms.total.capitalize(), terms.penalty.capitalize()
    spreads = {f"{total} of {one.name}": (one.cost, terms.sign) for one in years}
    spreads |= {noun: (penalty, 1)} if penalty else {}
    number_format = phrases.format_of(spread.quantile(1) for spread, _ in spreads.values())
    shares = [step / 20 for step in range(21)]
    chart = Chart(
        "line",
        "Years from the best to the worst",
        [f"{share:.0%}" for share in shares],
        [Series(name, [sign * one.quantile(at) for at in shares]) for name, (one, sign) in spreads.items()],
        f"{total} ({unit})",
        "Share of years that are no worse",
        number_format,
    )
    own = years[0]
    figures = {
        Column("Chance", _CHANCE): own.cost.probability,
        Column(f"{total} of {own.name} ({unit})", number_format): terms.sign * own.cost.values,
    }
    if penalty:
        figures[Column(f"{noun} ({unit})", number_format)] = penalty.values
    if own.unmet.chance_above_zero:
        figures[Column("Unmet demand (GWh)", TENTHS)] = own.unmet.values
    tables = [
        _summary(study, years, list(spreads.values()), number_format),
        _worst(
            f"The {'costliest' if terms.sign > 0 else 'poorest'} scenarios for {own.name}", own.cost, figures
        ),
    ]
    if penalty:
        tables.append(_worst(f"The scenarios with the largest {terms.penalty}", penalty, figures))
    note = (
        f"Each figure is sorted on its own: the year with the largest {terms.penalty} need not be the worst. "
        "The plan does best on average and does not hedge, so another way to the same mean may spread "
        "it differently."
    )
    return [chart, *tables, Text(note, "note")]


def _summary(
    study: Study, years: list[_Years], spreads: list[tuple[Spread, int]], number_format: str
) -> Table:
    terms, unmet = words.terms(study), [one.unmet for one in years]
    measures = [[(name, sign * value) for name, value in _measures(one).values()] for one, sign in spreads]
    rows: list[Row] = [
        Row([f"{terms.total.capitalize()} ({phrases.yearly_money(study)})"], "section"),
        *(Row([line[0][0], *(value for _, value in line)]) for line in zip(*measures, strict=True)),
    ]
    if terms.sign > 0:
        rows += [
            Row(["Unmet demand"], "section"),
            Row(
                ["Chance of any in a year", *(one.chance_above_zero for one in unmet)], number_format=_CHANCE
            ),
            Row(["Mean of all years (GWh)", *(one.mean for one in unmet)], number_format=TENTHS),
            Row(
                ["Mean of the years with any (GWh)", *(_when_short(one) or "none" for one in unmet)],
                number_format=TENTHS,
            ),
            Row(["Worst year (GWh)", *(one.quantile(1) for one in unmet)], number_format=TENTHS),
        ]
    headers = [*(one.name for one in years), words.penalty_noun(study)][: len(spreads)]
    return Table([Column("Measure"), *(Column(header, number_format) for header in headers)], rows)


def _worst(title: str, order: Spread, figures: dict[Column, Array]) -> Table:
    rows: list[list[Value]] = [
        [order.scenarios[at].name, *(float(values[at]) for values in figures.values())]
        for at in order.worst_first[:_NAMED]
    ]
    return Table([Column("Scenario"), *figures], rows, title)
