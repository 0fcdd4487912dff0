"""In a sentence: why the replay's figure differs from the plan's, or what lost revenue is made of."""

import numpy as np

from rorxl.analysis.replay.backtest import backtests
from rorxl.analysis.replay.replayed import Against, Replayed
from rorxl.analysis.replay.results import CaseReplay
from rorxl.replay.audit.shortfalls import OF_NO_RULE
from rorxl.report import words
from rorxl.report.replay.view import View
from rorxl.system.measures import HOURS_A_YEAR
from rorxl.tree.tree import Array

_SAME = 0.02  # of a penalty
_TELLING = 0.05  # of a year's flow, or of a difference in cost


def explained(view: View, one: CaseReplay) -> list[str]:
    said, against = _against_the_record(view, one), one.against
    if against is None or against.loss is None:
        return said
    if view.terms.measure == "revenue":
        return [*_energy_and_timing(view, against), *said]
    return [*_against_the_plan(view, one, against), *said]


def _energy_and_timing(view: View, against: Against) -> list[str]:
    if not (against.penalty and against.energy_and_timing):
        return []
    (energy, timing), mwh = against.energy_and_timing, round(1e3 * (against.lost_gwh or 0.0))
    amount = view.terms.amount
    if mwh:
        sentence = (
            f"It makes {abs(mwh):,} MWh {'less' if mwh > 0 else 'more'} a year, worth {amount(abs(energy))}. "
        )
    else:
        sentence = "It makes as many MWh. "
    sentence += (
        f"Selling at {'worse hours loses' if timing >= 0 else 'better hours gains'} {amount(abs(timing))}."
    )
    if plant := against.own.plan.yearly_charge - against.base.plan.yearly_charge:
        sentence += (
            f" The yearly charge for new plant is {amount(abs(plant))} {'higher' if plant > 0 else 'lower'}."
        )
    return [sentence]


def _against_the_record(view: View, one: CaseReplay) -> list[str]:
    return [
        f"Our {test.what.lower()} at {test.site} is {abs(test.mean_error):.2%} "
        f"{'above' if test.mean_error > 0 else 'below'} the record's on average, "
        f"and {abs(test.worst_error):.2%} off at worst."
        for test in backtests(view.history, one.own)
    ]


def _against_the_plan(view: View, one: CaseReplay, against: Against) -> list[str]:
    planned, replayed, amount = against.plan_penalty, against.penalty, view.terms.amount
    if planned is None or replayed is None:
        return []
    lead = f"The plan's figure is {amount(planned)}"
    if abs(replayed - planned) <= _SAME * max(abs(planned), abs(replayed)):
        return [f"{lead}, so the record bears it out."]
    sides = ((one.name, against.own), (str(one.case.compare_with), against.base))
    # The case that moves the penalty most in the direction that it went.
    moves = [
        sign * ((own.cost or 0.0) - (own.plan_cost or 0.0))
        for sign, (_, own) in zip((1, -1), sides, strict=True)
    ]
    name, own = sides[int(np.argmax(np.sign(replayed - planned) * np.array(moves)))]
    change = (own.cost or 0.0) - (own.plan_cost or 0.0)
    verb = ("earns", "less", "more") if view.terms.sells else ("costs", "more", "less")
    reasons = (
        "; and ".join(_reasons(view, own, change)[:2])
        or "it follows the record, and need not end each year as it began"
    )
    return [
        f"{lead}. They differ chiefly because {name} {verb[0]} {amount(abs(change))} "
        f"{verb[1 + (change < 0)]} "
        f"in the replay than in the plan: {reasons}."
    ]


def _reasons(view: View, own: Replayed, change: float) -> list[str]:
    """Each is a measured difference from the plan that pushes the cost in the way that it went."""
    solution, system, steps = own.solution, own.problem.system, own.steps
    assert solution is not None and solution.operation is not None
    tree, operation, found = solution.tree, solution.operation, []
    per_year = HOURS_A_YEAR / tree.node_hours[tree.paths[0]].sum()
    expected = float(sum(tree.node_probability @ inflow for inflow in tree.inflow.values())) * per_year
    recorded = float(sum(inflow.sum() for inflow in steps.inflow.values())) / own.years

    def planned(by_slot: Array) -> float:
        by_outlook = tree.by_node(by_slot) @ tree.node_probability * per_year
        return float(sum(one.probability * by_outlook[one.plan.outlook] for one in own.outlooks))

    if expected > 0 and (wetter := recorded / expected - 1) * np.sign(change) < -_TELLING:
        found.append(
            f"the record is {abs(wetter):.0%} {'wetter' if wetter > 0 else 'drier'} than the study's Inflows"
        )
    for name, opening in own.plan.openings.items():
        ends = own.end_volumes(name)
        if change < 0 and np.ptp(ends) > 2 * _TELLING * expected:
            found.append(
                f"{name} carries water from wet years to dry ones, "
                f"ending them between {words.number(ends.min())} "
                f"and {words.number(ends.max())} {view.water}, "
                f"where the plan must end each at {words.number(opening)}"
            )
            break
    if -(left := own.water_left or 0.0) / change > 0.5:
        found.append(
            f"the water {'gained' if left > 0 else 'lost'} by the end is valued at "
            f"{view.terms.amount(abs(left))} a year"
        )
    unmet, before = own.unmet_gwh or 0.0, planned(operation.unmet_gwh)
    if (unmet - before) * system.settings.unmet_cost_per_mwh / 1e3 / change > 4 * _TELLING:
        found.append(
            f"unmet demand averages {words.number(unmet)} GWh a year, against {words.number(before)}"
        )
    if change < 0 and own.shortfalls():
        ruled = any(one.clause not in OF_NO_RULE for one in own.shortfalls())
        what = "misses a rule that the plan always keeps" if ruled else "runs short of water for its losses"
        found.append(f"in some steps it {what}")
    for site in (site for site in system.sites_downstream if system.units_at(site)):
        past = float(own.past_the_units(site.name).sum()) / own.years
        before = planned(
            operation.spill[site.name] + operation.tunnel[site.name] + operation.bypass[site.name]
        )
        if (past - before) * np.sign(change) > _TELLING / 2 * expected:
            found.append(
                f"{words.number(past)} {view.water} a year pass no unit at {site.name}, "
                f"against {words.number(before)}"
            )
            break
    for lake in (
        lake for lake in system.lakes if lake.curve and any(not u.water_use for u in system.units_at(lake))
    ):
        mean = float(np.average(own.by_step.sites[lake.name].end_volume, weights=steps.hours))
        gain = lake.water_use_at(own.plan.openings[lake.name]) / lake.water_use_at(mean) - 1
        if gain * np.sign(change) < -0.005:
            found.append(
                f"the mean level of {lake.name} gets {abs(gain):.1%} {'more' if gain > 0 else 'less'} "
                "energy from its water than the plan's"
            )
            break
    if change > 0 and (own.cost or 0.0) - (own.cost_seeing_ahead or 0.0) > change / 2:
        found.append("the operator cannot tell how each year will depart from its weather state")
    return found
