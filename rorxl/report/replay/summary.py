"""The first sheet of a replay: what the rule costs on the real river, beside what the plan said."""

from collections.abc import Sequence

from rorxl.analysis.replay.replayed import Replayed
from rorxl.analysis.replay.results import CaseReplay
from rorxl.report import words
from rorxl.report.elements import PERCENT, WHOLE, Chart, Part, Series, Sheet, Text, Value
from rorxl.report.headers import money_format
from rorxl.report.replay import clauses, misses, remarks, why
from rorxl.report.replay.causes import set_by
from rorxl.report.replay.view import View, format_of, table_of


def summary_sheet(view: View) -> Sheet:
    study, (_, *others) = view.study, _stories(view)
    parts: list[Part] = [Text(study.note, "note")] if study.note else []
    parts += [
        *headline(view),
        *_chart(view),
        *_table(view),
        *_cost_table(view),
        Text(remarks.method(view), "note"),
    ]
    parts += clauses.first_licence(view)
    parts += remarks.troubles(view)
    for one in (one for one in others if one.own.outlooks):
        parts += [Text(one.name + (f" against {one.case.compare_with}" if one.base else ""), "heading")]
        parts += [
            Text(_verdict(view, one)),
            *map(Text, why.explained(view, one)),
            *remarks.on_case(view, one),
            *map(Text, set_by(view, one)),
        ]
    parts += remarks.on_the_record(view)
    if study.warnings:
        parts += [
            Text("Warnings about the inputs", "heading"),
            *(Text(str(one), "warning") for one in study.warnings),
        ]
    return Sheet("Replay" if view.system.periods else "Summary", study.name, parts)


def brief(view: View) -> list[Part]:
    """The first sheet, cut down for a terminal."""
    parts: list[Part] = [Text(view.study.name, "heading")]
    parts += [Text(view.study.note, "note")] if view.study.note else []
    said = [*headline(view), *_table(view), *_cost_table(view), *clauses.first_licence(view)]
    others = [text for one in _stories(view)[1:] for text in remarks.on_case(view, one)]
    others += [Text(text) for one in _stories(view)[1:] for text in set_by(view, one)]
    return [*parts, *said, *(text for text in dict.fromkeys(others) if text not in said)]


def _stories(view: View) -> list[CaseReplay]:
    return [one for one in view.results.cases if one.base] or list(view.results.cases)


def headline(view: View) -> list[Part]:
    first = _stories(view)[0]
    told = map(Text, why.explained(view, first))
    return [
        Text(_verdict(view, first), "lead"),
        *told,
        *remarks.cautions(view, first),
        *map(Text, set_by(view, first)),
    ]


def _verdict(view: View, one: CaseReplay) -> str:
    terms, own, against, other = view.terms, one.own, one.against, one.case.compare_with
    rule = words.licence_words(one.case.problem)
    subject = one.name if one.name.casefold() == rule else f"{one.name} ({rule})"
    if own.hydro_gwh is None:
        return f"{subject} {remarks.STATUS[own.status]}."
    span = f"{remarks.span(view)}, {subject}"
    if against is None or against.loss is None:
        total = own.hydro_gwh if own.cost is None else terms.signed(own.cost) or 0.0
        verb = "makes" if not terms.is_money else "earns" if terms.sells else "costs"
        lacking = (
            f" {other} {remarks.STATUS[against.base.status]}, so there is no comparison." if against else ""
        )
        return f"{span} {verb} {terms.amount(total)} a year.{lacking}"
    if against.loss == 0:
        return f"{span} {'makes as much energy' if not terms.is_money else 'comes to the same'} as {other}."
    amount, worse = terms.amount(abs(against.loss)), against.loss > 0
    share = (
        ""
        if against.loss_percent is None
        else f", or {abs(against.loss_percent):,.1f}% of {terms.percent_of}"
    )
    if terms.total == "Cost":
        return f"{span} costs {amount} a year {'more' if worse else 'less'} than {other}{share}."
    what = terms.loss.lower() if worse else terms.loss.lower().replace("lost", "extra")
    return f"{span} means {what} of {amount} a year against {other}{share}."


def _chart(view: View) -> list[Part]:
    terms = view.terms
    pairs = [(one.name, against) for one in view.compared if (against := one.against)]
    names, title = [name for name, _ in pairs], terms.loss
    if not pairs:
        names, title = [one.name for one in view.done], terms.total
        series = [
            Series(
                title,
                [terms.signed(one.own.cost) if terms.is_money else one.own.hydro_gwh for one in view.done],
            )
        ]
    elif terms.measure == "cost":
        series = [
            Series("The replay", [one.penalty for _, one in pairs]),
            Series("The replay, seeing ahead", [one.penalty_seeing_ahead for _, one in pairs]),
            Series("The plan", [one.plan_penalty for _, one in pairs]),
        ]
    elif terms.measure == "revenue":
        parts = [one.energy_and_timing or (None, None) for _, one in pairs]
        series = [Series("In all", [one.penalty for _, one in pairs])]
        series += [
            Series(name, [part[at] for part in parts])
            for at, name in enumerate(("Lost energy", "Lost timing"))
        ]
    else:
        series = [Series(title, [one.loss for _, one in pairs])]
    number_format = money_format(value for one in series for value in one.values)
    chart = Chart(
        "bar",
        f"{title} by case",
        names,
        series,
        f"{terms.unit} a year",
        "",
        number_format,
        horizontal=True,
        show_values=True,
    )
    return [chart] if pairs or len(names) > 1 else []


def _mark(own: Replayed, base: Replayed | None = None) -> str:
    """The row may have figures for the operator who sees ahead too, whose misses can differ."""
    ahead = misses.names(own, base, seeing_ahead=True)
    return misses.labelled(
        (misses.mark(own, base), ""), (ahead * (ahead != misses.names(own, base)), "seeing ahead")
    )


def _table(view: View) -> list[Part]:
    terms, cases = view.terms, view.results.cases
    figures = [one.figures() for one in cases]
    unit, both = f"{terms.unit} a year", terms.measure == "cost"

    def column(key: str, times: float = 1.0) -> list[Value]:
        return [None if one[key] is None else one[key] * times for one in figures]

    percent = [
        None if not one.against or one.against.loss_percent is None else one.against.loss_percent / 100
        for one in cases
    ]
    columns: list[tuple[str, str, Sequence[Value]]] = [
        ("Case", "General", [one.name for one in cases]),
        ("Compared with", "General", [one.case.compare_with for one in cases]),
        ("Status", "General", [None if one.own.outlooks else one.own.status for one in cases]),
        (f"{terms.total} ({unit})", "", [terms.signed(one.own.cost) for one in cases]),
        (f"{terms.loss} ({unit})", "", column("penalty")),
    ]
    hydro = [("Hydro energy (GWh a year)", format_of(column("hydro_gwh")), column("hydro_gwh"))]
    lost = [("Energy lost (MWh a year)", WHOLE, column("lost_gwh", 1e3))]
    share = [(f"{terms.loss} (%)", PERCENT, percent)]
    if both:
        columns += [
            *share,
            (f"{terms.loss} seeing ahead ({unit})", "", column("penalty_seeing_ahead")),
            (f"{terms.loss} in the plan ({unit})", "", column("plan_penalty")),
            *hydro,
        ]
    elif terms.is_money:
        columns += [
            *share,
            (f"From lost energy ({unit})", money_format(column("penalty")), column("penalty_from_energy")),
            (f"From lost timing ({unit})", money_format(column("penalty")), column("penalty_from_timing")),
            *hydro,
            *lost,
        ]
    else:
        columns += [*hydro, *lost, *share]
    return misses.marked(table_of(columns, "Every case"), [_mark(one.own, one.base) for one in cases])


def _cost_table(view: View) -> list[Part]:
    terms, done = view.terms, [one for one in view.done if one.own.has_both_operators]
    if not done:
        return []
    unit, own = f"{terms.money} a year", [one.own for one in done]
    in_money, sign = money_format(one.cost for one in own), -1 if terms.sells else 1
    left = [sign * -(one.water_left or 0.0) + 0.0 for one in own]
    totals = [terms.signed(one.cost) or 0.0 for one in own]
    columns: list[tuple[str, str, Sequence[Value]]] = [
        ("Case", "General", [one.name for one in done]),
        (
            f"Over the record ({unit})",
            in_money,
            [total - water for total, water in zip(totals, left, strict=True)],
        ),
        (f"Correction for the water left at the end ({unit})", in_money, left),
        (f"{terms.total} ({unit})", in_money, totals),
        (f"Seeing ahead ({unit})", in_money, [terms.signed(one.cost_seeing_ahead) for one in own]),
        (f"In the plan ({unit})", in_money, [terms.signed(one.plan_cost) for one in own]),
        (
            "Unmet demand (GWh a year)",
            format_of(one.unmet_gwh for one in own),
            [None if terms.sells else one.unmet_gwh for one in own],
        ),
    ]
    return misses.marked(table_of(columns, f"The {terms.total.lower()} of each case"), list(map(_mark, own)))
