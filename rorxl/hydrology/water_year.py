"""The water year: where it starts, its wet and dry seasons, and its periods."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from rorxl.series.options import Options, Question
from rorxl.series.spelling.month_names import month_named, month_of
from rorxl.series.spelling.words import plain
from rorxl.system.calendar import DAYS_IN_MONTH, MONTHS

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Span:
    """A period, as far as the river is concerned."""

    name: str
    season: str
    hours: float


@dataclass(frozen=True)
class WaterYear:
    start: int  # a month, 1 to 12
    periods: tuple[Span, ...]

    @property
    def months(self) -> list[int]:
        return months_from(self.start)

    @property
    def hours(self) -> Array:
        return np.array([period.hours for period in self.periods])

    @property
    def season_starts(self) -> tuple[int, ...]:
        seasons = [period.season for period in self.periods]
        return tuple(seasons.index(season) for season in dict.fromkeys(seasons))

    @property
    def is_named_months(self) -> bool:
        return _first_month(self.periods) == self.start

    def month_shares(self) -> Array:
        """For each period (a row), the share of it that lies in each month of the water year."""
        return np.eye(12) if self.is_named_months else overlaps(self.hours, _hours_of(self.months))

    def months_of(self, season: str) -> str:
        """Such as "April to July"."""
        rows = [period.season == season for period in self.periods]
        hours = self.hours[rows] @ self.month_shares()[rows]
        inside = [
            month for month, its in zip(self.months, hours, strict=True) if its >= min(336, hours.max())
        ]
        return " to ".join(dict.fromkeys((MONTHS[inside[0] - 1], MONTHS[inside[-1] - 1])))


def months_from(start: int) -> list[int]:
    return [(start - 1 + step) % 12 + 1 for step in range(12)]


def overlaps(these: Array, those: Array) -> Array:
    """Two ways to cut one year into spans of hours: the share of each of these that lies in each of those."""
    mine, theirs = (np.concatenate([[0], np.cumsum(hours)]) / hours.sum() for hours in (these, those))
    shared = np.minimum.outer(mine[1:], theirs[1:]) - np.maximum.outer(mine[:-1], theirs[:-1])
    return np.asarray(np.where(shared > 1e-12, shared, 0.0) / np.diff(mine)[:, None])


def propose_year(monthly_m3s: Array, options: Options) -> WaterYear:
    """The wet season is the run of months in which most water arrives over and above the mean flow.

    That is when a lake fills, so the year begins with it unless the user says otherwise.
    """
    told = _told_start(options)
    if options.wet_months is not None and not 1 <= options.wet_months <= 11:
        raise Question("A wet season lasts from 1 to 11 months. How long is this one?", "wet_months")
    surplus = _surplus(monthly_m3s)
    # Nearest to half a year first, so that a river with no seasons gets two equal ones.
    lengths = [options.wet_months] if options.wet_months else sorted(range(1, 12), key=lambda n: abs(n - 6))
    if told is None:
        runs = [(start, 0, length) for length in lengths for start in range(1, 13)]
    else:
        runs = [(told, lead, n) for n in lengths for lead in range(1 if options.wet_months else 13 - n)]
    start, lead, length = max(
        runs, key=lambda run: round(sum(surplus[m - 1] for m in months_from(run[0])[run[1] :][: run[2]]), 6)
    )
    rest = 12 - lead - length
    before, after = ("early dry", "late dry") if lead and rest else ("dry", "dry")
    seasons = [before] * lead + ["wet"] * length + [after] * rest
    return _year_of(start, seasons, options.periods == "monthly")


def place_year(periods: Sequence[Span], monthly_m3s: Array, options: Options) -> WaterYear:
    """Lay a study's own periods on the calendar: by their names, or with its wet season on the river's."""
    told, named = _told_start(options), _first_month(periods)
    if told and named and told != named:
        question = f"The study's periods begin in {MONTHS[named - 1]}, not {MONTHS[told - 1]}."
        raise Question(f"{question} Put them in the order that you want.", "year_start", (MONTHS[named - 1],))
    if start := told or named:
        return WaterYear(start, tuple(periods))
    wet = np.array([bool(re.search(r"wet|rain|flood|monsoon", plain(period.season))) for period in periods])
    if wet.all() or not wet.any():
        question = f'In which month does the study\'s first period, "{periods[0].name}", begin?'
        raise Question(question, "year_start", MONTHS)

    def wet_inflow(year: WaterYear) -> float:
        return float((year.hours * (year.month_shares() @ monthly_m3s[np.array(year.months) - 1]))[wet].sum())

    return max((WaterYear(start, tuple(periods)) for start in range(1, 13)), key=wet_inflow)


def recut(year: WaterYear, monthly: bool) -> WaterYear:
    """The same seasons, as one period each or as whole months."""
    if monthly:
        owners = year.month_shares().T * year.hours
        names = list(dict.fromkeys(period.season for period in year.periods))
        hours = [owners[:, [period.season == name for period in year.periods]].sum(axis=1) for name in names]
        return _year_of(year.start, [names[index] for index in np.argmax(hours, axis=0)], monthly)
    seasons = groupby(year.periods, lambda period: period.season)
    return WaterYear(year.start, tuple(Span(name, name, sum(p.hours for p in its)) for name, its in seasons))


def is_cut(year: WaterYear, monthly: bool) -> bool:
    return len(year.periods) == (12 if monthly else len(year.season_starts))


def _year_of(start: int, seasons: list[str], monthly: bool) -> WaterYear:
    months = zip(months_from(start), seasons, strict=True)
    year = WaterYear(
        start, tuple(Span(MONTHS[m - 1][:3], season, 24.0 * DAYS_IN_MONTH[m - 1]) for m, season in months)
    )
    return year if monthly else recut(year, monthly=False)


def _told_start(options: Options) -> int | None:
    month = None if options.year_start is None else month_of(options.year_start)
    if options.year_start is not None and month is None:
        raise Question(
            f'"{options.year_start}" is not a month. When does the water year begin?', "year_start", MONTHS
        )
    return month


def _first_month(periods: Sequence[Span]) -> int | None:
    """Where the periods are the twelve months by name, in order."""
    months = [month_named(period.name) for period in periods]
    return months[0] if months[0] and months == months_from(months[0]) else None


def _hours_of(months: list[int]) -> Array:
    return np.array([24.0 * DAYS_IN_MONTH[month - 1] for month in months])


def _surplus(monthly_m3s: Array) -> Array:
    return np.asarray((monthly_m3s - np.average(monthly_m3s, weights=DAYS_IN_MONTH)) * DAYS_IN_MONTH)
