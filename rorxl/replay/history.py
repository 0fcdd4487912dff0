"""From Record and Prices to the steps of a replay: the years chosen, gaps filled, prices matched."""

import re
from dataclasses import dataclass, replace

import numpy as np

from rorxl.errors import Finding, InputError
from rorxl.replay.plan import Measure
from rorxl.replay.steps import Size, Steps, day_of_year, firsts, natural_flow, years_of
from rorxl.study.dated_sheets import PRICE, DatedSheet, Key
from rorxl.study.names import counted, fold, listed, quoted
from rorxl.study.study import Study
from rorxl.system.calendar import DAYS_A_YEAR
from rorxl.system.components import System
from rorxl.system.dated import Times, runs_of
from rorxl.system.measures import HOURS_A_YEAR, volume_per_hour
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array, Indices, Mask

LONGEST_FILLED = {"month": 2, "day": 10, "hour": 48}
_THURSDAY = 3  # 1 January 1970


@dataclass(frozen=True)
class Gap:
    column: str
    first: str
    length: str
    cell: str


@dataclass(frozen=True, eq=False)
class History:
    """The part of the record that is replayed, by its own steps."""

    size: Size  # of the replay's steps
    measure: Measure
    dates: Times
    hours: Array
    columns: dict[Key, Array]  # those that a replay needs have no gap
    gaps: tuple[Gap, ...]
    volume_before: dict[str, float]  # of the lakes run as recorded, where the replay starts in mid-record
    price: Array | None = None  # by hour
    weekday: Indices | None = None
    repeats_prices: bool = False

    @property
    def first(self) -> str:
        return str(self.dates[0])

    @property
    def last(self) -> str:
        return str(self.dates[-1] + int(self.hours[-1] / 24) - 1)

    def column(self, name: str, site: str) -> Array | None:
        return self.columns.get(Key(name, fold(site)))

    def steps(self, system: System) -> Steps:
        hourly, per_m3s = self.size == "hour", volume_per_hour(1.0, system.settings.water_unit)
        own = np.repeat(np.arange(len(self.hours)), self.hours.astype(np.intp) if hourly else 1)
        hours = np.ones(len(own)) if hourly else self.hours
        starts = self.dates.astype("datetime64[h]")

        def volumes(name: str) -> dict[str, Array]:
            flows = ((site.name, self.column(name, site.name)) for site in system.reservoirs)
            return {site: m3s[own] * hours * per_m3s for site, m3s in flows if m3s is not None}

        inflow = {site.name: np.zeros(len(own)) for site in system.reservoirs} | volumes("Inflow")
        release = volumes("Release")
        spill = {
            site: np.fmin(np.nan_to_num(one), release[site])
            for site, one in volumes("Spill").items()
            if site in release
        }
        natural = natural_flow(system, inflow, hourly)
        if hourly:
            starts = starts[0] + np.arange(len(own))
            return Steps(
                "hour", starts, hours, inflow, natural, release, spill, own, self.price, self.weekday
            )
        steps = Steps("day", starts, hours, inflow, natural, release, spill)
        return steps.by_month() if self.size == "month" else steps


def history_of(
    study: Study, problems: list[Problem], step: str | None = None, years: str | None = None
) -> History:
    """Raises InputError, with the cell and the remedy, for a record that cannot be replayed."""
    record, sheet, system = study.record, study.inputs.dated.get("Record"), problems[0].system
    if record is None or sheet is None:
        remedy = (
            "Import one with `rorxl inflows RECORD --study STUDY --reservoir SITE`, or on the Import sheet."
        )
        if study.inputs.version == 1:
            remedy = (
                "Make a copy that has the sheet, with `rorxl new COPY --from STUDY`, "
                "and import flows into that."
            )
        raise InputError(
            [Finding(f"A replay needs dated inflows on the sheet Record. {remedy}", ("Record",))]
        )
    if step not in (None, "month", "day"):
        raise InputError(f"There is no step {quoted(step)}. Choose month or day.")
    if (step, record.step) == ("day", "month"):
        message = "Record is by month, so it cannot be replayed by day. Import daily flows, or go by month."
        raise InputError([Finding(message, (sheet.cell(None, 0),))])
    size: Size = "hour" if study.prices and not step else "month" if step == "month" else record.step
    needed = _needed(sheet, problems)
    chosen = _chosen(sheet, years, system.settings.first_month)
    columns = {Key(key.name, fold(key.site)): sheet.by_step(key)[chosen] for key in sheet.columns}
    _refuse_long_gaps(sheet, needed, chosen, system.settings.first_month)
    gaps = [gap for key in needed for gap in _gaps(sheet, key, chosen)]
    columns |= {Key(key.name, fold(key.site)): _filled(sheet.by_step(key)[chosen]) for key in needed}
    measure: Measure = "revenue" if size == "hour" else "cost" if system.periods else "energy"
    recorded = {site: record.sites[site].volume for problem in problems for site in problem.recorded_sites}
    before = {
        site: float(one[chosen.start - 1])
        for site, one in recorded.items()
        if one is not None and chosen.start
    }
    before = {site: volume for site, volume in before.items() if not np.isnan(volume)}
    history = History(size, measure, record.dates[chosen], record.hours[chosen], columns, tuple(gaps), before)
    if system.periods and history.hours.sum() < HOURS_A_YEAR:
        message = (
            f"The record runs only from {history.first} to {history.last}. A study with Periods needs a year "
            "or more, since its plan is for a year. Add more of the record."
        )
        raise InputError([Finding(message, (_cell(sheet, None, chosen.stop - 1),))])
    return _with_prices(history, study.inputs.dated["Prices"]) if size == "hour" else history


def _needed(sheet: DatedSheet, problems: list[Problem]) -> list[Key]:
    """The inflows, and the releases of the sites that are run as recorded. The study's checks found those."""
    system, keys = problems[0].system, {Key(key.name, fold(key.site)): key for key in sheet.columns}
    stated = {row.reservoir for row in system.inflows if row.volume}
    faults = [
        Finding(
            f'Record has no inflow for {quoted(site.name)}. Add a column "Inflow: '
            f'{site.name} (m3/s)", with 0 '
            "throughout if the site has none of its own.",
            (sheet.cell(None),),
        )
        for site in system.reservoirs
        if Key("Inflow", fold(site.name)) not in keys
        and (site.name in stated or not system.upstream_of(site))
    ]
    if not system.reservoirs:
        faults = [Finding("A replay needs a river. Add a site on Reservoirs.", ("Reservoirs",))]
    if faults:
        raise InputError(faults)
    released = {Key("Release", fold(site)) for problem in problems for site in problem.recorded_sites}
    return [key for folded, key in keys.items() if key.name == "Inflow" or folded in released]


def _chosen(sheet: DatedSheet, years: str | None, first_month: int) -> slice:
    """Rows before the first inflow and after the last are no part of it."""
    known = np.any([~np.isnan(sheet.by_step(key)) for key in sheet.columns if key.name == "Inflow"], axis=0)
    year = _named_years(sheet.steps, first_month)
    if years is not None:
        if not (found := re.fullmatch(r"\s*(\d{4})\s*(?:[-–:]\s*(\d{4})\s*)?", years)):
            raise InputError(f"Cannot read the years {quoted(years)}. Write them like 1991-2020.")
        known &= (year >= int(found[1])) & (year <= int(found[2] or found[1]))
    if not known.any():
        message = (
            f"Record has no inflow in {years or 'any row'}. "
            f"It runs from {sheet.steps[0]} to {sheet.steps[-1]}."
        )
        raise InputError([Finding(message, (sheet.cell(None, 0),))])
    first, last = np.flatnonzero(known)[[0, -1]].tolist()
    return slice(first, last + 1)


def _named_years(times: Times, first_month: int) -> Indices:
    """A water year is named by the year in which it ends."""
    return years_of(times, first_month) + (first_month > 1)


def _step_of(sheet: DatedSheet) -> str:
    return "hour" if sheet.name == "Prices" else "month" if sheet.is_monthly else "day"


def _cell(sheet: DatedSheet, key: Key | None, step: int) -> str:
    """If that step has no row, the next that has."""
    return sheet.cell(key, min(int(np.searchsorted(sheet.times, sheet.steps[step])), len(sheet.times) - 1))


def _gap(sheet: DatedSheet, key: Key, first: int, length: int) -> Gap:
    shown = {"hour": "datetime64[m]", "day": "datetime64[D]", "month": "datetime64[M]"}[_step_of(sheet)]
    start = str(sheet.steps[first].astype(shown)).replace("T", " ")
    name = f"{key.name}: {key.site}" if key.site else key.name
    return Gap(name, start, counted(length, _step_of(sheet)), _cell(sheet, key, first))


def _gaps(sheet: DatedSheet, key: Key, chosen: slice, long: bool = False) -> list[Gap]:
    return [_gap(sheet, key, chosen.start + run.start, len(run)) for run in _runs(sheet, key, chosen, long)]


def _runs(sheet: DatedSheet, key: Key, chosen: slice, long: bool) -> list[range]:
    values = sheet.by_step(key)[chosen]
    most = min(LONGEST_FILLED[_step_of(sheet)], len(values) - (24 if key == PRICE else 1))
    return [run for run in runs_of(np.isnan(values)) if (len(run) > most) == long]


def _refuse_long_gaps(sheet: DatedSheet, keys: list[Key], chosen: slice, first_month: int) -> None:
    whole = np.ones(chosen.stop - chosen.start, dtype=bool)
    for run in (run for key in keys for run in _runs(sheet, key, chosen, long=True)):
        whole[run.start : run.stop] = False
    if whole.all():
        return
    gaps = [gap for key in keys for gap in _gaps(sheet, key, chosen, long=True)]
    most = counted(LONGEST_FILLED[_step_of(sheet)], _step_of(sheet))
    message = listed(
        (f"{quoted(gap.column)} is missing for {gap.length} from {gap.first}" for gap in gaps), 3
    )
    message += f". A gap of more than {most} is not filled, and never taken as zero. "
    raise InputError(
        [Finding(message + _remedy(sheet, chosen, whole, first_month), tuple(gap.cell for gap in gaps[:3]))]
    )


def _remedy(sheet: DatedSheet, chosen: slice, whole: Mask, first_month: int) -> str:
    if not whole.any():
        return "Fill it in."
    run = max(runs_of(whole), key=len)
    times = sheet.steps[chosen][run.start : run.stop]
    unit = "datetime64[M]" if sheet.is_monthly else times.dtype
    end = (times[-1].astype(unit) + 1).astype("datetime64[h]")
    first, last = _named_years(np.array([times[0].astype("datetime64[h]") - 1, end]), first_month) + np.array(
        [1, -1]
    )
    days = [str(time.astype("datetime64[D]")) for time in (times[0], end - 1)]
    flag = f", or give --years {first}-{last}" * int(first <= last and sheet.name == "Record")
    return (
        f"The longest whole run is from {days[0]} to {days[1]}. Fill the gap, "
        f"or delete the rows outside that run{flag}."
    )


def _filled(values: Array) -> Array:
    known = np.flatnonzero(~np.isnan(values))
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def _with_prices(history: History, sheet: DatedSheet) -> History:
    hours = history.dates[0].astype("datetime64[h]") + np.arange(int(history.hours.sum()))
    at = (hours - sheet.steps[0]).astype(np.intp)
    outside = (at < 0) | (at >= len(sheet.steps))
    if repeats := bool(outside.any()):
        at[outside] = _repeated(sheet, hours[outside], hours[:1] if outside.all() else sheet.steps[:1])
    chosen = slice(int(at.min()), int(at.max()) + 1)
    _refuse_long_gaps(sheet, [PRICE], chosen, 1)
    prices = sheet.by_step(PRICE)[chosen].copy()
    # A missing price lies between those of the same hour on the days around it.
    for hour in range(24) if np.isnan(prices).any() else ():
        if not np.isnan(prices[hour::24]).all():
            prices[hour::24] = _filled(prices[hour::24])
    weekday = (sheet.steps[at].astype("datetime64[D]").astype(np.intp) + _THURSDAY) % 7
    gaps = (*history.gaps, *_gaps(sheet, PRICE, chosen))
    return replace(
        history, price=_filled(prices)[at - chosen.start], weekday=weekday, gaps=gaps, repeats_prices=repeats
    )


def _repeated(sheet: DatedSheet, hours: Times, anchor: Times) -> Indices:
    """For hours with no price of their own. The years of prices take turns, from the anchor's year on."""

    def of_year(times: Times) -> Indices:
        return day_of_year(times) * 24 + times.astype(np.intp) % 24

    days = sheet.steps.astype("datetime64[D]")
    leap_day = day_of_year(days) == day_of_year(days - 1)
    usable = np.flatnonzero(~leap_day)
    usable = usable[np.argsort(of_year(sheet.steps[usable]), kind="stable")]
    counts, wanted = np.bincount(of_year(sheet.steps[usable]), minlength=DAYS_A_YEAR * 24), of_year(hours)
    if not counts[wanted].all():
        lacking = hours[counts[wanted] == 0].astype("datetime64[D]")
        message = (
            f"Prices run from {days[0]} to {days[-1]}, so they neither cover the record nor repeat under it: "
            f"{counted(len(firsts(lacking)), 'day')} of it would lack a price, the first on {lacking[0]}. "
            "Import a whole year of prices, or keep only the part of Record that they cover."
        )
        raise InputError([Finding(message, (sheet.cell(None, len(sheet.times) - 1),))])
    turn = years_of(hours, 1) - years_of(anchor, 1)
    return np.asarray(usable[(np.cumsum(counts) - counts)[wanted] + turn % counts[wanted]])
