"""Where to cut a long record, since the time to solve grows faster than the steps do.

A window keeps whole months, and looks beyond them far enough that how it ends hardly matters to them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps, firsts
from rorxl.tree.tree import Indices

_MOST_STEPS_AT_ONCE = 9000
_MOST_HOURS_AT_ONCE = 1500  # where short windows will do
_SHORT_MONTHS, _LONG_MONTHS = 2, {"hour": 12, "day": 120}
_REFILLS = 4  # a window looks ahead until the river could have filled each lake so many times
_LEAST_HOURS_AHEAD, _MOST_HOURS_AHEAD = 48, 1500  # on average, for short windows


class Window(NamedTuple):
    first: int
    last: int  # the first step that is not kept
    seen: int  # the first that is not looked at


def short_windows(plan: Plan, steps: Steps) -> list[Window]:
    """By the hour, for ponds and for lakes that are run as recorded. Otherwise none."""
    if steps.size != "hour" or len(steps) <= _MOST_HOURS_AT_ONCE:
        return []
    travel = sum(site.travel_hours for site in plan.system.reservoirs)
    refilled, months = _refilled(plan, steps), _months(steps)
    # A month's recorded release, or its range, ties its hours together, so a part of the month would mislead.
    by_month = any(one.range_over == "month" and one.range_m3s < np.inf for one in plan.problem.clauses)
    by_month |= bool(plan.problem.recorded_sites) and len(firsts(np.asarray(steps.record_step))) < len(months)

    def seen(last: int) -> int:
        hour = max(refilled(last), last + _LEAST_HOURS_AHEAD) + 2 * int(travel)
        return _next(months, hour) if by_month else -(-hour // 24) * 24

    windows = _windows(months, _SHORT_MONTHS, seen)
    return (
        windows
        if sum(one.seen - one.last for one in windows) <= _MOST_HOURS_AHEAD * len(windows)
        and len(windows) > len(months) / 2 / _SHORT_MONTHS
        else []
    )


def long_windows(plan: Plan, steps: Steps) -> list[Window]:
    if len(steps) <= _MOST_STEPS_AT_ONCE:
        return []
    refilled, months, length = _refilled(plan, steps), _months(steps), _LONG_MONTHS[steps.size]

    def seen(last: int) -> int:
        furthest = months[min(int(np.searchsorted(months, last)) + length, len(months) - 1)]
        return min(_next(months, max(refilled(last), last + 1)), int(furthest))

    return _windows(months, length, seen)


def _months(steps: Steps) -> Indices:
    """Where each begins, and where the last ends."""
    return np.append(firsts(steps.starts.astype("datetime64[M]")), len(steps))


def _next(months: Indices, step: int) -> int:
    return int(months[min(int(np.searchsorted(months, step)), len(months) - 1)])


def _refilled(plan: Plan, steps: Steps) -> Callable[[int], int]:
    free = [lake for lake in plan.system.lakes if lake.name not in plan.problem.recorded_sites]
    come = {lake: np.cumsum(np.maximum(steps.natural[lake.name], 0.0)) for lake in free}

    def from_step(step: int) -> int:
        rooms = ((total, _REFILLS * (lake.capacity - lake.minimum)) for lake, total in come.items())
        return step + sum(
            max(int(np.searchsorted(total, total[step - 1] + room)) - step, 0) for total, room in rooms
        )

    return from_step


def _windows(months: Indices, length: int, seen: Callable[[int], int]) -> list[Window]:
    """One that sees the end is the last."""
    windows, end = list[Window](), int(months[-1])
    for at in range(0, len(months) - 1, length):
        first, last = int(months[at]), int(months[min(at + length, len(months) - 1)])
        if (ahead := seen(last)) >= end:
            return [*windows, Window(first, end, end)]
        windows.append(Window(first, last, ahead))
    return windows
