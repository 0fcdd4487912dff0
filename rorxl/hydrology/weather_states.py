"""Sort a record's water years into weather states, each with a probability and inflows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorxl.errors import InputError
from rorxl.hydrology.water_year import Array, WaterYear
from rorxl.series.flow_record import FlowRecord
from rorxl.series.options import Options, Question
from rorxl.system.calendar import DAYS_IN_MONTH, MONTHS

FEWEST_YEARS = 3
_STATE_NAMES = {
    1: ("normal",),
    2: ("drier", "wetter"),
    3: ("drier", "normal", "wetter"),
    4: ("drought", "drier", "wetter", "flood"),
    5: ("drought", "drier", "normal", "wetter", "flood"),
}


class TooShort(InputError):
    def __init__(self, has: str, subject: str = "The record") -> None:
        self.has = has
        self.cause = (
            f"{subject} is too short to make scenarios from: it has {has}, and at least {FEWEST_YEARS} "
            "whole water years are needed. Thirty or more are best."
        )
        super().__init__(f'{self.cause} With the "states" option as none, an import fills Record alone.')


@dataclass(frozen=True)
class Chance:
    period: str
    state: str
    after: str | None
    probability: float


@dataclass(frozen=True, eq=False)
class Draw:
    """One draw of the weather, and the periods for which it holds."""

    periods: range
    states: NDArray[np.int64]  # of each water year; 0 is the driest


@dataclass(frozen=True, eq=False)
class Scenarios:
    year: WaterYear
    names: tuple[str, ...]  # of the states, driest first
    years: tuple[int, ...]  # each named by the calendar year in which it ends
    record_m3s: Array  # by water year and period
    draws: tuple[Draw, ...]
    conditional: bool
    monthly_m3s: Array  # the mean of each month, January to December, part years included
    highest_month_m3s: float
    left_out: tuple[int, ...] = ()
    shared: bool = False  # the years were sorted by the flow of several sites together

    @property
    def mean_m3s(self) -> float:
        """What the inflows keep. Gaps that fall in one season do not tilt it."""
        return float(np.average(self.monthly_m3s, weights=DAYS_IN_MONTH))

    @property
    def scale(self) -> float:
        """Brings the mean of the whole water years to that of all the record's months."""
        whole = float(np.average(self.record_m3s.mean(axis=0), weights=self.year.hours))
        # What joins between two gauges can average out near zero, where a ratio means nothing.
        return (
            self.mean_m3s / whole if whole and (not self.shared or 0.5 < self.mean_m3s / whole < 2) else 1.0
        )

    @property
    def flows_m3s(self) -> Array:
        """By state and period."""
        parts = [
            [
                self.record_m3s[draw.states == state][:, draw.periods].mean(axis=0)
                for state in range(len(self.names))
            ]
            for draw in self.draws
        ]
        return np.hstack([self.scale * np.array(part) for part in parts])

    @property
    def chances(self) -> tuple[Chance, ...]:
        """Counts of years. A state that never followed another has no row."""
        found = []
        for index, draw in enumerate(self.draws):
            given: dict[str | None, NDArray[np.int64]] = {None: draw.states}
            if self.conditional and index:
                before = self.draws[index - 1].states
                given = {name: draw.states[before == state] for state, name in enumerate(self.names)}
            found += [
                Chance(self.year.periods[draw.periods[0]].name, self.names[state], after, count / len(states))
                for after, states in given.items()
                for state, count in enumerate(np.bincount(states).tolist())
                if count
            ]
        return tuple(found)

    def mean_by_year(self, periods: range) -> Array:
        return _mean_over(self.record_m3s, self.year, periods)

    def label(self, year: int) -> str:
        return str(year) if self.year.start == 1 else f"{year - 1}/{year % 100:02}"


def monthly_means(record: FlowRecord, options: Options, start: int = 1) -> Array:
    """January to December, over the chosen years of the record."""
    table = _water_years(record, options, start)
    if table.isna().all().any():
        months = int(table.count().sum())
        absent = ", ".join(MONTHS[month - 1] for month in range(1, 13) if table[month].isna().all())
        raise TooShort(
            f"{months} whole month{'s' * (months != 1)}" if months < 12 else f"no flows for {absent}"
        )
    return table.mean().sort_index().to_numpy()


def make_scenarios(
    record: FlowRecord,
    year: WaterYear,
    options: Options,
    draws: Sequence[int] = (),
    names: Sequence[str] = (),
) -> Scenarios:
    """`draws` (indices of periods) and `names` are the study's own. The options outrank them."""
    monthly_m3s = monthly_means(record, options, year.start)
    table = _water_years(record, options, year.start).dropna(how="all")
    whole = table.dropna()
    if len(whole) < FEWEST_YEARS:
        raise TooShort(
            f"{len(whole)} whole water year{'s' * (len(whole) != 1)} from {MONTHS[year.start - 1]}"
        )
    if min(monthly_m3s @ DAYS_IN_MONTH, whole.mean().sort_index().to_numpy() @ DAYS_IN_MONTH) <= 0:
        raise InputError(
            "The record's mean flow is not above zero, so there is no river to make scenarios of."
        )
    names = _names(options, names, len(whole))
    counts = _counts(options, len(names), len(whole))
    flows = whole.to_numpy() @ year.month_shares().T
    starts = {"year": (0,), "season": year.season_starts, None: draws or year.season_starts}[options.draw]
    spans = [range(first, stop) for first, stop in pairwise([*sorted({0, *starts}), len(year.periods)])]
    if options.conditional and len(spans) < 2:
        raise Question("With one draw a year there is no season before it to depend on.", "draw", ("season",))
    return Scenarios(
        year,
        tuple(names),
        tuple(whole.index),
        flows,
        tuple(Draw(span, _sorted_into(_mean_over(flows, year, span), counts)) for span in spans),
        options.conditional,
        monthly_m3s,
        float(np.nanmax(table.to_numpy())),
        tuple(table.index.difference(whole.index)),
    )


def at_site(scenarios: Scenarios, record: FlowRecord, options: Options) -> Scenarios:
    """The same years in the same states, with the flows of one of the sites that were sorted together."""
    table = _water_years(record, options, scenarios.year.start)
    return replace(
        scenarios,
        record_m3s=table.loc[list(scenarios.years)].to_numpy() @ scenarios.year.month_shares().T,
        monthly_m3s=monthly_means(record, options, scenarios.year.start),
        highest_month_m3s=float(np.nanmax(table.to_numpy())),
        shared=True,
    )


def notes_on(scenarios: Scenarios) -> list[str]:
    """What a reader should know before trusting these states."""
    notes, years, states = [], len(scenarios.years), len(scenarios.names)
    if scenarios.left_out:
        listed = ", ".join(map(scenarios.label, scenarios.left_out))
        notes.append(f"Water years that lack a month were not sorted into states: {listed}.")
    if abs(scenarios.scale - 1) >= 0.0005:
        notes.append(
            f"The states' flows were scaled by {scenarios.scale:.3f}, so that they keep the mean of all the "
            "record's months and not of its whole water years alone."
        )
    if scenarios.highest_month_m3s > 1.5 * (highest := scenarios.flows_m3s.max()):
        notes.append(
            f"The record's wettest month brought {scenarios.highest_month_m3s:,.1f} m3/s, and no state "
            f"brings more than {highest:,.1f}. Averaging hides floods, which tends to understate the "
            "penalty. Monthly periods and a small share for the wettest state hide less."
        )
    fewest = int(np.bincount(scenarios.draws[0].states).min())
    if years < 20:
        notes.append(f"{years} years are few: the river's floods and droughts may be worse than any of them.")
    elif fewest < 3:
        notes.append(f"A state rests on only {fewest} of the years. Use fewer states.")
    if scenarios.conditional and years < 3 * states**2:
        notes.append(f"{years} years are few for {states**2} conditional probabilities. Use fewer states.")
    if not scenarios.conditional and (link := _strongest_link(scenarios)) >= 0.5:
        notes.append(
            f"A season's flow follows that of the one before (correlation {link:.2f}), but their weather is "
            'drawn apart, which makes dry and wet years too rare. The "conditional" option keeps the link.'
        )
    return notes


def _strongest_link(scenarios: Scenarios) -> float:
    means = [scenarios.mean_by_year(draw.periods) for draw in scenarios.draws]
    links = [np.corrcoef(one, other)[0, 1] for one, other in pairwise(means) if np.ptp(one) and np.ptp(other)]
    return float(max(links, default=0.0))


def _mean_over(flows: Array, year: WaterYear, periods: range) -> Array:
    return np.asarray(np.average(flows[:, periods], axis=1, weights=year.hours[periods]))


def _water_years(record: FlowRecord, options: Options, start: int) -> pd.DataFrame:
    """A row a water year, its months in order from `start`."""
    table = record.by_month()
    table = table.reindex(range(table.index[0], table.index[-1] + 2))
    if start > 1:
        table = pd.concat([table.loc[:, start:].shift(), table.loc[:, : start - 1]], axis=1)
    if options.years is None:
        return table
    match = re.fullmatch(r"\s*([0-9]{4})?\s*(?:-|–|to|:)\s*([0-9]{4})?\s*", options.years)
    chosen = table.loc[int(match[1] or 0) : int(match[2] or 9999)] if match else table.iloc[:0]
    if chosen.isna().all(axis=None):
        question = f'"{options.years}" is not a range of years within {record.first.year}-{record.last.year}.'
        raise Question(f"{question} Which years are to be used?", "years")
    return chosen


def _names(options: Options, own: Sequence[str], years: int) -> Sequence[str]:
    told = _listed(options.states)
    if len(told) > 1:
        names, count = told, len(told)
        if len({name.casefold() for name in names}) < count:
            raise Question("Two states have one name. What are they called, driest first?", "states")
    elif told and not re.fullmatch(r"[1-9][0-9]{0,3}", told[0]):
        raise Question(f'"{told[0]}" is neither a count nor a list of names. How many states?', "states")
    else:
        count = (
            int(told[0]) if told else len(_listed(options.shares)) or len(own) or (5 if years >= 15 else 3)
        )
        numbered = [f"flow {state + 1:0{len(str(count))}}" for state in range(count)]
        names = list(own if len(own) == count else _STATE_NAMES.get(count, numbered))
    if count > years:
        question = f"The record is too short for {count} states: it has {years} whole water years."
        raise Question(f"{question} How many states, {years} at most?", "states")
    return names


def _counts(options: Options, states: int, years: int) -> list[int]:
    """The years in each state: as near to its share as whole years come, and at least one."""
    texts = [text.rstrip(" %") for text in _listed(options.shares)] or ["1"] * states
    if len(texts) != states or not all(re.fullmatch(r"\d*\.?\d+", text) and float(text) for text in texts):
        raise Question(
            f"{states} states need {states} shares above zero. What are they, driest first?", "shares"
        )
    wanted = years * np.array(texts, dtype=float) / sum(map(float, texts))
    counts = np.ones(states, dtype=int)
    # Of two equal claims to a year, that of the state nearer the middle wins: the ends stay extreme.
    edge = 1e-9 * np.abs(np.arange(states) - (states - 1) / 2)
    for _ in range(years - states):
        counts[np.argmax(wanted - counts - edge)] += 1
    return [int(count) for count in counts]


def _sorted_into(means: Array, counts: list[int]) -> NDArray[np.int64]:
    states = np.empty(len(means), dtype=np.int64)
    states[np.argsort(means, kind="stable")] = np.repeat(np.arange(len(counts)), counts)
    return states


def _listed(text: str | None) -> list[str]:
    return [part.strip() for part in re.split(r"[,;]", text or "") if part.strip()]
