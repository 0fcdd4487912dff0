"""What was read from a flow record, the states made of it, and what they changed in a study."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rorxl.hydrology.study_rows import Placed
from rorxl.hydrology.weather_states import Draw, Scenarios
from rorxl.report.elements import (
    PERCENT,
    WHOLE,
    Chart,
    Column,
    Part,
    Row,
    Series,
    Sheet,
    Table,
    Text,
    Value,
    format_for,
)
from rorxl.series.flow_record import FlowRecord
from rorxl.series.recorded import Recorded
from rorxl.study.names import counted, joined, quoted
from rorxl.system.calendar import MONTHS

RECORD_SHEET, YEARS_SHEET = "Flow record", "Record by year"
_MOST_CHARTED_DAYS = 800
_MOST_GAPS = 10
_MOST_CHARTED_STATES = 5
_MOST_CHARTED_DRAWS = 3
_FLOW = "Mean flow (m3/s)"
_SHOWN_IN = {"Volume": (1e6, "million m3"), "Generation": (1.0, "GWh a step")}


def reading_parts(inflow: FlowRecord | None, recorded: Sequence[Recorded], source: str) -> list[Part]:
    """What was read, in words that let the user see a misreading."""
    parts: list[Part] = [Text(f"No inflow was read from {source}.", "lead")]
    if inflow:
        parts = _inflow_parts(inflow, source)
    for each in recorded:
        values = each.values.dropna()
        first, last = (str(day)[: 7 if each.monthly else 10] for day in values.index[[0, -1]])
        size, unit = _SHOWN_IN.get(each.name, (1.0, "m3/s"))
        parts.append(
            Text(
                f"{each.name}: {len(values):,} {'monthly' if each.monthly else 'daily'} values from {first} "
                f"to {last}, under {joined(map(quoted, each.headings))}, in {each.unit}. The mean is "
                f"{values.mean() / size:,.6g} {unit}."
                + " Each is taken as the volume at its step's end."
                * (each.name == "Volume")
            )
        )
    return parts


def record_charts(inflow: FlowRecord | None, recorded: Sequence[Recorded]) -> list[Chart]:
    """The flows that were read, by day if they are few and otherwise by month."""
    flows = {"Inflow": inflow} if inflow else {}
    flows |= {
        each.name: FlowRecord(each.values, "month" if each.monthly else "day")
        for each in recorded
        if each.name not in _SHOWN_IN
    }
    if not flows:
        return []
    daily = all(each.step == "day" and len(each.flows_m3s) <= _MOST_CHARTED_DAYS for each in flows.values())
    table = pd.DataFrame(
        {name: each.flows_m3s if daily else each.monthly_m3s for name, each in flows.items()}
    )
    series = [
        Series(name, [None if np.isnan(flow) else flow for flow in table[name].tolist()]) for name in flows
    ]
    dates = pd.DatetimeIndex(table.index).strftime("%Y-%m-%d" if daily else "%Y-%m").tolist()
    title = f"What was read, by {'day' if daily else 'month'}"
    return [
        Chart("line", title, dates, series, _FLOW, number_format=format_for(table.fillna(0).to_numpy().max()))
    ]


def _inflow_parts(record: FlowRecord, source: str) -> list[Part]:
    steps = "daily" if record.step == "day" else "monthly"
    column = f', column "{record.column}"' if record.column else ""
    parts: list[Part] = [
        Text(
            f"{record.values:,} {steps} values from {record.show(record.first)} to "
            f"{record.show(record.last)}, {record.missing:,} missing. "
            f"The mean flow is {record.mean_flow_m3s:,.6g} m3/s.",
            "lead",
        ),
        Text(f"Read from {source} ({record.layout}{column}), in {record.unit}."),
    ]
    every = record.gaps
    gaps = sorted(sorted(every, key=lambda gap: -gap.steps)[:_MOST_GAPS], key=lambda gap: gap.first)
    if gaps:
        spans = (" to ".join(dict.fromkeys((record.show(gap.first), record.show(gap.last)))) for gap in gaps)
        which = f"The {len(gaps)} longest of {len(every):,} gaps" if len(every) > len(gaps) else "Gaps"
        parts.append(Text(f"{which}, left out of every mean: {'; '.join(spans)}."))
    return parts + [Text(note, "warning") for note in record.notes]


def scenario_parts(placed: Placed, notes: Sequence[str]) -> list[Part]:
    scenarios = placed.scenarios
    year = scenarios.year
    seasons = "; ".join(
        f"{season}, {year.months_of(season)}" for season in dict.fromkeys(p.season for p in year.periods)
    )
    first, last = (scenarios.label(each) for each in (scenarios.years[0], scenarios.years[-1]))
    draws = scenarios.draws[:_MOST_CHARTED_DRAWS]
    span = f"each {_kind_of_draw(scenarios)}" if len(scenarios.draws) > 1 else "the whole year"
    subject = f" of {placed.reservoir}" * (len(placed.sites) > 1)
    together = f", at {joined(placed.sites)} together" * (len(placed.sites) > 1)
    return [
        Text("Weather states", "heading"),
        Text(f"The water year begins in {MONTHS[year.start - 1]}. Seasons: {seasons}."),
        Text(
            f"{len(scenarios.years)} whole water years, {first} to {last}, are sorted into "
            f"{counted(len(scenarios.names), 'state')} by the flow of {span}{together}. The expected "
            f"inflow{subject} is {scenarios.mean_m3s:,.6g} m3/s: the record's "
            f"mean{' over the months that all share' * bool(together)}, with each month of the calendar "
            "counted by its length."
        ),
        *(Text(note, "warning") for note in notes),
        *(_years_chart(scenarios, draw) for draw in draws[:1]),
        _months_chart(scenarios),
        _chances_table(scenarios),
        *(_inflows_table(placed, site) for site in placed.sites),
        *(_years_chart(scenarios, draw) for draw in draws[1:]),
    ]


def years_sheet(placed: Placed) -> Sheet:
    """Enough to work every probability and inflow out again."""
    scenarios, several = placed.scenarios, len(placed.sites) > 1
    columns = [Column("Water year")]
    columns += [Column(f"State, {_name_of(scenarios, draw)}") for draw in scenarios.draws]
    for site, its in placed.sites.items():
        number_format = format_for(float(np.median(np.abs(its.record_m3s))) or 1.0)
        columns += [
            Column(f"{f'{site}, ' * several}{period.name} (m3/s)", number_format)
            for period in its.year.periods
        ]
    flows = np.hstack([its.record_m3s for its in placed.sites.values()])
    rows = [
        [
            scenarios.label(year),
            *(scenarios.names[draw.states[at]] for draw in scenarios.draws),
            *flows[at].tolist(),
        ]
        for at, year in enumerate(scenarios.years)
    ]
    scales = joined(f"{its.scale:.6f}{f' at {site}' * several}" for site, its in placed.sites.items())
    rule = f"A state's flow in a period is the mean of its years' flows, times {scales}."
    return Sheet(YEARS_SHEET, "The record's water years", [Text(rule), Table(columns, rows, filterable=True)])


def _kind_of_draw(scenarios: Scenarios) -> str:
    by_season = tuple(draw.periods[0] for draw in scenarios.draws) == scenarios.year.season_starts
    return "season" if by_season else "run of periods between the study's draws"


def _name_of(scenarios: Scenarios, draw: Draw) -> str:
    periods = [scenarios.year.periods[index] for index in draw.periods]
    if len(scenarios.draws) == 1:
        return "whole year"
    if _kind_of_draw(scenarios) == "season":
        return f"{periods[0].season} season"
    return " to ".join(dict.fromkeys((periods[0].name, periods[-1].name)))


def _charted_states(scenarios: Scenarios) -> list[int]:
    """Wettest first, as their lines lie. Of many states, the ends and some between."""
    count = len(scenarios.names)
    return [round(state) for state in np.linspace(count - 1, 0, min(count, _MOST_CHARTED_STATES))]


def _years_chart(scenarios: Scenarios, draw: Draw) -> Chart:
    means = dict(zip(scenarios.years, scenarios.mean_by_year(draw.periods).tolist(), strict=True))
    years = range(scenarios.years[0], scenarios.years[-1] + 1)
    hours = scenarios.year.hours[draw.periods]
    levels = np.average(scenarios.flows_m3s[:, draw.periods], axis=1, weights=hours)
    series = [Series("Record", [means.get(year) for year in years])]
    series += [
        Series(scenarios.names[state], [float(levels[state])] * len(years))
        for state in _charted_states(scenarios)
    ]
    return Chart(
        "line",
        f"The record beside the states: {_name_of(scenarios, draw)}",
        [str(year) for year in years],
        series,
        _FLOW,
        "Water year, by the year in which it ends",
        format_for(max(means.values())),
    )


def _months_chart(scenarios: Scenarios) -> Chart:
    year = scenarios.year
    hours = year.month_shares() * year.hours[:, None]
    by_month = scenarios.flows_m3s @ (hours / hours.sum(axis=0))
    series = [Series("Record, mean", [float(scenarios.monthly_m3s[month - 1]) for month in year.months])]
    series += [
        Series(scenarios.names[state], by_month[state].tolist()) for state in _charted_states(scenarios)
    ]
    months = [MONTHS[month - 1][:3] for month in year.months]
    return Chart("line", "Through the year", months, series, _FLOW, number_format=format_for(by_month.max()))


def _chances_table(scenarios: Scenarios) -> Table:
    shares: dict[tuple[str, str | None], dict[str, float]] = {}
    for chance in scenarios.chances:
        shares.setdefault((chance.period, chance.after), {})[chance.state] = chance.probability
    rows: list[list[Value]] = [
        [period + (f", after {after}" if after else ""), *(its.get(name, 0.0) for name in scenarios.names)]
        for (period, after), its in shares.items()
    ]
    return Table(
        [Column("Drawn in"), *(Column(name, PERCENT) for name in scenarios.names)], rows, "Probabilities"
    )


def _inflows_table(placed: Placed, site: str) -> Table:
    year, volumes = placed.scenarios.year, placed.volumes(site)
    number_format = format_for(np.abs(volumes).mean())
    columns = [Column("Period"), *(Column(name, number_format) for name in placed.scenarios.names)]
    rows: list[Sequence[Value] | Row] = [
        [period.name, *by_state.tolist(), period.hours]
        for period, by_state in zip(year.periods, volumes.T, strict=True)
    ]
    return Table([*columns, Column("Hours", WHOLE)], rows, f"Inflows to {site} ({placed.water_unit})")
