"""Run of river: a lake holds the level at which the rule found it."""

import numpy as np
from pulp import lpSum

from rorxl.model.core import Term
from rorxl.replay.model.core import LEVEL, Leeway, StepModel
from rorxl.replay.model.overdraft import Overdraft
from rorxl.replay.model.water import Flows
from rorxl.system.components import Reservoir
from rorxl.system.dated import runs_of
from rorxl.tree.tree import Array, Mask


class Drawdown:
    """Marks the steps in which losses keep the lake below its level. It releases nothing in those.

    The natural river's marks would stop a lake above from sending water. So there, a trial comes first, in
    which the lake may release so long as it is no lower than on the natural river.
    """

    def __init__(
        self, m: StepModel, site: Reservoir, flows: Flows, held: Mask, off_level: Term | None
    ) -> None:
        self.site, self.held, self.tolerance = site, held, 1e-6 * m.water
        self.net = m.decide(least=-np.inf)
        m.require(self.net == lpSum(flows.arrival) - flows.lost)
        self.column, self.off_level = m.column_of(self.net), off_level and m.column_of(off_level)
        self.low, self.shut, self.on_trial, self.deepest = (m.tuned() for _ in range(4))
        m.guesses[self.column] = m.steps.net_inflow[site.name]
        above = m.system.lakes_above(site.name)
        slack = m.plan.problem.rule.has_slack and bool(above)
        loses = any(row.reservoir == site.name for row in m.system.losses)
        self.loses = loses or bool((m.steps.inflow[site.name] < 0).any())
        self.has_a_choice = bool(off_level) and (slack or m.plan.is_regulated(site))
        self.above = [one for one in m.tuners if isinstance(one, Drawdown) and one.site.name in above]
        self.overdrafts = [one for one in m.tuners if isinstance(one, Overdraft)]
        self.begun, self.was_on_trial = m.tuned().tuned, False
        self.may_try, self.has_tried = self.has_a_choice, False
        m.tuners.append(self)

    def tune(self, values: Array, steps: slice, factors: Array) -> float:
        self.was_on_trial = bool(factors[self.on_trial.tuned].any())
        # Until then, what arrives is not what will.
        if any(one.was_on_trial for one in self.above) or not all(one.is_true for one in self.overdrafts):
            return np.inf
        owed, was = self._owed(values, steps), factors[self.low.tuned] > 0
        # On the very edge either is right, so it stays as it was.
        low = (owed > self.tolerance) | (was & (owed > 0))
        trial = self.may_try and not factors[self.begun].any() and bool(low.any())
        self.has_tried |= trial
        factors[self.low.tuned], factors[self.shut.tuned] = low, low * (not trial)
        factors[self.on_trial.tuned], factors[self.deepest.tuned] = trial, owed * low * trial
        factors[self.begun] = 1.0
        return np.inf if self.was_on_trial or (low != was).any() else 0.0

    def _owed(self, values: Array, steps: slice) -> Array:
        """The water that it lacks after each step, had it released nothing while low."""
        held = self.held[steps]
        owed = -values[self.column, 1:] * held
        before = values[self.off_level or 0] * self.site.water_per_volume
        if self.off_level and (before.min() < 0 or owed.max() > 0):
            for run in runs_of(held):
                total = np.cumsum(owed[run.start : run.stop]) - before[run.start]
                owed[run.start : run.stop] = total - np.minimum(np.minimum.accumulate(total), 0.0)
        return np.asarray(owed)

    def is_exact(self, factors: Array) -> bool:
        return not ((self.has_a_choice and self.loses) or factors[self.low.tuned].any())


def _strictly(m: StepModel, site: Reservoir, flows: Flows, held: Mask, with_slack: bool) -> tuple[Term, Term]:
    """How far the lake is off its level, and how far losses may have drawn it down."""
    # A rule that finds the lake drawn down by losses lets it refill, unless a lake above may have done that.
    found = -m.steps.drawn[site.name] * (not m.plan.is_regulated(site))
    most, least = np.where(held, np.inf, found), np.where(held, -np.inf, found)
    off_level = m.decide(("off level", site.name, with_slack), most, least=least)
    m.guesses[m.column_of(off_level)] = np.where(held, np.nan, found)
    m.require(off_level == m.before(off_level) + flows.volume - m.before(flows.volume), held)
    drawdown, drawn = Drawdown(m, site, flows, held, off_level), m.decide(most=np.where(held, np.inf, 0.0))
    m.require(drawdown.shut * lpSum(flows.release) <= m.miss(held, LEVEL), held)
    if drawdown.has_a_choice:
        m.require(drawdown.on_trial * (drawn * site.water_per_volume) <= drawdown.deepest * 1.0, held)
    return off_level, drawdown.low * drawn


def hold_level(m: StepModel, site: Reservoir, flows: Flows, held: Mask, with_slack: bool) -> Term:
    """Over each unbroken run of held steps. Returns how far losses have drawn the lake down."""
    rule, hourly = m.plan.problem.rule, m.steps.size == "hour"
    allowance = rule.storage_allowance * m.plan.openings[site.name] * with_slack
    pondage = rule.daily_pondage and with_slack
    judged = held & (m.steps.hour_of_day == 23) if pondage and hourly else held
    gained, bound = flows.volume - m.before(flows.volume), np.where(held, np.inf, 0.0)
    if allowance or (pondage and hourly):
        # As in the plan, slack is measured from the course that losses give the lake on the natural river.
        off_level = m.decide(("off course", site.name), bound, least=-bound)
        m.require(off_level == m.before(off_level) + gained - m.given(m.steps.gain[site.name]), held)
        drawn, off_course = m.given(m.steps.drawn[site.name] * held), off_level
    else:
        off_level, drawn = _strictly(m, site, flows, held, with_slack)
        off_course = off_level + drawn
    m.state.append(m.column_of(off_level))
    m.held_throughout |= {site.name} if held.all() else set()
    stored = m.decide(most=np.where(held, allowance, 0.0))
    # Only a last resort, or the lake would be drawn down and sold ahead of a flood that must raise it.
    to_fall = Leeway.RULES if site.name in m.plan.problem.recorded_sites else Leeway.LOSSES
    risen, fallen = m.miss(judged, LEVEL), m.miss(judged, LEVEL, leeway=to_fall)
    m.require(off_course == stored + risen - fallen, judged)
    if pondage:
        return drawn
    # What is kept is taken evenly from all blocks. The water balance settles the first.
    kept = gained * site.water_per_volume + flows.lost
    for share, arrival, release in list(zip(flows.share, flows.arrival, flows.release, strict=True))[1:]:
        m.require(arrival - release == m.each(share) * kept + m.miss(held) - m.miss(held), held)
    if hourly and allowance:
        within_day = held & (m.steps.hour_of_day > 0)
        put_by = off_level - m.before(off_level)
        m.require(put_by == m.before(put_by) + m.miss(within_day) - m.miss(within_day), within_day)
    return drawn
