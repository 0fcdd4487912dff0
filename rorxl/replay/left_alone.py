"""What losses do to the river when every lake is run of river, worked out before the solve.

It tells when a lake is drawn down, and how dry any operator may leave a site. With no such limit, one would
drain even a great lake to be rid of its evaporation.
"""

from dataclasses import replace

import numpy as np

from rorxl.replay.conditions import losses_by_step
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps, delayed
from rorxl.system.components import Reservoir
from rorxl.tree.tree import Array

_MOST_PASSES = 50


def left_alone(plan: Plan, steps: Steps, foreseen: bool = False) -> Steps:
    """No step depends on a later one. Foreseen steps each stand alone, and follow the plan."""
    system, released = plan.system, dict[str, Array]()
    net, gain, drawn, may_dry = {}, {}, {}, {}
    evaporating = {row.reservoir for row in system.losses if row.evaporation_mm_per_day}
    for site in system.sites_downstream:
        arrival = steps.inflow[site.name]
        for up in system.upstream_of(site):
            before = np.maximum(steps.natural[up.name][:1], 0.0)
            arrival = arrival + delayed(released[up.name], up.travel_hours * (steps.size == "hour"), before)
        net[site.name], left, drawn[site.name] = _through(plan, steps, site, arrival, foreseen)
        gain[site.name] = -np.diff(drawn[site.name], prepend=plan.opens_drawn.get(site.name, 0.0))
        if foreseen:
            gain[site.name], dry = _as_planned(plan, steps, site)
        else:
            dry = np.maximum(-left, 0.0)
        released[site.name] = np.maximum(left, 0.0)
        if site.evaporates_until_empty and site.name in evaporating - set(plan.problem.recorded_sites):
            may_dry[site.name] = dry
    return replace(steps, net_inflow=net, gain=gain, drawn=drawn, may_dry=may_dry)


def _as_planned(plan: Plan, steps: Steps, site: Reservoir) -> tuple[Array, Array]:
    """The gain, and what is spared. Whether to dry out is no convex choice, so the plan makes it."""
    tree, operation, losses = plan.tree, plan.operation, plan.tree.losses[site.name]
    assert operation is not None
    gain = losses.gain + losses.gain_per_volume * operation.start_volume(tree, site.name)[plan.outlook]
    spared = losses.spared * ~operation.kept_wet(tree, site.name)[plan.outlook]
    share = steps.hours / tree.node_hours[steps.node]
    return gain[steps.node] * share, spared[steps.node] * share


def _through(plan: Plan, steps: Steps, site: Reservoir, arrival: Array, apart: bool) -> tuple[Array, ...]:
    """What arrives less the losses; the release, or below 0 what was not there; and the drawdown."""
    volume = plan.openings.get(site.name, 0.0)
    if plan.operation and site.stores:  # the plan's run of river never opens lower
        volume = max(volume, plan.tree.losses[site.name].openings[0])
    level = min(volume + plan.opens_drawn.get(site.name, 0.0), site.capacity)
    per_km2, withdrawal = losses_by_step(plan.system, site, steps)
    curve, banked = np.array(site.areas_km2 or [(0.0, 0.0)]).T, site.water_per_volume
    net = arrival - withdrawal - per_km2 * np.interp(level, *curve)
    left, fall = net.copy(), np.zeros(len(net))
    for at, short in () if apart else enumerate((net < 0).tolist()):
        if volume >= level and not short:
            continue
        start, shown = volume, max(volume, site.minimum)
        for _ in range(_MOST_PASSES):
            guess, area = volume, np.interp((shown + max(volume, site.minimum)) / 2, *curve)
            water = start * banked + arrival[at] - per_km2[at] * area
            water -= min(withdrawal[at], max(water - site.minimum * banked, 0.0))
            volume = min(max(water / banked, 0.0), level)
            if abs(volume - guess) <= 1e-12 * site.capacity:
                break
        left[at] = max(water - level * banked, min(water, 0.0))
        net[at] = max(left[at], 0.0) + (max(volume, site.minimum) - shown) * banked
        fall[at] = level - max(volume, site.minimum)
    return net, left, fall
