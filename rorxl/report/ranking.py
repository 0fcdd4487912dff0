"""Which dam first? The ranking workbook of a batch."""

from collections.abc import Sequence
from pathlib import Path

from rorxl.analysis.outcome import Outcome
from rorxl.analysis.questions.pairs import Pair
from rorxl.analysis.ranking import Compared, Entry, Ranking, rank, restored
from rorxl.report import coping, words
from rorxl.report.elements import HUNDREDTHS, PERCENT, Chart, Column, Part, Series, Sheet, Table, Text, Value
from rorxl.report.questions.phrases import caveats, format_of, fraction, remark
from rorxl.study.study import Study

_MOST_BARS = 30


def compared(outcome: Outcome, study: Study) -> Compared:
    solution, base, other = outcome.solution, outcome.base, outcome.case.compare_with
    assert base is not None and other is not None
    pair = Pair(solution, base)
    cautions = (text.text for text in caveats(outcome, study))
    said = " ".join(filter(None, (remark(pair, outcome.name, other, study.currency), *cautions)))
    names = (outcome.name, other, words.licence_words(solution.problem), pair.status)
    if pair.penalty is None or pair.found is None:
        return Compared(*names, remark=said)
    figures = (pair.penalty, pair.percent, pair.found.per_mwh)
    return Compared(*names, *figures, coping.strategy(solution, base), restored(solution, base), said)


def ranking_sheets(entries: Sequence[Entry]) -> list[Sheet]:
    return [
        Sheet("Ranking", "Which dam first", _ranking_parts(entries)),
        Sheet("All cases", "Every compared case of every study", [_every_case(entries)]),
        Sheet("Workbooks", "Where each study came from, and what became of it", [_workbooks(entries)]),
    ]


def _ranking_parts(entries: Sequence[Entry]) -> list[Part]:
    ranking = rank(entries)
    parts: list[Part] = [Text(_lead(ranking), "lead")]
    if ranking.by_percent:
        parts.append(
            Text("The studies use different currencies, so they are ranked by percentage.", "warning")
        )
    if ranking.ranked:
        parts += [_chart(ranking), _table(ranking)]
        parts += [
            Text(f"{entry.name}: {first.remark}", "warning")
            for entry, first in ranking.ranked
            if first.remark
        ]
        note = (
            "Each study is ranked by its first compared case. Alteration is the AAPFD at the site that is "
            "most altered without that case's rule, and sees only months or periods. Water moved counts "
            "peaking within the day too. Both are 0 for a natural river."
        )
        parts.append(Text(note, "note"))
    if ranking.unranked:
        parts.append(Text("Not ranked", "heading"))
        parts += [Text(f"{entry.name}: {_why_not(entry)}", "warning") for entry in ranking.unranked]
    by_note: dict[str, list[str]] = {}
    for entry in entries:
        by_note.setdefault(entry.note, []).append(entry.name)
    return parts + [Text(f"{', '.join(names)}: {note}", "note") for note, names in by_note.items() if note]


def _lead(ranking: Ranking) -> str:
    left = len(ranking.unranked)
    rest = f" {left:,} more could not be ranked." if left else ""
    if not ranking.ranked:
        return "No study has a proven penalty, so there is no ranking."
    entry, first = ranking.ranked[0]
    percent = "" if first.penalty_percent is None else f" ({first.penalty_percent:z,.1f}%)"
    figure = f"{words.money(first.penalty or 0.0, entry.currency)} a year{percent}, for {first.rule}"
    figure += ", which rests on a miss" * first.rests_on_miss
    if len(ranking.ranked) == 1:
        return f"The penalty of {entry.name} is {figure}.{rest}"
    return f"Of {len(ranking.ranked):,} studies, {entry.name} has the lowest penalty: {figure}.{rest}"


def _why_not(entry: Entry) -> str:
    if entry.status in ("broken", "failed") and entry.messages:
        more = len(entry.messages) - 1
        return entry.messages[0] + (f" The Workbooks sheet lists {more:,} more." if more else "")
    if entry.headline is None:
        return "No case has a Compare with, so there is no penalty."
    return entry.headline.remark or "Its base costs nothing or less, so its penalty has no percentage."


def _unit(ranking: Ranking) -> str:
    currency = "of its own currency" if ranking.by_percent else ranking.ranked[0][0].currency
    return f"{words.millions(currency)} a year"


def _chart(ranking: Ranking) -> Chart:
    shown = ranking.ranked[:_MOST_BARS]
    values = [fraction(first.penalty_percent) if ranking.by_percent else first.penalty for _, first in shown]
    return Chart(
        "bar",
        "Penalty by study" + (f": the lowest {_MOST_BARS}" if len(ranking.ranked) > _MOST_BARS else ""),
        [entry.name for entry, _ in shown],
        [Series("Penalty", values)],
        f"Penalty ({'%' if ranking.by_percent else _unit(ranking)})",
        number_format=PERCENT if ranking.by_percent else format_of(values),
        horizontal=True,
        show_values=True,
    )


def _figure_columns(unit: str, cases: Sequence[Compared]) -> list[Column]:
    marked = any(one.rests_on_miss for one in cases)
    return [
        Column(f"Penalty ({unit})", format_of(one.penalty for one in cases)),
        Column("Penalty (%)", PERCENT),
        Column("Penalty (per MWh)", HUNDREDTHS),
        *[Column("Rests on a miss")] * marked,
        Column("Strategy"),
        Column("Alteration before", HUNDREDTHS),
        Column("Alteration after", HUNDREDTHS),
        Column("Water moved before", PERCENT),
        Column("Water moved after", PERCENT),
    ]


def _figures(one: Compared, marked: bool) -> list[Value]:
    penalty = [one.penalty, fraction(one.penalty_percent), one.penalty_per_mwh]
    river = one.river
    altered = [river.aapfd_before, river.aapfd_after, river.moved_in_all_before, river.moved_in_all_after]
    return [*penalty, *["yes" if one.rests_on_miss else None] * marked, one.strategy, *altered]


def _table(ranking: Ranking) -> Table:
    figures = _figure_columns(_unit(ranking), [first for _, first in ranking.ranked])
    marked = any(first.rests_on_miss for _, first in ranking.ranked)
    return Table(
        [Column("Rank"), Column("Workbook"), Column("Flow rule"), *figures],
        [
            [place, entry.name, first.rule, *_figures(first, marked)]
            for place, (entry, first) in enumerate(ranking.ranked, 1)
        ],
    )


def _every_case(entries: Sequence[Entry]) -> Table:
    cases = [(entry, one) for entry in entries for one in entry.compared]
    marked = any(one.rests_on_miss for _, one in cases)
    columns = [
        *map(Column, ("Workbook", "Case", "Compare with", "Flow rule", "Status", "Currency")),
        *_figure_columns("million a year", [one for _, one in cases]),
        *map(Column, ("Site", "Remark")),
    ]
    rows: list[list[Value]] = [
        [
            *(entry.name, one.case, one.compare_with, one.rule, one.status, entry.currency),
            *_figures(one, marked),
            *(one.river.site, one.remark or None),
        ]
        for entry, one in cases
    ]
    return Table(columns, rows, filterable=True)


def _workbooks(entries: Sequence[Entry]) -> Table:
    rows: list[list[Value]] = []
    for entry in entries:
        first, *others = entry.messages or (None,)
        results = entry.results_file and Path(entry.results_file).name
        rows.append([entry.name, entry.study, entry.source, entry.status, results, first])
        rows += [[*[None] * 5, message] for message in others]
    return Table(
        list(map(Column, ("Workbook", "Study", "Read from", "Status", "Results file", "Messages"))), rows
    )
