"""A study's Record sheet: putting a site's columns on it, and taking every site's inflow from it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rorxl.errors import InputError
from rorxl.series.flow_record import FlowRecord
from rorxl.series.options import Question
from rorxl.series.recorded import Recorded
from rorxl.study.dated_sheets import DatedSheet, Key, as_excel_keeps
from rorxl.study.fields import SHEETS
from rorxl.study.inputs import Inputs
from rorxl.study.names import fold, listed, quoted
from rorxl.system.dated import MOST_RECORD_DAYS
from rorxl.system.measures import M3_PER_WATER_UNIT


def with_columns(
    study: Inputs, site: str, columns: Sequence[Recorded], water_unit: str
) -> tuple[Inputs, list[str]]:
    """Where some columns are daily and some monthly the sheet is daily, so that nothing is lost."""
    sheet = study.dated.get("Record")
    old = {key: _column(sheet, key) for key in sheet.columns} if sheet else {}
    sizes = {"Volume": M3_PER_WATER_UNIT[water_unit]}
    new = {
        Key(each.name, site): replace(each, values=each.values / sizes.get(each.name, 1.0))
        for each in columns
    }
    every = old | new
    notes = [
        f"Record's column {_header(key)} was replaced. The original study still has it."
        for key in new
        if key in old
    ]
    monthly = all(each.monthly for each in every.values())
    if spread := [_header(key) for key, each in every.items() if each.monthly and not monthly]:
        notes.append(
            f"Record is daily, so the monthly values of {listed(spread)} were spread evenly over their days."
        )
    fields, sites = list(SHEETS["Record"].by_name), list(dict.fromkeys(key.site for key in every))
    keys = sorted(every, key=lambda key: (sites.index(key.site), fields.index(key.name)))
    table = pd.concat(
        [every[key].values if monthly else _daily(every[key]) for key in keys], axis=1, sort=True
    )
    table = table.dropna(how="all").asfreq("MS" if monthly else "D")
    days = table.index.to_numpy().astype("datetime64[D]")
    if len(days) > MOST_RECORD_DAYS:
        raise InputError(
            f"The record runs from {days[0]} to {days[-1]}, and Record may span {MOST_RECORD_DAYS:,} days. "
            "Keep fewer years, or correct a stray date."
        )
    values = {key: as_excel_keeps(column) for key, column in zip(keys, table.to_numpy().T, strict=True)}
    return study.with_dated(DatedSheet("Record", days, values)), notes


def inflows_on(study: Inputs) -> dict[str, FlowRecord]:
    """Of each site of the study that has some on Record."""
    sheet, sites = study.dated.get("Record"), study.names("Reservoirs", "Reservoir")
    keys = [key for key in sheet.columns if key.name == "Inflow" and key.site in sites] if sheet else []
    return {
        key.site: FlowRecord(_column(sheet, key).values, "month" if sheet.is_monthly else "day")
        for key in keys
        if sheet
    }


def sites_above(study: Inputs, site: str) -> list[str]:
    """All of them, the nearest first."""
    found = [site]
    for below in found:
        found += [
            row.label
            for row in study["Reservoirs"]
            if fold(row.text("Flows into")) == fold(below) and row.label not in found
        ]
    return found[1:]


def subtracted(
    record: FlowRecord, study: Inputs, site: str, told: Iterable[str]
) -> tuple[FlowRecord, list[str]]:
    """The gauge's flow, less the natural flow at each site named, or less a release that is named."""
    offers = subtractions(study, site)
    sheet, keys = study.dated.get("Record"), dict[Key, None]()
    for text in (text for text in told if fold(text) != "none"):
        chosen = [its for name, its in offers.items() if fold(name) == fold(text)]
        if not chosen:
            question = (
                f"{quoted(text)} is not a site above {quoted(site)} with flows on Record, so it cannot be "
                "subtracted."
            )
            raise Question(
                f"{question} Import the gauge above first. What is to be subtracted?",
                "subtract",
                (*offers, "none"),
            )
        keys |= dict.fromkeys(chosen[0])
    if not keys or sheet is None:
        return record, []
    above = [_column(sheet, key) for key in keys]
    gauge = Recorded("Inflow", record.flows_m3s, record.step == "month")
    monthly = gauge.monthly or sheet.is_monthly
    parts = [_monthly(each) if monthly else each.values for each in above]
    rest = (_monthly(gauge) if monthly else gauge.values) - pd.concat(parts, axis=1).sum(axis=1, skipna=False)
    if not rest.count():
        raise InputError(
            f"The record shares no dates with {listed(map(_header, keys))}, so nothing is left of it."
        )
    local = replace(
        record,
        flows_m3s=rest.loc[rest.first_valid_index() : rest.last_valid_index()],
        step="month" if monthly else "day",
    )
    below_zero = int((local.flows_m3s < 0).sum())
    return local, [
        f"{listed(map(_header, keys))} was subtracted, {local.step} by {local.step}, which leaves a mean of "
        f"{local.mean_flow_m3s:,.6g} m3/s from {local.show(local.first)} to "
        f"{local.show(local.last)}. No travel time was allowed for."
        + f" What is left is below zero in {below_zero:,} of {local.values:,} {local.step}s, and was kept so."
        * bool(below_zero)
    ]


def subtractions(study: Inputs, site: str) -> dict[str, list[Key]]:
    """What could be taken from a gauge at this site, by the name that chooses it."""
    held = study.dated["Record"].columns if "Record" in study.dated else {}
    offers = {}
    for upper in sites_above(study, site):
        if Key("Inflow", upper) in held:
            natural = (Key("Inflow", each) for each in (upper, *sites_above(study, upper)))
            offers[upper] = [key for key in natural if key in held]
        if Key("Release", upper) in held:
            offers[f"Release: {upper}"] = [Key("Release", upper)]
    return offers


def _header(key: Key) -> str:
    return quoted(f"{key.name}: {key.site}")


def _column(sheet: DatedSheet, key: Key) -> Recorded:
    return Recorded(
        key.name, pd.Series(sheet.by_step(key), sheet.steps.astype("datetime64[s]")), sheet.is_monthly
    )


def _daily(column: Recorded) -> "pd.Series[float]":
    if not column.monthly:
        return column.values
    months = column.values.index.to_numpy().astype("datetime64[M]")
    days = pd.DatetimeIndex(
        np.arange(months[0], months[-1] + 1, dtype="datetime64[D]").astype("datetime64[s]")
    )
    spread = column.values.reindex(days, method="ffill")
    if column.name == "Volume":
        return spread.where(days.is_month_end)
    return spread / days.days_in_month.to_numpy() if column.name == "Generation" else spread


def _monthly(column: Recorded) -> "pd.Series[float]":
    return FlowRecord(column.values, "month" if column.monthly else "day").monthly_m3s
