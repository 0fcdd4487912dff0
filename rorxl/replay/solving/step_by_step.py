"""The operator who cannot see ahead: one step at a time, with the policy's value on the water left."""

from dataclasses import replace
from typing import Any

import numpy as np

from rorxl.replay.model.formulation import formulate
from rorxl.replay.natural_course import with_natural_course
from rorxl.replay.plan import Plan
from rorxl.replay.solving.policy import Policy, add_future, begin_with, learn
from rorxl.replay.solving.program import Values
from rorxl.replay.solving.search import Search
from rorxl.replay.solving.typical_year import expected_steps
from rorxl.replay.solving.water_left import water_left
from rorxl.replay.steps import Steps
from rorxl.replay.trajectory import Say, Trajectory

_STEPS_HELD = 2000  # in memory at once
_LEARNING_AS_STEPS = 5000  # for each lake, learning takes about as long as so many steps


def step_by_step(plan: Plan, steps: Steps, say: Say) -> Trajectory:
    learning = 1 - len(steps) / (len(steps) + _LEARNING_AS_STEPS * len(plan.openings))
    policy = learn(plan, steps.size, lambda share, words: say(share * learning, words))
    steps, span = with_natural_course(plan, steps), 2 if steps.size == "day" else 1
    futures, state, parts = policy.cuts_after(steps), policy.state_of(plan.start), []
    for first in range(0, len(steps), _STEPS_HELD):
        some = steps.take(slice(first, first + _STEPS_HELD))
        position = np.arange(len(some) * span) % span
        river = (
            formulate(plan, _with_the_rest(plan, some, policy), forecast=position > 0)
            if span > 1
            else formulate(plan, some)
        )
        m, future = river.model, add_future(river.model, position == span - 1)
        search, past = Search(river, span), np.zeros((len(m.columns), 1))
        if not first:
            deficits = np.zeros(len(m.deficits))
        values, factors = np.zeros((len(m.columns), 1 + len(some))), np.zeros((m.factor_count, len(some)))
        values[m.state, 0] = state
        for at, cuts in enumerate(futures[first : first + len(some)]):
            if at % 100 == 0:
                share = learning + (1 - learning) * (first + at) / len(steps)
                say(share, str(some.starts[at].astype("datetime64[Y]")))
            past[m.state, 0], past[m.deficits, 0] = state, deficits
            begin_with(search, cuts, future, at, past)
            found = search.settle()
            values[:, at + 1], factors[:, at] = found.columns[:, 1], found.factors[:, 0]
            state, deficits = values[m.state, at + 1], values[m.deficits, at + 1]
        parts.append(Values(m, values, factors, slice(None, None, span)).reported())
    series = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    ended = dict(zip(policy.keys, state.tolist(), strict=True))
    return Trajectory(series, plan.openings, water_left=water_left(plan, steps, policy, ended))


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
