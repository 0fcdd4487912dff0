"""From the solver's columns back to the planner's quantities and units."""

import numpy as np

from rorxl.model.limits import SiteRules
from rorxl.solver.search.binaries import Dispatch
from rorxl.solver.search.recourse import Recourse
from rorxl.solver.solution import Operation
from rorxl.system.components import Reservoir
from rorxl.system.problem import Problem
from rorxl.tree.tree import Array, Sides, Tree


def _netted(bought: Array, sold: Array, price: Sides) -> Sides:
    """Buying and selling the same thing at once, for no gain, is a tie that means nothing."""
    overlap = np.where(price.buy >= price.sell, np.minimum(bought, sold), 0.0)
    return Sides(bought - overlap, sold - overlap)


def read_operation(problem: Problem, recourse: Recourse, dispatch: Dispatch) -> Operation:
    system = problem.system
    tree, stage, scale = recourse.tree, recourse.stage, recourse.stage.water_scale
    slots, nodes, contracts = len(tree.slots), len(tree.nodes), len(tree.contracts)

    def series(kind: str, name: str, length: int) -> Array:
        values = np.zeros((len(tree.outlooks), length))
        if (kind, name) in recourse.program.series:
            places, columns = recourse.program.series[kind, name]
            values[:, places] = np.where(dispatch.x[:, columns] > 1e-10, dispatch.x[:, columns], 0.0)
        return values

    opening = {
        lake.name: _stated_volume(lake, float(volume) * lake.capacity)
        for lake, volume in zip(stage.lakes, dispatch.plan[stage.openings], strict=True)
    }
    gwh = {unit.name: series("generation", unit.name, slots) for unit in system.units if unit.kind != "line"}
    spill, tunnel, bypass, release, end_volume = (dict[str, Array]() for _ in range(5))
    for site in system.reservoirs:
        name, start = site.name, opening.get(site.name, 0.0)
        for kind, water in (("spill", spill), ("tunnel", tunnel), ("bypass", bypass)):
            water[name] = series(kind, name, slots) * scale
        through_units = sum(
            gwh[unit.name] * unit.water_use_from(site, start) for unit in system.units_at(site)
        )
        release[name] = spill[name] + tunnel[name] + bypass[name] + through_units
        end_volume[name] = series("usable", name, nodes) * scale + site.minimum
        end_volume[name][:, tree.paths[:, -1]] = start
        if site.bypass_outlet_m3s:
            # Where the spillway would do as well, what no clause asks of the bypass is spill.
            can_spill = end_volume[name][:, tree.slot_node] >= site.spill_level - 1e-9 * site.capacity
            unasked = np.maximum(bypass[name] - _bypass_asked(problem, tree, site), 0.0) * can_spill
            spill[name], bypass[name] = spill[name] + unasked, bypass[name] - unasked
    fuels = system.fuels_in_use
    return Operation(
        builds={unit.name: int(count) for unit, count in zip(stage.units, dispatch.plan, strict=False)},
        opening_volume=opening,
        generation_gwh=gwh,
        unmet_gwh=series("unmet", "", slots),
        capacity_mw=_netted(
            series("capacity", "buy", 1)[:, 0], series("capacity", "sell", 1)[:, 0], tree.capacity_price
        ),
        firm_gwh=_netted(
            series("firm", "buy", contracts), series("firm", "sell", contracts), tree.firm_price
        ),
        non_firm_gwh=_netted(
            series("non-firm", "buy", slots), series("non-firm", "sell", slots), tree.non_firm_price
        ),
        forward_tbtu={fuel: series("forward", fuel, contracts) / 1e3 for fuel in fuels},
        spot_tbtu={
            fuel: _netted(
                series("spot buy", fuel, nodes) / 1e3,
                series("spot sell", fuel, nodes) / 1e3,
                tree.spot_price[fuel],
            )
            for fuel in fuels
        },
        release=release,
        spill=spill,
        tunnel=tunnel,
        bypass=bypass,
        end_volume=end_volume,
    )


def _bypass_asked(problem: Problem, tree: Tree, site: Reservoir) -> Array:
    """By slot."""
    by_node = [
        sum(one.share * one.bypass.volume for one in limits)
        for limits in SiteRules.of(problem, tree, site).strict
    ]
    return np.array([by_node[slot.node.index] * slot.block.share_of_hours for slot in tree.slots])


def _stated_volume(lake: Reservoir, volume: float) -> float:
    """Without the rounding that the change of unit leaves: 3209, not 3208.9999999999995."""
    limits = (lake.lowest_opening, lake.highest_opening, lake.spill_level)
    return float(next((limit for limit in limits if abs(volume - limit) <= 1e-11 * limit), f"{volume:.14g}"))
