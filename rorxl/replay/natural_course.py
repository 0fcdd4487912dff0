"""The level that each lake would have on the natural river, which is the level that run of river follows.

Each lake stays at its opening volume while it can. Where losses exceed what arrives it releases nothing and
falls, and it refills before it releases again.
"""

from dataclasses import replace

import numpy as np

from rorxl.replay.conditions import losses_by_step
from rorxl.replay.plan import Plan
from rorxl.replay.routing import route, stored_at
from rorxl.replay.steps import Steps, delayed
from rorxl.replay.tangents import Tangents
from rorxl.system.components import Reservoir
from rorxl.tree.tree import Array

_MOST_PASSES = 20


def with_natural_course(plan: Plan, steps: Steps, forecast: bool = False) -> Steps:
    """No step depends on a later one. The steps of a forecast each stand alone, so they know of no refill."""
    system, released = plan.system, dict[str, Array]()
    gain, retained, low, dry = {}, {}, {}, {}
    for site in system.sites_downstream:
        name, opening, arrival = site.name, plan.openings.get(site.name, 0.0), steps.inflow[site.name]
        for up in system.upstream_of(site):
            before = np.maximum(steps.natural[up.name][:1], 0.0)
            arrival = arrival + delayed(released[up.name], up.travel_hours * (steps.size == "hour"), before)
        per_km2, withdrawal = losses_by_step(system, site, steps)
        areas, _ = Tangents(site.areas_km2).at(np.array([opening, site.minimum, site.capacity]))
        if forecast:
            net = arrival - withdrawal - per_km2 * areas[0]
            gain[name], released[name] = 0 * net, np.maximum(net, 0.0)
            dry[name] = np.maximum(-net, 0.0) * (not site.stores)
        else:
            gain[name], released[name], dry[name] = _held(site, opening, arrival, per_km2, withdrawal)
        retained[name] = arrival - released[name]
        most_lost = withdrawal + np.maximum(per_km2 * areas[1], per_km2 * areas[2])
        low[name] = 1.0 * ((gain[name] != 0) | (arrival < most_lost))
    return replace(steps, gain=gain, retained=retained, low=low, dry=dry)


def natural_volumes(plan: Plan, steps: Steps, lake: Reservoir) -> Array:
    """At the end of each step. They go below the Minimum by any deficit."""
    return np.asarray(plan.openings[lake.name] + np.cumsum(steps.gain[lake.name]) / lake.water_per_volume)


def _held(site: Reservoir, opening: float, arrival: Array, per_km2: Array, withdrawal: Array) -> list[Array]:
    """The water gained, the release, and the losses that found no water."""
    targets, area = np.full(len(arrival) + 1, stored_at(site, opening)), Tangents(site.areas_km2)
    mean = np.full(len(arrival), opening)
    for _ in range(_MOST_PASSES):
        km2, slope = area.at(mean)
        routed = route(site, targets, arrival, withdrawal, (per_km2 * (km2 - slope * mean), per_km2 * slope))
        stored = np.append(targets[0], routed.stored)
        volume = site.minimum + np.maximum(stored, 0.0) / site.water_per_volume
        mean = (volume[1:] + volume[:-1]) / 2
        if np.array_equal(area.at(mean)[1], slope):  # each tangent was exact
            break
    return [np.diff(stored), routed.release, routed.dry]
