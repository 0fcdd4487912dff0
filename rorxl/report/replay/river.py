"""Natural against released flow, and what the river gets by the day and by the hour."""

from collections.abc import Sequence

import numpy as np

from rorxl.analysis.replay import river
from rorxl.replay.steps import month_of
from rorxl.report.elements import Chart, Column, Part, Row, Series, Sheet, Table, Text, Value
from rorxl.report.replay.view import View, against_natural, cells, format_of, labels, long_date, over_time
from rorxl.report.styles import GREY
from rorxl.system.calendar import MONTHS
from rorxl.tree.tree import Array

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
Named = Sequence[tuple[str, Array]]


def _chart(
    view: View, title: str, categories: Sequence[str | float], named: Named, across: str = ""
) -> Chart:
    series = against_natural(named)
    number_format = format_of(value for one in series for value in one.values)
    return Chart(
        "line",
        title,
        categories,
        series,
        f"Flow ({view.flow_unit})",
        across,
        number_format,
    )


def months_in_order(view: View) -> list[int]:
    """From that in which the study's year starts, and only those in the record. January is 0."""
    present = set(month_of(view.steps.starts[view.every("M")]).tolist())
    return [
        month
        for month in np.roll(np.arange(12), 1 - view.system.settings.first_month).tolist()
        if month in present
    ]


def flows_sheet(view: View) -> Sheet:
    size = view.drawn_by
    first, month, order = view.every(size), month_of(view.steps.starts), months_in_order(view)
    parts: list[Part] = [Text(view.whose, "note")] * bool(view.whose)
    for site in (site.name for site in view.charted_sites):
        by_step, hours = view.flows(site, view.charted), view.steps.hours
        means = [
            (name, np.bincount(month, flow * hours)[order] / np.bincount(month, hours)[order])
            for name, flow in by_step
        ]
        curves = [(name, river.duration_curve(flow, hours)) for name, flow in by_step]
        title = f"Natural and released flow at {site}"
        parts += [
            over_time(
                f"{title}, by {'day' if size == 'D' else 'month'}",
                view.steps.starts[first],
                size,
                against_natural(view.flows(site, view.charted, first), broad=False),
                f"Flow ({view.flow_unit})",
            ),
            _chart(view, f"{title}: the mean of each month", [MONTHS[at][:3] for at in order], means),
            _chart(
                view,
                f"Flow duration at {site}",
                list(map(str, river.EXCEEDED)),
                curves,
                f"Share of {view.steps.size}s with this flow or more (%)",
            ),
        ]
    note = (
        "Natural flow is the sum of the inflows at and above the site, before losses. "
        "Release is all that goes down the river."
    )
    return Sheet("Flows", "Natural against released flow", [*parts, Text(note, "note")])


def river_sheet(view: View) -> Sheet | None:
    if view.steps.size == "month":
        return None
    days = view.every("D")
    dates, years = (
        view.steps.starts[days].astype("datetime64[D]"),
        view.steps.years(view.system.settings.first_month)[days],
    )
    unit, order = view.flow_unit, months_in_order(view)
    parts: list[Part] = [Text(view.whose, "note")] * bool(view.whose)
    by_year: list[list[Value]] = []
    for site in view.sites:
        measured = [
            (name, river.by_day(dates, flow, years)) for name, flow in view.flows(site.name, view.done, days)
        ]
        daily = [one for _, one in measured]
        rows = _hourly_rows(view, site.name) if view.steps.size == "hour" else []
        rows += [
            Row(["From day to day"], "section"),
            _row(f"Yearly flood peak, median ({unit})", [float(np.median(one.peaks)) for one in daily]),
            Row(
                [
                    "Its usual date",
                    *(long_date(np.datetime64("2001-01-01") + one.usual_peak_day)[:-5] for one in daily),
                ]
            ),
            _row(
                f"Yearly seven-day low, median ({unit})",
                [float(np.median(one.seven_day_lows)) for one in daily],
            ),
            Row(["Flashiness", *(one.flashiness for one in daily)], number_format="0.000"),
            Row([f"Median daily flow ({unit})"], "section"),
        ]
        in_flow = format_of(value for one in daily for value in cells(one.monthly_medians))
        rows += [
            Row([MONTHS[at], *(float(one.monthly_medians[at]) for one in daily)], number_format=in_flow)
            for at in order
        ]
        parts.append(
            Table([Column(f"Below {site.name}"), *(Column(name, "0") for name, _ in measured)], rows)
        )
        if site in view.charted_sites:
            shown = [
                measured[0],
                *(pair for pair, one in zip(measured[1:], view.done, strict=True) if one in view.charted),
            ]
            medians = [(name, one.monthly_medians[order]) for name, one in shown]
            parts.append(
                _chart(
                    view, f"Median daily flow below {site.name}", [MONTHS[at][:3] for at in order], medians
                )
            )
        for name, one in measured:
            columns = (
                labels(one.year_starts),
                one.peaks.tolist(),
                labels(one.peak_dates),
                one.seven_day_lows.tolist(),
            )
            by_year += [[site.name, name, *year] for year in zip(*columns, strict=True)]
    note = (
        "Flashiness is the Richards-Baker index: the sum of the changes in flow over the sum of the flows. "
        "Another way to operate may cost the same and treat the river differently."
    )
    note += " The record's flow steps at midnight, which makes the natural flow's fall and rise." * (
        view.steps.size == "hour"
    )
    headers = [
        *map(Column, ("Site", "Flow", "Year from")),
        Column(f"Flood peak ({unit})", format_of(row[3] for row in by_year)),
    ]
    headers += [Column("Its date"), Column(f"Seven-day low ({unit})", format_of(row[5] for row in by_year))]
    parts += [Text(note, "note"), Table(headers, by_year, "Every year", filterable=True)]
    return Sheet("River gets", "What the river gets", parts)


def _row(label: str, values: Sequence[float]) -> Row:
    return Row([label, *values], number_format=format_of(values))


def _hourly_rows(view: View, site: str) -> list[Row]:
    unit, hourly = view.flow_unit, [river.by_hour(flow) for _, flow in view.flows(site, view.done)]
    return [
        Row(["From hour to hour"], "section"),
        _row(f"Daily range, median ({unit})", [one.median_daily_range for one in hourly]),
        _row(f"Daily range, widest ({unit})", [one.widest_daily_range for one in hourly]),
        _row(f"Fastest fall ({unit} per hour)", [one.fastest_fall for one in hourly]),
        _row(f"Fastest fall within a day ({unit} per hour)", [one.fastest_fall_in_day for one in hourly]),
        _row(f"Fastest rise ({unit} per hour)", [one.fastest_rise for one in hourly]),
        Row(["Flashiness", *(one.flashiness for one in hourly)], number_format="0.000"),
    ]


def weeks_sheet(view: View) -> Sheet | None:
    steps, site = view.steps, view.sites[-1].name
    if steps.price is None or steps.weekday is None:
        return None
    # The case with the most clauses, and its comparison.
    case = max(
        view.compared or view.done, key=lambda one: len({line.name for line in one.case.problem.clauses})
    )
    flows = view.flows(site, (one for one in view.done if one.name in (case.name, case.case.compare_with)))
    per_mwh = f"Price ({view.study.currency} per MWh)".replace("( ", "(")
    parts: list[Part] = []
    for name, week in river.telling_weeks(steps.natural[site]).items():
        # A line chart, since LibreOffice would draw a scatter chart's natural flow over the releases.
        hours = [
            f"  {_WEEKDAYS[day]} {hour:02}:00  "
            for day, hour in zip(steps.weekday[week], steps.hour_of_day[week], strict=True)
        ]
        title = f"{name} at {site}, from {long_date(steps.starts[week.start])}"
        prices = [Series("Price", cells(steps.price[week]), colour=GREY)]
        in_price = format_of(prices[0].values)
        parts += [
            _chart(view, title, hours, [(label, flow[week]) for label, flow in flows]),
            Chart("line", "The price in those hours", hours, prices, per_mwh, "", in_price, short=True),
        ]
    note = (
        "The flood week and the dry week are the wettest and the driest seven days of the "
        "record, and the typical week the median. Steps has every case."
    )
    note += (
        " The prices are of another year, and the days of the week are theirs, not the record's."
        * view.history.repeats_prices
    )
    return Sheet("Weeks", "Three weeks, hour by hour", [Text(note, "note"), *parts])
