"""Forward and spot fuel, its delivery limit, and the price of its CO2."""

from pulp import lpSum

from rorxl.model.balances import fuel_balance
from rorxl.model.core import Model, is_open
from rorxl.model.power import Generation


def add_fuel(m: Model, generation: Generation, name: str) -> None:
    tree = m.tree
    burners = [(generation[u.name], u.heat_rate_btu_per_kwh / 1e3) for u in m.system.units if u.fuel == name]
    spot = tree.spot_price[name]
    for contract in tree.contracts:
        fuel = m.system.fuel(name, contract.season)
        price = tree.forward_price[name][:, contract.index]
        contracted = m.trade(("forward", name), contract.index, price, contract.probability)
        co2_price = fuel.co2_kg_per_mmbtu * m.system.settings.co2_price_per_tonne / 1e3
        for index in contract.nodes:
            node = tree.nodes[index]
            share = node.period.hours / contract.hours
            forward = contracted * share
            bought = m.trade(("spot buy", name), index, spot.buy[:, index], node.probability)
            sold = m.trade(("spot sell", name), index, -spot.sell[:, index], node.probability)
            burn = lpSum(gwh[slot] * heat_rate for gwh, heat_rate in burners for slot in node.slots)
            m.require(fuel_balance(burn, forward, bought, sold))
            # Elsewhere spot fuel is never worth buying to sell, and a burn of at least 0 says the same.
            if (spot.sell[:, index] > spot.buy[:, index]).any():
                m.require(sold <= forward)
            if fuel.delivery_limit_tbtu is not None and is_open(forward + bought):
                m.require(forward + bought <= fuel.delivery_limit_tbtu * 1e3 * share)
            if co2_price:
                for gwh, heat_rate in burn.items():
                    m.pay(gwh, co2_price * heat_rate * node.probability)
