"""Output, the energy balance and the reserve."""

from collections.abc import Sequence

from pulp import LpConstraint, LpVariable, lpSum

from rorxl.model.balances import energy_balance
from rorxl.model.core import Breach, Model, Term
from rorxl.model.markets import Trade
from rorxl.system.components import Unit
from rorxl.tree.shape import Contract, Node, Slot

Generation = dict[str, list[LpVariable]]


def add_generation(m: Model) -> Generation:
    generation: Generation = {}
    for unit in m.system.units:
        if unit.kind == "line":
            continue
        usable_mw = m.usable_mw(unit)
        generation[unit.name] = [m.decide(("generation", unit.name), slot.index) for slot in m.tree.slots]
        for slot, gwh in zip(m.tree.slots, generation[unit.name], strict=True):
            m.require(output(m, unit, slot, gwh, usable_mw))
            factor = m.tree.price_factor[:, slot.node.index] if unit.kind == "distributed" else 1.0
            m.pay(gwh, unit.running_cost_per_mwh * slot.node.probability * factor)
    return generation


def output(m: Model, unit: Unit, slot: Slot, gwh: LpVariable, usable_mw: Term) -> LpConstraint:
    """Wind and solar may be curtailed, so their capacity factor too is only a ceiling."""
    factor = (
        float(m.tree.capacity_factor[unit.name][slot.index]) if unit.name in m.tree.capacity_factor else 1
    )
    return gwh <= usable_mw * (factor * slot.hours / 1e3)


def split_by_days(
    m: Model, units: Sequence[Unit], slot: Slot, generation: Generation, shares: Sequence[float]
) -> list[dict[str, LpVariable]]:
    """Each part of a period makes some of a slot's energy, and no more than its hours allow."""
    made = [{unit.name: m.decide() for unit in units} for _ in shares]
    for unit in units:
        m.require(lpSum(gwh[unit.name] for gwh in made) == generation[unit.name][slot.index])
        for gwh, share in zip(made, shares, strict=True):
            m.require(gwh[unit.name] <= m.usable_mw(unit) * (slot.hours * share / 1e3))
    return made


def add_energy_balance(m: Model, generation: Generation, trade: Trade) -> None:
    for slot in m.tree.slots:
        demand = m.given(m.tree.demand_gwh[:, slot.index])
        unmet = m.decide(("unmet", ""), slot.index)
        m.pay(unmet, m.system.settings.unmet_cost_per_mwh * slot.node.probability)
        generated = lpSum(gwh[slot.index] for gwh in generation.values())
        bought, sold = trade.purchases[slot.index], trade.sales[slot.index]
        balance = m.require(energy_balance(generated, bought, sold, unmet, demand))
        m.report_dual(("energy", ""), slot.index, balance)
        m.report_dual(("energy", ""), slot.index, m.require(unmet <= demand))


def add_reserve(m: Model, generation: Generation, trade: Trade) -> None:
    settings = m.system.settings
    by_water = [unit for unit in m.system.units if unit.is_hydro and settings.hydro_credit_by_water]
    plant_mw = lpSum(
        unit.credit * m.usable_mw(unit)
        for unit in m.system.units
        if unit.kind != "line" and unit not in by_water
    )

    def reserve(contract: Contract, nodes: tuple[int, ...], hydro_mw: Term) -> None:
        peak_mw = m.given(m.tree.peak_mw[:, nodes].max(axis=1))
        traded_mw = trade.net_capacity_mw + trade.net_firm_gwh[contract.index] * (1e3 / contract.hours)
        short_mw = m.breach(Breach("reserve", nodes[0]))
        row = m.require(plant_mw + hydro_mw + traded_mw + short_mw >= peak_mw * (1 + settings.reserve_margin))
        m.report_dual(("reserve", ""), contract.index, row)

    def delivered_mw(node: Node) -> Term:
        """What hydro really gives in the block of highest load, which its water must supply."""
        top = max(
            (m.tree.slots[index] for index in node.slots),
            key=lambda slot: slot.block.share_of_demand / slot.block.share_of_hours,
        )
        return lpSum(generation[unit.name][top.index] * (unit.credit * 1e3 / top.hours) for unit in by_water)

    for contract in m.tree.contracts:
        if by_water:
            for index in contract.nodes:
                reserve(contract, (index,), delivered_mw(m.tree.nodes[index]))
        else:
            reserve(contract, contract.nodes, 0.0)
