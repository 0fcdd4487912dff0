"""What could make a penalty mislead, the weightiest first. A few of these stand beside each answer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rorxl.analysis.expected import yearly
from rorxl.analysis.outcome import Outcome, cost_by_part
from rorxl.analysis.river import alteration, evaporation_error, flow_m3s
from rorxl.report import words
from rorxl.report.elements import Text
from rorxl.solver.solution import Solution
from rorxl.study.names import listed
from rorxl.study.study import Study
from rorxl.system.calendar import ALL_YEAR, month_span
from rorxl.system.licence import Clause
from rorxl.system.problem import Problem

MOST_BESIDE_AN_ANSWER = 3
OF_THE_STUDY = ("inputs not read", "no carry-over")
_UNMET_SHARE = 0.1  # of the penalty
_ALTERED = 0.02  # of the year's water
_TIGHT_BAND = 0.1  # of a lake's range: run of river in all but name
_EVAPORATION_ERROR = 0.05


@dataclass(frozen=True)
class Caution:
    label: str  # for a table's cell
    text: str
    of_this_penalty: bool = False  # and not of every point that a sweep may try


def cautions_on(outcome: Outcome, study: Study, others: Sequence[Outcome] = ()) -> list[Caution]:
    """`others` may hold a fairer case to compare with."""
    solution, base, penalty = outcome.solution, outcome.base, outcome.penalty
    solved = [one for one in (solution, base) if one and one.operation]
    found = [*left_out(study), *not_priced([one.problem for one in (solution, base) if one])]
    if any(one.problem.recorded_sites for one in (solution, base) if one):
        text = (
            "Not priced: only the replay can release what was recorded. "
            "The plan runs that case with no Flow rule."
        )
        found.append(Caution("not as recorded", text))
    if base and penalty:
        if caveat := words.caveat(outcome, others, study.currency):
            found.append(Caution("not the rule alone", caveat))
        found += _unmet_demand(solution, base, penalty.value, study)
        found += _nothing_to_sell_over(base, penalty.value)
    found += [*_overdrawn(solved)][:1]
    for one in solved[:1]:
        moved = {site: measured.moved_in_all for site, measured in alteration(one).items()}
        found += [*regulated_from_above(one.problem, moved), *averaged_pulse(one.problem), *_carry_over(one)]
    found += [*_rough_area(solved)][:1]
    found += _bypass_as_an_outlet(base, str(outcome.case.compare_with)) if base and penalty else ()
    return found


def as_texts(cautions: Sequence[Caution]) -> list[Text]:
    return [Text(caution.text, "warning") for caution in cautions]


def left_out(study: Study) -> Iterator[Caution]:
    if study.left_out:
        more = len(study.left_out) - 2
        rest = f" The warnings about the inputs list {more} more." * (more > 0)
        yield Caution("inputs not read", " ".join(map(str, study.left_out[:2])) + rest)


def not_priced(problems: Sequence[Problem]) -> Iterator[Caution]:
    """For a result whose steps are longer than an hour."""
    clauses = (clause for problem in problems for clause in problem.clauses if clause.needs_hours)
    names: dict[str, str] = {}
    for clause in clauses:
        names.setdefault(clause.name, clause.cited("name"))
    if names:
        text = f"Not priced: the hours, days, ramps or ranges of {listed(names.values(), 4)}. "
        yield Caution("clauses not priced", text + "They need the hourly replay, and can only add to a cost.")
    systems = (problem.system for problem in problems if problem.system.has_blocks)
    if far := {
        site.name: 0 for one in systems for site in one.reservoirs if site.travel_hours and site.flows_into
    }:
        text = f"The Travel time from {listed(far, 4)} is left out, so a peak arrives below in the same load "
        yield Caution("no travel time", text + "block. The hourly replay counts it.")


def _unmet_demand(solution: Solution, base: Solution, penalty: float, study: Study) -> Iterator[Caution]:
    unmet = cost_by_part(solution)["Unmet demand"] - cost_by_part(base)["Unmet demand"]
    if penalty > 0 and unmet > _UNMET_SHARE * penalty:
        price = f"{solution.problem.system.settings.unmet_cost_per_mwh:,g} {study.currency}".strip()
        stated = study.inputs.setting("Unmet demand cost").filled("Value")
        text = f"{f'{unmet / penalty:.0%}' if unmet < penalty else 'All'} of this penalty is unmet demand, "
        text += f"at {'' if stated else 'the default price of '}{price} per MWh. "
        text += "Check Unmet demand cost, or allow more plant or purchases."
        yield Caution("unmet demand", text, of_this_penalty=True)


def _nothing_to_sell_over(base: Solution, penalty: float) -> Iterator[Caution]:
    system, tree = base.problem.system, base.tree
    prices = (tree.firm_price, tree.non_firm_price)
    may_sell = any(np.isfinite(price.sell).any() for price in prices)
    has_line = system.on_grid or any(
        unit.kind == "line" and unit.size_mw * (unit.existing + unit.most_new) for unit in system.units
    )
    if not has_line and (may_sell or any(np.isfinite(price.buy).any() for price in prices)):
        text = "No energy is traded, since Units has no line with any MW. Markets then counts for nothing."
        yield Caution("no line", text)
    elif penalty == 0 and not may_sell and (system.only_sells or _spills(base)):
        text = "No energy can be sold, so spare water has no value here. See Markets."
        yield Caution("no market", text, of_this_penalty=True)
    elif system.only_sells and may_sell and (unpriced := _seasons_with_no_sale(base)):
        text = f"Markets has no Sell price for {listed(unpriced, 4)}, so the dam earns nothing then."
        yield Caution("no market", text, of_this_penalty=True)


def _seasons_with_no_sale(base: Solution) -> list[str]:
    tree = base.tree
    by_node = tree.by_node(np.isfinite(tree.non_firm_price.sell).astype(float)).any(axis=0)
    sells = by_node | np.asarray(np.isfinite(tree.firm_price.sell).any(axis=0))[tree.node_contract]
    seasons = {node.period.season for node in tree.nodes if sells[node.index]}
    return list(dict.fromkeys(node.period.season for node in tree.nodes if node.period.season not in seasons))


def _spills(solution: Solution) -> bool:
    assert solution.operation is not None
    tree, spill = solution.tree, solution.operation.spill
    lakes = (lake.name for lake in solution.problem.system.lakes)
    return any(
        yearly(tree, spill[name]) > _ALTERED * yearly(tree, solution.operation.release[name])
        for name in lakes
    )


def _all_clauses(problem: Problem) -> tuple[Clause, ...]:
    return (*problem.rule.as_clauses(problem.system), *problem.clauses)


def regulated_from_above(problem: Problem, moved: Mapping[str, float]) -> Iterator[Caution]:
    """`moved` has the share of each site's water that is released at another time than it came."""
    system = problem.system
    held: dict[str, set[object]] = {}  # by site: when it is run of river. None is always
    room = {lake.name: _TIGHT_BAND * (lake.capacity - lake.minimum) for lake in system.lakes}
    banded = {
        one.site for one in problem.clauses if one.highest_volume - one.lowest_volume < room.get(one.site, 0)
    }
    for one in (one for one in _all_clauses(problem) if one.run_of_river):
        always = one.when == ALL_YEAR and one.around_the_clock and not one.weather
        held.setdefault(one.site, set()).add(None if always else (one.when, one.hours, one.days, one.weather))
    for lake in (site.name for site in reversed(system.sites_downstream) if site.name in room):
        if not (when := held.get(lake, {None} if lake in banded else set())):
            continue
        times = {name: held.get(name, set()) for name in system.lakes_above(lake)}
        free = [name for name, own in times.items() if None not in own and not when <= own]
        if above := [name for name in free if moved.get(name, 0.0) > _ALTERED]:
            text = f"Holding {lake} at its level only passes on the regulated flow from {listed(above)}, "
            yield Caution(
                "regulated from above", text + "so the river is still not natural. Rule the sites above too."
            )
            return


def averaged_pulse(problem: Problem, by_month: bool = False) -> Iterator[Caution]:
    spans = (
        [month_span(month) for month in range(1, 13)] if by_month else problem.system.period_spans.values()
    )
    remedy = "Replay daily flows." if by_month else "Give it its own period."
    system, sites = problem.system, {site.name: site for site in problem.system.reservoirs}
    for clause in (clause for clause in problem.clauses if clause.around_the_clock):
        site = sites[clause.site]
        per_hour = sum(
            unit.usable_mw_each * unit.existing / 1e3 * unit.water_use_from(site, site.capacity)
            for unit in system.units_at(site)
        )
        in_part = any(0 < clause.when.share_of(span) < 1 - 1e-9 for span in spans)
        if in_part and clause.run_of_river and site.stores:
            text = f"{clause.cited('run_of_river')} covers only part of a period, so a flood on its days is "
            yield Caution("pulse averaged", text + f"averaged, and its spill is not fully priced. {remedy}")
            return
        if (
            in_part
            and not clause.or_inflow
            and 0 < flow_m3s(per_hour, 1, system.settings.water_unit) < clause.minimum_m3s
        ):
            text = f"{clause.cited('minimum_m3s')} is more than the turbines pass, but is averaged "
            yield Caution(
                "pulse averaged",
                text + f"over a longer period, so its spill is not fully priced. {remedy}",
            )
            return


def _carry_over(solution: Solution) -> Iterator[Caution]:
    tree, years = solution.tree, {}
    for lake in solution.problem.system.lakes:
        if (flow := float(tree.node_probability @ tree.natural_flow[lake.name])) > 0:
            years[lake.name] = (lake.capacity - lake.minimum) / flow
    if years and years[name := max(years, key=lambda name: years[name])] > 1:
        text = f"{name} can hold {years[name]:,.1f} years of flow, but each year must end as it began. "
        yield Caution(
            "no carry-over",
            text + "Carrying water into a drought could move this a lot. To count it, replay the Record.",
        )


def _overdrawn(solutions: Sequence[Solution]) -> Iterator[Caution]:
    for solution in solutions:
        tree, system = solution.tree, solution.problem.system
        assert solution.operation is not None
        for site in tree.losses:
            water = solution.operation.overdrawn(tree, site)
            most = float(np.maximum(water, 0.0)[:, tree.paths].sum(axis=2).max())
            if most <= 1e-9 * (np.abs(tree.natural_flow[site]).max() + tree.losses[site].owed.max()):
                continue
            text = f"In a year, losses at {site} can be {words.number(most)} {system.settings.water_unit} "
            text += "more than it can give. The plan "
            made_good = water.min() < -1e-6 * most
            text += "takes that from the next water to come" if made_good else "leaves that out"
            if made_good and (never := tree.expected(water)) > 1e-6 * most:
                text += f", except {words.number(never)} a year, which it leaves out"
            if system.lakes_above(site):
                text += ", whatever a lake above sends"
            text += ". That can make a case look cheaper than it is. Replay the Record."
            yield Caution("lake overdrawn", text, of_this_penalty=True)


def _rough_area(solutions: Sequence[Solution]) -> Iterator[Caution]:
    for solution in solutions:
        for lake in solution.problem.system.lakes:
            if abs(error := evaporation_error(solution, lake)) > _EVAPORATION_ERROR:
                text = (
                    f"Evaporation from {lake.name} is {abs(error):.0%} too {'high' if error > 0 else 'low'}, "
                )
                yield Caution(
                    "rough evaporation", text + "as its area is taken as a line. Narrow its opening range."
                )


def _bypass_as_an_outlet(base: Solution, name: str) -> Iterator[Caution]:
    assert base.operation is not None
    asked = {clause.site for clause in base.problem.clauses if clause.bypass_m3s}
    for site, water in base.operation.bypass.items():
        if site not in asked and yearly(base.tree, water) > 1e-3 * yearly(
            base.tree, base.operation.release[site]
        ):
            text = f"{name} too lets water out through the bypass outlet at {site}, which every case has."
            yield Caution("bypass outlet", text)
