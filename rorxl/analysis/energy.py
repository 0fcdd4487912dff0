"""Quantities of power that a plan implies but does not state."""

import numpy as np

from rorxl.solver.solution import Operation
from rorxl.system.components import System, Unit
from rorxl.tree.tree import Array, Sides, Tree


def installed_mw(unit: Unit, operation: Operation) -> float:
    return unit.size_mw * (unit.existing + operation.builds.get(unit.name, 0))


def curtailed_gwh(tree: Tree, operation: Operation, unit: Unit) -> Array:
    """By outlook and slot: what a wind or solar unit could have made, and did not."""
    usable_mw = installed_mw(unit, operation) * unit.availability
    available = usable_mw * tree.capacity_factor[unit.name] * tree.slot_hours / 1e3
    return np.maximum(available - operation.generation_gwh[unit.name], 0.0)


def generation_of(operation: Operation, units: list[Unit]) -> Array:
    """By outlook and slot."""
    return sum((operation.generation_gwh[unit.name] for unit in units), np.zeros_like(operation.unmet_gwh))


def traded_gwh(tree: Tree, operation: Operation) -> dict[str, Sides]:
    """By product, then by outlook and node."""
    firm, non_firm = operation.firm_gwh, operation.non_firm_gwh
    return {
        "firm": Sides(tree.contract_by_node(firm.buy), tree.contract_by_node(firm.sell)),
        "non-firm": Sides(tree.by_node(non_firm.buy), tree.by_node(non_firm.sell)),
    }


def supply_gwh(system: System, tree: Tree, operation: Operation) -> dict[str, Array]:
    """By source, then by outlook and slot. Sales are negative, and the sources sum to demand."""
    kinds = {"Hydro": ("turbine", "spillway")} | {
        kind.capitalize(): (kind,) for kind in ("thermal", "wind", "solar", "distributed")
    }
    supply = {
        source: generation_of(operation, [unit for unit in system.units if unit.kind in of])
        for source, of in kinds.items()
    }
    firm = traded_gwh(tree, operation)["firm"]
    share_of_node = tree.slot_hours / tree.node_hours[tree.slot_node]
    return supply | {
        "Purchases": operation.non_firm_gwh.buy + firm.buy[:, tree.slot_node] * share_of_node,
        "Sales": -operation.non_firm_gwh.sell - firm.sell[:, tree.slot_node] * share_of_node,
        "Unmet demand": operation.unmet_gwh,
    }


def has_co2(system: System) -> bool:
    return any(fuel.co2_kg_per_mmbtu > 0 and fuel.name in system.fuels_in_use for fuel in system.fuels)
