"""The water balance of the cascade: what arrives at each site, its ways out, and its losses."""

from collections.abc import Collection, Mapping

import numpy as np
from pulp import lpSum

from rorxl.model.balances import water_balance
from rorxl.model.core import Term
from rorxl.replay.conditions import Power, losses_by_step
from rorxl.replay.model.core import StepModel
from rorxl.replay.model.curves import SiteCurves
from rorxl.replay.model.priorities import DEFICIT, DRY, NO_WATER, WITHDRAWAL, MayMiss
from rorxl.replay.steps import delays
from rorxl.system.components import Reservoir, Unit
from rorxl.system.measures import volume_per_hour
from rorxl.tree.tree import Array


def add_cascade(m: StepModel, power: Power, in_deficit: Collection[str] | None) -> dict[str, "Flows"]:
    """`in_deficit` names the lakes that start so, if the steps follow one another from first to last."""
    cascade: dict[str, Flows] = {}
    for site in m.system.sites_downstream:
        cascade[site.name] = Flows(m, site, power, cascade, in_deficit)
    return cascade


class Flows:
    """One site's decisions. Each list is by load block."""

    def __init__(
        self,
        m: StepModel,
        site: Reservoir,
        power: Power,
        cascade: Mapping[str, "Flows"],
        in_deficit: Collection[str] | None,
    ) -> None:
        self.m, self.site, self.share, name = m, site, power.share, site.name
        self.per_km2, self.withdrawal = losses_by_step(m.system, site, m.steps)
        # It falls from each step to the next, so that a tie-break on it puts things off.
        self._later: Array = (
            100.0 - np.asarray(m.forecast) if in_deficit is None else np.arange(len(m.steps), 0.0, -1)
        )
        self.volume: Term = 0.0  # at the step's end
        if site.stores:
            self.volume = m.decide(("volume", name), site.capacity, least=site.minimum)
            m.state.append(m.column_of(self.volume))
        self.curves = SiteCurves(m, site, self.volume, self.per_km2)
        # To follow a volume on which nothing depends would double the time to solve.
        self.tracked = bool(m.may_miss) or in_deficit is None or name in in_deficit or self._volume_matters()
        self.through: dict[Unit, tuple[Term, ...]] = {}
        self.gwh: dict[str, tuple[Term, ...]] = {}
        for unit in m.system.units_at(site):
            blocks = (self.curves.unit(unit, *block) for block in enumerate(power.most_gwh[unit.name]))
            self.through[unit], self.gwh[unit.name] = zip(*blocks, strict=True)
        self.turbined = [lpSum(flow[at] for flow in self.through.values()) for at in range(len(self.share))]
        self.arrival = self._arrivals(cascade)
        self._ways_out()
        self.lost, deficit = self._losses(in_deficit is None or name in in_deficit)
        # The volume less its deficit, which is the volume that the lake really holds.
        self.true_volume = self.volume - deficit / site.water_per_volume
        self._balance()

    def _balance(self) -> None:
        m, site, volume = self.m, self.site, self.true_volume
        if not site.stores:
            for share, release, arrival in zip(self.share, self.release, self.arrival, strict=True):
                m.require(release + m.each(share) * self.lost == arrival)
            return
        arrived, released = lpSum(self.arrival), lpSum(self.release)
        equation = water_balance(site, m.before(volume), volume, arrived, released, self.lost)
        self.balance = m.require(equation, where=self.tracked)
        if not self.tracked:
            m.reported["rise", site.name] = (arrived - released - self.lost) / site.water_per_volume

    @property
    def most_water(self) -> Array:
        """More than any site can hold and release in a step."""
        stored = sum(one.capacity * one.water_per_volume for one in self.m.system.lakes)
        return np.asarray(2 * (stored + sum(np.abs(inflow) for inflow in self.m.steps.inflow.values())))

    def _volume_matters(self) -> bool:
        """It need not, at a lake that is run as recorded, so long as that stays within its banks."""
        site, problem = self.site, self.m.plan.problem
        clauses, _ = problem.clauses_at(site.name, hourly=True)
        return (
            site.name not in problem.recorded_sites
            or self.curves.head_varies
            or bool(self.per_km2.any())
            or any(one.run_of_river or one.lowest_volume or one.highest_volume < np.inf for one in clauses)
            or any(unit.kind == "spillway" for unit in self.m.system.units_at(site))
        )

    def _ways_out(self) -> None:
        m, site, name = self.m, self.site, self.site.name
        may_spill = (self.share > 0) & (self.tracked or site.spill_level <= site.minimum)
        spill = [
            m.decide(("spill", name, at), np.where(may, np.inf, 0.0)) for at, may in enumerate(may_spill)
        ]
        recorded = name in m.plan.problem.recorded_sites and name in m.steps.recorded_spill
        tunnel = self._outlet("tunnel", site.tunnel_m3s * site.stores)
        self.bypass = self._outlet("bypass", site.bypass_outlet_m3s)
        self.recorded_spill = self._outlet("recorded spill", 1e9 * recorded)
        self.outlets = lpSum([*tunnel, *self.bypass, *self.recorded_spill])
        # Water goes past the units as late as it can, and through an outlet before it goes over the top.
        m.discourage(lpSum(spill), self._later + 2.0)
        m.discourage(self.outlets, self._later + 1.0)
        ways = zip(self.turbined, spill, tunnel, self.bypass, self.recorded_spill, strict=True)
        self.release: list[Term] = list(map(lpSum, ways))
        m.reported |= {("release", name, block): release for block, release in enumerate(self.release)}
        on_spillway = (flow for unit, flow in self.through.items() if unit.kind == "spillway")
        self.over_the_top = lpSum([*spill, *on_spillway])
        if self.tracked and site.spill_level > site.minimum:
            m.either(
                ("spill", name), self.over_the_top <= 0, self.volume >= site.spill_level, self.most_water
            )

    def _outlet(self, name: str, m3s: float) -> list[Term]:
        most = self.share * self.m.steps.hours * volume_per_hour(m3s, self.m.system.settings.water_unit)
        return [self.m.decide((name, self.site.name, at), one) if m3s else 0.0 for at, one in enumerate(most)]

    def _arrivals(self, cascade: Mapping[str, "Flows"]) -> list[Term]:
        m, arrivals = self.m, []
        for block, share in enumerate(self.share):
            from_above = (
                m.before(cascade[up.name].release[block], hours) * part
                for up in m.system.upstream_of(self.site)
                for hours, part in delays(up.travel_hours if m.steps.size == "hour" else 0.0)
            )
            arrivals.append(m.given(m.steps.inflow[self.site.name] * share) + lpSum(from_above))
        return arrivals

    def _losses(self, may_start_in_deficit: bool) -> tuple[Term, Term]:
        """What evaporates and is withdrawn; and the deficit below the Minimum as the step ends."""
        m, site, name = self.m, self.site, self.site.name
        rows = [row for row in m.system.losses if row.reservoir == name]
        evaporates = bool(site.areas_km2) and any(row.evaporation_mm_per_day for row in rows)
        evaporation, supplied, none = self.curves.evaporation() if evaporates else 0.0, lpSum([]), lpSum([])
        # Whoever is higher up the river has the water first.
        first = 1 + 0.2 * m.system.sites_downstream[::-1].index(site) / len(m.system.reservoirs)
        if any(row.withdrawal_m3s for row in rows):
            rank = WITHDRAWAL * first * m.sooner
            short = m.miss(True, rank, ("unsupplied", name), self.withdrawal, needs=MayMiss.ANYTHING)
            supplied = m.given(self.withdrawal) - short
            m.discourage(short, self._later)
        most_evaporation = np.maximum(self.per_km2, 0.0) * self.curves.area.values.max()
        most_unmet = np.maximum(most_evaporation - m.steps.inflow[name], 0.0)
        if not evaporates:
            dry = m.miss(True, NO_WATER * first, ("dry", name), most_unmet, needs=MayMiss.ANYTHING)
            m.discourage(dry, self._later)
            return supplied - dry, none
        if np.all(m.forecast):  # a policy knows no deficit, so it pays at once for the water that is lacking
            lacking = m.decide(most=most_unmet)
            m.columns[-1].miss_cost = m.dearest_water
            return evaporation + supplied - lacking - m.decide(most=m.steps.dry[name]), none
        if not (may_start_in_deficit or m.steps.dry[name].any() or (m.may_miss and most_unmet.any())):
            return evaporation + supplied, none
        deficit, dry = self._when_low(most_unmet, lpSum(self.release) + supplied)
        return evaporation + supplied - dry, deficit

    def _when_low(self, most_unmet: Array, outflow: Term) -> tuple[Term, Term]:
        """Evaporation goes on below the Minimum, as a deficit that later water makes good, until it is dry.

        The operator avoids both if it can, but need not keep wet what the natural river would leave dry.
        """
        m, site, name = self.m, self.site, self.site.name
        dead_storage = site.minimum * site.water_per_volume
        deficit = m.decide(("deficit", name), dead_storage)
        dry = m.decide(most=m.steps.dry[name]) + m.miss(True, DRY, most=most_unmet)
        # A steady flow is no reason to keep it wet.
        m.discourage(outflow, np.where(m.steps.dry[name] > 0, 100.0, 0.0))
        m.reported["dry", name] = dry
        m.deficits.append(m.column_of(deficit))
        m.require(deficit - m.before(deficit) <= m.miss(True, DEFICIT, most=most_unmet))
        usable = outflow + (self.volume - site.minimum) * site.water_per_volume
        m.either(("low", name), deficit + dry <= 0, usable <= 0, self.most_water)
        if dead_storage:
            m.either(("empty", name), dry <= 0, deficit >= dead_storage, self.most_water)
        return deficit, dry
