"""Put a record's states and inflows into a study's rows, and say what that changes."""

from dataclasses import dataclass

import numpy as np

from rorxl.errors import Finding, InputError
from rorxl.hydrology.water_year import (
    Array,
    Span,
    WaterYear,
    is_cut,
    overlaps,
    place_year,
    propose_year,
    recut,
)
from rorxl.hydrology.weather_states import Scenarios, make_scenarios, monthly_means
from rorxl.series.flow_record import FlowRecord
from rorxl.series.flow_units import parse_unit
from rorxl.series.options import Options, Question
from rorxl.study.inputs import Inputs, Row, make_row
from rorxl.study.names import fold, listed, quoted
from rorxl.system.calendar import MONTHS
from rorxl.system.measures import HOURS_A_YEAR, M3_PER_WATER_UNIT, volume_per_hour

_FACTORS = ("Demand factor", "Price factor")


@dataclass(frozen=True, eq=False)
class Placed:
    scenarios: Scenarios
    reservoir: str
    water_unit: str
    inputs: Inputs  # the study with the record's rows
    replaced: tuple[Row, ...]  # the study's rows that gave way to them
    notes: tuple[str, ...]

    @property
    def volumes(self) -> Array:
        """By state and period, in the water unit."""
        return _volumes(self.scenarios, self.water_unit)


def place(record: FlowRecord, study: Inputs, options: Options) -> Placed:
    """`study` may be empty or unfinished. Its periods, draws and states stay, unless told otherwise."""
    reservoir, water_unit = _reservoir(study, options), _water_unit(study, options)
    own_year = _own_year(record, study, options)
    year = own_year or propose_year(monthly_means(record, options), options)
    if options.periods and not is_cut(year, options.periods == "monthly"):
        year = recut(year, options.periods == "monthly")
    drawn = {fold(name) for name in study.names("Weather", "Period")}
    draws = [index for index, period in enumerate(year.periods) if fold(period.name) in drawn]
    scenarios = make_scenarios(
        record, year, options, draws if year == own_year else (), _own_states(study, reservoir)
    )

    others = [row for row in study["Inflows"] if fold(row.text("Reservoir")) != fold(reservoir)]
    replaced = [*study["Weather"], *(row for row in study["Inflows"] if row not in others)]
    inputs = study.with_rows("Weather", _weather_rows(scenarios, study, own_year))
    inputs = inputs.with_rows("Inflows", [*_inflow_rows(scenarios, reservoir, water_unit), *others])
    notes = _notes(study, inputs, reservoir)
    if year != own_year:
        inputs = inputs.with_rows("Periods", _period_rows(year, study, own_year))
        replaced += study["Periods"]
    if own_year:
        notes[:0] = _notes_on_periods(year, own_year, options)
    inputs = _with_basics(inputs, reservoir, water_unit)
    return Placed(scenarios, reservoir, water_unit, inputs, tuple(replaced), tuple(notes))


def _reservoir(study: Inputs, options: Options) -> str:
    names = study.names("Reservoirs", "Reservoir") or study.names("Inflows", "Reservoir")
    if not names:
        return (options.reservoir or "").strip() or "Lake"
    wanted = [options.reservoir] if options.reservoir else study.names("Inflows", "Reservoir") or names
    found = [name for name in names if fold(name) in map(fold, wanted)]
    if len(found) == 1:
        return found[0]
    unknown = f"The study has no reservoir {quoted(options.reservoir)}. " if options.reservoir else ""
    raise Question(f"{unknown}Which reservoir does the record flow into?", "reservoir", names)


def _water_unit(study: Inputs, options: Options) -> str:
    def known(text: str) -> str:
        for name in M3_PER_WATER_UNIT:
            if parse_unit(name) == parse_unit(text):
                return name
        cells = () if text == options.water_unit else (setting.cell("Value"),)
        message = f"{quoted(text)} is not a water unit. Use {listed(M3_PER_WATER_UNIT, last='or')}."
        raise InputError([Finding(message, cells)])

    setting = study.setting("Water unit")
    unit = known(setting.text("Value") or options.water_unit or "million m3")
    if options.water_unit and known(options.water_unit) != unit:
        raise Question(
            f"The study's volumes are in {unit}, and its inflows must be too.", "water_unit", (unit,)
        )
    return unit


def _own_year(record: FlowRecord, study: Inputs, options: Options) -> WaterYear | None:
    rows = study["Periods"]
    if not rows:
        return None
    faults = [
        Finding(
            f"Fill in this period's {column}, so that the record can be cut to fit it.", (row.cell(column),)
        )
        for row in rows
        for column in ("Period", "Season", "Hours")
        if not row.get(column) or row.number(column, 1) < 0
    ]
    hours = sum(row.number("Hours") for row in rows)
    if not faults and abs(hours / HOURS_A_YEAR - 1) > 0.02:
        message = f"The periods total {hours:,.0f} hours. A record needs a year of {HOURS_A_YEAR:,}."
        faults.append(Finding(message, (rows[0].cell("Hours"),)))
    if options.wet_months is not None:
        message = "The study has seasons of its own. To change the wet season's length, change its Periods."
        faults.append(Finding(message, (rows[0].cell("Hours"),)))
    if faults:
        raise InputError(faults)
    seasons = {fold(row.text("Season")): row.text("Season") for row in reversed(rows)}
    spans = [Span(row.text("Period"), seasons[fold(row.text("Season"))], row.number("Hours")) for row in rows]
    return place_year(spans, monthly_means(record, options), options)


def _own_states(study: Inputs, reservoir: str) -> list[str]:
    """The study's states, driest first, if its inflows show their order."""
    names = list({fold(name): name for name in study.names("Weather", "State")}.values())
    by_weather = [row for row in study["Inflows"] if row.text("Weather")]
    rows = [row for row in by_weather if fold(row.text("Reservoir")) == fold(reservoir)] or by_weather
    by_state = {name: [row for row in rows if fold(row.text("Weather")) == fold(name)] for name in names}
    periods = {frozenset(fold(row.text("Period")) for row in its) for its in by_state.values()}
    if len(periods) != 1 or not periods.pop():
        return []
    return sorted(names, key=lambda name: np.mean([row.number("Inflow") for row in by_state[name]]))


def _volumes(scenarios: Scenarios, water_unit: str) -> Array:
    exact = scenarios.flows_m3s * scenarios.year.hours * volume_per_hour(1.0, water_unit)
    return np.array([[float(f"{volume:.7g}") for volume in row] for row in exact])


def _inflow_rows(scenarios: Scenarios, reservoir: str, water_unit: str) -> list[Row]:
    volumes = _volumes(scenarios, water_unit)
    return [
        make_row(
            "Inflows", {"Reservoir": reservoir, "Period": period.name, "Weather": name, "Inflow": volume}
        )
        for period, by_state in zip(scenarios.year.periods, volumes.T, strict=True)
        for name, volume in zip(scenarios.names, by_state, strict=True)
    ]


def _weather_rows(scenarios: Scenarios, study: Inputs, own_year: WaterYear | None) -> list[Row]:
    """A state that the study already has keeps the factors that it had at that time of year."""
    year, rows = scenarios.year, []
    old = own_year or year
    old_names = [fold(period.name) for period in old.periods]
    mostly_in = dict(
        zip((p.name for p in year.periods), overlaps(year.hours, old.hours).argmax(axis=1), strict=True)
    )
    for chance in scenarios.chances:
        so_far = old_names[: mostly_in[chance.period] + 1]
        alike = [
            row
            for row in study["Weather"]
            if fold(row.text("State")) == fold(chance.state) and fold(row.text("Period")) in so_far
        ]
        alike.sort(
            key=lambda row: (
                so_far.index(fold(row.text("Period"))),
                fold(row.text("After")) == fold(chance.after or ""),
                not row.text("After"),
            )
        )
        factors = {column: alike[-1].values.get(column) for column in _FACTORS} if alike else {}
        named = {"Period": chance.period, "State": chance.state, "After": chance.after}
        rows.append(make_row("Weather", {**named, "Probability": chance.probability, **factors}))
    return rows


def _period_rows(year: WaterYear, study: Inputs, own_year: WaterYear | None) -> list[Row]:
    """Demand is shared out by hours, and a period takes the highest peak of those that it overlaps."""
    rows = [
        make_row("Periods", {"Period": p.name, "Season": p.season, "Hours": p.hours}) for p in year.periods
    ]
    if own_year is None:
        return rows
    for index, shares in enumerate(overlaps(own_year.hours, year.hours).T):
        sources = [(share, row) for share, row in zip(shares, study["Periods"], strict=True) if share]
        if all(row.maybe("Demand") is not None for _, row in sources):
            demand = sum(share * row.number("Demand") for share, row in sources)
            rows[index] = rows[index].with_value("Demand", float(f"{demand:.7g}"))
        if all(row.maybe("Peak") is not None for _, row in sources):
            rows[index] = rows[index].with_value("Peak", max(row.number("Peak") for _, row in sources))
    return rows


def _with_basics(inputs: Inputs, reservoir: str, water_unit: str) -> Inputs:
    if not inputs["Reservoirs"]:
        inputs = inputs.with_rows("Reservoirs", [make_row("Reservoirs", {"Reservoir": reservoir})])
    if not inputs.setting("Water unit").text("Value"):
        rest = [row for row in inputs["Settings"] if row.text("Setting") != "Water unit"]
        inputs = inputs.with_rows(
            "Settings", [*rest, make_row("Settings", {"Setting": "Water unit", "Value": water_unit})]
        )
    return inputs


def _notes_on_periods(year: WaterYear, own_year: WaterYear, options: Options) -> list[str]:
    notes = []
    if options.year_start is None and not own_year.is_named_months:
        notes.append(
            f"The study's periods have no dates. Its year was taken to begin in {MONTHS[year.start - 1]}, "
            'which puts its wet season on the river\'s. The "year start" option sets another month.'
        )
    if year != own_year:
        notes.append(
            f"The study's {len(own_year.periods)} periods became {len(year.periods)}. Demand was shared out "
            "by hours, and each period took the highest peak of those that it overlaps."
        )
    return notes


def _notes(old: Inputs, new: Inputs, reservoir: str) -> list[str]:
    """What the new rows mean for the rest of the study."""
    notes = []
    kept = {fold(name) for name in new.names("Weather", "State")}
    with_factors = {
        row.text("State"): None for row in old["Weather"] if any(row.number(f) != 1 for f in _FACTORS)
    }
    if stay := [quoted(name) for name in with_factors if fold(name) in kept]:
        notes.append(
            f"The study's demand and price factors were kept for {listed(stay)}. Check that they still fit."
        )
    if gone := [quoted(name) for name in old.names("Weather", "State") if fold(name) not in kept]:
        notes.append(
            f"These states are gone, with any demand and price factors that they had: {listed(gone)}."
        )
    if old.names("Weather", "After") and not new.names("Weather", "After"):
        notes.append(
            'The weather no longer depends on the state before. The "conditional" option keeps that.'
        )
    sites = {
        row.text("Reservoir"): None for row in old["Inflows"] if row.text("Weather") or row.text("After")
    }
    if others := [quoted(site) for site in sites if fold(site) != fold(reservoir)]:
        notes.append(
            f"The inflows of {listed(others)} are as they were, but the states' probabilities are now this "
            "record's, so their mean may have moved."
        )
    if above := [quoted(r.label) for r in old["Reservoirs"] if fold(r.text("Flows into")) == fold(reservoir)]:
        notes.append(
            f"{quoted(reservoir)} also receives what is released from {listed(above)}. The record must hold "
            "only the water that joins below there, or that water is counted twice."
        )
    if cases := {
        r.text("Case"): None for r in old["Changes"] if fold(r.text("Sheet")) in ("weather", "inflows")
    }:
        notes.append(
            f"Changes to Weather or Inflows in {listed(map(quoted, cases))} now apply to the record's rows."
        )
    return notes
