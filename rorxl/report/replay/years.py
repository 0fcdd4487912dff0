"""The loss by year and by month, the worst drought, and firm energy."""

from typing import Literal

import numpy as np

from rorxl.analysis.replay import river
from rorxl.analysis.replay.replayed import Replayed
from rorxl.replay.run import Totals
from rorxl.replay.steps import month_of
from rorxl.report.elements import PERCENT, WHOLE, Chart, Column, Part, Series, Sheet, Table, Text, Value
from rorxl.report.headers import money_format
from rorxl.report.replay import misses
from rorxl.report.replay.river import months_in_order
from rorxl.report.replay.view import View, cells, format_of, labels, long_date, table_of
from rorxl.system.calendar import MONTHS
from rorxl.tree.tree import Array

_MOST_BARS = 60


def _measure(view: View, totals: Totals) -> Array:
    """So that more is worse."""
    return totals.cost if view.terms.is_money else -totals.hydro_gwh


def years_sheet(view: View) -> Sheet:
    terms, first = view.terms, view.done[0].own.year_starts
    starts = labels(view.steps.starts[first])
    names = [day[:4] if view.system.settings.first_month == 1 else day[:7] for day in starts]

    def by_year(own: Replayed) -> Array:
        return own.by_year(lambda totals: _measure(view, totals))

    losses = {one.name: by_year(one.own) - by_year(one.base) for one in view.compared if one.base}
    sign = -1 if terms.sells or not terms.is_money else 1
    totals = {one.name: sign * by_year(one.own) + 0.0 for one in view.done}
    noun, drawn = (terms.loss, losses) if losses else (terms.total, totals)
    series = [Series(one.name, cells(drawn[one.name])) for one in view.charted if one.name in drawn]
    in_loss, in_total = (
        money_format(value for one in kind.values() for value in cells(one)) for kind in (drawn, totals)
    )
    kind: Literal["bar", "line", "scatter"] = "bar" if len(names) * len(series) <= _MOST_BARS else "line"
    chart = Chart(kind, f"{noun} by year", names, series, terms.unit, "", in_loss)
    days = (np.add.reduceat(view.steps.hours, first) / 24).tolist()
    natural = view.flow(view.steps.natural[view.sites[-1].name], first).tolist()
    columns = [
        Column("Case"),
        Column("Year from"),
        Column("Days", WHOLE),
        Column(f"Natural flow ({view.flow_unit})", format_of(natural)),
    ]
    columns += [Column(f"{terms.total} ({terms.unit})", in_total)] * terms.is_money
    columns += [Column(f"{terms.loss} ({terms.unit})", in_loss)] * bool(losses)
    columns += [Column("Hydro energy (GWh)", format_of(one.own.hydro_gwh for one in view.done))]
    has_load = terms.total == "Cost"
    columns += [Column("Unmet demand (GWh)", "#,##0.0")] * has_load
    lakes = [site for site in view.sites if site.stores]
    columns += [
        Column(f"{lake.name} at the end ({view.water})", format_of([lake.capacity])) for lake in lakes
    ]
    rows: list[list[Value]] = []
    for one in view.done:
        for at, year in enumerate(one.years()):
            row: list[Value] = [
                one.name,
                starts[at],
                days[at],
                natural[at],
                *[float(totals[one.name][at])] * terms.is_money,
            ]
            row += [float(losses[one.name][at]) if one.name in losses else None] * bool(losses)
            rows.append(
                [
                    *row,
                    year["hydro_gwh"],
                    *[year["unmet_gwh"]] * has_load,
                    *(year["end_volume"].get(lake.name) for lake in lakes),
                ]
            )
    note = "Each year has its own totals, with no value on the water that it leaves to the next."
    note += " Outlooks are weighted by their probability." * (len(view.done[0].own.outlooks) > 1)
    parts: list[Part] = [chart] if len(names) > 1 else []
    marks = [
        misses.mark(one.own, one.base, one.own.in_year(at)) for one in view.done for at in range(len(first))
    ]
    parts += [*_by_month(view), *misses.marked(Table(columns, rows, "Every year"), marks), Text(note, "note")]
    return Sheet("Years", "By year and by month", parts)


def _by_month(view: View) -> list[Part]:
    terms, month, order = view.terms, month_of(view.steps.starts), months_in_order(view)
    count = np.bincount(month[view.every("M")])[order]

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(month, values)[order] / count)

    pairs = [(one.name, one.own.by_step, one.base.by_step) for one in view.compared if one.base]
    if not pairs:
        return []
    losses = {name: mean(_measure(view, own) - _measure(view, base)) for name, own, base in pairs}
    mwh = {name: 1e3 * mean(base.hydro_gwh - own.hydro_gwh) for name, own, base in pairs if terms.is_money}
    number_format = money_format(value for one in losses.values() for value in cells(one))
    series = [Series(one.name, cells(losses[one.name])) for one in view.charted if one.name in losses]
    chart = Chart(
        "bar",
        f"{terms.loss} in the average month",
        [MONTHS[at][:3] for at in order],
        series,
        terms.unit,
        "",
        number_format,
    )
    columns = [Column("Case"), Column("Month"), Column(f"{terms.loss} ({terms.unit})", number_format)]
    columns += [Column("Energy lost (MWh)", WHOLE)] * bool(mwh)
    rows: list[list[Value]] = [
        [name, MONTHS[one], float(values[at]), *([float(mwh[name][at])] if mwh else [])]
        for name, values in losses.items()
        for at, one in enumerate(order)
    ]
    note = f"A month can gain from water that the comparison keeps for another. {view.whose}".strip()
    marks = [misses.mark(one.own, one.base, month == at) for one in view.compared for at in order]
    return [chart, *misses.marked(Table(columns, rows), marks), Text(note, "note")]


def drought_sheet(view: View) -> Sheet | None:
    terms, first, site = view.terms, view.every("M"), view.sites[-1].name
    months = view.steps.by_month()
    natural, dry = months.natural[site], river.worst_drought(months.natural[site], months.hours)
    if len(months) < 12 or natural.sum() <= 0:
        return None
    monthly = {one.name: one.own.by_step.over(first) for one in view.done}
    parts: list[Part] = [Text("No month is far below the mean flow, so the record has no drought.", "lead")]
    if dry.stop > dry.start:
        share = natural[dry].sum() / months.hours[dry].sum() / (natural.sum() / months.hours.sum())
        dates = [long_date(months.starts[at], with_day=False) for at in (dry.start, dry.stop - 1)]
        lead = (
            f"The worst drought runs from {dates[0]} to {dates[1]}, "
            f"when the river at {site} has {share:.0%} of its mean flow."
        )
        during = np.isin(
            view.steps.starts.astype("datetime64[M]"), months.starts[dry].astype("datetime64[M]")
        )
        marks = [misses.mark(one.own, one.base, during) for one in view.done]
        parts = [Text(lead, "lead"), *misses.marked(_in_drought(view, monthly, dry), marks)]
    whole = np.flatnonzero(
        months.hours / 24
        == (
            months.starts.astype("datetime64[M]")
            + 1
            - months.starts.astype("datetime64[M]").astype("datetime64[D]")
        ).astype(int)
    )
    rows: list[list[Value]] = []
    for one in view.done:
        hydro, mean = (
            monthly[one.name].hydro_gwh[whole],
            float(monthly[one.name].hydro_gwh.sum()) / one.own.years,
        )
        if least := river.least_in_twelve_months(hydro):
            mw = 1e3 * hydro / months.hours[whole]
            start = long_date(months.starts[whole[least[0]]], with_day=False)
            rows.append(
                [
                    one.name,
                    least[1],
                    start,
                    least[1] / mean if mean else None,
                    float(np.quantile(mw, 0.05)),
                    float(mw.min()),
                ]
            )
    in_mw = format_of(row[4] for row in rows)
    columns = [
        Column("Case"),
        Column("Firm energy (GWh a year)", format_of(row[1] for row in rows)),
        Column("In the twelve months from"),
    ]
    columns += [
        Column("Share of the mean (%)", PERCENT),
        Column("Output in 95% of months (MW)", in_mw),
        Column("In the worst month (MW)", in_mw),
    ]
    note = (
        f"The worst drought is the run of months in which the river falls furthest behind "
        f"{river.DROUGHT:.0%} of its mean flow. Firm energy is the least hydro energy in any twelve months, "
        f"with the dam run for its {terms.total.lower()} and not for firmness. {view.whose}"
    )
    parts += (
        misses.marked(Table(columns, rows, "Firm energy"), [misses.mark(one.own) for one in view.done])
        if rows
        else []
    )
    return Sheet("Drought", "The worst drought, and firm energy", [*parts, Text(note.strip(), "note")])


def _in_drought(view: View, monthly: dict[str, Totals], dry: slice) -> Table:
    terms, lakes = view.terms, [site for site in view.sites if site.stores]
    rows: list[list[Value]] = []
    for one in view.done:
        own, base = monthly[one.name], monthly.get(one.case.compare_with or "")
        loss = float((_measure(view, own) - _measure(view, base))[dry].sum()) if base else None
        lowest = [float(own.sites[lake.name].end_volume[dry].min()) for lake in lakes]
        unmet = [float(own.unmet_gwh[dry].sum())] * (terms.total == "Cost")
        rows.append([one.name, loss, float(own.hydro_gwh[dry].sum()), *unmet, *lowest])
    headers = [
        f"{terms.loss} ({terms.unit})",
        "Hydro energy (GWh)",
        *["Unmet demand (GWh)"] * (terms.total == "Cost"),
    ]
    headers += [f"{lake.name} at its lowest month's end ({view.water})" for lake in lakes]
    by_column = zip(["Case", *headers], zip(*rows, strict=True), strict=True)
    return table_of(
        [
            (header, "General" if header == "Case" else format_of(values), values)
            for header, values in by_column
        ],
        "Over those months",
    )
