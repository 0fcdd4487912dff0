"""The first sheet: what the flow rule costs, how the system copes, and what to be careful of."""

from collections.abc import Iterator, Sequence
from typing import Literal

from rorxl.analysis import result_tables
from rorxl.analysis.outcome import Outcome, Penalty
from rorxl.analysis.results import Results
from rorxl.report import words
from rorxl.report.elements import (
    PERCENT,
    Chart,
    Column,
    Part,
    Series,
    Sheet,
    Table,
    Text,
    Value,
    format_for,
    shown,
)
from rorxl.report.headers import Measures, largest, money_format
from rorxl.study.names import joined


def summary_sheet(results: Results) -> Sheet:
    study = results.study
    parts: list[Part] = [Text(study.note, "note")] if study.note else []
    parts += headline(results)
    parts += _alerts(results)
    parts += _cost_chart(results)
    parts.append(_case_table(results))
    parts += remarks(results)
    for outcome in (one for one in _stories(results)[1:] if one.solution.operation):
        against = f" against {outcome.case.compare_with}" if outcome.base else ""
        parts += [Text(outcome.name + against, "heading"), *_story(results, outcome, "body")]
    if lakes := result_tables.records(results.outcomes, result_tables.lakes):
        parts += [
            Measures.of(results).table(lakes, "Each lake's opening volume, and its range over all scenarios"),
            Text("The opening volume sets the head for the whole year, however far the lake moves.", "note"),
        ]
    if study.warnings:
        parts += [Text("Warnings about the inputs", "heading")]
        parts += [Text(str(warning), "warning") for warning in study.warnings]
    return Sheet("Summary", study.name, parts)


def brief(results: Results) -> list[Part]:
    """The Summary, cut down for a terminal."""
    parts: list[Part] = [Text(results.study.name, "heading")]
    parts += [Text(results.study.note, "note")] if results.study.note else []
    return [*parts, *headline(results), _case_table(results), *cautions(results)]


def headline(results: Results) -> list[Part]:
    first = _stories(results)[0]
    parts = _story(results, first, "lead")
    if first.base and first.penalty:
        money = words.where_it_goes(first.solution, first.base, results.study.currency)
        river = words.what_the_river_gets(first.solution, first.base, str(first.case.compare_with))
        parts += [Text(sentence) for sentence in (money if first.penalty.certain else "", river) if sentence]
    return parts


def cautions(results: Results) -> list[Part]:
    """What is uncertain or mixed in the penalties other than the headline's."""
    parts: list[Part] = []
    for outcome in _stories(results)[1:]:
        if outcome.penalty and not outcome.penalty.certain:
            parts.append(Text(words.verdict(outcome, results.study.currency), "warning"))
        parts += _caveat(results, outcome)
    return [Text("Cautions", "heading"), *parts] if parts else []


def remarks(results: Results) -> list[Part]:
    """Why a case is not optimal, and what a reader of each should know."""
    return [*_troubles(results), *_notes(results)]


def _stories(results: Results) -> list[Outcome]:
    """The compared cases; or, where none is compared, all of them."""
    return [outcome for outcome in results.outcomes if outcome.base] or list(results.outcomes)


def _caveat(results: Results, outcome: Outcome) -> list[Part]:
    caveat = words.caveat(outcome, results.outcomes, results.study.currency) if outcome.penalty else None
    return [Text(caveat, "warning")] if caveat else []


def _story(results: Results, outcome: Outcome, style: Literal["lead", "body"]) -> list[Part]:
    parts: list[Part] = [Text(words.verdict(outcome, results.study.currency), style)]
    parts += _caveat(results, outcome)
    if coping := words.coping(outcome.solution, outcome.base):
        stopped = any(one and one.status == "stopped" for one in (outcome.solution, outcome.base))
        label = "Strategy so far, which a finished solve may change" if stopped else "Strategy"
        parts.append(Text(f"{label}: {words.strategy(outcome.solution, outcome.base)}. {coping}"))
    return parts


def _alerts(results: Results) -> Iterator[Part]:
    """Near the top, for what is told in full further down."""
    if names := [outcome.name for outcome in results.outcomes if outcome.solution.status != "optimal"]:
        yield Text(f"Not solved to a proven optimum: {joined(names)}. The reasons are below.", "warning")
    if count := len(results.study.warnings):
        some = "There is a warning" if count == 1 else f"There are {count} warnings"
        yield Text(f"{some} about the inputs at the foot of this sheet.", "warning")


def _cost_chart(results: Results) -> list[Part]:
    solved = [outcome for outcome in results.outcomes if outcome.solution.cost is not None]
    if not solved:
        return []
    costs = [outcome.solution.cost or 0.0 for outcome in solved]
    penalties = [_drawn_penalty(outcome) for outcome in solved]
    in_money = money_format(costs)
    series = [Series("Cost", costs)]
    if any(penalties):
        before = [cost - (penalty or 0.0) for cost, penalty in zip(costs, penalties, strict=True)]
        series = [Series("Cost before the penalty", before), Series("Penalty", penalties)]
    chart = Chart(
        "stacked",
        "Expected cost by case",
        [one.name + ("" if one.solution.status == "optimal" else " (stopped)") for one in solved],
        series,
        f"{Measures.of(results).money} a year",
        number_format=in_money,
        horizontal=True,
        end_labels=[
            shown(cost, in_money) + (f" (+{shown(penalty, in_money)})" if penalty else "")
            for cost, penalty in zip(costs, penalties, strict=True)
        ],
    )
    return [chart]


def _drawn_penalty(outcome: Outcome) -> float | None:
    """Only a certain, positive penalty on a positive cost can be drawn as the end of a bar."""
    penalty = outcome.penalty
    return penalty.value if penalty and penalty.certain and (penalty.percent or 0) > 0 else None


def _remark(outcome: Outcome) -> str:
    """What stands beside a penalty that cannot be taken as it is."""
    penalty, remarks = outcome.penalty, []
    if penalty and not penalty.certain:
        remarks.append("within the gap" if penalty.optimal else "a range")
    if penalty and outcome.differences:
        remarks.append("not the rule alone")
    return "; ".join(remarks)


def _case_table(results: Results) -> Table:
    outcomes, money = results.outcomes, Measures.of(results).money
    penalties = [outcome.penalty for outcome in outcomes]
    firm = [penalty if penalty and penalty.certain else None for penalty in penalties]
    loose = [penalty if penalty and not penalty.certain else None for penalty in penalties]
    costs = [outcome.solution.cost for outcome in outcomes]
    in_money = money_format(end for one in penalties if one for end in (one.value, one.low, one.high))
    per_mwh = [penalty.per_mwh if penalty else None for penalty in firm]
    per = f"{results.study.currency} per MWh".strip()
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Case"), [outcome.name for outcome in outcomes]),
        (Column("Compared with"), [outcome.case.compare_with for outcome in outcomes]),
        (Column("Status"), [outcome.solution.status for outcome in outcomes]),
        (Column(f"Cost ({money} a year)", money_format(costs)), costs),
        (Column(f"Penalty ({money} a year)", in_money), [one.value if one else None for one in firm]),
        (Column("Penalty (%)", PERCENT), [share_of(penalty) for penalty in firm]),
        (Column(f"Penalty ({per})", format_for(min(largest(per_mwh), 9) or 9)), per_mwh),
        (
            Column("Strategy"),
            [words.strategy(one.solution, one.base) if one.base else None for one in outcomes],
        ),
        (Column("Caution"), [_remark(outcome) for outcome in outcomes]),
    ]
    if any(loose):
        columns[7:7] = [
            (
                Column(f"Penalty at least ({money} a year)", in_money),
                [one.low if one else None for one in loose],
            ),
            (
                Column(f"Penalty at most ({money} a year)", in_money),
                [one.high if one else None for one in loose],
            ),
        ]
    if not any(columns[-1][1]):
        del columns[-1]
    headers, values = zip(*columns, strict=True)
    return Table(headers, list(zip(*values, strict=True)), "Every case")


def share_of(penalty: Penalty | None) -> float | None:
    return None if penalty is None or penalty.percent is None else penalty.percent / 100


def _troubles(results: Results) -> list[Part]:
    """Cases that fail alike, as they do when the solver is missing, are told once."""
    alike: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for outcome in results.outcomes:
        if outcome.solution.status != "optimal":
            trouble = words.status_words(outcome.solution), outcome.solution.explanation
            alike.setdefault(trouble, []).append(outcome.name)
    parts: list[Part] = []
    for (status, explanation), names in alike.items():
        subject = names[0] if len(names) == 1 else f"Each of {joined(names)}"
        parts += [Text(f"{subject} {status}", "heading"), *(Text(line, "warning") for line in explanation)]
    return parts


def _notes(results: Results) -> list[Part]:
    cases_by_note: dict[str, list[str]] = {}
    for outcome in results.outcomes:
        for note in outcome.solution.notes:
            cases_by_note.setdefault(note, []).append(outcome.name)
    notes = [
        Text(f"{'Every case' if len(names) == len(results.outcomes) > 1 else ', '.join(names)}: {note}")
        for note, names in cases_by_note.items()
    ]
    return [Text("Notes", "heading"), *notes] if notes else []
