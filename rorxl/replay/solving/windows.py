"""Where to cut a long record, since the time to solve grows faster than the steps do."""

from typing import NamedTuple

import numpy as np

from rorxl.replay.conditions import clause_changes
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps, changes, firsts
from rorxl.replay.tangents import Tangents
from rorxl.tree.tree import Indices

_MOST_AT_ONCE = 1500  # steps
_MOST_DAYS_AT_ONCE = 9000  # with a fixed head, where one solve gives a proof
# The least that a window keeps, and the least that it looks beyond that, in steps. With a fixed head a
# window is solved only once, and keeps twice as many.
_KEPT, _AHEAD = {"hour": 660, "day": 730}, {"hour": 160, "day": 180}
_QUARTERS = (0, 8, 16, 23)  # days into a month


class Window(NamedTuple):
    first: int
    last: int  # the first step that is not kept
    seen: int  # the first that is not looked at


def outline_cuts(plan: Plan, steps: Steps) -> Indices:
    """Where the outline's steps begin: months, or quarters of them by the hour, and each clause's dates."""
    days = steps.starts.astype("datetime64[D]")
    into_month = (days - days.astype("datetime64[M]")).astype(np.intp)
    begins = np.isin(into_month, _QUARTERS if steps.size == "hour" else 0) | clause_changes(
        plan, steps.days[1]
    )
    return np.union1d(0, np.flatnonzero(begins & changes(days)))


def windows_of(plan: Plan, steps: Steps) -> list[Window]:
    """Each ends where a step of the outline does. There are none if the record is to be solved at once."""
    fixed_head = not any(Tangents(lake.curve).varies for lake in plan.system.lakes)
    most = _MOST_DAYS_AT_ONCE if fixed_head and steps.size == "day" else _MOST_AT_ONCE
    if steps.size == "month" or len(steps) <= most:
        return []
    ends = cuts = np.append(outline_cuts(plan, steps), len(steps))
    # A month's recorded release, or its range, ties its hours together, so a part of the month would mislead.
    months = np.append(firsts(steps.starts.astype("datetime64[M]")), len(steps))
    by_month = any(one.range_over == "month" and one.range_m3s < np.inf for one in plan.problem.clauses)
    by_record = steps.record_step is not None and len(firsts(steps.record_step)) < len(months)
    if by_month or (by_record and plan.problem.recorded_sites):
        ends = cuts = months
    travel = sum(site.travel_hours for site in plan.system.reservoirs) * (steps.size == "hour")
    windows, first = [], 0
    while first < len(steps):
        last = _next(cuts, first + _KEPT[steps.size] * (2 if fixed_head else 1))
        seen = _next(ends, last + _AHEAD[steps.size] + int(travel))
        windows.append(Window(first, first := last if seen < len(steps) else seen, seen))
    return windows


def _next(cuts: Indices, step: int) -> int:
    return int(cuts[min(int(np.searchsorted(cuts, step)), len(cuts) - 1)])
