"""Says in a planner's words why a problem has no answer, from the least breach of its rules."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from rorxl.model.core import Breach
from rorxl.model.plan import FirstStage
from rorxl.solver.search.binaries import Binaries, Dispatch
from rorxl.solver.search.boxes import Box
from rorxl.solver.search.branch_and_bound import Search
from rorxl.solver.search.compiled import TOLERANCE
from rorxl.solver.search.readout import read_operation
from rorxl.solver.search.recourse import Recourse
from rorxl.study.names import listed
from rorxl.system.components import Reservoir
from rorxl.system.measures import M3S_PER_FLOW_UNIT, volume_per_hour
from rorxl.system.problem import Problem
from rorxl.tree.shape import Node

# The amounts in a message need two or three digits, not the study's own gap.
_GAP = 1e-3


@dataclass(frozen=True)
class Shortfall:
    """One kind of breach at one site: its amount by outlook and node, in MW or the study's water unit."""

    kind: str
    site: str | None
    amount: np.ndarray
    sources: tuple[str, ...]  # the clauses that it breaks


def shortfalls(recourse: Recourse, dispatch: Dispatch) -> list[Shortfall]:
    program, tree = recourse.program, recourse.tree
    totals: dict[tuple[str, str | None], np.ndarray] = defaultdict(
        lambda: np.zeros((len(tree.outlooks), len(tree.nodes)))
    )
    sources: dict[tuple[str, str | None], dict[str, None]] = defaultdict(dict)
    amounts = dispatch.x[:, program.breach_columns]
    for index in np.flatnonzero((amounts > TOLERANCE).any(axis=0)).tolist():
        breach: Breach = program.breaches[index]
        scale = 1.0 if breach.kind == "reserve" else recourse.stage.water_scale
        totals[breach.kind, breach.site][:, breach.node] += (
            np.where(amounts[:, index] > TOLERANCE, amounts[:, index], 0) * scale
        )
        sources[breach.kind, breach.site][breach.source] = None
    return [Shortfall(*key, amount, tuple(filter(None, sources[key]))) for key, amount in totals.items()]


def _clauses_in_the_way(recourse: Recourse, dispatch: Dispatch) -> list[str]:
    """Those with a dual: to loosen one of them would lessen the breach."""
    binding = np.abs(dispatch.duals).max(axis=0) > 1e-7
    sources = (source for row, source in recourse.program.sources.items() if binding[row])
    return list(dict.fromkeys(sources))


def plan_faults(problem: Problem, stage: FirstStage) -> tuple[str, ...]:
    """Why no plan is allowed at all, before any weather."""
    names = [unit.name for unit in stage.units] + [lake.name for lake in stage.lakes]
    faults = [
        f"The plan fixed for {name} is outside its limits. Change the Plans sheet, or widen the limits."
        for name, lowest, highest in zip(names, stage.lowest, stage.highest, strict=True)
        if lowest > highest
    ]
    faults += [
        f"The plan fixed for {name} builds {count}, but its Most new is 0."
        for name, count in problem.fixed_builds
        if count and name not in names[stage.builds]
    ]
    if faults:
        return tuple(faults)
    lowest, highest = Box.whole(stage).limits(stage)
    faults += [
        f"The plan builds {unit.name} on the spillway, but {unit.reservoir} cannot open at its Spill level."
        for unit, fewest, most in zip(stage.units, lowest, highest, strict=False)
        if fewest > most
    ]
    if (stage.bays @ lowest > stage.free_bays).any():
        faults.append("The spillway units, existing and planned, are more than the Spillway bays.")
    return tuple(faults)


def explain(problem: Problem, stage: FirstStage, least_breach: Binaries, seconds: float) -> tuple[str, ...]:
    """Empty if every rule can hold after all."""
    recourse = least_breach.recourse
    search = Search(least_breach, stage.at_no_cost(), _GAP)
    search.run(seconds)
    if search.best is None:
        return (
            "No plan keeps every rule, and the time limit came before the cause was found. Raise the limit.",
        )
    words = _Words(problem, recourse, search.best)
    found = shortfalls(recourse, search.best)
    causes = tuple(map(words.sentence, found))
    broken = {source for shortfall in found for source in shortfall.sources}
    others = [source for source in _clauses_in_the_way(recourse, search.best) if source not in broken]
    if causes and others and problem.clauses:
        causes += (f"This conflicts with {listed(others)}: to loosen that would help too.",)
    unsure = "The time limit came before these amounts were proven the least; smaller ones may do."
    return (*causes, unsure) if causes and search.out_of_time else causes


def amount(value: float) -> str:
    return (
        f"{value:,.0f}"
        if abs(value) >= 100
        else np.format_float_positional(value, 4, fractional=False, trim="-")
    )


class _Words:
    def __init__(self, problem: Problem, recourse: Recourse, dispatch: Dispatch) -> None:
        self.problem, self.system, self.tree = problem, problem.system, recourse.tree
        self.operation = read_operation(problem, recourse, dispatch)
        self.unit = self.system.settings.water_unit

    def sentence(self, shortfall: Shortfall) -> str:
        if shortfall.kind == "reserve":
            return self._reserve(shortfall)
        tree = self.tree
        site = next(site for site in self.system.reservoirs if site.name == shortfall.site)
        by_scenario = shortfall.amount[:, tree.paths].sum(axis=2)
        outlook, path = (
            int(index) for index in np.unravel_index(np.argmax(by_scenario.round(9)), by_scenario.shape)
        )
        nodes = [tree.nodes[index] for index in tree.paths[path] if shortfall.amount[outlook, index] > 0]
        volume = f"{amount(by_scenario[outlook, path])} {self.unit}"
        where = self._where(
            nodes, outlook if np.ptp(by_scenario[:, path]) > 1e-6 * by_scenario.max() else None
        )
        count = int((by_scenario > 0).sum())
        spread = f" This is the worst of {count:,} scenarios that fail." if count > 1 else ""
        if shortfall.kind == "flood":
            return self._flood(site, nodes, outlook, f"{volume} {where}", spread)
        if shortfall.kind == "dry":
            remedy = "Loosen the rules here and above"
            if tree.losses[site.name].withdrawal.any():
                remedy = "Withdrawals are firm, and may not take a lake below its Minimum. Check Losses"
            elif (tree.inflow[site.name] < 0).any():
                remedy = "Check its negative Inflows"
            elif tree.losses[site.name].evaporation_per_km2.any():
                remedy = "Check its Evaporation, Minimum and opening volume, loosen the rules here and above"
            return (
                f"{site.name} loses more water than it can get: it is {volume} short {where}.{spread} "
                f"{remedy}, or let it or a lake above it store more."
            )
        rule = listed(shortfall.sources)
        if shortfall.kind in ("below volume", "above volume", "off level"):
            most = f"{amount(shortfall.amount[outlook, tree.paths[path]].max())} {self.unit}"
            side = {"below volume": "too low", "above volume": "too high"}.get(
                shortfall.kind, "off its level"
            )
            return (
                f"{site.name} cannot keep to {rule}: it is {side} by up to {most} {where}.{spread} "
                "Loosen that, or let the lake open at another volume. The year must end as it opened."
            )
        if not self.problem.clauses:
            rule = "the flow rule" if shortfall.kind == "below rule" else "the band"
        rate = by_scenario[outlook, path] / (
            volume_per_hour(1, self.unit) * sum(n.period.hours for n in nodes)
        )
        flow_unit = self.system.settings.flow_unit
        volume += f" ({amount(rate / M3S_PER_FLOW_UNIT[flow_unit])} {flow_unit})"
        if shortfall.kind == "below rule":
            return (
                f"{site.name} cannot release as much as {rule} asks: it is {volume} "
                f"short {where}.{spread} If the water is not there, ask for less or narrow the rule; "
                "if it cannot get out, allow more turbines, a tunnel or a lower Spill level."
            )
        return (
            f"{site.name} must release {volume} more than {rule} allows {where}.{spread} "
            "Loosen it, or narrow it to fewer seasons or sites."
        )

    def _where(self, nodes: list[Node], outlook: int | None) -> str:
        periods = ", ".join(node.period.name for node in nodes)
        words = f"in period{'s' if len(nodes) > 1 else ''} {periods}"
        if nodes[-1].path:
            words += f", weather {' then '.join(nodes[-1].path)}"
        return words if outlook is None else f"{words}, outlook {self.tree.outlooks[outlook].name}"

    def _reserve(self, shortfall: Shortfall) -> str:
        outlook, index = np.unravel_index(np.argmax(shortfall.amount.round(9)), shortfall.amount.shape)
        node, fixed = self.tree.nodes[index], self.problem.fixed_builds
        by_water = self.system.settings.hydro_credit_by_water
        where = self._where([node], None) if by_water else f"in season {node.period.season}"
        if self.tree.outlooks[outlook].states:
            where += f", outlook {self.tree.outlooks[outlook].name}"
        plant = "with the builds that this case fixes" if fixed else "even with every unit built"
        left = (u for u in self.system.units if self.operation.builds.get(u.name, 0) < u.most_new)
        if any(unit.kind == "spillway" and unit.credit for unit in left):
            plant += " that the Spill level and the Spillway bays allow"
        return (
            f"The reserve is {amount(shortfall.amount[outlook, index])} MW short {where}, {plant}. "
            "Allow more new units, open the capacity or firm market, or lower the Reserve margin."
        )

    def _flood(self, site: Reservoir, nodes: list[Node], outlook: int, what: str, spread: str) -> str:
        slots = [slot for node in nodes for slot in node.slots]
        turbines = [unit for unit in self.system.units_at(site) if unit.kind == "turbine"]
        fixed = dict(self.problem.fixed_builds)
        most_mw = sum(
            unit.usable_mw_each * (unit.existing + fixed.get(unit.name, unit.most_new)) for unit in turbines
        )
        made_gwh = sum(self.operation.generation_gwh[unit.name][outlook, slots].sum() for unit in turbines)
        idle = made_gwh < 0.999 * most_mw * self.tree.slot_hours[slots].sum() / 1e3
        cause = "there is no use for more of its turbines' energy" if idle else "the turbines cannot pass it"
        remedy = "a market and lines to sell the energy" if idle else "more turbines"
        return (
            f"{site.name} cannot get rid of {what}: {cause}, and the lake cannot be at its Spill level of "
            f"{amount(site.spill_level)} then.{spread} Allow {remedy}, a tunnel (Tunnel capacity), "
            "a higher opening volume, or a lower Spill level if the spillway has gates."
        )
