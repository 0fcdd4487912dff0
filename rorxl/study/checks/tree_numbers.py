"""Where an ordinary study goes wrong, as far as its tree shows before any solve."""

import numpy as np

from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import listed, quoted
from rorxl.study.review import Review, cells_of
from rorxl.system.components import Reservoir, System
from rorxl.system.problem import Problem
from rorxl.tree.populate import ExceptionClash, build_tree
from rorxl.tree.tree import Tree

_TIE = 1e-9  # relative: prices this close are equal


def check_tree(inputs: Inputs, system: System, review: Review) -> None:
    try:
        tree = build_tree(Problem(system))
    except ExceptionClash as clash:
        rows = [inputs["Exceptions"][at] for at in sorted((clash.first, clash.second))]
        message = "These two exceptions fit one scenario equally well. Delete one, or make one more specific."
        review.add("Exceptions", message, cells_of(rows, "Value"))
        return
    for site in system.reservoirs:
        _check_negative_inflow(site, inputs, system, tree, review)
    _check_sizes(inputs, system, tree, review)
    if system.lakes and len(system.seasons) > 1:
        _check_wettest(inputs, system, tree, review)


def _check_sizes(inputs: Inputs, system: System, tree: Tree, review: Review) -> None:
    """Past these ratios a solver's arithmetic can call a wrong plan the best."""
    if system.settings.unmet_cost_per_mwh > 1e8 * system.typical_price:
        message = (
            "This is over 100 million times the study's other prices, which no solver can weigh against "
            "them. A thousand times is enough to make unmet demand the last resort."
        )
        review.add("Settings", message, [inputs.setting("Unmet demand cost").cell("Value")])
    for row in inputs["Reservoirs"]:
        yearly = float(tree.natural_flow[row.text("Reservoir")][tree.paths].sum(axis=1).max())
        if 0 < 1e6 * yearly < row.number("Capacity"):
            message = (
                f"This is over a million years of the river's flow, {_amount(yearly)} a year at most. "
                f"Check that it and the Inflows are both in {system.settings.water_unit}."
            )
            review.add("Reservoirs", message, [row.cell("Capacity")])


def _amount(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def _check_negative_inflow(
    site: Reservoir, inputs: Inputs, system: System, tree: Tree, review: Review
) -> None:
    rows = [
        row
        for row in inputs["Inflows"]
        if row.text("Reservoir") == site.name and row.number("Inflow") + row.number("Mean flow") < 0
    ]
    lost, cells = (
        tree.negative_inflow.get(site.name),
        [row.cell("Inflow" if row.filled("Inflow") else "Mean flow") for row in rows[:12]],
    )
    if not lost:
        return
    amount = f"{_amount(lost)} {system.settings.water_unit} a year on average"
    if tree.inflow[site.name].any():
        message = (
            f"{quoted(site.name)} has negative inflows, which no river can release. They count as 0, "
            "and their "
            f"{amount} is taken from its positive inflows in proportion, in every case alike."
        )
        review.warn(message, cells)
    else:
        message = (
            f"The negative inflows of {quoted(site.name)}, {amount}, use up all of its positive ones. "
            "Check their signs, and that they are volumes for the whole period."
        )
        review.add("Inflows", message, cells)


def _check_wettest(inputs: Inputs, system: System, tree: Tree, review: Review) -> None:
    arriving = (
        sum(tree.natural_flow[lake.name] for lake in system.lakes) * tree.node_probability / tree.node_hours
    )
    rates = dict.fromkeys((period.name for period in system.periods), 0.0)
    for node, rate in zip(tree.nodes, arriving, strict=True):
        rates[node.period.name] += rate
    earlier = max(rates[period.name] for period in system.periods if period.season != system.seasons[-1])
    wettest = max(inputs["Periods"], key=lambda row: rates[row.label])
    if rates[wettest.label] > earlier + _TIE * abs(earlier):
        message = (
            f"The wettest period, {quoted(wettest.label)}, is in the last season. "
            "No water carries over to the "
            "next year, so none of it can be stored for a later dry season. "
            "Start the year with the filling season."
        )
        review.warn(message, [wettest.cell("Period")])


def check_case(case: Row, inputs: Inputs, problem: Problem, review: Review) -> None:
    tree = build_tree(Problem(problem.system))
    if "capacity" in problem.markets:
        _check_capacity_trade(inputs, problem.system, tree, review)
    for fuel in problem.system.fuels_in_use:
        _check_fuel_trade(fuel, inputs, problem.system, tree, review)
    if problem.rule.binds_the_plan:
        _check_reach(case, problem, tree, review)
    for clause in problem.clauses:
        spans = problem.system.period_spans
        periods = {node.period.name for node in tree.nodes if clause.in_weather(node.weather)}
        if not any(clause.when.share_of(spans[period]) for period in periods):
            message = "This row would never apply: no scenario has its Weather at its When."
            review.warn_left_out(message, [clause.cells["name"]])


def _exception_cells(
    inputs: Inputs, system: System, items: tuple[str, str], fuel: str | None = None
) -> list[str]:
    pairs = zip(inputs["Exceptions"], system.exceptions, strict=True)
    return cells_of((row for row, held in pairs if held.item in items and held.fuel == fuel), "Value")


def _in_outlook(tree: Tree, index: int) -> str:
    return f" in the outlook {quoted(tree.outlooks[index].name)}" if len(tree.outlooks) > 1 else ""


def _check_capacity_trade(inputs: Inputs, system: System, tree: Tree, review: Review) -> None:
    price = tree.capacity_price
    gains = np.flatnonzero(price.sell > price.buy + _TIE * abs(price.buy))
    if gains.size and system.market("capacity", None).limit_mw is None:
        row, at = next(row for row in inputs["Markets"] if row.text("Product") == "capacity"), int(gains[0])
        message = (
            f"Capacity sells for {price.sell[at]:.6g} and costs "
            f"{price.buy[at]:.6g}{_in_outlook(tree, at)}, so "
            "trading it would profit without limit. Lower the Sell price, or give a Limit (MW)."
        )
        also = _exception_cells(inputs, system, ("capacity buy", "capacity sell"))
        review.fault(row, "Sell price", message, [row.cell("Buy price"), *also])


def _check_fuel_trade(fuel: str, inputs: Inputs, system: System, tree: Tree, review: Review) -> None:
    for row in inputs["Fuels"]:
        if row.text("Fuel") != fuel or row.filled("Delivery limit"):
            continue
        weighted = tree.spot_price[fuel].sell * tree.node_probability * tree.node_share_of_season
        for contract in (contract for contract in tree.contracts if contract.season == row.text("Season")):
            resale = weighted[:, contract.nodes].sum(axis=1) / contract.probability
            forward = tree.forward_price[fuel][:, contract.index]
            gains = np.flatnonzero(resale > forward * (1 + _TIE))
            if gains.size:
                at, after = int(gains[0]), f" after {quoted(contract.after)}" if contract.after else ""
                message = (
                    f"{quoted(fuel)} bought forward at {forward[at]:.6g} is expected to resell at "
                    f"{resale[at]:.6g}"
                    f"{_in_outlook(tree, at)}{after}, price factors included, "
                    "so it would profit without limit. "
                    "Lower the Spot sell price, or give a Delivery limit."
                )
                also = _exception_cells(inputs, system, ("forward buy", "spot sell"), fuel)
                review.fault(row, "Forward price", message, [row.cell("Spot sell price"), *also])
                break


def _check_reach(case: Row, problem: Problem, tree: Tree, review: Review) -> None:
    rule, system, name = problem.rule, problem.system, quoted(case.label)
    sites = system.lakes if rule.kind == "run of river" else system.reservoirs
    if not sites:
        lack = "no reservoir stores" if system.reservoirs else "the study has no reservoir"
        review.warn(f"The flow rule of case {name} changes nothing, since {lack}.", [case.cell("Flow rule")])
        return
    site = min(rule.reservoirs, default=sites[0].name)
    ruled = [node for node in tree.nodes if rule.applies(site, node.period.season, node.weather)]
    narrowing = [column for column in ("Only in season", "Only in weather") if case.filled(column)]
    cells = [case.cell(column) for column in narrowing]
    if not ruled:
        message = f"The flow rule of case {name} would never apply: no scenario fits its {listed(narrowing)}."
        review.add("Cases", message, cells)
    elif (
        rule.kind == "run of river"
        and len(ruled) < len(tree.nodes)
        and ruled[-1].period == system.periods[-1]
    ):
        message = (
            f"The narrowed rule of case {name} covers the last period. "
            "The year must end at its opening volume, "
            "so the rule also stops storage in the periods before, "
            "and may cost as much as a rule for all year."
        )
        review.warn(message, cells)
    if rule.daily_pondage and not system.has_blocks:
        review.warn("Daily pondage changes nothing without load Blocks.", [case.cell("Daily pondage")])
