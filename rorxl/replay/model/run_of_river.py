"""Run of river: a lake holds the level at which the rule found it."""

import numpy as np
from pulp import lpSum

from rorxl.model.core import Term
from rorxl.replay.model.core import LEVEL, Factor, Leeway, StepModel
from rorxl.replay.model.water import Flows
from rorxl.system.components import Reservoir
from rorxl.system.dated import runs_of
from rorxl.tree.tree import Array, Mask


class Drawdown:
    """Marks the steps in which losses keep the lake below its level. It releases nothing in those."""

    def __init__(
        self, m: StepModel, site: Reservoir, flows: Flows, held: Mask, off_level: Term | None
    ) -> None:
        self.site, self.held, self.tolerance = site, held, 1e-6 * m.water
        self.net = m.decide(least=-np.inf)
        m.require(self.net == lpSum(flows.arrival) - flows.lost)
        self.column, self.off_level = m.column_of(self.net), off_level and m.column_of(off_level)
        self.low: Factor = m.tuned()
        m.guesses[self.column] = m.steps.net_inflow[site.name]
        m.tuners.append(self)

    def tune(self, values: Array, steps: slice, factors: Array) -> float:
        net, held = values[self.column, 1:], self.held[steps]
        before = values[self.off_level, 0] * self.site.water_per_volume if self.off_level else 0.0
        owed = -net * held
        if self.off_level and (before < 0 or owed.max() > 0):
            for run in runs_of(held):
                total = np.cumsum(owed[run.start : run.stop]) - (before if run.start == 0 else 0.0)
                owed[run.start : run.stop] = total - np.minimum(np.minimum.accumulate(total), 0.0)
        was = factors[self.low.tuned] > 0
        # On the very edge either is right, so it stays as it was.
        low = (owed > self.tolerance) | (was & (owed > 0))
        factors[self.low.tuned] = low
        return np.inf if (low != was).any() else 0.0

    def is_exact(self, factors: Array) -> bool:
        return not factors[self.low.tuned].any()


def hold_level(m: StepModel, site: Reservoir, flows: Flows, held: Mask, with_slack: bool) -> Term:
    """Over each unbroken run of held steps. Returns how far losses have drawn the lake down."""
    rule, hourly = m.plan.problem.rule, m.steps.size == "hour"
    allowance = rule.storage_allowance * m.plan.openings[site.name] * with_slack
    pondage = rule.daily_pondage and with_slack
    bound = np.where(held, np.inf, 0.0)
    off_level = m.decide(("off level", site.name, with_slack), bound, least=-bound)
    m.state.append(m.column_of(off_level))
    gained = flows.volume - m.before(flows.volume)
    m.require(off_level == m.before(off_level) + gained, held)
    judged = held & (m.steps.hour_of_day == 23) if pondage and hourly else held
    drawdown = Drawdown(m, site, flows, held, off_level)
    drawn, stored = drawdown.low * m.decide(most=bound), m.decide(most=np.where(held, allowance, 0.0))
    # Only a last resort, or the lake would be drawn down and sold ahead of a flood that must raise it.
    to_fall = Leeway.RULES if site.name in m.plan.problem.recorded_sites else Leeway.LOSSES
    risen, fallen = m.miss(judged, LEVEL), m.miss(judged, LEVEL, leeway=to_fall)
    m.require(off_level == stored - drawn + risen - fallen, judged)
    m.require(drawdown.low * lpSum(flows.release) <= m.miss(held, LEVEL), held)
    if pondage:
        return drawn
    # What is kept is taken evenly from all blocks. The water balance settles the first.
    kept = gained * site.water_per_volume + flows.lost
    for share, arrival, release in list(zip(flows.share, flows.arrival, flows.release, strict=True))[1:]:
        m.require(arrival - release == m.each(share) * kept + m.miss(held) - m.miss(held), held)
    if hourly and allowance:
        within_day = held & (m.steps.hour_of_day > 0)
        m.require(gained == m.before(gained) + m.miss(within_day) - m.miss(within_day), within_day)
    return drawn
