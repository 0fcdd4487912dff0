"""The limits on a site's release, its bypass and its volume; and the release that was recorded."""

import numpy as np
from pulp import lpSum

from rorxl.model.balances import pond_limit
from rorxl.model.core import Term
from rorxl.replay.conditions import Power
from rorxl.replay.model.core import Numbers, StepModel, Where
from rorxl.replay.model.limits import SiteLimits
from rorxl.replay.model.priorities import CLAUSE, LEVEL, RECORDED
from rorxl.replay.model.run_of_river import hold_level, retained
from rorxl.replay.model.water import Flows
from rorxl.replay.steps import changes
from rorxl.tree.tree import Array, Indices, Mask

# A miss of a limit on flow comes in so many grades up to the natural flow, and as many past it.
_GRADES = 3
_DEARER = 0.05  # each grade than the last: far more than any gain from timing, far less than another rank


def add_flow_rules(m: StepModel, limits: SiteLimits, flows: Flows, power: Power) -> None:
    site, rows = flows.site, _Rows(m, limits, flows, power)
    for block in range(len(flows.share)):
        rows.release_by_stretch(block)
        rows.bypass(block)
        rows.turbines_by_stretch(block)
    if any(clause.band is not None for clause in rows.slack_clauses):
        rows.band_with_pondage()
    if site.name in m.plan.problem.recorded_sites and site.name in m.steps.recorded_release:
        rows.as_recorded()
    if site.stores:
        rows.volume_between()
        if len(flows.share) > 1 and m.plan.measure == "cost":
            rows.pond()
        if any(clause.run_of_river for clause in rows.slack_clauses):
            hold_level(m, flows, limits.slack.holds_level, with_slack=True)
        if rows.of_river:
            hold_level(m, flows, limits.strict.holds_level, with_slack=False)


class _Rows:
    """Which rows there are depends on the clauses alone, and never on what the record holds."""

    def __init__(self, m: StepModel, limits: SiteLimits, flows: Flows, power: Power) -> None:
        site, self.power = flows.site, power
        self.m, self.site, self.flows, self.limits, self.slack = m, site, flows, limits.strict, limits.slack
        self.clauses, self.slack_clauses = m.plan.problem.clauses_at(site.name, hourly=True)
        self.of_river = site.stores and any(clause.run_of_river for clause in self.clauses)
        self.capped = any(one.maximum_m3s < np.inf or one.band is not None for one in self.clauses)
        self.floored = any(
            one.minimum_m3s or one.minimum_share or one.band is not None for one in self.clauses
        )
        self.natural = np.maximum(m.steps.natural[site.name], 0.0)
        self.is_cut = len(self.limits.share) > 1
        # In these stretches run of river holds for a part of a step only.
        self.passes = (self.limits.run_of_river > 0) & ~self.limits.holds_level

    def release_by_stretch(self, block: int) -> None:
        """A clause that covers some of a step counts for its share of the hours."""
        m, limits, parts = self.m, self.limits, [self.flows.release[block]]
        if self.is_cut:
            parts = [m.decide(most=np.where(share > 0, np.inf, 0.0)) for share in limits.share]
            m.require(lpSum(parts) == self.flows.release[block])
        for at, part in enumerate(parts):
            share = self.flows.share[block] * limits.share[at]
            least = np.maximum(limits.least[at], limits.bypass[at] * self.is_cut)
            if self.floored or self.is_cut:
                self._flow_at_least(part, least, share)
            if self.capped:
                self._flow_at_most(part, limits.most[at], share)
            if self.is_cut and self.of_river:
                missed = m.miss(self.passes[at], LEVEL) - m.miss(self.passes[at], LEVEL)
                m.require(part + missed == self._passing(block, at), self.passes[at])

    def bypass(self, block: int) -> None:
        if any(clause.bypass_m3s for clause in self.clauses):
            asked = (self.limits.share * self.limits.bypass).sum(axis=0)
            self._flow_at_least(self.flows.bypass[block], asked, self.flows.share[block])

    def turbines_by_stretch(self, block: int) -> None:
        """What a maximum holds back on some days, the units can make up only as far as their size allows."""
        m, limits, units = self.m, self.limits, self.m.system.units_at(self.site)
        if not (self.is_cut and units and (self.capped or self.of_river)):
            return
        several = limits.share[0] < 1
        for at, water in enumerate(self._turbined_by_stretch(block)):
            if self.capped:
                self._at_most(
                    water, _part_of(limits.most[at], self.flows.share[block] * limits.share[at] * several)
                )
            if self.of_river:
                m.require(water - m.miss(self.passes[at]) <= self._passing(block, at), self.passes[at])

    def _turbined_by_stretch(self, block: int) -> list[Term]:
        m, flows, by_unit = self.m, self.flows, []
        for unit, flow in flows.through.items():
            most, use = self.power.most_gwh[unit.name][block], flows.curves.water_use(unit)
            by_unit.append([m.decide(most=most * share, times=use) for share in self.limits.share])
            m.require(lpSum(by_unit[-1]) == flow[block])
        return [lpSum(parts[at] for parts in by_unit) for at in range(len(self.limits.share))]

    def band_with_pondage(self) -> None:
        m, steps, release = self.m, self.m.steps, lpSum(self.flows.release)
        back = steps.hour_of_day if steps.size == "hour" else np.zeros(len(steps), dtype=np.intp)
        ruled = np.isfinite(self.slack.most[0]) & (back == 0)
        most = np.where(np.isfinite(self.slack.most[0]), self.slack.most[0], 0.0)
        m.require(release + m.miss(ruled) >= m.given(self.slack.least[0]), ruled, summed_back=back)
        m.require(release - m.miss(ruled) <= m.given(most), ruled, summed_back=back)

    def as_recorded(self) -> None:
        """In each step of the record. The timing within it is free."""
        m, steps, name = self.m, self.m.steps, self.site.name
        back: Indices | int = 0
        first: Where = ~np.asarray(m.forecast)
        if steps.record_step is not None:
            first = changes(steps.record_step)
            back = np.arange(len(steps)) - np.searchsorted(steps.record_step, steps.record_step)
        missed = m.miss(first, RECORDED * m.sooner) - m.miss(first, RECORDED * m.sooner)
        m.require(
            lpSum(self.flows.release) + missed == m.given(steps.recorded_release[name]),
            first,
            summed_back=back,
        )
        if name in steps.recorded_spill:
            # What a bypass takes is a part of what passed no unit.
            spilt, recorded = lpSum(self.flows.recorded_spill), m.given(steps.recorded_spill[name])
            m.require(spilt <= recorded, first | np.asarray(m.forecast), summed_back=back)
            m.require(spilt + lpSum(self.flows.bypass) + m.miss(first) >= recorded, first, summed_back=back)

    def volume_between(self) -> None:
        """At the end of each stretch, with the lake taken to move evenly through the step."""
        m, limits, end = self.m, self.limits, self.flows.volume
        for at, passed in enumerate(np.cumsum(limits.share, axis=0)):
            volume = m.each(1 - passed) * m.before(end) + m.each(passed) * end if self.is_cut else end
            if any(clause.lowest_volume > self.site.minimum for clause in self.clauses):
                self._at_least(
                    volume, np.where(limits.lowest[at] > self.site.minimum, limits.lowest[at], 0.0)
                )
            if any(clause.highest_volume < self.site.capacity for clause in self.clauses):
                self._at_most(
                    volume, np.where(limits.highest[at] < self.site.capacity, limits.highest[at], np.inf)
                )

    def pond(self) -> None:
        """Where a band covers some days, each stretch has its own water, units and room."""
        m, site, limits, flows = self.m, self.site, self.limits, self.flows
        room = np.minimum(site.capacity, limits.highest) - np.maximum(site.minimum, limits.lowest)
        most = limits.share * np.maximum(room, 0.0) * site.water_per_volume * m.steps.hours / 24
        parts = [(flows.release, flows.arrival, most.sum(axis=0))]
        if self.is_cut and any(one.lowest_volume or one.highest_volume < np.inf for one in self.clauses):
            outs: list[list[Term]] = [[m.decide() for _ in flows.release] for _ in limits.share]
            for block, release in enumerate(flows.release):
                m.require(lpSum(out[block] for out in outs) == release)
                for out, water in zip(outs, self._turbined_by_stretch(block), strict=True):
                    m.require(water <= out[block])
            for out, share in zip(outs[1:], limits.share[1:], strict=True):
                m.require(lpSum(out) == m.each(share) * lpSum(flows.release))
            arrivals = [[m.each(share) * one for one in flows.arrival] for share in limits.share]
            parts = list(zip(outs, arrivals, most, strict=True))
        for releases, arrived, own_most in parts:
            outflow = [release - arrival for release, arrival in zip(releases, arrived, strict=True)]
            drawn, shares = [m.decide() for _ in outflow], [m.each(share) for share in flows.share]
            for row in pond_limit(outflow, shares, drawn, m.given(own_most)):
                m.require(row)

    def _passing(self, block: int, stretch: int) -> Term:
        """What run of river would release: nothing, if the losses are more than arrives."""
        m, flows = self.m, self.flows
        net = flows.arrival[block] - m.each(flows.share[block]) * retained(m, flows)
        return m.each(self.limits.share[stretch]) * net

    def _flow_at_least(self, flow: Term, least: Array, share: Array) -> None:
        least, natural = least * share, np.minimum(self.natural, least) * share
        short = self._graded_miss(least > 0, least - natural, natural)
        self.m.between(np.where(least > 0, least, -np.inf), flow + short, np.inf)

    def _flow_at_most(self, flow: Term, most: Array, share: Array) -> None:
        most, natural = _part_of(most, share), self.natural * share
        over = self._graded_miss(most < np.inf, np.maximum(natural - most, 0.0), natural)
        self.m.between(-np.inf, flow - over, most)

    def _graded_miss(self, where: Mask, to_natural: Array, beyond: Array) -> Term:
        """Deeper is dearer. At one price, a dam would put all that it must miss where it earns the most."""
        if self.m.forecast is True:
            return self.m.miss(where)
        depths: list[Numbers] = [
            *[to_natural / _GRADES] * _GRADES,
            *[beyond / _GRADES] * (_GRADES - 1),
            np.inf,
        ]
        return lpSum(self.m.miss(where, CLAUSE + _DEARER * at, most=one) for at, one in enumerate(depths))

    def _at_least(self, term: Term, least: Array) -> None:
        self.m.between(np.where(least > 0, least, -np.inf), term + self.m.miss(least > 0), np.inf)

    def _at_most(self, term: Term, most: Array) -> None:
        self.m.between(-np.inf, term - self.m.miss(most < np.inf), most)


def _part_of(most: Array, share: Array) -> Array:
    return np.where(share > 0, most, np.inf) * np.where(share > 0, share, 1.0)
