"""Numbers, rules and penalties in a planner's words."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rorxl.analysis.differences import differences
from rorxl.analysis.hydro_value import hydro_loss
from rorxl.analysis.outcome import Outcome, Penalty
from rorxl.analysis.solving import Unfinished
from rorxl.report.elements import format_for, shown
from rorxl.solver.solution import Solution
from rorxl.study.names import joined, listed
from rorxl.study.study import Study
from rorxl.system.components import Reservoir, System
from rorxl.system.measures import M3S_PER_FLOW_UNIT
from rorxl.system.problem import FlowRule, Problem
from rorxl.tree.tree import Array

SELLING = "This dam only sells, so a negative cost is revenue, and a penalty is lost revenue."

_M_PER_FT = 0.3048


def number(value: float) -> str:
    """To three digits or so."""
    size = abs(value)
    if 0 < size < 0.01:
        return f"{value:.{1 - math.floor(math.log10(size))}f}"
    return shown(value, "#,##0" if size >= 100 else format_for(value))


def level_of(lake: Reservoir, volumes: Array, flow_unit: str) -> tuple[str, Array]:
    """With its unit. A study in cfs counts in feet."""
    metres = np.interp(volumes, *np.array(lake.levels_m).T)
    return ("ft", metres / _M_PER_FT) if flow_unit == "cfs" else ("m", metres)


def millions(currency: str) -> str:
    return f"million {currency}".strip()


def money(value: float, currency: str) -> str:
    """Of a sum in millions."""
    return f"{f'{value:,.1f}' if abs(value) >= 100 else number(value)} {millions(currency)}"


class Terms(NamedTuple):
    """How a study speaks of money."""

    penalty: str
    total: str
    verb: str
    sign: int  # from a cost to that total


def terms(study: Study) -> Terms:
    if study.cases[0].problem.system.only_sells:
        return Terms("lost revenue", "revenue", "earns", -1)
    return Terms("penalty", "cost", "costs", 1)


def penalty_noun(study: Study) -> str:
    return terms(study).penalty.capitalize()


def percent_base(system: System) -> str:
    """What a penalty's percentage is of. A study knows nothing of what existing plant cost to build."""
    return "revenue" if system.only_sells else "running and new-plant costs"


def licence_words(problem: Problem) -> str:
    """Its Flow rule and its clauses."""
    rule, names = (
        rule_words(problem.rule, problem.system.settings.flow_unit),
        {one.name: 0 for one in problem.clauses},
    )
    clauses = f"the clause{'s' * (len(names) > 1)} {listed(names, 3)}"
    return rule if not names else clauses if problem.rule.kind == "none" else f"{rule}, and {clauses}"


def rule_words(rule: FlowRule, flow_unit: str = "m3/s") -> str:
    """Such as "run of river with a 5% storage allowance, in season wet"."""
    minimums = [f"{rule.minimum_m3s / M3S_PER_FLOW_UNIT[flow_unit]:,g} {flow_unit}"] * (rule.minimum_m3s > 0)
    minimums += [f"{rule.minimum_share * 100:g}% of natural flow"] * (rule.minimum_share > 0)
    words = {
        "none": "no flow rule",
        "run of river": "run of river",
        "as recorded": "as recorded",
        "minimum flow": f"a minimum flow of {joined(minimums) or '0'}",
        "band": f"release within {rule.band * 100:g}% of natural flow",
    }[rule.kind]
    eased = [f"a {rule.storage_allowance * 100:g}% storage allowance"] * (rule.storage_allowance > 0)
    eased += ["daily pondage"] * rule.daily_pondage
    places = (("at {}", rule.reservoirs), ("in the {} season", rule.seasons), ("in {} weather", rule.weather))
    narrowed = [where.format(" or ".join(sorted(names))) for where, names in places if names]
    words += f" with {joined(eased)}" if eased else ""
    return words + (f", only {' '.join(narrowed)}" if narrowed else "")


def penalty_range(penalty: Penalty, currency: str) -> str:
    """Rounded outwards, so that the range as shown is still a proven one."""
    ends = [end for end in (penalty.low, penalty.high) if end is not None]
    if not ends:
        return "an unknown amount"
    scale = max(map(abs, ends)) or 1.0
    decimals = max(0, 2 - math.floor(math.log10(scale)))
    step = 10.0**-decimals
    low = f"{math.floor(round(min(ends) / step, 6)) * step:z,.{decimals}f}"
    high = f"{math.ceil(round(max(ends) / step, 6)) * step:z,.{decimals}f}"
    if len(ends) == 1:
        return (f"at most {high}" if penalty.low is None else f"at least {low}") + f" {millions(currency)}"
    return f"between {low} and {high} {millions(currency)}"


def _named(name: str, solution: Solution) -> str:
    rule = licence_words(solution.problem)
    return name if name.casefold() == rule else f"{name} ({rule})"


def verdict(outcome: Outcome, currency: str) -> str:
    """One or two sentences: what the case costs, over its comparison if it has one."""
    solution, base, penalty = outcome.solution, outcome.base, outcome.penalty
    subject, other = _named(outcome.name, solution), outcome.case.compare_with
    if solution.cost is None:
        return f"{subject} {status_words(solution)}" + (", so its penalty cannot be given." if base else ".")
    sells = solution.problem.system.only_sells
    if base is None or penalty is None:
        cost = (
            f"earns {money(-solution.cost, currency)}" if sells else f"costs {money(solution.cost, currency)}"
        )
        cost = f"{subject} {cost} a year"
        cost += " in the best plan found before it was stopped." if solution.status == "stopped" else "."
        return cost + (f" Its penalty cannot be given, because {other} {status_words(base)}." if base else "")
    noun = "lost revenue" if sells else "penalty"
    if not (penalty.optimal or penalty.certain):
        verb, more = ("earns", "less") if sells else ("costs", "more")
        return (
            f"{subject} {verb} {penalty_range(penalty, currency)} a year {more} than {other}. "
            "This is a range because a solve was stopped; "
            f"the best plans found differ by {money(penalty.value, currency)}."
        )
    if not penalty.certain:
        return (
            f"{subject} differs from {other} by less than the proven gaps: the {noun} is "
            f"{penalty_range(penalty, currency)} a year. A smaller Optimality gap would narrow that."
        )
    if penalty.value == 0:
        return f"{subject} {'earns' if sells else 'costs'} the same as {other}: there is no {noun}."
    sentence = (_lost_revenue if sells else _extra_cost)(outcome, subject, penalty, currency)
    if not penalty.optimal:
        return f"{sentence} A solve was stopped, but this figure is proven to within a thousandth."
    if (penalty.high or 0.0) - (penalty.low or 0.0) > 0.05 * abs(penalty.value):  # a loose Optimality gap
        return f"{sentence} The {noun} is proven only to be {penalty_range(penalty, currency)}."
    return sentence


def _extra_cost(outcome: Outcome, subject: str, penalty: Penalty, currency: str) -> str:
    other, shares = outcome.case.compare_with, []
    if penalty.percent is not None:
        shares.append(f"{_percent(abs(penalty.percent))}% of the latter's {percent_base(outcome.system)}")
    if penalty.per_mwh is not None:
        shares.append(f"{number(abs(penalty.per_mwh))} {currency} per MWh".replace("  ", " "))
    direction = "more" if penalty.value > 0 else "less"
    sentence = f"{subject} costs {money(abs(penalty.value), currency)} a year {direction} than {other}"
    return sentence + (f": {', or '.join(shares)}." if shares else ".")


def _lost_revenue(outcome: Outcome, subject: str, penalty: Penalty, currency: str) -> str:
    loss = hydro_loss(outcome.solution, outcome.base) if outcome.base else None
    mwh = round(1e3 * loss.gwh) if loss else 0
    share = f", or {_percent(abs(penalty.percent))}% of revenue" if penalty.percent is not None else ""
    energy = f"{abs(mwh):,} MWh {'less' if mwh > 0 else 'more'}" if mwh else "as many MWh"
    return (
        f"{subject} means {'lost' if penalty.value > 0 else 'extra'} revenue of "
        f"{money(abs(penalty.value), currency)} a year against {outcome.case.compare_with}{share}. "
        f"The dam makes {energy}."
    )


def _percent(percent: float) -> str:
    return f"{percent:,.1f}" if abs(percent) >= 0.1 else number(percent)


def status_words(solution: Solution) -> str:
    """What became of a solve, as the end of a sentence."""
    if solution.status == "optimal":
        return "is optimal"
    if solution.status == "infeasible":
        return "is infeasible"
    if isinstance(solution, Unfinished):
        return "was not finished"
    if solution.failed:
        return "could not be solved"
    if solution.cost is None:
        return "was stopped before any plan was found"
    if solution.gap is None or not math.isfinite(solution.gap):
        return "was stopped with a plan, but with no proof of how near the best it is"
    return f"was stopped with a gap of {number(100 * solution.gap)}%"


def caveat(outcome: Outcome, outcomes: Sequence[Outcome], currency: str) -> str | None:
    """A warning that the penalty is not the flow rule's alone."""
    if not outcome.differences or outcome.base is None:
        return None
    problem, other = outcome.solution.problem, outcome.case.compare_with
    rules = outcome.base.problem.rule, set(outcome.base.problem.clauses)
    if (problem.rule, set(problem.clauses)) == rules:
        return (
            f"{outcome.name} has the same flow rule as {other}. It differs in {joined(outcome.differences)}."
        )
    words = (
        f"The penalty of {outcome.name} is not the flow rule's alone: it also differs from {other} "
        f"in {joined(outcome.differences)}."
    )
    for twin in outcomes:
        like = twin.solution.problem
        if (like.rule, set(like.clauses)) == rules and not differences(problem, like):
            penalty = Outcome(outcome.case, outcome.solution, twin.solution).penalty
            if penalty and penalty.certain:
                return f"{words} Against {twin.name}, which does not, it is {money(penalty.value, currency)}."
    return words
