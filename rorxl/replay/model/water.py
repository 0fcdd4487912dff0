"""The water balance of the cascade, its losses, and spill."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from pulp import lpSum

from rorxl.model.balances import water_balance
from rorxl.model.core import Term
from rorxl.replay.conditions import losses_by_step
from rorxl.replay.model.core import PHYSICS, WITHDRAWAL, Leeway, StepModel
from rorxl.replay.model.curves import Evaporation, Head, varies
from rorxl.replay.model.overdraft import Overdraft, spared_if_dry
from rorxl.replay.model.power import Generation
from rorxl.replay.steps import delays
from rorxl.system.components import Reservoir, Unit
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array, Indices


@dataclass(frozen=True)
class Flows:
    """One site's water. The lists are by block."""

    share: Array  # of the step's hours, by block
    arrival: list[Term]
    release: list[Term]
    turbined: list[Term]  # by units of either kind
    bypass: list[Term]
    recorded_spill: list[Term]
    volume: Term  # at the step's end
    lost: Term
    head: Head | None


def add_cascade(
    m: StepModel, share: Array, generation: Generation, start: Mapping[str, float] | None
) -> dict[str, Flows]:
    """`start` has the volumes, if the steps follow one another from the first to the last."""
    cascade: dict[str, Flows] = {}
    for site in m.system.sites_downstream:
        cascade[site.name] = _Site(m, site, share, start).flows(generation, cascade)
    return cascade


def water_through(site: Reservoir, head: Head | None, gwh: Mapping[Unit, Term]) -> tuple[Term, Term | None]:
    """The water of the units whose water use is fixed; and the energy of those whose head varies."""
    on_curve = [unit for unit in gwh if head and unit.water_use is None]
    water = lpSum(
        gwh[unit] * unit.water_use_from(site, site.capacity) for unit in gwh if unit not in on_curve
    )
    return water, lpSum(gwh[unit] * unit.curve_factor for unit in on_curve) if on_curve else None


class _Site:
    def __init__(
        self, m: StepModel, site: Reservoir, share: Array, start: Mapping[str, float] | None
    ) -> None:
        self.m, self.site, self.share, self.start = m, site, share, start
        self.inflow, self.above = m.steps.inflow[site.name], m.system.upstream_of(site)
        self.per_km2, self.withdrawal = losses_by_step(m.system, site, m.steps)
        # It falls from each step to the next.
        self.later: Array = (
            np.arange(len(m.steps), 0, -1, dtype=float)
            if start is not None
            else 100.0 - np.asarray(m.foreseen)
        )
        self.gated = site.stores and site.spill_level > site.minimum
        self.recorded = site.name in m.plan.problem.recorded_sites and site.name in m.steps.recorded_spill

    def flows(self, generation: Generation, cascade: Mapping[str, Flows]) -> Flows:
        m, site, blocks = self.m, self.site, range(len(self.share))
        on_curve = (
            site.stores and varies(site.curve) and any(u.water_use is None for u in m.system.units_at(site))
        )
        lowest, highest = self._reach()
        opens_at = np.where(self.gated & (highest < site.spill_level), Leeway.RULES, Leeway.NONE)
        # Following a volume that matters to nothing would double the time to solve.
        tracked = on_curve or self._volume_matters(lowest, highest)
        volume = self._volume() if tracked else 0.0
        head = Head(m, site, volume) if on_curve else None
        turbined, on_spillway = (self._through(kind, head, generation) for kind in ("turbine", "spillway"))
        spill = []
        for block in blocks:
            most = np.where(self.share[block] > 0, np.inf, 0.0)
            spill.append(m.decide(("spill", site.name, block), most, opens_at=opens_at))
        tunnel = self._outlet("tunnel", site.tunnel_m3s * site.stores)
        bypass = self._outlet("bypass", site.bypass_outlet_m3s)
        recorded = self._outlet("recorded spill", 1e9 * self.recorded)
        # Water goes past the units as late as it can, and through an outlet before it goes over the top.
        m.discourage(lpSum(spill), self.later + 2.0)
        m.discourage(lpSum([*tunnel, *bypass, *recorded]), self.later + 1.0)
        release = [
            lpSum(ways) for ways in zip(turbined, on_spillway, spill, tunnel, bypass, recorded, strict=True)
        ]
        arrival, lost = self._arrivals(cascade), self._losses(volume, lpSum(release))
        if site.stores and not tracked:
            m.reported["rise", site.name] = (lpSum(arrival) - lpSum(release) - lost) / site.water_per_volume
        elif site.stores:
            m.require(water_balance(site, m.before(volume), volume, lpSum(arrival), lpSum(release), lost))
        else:
            for block in blocks:
                m.require(release[block] + m.each(self.share[block]) * lost == arrival[block])
        if self.gated and tracked:
            self._spill_only_when_full(lpSum([*spill, *on_spillway]), volume, opens_at)
        m.reported |= {("release", site.name, block): release[block] for block in blocks}
        passed = [one + other for one, other in zip(turbined, on_spillway, strict=True)]
        return Flows(self.share, arrival, release, passed, bypass, recorded, volume, lost, head)

    def _volume(self) -> Term:
        m, site = self.m, self.site
        if not site.stores:
            return 0.0
        volume = m.decide(("volume", site.name), site.capacity, least=site.minimum)
        m.state.append(m.column_of(volume))
        if not (self.gated and m.leeway):
            return volume
        # A trial that shuts the spillway must still have an answer. The next trial opens it there.
        overflow = m.miss(True, PHYSICS, ("overflow", site.name))
        m.overflows.append(m.column_of(overflow))
        return volume + overflow

    def _through(self, kind: str, head: Head | None, generation: Generation) -> list[Term]:
        units, passed = [unit for unit in self.m.system.units_at(self.site) if unit.kind == kind], []
        for block in range(len(self.share)):
            water, gwh = water_through(
                self.site, head, {unit: generation[unit.name][block] for unit in units}
            )
            if head and gwh is not None:
                water += head.water_for(gwh, (kind, self.site.name, block))
            passed.append(water)
        return passed

    def _outlet(self, name: str, m3s: float) -> list[Term]:
        most = self.share * self.m.steps.hours * volume_per_hour(m3s, self.m.system.settings.water_unit)
        return [self.m.decide((name, self.site.name, at), one) if m3s else 0.0 for at, one in enumerate(most)]

    def _arrivals(self, cascade: Mapping[str, Flows]) -> list[Term]:
        m, arrivals = self.m, []
        for block, share in enumerate(self.share):
            from_above = (
                m.before(cascade[up.name].release[block], hours) * part
                for up in self.above
                for hours, part in delays(up.travel_hours if m.steps.size == "hour" else 0.0)
            )
            arrivals.append(m.given(self.inflow * share) + lpSum(from_above))
        return arrivals

    def _losses(self, volume: Term, released: Term) -> Term:
        """Less what was not there to be lost."""
        m, site = self.m, self.site
        rows = [row for row in m.system.losses if row.reservoir == site.name]
        evaporates = bool(site.areas_km2) and any(row.evaporation_mm_per_day for row in rows)
        evaporation, supplied = lpSum([]), lpSum([])
        # Whoever is higher up the river has the water first.
        first = 1 + 0.2 * m.system.sites_downstream[::-1].index(site) / len(m.system.reservoirs)
        if evaporates and m.entries(volume) and varies(site.areas_km2):
            evaporation = Evaporation(m, site, volume, self.per_km2).water
        elif evaporates:
            evaporation = m.given(self.per_km2 * site.area_km2_at(np.zeros(1)))
        if any(row.withdrawal_m3s for row in rows):
            key, rank = ("unsupplied", site.name), WITHDRAWAL * first * m.sooner
            short = m.miss(True, rank, key, self.withdrawal, leeway=Leeway.LOSSES)
            supplied = m.given(self.withdrawal) - short
            m.discourage(short, self.later)
        most_km2 = max((area for _, area in site.areas_km2), default=0.0)
        deficit = np.maximum(np.maximum(self.per_km2, 0.0) * most_km2 - self.inflow, 0.0)
        spared = lpSum([])
        if site.name in m.steps.may_dry and (self.start is None or m.steps.may_dry[site.name].any()):
            spared = spared_if_dry(m, site, volume, released + supplied, self._most_water)
        if not evaporates or np.all(m.foreseen):
            dry = m.miss(True, PHYSICS * first, ("dry", site.name), deficit, leeway=Leeway.LOSSES)
            m.discourage(dry, self.later)
        elif self._may_start_owing or (m.leeway and deficit.any()):
            dry = Overdraft(m, site, deficit, volume, released, supplied, spared).water
        else:
            dry = lpSum([])
        return evaporation + supplied - dry - spared

    @property
    def _most_water(self) -> Array:
        """More than any site can hold and release in a step."""
        stored = sum((one.capacity - one.minimum) * one.water_per_volume for one in self.m.system.lakes)
        return np.asarray(2 * (stored + sum(np.abs(inflow) for inflow in self.m.steps.inflow.values())))

    @property
    def _may_start_owing(self) -> bool:
        return self.start is None or 0 < self.site.minimum >= self.start[self.site.name] - 1e-6 * self.m.water

    def _reach(self) -> tuple[Array, Array]:
        """By step, the least and the most that a lake can hold if it releases what was recorded."""
        m, site, steps = self.m, self.site, self.m.steps
        if site.name not in m.plan.problem.recorded_sites or self.start is None or self.above:
            return np.full(len(steps), -np.inf), np.full(len(steps), np.inf)
        released = np.append(0.0, np.cumsum(steps.recorded_release[site.name]))
        own = np.arange(len(steps)) if steps.record_step is None else steps.record_step
        before, after = (released[np.searchsorted(own, own, side)] for side in ("left", "right"))
        evaporated = self.per_km2 * max((area for _, area in site.areas_km2), default=0.0)
        least = np.cumsum(self.inflow - self.withdrawal - np.maximum(evaporated, 0.0)) - after
        most = np.cumsum(self.inflow - np.minimum(evaporated, 0.0)) - before
        return self.start[site.name] + least / site.water_per_volume, self.start[
            site.name
        ] + most / site.water_per_volume

    def _volume_matters(self, lowest: Array, highest: Array) -> bool:
        m, site = self.m, self.site
        top = site.spill_level if self.gated else site.capacity
        clauses, _ = m.plan.problem.clauses_at(site.name, hourly=True)
        return (
            m.leeway > Leeway.NONE
            or self._may_start_owing
            or not (lowest.min() >= site.minimum and highest.max() < top)
            or any(one.run_of_river or one.lowest_volume or one.highest_volume < np.inf for one in clauses)
            or any(unit.kind == "spillway" for unit in m.system.units_at(site))
            or (varies(site.areas_km2) and bool(self.per_km2.any()))
        )

    def _spill_only_when_full(self, water: Term, volume: Term, opens_at: Indices | int) -> None:
        m, site = self.m, self.site
        over = water
        if len(m.entries(water)) > 1:
            over = m.decide(opens_at=opens_at)
            m.require(over == water)
        below = m.decide()
        m.require(volume + below >= site.spill_level)
        m.either(
            over,
            below,
            (self._most_water, site.spill_level - site.minimum),
            ~np.asarray(m.foreseen),
            1 / site.water_per_volume,
        )
