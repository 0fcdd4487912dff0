"""The study's own year as a cycle of stages, each with the weather states that it may be in."""

import itertools
from dataclasses import dataclass

import numpy as np

from rorxl.replay.conditions import clause_changes
from rorxl.replay.natural_course import with_natural_course
from rorxl.replay.plan import Plan
from rorxl.replay.steps import Size, Steps, changes, day_of_year, month_of, natural_flow
from rorxl.replay.weather import periods_of
from rorxl.system.calendar import DAYS_A_YEAR
from rorxl.system.dated import Times
from rorxl.tree.tree import Array, Indices


@dataclass(frozen=True, eq=False)
class Stage:
    """Nodes in the same state, after the same state, share a future. The likeliest stands for them all."""

    rows: range  # of the year's steps: one for each state
    state_of: Indices  # by node of the tree
    onward: Array  # state, state of the next stage: the probability


@dataclass(frozen=True, eq=False)
class TypicalYear:
    stages: list[Stage]
    steps: Steps
    stage_of_day: Indices  # by day of the year
    days_left: Indices  # by day of the year: those of its stage that come after it


def typical_year(plan: Plan, size: Size) -> TypicalYear:
    """A stage is a month. By day, it also ends wherever a period or a clause does."""
    system, tree = plan.system, plan.tree
    dates = np.datetime64(f"2001-{system.settings.first_month:02}-01") + np.arange(DAYS_A_YEAR)
    day = day_of_year(dates)
    begins = changes(month_of(dates))
    if size == "day":
        begins |= changes(periods_of(system, day.astype(float) + 0.5)) | clause_changes(plan, day)
    first, stage = np.flatnonzero(begins), np.cumsum(begins) - 1
    lengths = np.bincount(stage)
    period = periods_of(system, day[first] + lengths / 2)
    chance = tree.node_probability[tree.paths[:, -1]]
    states = [_states(plan, at) for at in period.tolist()]
    on_paths = [state_of[tree.paths[:, at]] for at, (_, state_of) in zip(period, states, strict=True)]
    edges = [0, *itertools.accumulate(len(nodes) for nodes, _ in states)]
    stages = []
    for at, (nodes, state_of) in enumerate(states):
        after = (at + 1) % len(states)
        joint = np.zeros((len(nodes), len(states[after][0])))
        np.add.at(joint, (on_paths[at], on_paths[after]), chance)
        if not after:  # each year's weather is drawn afresh
            joint[:] = joint.sum(axis=0)
        stages.append(
            Stage(range(edges[at], edges[at + 1]), state_of, joint / joint.sum(axis=1, keepdims=True))
        )
    own, node = (
        np.repeat(np.arange(len(states)), np.diff(edges)),
        np.concatenate([nodes for nodes, _ in states]),
    )
    stage_of_day, days_left = np.zeros((2, DAYS_A_YEAR), dtype=np.intp)
    stage_of_day[day], days_left[day] = stage, (first + lengths - 1)[stage] - np.arange(DAYS_A_YEAR)
    steps = expected_steps(
        plan, "month", dates[first][own].astype("datetime64[h]"), 24 * lengths[own].astype(float), node
    )
    return TypicalYear(stages, steps, stage_of_day, days_left)


def expected_steps(plan: Plan, size: Size, starts: Times, hours: Array, node: Indices) -> Steps:
    """With the inflow that the study gives for each node."""
    inflow = {
        site: (volume / plan.tree.node_hours)[node] * hours for site, volume in plan.tree.inflow.items()
    }
    steps = Steps(size, starts, hours, inflow, natural_flow(plan.system, inflow, hourly=False), node=node)
    return with_natural_course(plan, steps, forecast=True)


def _states(plan: Plan, period: int) -> tuple[Indices, Indices]:
    """The node that stands for each state of a period, and the state of each of its nodes."""
    tree = plan.tree
    nodes = np.unique(tree.paths[:, period])
    nodes = nodes[np.argsort(-tree.node_probability[nodes], kind="stable")]
    remembers = any(row.after for row in plan.system.inflows) or any(
        row.after for row in plan.system.exceptions
    )
    found: dict[tuple[str | None, str | None], int] = {}
    state_of = np.zeros(len(tree.nodes), dtype=np.intp)
    for node in map(tree.nodes.__getitem__, nodes.tolist()):
        state_of[node.index] = found.setdefault((node.weather, node.after if remembers else None), len(found))
    return nodes[np.unique(state_of[nodes], return_index=True)[1]], state_of
