"""The operator who cannot see ahead: one step at a time, with the policy's value on the water left."""

from dataclasses import replace
from typing import Any

import numpy as np

from rorxl.replay.left_alone import left_alone
from rorxl.replay.model.formulation import formulate
from rorxl.replay.plan import Plan
from rorxl.replay.solving.policy import Planes, Policy, add_future, learn
from rorxl.replay.solving.program import Program, readings
from rorxl.replay.solving.search import Search
from rorxl.replay.solving.typical_year import expected_steps
from rorxl.replay.solving.warm_start import Rows, Say
from rorxl.replay.solving.water_left import water_left
from rorxl.replay.steps import Steps
from rorxl.replay.trajectory import Trajectory

_STEPS_HELD = 2000  # in memory at once


def step_by_step(plan: Plan, steps: Steps, say: Say) -> Trajectory:
    policy, steps = learn(plan, steps.size, say), left_alone(plan, steps)
    futures = policy.planes_after(steps)
    state, parts = policy.state_of(plan.start), []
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
        if not first:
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
    series = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    ended = dict(zip(policy.keys, state.tolist(), strict=True))
    return Trajectory(series, plan.openings, water_left=water_left(plan, steps, policy, ended, say))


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
