"""Times of the year, in days since 1 January began. The year has 365: 29 February counts as the 28th."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
DAYS_A_YEAR = 365
_MONTH_STARTS = (0, *itertools.accumulate(DAYS_IN_MONTH))
_SAME_MOMENT = 1e-7  # days

Span = tuple[float, float]  # its end is left out, and lies past 365 if it crosses New Year


def month_number(name: str) -> int | None:
    """From 1, for an English name in full or cut to three letters or more."""
    text = name.casefold().rstrip(".")
    found = (at for at, month in enumerate(MONTHS, 1) if len(text) > 2 and month.casefold().startswith(text))
    return next(found, None)


def day_of_year(month: int, day: int) -> int:
    return _MONTH_STARTS[month - 1] + min(day, DAYS_IN_MONTH[month - 1]) - 1


def month_span(month: int) -> Span:
    return _MONTH_STARTS[month - 1], _MONTH_STARTS[month]


def named_months(names: Sequence[str]) -> list[int] | None:
    """The month of each name, if they are the twelve months."""
    months = [month_number(name) or 0 for name in names]
    return months if sorted(months) == list(range(1, 13)) else None


def period_spans(names: Sequence[str], hours: Sequence[float], first_month: int) -> list[Span]:
    """Twelve named months lie where the calendar has them. Other periods share the year by their hours."""
    if months := named_months(names):
        return [month_span(month) for month in months]
    start, per_hour = _MONTH_STARTS[first_month - 1], DAYS_A_YEAR / (sum(hours) or 1.0)
    edges = [start + passed * per_hour for passed in (0.0, *itertools.accumulate(hours))]
    return list(itertools.pairwise(edges))


@dataclass(frozen=True)
class When:
    """Some part of every year."""

    spans: tuple[Span, ...] = ((0, DAYS_A_YEAR),)

    def holds(self, day: float) -> bool:
        return any((day - start) % DAYS_A_YEAR < end - start for start, end in self.spans)

    def share_of(self, span: Span) -> float:
        return sum(share for share, day in cut(span, [self]) if self.holds(day))

    def overlaps(self, other: "When") -> bool:
        return any(self.share_of(span) for span in other.spans)


ALL_YEAR = When()


def cut(span: Span, times: Iterable[When]) -> list[tuple[float, float]]:
    """A span in pieces, in none of which any of these times starts or ends: each one's share and middle."""
    start, end = span
    edges = {
        (edge - start) % DAYS_A_YEAR for when in set(times) - {ALL_YEAR} for one in when.spans for edge in one
    }
    inside = [0.0]
    for edge in sorted(edges):
        if inside[-1] + _SAME_MOMENT < edge < end - start - _SAME_MOMENT:
            inside.append(edge)
    pieces = itertools.pairwise([*inside, end - start])
    return [((b - a) / (end - start), start + (a + b) / 2) for a, b in pieces]
