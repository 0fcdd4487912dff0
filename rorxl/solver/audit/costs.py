"""What an operation costs, burns and emits, worked out from its numbers and not from the solver's."""

import numpy as np

from rorxl.solver.solution import Operation
from rorxl.system.components import System
from rorxl.tree.tree import Array, Sides, Tree


def burn_tbtu(system: System, tree: Tree, operation: Operation, fuel: str) -> Array:
    """By outlook and node."""
    burn = np.zeros_like(operation.unmet_gwh)
    for unit in system.units:
        if unit.fuel == fuel:
            burn += operation.generation_gwh[unit.name] * unit.heat_rate_btu_per_kwh / 1e6
    return tree.by_node(burn)


def co2_tonnes(system: System, tree: Tree, operation: Operation) -> Array:
    """By outlook and node, from the fuel burnt. Purchased power is not counted."""
    tonnes = np.zeros_like(tree.peak_mw)
    for fuel in system.fuels_in_use:
        kg_per_mmbtu = np.array([system.fuel(fuel, c.season).co2_kg_per_mmbtu for c in tree.contracts])
        tonnes += burn_tbtu(system, tree, operation, fuel) * kg_per_mmbtu[tree.node_contract] * 1e3
    return tonnes


def _net(price: Sides, quantity: Sides) -> Array:
    return np.nan_to_num(price.buy) * quantity.buy - np.nan_to_num(price.sell) * quantity.sell


def cost_parts(system: System, tree: Tree, operation: Operation) -> dict[str, Array]:
    """Millions by outlook and node, net of sales. Yearly sums are spread over the periods by hours."""
    settings = system.settings
    of_year = np.ones_like(tree.peak_mw) * tree.node_hours / sum(period.hours for period in system.periods)
    plant = sum(
        operation.builds.get(unit.name, 0) * unit.size_mw * unit.build_cost_per_kw / 1e3
        for unit in system.units
    )
    fill = sum(
        lake.fill_cost_million * (operation.opening_volume[lake.name] - lake.volume_now)
        for lake in system.lakes
    )
    fuel = np.zeros_like(of_year)
    for name in system.fuels_in_use:
        fuel += tree.contract_by_node(np.nan_to_num(tree.forward_price[name]) * operation.forward_tbtu[name])
        fuel += _net(tree.spot_price[name], operation.spot_tbtu[name])
    running = np.zeros_like(of_year)
    for unit in system.units:
        if unit.kind != "line":
            cost = tree.by_node(operation.generation_gwh[unit.name]) * unit.running_cost_per_mwh / 1e3
            running += cost * tree.price_factor if unit.kind == "distributed" else cost
    return {
        "New plant": settings.capital_recovery_factor * plant * of_year,
        "Filling the lake": settings.capital_recovery_factor * fill * of_year,
        "Fuel": fuel,
        "Running costs": running,
        "CO2": co2_tonnes(system, tree, operation) * settings.co2_price_per_tonne / 1e6,
        "Firm power": tree.contract_by_node(_net(tree.firm_price, operation.firm_gwh)) / 1e3,
        "Non-firm power": tree.by_node(_net(tree.non_firm_price, operation.non_firm_gwh)) / 1e3,
        "Capacity": _net(tree.capacity_price, operation.capacity_mw)[:, None] * of_year / 1e3,
        "Unmet demand": tree.by_node(operation.unmet_gwh) * settings.unmet_cost_per_mwh / 1e3,
    }
