"""What each clause costs in the replay, and how often each was missed."""

import numpy as np

from rorxl.analysis.replay.clauses import Licence
from rorxl.analysis.replay.replayed import Against
from rorxl.replay.audit.shortfalls import Shortfall
from rorxl.replay.steps import Steps
from rorxl.report.elements import PERCENT, WHOLE, Chart, Column, Part, Row, Series, Sheet, Table, Text, Value
from rorxl.report.headers import money_format
from rorxl.report.questions.clauses import NOT_PRICED
from rorxl.report.questions.phrases import fraction
from rorxl.report.replay import misses
from rorxl.report.replay.view import Terms, View, format_of, labels

NOTE = (
    "Alone is a clause's cost over the same case with no rule. Added last is what striking it from the whole "
    "licence would save. Clauses overlap, so neither column need add up to the whole."
)


def licence_parts(terms: Terms, case: str, licence: Licence, chart: bool = True) -> list[Part]:
    unit, priced = f"{terms.unit} a year", [one for one in licence.clauses if one.priced != "no"]
    number_format = money_format(pair.loss for one in priced for pair in (one.alone, one.last))

    def loss(pair: Against) -> Value:
        return pair.status if pair.loss is None else pair.loss

    columns = [
        Column("Clause"),
        Column(f"Alone ({unit})", number_format),
        Column(f"Added last ({unit})", number_format),
    ]
    columns += [Column(f"Alone (% of {terms.percent_of})", PERCENT)]
    columns += [
        Column(f"Energy lost {how} (MWh a year)", WHOLE) for how in ("alone", "added last") if terms.is_money
    ]
    rows: list[list[Value] | Row] = [
        [
            one.name,
            loss(one.alone),
            loss(one.last),
            fraction(one.alone.loss_percent),
            one.alone.lost_mwh,
            one.last.lost_mwh,
        ][: len(columns)]
        if one.priced != "no"
        else [one.name, "not priced", "not priced"]
        for one in licence.clauses
    ]
    whole = licence.whole
    rows.append(
        Row(
            ["All together", loss(whole), None, fraction(whole.loss_percent), whole.lost_mwh, None][
                : len(columns)
            ],
            "total",
        )
    )
    title = f"{terms.loss} by clause: {case}"
    series = [
        Series("Alone", [one.alone.loss for one in priced]),
        Series("Added last", [one.last.loss for one in priced]),
    ]
    drawn = Chart(
        "bar",
        title,
        [one.name for one in priced],
        series,
        unit,
        "",
        number_format,
        horizontal=True,
        show_values=True,
    )
    left_out = [
        Text(f"{one.name}: {NOT_PRICED[one.priced]}.", "warning")
        for one in licence.clauses
        if one.priced != "yes"
    ]

    def mark(pair: Against, priced: str = "yes") -> str:
        return misses.names(pair.own, pair.base) if priced != "no" else ""

    marks = {
        "Alone rests on a miss of": [*(mark(one.alone, one.priced) for one in licence.clauses), mark(whole)],
        "Added last rests on a miss of": [*(mark(one.last, one.priced) for one in licence.clauses), ""],
    }
    if chart and len(priced) > 1:
        return [drawn, *misses.marked(Table(columns, rows), marks), *left_out]
    return [*misses.marked(Table(columns, rows, title), marks), *left_out]


def _licensed(view: View) -> list[tuple[str, Licence]]:
    """That with the most clauses first."""
    found = [(one.name, one.licence) for one in view.done if one.licence]
    return sorted(found, key=lambda pair: -len(pair[1].clauses))


def first_licence(view: View) -> list[Part]:
    return [
        part
        for case, one in _licensed(view)[:1]
        for part in (*licence_parts(view.terms, case, one, False), Text(NOTE, "note"))
    ]


def by_clause_sheet(view: View) -> Sheet | None:
    parts = [part for case, one in _licensed(view) for part in licence_parts(view.terms, case, one)]
    return Sheet("By clause", "What each clause costs", [Text(NOTE, "note"), *parts]) if parts else None


def missed_sheet(view: View) -> Sheet:
    size, counts, spells = view.steps.size, [], []
    for one in view.done:
        problem = one.own.problem
        missed = {(found.clause, found.site): found for found in one.own.shortfalls()}
        ahead = {
            (found.clause, found.site): len(found.steps) for found in one.own.shortfalls(seeing_ahead=True)
        }
        kept = [
            (clause.name, site.name)
            for site in problem.system.sites_downstream
            for clauses in problem.clauses_at(site.name, size == "hour")
            for clause in clauses
            if size == "hour" or clause.limits_a_long_step
        ]
        for key in dict.fromkeys([*kept, *missed, *ahead]):
            found = missed.get(key) or Shortfall(*key, np.zeros(0, np.intp), np.zeros(0))
            years = len(np.unique(np.searchsorted(one.own.year_starts, found.steps, side="right")))
            row: list[Value] = [one.name, *key, len(found.steps), len(found.steps) / len(view.steps), years]
            counts.append([*row, float(found.volumes.sum()) if found.site else None, ahead.get(key, 0)])
            spells += [[one.name, *key, *spell] for spell in _spells(view.steps, found)]
    if not counts:
        return Sheet(
            "Missed",
            "How often each clause was missed",
            [Text("No case has a clause, and no withdrawal fell short.")],
        )
    names, volume = [Column("Case"), Column("Clause"), Column("Site")], f"Volume ({view.water})"
    columns = [
        *names,
        Column(f"{size.capitalize()}s missed", WHOLE),
        Column(f"Share of all {size}s (%)", PERCENT),
    ]
    columns += [Column("Years with a miss", WHOLE), Column(volume, format_of(row[6] for row in counts))]
    columns += [Column(f"{size.capitalize()}s missed seeing ahead", WHOLE)] * view.done[
        0
    ].own.has_both_operators
    note = (
        "A rule that cannot be met is missed by as little as possible. For a limit on the lake, "
        "the volume is how far it went past."
    )
    note += " Each row is from the outlook that misses it most." * (len(view.done[0].own.outlooks) > 1)
    parts: list[Part] = [Table(columns, [row[: len(columns)] for row in counts]), Text(note, "note")]
    if spells:
        columns = [*names, Column("From"), Column(f"Last {size}"), Column(f"{size.capitalize()}s", WHOLE)]
        columns.append(Column(volume, format_of(row[-1] for row in spells)))
        parts.append(Table(columns, spells, "Every spell of misses", filterable=True))
    return Sheet("Missed", "How often each clause was missed", parts)


def _spells(steps: Steps, missed: Shortfall) -> list[list[Value]]:
    if not len(missed.steps):
        return []
    first = np.flatnonzero(np.diff(missed.steps, prepend=-2) > 1)
    last, size = (
        np.append(first[1:], len(missed.steps)) - 1,
        {"hour": "m", "day": "D", "month": "M"}[steps.size],
    )
    dates = (
        [day.replace("T", " ") for day in labels(steps.starts[missed.steps[at]], size)]
        for at in (first, last)
    )
    return list(
        map(
            list,
            zip(
                *dates,
                (last - first + 1).tolist(),
                np.add.reduceat(missed.volumes, first).tolist(),
                strict=True,
            ),
        )
    )


def clause_facts(licence: Licence) -> list[dict[str, object]]:
    return [
        {"name": one.name, "priced": one.priced}
        | {
            key: value if one.priced != "no" or key.startswith("status") else None
            for how, pair in (("alone", one.alone), ("last", one.last))
            for key, value in (
                (how, pair.penalty),
                (f"lost_gwh_{how}", pair.lost_gwh),
                (f"status_{how}", pair.status),
                (f"rests_on_miss_{how}", pair.rests_on_miss),
            )
        }
        for one in licence.clauses
    ]
