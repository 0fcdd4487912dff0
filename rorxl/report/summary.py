"""The first sheet: what the flow rule costs, how the system copes, and what to be careful of."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from rorxl.analysis import result_tables
from rorxl.analysis.hydro_value import hydro_loss
from rorxl.analysis.outcome import Outcome, Penalty
from rorxl.analysis.results import Results
from rorxl.report import coping, words
from rorxl.report.causes import BYPASS_OUTLET, plan_causes
from rorxl.report.cautions import MOST_BESIDE_AN_ANSWER, OF_THE_STUDY, Caution, as_texts, cautions_on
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
    parts += _table_note(results)
    said = _cautions(results, _stories(results)[0])
    if rest := said[MOST_BESIDE_AN_ANSWER:]:
        parts += [Text("Lesser cautions on the first answer", "heading"), *as_texts(rest)]
    parts += remarks(results)
    for outcome in (one for one in _stories(results)[1:] if one.solution.operation):
        against = f" against {outcome.case.compare_with}" if outcome.base else ""
        own = [caution for caution in _cautions(results, outcome) if caution not in said]
        parts += [Text(outcome.name + against, "heading"), *_story(results, outcome, own, "body")]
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
    parts = _story(results, first, _cautions(results, first)[:MOST_BESIDE_AN_ANSWER], "lead")
    if first.base and first.penalty:
        money = coping.where_it_goes(first.solution, first.base, results.study.currency)
        river = coping.what_the_river_gets(first.solution, first.base, str(first.case.compare_with))
        parts += [Text(sentence) for sentence in (money if first.penalty.certain else "", river) if sentence]
    return parts


def cautions(results: Results) -> list[Part]:
    """What the headline leaves unsaid: its lesser cautions, and those on the other penalties."""
    first, *others = _stories(results)
    said = _cautions(results, first)
    parts: list[Part] = [*as_texts(said[MOST_BESIDE_AN_ANSWER:])]
    for outcome in others:
        if outcome.penalty and not (outcome.penalty.certain and outcome.penalty.optimal):
            parts.append(Text(words.verdict(outcome, results.study.currency), "warning"))
        own = [caution for caution in _cautions(results, outcome) if caution not in said]
        said += own
        named = (one.text if outcome.name in one.text else f"{outcome.name}: {one.text}" for one in own)
        parts += [Text(text, "warning") for text in named]
    return [Text("Cautions", "heading"), *parts] if parts else []


def remarks(results: Results) -> list[Part]:
    """Why a case is not optimal, and what a reader of each should know."""
    unproven = (one for one in results.outcomes if one.solution.status != "optimal")
    told = ((one.name, words.status_words(one.solution), one.solution.explanation) for one in unproven)
    return [*troubles(told), *_notes(results)]


def _stories(results: Results) -> list[Outcome]:
    """The compared cases; or, where none is compared, all of them."""
    return [outcome for outcome in results.outcomes if outcome.base] or list(results.outcomes)


def _cautions(results: Results, outcome: Outcome) -> list[Caution]:
    """Where the bypass outlet is among the causes, those say it with its cell."""
    told = {cause.label for cause in plan_causes(outcome, results.study)} & {BYPASS_OUTLET}
    return [one for one in cautions_on(outcome, results.study, results.outcomes) if one.label not in told]


def _story(
    results: Results, outcome: Outcome, beside: list[Caution], style: Literal["lead", "body"]
) -> list[Part]:
    parts: list[Part] = [Text(words.verdict(outcome, results.study.currency), style)]
    parts += as_texts(beside)
    parts += [Text(cause.text) for cause in plan_causes(outcome, results.study)]
    if how := coping.coping(outcome.solution, outcome.base):
        stopped = any(one and one.status == "stopped" for one in (outcome.solution, outcome.base))
        label = "Strategy so far, which a finished solve may change" if stopped else "Strategy"
        parts.append(Text(f"{label}: {coping.strategy(outcome.solution, outcome.base)}. {how}"))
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
    sells = solved[0].system.only_sells
    costs = [-cost if sells else cost for cost in costs]
    series = [Series("Revenue" if sells else "Cost", costs)]
    if any(penalties) and sells:
        series.append(Series("Lost revenue", penalties))
    elif any(penalties):
        before = [cost - (penalty or 0.0) for cost, penalty in zip(costs, penalties, strict=True)]
        series = [Series("Cost before the penalty", before), Series("Penalty", penalties)]
    chart = Chart(
        "stacked",
        f"Expected {'revenue' if sells else 'cost'} by case",
        [one.name + ("" if one.solution.status == "optimal" else " (stopped)") for one in solved],
        series,
        f"{Measures.of(results).money} a year",
        number_format=in_money,
        horizontal=True,
        end_labels=[
            shown(cost, in_money)
            + (f"\N{NO-BREAK SPACE}({'−' if sells else '+'}{shown(penalty, in_money)})" if penalty else "")
            for cost, penalty in zip(costs, penalties, strict=True)
        ],
    )
    return [chart]


def _drawn_penalty(outcome: Outcome) -> float | None:
    """Only a certain, positive penalty on a positive cost can be drawn as the end of a bar."""
    penalty = outcome.penalty
    return penalty.value if penalty and penalty.certain and (penalty.percent or 0) > 0 else None


def _remark(results: Results, outcome: Outcome) -> str:
    """What stands beside a penalty that cannot be taken as it is."""
    penalty, remarks = outcome.penalty, []
    if penalty and not penalty.certain:
        remarks.append("within the gap" if penalty.optimal else "a range")
    elif penalty and not penalty.optimal:
        remarks.append("stopped, but within 0.1%")
    # What holds for every case alike is said once, above.
    every = cautions_on(outcome, results.study, results.outcomes)
    own = (one.label for one in every if one.label not in OF_THE_STUDY)
    return "; ".join([*remarks, *(own if penalty else ())][:MOST_BESIDE_AN_ANSWER])


def _table_note(results: Results) -> list[Part]:
    if results.outcomes[0].system.only_sells:
        return [Text("Revenue is sales less running costs and the yearly cost of anything new.", "note")]
    note = (
        "A cost holds fuel, running costs, trade, unmet demand and anything new, but nothing for existing "
        "plant. A percentage is of the compared case's cost."
    )
    return [Text(note, "note")] * any(outcome.penalty for outcome in results.outcomes)


def _case_table(results: Results) -> Table:
    outcomes, money = results.outcomes, Measures.of(results).money
    penalties = [outcome.penalty for outcome in outcomes]
    firm = [penalty if penalty and penalty.certain else None for penalty in penalties]
    loose = [penalty if penalty and not penalty.certain else None for penalty in penalties]
    costs = [outcome.solution.cost for outcome in outcomes]
    in_money = money_format(end for one in penalties if one for end in (one.value, one.low, one.high))
    per_mwh = [penalty.per_mwh if penalty else None for penalty in firm]
    per = f"{results.study.currency} per MWh".strip()
    noun, sells = words.penalty_noun(results.study), outcomes[0].system.only_sells
    energy: tuple[Column, Sequence[Value]] = (
        Column(f"Penalty ({per})", format_for(min(largest(per_mwh), 9) or 9)),
        per_mwh,
    )
    if sells:
        costs = [cost and -cost for cost in costs]
        losses = [
            one.base and sure and hydro_loss(one.solution, one.base)
            for one, sure in zip(outcomes, firm, strict=True)
        ]
        energy = (
            Column("Lost energy (MWh a year)", "#,##0"),
            [1e3 * one.gwh if one else None for one in losses],
        )
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Case"), [outcome.name for outcome in outcomes]),
        (Column("Compared with"), [outcome.case.compare_with for outcome in outcomes]),
        (Column("Status"), [outcome.solution.status for outcome in outcomes]),
        (Column(f"{'Revenue' if sells else 'Cost'} ({money} a year)", money_format(costs)), costs),
        (Column(f"{noun} ({money} a year)", in_money), [one.value if one else None for one in firm]),
        (
            Column("Lost revenue (% of revenue)" if sells else "Penalty (%)", PERCENT),
            [share_of(penalty) for penalty in firm],
        ),
        energy,
        (
            Column("Strategy"),
            [coping.strategy(one.solution, one.base) if one.base else None for one in outcomes],
        ),
        (Column("Caution"), [_remark(results, outcome) for outcome in outcomes]),
    ]
    if any(loose):
        columns[7:7] = [
            (
                Column(f"{noun} at least ({money} a year)", in_money),
                [one.low if one else None for one in loose],
            ),
            (
                Column(f"{noun} at most ({money} a year)", in_money),
                [one.high if one else None for one in loose],
            ),
        ]
    if not any(columns[-1][1]):
        del columns[-1]
    headers, values = zip(*columns, strict=True)
    return Table(headers, list(zip(*values, strict=True)), "Every case")


def share_of(penalty: Penalty | None) -> float | None:
    return None if penalty is None or penalty.percent is None else penalty.percent / 100


def troubles(told: Iterable[tuple[str, str, tuple[str, ...]]]) -> list[Part]:
    """From each case's name, status and explanation. Cases that fail alike are told once."""
    alike: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for name, status, explanation in told:
        alike.setdefault((status, explanation), []).append(name)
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
