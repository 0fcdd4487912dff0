"""Results in a planner's words."""

import math
from collections.abc import Sequence

from rorxl.analysis.differences import differences
from rorxl.analysis.outcome import Outcome, Penalty, cost_by_part
from rorxl.analysis.river import alteration
from rorxl.analysis.strategy import Strategy, strategy_of
from rorxl.report.elements import format_for, shown
from rorxl.solver.solution import Solution
from rorxl.study.names import joined
from rorxl.system.components import HYDRO
from rorxl.system.problem import FlowRule


def number(value: float) -> str:
    """To three digits or so."""
    size = abs(value)
    if 0 < size < 0.01:
        return f"{value:.{1 - math.floor(math.log10(size))}f}"
    return shown(value, "#,##0" if size >= 100 else format_for(value))


def millions(currency: str) -> str:
    return f"million {currency}".strip()


def money(value: float, currency: str) -> str:
    """Of a sum in millions."""
    return f"{f'{value:,.1f}' if abs(value) >= 100 else number(value)} {millions(currency)}"


def rule_words(rule: FlowRule) -> str:
    """Such as "run of river with a 5% storage allowance, in season wet"."""
    minimums = [f"{rule.minimum_m3s:,g} m3/s"] * (rule.minimum_m3s > 0)
    minimums += [f"{rule.minimum_share * 100:g}% of natural flow"] * (rule.minimum_share > 0)
    words = {
        "none": "no flow rule",
        "run of river": "run of river",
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
    rule = rule_words(solution.problem.rule)
    return name if name.casefold() == rule else f"{name} ({rule})"


def verdict(outcome: Outcome, currency: str) -> str:
    """One or two sentences: what the case costs, over its comparison if it has one."""
    solution, base, penalty = outcome.solution, outcome.base, outcome.penalty
    subject, other = _named(outcome.name, solution), outcome.case.compare_with
    if solution.cost is None:
        return f"{subject} {status_words(solution)}" + (", so its penalty cannot be given." if base else ".")
    if base is None or penalty is None:
        cost = f"{subject} costs {money(solution.cost, currency)} a year"
        cost += " in the best plan found before it was stopped." if solution.status == "stopped" else "."
        return cost + (f" Its penalty cannot be given, because {other} {status_words(base)}." if base else "")
    if not penalty.optimal:
        return (
            f"{subject} costs {penalty_range(penalty, currency)} a year more than {other}. This is a range "
            f"because a solve was stopped; the best plans found differ by {money(penalty.value, currency)}."
        )
    if not penalty.certain:
        return (
            f"{subject} differs from {other} by less than the proven gaps: the penalty is "
            f"{penalty_range(penalty, currency)} a year. A smaller Optimality gap would narrow that."
        )
    if penalty.value == 0:
        return f"{subject} costs the same as {other}: there is no penalty."
    return _firm_penalty(subject, str(other), penalty, currency)


def _firm_penalty(subject: str, other: str, penalty: Penalty, currency: str) -> str:
    shares = [f"{_percent(abs(penalty.percent))}%"] if penalty.percent is not None else []
    if penalty.per_mwh is not None:
        shares.append(f"{number(abs(penalty.per_mwh))} {currency} per MWh".replace("  ", " "))
    direction = "more" if penalty.value > 0 else "less"
    sentence = f"{subject} costs {money(abs(penalty.value), currency)} a year {direction} than {other}"
    sentence += f": {', or '.join(shares)}." if shares else "."
    if (penalty.high or 0.0) - (penalty.low or 0.0) > 0.05 * abs(penalty.value):  # a loose Optimality gap
        sentence += f" The penalty is proven only to be {penalty_range(penalty, currency)}."
    return sentence


def _percent(percent: float) -> str:
    return f"{percent:,.1f}" if abs(percent) >= 0.1 else number(percent)


def status_words(solution: Solution) -> str:
    """What became of a solve, as the end of a sentence."""
    if solution.status == "optimal":
        return "is optimal"
    if solution.status == "infeasible":
        return "is infeasible"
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
    if problem.rule == outcome.base.problem.rule:
        return (
            f"{outcome.name} has the same flow rule as {other}. It differs in {joined(outcome.differences)}."
        )
    words = (
        f"The penalty of {outcome.name} is not the flow rule's alone: it also differs from {other} "
        f"in {joined(outcome.differences)}."
    )
    for twin in outcomes:
        like = twin.solution.problem
        if like.rule == outcome.base.problem.rule and not differences(problem, like):
            penalty = Outcome(outcome.case, outcome.solution, twin.solution).penalty
            if penalty and penalty.certain:
                return f"{words} Against {twin.name}, which does not, it is {money(penalty.value, currency)}."
    return words


def strategy(solution: Solution, base: Solution | None = None) -> str:
    """In a few words, such as "fill and spill": how a plan differs from its base. Empty with no plan."""
    found = strategy_of(solution, base)
    if found is None:
        return ""
    added = {unit.kind for unit, count in found.builds.items() if count > 0}
    for_water = {
        "new turbines": "turbine" in added,
        "fill and spill": bool(found.fill_and_spill),
        "spill": bool(found.spill),
        "spillway units": "spillway" in added,
        "tunnel": bool(found.tunnel),
    }
    for_power = {
        "new plant": bool(added - {*HYDRO, "line"}),
        "new lines": "line" in added,
        "more purchases": found.supply_gwh.get("Purchases", 0) > 0,
        "unmet demand": found.supply_gwh.get("Unmet demand", 0) > 0,
    }
    for answers in (for_water, for_power):
        if any(answers.values()):
            return ", ".join(name for name, holds in answers.items() if holds)
    return "no more building" if base else "no building"


def coping(solution: Solution, base: Solution | None = None) -> str:
    """In sentences: what is built, where the water goes, and how supply shifts."""
    found = strategy_of(solution, base)
    if found is None:
        return ""
    compared = base is not None and base.operation is not None
    sentences = [_building(found, compared), *_passing_water(solution, found), _shifting(found)]
    return " ".join(sentence for sentence in sentences if sentence)


def _building(found: Strategy, compared: bool) -> str:
    def listing(sign: int) -> str:
        units = sorted(found.builds.items(), key=lambda pair: not pair[0].is_hydro)
        return joined(
            f"{abs(count)} × {unit.name} ({abs(count) * unit.size_mw:,g} MW)"
            for unit, count in units
            if count * sign > 0
        )

    more, fewer = listing(1), listing(-1)
    if not compared:
        return f"It builds {more or 'nothing'}."
    changes = [f"adds {more}"] * bool(more) + [f"does without {fewer}"] * bool(fewer)
    return f"It {', and '.join(changes)}." if changes else "It needs no other plant."


def _passing_water(solution: Solution, found: Strategy) -> list[str]:
    def yearly(volume: float) -> str:
        return f"{number(volume)} {solution.problem.system.settings.water_unit} a year"

    return [
        *(
            f"It opens {one.lake} at spill level and spills {yearly(one.volume)}."
            for one in found.fill_and_spill
        ),
        *(f"The spillway at {one.lake} passes {yearly(one.volume)}." for one in found.spill),
        *(f"The tunnel at {one.lake} passes {yearly(one.volume)}." for one in found.tunnel),
    ]


def _shifting(found: Strategy) -> str:
    changes = []
    for rank, (source, gwh) in enumerate(sorted(found.supply_gwh.items(), key=lambda pair: -abs(pair[1]))):
        if rank < 3 or source == "Unmet demand":
            name = source if source in ("Purchases", "Sales", "Unmet demand") else f"{source} generation"
            changes.append(f"{name.lower()} {'up' if gwh > 0 else 'down'} {number(abs(gwh))} GWh")
    return f"The expected year has {joined(changes)}." if changes else ""


def where_it_goes(solution: Solution, base: Solution, currency: str) -> str:
    """The parts of the cost that change most."""
    after, before = cost_by_part(solution), cost_by_part(base)
    changes = sorted(((after[part] - before[part], part) for part in after), key=lambda one: -abs(one[0]))
    named = [
        f"{part if part.isupper() else part.lower()} {'+' if change > 0 else '-'}{number(abs(change))}"
        for change, part in changes[:4]
        if abs(change) > 0.05 * abs(changes[0][0])
    ]
    return (
        f"The largest changes in cost, in {millions(currency)} a year: {', '.join(named)}." if named else ""
    )


def what_the_river_gets(solution: Solution, base: Solution, base_name: str) -> str:
    """At the last lake on the river that has a measure."""
    after, before = alteration(solution), alteration(base)
    lakes = [site.name for site in solution.problem.system.sites_downstream if site.stores]
    for lake in (name for name in reversed(lakes) if name in after and name in before):
        return (
            f"Below {lake}, {after[lake].moved_share:.0%} of the year's water is moved out of its natural "
            f"period, against {before[lake].moved_share:.0%} in {base_name}."
        )
    return ""
