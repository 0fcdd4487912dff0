"""What a study already settles about an import: the site, the unit, the year and the states."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rorxl.errors import Finding, InputError
from rorxl.hydrology.water_year import (
    Span,
    WaterYear,
    place_year,
)
from rorxl.hydrology.weather_states import monthly_means
from rorxl.series.flow_record import FlowRecord
from rorxl.series.options import Options, Question
from rorxl.series.spelling.flow_units import parse_unit
from rorxl.study.inputs import Inputs, make_row
from rorxl.study.names import fold, listed, quoted
from rorxl.study.settings import with_setting
from rorxl.system.calendar import named_months
from rorxl.system.measures import HOURS_A_YEAR, M3_PER_WATER_UNIT


def site_and_unit(study: Inputs, options: Options) -> tuple[Inputs, str, str]:
    """The site that a record is for, and the water unit, in a study that has both."""
    reservoir, water_unit = _reservoir(study, options), _water_unit(study, options)
    if not study["Reservoirs"]:
        study = study.with_rows("Reservoirs", [make_row("Reservoirs", {"Reservoir": reservoir})])
    if not study.setting("Water unit").text("Value"):
        study = with_setting(study, "Water unit", water_unit)
    return study, reservoir, water_unit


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


def studys_year(record: FlowRecord, study: Inputs, options: Options) -> WaterYear | None:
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


def studys_states(study: Inputs, sites: Iterable[str]) -> list[str]:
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


def with_studys_choices(study: Inputs, reservoir: str, options: Options) -> Options:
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
        chances.get(fold(name), 0.0) for name in studys_states(study, study.names("Inflows", "Reservoir"))
    ]
    if options.shares or options.states not in (None, str(len(shares))) or not shares or min(shares) <= 0:
        return options
    return replace(options, shares=",".join(f"{share:.9f}" for share in shares))
