"""The operator who sees the whole record ahead: perfect foresight, on a rolling horizon if it is long."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from rorxl.replay.model.formulation import Horizon, River, Target, dearest_per_mwh, formulate
from rorxl.replay.model.limits import SiteLimits, limits_by_step
from rorxl.replay.model.priorities import MayMiss
from rorxl.replay.natural_course import natural_volumes, with_natural_course
from rorxl.replay.plan import Plan
from rorxl.replay.solving.outline import merged
from rorxl.replay.solving.search import NoAnswer, Search
from rorxl.replay.solving.windows import Window, outline_cuts, windows_of
from rorxl.replay.steps import Steps
from rorxl.replay.tangents import Tangents
from rorxl.replay.trajectory import Say, Trajectory
from rorxl.tree.tree import Array

Series = dict[Hashable, Array]
_MOST_WINDOWS_BACK = 8
_STEADY_HEAD = 1.1  # the highest head in a window over the lowest
_OUTLINE_SHARE = 0.1  # of the time


def see_ahead(plan: Plan, steps: Steps, say: Say, at_once: bool = False) -> Trajectory:
    steps = with_natural_course(plan, steps)
    if not at_once and (windows := windows_of(plan, steps)):
        say(0.0, "the outline")
        return Trajectory(_Rolling(plan, steps).through(windows, say), plan.openings)
    series, search = _whole(plan, steps, exhaustive=True)
    gap = search.gap()
    return Trajectory(series, plan.openings, None if gap is None else gap / 1e3)


def _whole(
    plan: Plan, steps: Steps, model: Callable[..., River] = formulate, exhaustive: bool = False
) -> tuple[Series, Search]:
    horizon = Horizon(_final_targets(plan, steps), steps.take(slice(0)))
    guesses = {
        one.name: np.maximum(natural_volumes(plan, steps, one), one.minimum) for one in plan.system.lakes
    }
    return _solved(
        partial(model, plan, steps, horizon), _before_the_record(plan, steps), guesses, False, exhaustive
    )


def _final_targets(plan: Plan, steps: Steps) -> dict[str, Target]:
    """A lake ends no lower than on its natural course. One that follows that, or the record, needs none."""
    settled = plan.always_held | plan.problem.recorded_sites
    lakes = (lake for lake in plan.system.lakes if lake.name not in settled)
    return {lake.name: Target(float(natural_volumes(plan, steps, lake)[-1])) for lake in lakes}


def _before_the_record(plan: Plan, steps: Steps) -> Series:
    """What is on its way down the river as the record begins is the natural flow."""
    past: Series = {key: np.array([value]) for key, value in plan.start.items()}
    return past | {("spill", site, 0): np.maximum(flow[:1], 0.0) for site, flow in steps.natural.items()}


def _solved(
    model: Callable[..., River],
    before: Series,
    guesses: Mapping[str, Array],
    expects_miss: bool,
    exhaustive: bool = False,
) -> tuple[Series, Search]:
    """Most rules can be kept, and the program is half the size without the ways to miss them."""

    def settled(river: River, may_miss: MayMiss) -> tuple[Series, Search]:
        search = Search(river, exhaustive=exhaustive)
        lead = search.program.lead
        past = np.zeros((len(river.model.columns), lead))
        for at, column in enumerate(river.model.columns):
            if (values := before.get(column.key)) is not None:
                past[at] = values[np.maximum(np.arange(len(values) - lead, len(values)), 0)]
        search.begin(0, past, guesses)
        series = search.settle(may_miss).reported()
        for lake in (one.site for one in river.sites.values() if not one.tracked):
            volumes = before["volume", lake.name][-1] + np.cumsum(series.pop(("rise", lake.name)))
            if volumes.min() < lake.minimum or volumes.max() > (
                lake.spill_level if lake.spill_level > lake.minimum else lake.capacity
            ):
                raise NoAnswer
            series["volume", lake.name] = volumes
        return series, search

    if not expects_miss:
        with suppress(NoAnswer):
            return settled(model(may_miss=MayMiss.NOTHING), MayMiss.NOTHING)
    return settled(model(), MayMiss.RULES)


class _Rolling:
    def __init__(self, plan: Plan, steps: Steps) -> None:
        self.plan, self.steps, self.series = plan, steps, Series()
        self.memory = 24 * (2 + int(max(site.travel_hours for site in plan.system.reservoirs)) // 24)
        self.dearest, cuts = dearest_per_mwh(plan, steps), outline_cuts(plan, steps)
        self.limits = {site.name: limits_by_step(plan, steps, site) for site in plan.system.reservoirs}
        longer, power, limits = merged(plan, steps, self.limits, cuts)
        self.ends = np.append(cuts[1:], len(steps))  # of the outline's steps
        self.outline, search = _whole(
            plan, longer, partial(formulate, power=power, limits=limits, dearest=self.dearest)
        )
        self.water_values = {lake: search.water_values(lake) for lake in plan.openings}

    def through(self, windows: list[Window], say: Say) -> Series:
        for at, (first, last, seen) in enumerate(windows):
            share = _OUTLINE_SHARE + (1 - _OUTLINE_SHARE) * first / len(self.steps)
            say(share, str(self.steps.starts[first].astype("datetime64[Y]")))
            outlined = slice(self.ends.searchsorted(first, "right"), self.ends.searchsorted(seen) + 1)
            expects_miss, back = bool(self.outline["miss_cost"][outlined].max() > 1e-9), 0
            series, search = self._window(first, seen, expects_miss)
            # The outline does not know every rule, so a miss that it did not expect may be a poor start's.
            while not expects_miss and back < min(at, _MOST_WINDOWS_BACK) and search.regrets_its_start():
                back = min(2 * back or 1, at)
                series, search = self._window(first := windows[at - back].first, seen, expects_miss)
            for key in dict.fromkeys([*self.series, *series]):
                kept = series[key][: last - first] if key in series else 0.0
                self.series.setdefault(key, np.zeros(len(self.steps)))[first:last] = kept
        return self.series

    def _window(self, first: int, seen: int, expects_miss: bool) -> tuple[Series, Search]:
        plan, steps, past = self.plan, self.steps, slice(max(first - self.memory, 0), first)
        before = {key: values[past] for key, values in self.series.items()}
        before = before if first else _before_the_record(plan, steps)
        targets, guesses, steady, end = {}, {}, [], self.ends.searchsorted(seen)
        for lake in plan.system.lakes:
            volumes, deficit = self.outline["volume", lake.name], self.outline.get(("deficit", lake.name))
            volume = volumes[end] - (0.0 if deficit is None else deficit[end] / lake.water_per_volume)
            targets[lake.name] = Target(float(volume), float(self.water_values[lake.name][end]))
            later = self.ends > first
            known = (
                np.append(first, self.ends[later]),
                np.append(before["volume", lake.name][-1], volumes[later]),
            )
            guesses[lake.name] = np.interp(np.arange(first, seen) + 1, *known)
            uses, _ = Tangents(lake.curve).at(guesses[lake.name])
            steady += [lake.name] * bool(steps.size == "hour" and uses.max() <= _STEADY_HEAD * uses.min())
        in_deficit = [lake for lake in plan.openings if before.get(("deficit", lake), [0.0])[-1] > 0]
        horizon = Horizon(
            targets if seen < len(steps) else _final_targets(plan, steps),
            steps.take(past),
            in_deficit,
            steady,
        )
        at = slice(first, seen)
        limits = {
            site: SiteLimits(own.strict.take(at), own.slack.take(at)) for site, own in self.limits.items()
        }
        model = partial(formulate, plan, steps.take(at), horizon, limits=limits, dearest=self.dearest)
        return _solved(model, before, guesses, expects_miss)
