"""Many studies side by side. These are plain values, so that they can be kept between runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rorxl.analysis.river import alteration, most_altered
from rorxl.solver.solution import Solution, Status


@dataclass(frozen=True)
class Restored:
    """What a case does for the site that its base alters most."""

    site: str | None = None
    aapfd_before: float | None = None
    aapfd_after: float | None = None
    moved_share_before: float | None = None
    moved_share_after: float | None = None
    moved_in_all_before: float | None = None  # within the day too
    moved_in_all_after: float | None = None


def restored(solution: Solution, base: Solution) -> Restored:
    site = most_altered(base, solution.problem.rule.reservoirs)
    before, after = (alteration(one).get(site or "") for one in (base, solution))
    if before is None or after is None:
        return Restored()
    moved = before.moved_share, after.moved_share, before.moved_in_all, after.moved_in_all
    return Restored(site, before.aapfd, after.aapfd, *moved)


@dataclass(frozen=True)
class Compared:
    """One case against its base. The figures are None unless both are optimal, or replayed."""

    case: str
    compare_with: str
    rule: str
    status: Status | Literal["replayed"]
    penalty: float | None = None
    penalty_percent: float | None = None
    penalty_per_mwh: float | None = None
    strategy: str | None = None
    river: Restored = Restored()
    remark: str = ""
    rests_on_miss: bool = False


@dataclass(frozen=True)
class Entry:
    """One workbook. It is `broken` by a fault of its own, and `failed` by one of ours."""

    name: str
    source: str
    status: Status | Literal["replayed", "broken", "failed"]  # the worst among its cases
    study: str = ""
    currency: str = ""
    note: str = ""
    results_file: str | None = None
    compared: tuple[Compared, ...] = ()
    messages: tuple[str, ...] = ()

    @property
    def headline(self) -> Compared | None:
        return self.compared[0] if self.compared else None


@dataclass(frozen=True)
class Ranking:
    by_percent: bool  # the currencies differ, so sums of money cannot be compared
    ranked: tuple[tuple[Entry, Compared], ...]  # the cheapest first
    unranked: tuple[Entry, ...]


def rank(entries: Sequence[Entry]) -> Ranking:
    """By the first compared case of each study, and only where its penalty is proven."""
    proven = [(one, one.headline) for one in entries if one.headline and one.headline.penalty is not None]
    by_percent = len({entry.currency.casefold() for entry, _ in proven}) > 1
    scores = {entry.name: first.penalty_percent if by_percent else first.penalty for entry, first in proven}
    known = {name: round(score, 6) for name, score in scores.items() if score is not None}
    ranked = sorted(
        (one for one in proven if one[0].name in known), key=lambda one: (known[one[0].name], one[0].name)
    )
    return Ranking(by_percent, tuple(ranked), tuple(entry for entry in entries if entry.name not in known))
