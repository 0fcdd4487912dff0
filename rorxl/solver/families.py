"""Groups problems that are quicker solved together, in one process."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import chain

from rorxl.system.problem import Problem

Family = tuple[Problem, ...]

# A longer chain saves little more, and leaves other cores idle.
_CHAIN = 10


def operating_part(problem: Problem) -> Problem:
    """The problem without what only the first stage sees."""
    system = problem.system
    system = replace(
        system,
        settings=replace(system.settings, capital_recovery_factor=0.0),
        units=tuple(replace(unit, build_cost_per_kw=0.0) for unit in system.units),
        reservoirs=tuple(replace(site, fill_cost_million=0.0, volume_now=0.0) for site in system.reservoirs),
    )
    return replace(problem, system=system, fixed_builds=(), fixed_openings=())


def families(problems: Iterable[Problem]) -> list[Family]:
    """The distinct problems, with those that share all their cuts together."""
    grouped: dict[Problem, list[Problem]] = {}
    for problem in dict.fromkeys(problems):
        grouped.setdefault(operating_part(problem), []).append(problem)
    return [tuple(members) for members in grouped.values()]


def chained(separate: list[Family]) -> list[Family]:
    """Joins runs of families that differ only in their numbers, as in a sweep: each starts from the last."""
    alike: dict[Hashable, list[Family]] = {}
    for family in separate:
        alike.setdefault(
            (family[0].rule, len(family[0].clauses), family[0].markets, family[0].view), []
        ).append(family)
    joined = []
    for group in alike.values():
        # A few go in pairs, as the two sides of a change of plan do: the second is then nearly free.
        step = _CHAIN if len(group) >= _CHAIN else 2 if len(group) > 2 else 1
        joined += [tuple(chain(*group[first : first + step])) for first in range(0, len(group), step)]
    return joined
