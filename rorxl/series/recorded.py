"""What really happened at a dam, from columns beside its inflow: release, spill, volume and generation."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rorxl.series.clocks.hour_columns import time_columns
from rorxl.series.day_counts import DAY, HOUR
from rorxl.series.flow_record import FlowRecord
from rorxl.series.flows import FLOW, by_step, marked_unit, read_flows, scale_note
from rorxl.series.layouts.dated_table import DatedTable
from rorxl.series.options import Options, Question
from rorxl.series.reader import DatedSeries, read_series
from rorxl.series.spelling.flow_units import parse_unit, states_unscaled
from rorxl.series.spelling.words import plain
from rorxl.series.value_column import numeric_columns
from rorxl.system.measures import M3_PER_WATER_UNIT

NO_COLUMN = "none"
_GWH = {"kWh": 1e-6, "MWh": 1e-3, "GWh": 1.0, "kW": 1e-6, "MW": 1e-3}  # of a power, in each hour


@dataclass(frozen=True, eq=False)
class Recorded:
    name: str  # of its column on Record
    values: "pd.Series[float]"  # for every day or month: in m3/s, m3 or GWh
    monthly: bool
    headings: tuple[str, ...] = ()
    unit: str = ""  # in the file


def read_columns(table: DatedTable, options: Options) -> tuple[FlowRecord | None, list[Recorded]]:
    """The inflow, unless the file holds none, and the other columns that the options name."""
    recorded = [
        _flow(table, name, options) for name in ("Release", "Spill") if getattr(options, name.lower())
    ]
    recorded += [_volume(table, options)] if options.volume else []
    recorded += [_generation(table, options)] if options.generation else []
    if not recorded or (options.column and plain(options.column) != NO_COLUMN):
        return read_flows(table, options), recorded
    taken = {heading for each in recorded for heading in each.headings}
    rest = table.without(at for at, heading in table.headings.items() if heading in taken)
    left = numeric_columns(rest.without(time_columns(rest).every), FLOW).values()
    if options.column or all(map(FLOW.is_other, left)):
        return None, recorded
    # What is left may be another part of the release, so even a lone column is not taken unasked.
    inflows = [heading for heading in left if re.search("inflow|afluen|zuflus|tilsig|aport", plain(heading))]
    if len(inflows) != 1:
        raise Question("Which column is the inflow, if any?", "column", (*left, NO_COLUMN))
    return read_flows(table, replace(options, column=inflows[0])), recorded


def _flow(table: DatedTable, name: str, options: Options) -> Recorded:
    """Columns joined by " + " are added, such as a spillway's and a bypass's."""
    option = name.lower()
    quantity = replace(FLOW, name=option, option=option, stops=True)
    parts = [read_flows(table, options, quantity, part) for part in getattr(options, option).split(" + ")]
    total = pd.concat([part.flows_m3s for part in parts], axis=1).sum(axis=1, skipna=False)
    return Recorded(
        name, total, parts[0].step == "month", tuple(part.column or "" for part in parts), parts[0].unit
    )


def _volume(table: DatedTable, options: Options) -> Recorded:
    series = read_series(table, replace(FLOW, name="volume", option="volume"), options.volume, options)
    marked, told = None if scale_note(series) else marked_unit(series), parse_unit(options.volume_unit or "")
    marked = marked if marked and marked.per == "step" and not marked.per_km2 else None
    unit = told if options.volume_unit else marked
    if not unit or unit.per != "step" or unit.per_km2 or (marked and not marked.agrees_with(unit)):
        question = f'What is the unit of the volumes under "{series.heading}"?'
        raise Question(question, "volume_unit", [str(marked)] if marked else M3_PER_WATER_UNIT)
    steps = series.steps
    days = ((steps.starts + steps.ahead + steps.lengths - 1) // DAY * DAY).astype("datetime64[s]")
    last = pd.Series(steps.values * unit.m3, days).resample("MS" if steps.step == "month" else "D").last()
    return _recorded("Volume", last, series, str(unit))


def _generation(table: DatedTable, options: Options) -> Recorded:
    quantity = replace(FLOW, name="generation", option="generation", stops=True)
    series = read_series(table, quantity, options.generation, options)
    column = series.table.find("units?")
    words = f"{series.heading} {'' if column is None else series.table.columns[column][0]}"
    marked = [unit for unit in _GWH if states_unscaled(words, unit) and not scale_note(series)]
    told = [unit for unit in marked or _GWH if unit.lower() == plain(options.generation_unit or "")]
    units = told if options.generation_unit else marked
    if len(units) != 1:
        question = f'What is the unit of the generation under "{series.heading}"?'
        raise Question(question, "generation_unit", marked or _GWH)
    (unit,), steps = units, series.steps
    an_hour = by_step(steps, steps.values * _GWH[unit] / (steps.lengths / HOUR if unit.endswith("h") else 1))
    days = pd.DatetimeIndex(an_hour.index).days_in_month if steps.step == "month" else 1
    return _recorded("Generation", an_hour * 24 * np.asarray(days), series, unit)


def _recorded(name: str, values: "pd.Series[float]", series: DatedSeries, unit: str) -> Recorded:
    return Recorded(name, values, series.steps.step == "month", (series.heading,), unit)
