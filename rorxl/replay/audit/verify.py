"""Recomputes a trajectory's balances, limits and money from its own numbers, with the true curves."""

from collections.abc import Iterator

import numpy as np

from rorxl.replay.conditions import Power, losses_by_step
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps
from rorxl.replay.trajectory import Trajectory
from rorxl.system.components import Reservoir
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array

TOLERANCE = 1e-5  # of a step's usual flow or output
_OUTLETS = ("tunnel", "bypass", "recorded spill")
Errors = Iterator[tuple[str, Array, float]]  # what is wrong, by how much in each step, and what is allowed


class SiteWater:
    """One site's water, worked out from the energy made and the volumes held."""

    def __init__(self, plan: Plan, steps: Steps, run: Trajectory, power: Power, site: Reservoir) -> None:
        self.site, self.share, self.volumes = site, power.share, run.volumes(site.name)
        mean = (self.volumes[1:] + self.volumes[:-1]) / 2
        passed = {"turbine": np.zeros_like(power.share), "spillway": np.zeros_like(power.share)}
        self.units_can_pass = np.zeros(len(steps))
        usual = np.abs(steps.natural[site.name]).mean()
        for unit in plan.system.units_at(site):
            use = unit.water_use or np.interp(mean, *np.array(site.curve).T) * unit.curve_factor
            passed[unit.kind] += run.by_block("gwh", unit.name) * use
            self.units_can_pass += power.most_gwh[unit.name].sum(axis=0) * use
        usual += self.units_can_pass.mean()
        self.over_the_top = passed["spillway"] + run.by_block("spill", site.name)
        self.release = (
            passed["turbine"] + self.over_the_top + sum(run.by_block(way, site.name) for way in _OUTLETS)
        )
        self.arrival = steps.inflow[site.name] * power.share
        for above in plan.system.upstream_of(site):
            released = run.by_block("release", above.name)
            if steps.size == "hour":
                sent = np.append(max(steps.natural[above.name][0], 0.0), released[0])
                hours = np.arange(len(steps))
                released = np.interp(hours - above.travel_hours, np.append(-1, hours), sent)[None]
            self.arrival = self.arrival + released
        per_km2, self.withdrawal = losses_by_step(plan.system, site, steps)
        self.evaporation = per_km2 * site.area_km2_at(mean) if site.areas_km2 else 0 * mean
        self.most_rain = np.maximum(-per_km2, 0.0) * max((km2 for _, km2 in site.areas_km2), default=0.0)
        self.unsupplied = run.total("unsupplied", site.name)
        self.dry = run.total("dry", site.name)
        self.deficit = run.total("deficit", site.name)  # below its Minimum, to be made good from later water
        self.lost = (
            self.evaporation
            + self.withdrawal
            - self.unsupplied
            - self.dry
            - np.diff(self.deficit, prepend=0.0)
        )
        self.kept = np.diff(self.volumes) * (1 + site.bank_storage) + self.lost
        self.tolerance = TOLERANCE * float(usual) + 1e-12 * (site.capacity or 1.0)


def faults(plan: Plan, steps: Steps, run: Trajectory, power: Power, water: dict[str, SiteWater]) -> list[str]:
    errors = [
        *_power(plan, run, power),
        *(one for own in water.values() for one in _water(plan, steps, run, own)),
    ]
    found = []
    for what, excess, allowed in errors:
        by_step = np.atleast_2d(excess).max(axis=0)
        if not (by_step <= allowed).all():
            at = int(np.argmax(~(by_step <= allowed)))
            found.append(f"{what} is off by {by_step[at]:.3g} on {steps.starts[at].astype('datetime64[D]')}")
    return found


def money(plan: Plan, run: Trajectory, power: Power) -> Array:
    """Millions by step, without the yearly charge and the contracts."""
    paid = sum((run.by_block("gwh", unit) * price).sum(axis=0) for unit, price in power.cost_per_mwh.items())
    paid = paid + np.zeros(power.share.shape[1])
    if load := power.load:
        paid += run.total("unmet") * plan.system.settings.unmet_cost_per_mwh
        paid += (run.by_block("bought") * np.nan_to_num(load.price.buy)).sum(axis=0)
        paid -= (run.by_block("sold") * np.nan_to_num(load.price.sell)).sum(axis=0)
        for name, fuel in load.fuels.items():
            paid += run.total("fuel bought", name) * np.nan_to_num(fuel.spot_price.buy)
            paid -= run.total("fuel sold", name) * np.nan_to_num(fuel.spot_price.sell)
            paid += _burn(plan, run, name) * fuel.co2_price
    return np.asarray(paid / 1e3)


def _burn(plan: Plan, run: Trajectory, fuel: str) -> Array:
    burners = (unit for unit in plan.system.units if unit.fuel == fuel)
    return np.asarray(sum(run.total("gwh", unit.name) * unit.heat_rate_btu_per_kwh / 1e3 for unit in burners))


def _outside(values: Array, least: Array | float, most: Array | float) -> Array:
    return np.maximum(least - values, values - most)


def usual_gwh(power: Power) -> float:
    demand = power.load.demand_gwh.sum(axis=0).mean() if power.load else 0.0
    return float(sum(most.sum(axis=0).mean() for most in power.most_gwh.values()) + demand) or 1.0


def _power(plan: Plan, run: Trajectory, power: Power) -> Errors:
    allowed = TOLERANCE * usual_gwh(power)
    for unit, most in power.most_gwh.items():
        yield f"the output of {unit}", _outside(run.by_block("gwh", unit), 0.0, most), allowed
    yield "the cost", np.abs(money(plan, run, power) - run.cost), 1e-9 * (np.abs(run.cost).max() or 1.0)
    if not (load := power.load):
        return
    bought, sold, unmet = (run.by_block(what) for what in ("bought", "sold", "unmet"))
    supply = sum(run.by_block("gwh", unit) for unit in power.most_gwh) + bought + load.firm_gwh.buy + unmet
    yield "the energy balance", np.abs(supply - sold - load.firm_gwh.sell - load.demand_gwh), allowed
    yield "unmet demand", _outside(unmet, 0.0, load.demand_gwh + load.firm_gwh.sell), allowed
    yield "the power bought", _outside(bought, 0.0, load.most_gwh.buy), allowed
    yield "the power sold", _outside(sold, 0.0, load.most_gwh.sell), allowed
    if not plan.system.settings.wheeling_allowed:
        yield "the ban on wheeling", np.minimum(bought, sold) * (load.price.sell > load.price.buy), allowed
    for name, fuel in load.fuels.items():
        bought, sold = run.total("fuel bought", name), run.total("fuel sold", name)
        yield (
            f"the balance of {name}",
            np.abs(fuel.forward + bought - sold - _burn(plan, run, name)),
            10 * allowed,
        )
        most = np.where(np.isnan(fuel.spot_price.buy), 0.0, fuel.most_bought)
        yield f"the {name} bought", _outside(bought, 0.0, most), 10 * allowed
        yield (
            f"the {name} sold",
            _outside(sold, 0.0, fuel.forward * ~np.isnan(fuel.spot_price.sell)),
            10 * allowed,
        )


def _water(plan: Plan, steps: Steps, run: Trajectory, water: SiteWater) -> Errors:
    site, allowed, ends = water.site, water.tolerance, water.volumes[1:]
    at = f"at {site.name}"
    yield f"the release {at}", np.abs(water.release - run.by_block("release", site.name)), allowed
    outflow = water.release - water.arrival + water.kept * water.share
    yield f"the water balance {at}", np.abs(outflow.sum(axis=0) if site.stores else outflow), allowed
    yield f"the volume {at}", _outside(ends, site.minimum, site.capacity), allowed
    yield f"the spill {at}", -run.by_block("spill", site.name), allowed
    yield (
        f"the spill level {at}",
        np.minimum(water.over_the_top.sum(axis=0), site.spill_level - ends),
        allowed,
    )
    per_m3s = water.share * steps.hours * volume_per_hour(1.0, plan.system.settings.water_unit)
    for way, m3s in (("tunnel", site.tunnel_m3s), ("bypass", site.bypass_outlet_m3s)):
        yield f"the {way} {at}", _outside(run.by_block(way, site.name), 0.0, m3s * per_m3s), allowed
    yield f"the withdrawal {at}", _outside(water.unsupplied, 0.0, water.withdrawal), allowed
    dead, at_hand = site.minimum * site.water_per_volume, water.release.sum(axis=0) + ends - site.minimum
    at_hand += water.withdrawal - water.unsupplied
    yield f"the water that was not there {at}", np.minimum(water.deficit + water.dry, at_hand), allowed
    yield (
        f"the deficit {at}",
        _outside(water.deficit, dead * (water.dry > allowed) * water.evaporation.any(), dead),
        allowed,
    )
    if site.stores and len(outflow) > 1:
        shifted = np.maximum(outflow, 0.0).sum(axis=0) / (1 + site.bank_storage)
        yield f"the pond's limit {at}", shifted - (site.capacity - site.minimum) * steps.hours / 24, allowed
