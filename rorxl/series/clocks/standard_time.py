"""From the times that a clock showed to local standard time, in which no hour is skipped or repeated."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

import numpy as np
import pandas as pd

from rorxl.series.clocks.as_written import WrittenTimes
from rorxl.series.day_counts import DAY, HOUR, Flags, Floats, Ints, months_of, shown
from rorxl.series.options import Question
from rorxl.series.spelling.time_zones import ABBREVIATIONS, CLOCK_RULES, STANDARD, zone_named

# Days of the year: when some northern clock is put forward, when no southern one is, and when they change.
_SUMMER, _SOUTHERN_WINTER, _WEEKS_OF_CHANGE = range(66, 312), range(99, 264), (range(66, 91), range(297, 312))
_US_ZONES = {"eastern": "ept", "central": "cpt", "mountain": "mpt", "pacific": "ppt"}


@dataclass(frozen=True, eq=False)
class StandardTimes:
    moments: Ints  # seconds since 1970
    ahead: Ints  # how far the clock was ahead of them
    skipped: Flags  # rows for a time that the clock never showed
    clock: str  # in words
    doubt: str = ""  # why these may not be local standard time


def standard_times(
    times: WrittenTimes, values: Floats, sources: Ints, side: str, told: str | None, usual: str
) -> StandardTimes:
    """`told` is the user's zone and `usual` the publisher's. `sources` numbers each row's file."""
    named, sure = (told, True) if told else _zone_in(times, usual)
    if not np.isnan(times.offsets).any():
        return _from_offsets(times, named if told or usual or times.in_utc or sure else "", bool(told))
    zone = zone_named(named) if named else None
    fixed = StandardTimes(
        times.wall, np.zeros(len(values), np.int64), np.zeros(len(values), bool), "as written"
    )
    fit = _misfit(fixed, values) if times.seconds.max() <= DAY else (len(values), 0, 0)
    if named and (zone is None or zone.utcoffset(None) is not None) and (sure or not any(fit)):
        return StandardTimes(fixed.moments, fixed.ahead, fixed.skipped, f"{named}, with no change of clocks")
    if not named and not any(fit):
        return _as_written(fixed, times)
    rules = [ABBREVIATIONS[named].zone if named in ABBREVIATIONS else named] if named else CLOCK_RULES
    readings = [each for rule in rules for each in _readings(times, sources, side, rule, bool(named))]
    best = min(readings, key=lambda each: _misfit(each, values))
    clashes, *_ = misfit = _misfit(best, values)
    if not named or (not sure and named.endswith("st")):
        return best if misfit < fit else _as_written(fixed, times)
    if told or not clashes or fit[0]:
        return best
    if not sure:
        return fixed
    at = int(np.argmax(best.skipped & ~np.isnan(values)))
    question = f"There is a value for {shown(times.wall[at])}, an hour that the clocks of {named} skipped."
    raise Question(f"{question} Do the times follow those clocks?", "time_zone", (named, STANDARD))


def _zone_in(times: WrittenTimes, usual: str) -> tuple[str, bool]:
    """And whether that is sure: "CET" and "EST" are said of clocks that change, and that do not."""
    words = times.clock_words
    if fixed := re.search(r"(?:utc|gmt) ?[+-] ?\d\d?(?::?\d\d)?", words):
        return fixed[0].replace(" ", ""), True
    if "standard time" in words and not re.search("daylight|summer|prevailing", words):
        return usual if usual.startswith("UTC") else STANDARD, True
    found = {word for word in re.findall("[a-z]{3,4}", words) if re.search(rf"\b{word}\b", words)} - {"west"}
    found |= {short for word, short in _US_ZONES.items() if re.search(rf"{word} (?:prevailing|time)", words)}
    names = sorted(
        name for name in found | times.zones if name in ABBREVIATIONS and ABBREVIATIONS[name].zone != "UTC"
    )
    if any(ABBREVIATIONS[name].summer or np.isnan(ABBREVIATIONS[name].hours) for name in names):
        return ABBREVIATIONS[names[0]].zone, True
    return (usual, True) if usual else (names[0], False) if names else ("", False)


def _from_offsets(times: WrittenTimes, named: str, told: bool) -> StandardTimes:
    utc, none = times.wall - times.offsets.astype(np.int64), np.zeros(len(times.days), bool)
    if zone := (zone_named(named) if named else None):
        local = pd.DatetimeIndex(utc.astype("datetime64[s]"), tz="UTC").tz_convert(zone).tz_localize(None)
        moments = utc + _standard_offset(utc, zone)
        return StandardTimes(moments, _seconds(local) - moments, none, f"standard time in {named}")
    offset = int((times.offsets - HOUR * times.in_summer).min())
    clock, doubt = f"UTC{offset / HOUR:+g}".removesuffix("+0"), ""
    if times.in_utc and not told:
        doubt = "The times are in UTC, and the file does not say what the local time is."
    elif not (
        told or times.zones or np.ptp(times.offsets) or _has_winter(times.days, south=offset > 9 * HOUR)
    ):
        doubt = f"The times are in {clock}, which may be summer time."
    return StandardTimes(utc + offset, times.wall - utc - offset, none, clock, doubt)


def _as_written(fixed: StandardTimes, times: WrittenTimes) -> StandardTimes:
    """A file that keeps to winter has no change, and one that runs through March would show any."""
    days = set(_days_of_year(times.days).tolist())
    if days.isdisjoint(_SUMMER) or any(days.issuperset(weeks) for weeks in _WEEKS_OF_CHANGE):
        return fixed
    doubt = (
        "The file names no time zone and has no change of clocks, so its times were taken as standard time."
    )
    return StandardTimes(fixed.moments, fixed.ahead, fixed.skipped, fixed.clock, doubt)


def _has_winter(days: Ints, south: bool) -> bool:
    """Whether any day lies where no clock is put forward."""
    of_year = _days_of_year(days)
    return bool((np.isin(of_year, _SOUTHERN_WINTER) if south else ~np.isin(of_year, _SUMMER)).any())


def _days_of_year(days: Ints) -> Ints:
    return (days % 365.2425).astype(np.int64)


def _readings(
    times: WrittenTimes, sources: Ints, side: str, rule: str, named: bool
) -> Iterator[StandardTimes]:
    """The hour that ends at a change is named by the old clock in one market, by the new in another."""
    zone = zone_named(rule)
    assert zone is not None
    clock = f"standard time in {rule}" if named else "standard time, as the file's changes of clocks show"
    wall, second = times.wall, times.repeated.copy()
    if (extra := _twenty_fifth_hour(times)).any():
        wall, second = np.where(extra, wall - 23 * HOUR, wall), second | extra
    elif not second.any():
        second = _second_of_two(wall, sources)
    second = np.where(np.isnan(times.offsets), second, ~times.in_summer)
    for lead in (1, 0) if side == "end" else (0,):
        moments, skipped = _localised(wall - lead, zone, second)
        yield StandardTimes(moments + lead, wall - lead - moments, skipped, clock)
    if times.counted:
        midnights, _ = _localised(times.days * DAY, zone, np.zeros(len(wall), bool))
        yield StandardTimes(
            midnights + times.seconds, times.days * DAY - midnights, np.zeros(len(wall), bool), clock
        )


def _twenty_fifth_hour(times: WrittenTimes) -> Flags:
    """Where hour 25 is a name for the repeated hour, and not simply the last of its day."""
    late = times.seconds > DAY
    last = np.flatnonzero(late)[-1:]
    ends_its_day = all(at + 1 == len(late) or times.days[at + 1] != times.days[at] for at in last)
    follows_24 = all(times.seconds[at - 1] >= DAY for at in last)
    return late & (not (ends_its_day and follows_24) or "opr hr" in times.clock_words)


def _second_of_two(wall: Ints, sources: Ints) -> Flags:
    rows = pd.DataFrame({"source": sources, "wall": wall}).groupby(["source", "wall"], sort=False)
    newest_first = (np.diff(wall) < 0).mean() > 0.5 if len(wall) > 1 else False
    return np.asarray(rows.cumcount(ascending=not newest_first) % 2 == 1)


def _localised(wall: Ints, zone: tzinfo, second: Flags) -> tuple[Ints, Flags]:
    """A time that the clock skipped is taken for the hour before it, which some markets name so."""
    index = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    aware = index.tz_localize(zone, ambiguous=~second, nonexistent=timedelta(hours=-1))
    utc = _seconds(aware.tz_convert("UTC").tz_localize(None))
    return utc + _standard_offset(utc, zone), _seconds(aware.tz_localize(None)) != wall


def _seconds(index: pd.DatetimeIndex) -> Ints:
    return index.to_numpy().astype("datetime64[s]").astype(np.int64)


def _standard_offset(utc: Ints, zone: tzinfo) -> int:
    """That of the latest year, so that the series has one clock even where a country has moved its own."""
    year = int(months_of(utc // DAY).max()) // 12 + 1970
    return int(
        min(zone.utcoffset(datetime(year, month, 15)) or timedelta() for month in (1, 7)).total_seconds()
    )


def _misfit(reading: StandardTimes, values: Floats) -> tuple[int, int, int]:
    """How often two values share a time, how often the run of times breaks, and how often a row repeats."""
    known = ~np.isnan(values)
    order = np.argsort(reading.moments[known], kind="stable")
    steps, changes = np.diff(reading.moments[known][order]), np.diff(values[known][order]) != 0
    clashes, repeats = int(((steps == 0) & changes).sum()), int(((steps == 0) & ~changes).sum())
    steps = steps[steps > 0]
    breaks = steps > np.maximum(np.roll(steps, 1), np.roll(steps, -1)) + HOUR / 2
    return clashes, int(breaks.sum()), repeats
