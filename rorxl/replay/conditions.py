"""The numbers that the equations and the check both start from. The last axis of each array is the step.

Where there are two axes the first is the load block. A step with fewer blocks has the rest with no hours.
"""

from dataclasses import dataclass

import numpy as np

from rorxl.replay.plan import Plan
from rorxl.replay.steps import Steps, changes
from rorxl.system.calendar import ALL_YEAR, DAYS_A_YEAR, When
from rorxl.system.components import Reservoir, System
from rorxl.system.licence import Clause
from rorxl.system.measures import HOURS_A_YEAR, evaporated, volume_per_hour
from rorxl.tree.tree import Array, Indices, Mask, Sides


@dataclass(frozen=True, eq=False)
class FuelSupply:
    """In billion Btu, and per MMBtu. A price of NaN closes that trade."""

    forward: Array
    spot_price: Sides
    most_bought: Array
    co2_price: Array


@dataclass(frozen=True, eq=False)
class Load:
    """What the rest of the power system asks and offers, with the plan's contracts in force."""

    demand_gwh: Array
    firm_gwh: Sides
    price: Sides  # of non-firm power; NaN closes that trade
    most_gwh: Sides
    fuels: dict[str, FuelSupply]
    top_block: Indices
    reserve_gwh: Array  # what hydro must give in that block, where it counts only as far as it has water


@dataclass(frozen=True, eq=False)
class Power:
    share: Array  # of the step's hours
    most_gwh: dict[str, Array]  # by unit
    cost_per_mwh: dict[str, Array]  # by unit: less the price, where it sells by the hour
    settled: Array  # millions: the yearly charge and the contracts
    load: Load | None = None


def by_day(when: When) -> Mask:
    """By day of the year."""
    middays = np.arange(DAYS_A_YEAR) + 0.5
    return np.asarray(np.any([(middays - start) % DAYS_A_YEAR < end - start for start, end in when.spans], 0))


def clause_changes(plan: Plan, days: Indices) -> Mask:
    """For days of the year in order: whether some clause begins or ends as each one does."""
    clauses = *plan.problem.clauses, *plan.problem.rule.as_clauses(plan.system)
    return np.asarray(
        np.any([changes(by_day(when)[days]) for when in {ALL_YEAR, *(c.when for c in clauses)}], 0)
    )


def covered(plan: Plan, steps: Steps, clause: Clause) -> Mask:
    """By step: whether its weather, hour and day of the week are the clause's. The date is another matter."""
    holds = np.ones(len(steps), dtype=bool)
    if clause.weather:
        assert steps.node is not None
        holds &= np.array([clause.in_weather(node.weather) for node in plan.tree.nodes])[steps.node]
    if not clause.around_the_clock:
        assert steps.weekday is not None
        holds &= np.isin(steps.hour_of_day, list(clause.hours)) & np.isin(steps.weekday, list(clause.days))
    return holds


def losses_by_step(system: System, site: Reservoir, steps: Steps) -> tuple[Array, Array]:
    """The water that evaporates from a km2, and that which is withdrawn."""
    mm, m3s, unit = np.zeros(DAYS_A_YEAR), np.zeros(DAYS_A_YEAR), system.settings.water_unit
    for row in (row for row in system.losses if row.reservoir == site.name):
        mm += row.evaporation_mm_per_day * by_day(row.when)
        m3s += row.withdrawal_m3s * by_day(row.when)
    _, day = steps.days
    return (
        steps.mean_of_days(mm[day]) * steps.hours / 24 * evaporated(1.0, 1.0, unit),
        steps.mean_of_days(m3s[day]) * steps.hours * volume_per_hour(1.0, unit),
    )


def power_by_step(plan: Plan, steps: Steps) -> Power:
    if plan.measure == "cost":
        return _System(plan, steps).power()
    return selling(plan, steps, np.ones((1, len(steps))), None if steps.price is None else steps.price[None])


def selling(plan: Plan, steps: Steps, share: Array, price: Array | None) -> Power:
    """With no price, each MWh counts for the same."""
    return Power(
        share,
        {unit.name: plan.usable_mw(unit) * share * steps.hours / 1e3 for unit in plan.units},
        {
            unit.name: np.full(share.shape, -1.0) if price is None else unit.running_cost_per_mwh - price
            for unit in plan.units
        },
        plan.yearly_charge * steps.hours / HOURS_A_YEAR * (price is not None),
    )


class _System:
    """A step takes the rates and prices of its node, over its own hours."""

    def __init__(self, plan: Plan, steps: Steps) -> None:
        assert steps.node is not None and plan.operation is not None
        self.plan, self.system, self.tree, self.operation = plan, plan.system, plan.tree, plan.operation
        self.node, self.hours, self.outlook = steps.node, steps.hours, plan.outlook
        first, count = np.array([(node.slots.start, len(node.slots)) for node in self.tree.nodes]).T
        block = np.arange(count.max())[:, None]
        self.slot = first[self.node] + np.minimum(block, count[self.node] - 1)
        self.exists = block < count[self.node]
        self.share = self.exists * self.tree.slot_hours[self.slot] / self.tree.node_hours[self.node]
        self.gwh_per_mw = self.share * self.hours / 1e3
        self.contract = self.tree.node_contract[self.node]
        self.season_hours = np.array([contract.hours for contract in self.tree.contracts])[self.contract]

    def power(self) -> Power:
        plan, tree = self.plan, self.tree
        plant = [unit for unit in plan.units if unit.kind != "line"]
        most = {unit.name: plan.usable_mw(unit) * self.gwh_per_mw for unit in plant}
        most |= {name: most[name] * factor[self.slot] for name, factor in tree.capacity_factor.items()}
        factor, ones = tree.price_factor[self.outlook, self.node], np.ones_like(self.share)
        running = {
            unit.name: ones * unit.running_cost_per_mwh * (factor if unit.kind == "distributed" else 1.0)
            for unit in plant
        }
        return Power(self.share, most, running, self._settled(), self._load())

    def _contracted(self, by_contract: Array) -> Array:
        return np.asarray(by_contract[self.outlook, self.contract] * self.hours / self.season_hours)

    def _settled(self) -> Array:
        tree, operation = self.tree, self.operation

        def net(price: Sides, quantity: Sides) -> Array:
            return np.nan_to_num(price.buy) * quantity.buy - np.nan_to_num(price.sell) * quantity.sell

        yearly = self.plan.yearly_charge + net(tree.capacity_price, operation.capacity_mw)[self.outlook] / 1e3
        by_contract = net(tree.firm_price, operation.firm_gwh) / 1e3
        for fuel, price in tree.forward_price.items():
            by_contract = by_contract + np.nan_to_num(price) * operation.forward_tbtu[fuel]
        return np.asarray(yearly * self.hours / HOURS_A_YEAR + self._contracted(by_contract))

    def _load(self) -> Load:
        system, tree, contracted = self.system, self.tree, self.operation.firm_gwh
        firm = [
            np.maximum(self._contracted(side), 0.0) * self.share for side in (contracted.buy, contracted.sell)
        ]
        line_mw = system.grid_mw + sum(
            self.plan.usable_mw(unit) for unit in system.units if unit.kind == "line"
        )
        limits = [system.market("non-firm", contract.season).limit_mw for contract in tree.contracts]
        limit_mw = np.array([np.inf if mw is None else mw for mw in limits])[self.contract]
        prices = [
            side[self.outlook, self.slot] for side in (tree.non_firm_price.buy, tree.non_firm_price.sell)
        ]
        most = []
        for own, against, price in zip(firm, firm[::-1], prices, strict=True):
            room = np.minimum(
                line_mw * self.gwh_per_mw - own, np.minimum(limit_mw, line_mw) * self.gwh_per_mw
            )
            wheels = (against > 1e-6 * line_mw * self.gwh_per_mw) & (not system.settings.wheeling_allowed)
            most.append(np.where(np.isnan(price) | wheels, 0.0, np.maximum(room, 0.0)))
        demand_mw = 1e3 * tree.demand_gwh[self.outlook] / tree.slot_hours
        load = np.array([slot.block.share_of_demand / slot.block.share_of_hours for slot in tree.slots])
        top = (load[self.slot] * self.exists).argmax(axis=0)
        return Load(
            demand_gwh=demand_mw[self.slot] * self.gwh_per_mw,
            firm_gwh=Sides(*firm),
            price=Sides(*prices),
            most_gwh=Sides(*most),
            fuels={fuel: self._fuel(fuel) for fuel in system.fuels_in_use},
            top_block=top,
            reserve_gwh=self._hydro_reserve_mw() * self.gwh_per_mw[top, np.arange(len(top))],
        )

    def _hydro_reserve_mw(self) -> Array:
        settings, operation, at = self.system.settings, self.operation, self.outlook
        if not settings.hydro_credit_by_water:
            return np.zeros(len(self.node))
        others = (unit for unit in self.system.units if unit.kind != "line" and not unit.is_hydro)
        held = sum(unit.credit * self.plan.usable_mw(unit) for unit in others)
        held += operation.capacity_mw.buy[at] - operation.capacity_mw.sell[at]
        firm = (operation.firm_gwh.buy - operation.firm_gwh.sell)[at, self.contract] * 1e3 / self.season_hours
        needed = self.tree.peak_mw[at, self.node] * (1 + settings.reserve_margin)
        return np.asarray(np.maximum(needed * (1 - 1e-7) - held - firm, 0.0))

    def _fuel(self, name: str) -> FuelSupply:
        rows = [self.system.fuel(name, contract.season) for contract in self.tree.contracts]
        forward = np.maximum(1e3 * self._contracted(self.operation.forward_tbtu[name]), 0.0)
        limit = np.array(
            [np.inf if row.delivery_limit_tbtu is None else row.delivery_limit_tbtu for row in rows]
        )
        delivered = 1e3 * limit[self.contract] * np.maximum(self.hours, 1e-30) / self.season_hours
        spot = self.tree.spot_price[name]
        co2 = (
            np.array([row.co2_kg_per_mmbtu for row in rows]) * self.system.settings.co2_price_per_tonne / 1e3
        )
        return FuelSupply(
            forward,
            Sides(spot.buy[self.outlook, self.node], spot.sell[self.outlook, self.node]),
            np.maximum(delivered - forward, 0.0),
            co2[self.contract],
        )
