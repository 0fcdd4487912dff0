"""From the words in When, Hours and Days to times of the year, the day and the week."""

import re
from collections.abc import Mapping

from rorxl.errors import InputError
from rorxl.study.names import fold, quoted, split_list
from rorxl.system.calendar import (
    ALL_YEAR,
    DAYS_A_YEAR,
    DAYS_IN_MONTH,
    MONTHS,
    Span,
    When,
    day_of_year,
    month_number,
    month_span,
)
from rorxl.system.components import System
from rorxl.system.licence import EVERY_DAY, EVERY_HOUR

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ALWAYS = (
    "",
    "-",
    "--",
    "all",
    "any",
    "always",
    "all year",
    "year-round",
    "year round",
    "all day",
    "every day",
    "daily",
)
_TO = r"\s*-\s*|\s+(?:to|through|thru|until)\s+"
_DAY = r"(\d{1,2})(?:st|nd|rd|th|\.)?"
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h]?(\d\d))?(?::00)? ?(am|pm|h)?")
# How a cell reads once Excel has turned "1 Apr" into a date of the present year.
AS_A_DATE = re.compile(r"\d{4}-(\d\d)-(\d\d)")


def named_times(system: System) -> dict[str, tuple[Span, ...]]:
    """Each season and period, by its folded name. Where the two share one, it is the period."""
    spans = system.period_spans
    seasons = {
        fold(season): tuple(spans[period.name] for period in system.periods if period.season == season)
        for season in system.seasons
    }
    return seasons | {fold(name): (span,) for name, span in spans.items()}


def parse_when(text: str, named: Mapping[str, tuple[Span, ...]]) -> When:
    """Raises InputError."""
    if fold(text) in _ALWAYS and fold(text) not in named:
        return ALL_YEAR
    items = (named.get(fold(item)) or (_dates(item),) for item in split_list(text, named))
    return When(tuple(sorted({span for spans in items for span in spans})) or (_dates(text),))


def _dates(item: str) -> Span:
    text = fold(item)
    if date := AS_A_DATE.fullmatch(text):
        text = f"{date[2]} {MONTHS[(int(date[1]) - 1) % 12].lower()}"
    text = re.sub(r"^(\d{1,2})-([a-z]+)$", r"\1 \2", text)
    text = re.sub(r"\b(\d{1,2})-([a-z]+)(?=\s*-|\s+to\s)(.*?)(\d{1,2})-([a-z]+)$", r"\1 \2\3\4 \5", text)
    ends = [_day_and_month(end) for end in re.split(_TO, text)]
    if len(ends) > 2 or None in ends or not any(end and end[1] for end in ends):
        raise InputError(
            f"{quoted(item)} is not a period, a season, a month or a range of dates. "
            "Name the month, as in April or 1 Apr - 15 Jun."
        )
    (first_day, first_month), (last_day, last_month) = ends[0] or (0, 0), ends[-1] or (0, 0)
    # As in "1 - 15 Apr".
    if not (first_month and last_month) and not 0 < first_day <= last_day:
        raise InputError(f"{quoted(item)} needs a day and a month at both ends, as in 1 Apr - 15 Jun.")
    first_month, last_month = first_month or last_month, last_month or first_month
    for day, month in ((first_day, first_month), (last_day, last_month)):
        if day > DAYS_IN_MONTH[month - 1] + (month == 2):
            raise InputError(f"{MONTHS[month - 1]} has no day {day}. Change {quoted(item)}.")
    start = day_of_year(first_month, first_day or 1)
    end = day_of_year(last_month, last_day) + 1 if last_day else month_span(last_month)[1]
    return start, end if end > start else end + DAYS_A_YEAR


def _day_and_month(text: str) -> tuple[int, int] | None:
    """0 for the one that is not given."""
    found = re.fullmatch(rf"(?:{_DAY} ?(?:of )?)?([a-z]+\.?)?(?: ?{_DAY})?", text.strip())
    if not found or (found[1] and found[3]) or not found[0]:
        return None
    day, month = found[1] or found[3], month_number(found[2]) if found[2] else 0
    return None if month is None or (day and not int(day)) else (int(day or 0), month)


def parse_hours(text: str) -> frozenset[int]:
    """Raises InputError."""
    if fold(text) in _ALWAYS:
        return EVERY_HOUR
    hours: set[int] = set()
    for item in split_list(text, ()) or [text]:
        ends = [_CLOCK.fullmatch(end) for end in re.split(_TO, fold(item))]
        times = [_hour(end) for end in ends if end]
        if len(ends) != 2 or len(times) != 2 or None in times or times[0] == times[1]:
            raise InputError(f"{quoted(item)} is not a range of whole hours. Write it like 07:00-19:00.")
        start, end = (time or 0 for time in times)
        hours |= {(start + step) % 24 for step in range((end - start) % 24 or 24)}
    return frozenset(hours)


def _hour(clock: re.Match[str]) -> int | None:
    hour, twelve = int(clock[1]), clock[3] in ("am", "pm")
    if int(clock[2] or 0) or hour > (12 if twelve else 24):
        return None
    return hour % 12 + 12 * (clock[3] == "pm") if twelve else hour


def parse_days(text: str) -> frozenset[int]:
    """Raises InputError."""
    if fold(text) in _ALWAYS:
        return EVERY_DAY
    days: set[int] = set()
    for item in split_list(re.sub(r"\s+(and|&)\s+", ";", text), ()) or [text]:
        spelt = re.sub(r"^weekdays?$", "mon-fri", re.sub(r"^weekends?$", "sat-sun", fold(item)))
        ends = [
            next((at for at, day in enumerate(_WEEK) if len(end) > 1 and f"{day}s".startswith(end)), -1)
            for end in re.split(_TO, spelt.replace(".", ""))
        ]
        if len(ends) > 2 or -1 in ends:
            raise InputError(f"{quoted(item)} is not a day. Use weekdays, weekends, or names such as Sunday.")
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return frozenset(days)
