"""Output, and where the replay has a power system, its balance, trade, fuel and reserve."""

import numpy as np
from pulp import lpSum

from rorxl.model.balances import energy_balance, fuel_balance
from rorxl.model.core import Term
from rorxl.replay.conditions import Load, Power
from rorxl.replay.model.core import StepModel

Generation = dict[str, list[Term]]  # by unit and block
# The plan's contracts are only as exact as its solver, so this share of one may go unused.
_ROUNDING = 1e-6


def add_power(m: StepModel, power: Power, hydro: Generation) -> None:
    generation: Generation = {}
    for unit, ceilings in power.most_gwh.items():
        generation[unit] = hydro.get(unit) or [m.decide(most=most, unit=m.gwh) for most in ceilings]
        for block, (gwh, price) in enumerate(zip(generation[unit], power.cost_per_mwh[unit], strict=True)):
            m.reported["gwh", unit, block] = gwh
            m.pay(gwh, price)
    if power.load:
        for block in range(len(power.share)):
            _balance(m, power.load, block, lpSum(gwh[block] for gwh in generation.values()))
        for fuel in power.load.fuels:
            _fuel(m, power.load, fuel, generation)
        if m.system.settings.hydro_credit_by_water:
            _reserve(m, power.load, generation)


def _balance(m: StepModel, load: Load, block: int, generated: Term) -> None:
    """A firm sale that cannot be delivered counts as unmet demand."""
    demand, firm_bought, firm_sold = (
        load.demand_gwh[block],
        load.firm_gwh.buy[block],
        load.firm_gwh.sell[block],
    )
    most = load.most_gwh.buy[block], load.most_gwh.sell[block]
    bought, sold = (
        m.decide(("bought", "", block), most[0], unit=m.gwh),
        m.decide(("sold", "", block), most[1], unit=m.gwh),
    )
    unmet = m.decide(("unmet", "", block), demand + firm_sold, unit=m.gwh)
    taken = m.decide(most=firm_bought, least=firm_bought * (1 - _ROUNDING), unit=m.gwh)
    m.require(
        energy_balance(generated, taken + bought, m.given(firm_sold) + sold, unmet, m.given(demand)),
        unit=m.gwh,
    )
    m.pay(unmet, m.system.settings.unmet_cost_per_mwh)
    m.pay(bought, np.nan_to_num(load.price.buy[block]))
    m.pay(sold, -np.nan_to_num(load.price.sell[block]))
    prices = m.plan.tree.non_firm_price
    # Elsewhere buying and selling at once gains nothing.
    if not m.system.settings.wheeling_allowed and (prices.sell > prices.buy).any():
        pays = load.price.sell[block] > load.price.buy[block]
        m.either(("wheeling", block), sold <= 0, bought <= 0, np.maximum(*most), pays)


def _fuel(m: StepModel, load: Load, name: str, generation: Generation) -> None:
    supply, price = load.fuels[name], load.fuels[name].spot_price
    burners = (unit for unit in m.system.units if unit.fuel == name)
    burn = lpSum(lpSum(generation[unit.name]) * (unit.heat_rate_btu_per_kwh / 1e3) for unit in burners)
    unit = 10 * m.gwh
    bought = m.decide(
        ("fuel bought", name), np.where(np.isnan(price.buy), 0.0, supply.most_bought), unit=unit
    )
    sold = m.decide(("fuel sold", name), np.where(np.isnan(price.sell), 0.0, supply.forward), unit=unit)
    taken = m.decide(most=supply.forward, least=supply.forward * (1 - _ROUNDING), unit=unit)
    m.require(fuel_balance(burn, taken, bought, sold), unit=unit)
    m.pay(bought, np.nan_to_num(price.buy))
    m.pay(sold, -np.nan_to_num(price.sell))
    m.pay(burn, supply.co2_price)


def _reserve(m: StepModel, load: Load, generation: Generation) -> None:
    delivered = lpSum(
        m.each((load.top_block == block) * unit.credit) * gwh
        for unit in m.system.units
        if unit.is_hydro
        for block, gwh in enumerate(generation[unit.name])
    )
    asked = load.reserve_gwh > 0
    m.require(delivered + m.miss(asked, unit=m.gwh) >= m.given(load.reserve_gwh), asked, unit=m.gwh)
