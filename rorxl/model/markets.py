"""Firm, non-firm and capacity trade, the lines that carry it, and the ban on wheeling."""

from dataclasses import dataclass

from pulp import lpSum

from rorxl.model.core import Model, Term, is_open
from rorxl.system.components import Product
from rorxl.tree.shape import Contract
from rorxl.tree.tree import Sides

Pair = tuple[Term, Term]  # bought, sold


@dataclass(frozen=True)
class Trade:
    net_capacity_mw: Term
    net_firm_gwh: list[Term]  # by contract
    purchases: list[Term]  # by slot: GWh, firm and non-firm together
    sales: list[Term]


def add_trade(m: Model) -> Trade:
    tree = m.tree
    capacity_price = Sides(tree.capacity_price.buy[:, None], tree.capacity_price.sell[:, None])
    capacity = _market(m, "capacity", None, 0, capacity_price, 1.0, 1.0)
    firm = [
        _market(m, "firm", c.season, c.index, tree.firm_price, c.probability, c.hours / 1e3)
        for c in tree.contracts
    ]
    non_firm = [
        _market(
            m,
            "non-firm",
            s.node.period.season,
            s.index,
            tree.non_firm_price,
            s.node.probability,
            s.hours / 1e3,
        )
        for s in tree.slots
    ]
    line_mw = m.system.grid_mw + lpSum(m.usable_mw(unit) for unit in m.system.units if unit.kind == "line")
    flows: tuple[list[Term], list[Term]] = [], []
    for slot in tree.slots:
        contract = tree.contracts[slot.node.contract]
        for side, carried in enumerate(flows):
            gwh = firm[contract.index][side] * (slot.hours / contract.hours) + non_firm[slot.index][side]
            carried.append(gwh)
            if is_open(gwh):
                m.require(gwh <= line_mw * (slot.hours / 1e3))
    if not m.system.settings.wheeling_allowed:
        for contract in tree.contracts:
            _forbid_wheeling(m, contract, firm[contract.index], non_firm, flows)
    return Trade(capacity[0] - capacity[1], [bought - sold for bought, sold in firm], *flows)


def _market(
    m: Model,
    product: Product,
    season: str | None,
    index: int,
    price: Sides,
    probability: float,
    per_mw: float,
) -> Pair:
    limit_mw = m.system.market(product, season).limit_mw
    most = None if limit_mw is None else limit_mw * per_mw
    return (
        m.trade((product, "buy"), index, price.buy[:, index], probability, most),
        m.trade((product, "sell"), index, -price.sell[:, index], probability, most),
    )


def _forbid_wheeling(
    m: Model, contract: Contract, firm: Pair, non_firm: list[Pair], flows: tuple[list[Term], list[Term]]
) -> None:
    """Firm power flows in every hour of its season, so it shuts the other direction for all of them."""
    slots = [m.tree.slots[index] for node in contract.nodes for index in m.tree.nodes[node].slots]
    lines = [unit for unit in m.system.units if unit.kind == "line"]
    # A little above the largest lines, so that these rows never bind in their place and take their duals.
    most_mw = m.system.grid_mw + sum(unit.usable_mw_each * (unit.existing + unit.most_new) for unit in lines)
    most_gw = 1.001 * most_mw / 1e3
    for side, against in ((0, flows[1]), (1, flows[0])):
        if is_open(firm[side]) and is_open(against[slots[0].index]):
            taken = m.binary()
            m.require_if_needed(
                taken,
                [
                    firm[side] <= taken * (most_gw * contract.hours),
                    *(against[slot.index] <= (1 - taken) * (most_gw * slot.hours) for slot in slots),
                ],
            )
    price = m.tree.non_firm_price
    for slot in slots:
        # Elsewhere buying and selling at once gains nothing, and any overlap is netted when it is reported.
        if (price.sell[:, slot.index] > price.buy[:, slot.index]).any():
            (bought, sold), buying = non_firm[slot.index], m.binary()
            most_gwh = most_gw * slot.hours
            m.require_if_needed(buying, [bought <= buying * most_gwh, sold <= (1 - buying) * most_gwh])
