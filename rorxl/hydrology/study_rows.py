"""Put a record's states and inflows into a study's rows, and say what that changes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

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
from rorxl.hydrology.weather_states import Scenarios, TooShort, at_site, make_scenarios, monthly_means
from rorxl.series.flow_record import FlowRecord
from rorxl.series.flow_units import parse_unit
from rorxl.series.options import Options, Question
from rorxl.study.inputs import Inputs, Row, make_row
from rorxl.study.names import fold, listed, quoted
from rorxl.study.settings import with_setting
from rorxl.system.calendar import MONTHS, named_months
from rorxl.system.measures import HOURS_A_YEAR, M3_PER_WATER_UNIT, volume_per_hour

_FACTORS = ("Demand factor", "Price factor")


@dataclass(frozen=True, eq=False)
class Placed:
    sites: dict[str, Scenarios]  # all with the same years in the same states
    reservoir: str  # whose record was imported
    water_unit: str
    inputs: Inputs  # the study with the record's rows
    replaced: tuple[Row, ...]  # the study's rows that gave way to them
    notes: tuple[str, ...]

    @property
    def scenarios(self) -> Scenarios:
        return self.sites[self.reservoir]

    def volumes(self, site: str) -> Array:
        """By state and period, in the water unit."""
        return _volumes(self.sites[site], self.water_unit)


def site_and_unit(study: Inputs, options: Options) -> tuple[Inputs, str, str]:
    """The site that a record is for, and the water unit, in a study that has both."""
    reservoir, water_unit = _reservoir(study, options), _water_unit(study, options)
    if not study["Reservoirs"]:
        study = study.with_rows("Reservoirs", [make_row("Reservoirs", {"Reservoir": reservoir})])
    if not study.setting("Water unit").text("Value"):
        study = with_setting(study, "Water unit", water_unit)
    return study, reservoir, water_unit


def place(
    record: FlowRecord, study: Inputs, options: Options, others: Mapping[str, FlowRecord] | None = None
) -> Placed:
    """`study` may be empty or unfinished. Its periods, draws and states stay, unless told otherwise.

    With the records of `others`, the years that all share are sorted once, by the sites' flow together.
    """
    study, reservoir, water_unit = site_and_unit(study, options)
    records = _shared_months({reservoir: record, **others}) if others else {reservoir: record}
    together = (
        FlowRecord(
            pd.concat([each.flows_m3s for each in records.values()], axis=1).sum(axis=1, skipna=False),
            "month",
        )
        if others
        else record
    )
    options = _with_studys_choices(study, reservoir, options)
    try:
        own_year = _own_year(together, study, options)
        year = own_year or propose_year(monthly_means(together, options), options)
        if options.periods and not is_cut(year, options.periods == "monthly"):
            year = recut(year, options.periods == "monthly")
        drawn = {fold(name) for name in study.names("Weather", "Period")}
        draws = [index for index, period in enumerate(year.periods) if fold(period.name) in drawn]
        scenarios = make_scenarios(
            together, year, options, draws if year == own_year else (), _own_states(study, records)
        )
    except TooShort as error:
        raise (
            TooShort(error.has, f"What the records of {listed(map(quoted, records))} share")
            if others
            else error
        ) from None
    order = [name for name in study.names("Reservoirs", "Reservoir") if name in records]
    sites = {name: at_site(scenarios, records[name], options) if others else scenarios for name in order}

    kept = [row for row in study["Inflows"] if fold(row.text("Reservoir")) not in map(fold, sites)]
    replaced = [*study["Weather"], *(row for row in study["Inflows"] if row not in kept)]
    inputs = study.with_rows("Weather", _weather_rows(scenarios, study, own_year))
    new = [row for name, its in sites.items() for row in _inflow_rows(its, name, water_unit)]
    inputs = inputs.with_rows("Inflows", [*new, *kept])
    notes = _notes(study, inputs, list(sites))
    if year != own_year:
        inputs = inputs.with_rows("Periods", _period_rows(year, study, own_year))
        replaced += study["Periods"]
    if own_year:
        notes[:0] = _notes_on_periods(year, own_year, options)
    if not year.is_named_months or study.setting("Year starts").filled("Value"):
        inputs = with_setting(inputs, "Year starts", MONTHS[year.start - 1])
    return Placed(sites, reservoir, water_unit, inputs, tuple(replaced), tuple(notes))


def _shared_months(records: dict[str, FlowRecord]) -> dict[str, FlowRecord]:
    table = pd.concat(
        {name: record.monthly_m3s for name, record in records.items()}, axis=1, sort=True
    ).dropna()
    if table.empty:
        raise TooShort("no month", f"What the records of {listed(map(quoted, records))} share")
    return {name: FlowRecord(table[name].asfreq("MS"), "month") for name in records}


def _with_studys_choices(study: Inputs, reservoir: str, options: Options) -> Options:
    """Where other sites hang on the study's weather, its shares and its link between seasons stay too."""
    start = study.setting("Year starts").name("Value")
    if start and options.year_start is None and not named_months(study.names("Periods", "Period")):
        options = replace(options, year_start=start)
    if all(
        fold(row.text("Reservoir")) == fold(reservoir) or not row.text("Weather") for row in study["Inflows"]
    ):
        return options
    options = replace(
        options,
        conditional=options.conditional or bool(study.names("Weather", "After") and options.draw != "year"),
    )
    first = [
        row
        for row in study["Weather"]
        if row.text("Period") == study["Weather"][0].text("Period") and not row.text("After")
    ]
    chances = {fold(row.text("State")): row.number("Probability") for row in first}
    shares = [
        chances.get(fold(name), 0.0) for name in _own_states(study, study.names("Inflows", "Reservoir"))
    ]
    if options.shares or options.states not in (None, str(len(shares))) or not shares or min(shares) <= 0:
        return options
    return replace(options, shares=",".join(f"{share:.9f}" for share in shares))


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


def _own_states(study: Inputs, sites: Iterable[str]) -> list[str]:
    """The study's states, driest first, if the inflows of these sites, or else of any, show their order."""
    names = list({fold(name): name for name in study.names("Weather", "State")}.values())
    by_weather, wanted = [row for row in study["Inflows"] if row.text("Weather")], set(map(fold, sites))
    rows = [row for row in by_weather if fold(row.text("Reservoir")) in wanted] or by_weather
    by_state = {name: [row for row in rows if fold(row.text("Weather")) == fold(name)] for name in names}
    periods = {frozenset(fold(row.text("Period")) for row in its) for its in by_state.values()}
    if len(periods) != 1 or not periods.pop():
        return []
    return sorted(
        names,
        key=lambda name: np.mean([row.number("Inflow") + row.number("Mean flow") for row in by_state[name]]),
    )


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


def _notes(old: Inputs, new: Inputs, sorted_sites: list[str]) -> list[str]:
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
    if others := [quoted(site) for site in sites if fold(site) not in map(fold, sorted_sites)]:
        notes.append(
            f"The inflows of {listed(others)} are as they were, but the states' probabilities are now this "
            "record's, so their mean may have moved, and their droughts are taken to be this site's. "
            "Import their "
            "records too, and the years are sorted once for all."
        )
    if cases := {
        r.text("Case"): None for r in old["Changes"] if fold(r.text("Sheet")) in ("weather", "inflows")
    }:
        notes.append(
            f"Changes to Weather or Inflows in {listed(map(quoted, cases))} now apply to the record's rows."
        )
    return notes
