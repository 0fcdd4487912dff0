"""How a plan copes, read from its numbers."""

from dataclasses import dataclass

from rorxl.analysis.energy import supply_gwh
from rorxl.analysis.expected import tidy, yearly
from rorxl.analysis.hydro_value import hydro_loss
from rorxl.solver.solution import Solution
from rorxl.system.components import Unit

# Less than this share of the year's water, or of its demand, is not worth a word.
_WATER_WORTH_NAMING = 1e-4
_ENERGY_WORTH_NAMING = 5e-3


@dataclass(frozen=True)
class Outlet:
    """Water that passes a lake other than through its main turbines, as an expected yearly volume."""

    lake: str
    volume: float


@dataclass(frozen=True)
class Strategy:
    """What a plan does that its base does not. With no base, all that it does."""

    builds: dict[Unit, int]  # new units over the base's; negative for fewer
    fill_and_spill: tuple[Outlet, ...]  # lakes that are raised to open at spill level, and spill
    spill: tuple[Outlet, ...]  # lakes that spill without that: gated, full already, or risen in the year
    tunnel: tuple[Outlet, ...]
    bypass: tuple[Outlet, ...]
    mostly_timing: bool  # less than half of the extra cost is hydro energy that is never made
    supply_gwh: dict[str, float]  # change by source; sales count as positive


def strategy_of(solution: Solution, base: Solution | None = None) -> Strategy | None:
    operation = solution.operation
    if operation is None:
        return None
    before = base.operation if base else None
    system, tree = solution.problem.system, solution.tree
    builds = {
        unit: operation.builds.get(unit.name, 0) - (before.builds.get(unit.name, 0) if before else 0)
        for unit in system.units
    }
    filled: list[Outlet] = []
    others: list[Outlet] = []
    tunnel: list[Outlet] = []
    for lake in system.lakes:
        least = _WATER_WORTH_NAMING * abs(float(tree.node_probability @ tree.natural_flow[lake.name]))
        spilt, tunnelled = _outflows(solution, lake.name)
        spilt_before, tunnelled_before = _outflows(base, lake.name)
        if spilt - spilt_before > least:
            level = lake.spill_level - 1e-6 * lake.capacity
            unfilled = max(lake.volume_now, before.opening_volume.get(lake.name, 0.0) if before else 0.0)
            raised = unfilled < level <= operation.opening_volume[lake.name]
            (filled if raised else others).append(Outlet(lake.name, spilt))
        if tunnelled - tunnelled_before > least:
            tunnel.append(Outlet(lake.name, tunnelled))
    bypassed, loss = _bypassed(solution), hydro_loss(solution, base) if base else None
    extra_cost = tidy((solution.cost or 0.0) - (base.cost or 0.0)) if base else 0.0
    return Strategy(
        {unit: count for unit, count in builds.items() if count},
        tuple(filled),
        tuple(others),
        tuple(tunnel),
        tuple(
            Outlet(site, volume)
            for site, volume in bypassed.items()
            if volume > _bypassed(base).get(site, 0.0) + 1e-6 * volume
        ),
        bool(loss and loss.value is not None and extra_cost > 0 and loss.value < extra_cost / 2),
        _supply_changes(solution, base) if base and before else {},
    )


def _bypassed(solution: Solution | None) -> dict[str, float]:
    if solution is None or solution.operation is None:
        return {}
    return {site: yearly(solution.tree, water) for site, water in solution.operation.bypass.items()}


def _outflows(solution: Solution | None, lake: str) -> tuple[float, float]:
    """Over the spillway, through its units or not; and through the tunnel."""
    if solution is None or solution.operation is None or lake not in solution.operation.spill:
        return 0.0, 0.0
    operation, system = solution.operation, solution.problem.system
    spilt = operation.spill[lake]
    for site in (site for site in system.lakes if site.name == lake):
        for unit in (unit for unit in system.units_at(site) if unit.kind == "spillway"):
            use = unit.water_use_from(site, operation.opening_volume[lake])
            spilt = spilt + use * operation.generation_gwh[unit.name]
    return yearly(solution.tree, spilt), yearly(solution.tree, operation.tunnel[lake])


def expected_supply(solution: Solution) -> dict[str, float]:
    """GWh a year by source, with sales negative. Empty where there is no plan."""
    if solution.operation is None:
        return {}
    supply = supply_gwh(solution.problem.system, solution.tree, solution.operation)
    return {source: yearly(solution.tree, gwh) for source, gwh in supply.items()}


def _supply_changes(solution: Solution, base: Solution) -> dict[str, float]:
    after, before = expected_supply(solution), expected_supply(base)
    least = _ENERGY_WORTH_NAMING * (
        sum(after.values()) if not solution.problem.system.only_sells else -after["Sales"]
    )
    changes = {source: abs(after[source]) - abs(before[source]) for source in after}
    # A little unmet demand matters far more than a little of anything else.
    return {
        source: change
        for source, change in changes.items()
        if abs(change) > least * (1e-3 if source == "Unmet demand" else 1)
    }
