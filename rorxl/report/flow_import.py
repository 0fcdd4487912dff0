"""What was read from a flow record, the states made of it, and what they changed in a study."""

from collections.abc import Sequence

import numpy as np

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
from rorxl.study import inputs
from rorxl.study.fields import SHEETS
from rorxl.study.names import counted
from rorxl.system.calendar import MONTHS

RECORD_SHEET, YEARS_SHEET, CHANGES_SHEET = "Flow record", "Record by year", "Before the import"
_MOST_GAPS = 10
_MOST_CHARTED_STATES = 5
_MOST_CHARTED_DRAWS = 3
_FLOW = "Mean flow (m3/s)"


def reading_parts(record: FlowRecord, source: str) -> list[Part]:
    """What was read, in words that let the user see a misreading."""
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
    gaps = sorted(sorted(record.gaps, key=lambda gap: -gap.steps)[:_MOST_GAPS], key=lambda gap: gap.first)
    if gaps:
        spans = (" to ".join(dict.fromkeys((record.show(gap.first), record.show(gap.last)))) for gap in gaps)
        which = (
            f"The {len(gaps)} longest of {len(record.gaps):,} gaps"
            if len(record.gaps) > len(gaps)
            else "Gaps"
        )
        parts.append(Text(f"{which}, left out of every mean: {'; '.join(spans)}."))
    return parts + [Text(note, "note") for note in record.notes]


def scenario_parts(placed: Placed, notes: Sequence[str]) -> list[Part]:
    scenarios = placed.scenarios
    year = scenarios.year
    seasons = "; ".join(
        f"{season}, {year.months_of(season)}" for season in dict.fromkeys(p.season for p in year.periods)
    )
    first, last = (scenarios.label(each) for each in (scenarios.years[0], scenarios.years[-1]))
    draws = scenarios.draws[:_MOST_CHARTED_DRAWS]
    return [
        Text("Weather states", "heading"),
        Text(f"The water year begins in {MONTHS[year.start - 1]}. Seasons: {seasons}."),
        Text(
            f"{len(scenarios.years)} whole water years, {first} to {last}, are sorted into "
            f"{counted(len(scenarios.names), 'state')} by the flow of "
            f"{'each ' + _kind_of_draw(scenarios) if len(scenarios.draws) > 1 else 'the whole year'}. "
            f"The expected inflow is {scenarios.mean_m3s:,.6g} m3/s: the record's mean, with each month of "
            "the calendar counted by its length."
        ),
        *(Text(note, "warning") for note in notes),
        *(_years_chart(scenarios, draw) for draw in draws[:1]),
        _months_chart(scenarios),
        _chances_table(scenarios),
        _inflows_table(placed),
        *(_years_chart(scenarios, draw) for draw in draws[1:]),
    ]


def years_sheet(scenarios: Scenarios) -> Sheet:
    """Enough to work every probability and inflow out again."""
    number_format = format_for(float(np.median(np.abs(scenarios.record_m3s))) or 1.0)
    columns = [Column("Water year")]
    columns += [Column(f"State, {_name_of(scenarios, draw)}") for draw in scenarios.draws]
    columns += [Column(f"{period.name} (m3/s)", number_format) for period in scenarios.year.periods]
    rows = [
        [
            scenarios.label(year),
            *(scenarios.names[draw.states[at]] for draw in scenarios.draws),
            *flows.tolist(),
        ]
        for at, (year, flows) in enumerate(zip(scenarios.years, scenarios.record_m3s, strict=True))
    ]
    rule = f"A state's flow in a period is the mean of its years' flows, times {scenarios.scale:.6f}."
    return Sheet(YEARS_SHEET, "The record's water years", [Text(rule), Table(columns, rows, filterable=True)])


def changes_sheet(replaced: Sequence[inputs.Row], own_cells: Sequence[Sequence[Value]]) -> Sheet:
    parts: list[Part] = []
    for name in dict.fromkeys(row.sheet for row in replaced):
        fields = SHEETS[name].fields
        rows = [
            [row.maybe(field.name) if field.numeric else row.text(field.name) for field in fields]
            for row in replaced
            if row.sheet == name
        ]
        parts.append(
            Table([Column(field.header) for field in fields], rows, f"{name} rows that were replaced")
        )
    if own_cells:
        columns = [Column(header) for header in ("Cell", "In the row", "Under", "Held")]
        parts.append(Table(columns, own_cells, "Your own notes and columns on the input sheets"))
    return Sheet(CHANGES_SHEET, "What the study held before the import", parts)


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


def _inflows_table(placed: Placed) -> Table:
    year, volumes = placed.scenarios.year, placed.volumes
    number_format = format_for(np.abs(volumes).mean())
    columns = [Column("Period"), *(Column(name, number_format) for name in placed.scenarios.names)]
    rows: list[Sequence[Value] | Row] = [
        [period.name, *by_state.tolist(), period.hours]
        for period, by_state in zip(year.periods, volumes.T, strict=True)
    ]
    return Table(
        [*columns, Column("Hours", WHOLE)], rows, f"Inflows to {placed.reservoir} ({placed.water_unit})"
    )
