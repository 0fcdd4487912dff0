"""What would our own plan cost? And the average year's, and one made with foresight?"""

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.questions.plans import MOST_SCENARIOS, PlanValues, Trial, has_plan, plan_values
from rorxl.analysis.questions.spread import yearly_unmet_gwh
from rorxl.report import words
from rorxl.report.elements import Chart, Column, Part, Row, Series, Table, Text, Value
from rorxl.report.questions import phrases
from rorxl.report.questions.answer import Answer
from rorxl.solver.solution import Solution
from rorxl.study.names import listed
from rorxl.study.study import Study
from rorxl.system.problem import Case

_BEST, _OWN, _AVERAGE, _FORESIGHT = "Best plan", "Your plan", "Average-year plan", "Perfect information"


def answer(asked: AskedCase) -> Answer:
    study = asked.study
    planned = [case for case in study.cases if has_plan(case.problem)]
    case = planned[0] if planned and asked.case_name is None else asked.case
    found = plan_values(case.problem, asked.solve)
    trials = {name: trial for name, trial in ((_OWN, found.own), (_AVERAGE, found.average)) if trial}
    parts: list[Part] = [
        Text(_lead(case.name, found, trials, study), "lead"),
        *_warnings(found, trials),
    ]
    if found.best.operation:
        parts += [_chart(study, found, trials), _table(study, found, trials)]
    parts += _notes(case, found, planned)
    facts: dict[str, object] = {
        "case": case.name,
        "best_plan": phrases.plan_facts(found.best),
        "own_plan": found.own and _trial_facts(found, found.own),
        "average_year_plan": found.average and _trial_facts(found, found.average),
        "average_year_cost": found.average_year.cost if found.average_year.status == "optimal" else None,
        "perfect_information_cost": found.foresight and found.foresight.cost,
        "value_of_perfect_information": found.value_of_foresight,
    }
    # That the average year's plan fails is an answer; that the user's own fails is an infeasible case.
    complete = (
        found.value_of_foresight is not None
        and (found.own is None or found.own.solution.status == "optimal")
        and "stopped" not in (found.average_year.status, found.average and found.average.solution.status)
    )
    return Answer([phrases.sheet(study, "Own plan", "What a plan costs", parts)], facts, complete)


def _lead(case: str, found: PlanValues, trials: dict[str, Trial], study: Study) -> str:
    currency, terms = study.currency, words.terms(study)
    if found.best.status != "optimal" or found.best.cost is None:
        return f"With every choice free, {case} {words.status_words(found.best)}, so nothing is compared."
    best = words.money(terms.sign * found.best.cost, currency)
    sentences = [f"The best plan for {case} {terms.verb} {best} a year."]
    for name, trial in trials.items():
        subject = name if name == _OWN else "The plan that is best for the average year"
        extra = found.over_best(trial.solution)
        if extra is not None:
            way = "more" if extra * terms.sign > 0 else "less"
            by = f"{words.money(abs(extra), currency)} {way}" if extra else "the same"
            sentences.append(f"{subject} {terms.verb} {by}.")
        elif trial.solution.status == "infeasible":
            sentences.append(f"{subject} fails{_how_often(trial)}.")
    if found.value_of_foresight is not None:
        saved = words.money(found.value_of_foresight, currency) if found.value_of_foresight else "nothing"
        sentences.append(f"Knowing the year in advance would {'save' if terms.sign > 0 else 'add'} {saved}.")
    return " ".join(sentences)


def _how_often(trial: Trial) -> str:
    if not trial.failures:
        return " in some scenario"
    chance = sum(probability for _, probability in trial.failures)
    return " in every scenario" if chance > 1 - 1e-9 else f" in at least {phrases.chance(chance)} of years"


def _warnings(found: PlanValues, trials: dict[str, Trial]) -> list[Text]:
    warnings = phrases.solve_warnings([("With every choice free, the case", found.best)])
    if found.best.operation is None:
        return warnings
    warnings += phrases.solve_warnings([("The average year", found.average_year)])
    for name, trial in trials.items():
        warnings += phrases.solve_warnings(
            [(name if name == _OWN else f"The {name.lower()}", trial.solution)]
        )
        if trial.failures:
            names = listed((f"[{scenario.name}]" for scenario, _ in trial.failures), most=3)
            warnings.append(Text(f"The likeliest scenarios in which it fails: {names}.", "warning"))
    if found.foresight is None:
        many = f"The study has over {MOST_SCENARIOS:,} scenarios, too many to solve one by one"
        warnings.append(Text(f"{many}, so perfect information is not valued.", "warning"))
    elif found.foresight.unsolved:
        scenario, solution = found.foresight.unsolved[0]
        count = len(found.foresight.unsolved)
        subject = f"Perfect information has no proven value: {count:,} of the scenarios gave no optimum. "
        warnings += phrases.solve_warnings([(f"{subject}Known in advance, [{scenario.name}]", solution)])
    return warnings


def _proven(solution: Solution) -> float | None:
    return solution.cost if solution.status == "optimal" else None


def _chart(study: Study, found: PlanValues, trials: dict[str, Trial]) -> Chart:
    solutions = {_BEST: found.best} | {name: trial.solution for name, trial in trials.items()}
    foreseen = found.foresight.cost if found.foresight else None
    costs = {_FORESIGHT + ("" if foreseen is not None else " (not known)"): foreseen} | {
        name + ("" if one.status == "optimal" else f" ({one.status})"): _proven(one)
        for name, one in solutions.items()
    }
    terms = words.terms(study)
    return Chart(
        "bar",
        f"Expected {terms.total} over all scenarios",
        list(costs),
        [Series(f"Expected {terms.total}", [cost and terms.sign * cost for cost in costs.values()])],
        f"Expected {terms.total} ({phrases.yearly_money(study)})",
        number_format=phrases.format_of(costs.values()),
        horizontal=True,
        show_values=True,
    )


def _table(study: Study, found: PlanValues, trials: dict[str, Trial]) -> Table:
    unit, system = phrases.yearly_money(study), found.best.problem.system
    solutions = {_BEST: found.best} | {name: trial.solution for name, trial in trials.items()}
    money = phrases.format_of(map(_proven, solutions.values()))
    foreseen, saved = found.foresight.cost if found.foresight else None, found.value_of_foresight
    # A plan that fails still has its builds, which are what the reader wants to see.
    builds = [
        one.operation.builds if one.operation else dict(one.problem.fixed_builds)
        for one in solutions.values()
    ]
    openings = [
        one.operation.opening_volume if one.operation else dict(one.problem.fixed_openings)
        for one in solutions.values()
    ]
    short: list[Value] = [
        yearly_unmet_gwh(one).chance_above_zero if one.operation else None for one in solutions.values()
    ]
    terms = words.terms(study)

    def in_money(label: str, costs: list[Value]) -> Row:
        shown = (terms.sign * one + 0.0 if isinstance(one, float) else one for one in costs)
        return Row([f"{label} ({unit})", *shown], number_format=money)

    rows = [
        in_money(f"Expected {terms.total}", [*map(phrases.cost_cell, solutions.values()), foreseen]),
        in_money("Over the best plan", [*map(found.over_best, solutions.values()), saved and -saved]),
        *[Row(["Chance of unmet demand", *short], number_format="0.00%")] * (not system.only_sells),
        Row(["New units"], "section"),
        *(
            Row([one.name, *(built.get(one.name) for built in builds)])
            for one in system.units
            if any(built.get(one.name) for built in builds)
        ),
        Row([f"Opening volume ({system.settings.water_unit})"], "section"),
        *(
            Row(
                [lake.name, *(opening.get(lake.name) for opening in openings)],
                number_format=phrases.format_of([lake.capacity]),
            )
            for lake in system.lakes
        ),
    ]
    kept = [row for row, after in zip(rows, [*rows[1:], None], strict=True) if not _empty_section(row, after)]
    return Table([Column("Measure"), *(Column(name, "#,##0") for name in (*solutions, _FORESIGHT))], kept)


def _empty_section(row: Row, after: Row | None) -> bool:
    return row.style == "section" and (after is None or after.style == "section")


def _notes(case: Case, found: PlanValues, planned: list[Case]) -> list[Text]:
    notes = [
        "A plan is the new units and the opening volumes. Under any plan, contracts and dispatch still adapt "
        "to the weather. With perfect information each scenario has a plan of its own: "
        "no forecast can save more."
    ]
    if found.average and found.over_best(found.average.solution) != 0:
        notes.append("Where several plans suit the average year equally well, only one of them is tried.")
    if found.own is None:
        notes.append(f"To cost your own plan, fix new units or an opening volume for {case.name} on Plans.")
    if others := [other.name for other in planned if other is not case]:
        notes.append(f"Other cases with a plan of their own: {listed(others)}. Ask again with one of them.")
    if case.problem.rule.weather or any(clause.weather for clause in case.problem.clauses):
        notes.append(
            "The average year has no weather state, so a rule kept to some weather does not apply in it."
        )
    return [Text(note, "note") for note in notes]


def _trial_facts(found: PlanValues, trial: Trial) -> dict[str, object]:
    solution = trial.solution
    fixed = {
        "builds": dict(solution.problem.fixed_builds),
        "opening_volume": dict(solution.problem.fixed_openings),
    }
    return {
        **phrases.plan_facts(solution),
        **({} if solution.operation else fixed),
        "over_best": found.over_best(solution),
        "fails_in": [{"name": scenario.name, "probability": chance} for scenario, chance in trial.failures],
    }
