"""Put a record's states and inflows into a study's rows, and say what that changes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rorxl.hydrology.study_choices import site_and_unit, studys_states, studys_year, with_studys_choices
from rorxl.hydrology.water_year import (
    Array,
    WaterYear,
    is_cut,
    overlaps,
    propose_year,
    recut,
)
from rorxl.hydrology.weather_states import Scenarios, TooShort, at_site, make_scenarios, monthly_means
from rorxl.series.flow_record import FlowRecord
from rorxl.series.options import Options
from rorxl.study.inputs import Inputs, Row, make_row
from rorxl.study.names import fold, listed, quoted
from rorxl.study.settings import with_setting
from rorxl.system.calendar import MONTHS
from rorxl.system.measures import volume_per_hour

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
    options = with_studys_choices(study, reservoir, options)
    try:
        own_year = studys_year(together, study, options)
        year = own_year or propose_year(monthly_means(together, options), options)
        if options.periods and not is_cut(year, options.periods == "monthly"):
            year = recut(year, options.periods == "monthly")
        drawn = {fold(name) for name in study.names("Weather", "Period")}
        draws = [index for index, period in enumerate(year.periods) if fold(period.name) in drawn]
        scenarios = make_scenarios(
            together, year, options, draws if year == own_year else (), studys_states(study, records)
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
            "Import their records too, and the years are sorted once for all."
        )
    if cases := {
        r.text("Case"): None for r in old["Changes"] if fold(r.text("Sheet")) in ("weather", "inflows")
    }:
        notes.append(
            f"Changes to Weather or Inflows in {listed(map(quoted, cases))} now apply to the record's rows."
        )
    return notes
