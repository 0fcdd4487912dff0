"""The whole problem as one plain PuLP model, with no decomposition, in the study's own units.

The peers solve it, and the tests hold the product's search against it. It shares only the tree with
the product. Money is in thousands.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from pulp import LpProblem, lpSum

from benchmarks.plain_water import add_water
from rorxl.system.components import Product, Reservoir, Unit
from rorxl.system.problem import Problem
from rorxl.tree.populate import build_tree


class PlainModel:
    def __init__(
        self, problem: Problem, water_use: Mapping[str, float] | None, lake_full: bool | None = None
    ) -> None:
        """With no `water_use` by site, the caller ties each (site, water, GWh) in `products` to the curve.

        With `lake_full` it is the paper's model: no rule on wheeling, and a lake that is full and may
        spill, or free and may not.
        """
        self.system, self.rule, self.tree = problem.system, problem.rule, build_tree(problem)
        self.clauses = [clause for clause in problem.clauses if clause.around_the_clock]
        self.water_use, self.lake_full = water_use, lake_full
        self.lp = LpProblem("plain")
        self.products: list[tuple[str, Any, Any]] = []
        self._names = itertools.count()
        self._costs: list[Any] = []
        system, recovery = self.system, self.system.settings.capital_recovery_factor
        self.new = {
            unit.name: self.var(unit.most_new, cat="Integer") for unit in system.units if unit.most_new
        }
        self.opening = {
            lake.name: self.var(lake.highest_opening, lake.lowest_opening) for lake in system.lakes
        }
        for unit in system.units:
            self._costs.append(recovery * unit.size_mw * unit.build_cost_per_kw * self.new.get(unit.name, 0))
        for site in system.reservoirs:
            self._first_stage(site, recovery)
        for index in range(len(self.tree.outlooks)):
            self._outlook(index)
        self.lp += lpSum(self._costs)

    def var(self, most: float | None = None, least: float = 0, cat: str = "Continuous") -> Any:
        return self.lp.add_variable(f"x{next(self._names)}", least, most, cat)

    def _first_stage(self, site: Reservoir, recovery: float) -> None:
        on_spillway = [unit for unit in self.system.units_at(site) if unit.kind == "spillway"]
        new = lpSum(self.new.get(unit.name, 0) for unit in on_spillway)
        if site.spillway_bays is not None and len(new):
            self.lp += new + sum(unit.existing for unit in on_spillway) <= site.spillway_bays
        if not site.stores:
            return
        opening = self.opening[site.name]
        self._costs.append(recovery * 1e3 * site.fill_cost_million * (opening - site.volume_now))
        full = self.full(site, opening)
        if len(new):
            self.lp += new <= sum(unit.most_new for unit in on_spillway) * full
        if self.lake_full:
            self.lp += opening >= site.spill_level

    def full(self, site: Reservoir, volume: Any) -> Any:
        if self.lake_full is not None:
            return int(self.lake_full)
        full = self.var(cat="Binary")
        self.lp += volume >= site.minimum + (site.spill_level - site.minimum) * full
        return full

    def mw(self, unit: Unit) -> Any:
        return unit.usable_mw_each * (unit.existing + self.new.get(unit.name, 0))

    def _paid(self, price: float, probability: float, most: float | None = None) -> Any:
        if math.isnan(price):
            return 0
        quantity = self.var(most)
        self._costs.append(float(price * probability) * quantity)
        return quantity

    def _market(
        self, product: Product, season: str | None, buy: float, sell: float, p: float, per_mw: float
    ) -> Any:
        limit = self.system.market(product, season).limit_mw
        most = None if limit is None else limit * per_mw
        return self._paid(buy, p, most), self._paid(-sell, p, most)

    def _outlook(self, o: int) -> None:
        tree, settings, p = self.tree, self.system.settings, self.tree.outlooks[o].probability
        capacity = self._market(
            "capacity", None, tree.capacity_price.buy[o], tree.capacity_price.sell[o], p, 1
        )
        lines = [unit for unit in self.system.units if unit.kind == "line"]
        most_gw = (
            self.system.grid_mw + sum(unit.usable_mw_each * (unit.existing + unit.most_new) for unit in lines)
        ) / 1e3
        ruled = not settings.wheeling_allowed and self.lake_full is None
        gwh: dict[tuple[str, int], Any] = {}
        for c in tree.contracts:
            price = tree.firm_price.buy[o, c.index], tree.firm_price.sell[o, c.index]
            firm = self._market("firm", c.season, *price, p * c.probability, c.hours / 1e3)
            taken: list[Any] = [
                self.var(cat="Binary") if ruled and not math.isnan(side) else None for side in price
            ]
            for side in (0, 1):
                if taken[side] is not None:
                    self.lp += firm[side] <= most_gw * c.hours * taken[side]
            for slot in (tree.slots[s] for node in c.nodes for s in tree.nodes[node].slots):
                q, h = p * slot.node.probability, slot.hours
                buy, sell = tree.non_firm_price.buy[o, slot.index], tree.non_firm_price.sell[o, slot.index]
                spot = self._market("non-firm", c.season, buy, sell, q, h / 1e3)
                flow = [lpSum([firm[side] * (h / c.hours), spot[side]]) for side in (0, 1)]
                for side in (0, 1):
                    if len(flow[side]):
                        self.lp += flow[side] <= (self.system.grid_mw + lpSum(map(self.mw, lines))) * (
                            h / 1e3
                        )
                    if taken[side] is not None:
                        self.lp += flow[1 - side] <= most_gw * h * (1 - taken[side])
                if ruled and sell > buy:
                    buying = self.var(cat="Binary")
                    self.lp += spot[0] <= most_gw * h * buying
                    self.lp += spot[1] <= most_gw * h * (1 - buying)
                for unit in (unit for unit in self.system.units if unit.kind != "line"):
                    factor = tree.price_factor[o, slot.node.index] if unit.kind == "distributed" else 1
                    gwh[unit.name, slot.index] = self._paid(unit.running_cost_per_mwh * factor, q)
                    weather = (
                        tree.capacity_factor[unit.name][slot.index]
                        if unit.name in tree.capacity_factor
                        else 1
                    )
                    self.lp += gwh[unit.name, slot.index] <= self.mw(unit) * float(weather * h / 1e3)
                demand = float(tree.demand_gwh[o, slot.index])
                made = lpSum(gwh.get((unit.name, slot.index), 0) for unit in self.system.units)
                self.lp += (
                    made + flow[0] - flow[1] + self._paid(settings.unmet_cost_per_mwh, q, demand) == demand
                )
            traded_mw = capacity[0] - capacity[1] + (firm[0] - firm[1]) * (1e3 / c.hours)
            self._reserve(o, c.nodes, traded_mw, gwh)
            for fuel in self.system.fuels_in_use:
                self._fuel(o, c.index, fuel, gwh)
        add_water(self, gwh)

    def _reserve(
        self, o: int, nodes: tuple[int, ...], traded_mw: Any, gwh: dict[tuple[str, int], Any]
    ) -> None:
        tree, settings = self.tree, self.system.settings
        for group in [(node,) for node in nodes] if settings.hydro_credit_by_water else [nodes]:
            slots = [tree.slots[index] for index in tree.nodes[group[0]].slots]
            top = max(slots, key=lambda slot: slot.block.share_of_demand / slot.block.share_of_hours)
            credit = lpSum(
                unit.credit * gwh[unit.name, top.index] * (1e3 / top.hours)
                if unit.is_hydro and settings.hydro_credit_by_water
                else unit.credit * self.mw(unit)
                for unit in self.system.units
                if unit.kind != "line"
            )
            peak = float(tree.peak_mw[o, list(group)].max())
            # The zero keeps the row a row when nothing in it is a decision.
            self.lp += credit + traded_mw + self.var(0) >= peak * (1 + settings.reserve_margin)

    def _fuel(self, o: int, contract: int, name: str, gwh: dict[tuple[str, int], Any]) -> None:
        tree, c, p = self.tree, self.tree.contracts[contract], self.tree.outlooks[o].probability
        fuel, spot = self.system.fuel(name, c.season), tree.spot_price[name]
        forward = self._paid(tree.forward_price[name][o, contract], p * c.probability)
        for node in (tree.nodes[index] for index in c.nodes):
            q, share = p * node.probability, node.period.hours / c.hours
            bought, sold = self._paid(spot.buy[o, node.index], q), self._paid(-spot.sell[o, node.index], q)
            burners = [unit for unit in self.system.units if unit.fuel == name]
            burn = lpSum(
                gwh[u.name, slot] * (u.heat_rate_btu_per_kwh / 1e3) for u in burners for slot in node.slots
            )
            self._costs.append(
                burn * (q * fuel.co2_kg_per_mmbtu * self.system.settings.co2_price_per_tonne / 1e3)
            )
            self.lp += burn == forward * share + bought - sold
            self.lp += lpSum([sold]) <= forward * share
            if fuel.delivery_limit_tbtu is not None:
                self.lp += lpSum([forward * share, bought]) <= fuel.delivery_limit_tbtu * 1e3 * share
