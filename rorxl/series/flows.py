"""From a table to a flow record: the unit, what the values are, and their means by day."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rorxl.errors import InputError
from rorxl.series.clocks.step_bounds import Steps
from rorxl.series.day_counts import DAY, Floats
from rorxl.series.flow_record import LEAST_SHARE_OF_DAYS, FlowRecord
from rorxl.series.flow_words import (
    doubt_about,
    is_headed_as_flow,
    notes_on_release,
    notes_on_volume,
    other_than_flow,
    unit_of,
)
from rorxl.series.layouts.dated_table import DatedTable
from rorxl.series.layouts.source_cells import text_of
from rorxl.series.options import Options, Question
from rorxl.series.reader import DatedSeries, read_series
from rorxl.series.spelling.flow_units import (
    COMMON_UNITS,
    FlowUnit,
    hints_at_unit,
    parse_unit,
    states_scale,
    units_in,
)
from rorxl.series.spelling.numbers import number_in
from rorxl.series.spelling.words import plain
from rorxl.series.value_column import Quantity
from rorxl.system.measures import LARGEST_FLOW_M3S

FLOW = Quantity("flow", is_headed_as_flow, other_than_flow, lambda heading: bool(unit_of(heading)))
_BY_THE_DAY = re.compile(r"daily|diari|journali|taglich")
_ABOUT_FLOWS = re.compile(r"uni[td]|flow|dischar|runoff|values|figures|vaz|afluen|caudal|aport|debit|fluss")
_KM2 = {"": 1.0, "km2": 1.0, "sqkm": 1.0, "mi2": 2.589988110336, "sqmi": 2.589988110336, "ha": 0.01}


def read_flows(
    table: DatedTable, options: Options, quantity: Quantity = FLOW, named: str | None = None
) -> FlowRecord:
    named = named or options.column
    series = read_series(table, quantity, named, options)
    steps, marked = series.steps, marked_unit(series)
    what = other_than_flow(series.heading)
    doubt = (
        f'"{series.heading}" is {what}.'
        if what
        else doubt_about(series.table, series.heading, bool(marked and marked.per != "step"))
    )
    # To name a column is to accept what its heading says.
    if doubt and options.use_anyway != "yes" and not (what and named):
        raise Question(
            f"{doubt} A study needs mean flows. Read them as such all the same?", "use_anyway", ("yes",)
        )
    # A column beside the inflow may have a unit of its own.
    has_own_unit = marked and quantity is not FLOW and not scale_note(series)
    unit, unit_notes = _unit(series, marked, replace(options, unit=None) if has_own_unit else options)
    if marked and quantity is not FLOW and not marked.differs_only_in_scale(unit):
        question = (
            f'"{series.heading}" is not in {unit}. Import it by itself, with its own unit. Which is that?'
        )
        raise Question(question, "unit")
    seconds = {"second": 1, "day": DAY}.get(unit.per, steps.lengths)
    flows = by_step(steps, steps.values * unit.m3 * _catchment_km2(unit, options) / seconds)
    if not flows.count():
        raise InputError(f"No day has values for {LEAST_SHARE_OF_DAYS:.0%} of its hours, so none has a mean.")
    notes = [*series.notes, *unit_notes, *_oddities(steps, flows)]
    if quantity is FLOW:
        notes[:0] = notes_on_release(series.table, series.heading)
    if quantity is FLOW and unit.per == "step" and not unit.per_km2:
        notes[:0] = notes_on_volume(series.table, series.heading)
    if doubt:
        notes.insert(0, f"{doubt} It was read as mean flows.")
    return FlowRecord(
        flows,
        "month" if steps.step == "month" else "day",
        series.layout,
        series.heading or None,
        str(unit),
        tuple(notes),
        int((~np.isnan(steps.values)).sum()),
    )


def by_step(steps: Steps, values: Floats) -> "pd.Series[float]":
    """Every day or month from the first to the last. Finer values are averaged over the clock's own days."""
    days = ((steps.starts + steps.ahead) // DAY * DAY).astype("datetime64[s]")
    if steps.step == "days":
        counts = steps.lengths // DAY
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        days, values = np.repeat(days, counts) + within * DAY, np.repeat(values, counts)
    if steps.step != "fine":
        return pd.Series(values, days).asfreq("MS" if steps.step == "month" else "D")
    weights = steps.lengths * ~np.isnan(values)
    sums = (
        pd.DataFrame({"sum": values * weights, "weight": weights, "all": steps.lengths}, days)
        .resample("D")
        .sum()
    )
    # Readings at odd hours, such as 08:00 and 16:00, may never add up to a day.
    whole = DAY if len(sums) < 5 else np.clip(sums["all"][sums["all"] > 0].median(), DAY / 2, DAY)
    return (sums["sum"] / sums["weight"]).where(sums["weight"] >= LEAST_SHARE_OF_DAYS * whole)


def marked_unit(series: DatedSeries) -> FlowUnit | None:
    """As the column's heading, a column of units or the publisher has it."""
    column = series.table.find(r"units?(?: of measure| name)?|einheit|unidade?|unite")
    texts = set() if column is None else set(map(text_of, series.table.columns[column])) - {""}
    if unit := unit_of(series.heading):
        return unit
    if len({parse_unit(text) or text for text in texts}) > 1:
        raise Question("The record mixes units. The rows of which are to be read?", "select", sorted(texts))
    if texts:
        return unit_of(texts.pop())
    return None if hints_at_unit(series.heading) else series.publisher.unit


def scale_note(series: DatedSeries) -> str | None:
    """Such as "All values in thousands", after which no heading's unit can be taken as it stands."""
    return next(filter(states_scale, (*series.table.above[:300], *series.table.below[:300])), None)


def _unit(series: DatedSeries, marked: FlowUnit | None, options: Options) -> tuple[FlowUnit, list[str]]:
    lines = (*series.table.above[:300], *series.table.below[:300])
    # "AF" and "ML" are countries too, and a volume in the notes may be the lake's.
    in_notes = {
        unit: line
        for line in lines
        for unit in units_in(line) or _runoff_in(line)
        if unit.per != "step" or parse_unit(line.strip("()[]")) or _ABOUT_FLOWS.search(plain(line))
    }
    scale = scale_note(series)
    if options.unit:
        unit, notes = _told_unit(options.unit, None if scale else marked, list(in_notes))
    elif scale:
        raise Question(
            f'A note says "{scale[:100]}". What then is the unit of the flows?', "unit", COMMON_UNITS
        )
    else:
        unit, notes = _stated_unit(series, marked, in_notes)
    if unit.per == "month" and series.steps.step != "month":
        raise InputError(f"The record has a value for each day, which cannot be in {unit}.")
    return unit, notes


def _runoff_in(line: str) -> set[FlowUnit]:
    unit = unit_of(line) if re.match(r"\W*(?:units?\b|runoff)", plain(line)) else None
    return {unit} if unit else set()


def _told_unit(text: str, marked: FlowUnit | None, in_notes: list[FlowUnit]) -> tuple[FlowUnit, list[str]]:
    unit = parse_unit(text)
    if unit is None:
        question = f'"{text}" is not a unit that we know. Which is meant?'
        raise Question(question, "unit", (str(marked),) if marked else COMMON_UNITS)
    if marked and not marked.agrees_with(unit):
        question = f"The record is marked as in {marked}, not {unit}. If not, correct its heading."
        raise Question(question, "unit", (str(marked),))
    if marked or not in_notes or any(map(unit.agrees_with, in_notes)):
        return unit, []
    return unit, [f"The file's notes speak of {', '.join(map(str, in_notes))}; it was read in {unit}."]


def _stated_unit(
    series: DatedSeries, marked: FlowUnit | None, in_notes: dict[FlowUnit, str]
) -> tuple[FlowUnit, list[str]]:
    is_foreign = hints_at_unit(series.heading)
    if marked:
        unit, where, notes = marked, series.heading, []
    elif len(in_notes) == 1 and not is_foreign:
        ((unit, where),) = in_notes.items()
        notes = [f'The unit comes from the line "{where[:100]}".']
    else:
        cause = "The record does not say clearly what unit it is in."
        if is_foreign:
            cause = f'"{series.heading}" names no unit that we know.'
        raise Question(f"{cause} What is the unit of its flows?", "unit", COMMON_UNITS)
    step = series.steps.step
    if step != "day" and unit.per == "step" and _BY_THE_DAY.search(plain(where)):
        question = f'The record is not daily, but says "{where[:100]}". Is each value a day\'s volume?'
        raise Question(question, "unit", (f"{unit}/day", f"{unit}/month" if step == "month" else str(unit)))
    return unit, notes


def _catchment_km2(unit: FlowUnit, options: Options) -> float:
    if not unit.per_km2:
        return 1.0
    question = f'The record gives runoff in {unit}. What is the catchment\'s area, in km2 or as "460 mi2"?'
    match = re.fullmatch(r"([\d.,]+)(.*)", plain(options.area or "").replace(" ", ""))
    size = number_in(match[1], "point") if match else None
    if not match or not size or match[2] not in _KM2:
        raise Question(f'"{options.area}" is not an area. {question}' if options.area else question, "area")
    return size * _KM2[match[2]]


def _oddities(steps: Steps, flows: "pd.Series[float]") -> list[str]:
    notes = []
    if steps.step == "fine":
        notes.append(
            f"{(~np.isnan(steps.values)).sum():,} values, mostly {np.median(steps.lengths) / 60:g} minutes "
            f"apart, were averaged by day{' in UTC' * (steps.clock == 'UTC')}. A day with under "
            f"{LEAST_SHARE_OF_DAYS:.0%} of its hours counts as missing."
        )
    if steps.step == "days":
        notes.append(f"Each value was spread over its {np.median(steps.lengths) / DAY:g} days or so.")
    if negative := int((flows < 0).sum()):
        notes.append(
            f"Negative flows were kept as they are ({negative:,}, the lowest {flows.min():.4g} m3/s)."
        )
    if flows.mean() > LARGEST_FLOW_M3S:
        notes.append("The mean is more than any river carries. Check the unit and the decimal mark.")
    return notes
