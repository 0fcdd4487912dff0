"""The whole model of a year's operation, put together from its topics."""

from rorxl.model.core import Model
from rorxl.model.flow_rules import add_flow_rules
from rorxl.model.fuel import add_fuel
from rorxl.model.implied_bounds import implied_bounds
from rorxl.model.limits import SiteRules
from rorxl.model.markets import add_trade
from rorxl.model.pond import add_pond_limit
from rorxl.model.power import add_energy_balance, add_generation, add_reserve
from rorxl.model.water import add_cascade
from rorxl.system.problem import Problem
from rorxl.tree.populate import build_tree


def formulate(problem: Problem, diagnosing: bool = False) -> Model:
    m = Model(problem, build_tree(problem))
    generation = add_generation(m)
    trade = add_trade(m)
    add_energy_balance(m, generation, trade)
    add_reserve(m, generation, trade)
    for fuel in m.system.fuels_in_use:
        add_fuel(m, generation, fuel)
    rules = {site.name: SiteRules.of(problem, m.tree, site) for site in m.system.reservoirs}
    cascade = add_cascade(m, generation, implied_bounds(problem, m.tree, rules, diagnosing))
    for site in m.system.reservoirs:
        add_flow_rules(m, site, rules[site.name], cascade[site.name], generation)
        if site.stores:
            add_pond_limit(m, site, rules[site.name], cascade[site.name], generation)
    return m
