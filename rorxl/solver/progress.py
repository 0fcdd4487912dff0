"""What a search says while it runs, and why it is slow."""

import math
import time
from collections.abc import Callable

from rorxl.solver.search.branch_and_bound import Search
from rorxl.study.names import listed

Progress = Callable[[str], None]

# A word that has not changed is said again this often, to show that the search is alive.
_REPEAT_S = 1.0
# Before this, a search is not slow and needs no excuse.
_SLOW_S = 2.0


class Reporter:
    """Call it between solves."""

    def __init__(self, search: Search, progress: Progress, only_sells: bool) -> None:
        self._search, self._progress, self._only_sells = search, progress, only_sells
        self._start = self._said_at = time.monotonic()
        self._said = ""

    def __call__(self) -> None:
        now, word = time.monotonic(), self._state()
        if now - self._start >= _SLOW_S and (cause := why_slow(self._search)):
            word += f". {cause}"
        if word != self._said or now - self._said_at >= _REPEAT_S:
            self._said, self._said_at = word, now
            self._progress(word)

    def _state(self) -> str:
        sign, measure, side = (-1, "revenue", "at most") if self._only_sells else (1, "cost", "at least")
        bound, best = (sign * thousands / 1e3 for thousands in (self._search.bound, self._search.cost))
        if not math.isfinite(bound):
            return f"best {measure} so far {best:,.2f}" if self._search.best else "looking for a plan"
        if self._search.best is None:
            return f"looking for a plan; {measure} {side} {bound:,.2f}"
        return f"{measure} between {min(bound, best):,.2f} and {max(bound, best):,.2f}"


def why_slow(search: Search) -> str:
    """Empty unless a Spill level is the cause."""
    lakes = [search.stage.lakes[index] for index in sorted(search.slowed_by_spill)]
    if not lakes:
        return ""
    blank = all(lake.spill_level == lake.capacity for lake in lakes)
    when = "when full, as a blank Spill level means" if blank else "from the Spill level"
    names = listed(lake.name for lake in lakes)
    return f"It is slow because {names} can spill only {when}. If it has gates, say so on Reservoirs."
