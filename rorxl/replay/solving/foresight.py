"""The operator who sees the whole record ahead."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial

import numpy as np

from rorxl.errors import SolverError
from rorxl.replay.conditions import power_by_step, selling
from rorxl.replay.left_alone import left_alone
from rorxl.replay.model.core import Leeway, StepModel
from rorxl.replay.model.formulation import Course, dearest_per_mwh, formulate
from rorxl.replay.model.limits import SiteLimits, limits_by_step
from rorxl.replay.model.run_of_river import Drawdown
from rorxl.replay.plan import Plan
from rorxl.replay.solving.program import Program, readings
from rorxl.replay.solving.search import NoAnswer, Search
from rorxl.replay.solving.warm_start import Say
from rorxl.replay.solving.windows import Window, long_windows, short_windows
from rorxl.replay.steps import Steps, changes, firsts
from rorxl.replay.trajectory import Trajectory
from rorxl.tree.tree import Array

Series = dict[Hashable, Array]
_PRICE_BLOCKS = 12


def see_ahead(plan: Plan, steps: Steps, say: Say, at_once: bool = False) -> Trajectory:
    steps = left_alone(plan, steps)
    ends = {site: volume for site, volume in plan.openings.items() if site not in plan.problem.recorded_sites}
    whole = Course(plan.openings, ends, steps.take(slice(0)))
    if not at_once and (short := short_windows(plan, steps)):
        # A rule that is hard to keep may need a longer view.
        with suppress(NoAnswer):
            return _by_windows(plan, steps, whole, short, None, say)
    if not at_once and (long := long_windows(plan, steps)):
        return _by_windows(plan, steps, whole, long, _in_outline(plan, steps, whole), say)
    if steps.size == "hour" and any(lake.spill_level > lake.minimum for lake in plan.system.lakes):
        say("a lake that spills only from its Spill level up, which can take minutes")
    series, search = _solved(partial(formulate, plan, steps, whole), _before_the_record(plan, steps))
    gap = search.gap()
    return Trajectory(series, plan.openings, None if gap is None else gap / 1e3)


def _by_windows(
    plan: Plan, steps: Steps, whole: Course, windows: list[Window], outline: Series | None, say: Say
) -> Trajectory:
    """Each aims to end as the outline does. With none, it aims at the openings and may miss no rule."""
    past, kept = _before_the_record(plan, steps), []
    memory = 24 * (2 + int(max(site.travel_hours for site in plan.system.reservoirs)) // 24)
    month = np.cumsum(changes(steps.starts.astype("datetime64[M]"))) - 1
    for first, last, seen in windows:
        say(str(steps.starts[first].astype("datetime64[Y]")))
        final, aims = seen == len(steps), whole.end
        if outline and not final:
            aims = {site: float(outline["volume", site][month[seen - 1]]) for site in aims}
        start = {site: float(past["volume", site][-1]) for site in plan.openings}
        course = Course(start, aims, steps.take(slice(max(first - memory, 0), first)), final)
        model = partial(formulate, plan, steps.take(slice(first, seen)), course)
        series, _ = (
            _solved(model, past)
            if outline or _has_no_choice(plan)
            else _settled(model(leeway=Leeway.NONE), past)
        )
        kept.append({key: values[: last - first] for key, values in series.items()})
        past = {key: np.append(past.get(key, ()), values)[-memory:] for key, values in kept[-1].items()}
    keys = dict.fromkeys(key for one in kept for key in one)
    joined = {key: np.concatenate([one.get(key, 0 * one["cost"]) for one in kept]) for key in keys}
    return Trajectory(joined, plan.openings)


def _has_no_choice(plan: Plan) -> bool:
    """Where every lake holds its level all year, a longer view could spare no miss."""
    return plan.always_held >= plan.openings.keys() and not plan.problem.rule.storage_allowance


def _before_the_record(plan: Plan, steps: Steps) -> Series:
    """What is on its way down the river as the record begins is the natural flow."""
    past: Series = {key: np.array([value]) for key, value in plan.start.items()}
    return past | {("spill", site, 0): np.maximum(flow[:1], 0.0) for site, flow in steps.natural.items()}


def _solved(model: Callable[..., StepModel], before: Series) -> tuple[Series, Search]:
    """Most rules can be kept, and the program is half the size without the ways to miss them."""
    with suppress(NoAnswer):
        return _settled(model(leeway=Leeway.NONE), before)
    return _settled(model(), before, Leeway.RULES)


def _settled(m: StepModel, before: Series, leeway: Leeway = Leeway.NONE) -> tuple[Series, Search]:
    program = Program(m)
    past = np.zeros((len(m.columns), program.lead))
    for at, column in enumerate(m.columns):
        if (values := before.get(column.key)) is not None:
            past[at] = values[np.maximum(np.arange(len(values) - program.lead, len(values)), 0)]

    def searched() -> tuple[float, Array, Search]:
        search = Search(program)
        search.begin(0, past, leeway)
        values = search.settle()
        assert search.answer is not None
        return search.answer.objective, values, search

    found, drawdowns = [searched()], [one for one in m.tuners if isinstance(one, Drawdown)]
    if any(one.has_tried for one in drawdowns):  # to draw down as on the natural river may still be best
        for one in drawdowns:
            one.may_try = False
        with suppress(SolverError):
            found.append(searched())
    _, values, search = min(found, key=lambda one: one[0])
    series = readings(m, values[:, program.lead :], slice(None))
    for lake in (lake for lake in m.plan.openings if ("rise", lake) in series):
        series["volume", lake] = before["volume", lake][-1] + np.cumsum(series.pop(("rise", lake)))
    return series, search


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
    model = partial(
        formulate, plan, months, course, merged=(power, limits), dearest=dearest_per_mwh(plan, steps)
    )
    return _solved(model, _before_the_record(plan, months))[0]
