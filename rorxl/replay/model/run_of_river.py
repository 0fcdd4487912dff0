"""Run of river: from the level at which the rule found it, a lake follows its natural course."""

import numpy as np
from pulp import lpSum

from rorxl.model.core import Term
from rorxl.replay.model.core import StepModel
from rorxl.replay.model.priorities import LEVEL, MayMiss
from rorxl.replay.model.water import Flows
from rorxl.tree.tree import Mask


def retained(m: StepModel, flows: Flows) -> Term:
    """What run of river does not release of the water that arrives: the losses, and any refill."""
    low = m.steps.low[flows.site.name] > 0
    return m.each(~low) * flows.lost + m.given(m.steps.retained[flows.site.name] * low)


def hold_level(m: StepModel, flows: Flows, held: Mask, with_slack: bool) -> None:
    """Over each unbroken run of held steps."""
    site, rule, hourly = flows.site, m.plan.problem.rule, m.steps.size == "hour"
    allowance = rule.storage_allowance * m.plan.openings[site.name] * with_slack
    pondage = rule.daily_pondage and with_slack
    judged = held & (m.steps.hour_of_day == 23) if pondage and hourly else held
    low, bound = m.steps.low[site.name] > 0, np.where(held, np.inf, 0.0)
    gained, passed_up = (
        flows.true_volume - m.before(flows.true_volume),
        lpSum(flows.arrival) - lpSum(flows.release),
    )
    # In a drought the course is told by its flows, since a lake at another level evaporates another amount.
    beyond_nature = (passed_up - m.given(m.steps.retained[site.name])) / site.water_per_volume
    off_course = m.decide(("off course", site.name, with_slack), bound, least=-bound)
    m.require(off_course == m.before(off_course) + m.each(~low) * gained + m.each(low) * beyond_nature, held)
    m.state.append(m.column_of(off_course))
    stored = m.decide(most=np.where(held, allowance, 0.0))
    # Only a last resort, or the lake would be drawn down and sold ahead of a flood that must raise it.
    to_fall = MayMiss.RULES if site.name in m.plan.problem.recorded_sites else MayMiss.ANYTHING
    risen, fallen = m.miss(judged, LEVEL), m.miss(judged, LEVEL, needs=to_fall)
    m.require(off_course == stored + risen - fallen, judged)
    if pondage:
        return
    # What is kept is taken evenly from all blocks. The water balance settles the first.
    for share, arrival, release in list(zip(flows.share, flows.arrival, flows.release, strict=True))[1:]:
        m.require(arrival - release == m.each(share) * passed_up + m.miss(held) - m.miss(held), held)
    if hourly and allowance:
        within_day = held & (m.steps.hour_of_day > 0)
        put_by = off_course - m.before(off_course)
        m.require(put_by == m.before(put_by) + m.miss(within_day) - m.miss(within_day), within_day)
