"""Finds the steps in which a site released more than both its units could pass and arrived."""

from dataclasses import dataclass

import numpy as np

from rorxl.replay.audit.shortfalls import asked_of
from rorxl.replay.audit.verify import SiteWater
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps
from rorxl.replay.trajectory import Trajectory
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array, Indices


@dataclass(frozen=True, eq=False)
class Flood:
    """Beyond any minimum, bypass or recorded release of those steps."""

    site: str
    steps: Indices
    release_m3s: Array  # in each of them


def own_floods(
    plan: Plan, steps: Steps, run: Trajectory, water: dict[str, SiteWater]
) -> tuple[list[Flood], list[str]]:
    """The floods, and a fault for each site that made one which nothing called for.

    A flood passes only if the case has a rule that can call for one, and the solver paid for it.
    """
    floods, faults = [], []
    per_m3s = steps.hours * volume_per_hour(1.0, plan.system.settings.water_unit)
    for name, own in water.items():
        excess = _excess(plan, steps, own)
        if len(at := np.flatnonzero(excess > own.tolerance)):
            floods.append(Flood(name, at, (own.release.sum(axis=0) / per_m3s)[at]))
        paid_for = run.total("flood", name) * plan.may_call_for_flood(own.site)
        if (wrong := excess - paid_for > own.tolerance).any():
            day = steps.starts[wrong.argmax()].astype("datetime64[D]")
            faults.append(f"{name} makes a flood of its own on {day}")
    return floods, faults


def _excess(plan: Plan, steps: Steps, water: SiteWater) -> Array:
    site, (step, _) = water.site, steps.days
    recorded, none = site.name in plan.problem.recorded_sites, np.zeros(len(steps))
    release, spill = (
        one.get(site.name, none) * recorded for one in (steps.recorded_release, steps.recorded_spill)
    )
    least, bypass = asked_of(plan, steps, site)
    units = water.units_can_pass + plan.stand_in_flow_per_hour(site) * steps.hours
    from_store = steps.mean_of_days(np.maximum(units[step] + np.maximum(bypass, spill[step]), least))
    come = water.arrival.sum(axis=0) + water.most_rain
    return np.asarray(water.release.sum(axis=0) - np.maximum(np.maximum(from_store, release), come))
