"""What each clause of a licence costs: alone, and added last."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from rorxl.analysis.questions.asked_case import Solve
from rorxl.analysis.questions.pairs import Pair, solve_pairs
from rorxl.system.licence import Clause
from rorxl.system.problem import FlowRule, Problem


@dataclass(frozen=True)
class ClauseCost:
    name: str
    lines: tuple[Clause, ...]  # none for the case's Flow rule
    alone: Pair  # against no rule at all
    last: Pair  # the whole licence, against the rest of it

    @property
    def priced(self) -> str:
        return how_priced(self.lines)


def how_priced(lines: Sequence[Clause], by_hour: bool = False) -> Literal["yes", "in part", "no"]:
    """A step longer than an hour leaves out a clause's hours, days, ramps and ranges."""
    if by_hour or not any(line.needs_hours for line in lines):
        return "yes"
    return "in part" if any(line.limits_a_long_step for line in lines) else "no"


def clause_problems(problem: Problem) -> list[tuple[str, tuple[Clause, ...], Problem, Problem]]:
    """Each clause in the order of the sheet: its name, its lines, it alone, and the licence without it."""
    free, parts = problem.unruled(), []
    if problem.rule.binds_the_plan:
        name, none = f"Flow rule: {problem.rule.kind}", tuple[Clause, ...]()
        parts.append((name, none, replace(problem, clauses=()), replace(problem, rule=FlowRule())))
    for name in dict.fromkeys(clause.name for clause in problem.clauses):
        lines = tuple(clause for clause in problem.clauses if clause.name == name)
        rest = tuple(clause for clause in problem.clauses if clause.name != name)
        parts.append((name, lines, replace(free, clauses=lines), replace(problem, clauses=rest)))
    return parts


def clause_costs(problem: Problem, solve: Solve) -> tuple[Pair, list[ClauseCost]]:
    """The whole licence against no rule, and each clause."""
    free, parts = problem.unruled(), clause_problems(problem)
    pairs = [pair for *_, alone, without in parts for pair in ((alone, free), (problem, without))]
    whole, *solved = solve_pairs([(problem, free), *pairs], solve)
    return whole, [
        ClauseCost(name, lines, *solved[2 * at : 2 * at + 2]) for at, (name, lines, *_) in enumerate(parts)
    ]
