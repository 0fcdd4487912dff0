"""The operator who cannot see ahead: one step at a time, with the policy's value on the water left."""

from dataclasses import replace
from typing import Any

import numpy as np

from rorxl.replay.left_alone import left_alone
from rorxl.replay.model.core import StepModel
from rorxl.replay.model.formulation import dearest_per_mwh, formulate
from rorxl.replay.plan import Plan
from rorxl.replay.solving.policy import Planes, Policy, add_future, learn
from rorxl.replay.solving.program import Program, readings
from rorxl.replay.solving.search import Search
from rorxl.replay.solving.typical_year import expected_steps
from rorxl.replay.solving.warm_start import Rows, Say
from rorxl.replay.steps import Steps
from rorxl.replay.trajectory import Trajectory
from rorxl.tree.tree import Array

_STEPS_HELD = 2000  # in memory at once


def step_by_step(plan: Plan, steps: Steps, say: Say) -> Trajectory:
    policy, steps = learn(plan, steps.size, say), left_alone(plan, steps)
    assert steps.node is not None
    stage = policy.year.stage_of_day[np.minimum(steps.middle_day.astype(np.intp), 364)]
    futures = [policy.planes(at, node) for at, node in zip(stage.tolist(), steps.node.tolist(), strict=True)]
    state, parts, opening = None, [], np.zeros(0)
    for first in range(0, len(steps), _STEPS_HELD):
        some = steps.take(slice(first, first + _STEPS_HELD))
        span = 2 if steps.size == "day" else 1
        foreseen = np.arange(len(some) * span) % span > 0
        m = (
            formulate(plan, _with_the_rest(plan, some, policy), foreseen=foreseen)
            if span > 1
            else formulate(plan, some)
        )
        future = add_future(m, np.arange(len(m.steps)) % span == span - 1)
        search, past = Search(Program(m, span)), np.zeros((len(m.columns), 1))
        if state is None:
            state = opening = np.array([plan.start.get(m.columns[column].key, 0.0) for column in m.state])
            owed = np.zeros(len(m.owed))
        rows: dict[Planes, Rows] = {}
        values = np.zeros((len(m.columns), len(some)))
        for at, planes in enumerate(futures[first : first + len(some)]):
            if at % 100 == 0:
                say(str(some.starts[at].astype("datetime64[Y]")))
            if planes not in rows:
                rows[planes] = planes.rows(search.program, future)
            past[m.state, 0], past[m.owed, 0] = state, owed
            search.highs.add(rows[planes])
            search.begin(at, past)
            values[:, at] = search.settle()[:, 1]
            state, owed = values[m.state, at], values[m.owed, at]
        parts.append(readings(m, values, slice(None, None, span)))
    assert state is not None
    series = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    last = futures[-1]
    if policy.risks_misses and not np.allclose(opening, state):
        # What keeps the operator from a miss is no money. For the books, a miss is priced as energy is.
        last = learn(plan, steps.size, say, _highest_price(plan)).planes(stage[-1], steps.node[-1])
    return Trajectory(series, plan.openings, water_left=_worth(plan, m, last, opening, state))


def _highest_price(plan: Plan) -> float:
    """Of a MWh that is traded or made."""
    tree = plan.tree

    def highest(*prices: Array) -> float:
        return max(float(np.nan_to_num(one[plan.outlook]).max(initial=0.0)) for one in prices)

    fuels = {fuel: highest(spot.buy, tree.forward_price[fuel]) for fuel, spot in tree.spot_price.items()}
    made = (
        unit.running_cost_per_mwh + fuels.get(unit.fuel or "", 0.0) * unit.heat_rate_btu_per_kwh / 1e3
        for unit in plan.units
    )
    return max(highest(tree.non_firm_price.buy, tree.non_firm_price.sell), plan.system.typical_price, *made)


def _worth(plan: Plan, m: StepModel, planes: Planes, opening: Array, end: Array) -> float:
    """In millions, and at most what its energy could fetch."""
    per_mwh = _highest_price(plan) if plan.system.only_sells else dearest_per_mwh(plan, m.steps)
    at, opening = {m.columns[column].key: at for at, column in enumerate(m.state)}, opening.copy()
    most = drawdown = 0.0
    for lake in plan.system.lakes:
        volume, gwh = at["volume", lake.name], lake.water_per_volume * plan.gwh_per_water(lake)
        if lake.name in m.held_throughout and ("off course", lake.name) in at:
            # The policy values the allowance, but takes the course that losses give the lake as given.
            on_course = end[volume] - end[at["off course", lake.name]]
            drawdown += (opening[volume] - on_course) * gwh * plan.system.typical_price
            opening[volume] = on_course
        most += per_mwh * abs(end[volume] - opening[volume]) * gwh
    return float(np.clip(planes.cost_at(opening) - planes.cost_at(end), -most, most) - drawdown) / 1e3


def _with_the_rest(plan: Plan, days: Steps, policy: Policy) -> Steps:
    """After each day comes the rest of its stage, with the inflow that its weather state expects."""
    assert days.node is not None
    left = policy.year.days_left[days.days[1]]
    rest = expected_steps(plan, "day", days.starts + 24 * (left > 0), 24 * left.astype(float), days.node)

    def woven(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.stack([one, other], axis=1).ravel()

    none = np.zeros(len(days))
    water: dict[str, Any] = {
        name: {site: woven(own, getattr(rest, name).get(site, none)) for site, own in by_site.items()}
        for name, by_site in days.water.items()
    }
    starts, hours, node = (
        woven(days.starts, rest.starts),
        woven(days.hours, rest.hours),
        woven(days.node, days.node),
    )
    return replace(days, starts=starts, hours=hours, node=node, **water)
