"""Run of river: a lake holds the level at which the rule found it."""

from collections.abc import Hashable

import numpy as np
from pulp import lpSum

from rorxl.model.core import Term
from rorxl.replay.model.core import LEVEL, PHYSICS, Factor, Leeway, StepModel
from rorxl.replay.model.overdraft import Overdraft
from rorxl.replay.model.water import Flows
from rorxl.system.components import Reservoir
from rorxl.system.dated import runs_of
from rorxl.tree.tree import Array, Mask


class Drawdown:
    """Marks the steps in which losses keep the lake below its level."""

    def __init__(
        self, m: StepModel, site: Reservoir, flows: Flows, held: Mask, below: Term | None, span: int = 1
    ) -> None:
        """`below` is how far that is, as a negative volume. It is judged after each `span` of steps."""
        self.site, self.held, self.span, self.tolerance = site, held, span, 1e-6 * m.water
        self.net = m.decide(least=-np.inf)
        m.require(self.net == lpSum(flows.arrival) - flows.lost)
        self.column, self.below = m.column_of(self.net), below and m.column_of(below)
        self.low: Factor = m.tuned()
        m.guesses[self.column] = m.steps.net_inflow[site.name]
        self.overdrafts = [one for one in m.tuners if isinstance(one, Overdraft)]
        m.tuners.append(self)

    def tune(self, values: Array, steps: slice, factors: Array) -> float:
        if not all(one.is_true for one in self.overdrafts):  # then the answer has water that was never there
            return np.inf
        span, held = self.span, self.held[steps]
        owed = (-values[self.column, 1:] * held).reshape(-1, span).sum(axis=1)
        before = values[self.below or 0, ::span] * self.site.water_per_volume
        if self.below and (before.min() < 0 or owed.max() > 0):
            for run in runs_of(held[::span]):
                total = np.cumsum(owed[run.start : run.stop]) - before[run.start]
                owed[run.start : run.stop] = total - np.minimum(np.minimum.accumulate(total), 0.0)
        was = factors[self.low.tuned, ::span] > 0
        # On the very edge either is right, so it stays as it was.
        low = (owed > self.tolerance) | (was & (owed > 0))
        factors[self.low.tuned] = np.repeat(low, span)
        return np.inf if (low != was).any() else 0.0

    def is_exact(self, factors: Array) -> bool:
        return not factors[self.low.tuned].any()


def _from_the_level(m: StepModel, site: Reservoir, held: Mask, key: Hashable) -> Term:
    """A volume that is handed on. A rule that finds the lake drawn down by losses lets it refill."""
    found = -m.steps.drawn[site.name]
    term = m.decide(key, np.where(held, np.inf, found), least=np.where(held, -np.inf, found))
    m.state.append(m.column_of(term))
    m.guesses[m.column_of(term)] = np.where(held, np.nan, found)
    return term


def hold_level(m: StepModel, site: Reservoir, flows: Flows, held: Mask, with_slack: bool) -> Term:
    """Over each unbroken run of held steps. Returns how far losses have drawn the lake down."""
    rule, hourly = m.plan.problem.rule, m.steps.size == "hour"
    allowance = rule.storage_allowance * m.plan.openings[site.name] * with_slack
    pondage = rule.daily_pondage and with_slack
    off_level = _from_the_level(m, site, held, ("off level", site.name, with_slack))
    gained = flows.volume - m.before(flows.volume)
    m.require(off_level == m.before(off_level) + gained, held)
    span = 24 if pondage and hourly else 1
    judged = held & (m.steps.hour_of_day == 23) if span > 1 else held
    if allowance or span > 1:
        # As in the plan, the slack is about the course that losses give the lake, so it may release when low.
        course = _from_the_level(m, site, held, ("course", site.name))
        drawdown = Drawdown(m, site, flows, held, course, span)
        m.require(course == drawdown.low * (m.before(course) + drawdown.net / site.water_per_volume), held)
        m.require(course <= m.miss(judged, PHYSICS), judged)
        drawn = m.each(held) * -course
    else:
        drawdown = Drawdown(m, site, flows, held, off_level)
        drawn = drawdown.low * m.decide(most=np.where(held, np.inf, 0.0))
        m.require(drawdown.low * lpSum(flows.release) <= m.miss(held, LEVEL), held)
    stored = m.decide(most=np.where(held, allowance, 0.0))
    # Only a last resort, or the lake would be drawn down and sold ahead of a flood that must raise it.
    to_fall = Leeway.RULES if site.name in m.plan.problem.recorded_sites else Leeway.LOSSES
    risen, fallen = m.miss(judged, LEVEL), m.miss(judged, LEVEL, leeway=to_fall)
    m.require(off_level == stored - drawn + risen - fallen, judged)
    if pondage:
        return drawn
    # What is kept is taken evenly from all blocks. The water balance settles the first.
    kept = gained * site.water_per_volume + flows.lost
    for share, arrival, release in list(zip(flows.share, flows.arrival, flows.release, strict=True))[1:]:
        m.require(arrival - release == m.each(share) * kept + m.miss(held) - m.miss(held), held)
    if hourly and allowance:
        within_day = held & (m.steps.hour_of_day > 0)
        put_by = gained - course + m.before(course)
        m.require(put_by == m.before(put_by) + m.miss(within_day) - m.miss(within_day), within_day)
    return drawn
