"""A cascade with fixed head in PyPSA, solved by HiGHS. It takes only what the cascades in `data` hold.

A snapshot is one load block of one node. PyPSA's storage runs along a line of time, so the lakes' balances
over the tree are added to its linopy model.
"""

import logging
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from rorxl.system.components import Reservoir
from rorxl.system.problem import Problem
from rorxl.tree.populate import build_tree


def least_cost(problem: Problem) -> float:
    """In thousands. Water flows in the study's unit per 1,000 hours."""
    logging.disable(logging.WARNING)
    system, tree, n = problem.system, build_tree(problem), pypsa.Network()
    n.set_snapshots(range(len(tree.slots)))
    n.snapshot_weightings["objective"] = tree.slot_hours * tree.node_probability[tree.slot_node]
    demand_mw = 1e3 * tree.demand_gwh[0] / tree.slot_hours
    n.add("Bus", ["grid", "sea", *(site.name for site in system.reservoirs)])
    n.add("Load", "demand", bus="grid", p_set=demand_mw)
    unmet = {"p_nom": 1, "p_max_pu": demand_mw, "marginal_cost": system.settings.unmet_cost_per_mwh}
    n.add("Generator", "unmet", bus="grid", **unmet)
    n.add("Generator", "sea", bus="sea", p_nom=1e6, p_min_pu=-1, p_max_pu=0)
    for unit in system.units:
        mw, prices = unit.usable_mw_each * unit.existing, tree.non_firm_price
        if unit.kind == "line":
            n.add("Generator", "buy", bus="grid", p_nom=mw, marginal_cost=prices.buy[0])
            n.add(
                "Generator",
                "sell",
                bus="grid",
                p_nom=mw,
                p_min_pu=-1,
                p_max_pu=0,
                marginal_cost=prices.sell[0],
            )
        elif unit.most_new:
            yearly = system.settings.capital_recovery_factor * unit.build_cost_per_kw * 1e3
            sizes = {
                "p_nom_mod": unit.size_mw,
                "p_nom_max": unit.size_mw * unit.most_new,
                "capital_cost": yearly,
            }
            n.add(
                "Generator",
                unit.name,
                bus="grid",
                p_nom_extendable=True,
                marginal_cost=unit.running_cost_per_mwh,
                **sizes,
            )
        elif not unit.is_hydro:
            n.add("Generator", unit.name, bus="grid", p_nom=mw, marginal_cost=unit.running_cost_per_mwh)
    for site in system.reservoirs:
        (unit,), name, below = system.units_at(site), site.name, site.flows_into or "sea"
        use = unit.water_use_from(site, site.volume_now)
        ends = {"bus0": name, "bus1": below, "bus2": "grid", "efficiency2": 1 / use}
        n.add("Link", f"{name} turbine", p_nom=unit.usable_mw_each * unit.existing * use, **ends)
        n.add("Link", f"{name} spill", bus0=name, bus1=below, p_nom=1e6)
        n.add("Load", name, bus=name, p_set=-(1e3 * tree.inflow[name] / tree.node_hours)[tree.slot_node])
        held = problem.rule.kind == "run of river" and problem.rule.applies(name, "", None)
        n.add("Generator", name, bus=name, p_nom=0 if held else 1e6, p_min_pu=-1)
    model = n.optimize.create_model(include_objective_constant=False)
    for site in system.reservoirs:
        _add_lake(model, problem, site)
    firm_mw = sum(unit.credit * unit.usable_mw_each * unit.existing for unit in system.units)
    model.add_constraints(model["Generator-p_nom"].sum() >= tree.peak_mw.max() - firm_mw)
    options = {"mip_rel_gap": system.settings.gap, "threads": 1, "log_to_console": False}
    n.optimize.solve_model(solver_name="highs", io_api="direct", **options)
    return float(n.objective) / 1e3


def _add_lake(model: Any, problem: Problem, site: Reservoir) -> None:
    tree, name = build_tree(problem), site.name
    nodes = pd.RangeIndex(len(tree.nodes), name="node")

    def by_slot(values: Any) -> Any:
        return xr.DataArray(values, coords={"snapshot": np.arange(len(tree.slots))})

    # The last entry is the opening volume, which is the parent -1 of the first nodes.
    volume = model.add_variables(
        site.minimum, site.capacity, [pd.RangeIndex(len(nodes) + 1, name="at")], f"{name} volume"
    )
    last = np.isin(nodes, tree.paths[:, -1])
    start, end = (
        volume.isel(at=xr.DataArray(at, [nodes])) for at in (tree.node_parent, np.where(last, -1, nodes))
    )
    drawn = model["Generator-p"].sel(name=name, drop=True) * by_slot(tree.slot_hours / 1e3)
    model.add_constraints(
        drawn.groupby(by_slot(tree.slot_node).rename("node")).sum()
        + (1 * end).drop_vars("at")
        - (1 * start).drop_vars("at")
        == 0
    )
    if problem.rule.kind == "band":
        release = model["Link-p"].sel(name=[f"{name} turbine", f"{name} spill"]).sum("name")
        natural = by_slot((1e3 * tree.natural_flow[name] / tree.node_hours)[tree.slot_node])
        model.add_constraints(release >= (1 - problem.rule.band) * natural)
        model.add_constraints(release <= (1 + problem.rule.band) * natural)
