"""Checks an answer apart from the solver: every balance and limit, from the reported numbers.

This states the rules a second time on purpose, in the study's own units and with the true water use.
It shares no equation with the model.
"""

from collections.abc import Iterator

import numpy as np

from rorxl.solver.audit.costs import burn_tbtu, cost_parts
from rorxl.solver.audit.verify_water import water_checks
from rorxl.solver.solution import Operation
from rorxl.system.components import Product, Unit
from rorxl.system.problem import Problem
from rorxl.tree.populate import build_tree
from rorxl.tree.tree import Array, Sides

# Of the largest quantity of its kind: a millionth of the highest demand, or of the largest flow.
_TOLERANCE = 1e-6

# A rule's name, by how much it is exceeded, and the size that the excess is judged against.
_Check = tuple[str, Array | float, float]


def broken_rules(problem: Problem, operation: Operation, cost: float) -> list[str]:
    """The rules that an operation breaks, each with the amount. `cost` is what the solver says it costs."""
    audit = _Audit(problem, operation)
    found = []
    for name, excess, size in audit.checks(cost):
        worst = float(np.max(excess, initial=0.0))
        if not worst <= _TOLERANCE * size:
            found.append(f"{name} (by {worst:.3g})")
    return found


class _Audit:
    def __init__(self, problem: Problem, operation: Operation) -> None:
        self.problem, self.system, self.done = problem, problem.system, operation
        self.tree = tree = build_tree(problem)
        self.gwh = max(
            1.0, *(float(gwh.max()) for gwh in (tree.demand_gwh, *operation.generation_gwh.values()))
        )
        self.mw = max(float(tree.peak_mw.max()), self.gwh * 1e3 / float(tree.slot_hours.max()))
        self.block_share = tree.slot_hours / tree.node_hours[tree.slot_node]

    def checks(self, cost: float) -> Iterator[_Check]:
        yield from self._plan()
        yield from self._power()
        yield from self._trade()
        yield from self._reserve()
        for fuel in self.system.fuels_in_use:
            yield from self._fuel(fuel)
        for site in self.system.reservoirs:
            yield from (
                (f"{name} at {site.name}", excess, size)
                for name, excess, size in water_checks(self.problem, self.done, site)
            )
        parts = [self.tree.expected(part) for part in cost_parts(self.system, self.tree, self.done).values()]
        yield "cost", abs(sum(parts) - cost), max(sum(map(abs, parts)), self.gwh / 1e3)

    def _usable_mw(self, unit: Unit) -> float:
        return unit.size_mw * (unit.existing + self.done.builds.get(unit.name, 0)) * unit.availability

    def _plan(self) -> Iterator[_Check]:
        builds, openings = self.done.builds, self.done.opening_volume
        for unit in self.system.units:
            new = builds.get(unit.name, 0)
            yield f"builds of {unit.name}", max(-new, new - unit.most_new, new % 1), 0
        for name, count in self.problem.fixed_builds:
            yield f"fixed builds of {name}", abs(builds.get(name, 0) - count), 0
        for name, volume in self.problem.fixed_openings:
            yield f"fixed opening of {name}", abs(openings[name] - volume), volume
        for site in self.system.reservoirs:
            opening = openings.get(site.name, 0.0)
            outside = max(site.lowest_opening - opening, opening - site.highest_opening)
            yield f"opening volume of {site.name}", outside, site.capacity
            on_spillway = [unit for unit in self.system.units_at(site) if unit.kind == "spillway"]
            new = sum(builds.get(unit.name, 0) for unit in on_spillway)
            if new:
                yield f"spillway units at {site.name}", site.spill_level - opening, site.capacity
            if site.spillway_bays is not None:
                total = new + sum(unit.existing for unit in on_spillway)
                yield f"spillway bays at {site.name}", total - site.spillway_bays, 0

    def _energy_trade(self) -> Sides:
        tree, firm, non_firm = self.tree, self.done.firm_gwh, self.done.non_firm_gwh
        return Sides(
            tree.contract_by_node(firm.buy)[:, tree.slot_node] * self.block_share + non_firm.buy,
            tree.contract_by_node(firm.sell)[:, tree.slot_node] * self.block_share + non_firm.sell,
        )

    def _power(self) -> Iterator[_Check]:
        tree, done, trade = self.tree, self.done, self._energy_trade()
        for unit in self.system.units:
            if unit.kind != "line":
                gwh = done.generation_gwh[unit.name]
                most = (
                    self._usable_mw(unit) * tree.slot_hours / 1e3 * tree.capacity_factor.get(unit.name, 1.0)
                )
                yield f"output of {unit.name}", np.maximum(gwh - most, -gwh), self.gwh
        supplied = sum(done.generation_gwh.values()) + trade.buy - trade.sell + done.unmet_gwh
        yield "energy balance", np.abs(supplied - tree.demand_gwh), self.gwh
        yield "unmet demand", np.maximum(done.unmet_gwh - tree.demand_gwh, -done.unmet_gwh), self.gwh

    def _trade(self) -> Iterator[_Check]:
        tree, done, trade = self.tree, self.done, self._energy_trade()
        line_mw = self.system.grid_mw + sum(
            self._usable_mw(unit) for unit in self.system.units if unit.kind == "line"
        )
        yield "lines", np.maximum(trade.buy, trade.sell) - line_mw * tree.slot_hours / 1e3, self.gwh
        if not self.system.settings.wheeling_allowed:
            yield "wheeling", np.minimum(trade.buy, trade.sell), self.gwh

        def most(product: Product, season: str | None, hours: float) -> float:
            limit_mw = self.system.market(product, season).limit_mw
            return np.inf if limit_mw is None else limit_mw * hours / 1e3

        firm = np.array([most("firm", contract.season, contract.hours) for contract in tree.contracts])
        non_firm = np.array([most("non-firm", slot.node.period.season, slot.hours) for slot in tree.slots])
        yield (
            "capacity trade",
            _beyond(done.capacity_mw, tree.capacity_price, most("capacity", None, 1e3)),
            self.mw,
        )
        yield "firm trade", _beyond(done.firm_gwh, tree.firm_price, firm), self.gwh
        yield "non-firm trade", _beyond(done.non_firm_gwh, tree.non_firm_price, non_firm), self.gwh

    def _reserve(self) -> Iterator[_Check]:
        """In every period against its own peak, which is the season's highest peak once for all."""
        tree, done, settings = self.tree, self.done, self.system.settings
        firm_mw = tree.contract_by_node(done.firm_gwh.buy - done.firm_gwh.sell) * 1e3 / tree.node_hours
        mw = firm_mw + (done.capacity_mw.buy - done.capacity_mw.sell)[:, None]
        load = np.array([slot.block.share_of_demand / slot.block.share_of_hours for slot in tree.slots])
        top = [node.slots.start + int(np.argmax(load[node.slots])) for node in tree.nodes]
        for unit in self.system.units:
            if unit.is_hydro and settings.hydro_credit_by_water:
                mw += unit.credit * (done.generation_gwh[unit.name] * 1e3 / tree.slot_hours)[:, top]
            elif unit.kind != "line":
                mw += unit.credit * self._usable_mw(unit)
        yield "reserve", tree.peak_mw * (1 + settings.reserve_margin) - mw, self.mw

    def _fuel(self, name: str) -> Iterator[_Check]:
        tree, spot, contracted = self.tree, self.done.spot_tbtu[name], self.done.forward_tbtu[name]
        forward, burn = tree.contract_by_node(contracted), burn_tbtu(self.system, tree, self.done, name)
        size = max(float(burn.max()), float(forward.max()), self.gwh / 1e3)
        limits = [self.system.fuel(name, contract.season).delivery_limit_tbtu for contract in tree.contracts]
        limit = tree.contract_by_node(np.array([np.inf if tbtu is None else tbtu for tbtu in limits]))
        yield f"balance of {name}", np.abs(forward + spot.buy - spot.sell - burn), size
        yield f"resale of {name}", spot.sell - forward, size
        yield f"delivery of {name}", forward + spot.buy - limit, size
        yield f"spot trade in {name}", _beyond(spot, tree.spot_price[name], np.inf), size
        yield (
            f"forward trade in {name}",
            np.where(np.isnan(tree.forward_price[name]), contracted, -contracted),
            size,
        )


def _beyond(quantity: Sides, price: Sides, most: Array | float) -> Array:
    """How far a trade is below 0 or above its limit, which is 0 where it is closed."""
    sides = ((quantity.buy, price.buy), (quantity.sell, price.sell))
    return np.array([np.maximum(-done, done - np.where(np.isnan(at), 0.0, most)) for done, at in sides])
