"""What stored water is worth, learned from the study's own weather by stochastic dual dynamic programming.

The cost still to come after each stage and state is the highest of some cuts in the lakes' volumes. Each
sweep goes back through one year and makes them anew from the last sweep's, as in relative value iteration.
The cuts touch at empty lakes, where the policy so far takes the lakes, at points spread over the rest, and
where those leave the cost least known.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from rorxl.errors import SolverError
from rorxl.replay.model.core import StepModel
from rorxl.replay.model.formulation import formulate
from rorxl.replay.model.priorities import MISS_IN_FORECAST
from rorxl.replay.plan import Plan
from rorxl.replay.solving.cuts import Cuts, StoredEnergy
from rorxl.replay.solving.search import Search
from rorxl.replay.solving.simplex import Answer
from rorxl.replay.solving.typical_year import TypicalYear, typical_year
from rorxl.replay.steps import Size, Steps
from rorxl.replay.trajectory import Say
from rorxl.tree.tree import Array, Indices

# Each sweep has this share of the next one's cuts, down to a least share of the last one's.
_FEWER, _FEWEST = 0.75, 0.25
_FEWEST_SWEEPS, _MOST_SWEEPS = 3, 40


@dataclass(frozen=True, eq=False)
class Policy:
    year: TypicalYear
    after: list[list[Cuts]]  # by stage and state
    risks_misses: bool  # then its cuts hold the price of a miss, which is no money
    keys: list[Hashable]  # of the parts of the state

    def cuts_after(self, steps: Steps) -> list[Cuts]:
        assert steps.node is not None
        stages = self.year.stage_of_day[np.minimum(steps.middle_day.astype(np.intp), 364)].tolist()
        return [
            self.after[at][int(self.year.stages[at].state_of[node])]
            for at, node in zip(stages, steps.node.tolist(), strict=True)
        ]

    def state_of(self, values: Mapping[Hashable, float]) -> Array:
        return np.array([values.get(key, 0.0) for key in self.keys])


def add_future(m: StepModel, last: Indices | bool = True) -> int:
    """The column for the cost still to come, in the steps that end a group."""
    bound = np.where(last, np.inf, 0.0)
    future = m.decide(most=bound, least=-bound, unit=m.money)
    m.guide(future, 1.0)
    return m.column_of(future)


def begin_with(search: Search, cuts: Cuts, future: int, group: int, past: Array) -> None:
    """Sets a search to a group and its cuts, linearised at a first answer."""
    program, state = search.program, search.model.state
    search.simplex.add(cuts.rows(program, future, past[state, 0]))
    search.begin(group, past)
    if search.curved and (answer := search.simplex.solve(search.cost, search.least, search.most)):
        search.linearise_at(answer)
        search.simplex.add(cuts.rows(program, future, program.grid(answer.x)[state, -1]))


def learn(plan: Plan, size: Size, say: Say, miss_per_mwh: float | None = None) -> Policy:
    """Unless a miss is given a price, it has one that nothing can outbid. With one, it is rougher."""
    learner = _Learner(plan, typical_year(plan, size), miss_per_mwh and miss_per_mwh / MISS_IN_FORECAST)
    sweeps, last_share = learner.sweeps_needed(), 0.5 if miss_per_mwh else 1.0
    shares = np.maximum(last_share * _FEWER ** np.arange(sweeps - 1, -1, -1), _FEWEST)
    for sweep, share in enumerate(shares.tolist()):
        say(float(shares[:sweep].sum() / shares.sum()), "learning what water is worth")
        learner.sweep(share)
    return Policy(learner.year, learner.after, learner.risks_misses, learner.keys)


class _Learner:
    def __init__(self, plan: Plan, year: TypicalYear, dearest: float | None) -> None:
        self.plan, self.year, self.random = plan, year, np.random.default_rng(0)
        river = formulate(plan, year.steps, forecast=True, dearest=dearest, ranked=not dearest)
        self.model = m = river.model
        self.future = add_future(m)
        self.search = Search(river, span=1)
        self.past = np.zeros((len(m.columns), 1))
        self.keys = keys = [m.columns[column].key for column in m.state]
        self.risks_misses = False
        lakes = {("volume", lake.name): lake for lake in plan.system.lakes}
        self.opening = np.array([plan.openings[lakes[key].name] if key in lakes else 0.0 for key in keys])
        self.lowest, self.highest = self.opening.copy(), self.opening.copy()
        slopes = np.zeros(len(keys))
        for at, lake in ((at, lakes[key]) for at, key in enumerate(keys) if key in lakes):
            if lake.name not in plan.always_held:
                self.lowest[at], self.highest[at] = lake.minimum, lake.capacity
                slopes[at] = -m.typical_per_mwh * plan.gwh_per_water(lake) * lake.water_per_volume
        # Unless a rule needs room, more water is never dearer, though a linearisation may say so.
        harmless = [key in lakes and not plan.may_call_for_flood(lakes[key]) for key in keys]
        self.steepest = np.where(harmless, 0.0, np.inf)
        self.free = self.highest > self.lowest
        self.width = np.where(self.free, self.highest - self.lowest, 1e-6)
        self.stored = StoredEnergy(plan, keys)
        first = Cuts(self.stored, self.opening[None], np.zeros(1), slopes[None])
        self.after = [[first] * len(stage.rows) for stage in year.stages]
        freedom = int(self.free.sum()) + (plan.problem.rule.storage_allowance > 0)
        self.count = min((1, 48, 96, 128)[min(freedom, 3)] + 20 * max(freedom - 3, 0), 240)
        # The share of the cuts that touch where the policy goes. Random points serve a line, but not a plane.
        self.visited_share = 0.7 if freedom > 1 else 0.25
        self.travellers = np.tile(self.opening, (math.ceil(self.count * self.visited_share), 1))
        self.seen = [self.travellers[:0]] * len(year.stages)

    def sweeps_needed(self) -> int:
        """The longer that water stays in the lakes, the more years bear on its worth."""
        if self.count == 1:
            return 1
        tree, years = self.plan.tree, 0.0
        for lake in self.plan.system.lakes:
            yearly = (
                float(tree.node_probability @ tree.natural_flow[lake.name])
                * 8760
                / tree.node_hours[tree.paths[0]].sum()
            )
            years += (lake.capacity - lake.minimum) / yearly if yearly > 0 else 1.0
        return min(_FEWEST_SWEEPS + math.ceil(4 * years), _MOST_SWEEPS)

    def sweep(self, share: float) -> None:
        """With this share of the cuts."""
        count = math.ceil(self.count * share)
        visited = self._travel(math.ceil(count * self.visited_share))
        for at in reversed(range(len(self.year.stages))):
            # Where the lakes went before counts too, or the policy would go back as soon as it forgot.
            self.seen[at] = self._distinct(np.vstack([visited[at], self.seen[at]]))[: len(self.travellers)]
            more = count // 10
            points = self._points(self.seen[at][: len(visited[at])], count - 2 * more)
            costs, slopes = self._tangents(at, points)
            for _ in range(2 if more else 0):
                between = _least_known(points, costs, slopes, self.width, more)
                points, found = np.vstack([points, between]), self._tangents(at, between)
                costs, slopes = np.hstack([costs, found[0]]), np.hstack([slopes, found[1]])
            costs -= costs.min()
            self.after[at - 1] = [
                Cuts(self.stored, points, chance @ costs, np.tensordot(chance, slopes, 1))
                for chance in self.year.stages[at - 1].onward
            ]

    def _points(self, visited: Array, count: int) -> Array:
        """Empty lakes come first: a miss makes the cost so steep there that no other cut would show it."""
        emptied = np.where(np.eye(len(self.free), dtype=bool), self.lowest, visited[0])[self.free]
        points = self._distinct(np.vstack([self.lowest, emptied, self.highest, visited]))[:count]
        return np.vstack([points, self._spread(count - len(points))])

    def _distinct(self, points: Array) -> Array:
        grid = np.round(1e3 * (points - self.lowest) / self.width)
        return np.asarray(points[np.sort(np.unique(grid, axis=0, return_index=True)[1])])

    def _spread(self, count: int) -> Array:
        """A Latin hypercube."""
        order = self.random.permuted(np.tile(np.arange(count), (len(self.opening), 1)), axis=1).T
        shares: Array = (order + self.random.random(order.shape)) / max(count, 1)
        return np.asarray(self.lowest + (self.highest - self.lowest) * shares)

    def _travel(self, count: int) -> list[Array]:
        """Some lakes go on through a year of drawn weather. Returns where they start each stage."""
        visited, states = [], np.zeros(count, dtype=np.intp)
        # Some start afresh, from empty to full, or the policy would learn only where it has already been.
        fresh = math.ceil(count / 2)
        fullness = np.minimum(1.1 * (np.arange(fresh) + self.random.random(fresh)) / fresh, 1.0)
        self.travellers = self.travellers[self.random.permutation(len(self.travellers))]
        self.travellers[:fresh] = self.lowest + (self.highest - self.lowest) * fullness[:, None]
        for at, stage in enumerate(self.year.stages):
            visited.append(self.travellers[:count].copy())
            drawn = self.random.permutation(count) + self.random.random(count)
            chances = np.cumsum(self.year.stages[at - 1].onward[states], axis=1)
            states = np.minimum((drawn[:, None] / count > chances).sum(axis=1), len(stage.rows) - 1)
            for one, state in enumerate(states.tolist()):
                answer = self._solve(at, state, self.travellers[one])
                self.travellers[one] = self.search.program.grid(answer.x)[self.model.state, -1]
        self.travellers[count:] = self.travellers[np.arange(count, len(self.travellers)) % count]
        return [self.travellers[:count].copy(), *visited[1:]]

    def _tangents(self, at: int, points: Array) -> tuple[Array, Array]:
        """The cost and its slopes, by state and point."""
        found = [self._cuts(at, state, points) for state in range(len(self.year.stages[at].rows))]
        return np.array([cost for cost, _ in found]), np.array([slope for _, slope in found])

    def _cuts(self, at: int, state: int, points: Array) -> tuple[Array, Array]:
        program, m = self.search.program, self.model
        given = program.index[m.state, 0]
        answers = [self._solve(at, state, points[0])]
        for point in points[1:]:
            again = (
                None
                if self.search.curved
                else self.search.simplex.solve_again(given, point / program.units[m.state])
            )
            answers.append(again or self._solve(at, state, point))
        self.risks_misses = self.risks_misses or any(map(self.search.misses, answers))
        slopes = np.array([answer.reduced_cost[given] for answer in answers]) / program.units[m.state]
        return np.array([one.objective for one in answers]) * m.money, np.minimum(
            slopes, self.steepest
        ) * m.money

    def _solve(self, at: int, weather: int, state: Array) -> Answer:
        """Every dam is taken to have gates here, and the curves as their tangents after one try."""
        search, self.past[self.model.state, 0] = self.search, state
        begin_with(
            search, self.after[at][weather], self.future, self.year.stages[at].rows[weather], self.past
        )
        if answer := search.simplex.solve(search.cost, search.least, search.most):
            return answer
        raise SolverError("HiGHS found no way to run the study's own year, so it has no policy.")


def _least_known(points: Array, costs: Array, slopes: Array, width: Array, count: int) -> Array:
    """Between neighbours, the cost lies under the chord and over both cuts. These have the most room."""
    apart = (((points[:, None] - points) / width) ** 2).sum(axis=2)
    none_between = np.array([(row + apart).min(axis=1) >= row * (1 - 1e-9) for row in apart])
    one, other = np.nonzero(np.triu(none_between, 1))
    way, rise = points[other] - points[one], costs[:, other] - costs[:, one]
    first, last = ((slopes[:, end] * way).sum(axis=2) for end in (one, other))
    meet = np.clip((last - rise) / np.maximum(last - first, 1e-30), 0.02, 0.98)
    room = (rise - first) * meet
    widest = np.argsort(-room.max(axis=0), kind="stable")[:count]
    return np.asarray(points[one[widest]] + way[widest] * meet[room.argmax(axis=0)[widest], widest, None])
