"""Trees with the uncertainty taken out: one scenario known in advance, and the average year."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from rorxl.tree.shape import Node, Outlook
from rorxl.tree.tree import Array, Losses, Sides, Tree


def one_scenario(tree: Tree, outlook: int, path: int) -> Tree:
    """Prices stay those of the whole tree, so that only the knowledge differs."""
    weights = np.zeros(len(tree.nodes))
    weights[tree.paths[path]] = 1.0
    chosen = np.eye(1, len(tree.outlooks), outlook)[0]
    line = [tree.nodes[index] for index in tree.paths[path]]
    return _collapse(tree, replace(tree.outlooks[outlook], probability=1.0), chosen, line, weights)


def average_year(tree: Tree) -> Tree:
    """It has no weather state, so a rule narrowed to some weather does not apply in it."""
    line = [replace(tree.nodes[index], path=()) for index in tree.paths[0]]
    return _collapse(tree, Outlook("average", 1.0), tree.outlook_probability, line, tree.node_probability)


def _collapse(
    tree: Tree, outlook: Outlook, outlook_weights: Array, line: Sequence[Node], weights: Array
) -> Tree:
    """One node a period, whose numbers are the weighted sum over that period's nodes."""
    seasons = list(dict.fromkeys(node.period.season for node in line))
    nodes: list[Node] = []
    for index, node in enumerate(line):
        first = nodes[-1].slots.stop if nodes else 0
        nodes.append(
            replace(
                node,
                index=index,
                parent=index - 1 if index else None,
                contract=seasons.index(node.period.season),
                probability=1.0,
                slots=range(first, first + len(node.slots)),
            )
        )
    contracts = []
    for index, original in enumerate(dict.fromkeys(node.contract for node in line)):
        inside = tuple(node.index for node in nodes if node.contract == index)
        known = nodes[inside[0] - 1].path if inside[0] else ()
        contracts.append(
            replace(tree.contracts[original], index=index, probability=1.0, path=known, nodes=inside)
        )

    target = {node.period.name: node for node in nodes}
    to_node = [target[node.period.name].index for node in tree.nodes]
    to_slot = [slot for node in tree.nodes for slot in target[node.period.name].slots]
    to_contract = [seasons.index(contract.season) for contract in tree.contracts]
    contract_weights = np.bincount(tree.node_contract, weights * tree.node_share_of_season)

    def mean(values: Array, groups: list[int], by: Array) -> Array:
        if values.ndim == 1:
            return np.asarray(np.bincount(groups, values * by), dtype=float)
        return mean(outlook_weights @ values, groups, by)[None]

    def by_node(values: Array) -> Array:
        return mean(values, to_node, weights)

    def by_slot(values: Array) -> Array:
        return mean(values, to_slot, weights[tree.slot_node])

    def by_contract(values: Array) -> Array:
        return mean(values, to_contract, np.asarray(contract_weights, dtype=float))

    def lost(losses: Losses) -> Losses:
        return Losses(**{name: by_node(values) for name, values in asdict(losses).items()})

    capacity = tree.capacity_price
    return Tree(
        outlooks=(outlook,),
        nodes=tuple(nodes),
        contracts=tuple(contracts),
        demand_gwh=by_slot(tree.demand_gwh),
        peak_mw=by_node(tree.peak_mw),
        price_factor=by_node(tree.price_factor),
        capacity_price=Sides(*(np.array([outlook_weights @ side]) for side in (capacity.buy, capacity.sell))),
        firm_price=Sides(by_contract(tree.firm_price.buy), by_contract(tree.firm_price.sell)),
        non_firm_price=Sides(by_slot(tree.non_firm_price.buy), by_slot(tree.non_firm_price.sell)),
        forward_price={fuel: by_contract(price) for fuel, price in tree.forward_price.items()},
        spot_price={fuel: Sides(by_node(p.buy), by_node(p.sell)) for fuel, p in tree.spot_price.items()},
        capacity_factor={unit: by_slot(factor) for unit, factor in tree.capacity_factor.items()},
        inflow={site: by_node(volume) for site, volume in tree.inflow.items()},
        natural_flow={site: by_node(volume) for site, volume in tree.natural_flow.items()},
        negative_inflow=tree.negative_inflow,
        losses={site: lost(losses) for site, losses in tree.losses.items()},
    )
