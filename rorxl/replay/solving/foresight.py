"""The operator who sees the whole record ahead."""

import itertools
from collections.abc import Hashable, Mapping
from contextlib import suppress

import numpy as np

from rorxl.replay.conditions import power_by_step, selling
from rorxl.replay.model.core import Leeway, StepModel
from rorxl.replay.model.formulation import Course, dearest_per_mwh, formulate
from rorxl.replay.model.limits import SiteLimits, limits_by_step
from rorxl.replay.plan import Plan
from rorxl.replay.solving.program import Program, readings
from rorxl.replay.solving.search import NoAnswer, Search
from rorxl.replay.solving.warm_start import Say
from rorxl.replay.steps import Steps, firsts
from rorxl.replay.trajectory import Trajectory
from rorxl.tree.tree import Array

Series = dict[Hashable, Array]
# A longer record is solved in windows of this many months, each with a look at the months after it.
MOST_STEPS_AT_ONCE = 9000
_WINDOW_MONTHS = {"hour": 12, "day": 120}
_PRICE_BLOCKS = 12


def see_ahead(plan: Plan, steps: Steps, say: Say, at_once: bool = False) -> Trajectory:
    ends = {site: volume for site, volume in plan.openings.items() if site not in plan.problem.recorded_sites}
    whole = Course(plan.openings, ends, steps.take(slice(0)))
    if at_once or len(steps) <= MOST_STEPS_AT_ONCE:
        series, search = _solved(formulate(plan, steps, whole), _before_the_record(plan, steps))
        gap = search.gap()
        return Trajectory(series, plan.openings, None if gap is None else gap / 1e3)
    months = np.append(firsts(steps.starts.astype("datetime64[M]")), len(steps))
    outline = _in_outline(plan, steps, whole)
    past, kept, length = _before_the_record(plan, steps), [], _WINDOW_MONTHS[steps.size]
    further = _months_ahead(plan, steps, ends)
    memory = 24 + int(max(site.travel_hours for site in plan.system.reservoirs)) // 24 * 24 + 24
    for first, last in itertools.pairwise([*range(0, len(months) - 1, length), len(months) - 1]):
        say(str(steps.starts[months[first]].astype("datetime64[Y]")))
        seen = min(last + further, len(months) - 1)
        final = seen == len(months) - 1
        course = Course(
            {site: float(past["volume", site][-1]) for site in plan.openings},
            ends if final else {site: float(outline["volume", site][seen - 1]) for site in ends},
            steps.take(slice(max(months[first] - memory, 0), months[first])),
            final,
        )
        series, _ = _solved(formulate(plan, steps.take(slice(months[first], months[seen])), course), past)
        if final:
            kept.append(series)
            break
        past = {key: values[: months[last] - months[first]] for key, values in series.items()}
        kept.append(past)
    return Trajectory({key: np.concatenate([one[key] for one in kept]) for key in kept[0]}, plan.openings)


def _months_ahead(plan: Plan, steps: Steps, free: Mapping[str, float]) -> int:
    """Far enough that the volume aimed at hardly matters to the months that are kept."""
    months = 0.0
    for lake in (lake for lake in plan.system.lakes if lake.name in free):
        monthly = float(np.abs(steps.natural[lake.name]).sum() / steps.hours.sum()) * 730
        months += (lake.capacity - lake.minimum) / (monthly or 1e-30)
    return int(min(1 + 4 * months, _WINDOW_MONTHS[steps.size]))


def _before_the_record(plan: Plan, steps: Steps) -> Series:
    """What is on its way down the river as the record begins is the natural flow."""
    past: Series = {("volume", site): np.array([volume]) for site, volume in plan.openings.items()}
    return past | {("spill", site, 0): np.maximum(flow[:1], 0.0) for site, flow in steps.natural.items()}


def _solved(m: StepModel, before: Series) -> tuple[Series, Search]:
    """Most rules can be kept, and the program is half the size without the ways to miss them."""
    with suppress(NoAnswer):
        return _settled(Program(m, leeway=Leeway.NONE), before)
    return _settled(Program(m), before)


def _settled(program: Program, before: Series) -> tuple[Series, Search]:
    m = program.model
    past = np.zeros((len(m.columns), program.lead))
    for at, column in enumerate(m.columns):
        if (values := before.get(column.key)) is not None:
            past[at] = values[np.maximum(np.arange(len(values) - program.lead, len(values)), 0)]
    search = Search(program)
    search.begin(0, past)
    return readings(m, search.settle()[:, program.lead :], slice(None)), search


def _in_outline(plan: Plan, steps: Steps, course: Course) -> Series:
    """The whole record by month, with each month's hours in blocks by price. It tells each window its aim."""
    months, first = steps.by_month(), firsts(steps.starts.astype("datetime64[M]"))
    limits = {}
    for site in plan.system.reservoirs:
        own = limits_by_step(plan, steps, site)
        limits[site.name] = SiteLimits(own.strict.merged(first), own.slack.merged(first))
    if steps.price is None:
        power = power_by_step(plan, months)
    else:
        blocks = [
            np.array_split(np.sort(prices), _PRICE_BLOCKS) for prices in np.split(steps.price, first[1:])
        ]
        hours = np.array([[len(block) for block in month] for month in blocks]).T
        prices = np.array([[block.mean() for block in month] for month in blocks]).T
        power = selling(plan, months, hours / months.hours, prices)
    m = formulate(plan, months, course, merged=(power, limits, dearest_per_mwh(plan, steps)))
    return _solved(m, _before_the_record(plan, months))[0]
