"""One job: a plan run through the record by one operator, checked, and summed up."""

from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

import numpy as np

from rorxl.errors import SolverError
from rorxl.jobs.job import Headway, tell
from rorxl.replay.audit.floods import Flood, own_floods
from rorxl.replay.audit.shortfalls import DRY, Shortfall, shortfalls
from rorxl.replay.audit.verify import SiteWater, faults, money
from rorxl.replay.conditions import power_by_step
from rorxl.replay.natural_course import with_natural_course
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps, firsts
from rorxl.replay.trajectory import Say, Trajectory
from rorxl.replay.weather import nodes_of
from rorxl.stopping import POLL_S, Stop, stop_if_asked
from rorxl.tree.tree import Array, Indices


@dataclass(frozen=True, eq=False)
class Job:
    plan: Plan
    steps: Steps
    sees_ahead: bool
    detailed: bool = True  # whether every step is wanted, and not only the years


@dataclass(frozen=True, eq=False)
class SiteSteps:
    release: Array
    past_the_units: Array  # a part of the release
    lost: Array
    end_volume: Array
    gwh: Array


@dataclass(frozen=True, eq=False)
class Totals:
    """By step, or by year. Cost is in millions, and revenue is a negative cost."""

    cost: Array
    hydro_gwh: Array
    unmet_gwh: Array
    sites: Mapping[str, SiteSteps]

    def over(self, first: Indices) -> "Totals":
        """For longer steps, which begin at these."""
        last = np.append(first[1:], len(self.cost)) - 1

        def summed(values: Array) -> Array:
            return np.add.reduceat(values, first)

        def merged(one: SiteSteps) -> SiteSteps:
            release, past, lost, gwh = map(summed, (one.release, one.past_the_units, one.lost, one.gwh))
            return SiteSteps(release, past, lost, one.end_volume[last], gwh)

        sites = {name: merged(one) for name, one in self.sites.items()}
        return Totals(summed(self.cost), summed(self.hydro_gwh), summed(self.unmet_gwh), sites)


@dataclass(frozen=True, eq=False)
class Run:
    """It has passed the check."""

    years: Totals
    steps: Totals | None
    shortfalls: list[Shortfall]
    gap: float | None  # millions, over the whole record
    water_left: float  # millions: what the lakes have gained by the end is worth, less what they lack
    floods: list[Flood]  # that a clause called for


def run(job: Job) -> Run:
    # Late, so that what only shows results does not load the solver.
    if job.sees_ahead:
        from rorxl.replay.solving.foresight import see_ahead as operator
    else:
        from rorxl.replay.solving.step_by_step import step_by_step as operator  # type: ignore[assignment]

    plan, steps = job.plan, placed(job.plan, job.steps)
    found = checked(plan, steps, _on_its_own_thread(lambda say: operator(plan, steps, say)))
    return replace(found, steps=found.steps if job.detailed else None)


def _on_its_own_thread(work: Callable[[Say], Trajectory]) -> Trajectory:
    """So that this thread hears a stop or a signal, and the caller's own HiGHS keeps its threads."""
    stop_if_asked()
    stop, news = Stop(), deque([Headway(0.0, "")], maxlen=1)

    def honouring_a_stop() -> Trajectory:
        with stop.honoured():
            return work(lambda share, words: news.append(Headway(share, words)))

    with ThreadPoolExecutor(1, "replay") as thread:
        try:
            running = thread.submit(honouring_a_stop)
            while not wait([running], POLL_S).done:
                stop_if_asked()
                if news:
                    tell(news.pop())
            return running.result()
        finally:
            stop.request()


def placed(plan: Plan, steps: Steps) -> Steps:
    """On the plan's tree, if it has one."""
    return replace(steps, node=nodes_of(plan.system, plan.tree, steps)) if plan.operation else steps


def checked(plan: Plan, steps: Steps, trajectory: Trajectory) -> Run:
    system, power, steps = plan.system, power_by_step(plan, steps), with_natural_course(plan, steps)
    water = {site.name: SiteWater(plan, steps, trajectory, power, site) for site in system.reservoirs}
    wrong, missed = (
        faults(plan, steps, trajectory, power, water),
        shortfalls(plan, steps, trajectory, power, water),
    )
    floods, uncalled_for = own_floods(plan, steps, trajectory, water)
    wrong += uncalled_for
    if missed and not trajectory.series["miss_cost"].any():
        wrong += [f"{one.clause} is missed at {one.site} without need" for one in missed if one.clause != DRY]
    if wrong:
        raise SolverError(f"The answer failed our own check, so it is not reported: {'; '.join(wrong[:3])}")
    none, sites = np.zeros(len(steps)), {}
    for site in system.sites_downstream:
        own, name = water[site.name], site.name
        past = sum(
            (trajectory.total(way, name) for way in ("spill", "tunnel", "bypass", "recorded spill")), none
        )
        gwh = sum((trajectory.total("gwh", unit.name) for unit in system.units_at(site)), none)
        release = np.maximum(trajectory.total("release", name), 0.0)
        sites[name] = SiteSteps(
            release,
            np.maximum(past, 0.0),
            own.lost,
            np.clip(own.volumes[1:], site.minimum, site.capacity),
            np.maximum(gwh, 0.0),
        )
    cost = none if plan.measure == "energy" else money(plan, trajectory, power) + power.settled
    by_step = Totals(cost, sum((one.gwh for one in sites.values()), none), trajectory.total("unmet"), sites)
    years = by_step.over(firsts(steps.years(system.settings.first_month)))
    gwh_lacking = sum(
        _lacking(plan, steps, trajectory, own) * plan.gwh_per_water(own.site) for own in water.values()
    )
    charge = gwh_lacking * system.typical_price / 1e3 * (plan.measure == "cost")
    gap = None if charge else trajectory.gap
    return Run(years, by_step, missed, gap, (trajectory.water_left or 0.0) - charge, floods)


def _lacking(plan: Plan, steps: Steps, trajectory: Trajectory, water: SiteWater) -> float:
    """The water at the end that no policy values: a deficit, and as much as the natural course is down."""
    site, lack = water.site, float(water.deficit[-1])
    unvalued = trajectory.water_left is None or site.name in plan.always_held
    if unvalued and site.name not in plan.problem.recorded_sites:
        fallen = lack + float(water.volumes[0] - water.volumes[-1]) * site.water_per_volume
        lack = max(lack, min(fallen, -float(steps.gain[site.name].sum())))
    return lack * (lack > water.tolerance)
