"""Checks on Record and Prices: sites, ranges, marks left in place of a gap, and the gaps themselves."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rorxl.study.checks.values import Names
from rorxl.study.dated_sheets import DatedSheet, Key
from rorxl.study.fields import RESERVOIR, SHEETS
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import counted, fold, number_text, quoted
from rorxl.study.review import Review
from rorxl.system.components import HYDRO
from rorxl.system.dated import runs_of
from rorxl.system.problem import Problem

_MARKS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999)
_MOST_CELLS = 5
_ROUNDING = 1.001  # of figures that are published apart


def check_dated(inputs: Inputs, review: Review) -> None:
    for sheet in inputs.dated.values():
        for key in sheet.columns:
            _check_values(sheet, key, review)
            _warn_of_gaps(sheet, key, review)
    if record := inputs.dated.get("Record"):
        _check_sites(record, inputs, review)


def _cells(sheet: DatedSheet, key: Key, faulty: NDArray[np.bool_]) -> list[str]:
    return [sheet.cell(key, at) for at in np.flatnonzero(faulty)[:_MOST_CELLS].tolist()]


def _report(
    sheet: DatedSheet, key: Key, faulty: NDArray[np.bool_], say: Callable[[str], str], review: Review
) -> None:
    if faulty.any():
        more = f" {faulty.sum():,} cells have this fault." * int(faulty.sum() > 1)
        review.add(
            sheet.name, say(number_text(sheet.columns[key][faulty][0])) + more, _cells(sheet, key, faulty)
        )


def _check_values(sheet: DatedSheet, key: Key, review: Review) -> None:
    field, values = SHEETS[sheet.name].by_name[key.name], sheet.columns[key]
    # A price can fall to -999.
    marks = np.isin(values, _MARKS) & ((values < -9000) | (sheet.name == "Record"))
    _report(
        sheet,
        key,
        marks,
        lambda text: f"{text} looks like a mark of a missing value. Leave a gap blank.",
        review,
    )
    outside = ~marks & ((values < field.low) | (values > field.high))
    _report(sheet, key, outside, lambda text: f"{key.name} is {text}, but must be {field.allowed}.", review)
    if key.name == "Spill" and (release := sheet.columns.get(Key("Release", key.site))) is not None:
        message = "Spill is more than Release, of which it is a part. Add it to Release."
        _report(sheet, key, values > _ROUNDING * np.maximum(release, 0), lambda _: message, review)


def _warn_of_gaps(sheet: DatedSheet, key: Key, review: Review) -> None:
    """Of what a replay needs. What really happened may be known only in part."""
    gaps = runs_of(np.isnan(sheet.by_step(key)))
    if not gaps or key.name not in ("Inflow", "Price"):
        return
    step = "hour" if sheet.name == "Prices" else "month" if sheet.is_monthly else "day"
    longest = max(gaps, key=len)
    start = str(
        sheet.steps[longest.start].astype(
            {"hour": "datetime64[m]", "month": "datetime64[M]"}.get(step, "datetime64[D]")
        )
    )
    what = f"The inflow of {quoted(key.site)}" if key.site else "The price"
    message = (
        f"{what} is missing for {counted(sum(map(len, gaps)), step)}, in {counted(len(gaps), 'gap')}. "
        f"The longest lasts {counted(len(longest), step)} from {start.replace('T', ' ')}. A gap "
        "is never taken as zero."
    )
    review.warn(message, [sheet.cell(key, int(np.searchsorted(sheet.times, sheet.steps[longest.start])))])


def _check_sites(record: DatedSheet, inputs: Inputs, review: Review) -> None:
    names = Names(inputs)
    capacities = {fold(row.label): row.maybe("Capacity") for row in inputs["Reservoirs"]}
    for key, values in record.columns.items():
        if names.find(RESERVOIR, key.site) is None and (why := names.missing(RESERVOIR, key.site)):
            review.add("Record", why, [record.cell(key)])
        capacity = capacities.get(fold(key.site))
        if key.name == "Volume" and capacity and (over := values > 1.2 * capacity).any():
            message = (
                f"This is well above the Capacity of {quoted(key.site)}. Check the unit, and that both "
                "count the same storage."
            )
            review.warn(message, _cells(record, key, over))
    recorded = {fold(key.site) for key in record.columns if key.name == "Inflow"}
    if not recorded:
        review.warn('Record has no inflows. Add a column such as "Inflow: SITE (m3/s)".', [record.cell(None)])
    for site in inputs.names("Inflows", "Reservoir") if recorded else ():
        if fold(site) not in recorded:
            message = f"{quoted(site)} has Inflows but no inflow on Record. A replay will need that column."
            review.warn(message, [record.cell(None)])


def check_releases(case: Row, inputs: Inputs, problem: Problem, review: Review) -> None:
    record = inputs.dated.get("Record")
    known = {fold(key.site) for key in record.columns if key.name == "Release"} if record else set()
    for site in sorted(problem.recorded_sites) if review.sound("Record") else ():
        if fold(site) not in known:
            message = (
                f"{quoted(case.label)} is run as recorded, but Record has no release for {quoted(site)}. "
            )
            message += f'Add a column "Release: {site} (m3/s)"'
            message += (
                ", or name the recorded sites in Only at reservoir." if known else ", or change the rule."
            )
            review.fault(case, "Flow rule", message, [record.cell(None)] if record else [])


def check_without_periods(inputs: Inputs, review: Review) -> None:
    """Such a study is only replayed, as a dam that sells or as a count of energy."""
    if inputs["Periods"] or not inputs.needs_no_periods or "Periods" in inputs.unread:
        return
    if "Record" not in inputs.dated and review.sound("Record"):
        message = "Record has no flows yet. Import them on the Import sheet, or with `rorxl inflows`."
        review.add("Record", message, ["Record"])
    unused = [row.cell("Kind") for row in inputs["Units"] if row.text("Kind") not in (*HYDRO, "")]
    unused += [name for name in ("Blocks", "Outlooks", "Markets", "Exceptions") if inputs[name]]
    if unused:
        message = (
            "With no Periods there is no power system, so only the hydro units count. These are not used."
        )
        review.warn_left_out(message, unused[:_MOST_CELLS])
    planned = {fold(row.text("Item")) for row in inputs["Plans"]}
    if unbuilt := [
        row for row in inputs["Units"] if row.number("Most new") and fold(row.label) not in planned
    ]:
        message = "With no Periods nothing is chosen for you: a new unit is built only if Plans says so."
        review.warn(message, [row.cell("Most new") for row in unbuilt[:_MOST_CELLS]])
