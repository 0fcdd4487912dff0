"""When to spill, at lakes that can spill only when full: a branch and bound over linear programs.

It starts from the answer with gates. Most of that answer's early spill is a tie, which a small reward for
storage removes, and only what is left is branched on. A solver's own search cannot tell the two apart.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from rorxl.solver.engines.linear_program import Answer, Mask, Program
from rorxl.solver.search.boxes import Region
from rorxl.solver.search.either_or import failing_positions, with_binaries, with_fixed
from rorxl.solver.search.recourse import Recourse
from rorxl.tree.tree import Array, Indices

# A round of repair moves one lake's early spill by about a period.
_REPAIR_ROUNDS = 40
# Branchings before the search repairs again. The wait then doubles.
_FIRST_WAIT = 8
# A basis for each waiting node would fill the memory in a long search.
_MOST_BASES = 500
# In the units of the solver, whose tolerance is 1e-7; and the most by which all costs are scaled up for it.
_CLEAR_REWARD, _MOST_BOOST = 1e-3, 1e3


@dataclass(frozen=True, eq=False)
class Node:
    """What is kept of one linear program: the limits on its whole-number columns, and how it came out."""

    lower: Array  # each outlook's choices of spill, then the builds
    upper: Array
    cost: float  # in thousands, less the reward for storage; infinite if there is no answer
    plan: Array
    early: Mask  # outlook, choice: it spills though the lake is not full
    full: Mask  # outlook, choice
    broken: Mask  # by binary of any kind
    basis: object


class SpillSearch:
    """For some outlooks, over the plans that `plans` allows. `least` and `best` improve as it runs."""

    def __init__(
        self, recourse: Recourse, group: list[int], region: Region, plans: Program, gap: float, basis: object
    ) -> None:
        self._recourse, self._group, self._region, self._plans, self._gap = (
            recourse,
            group,
            region,
            plans,
            gap,
        )
        program = recourse.program
        self._spills = program.spill_lake >= 0
        self._lake, self._node = program.spill_lake[self._spills], program.spill_node[self._spills]
        whole = with_binaries(recourse, group, region, plans, self._spills, reward=gap / 2)
        self._whole, frame = np.flatnonzero(whole.frame.integer), whole.relaxed().frame
        # A small gap allows only a small reward, which must still stand above the solver's tolerance.
        reward = gap / 2 * program.storage.max(initial=0.0) * recourse.cost_scale / len(group)
        self._boost = float(np.clip(_CLEAR_REWARD / reward, 1.0, _MOST_BOOST)) if reward else 1.0
        self._program = replace(whole, frame=replace(frame, cost=frame.cost * self._boost))
        # Places in a node's limits.
        self._choices = np.arange(len(group) * len(self._lake)).reshape(len(group), -1)
        self._builds = np.arange(self._choices.size, len(self._whole))
        self._latest_basis = basis
        self.root = self._solve(whole.lower[self._whole], whole.upper[self._whole], basis)
        self.least = self.root.cost
        self.best: Node | None = None

    @property
    def _best_cost(self) -> float:
        return self.best.cost if self.best else np.inf

    def try_pattern(self, full: Mask) -> None:
        """With each lake full in the periods in which it was in another answer."""
        if self.root.early.any():
            self.repair(self._child(self.root, self._choices, full, full))

    def repair(self, node: Node) -> None:
        """Shut the spillway where spill is early, or hold the lake full if that is cheaper. It may fail."""
        for _ in range(_REPAIR_ROUNDS):
            if node.cost >= self._best_cost - self._gap / 4:
                return
            if (fractions := self._fractions(node)).any():
                builds = np.ceil(node.plan[: len(fractions)][fractions])
                node = self._child(node, self._builds[fractions], builds, builds)
            elif node.early.any():
                # The highest lake first, since its spill is inflow to the others.
                at_fault = self._choices[node.early & (self._lake == self._lake[node.early.any(axis=0)][0])]
                options = [self._child(node, at_fault, 0.0, 0.0)]
                if options[0].cost > node.cost + self._gap:
                    options.append(self._child(node, at_fault, 1.0, 1.0))
                node = min(options, key=lambda option: option.cost)
            else:
                self.best = node

    def steps(self) -> Iterator[None]:
        """Search until `best` is within the gap of `least`. The caller may stop after any step."""
        order, repair_at = itertools.count(1), 0
        waiting = [(0.0, 0, self.root)]
        for step in itertools.count():
            self.least = min([self._best_cost, *(node.cost for *_, node in waiting)])
            yield
            if self.least >= self._best_cost - self._gap / 2:
                return
            *_, node = heapq.heappop(waiting)
            halves = self._halves(node)
            if not halves and node.cost < self._best_cost:
                self.best = node
            if step == repair_at:
                self.repair(node)
                repair_at = max(_FIRST_WAIT, 2 * step)
            for half in (half for half in halves if half.cost < self._best_cost):
                # Of nearly equal costs the newest goes first, or a tie would be explored in full.
                rank = np.floor(2 * half.cost / self._gap) if self._gap else half.cost
                kept = half if len(waiting) < _MOST_BASES else replace(half, basis=None)
                heapq.heappush(waiting, (rank, -next(order), kept))

    def held(self, node: Node) -> Answer:
        """Solved again without the reward and with every choice held, for the true cost and duals."""
        true = with_binaries(self._recourse, self._group, self._region, self._plans, self._spills).relaxed()
        return self._recourse.solve(with_fixed(true, self._whole[self._choices], node.full), basis=node.basis)

    def _fractions(self, node: Node) -> Mask:
        builds = node.plan[: len(self._builds)]
        return np.asarray(np.abs(builds - np.round(builds)) > 1e-8)

    def _halves(self, node: Node) -> list[Node]:
        """On the last early spill of the wettest year, which usually sets the cost; then on the builds."""
        if node.early.any():
            tree, early = self._recourse.tree, node.early.any(axis=0)
            paths = tree.paths[np.isin(tree.paths, self._node[early]).any(axis=1)]
            wettest = paths[np.argmax(np.sum(list(tree.natural_flow.values()), axis=0)[paths].sum(axis=1))]
            choice = np.flatnonzero(early & np.isin(self._node, wettest))[-1]
            at = self._choices[np.argmax(node.early[:, choice]), choice]
            return [self._child(node, at, position, position) for position in (1.0, 0.0)]
        if (fractions := self._fractions(node)).any():
            at, below = self._builds[np.argmax(fractions)], np.floor(node.plan[np.argmax(fractions)])
            return [
                self._child(node, at, node.lower[at], below),
                self._child(node, at, below + 1, node.upper[at]),
            ]
        return []

    def _child(self, node: Node, at: Indices, lowest: ArrayLike, highest: ArrayLike) -> Node:
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[at], upper[at] = lowest, highest
        return self._solve(lower, upper, node.basis or self._latest_basis)

    def _solve(self, lower: Array, upper: Array, basis: object) -> Node:
        recourse, program = self._recourse, with_fixed(self._program, self._whole, lower)
        program.upper[self._whole] = upper
        answer = recourse.solve(program, basis=basis)
        if answer.status == "infeasible":
            none = np.zeros(self._choices.shape, dtype=bool)
            return Node(
                lower, upper, np.inf, 0 * recourse.stage.cost, none, none, self._spills & False, basis
            )
        self._latest_basis = answer.basis
        failing = failing_positions(recourse, self._group, self._region, self._plans, answer)
        spills, is_low = failing[:, 0, self._spills], failing[:, 1, self._spills]
        # A choice that is fixed holds to the solver's tolerance, and cannot be branched on again.
        fixed = (lower == upper)[self._choices]
        plan = answer.values[-len(self._plans.lower) :][: len(recourse.stage.cost)].copy()
        builds = slice(len(self._builds))
        plan[builds] = np.clip(plan[builds], lower[self._builds], upper[self._builds])
        return Node(
            lower,
            upper,
            cost=float(program.frame.cost @ answer.values) / (recourse.cost_scale * self._boost),
            plan=plan,
            early=spills & is_low & ~fixed,
            full=np.where(fixed, lower[self._choices] > 0, ~is_low),
            broken=np.asarray(failing.all(axis=1).any(axis=0)),
            basis=answer.basis,
        )
