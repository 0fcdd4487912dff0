"""The shape of the scenario tree: outlooks, and the weather nodes that every outlook shares."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass

from rorxl.system.components import Block, OutlookState, Period, System, WeatherState


@dataclass(frozen=True)
class Outlook:
    """One state of each uncertainty."""

    name: str
    probability: float
    states: frozenset[tuple[str, str]] = frozenset()
    demand_factor: float = 1.0
    price_factor: float = 1.0


@dataclass(frozen=True)
class Node:
    """One period on one weather path. Its probability is within an outlook."""

    index: int
    period: Period
    parent: int | None
    contract: int
    probability: float
    slots: range
    path: tuple[str, ...] = ()  # the states drawn so far
    demand_factor: float = 1.0
    price_factor: float = 1.0

    @property
    def weather(self) -> str | None:
        return self.path[-1] if self.path else None

    @property
    def after(self) -> str | None:
        """The state before the latest draw."""
        return self.path[-2] if len(self.path) > 1 else None


@dataclass(frozen=True)
class Slot:
    """One load block of one node."""

    index: int
    node: Node
    block: Block

    @property
    def hours(self) -> float:
        return self.node.period.hours * self.block.share_of_hours


@dataclass(frozen=True)
class Contract:
    """The moment a season's forward fuel and firm power are settled, before its weather is known."""

    index: int
    season: str
    hours: float
    probability: float
    path: tuple[str, ...]
    nodes: tuple[int, ...]

    @property
    def after(self) -> str | None:
        return self.path[-1] if self.path else None


@dataclass(frozen=True)
class TreeSize:
    scenarios: int
    node_periods: int
    node_blocks: int


def _uncertainties(system: System) -> list[list[OutlookState]]:
    grouped: dict[str, list[OutlookState]] = {}
    for state in system.outlook_states:
        if state.probability > 0:
            grouped.setdefault(state.uncertainty, []).append(state)
    return list(grouped.values())


def outlooks_of(system: System) -> tuple[Outlook, ...]:
    return tuple(
        Outlook(
            name=" / ".join(state.name for state in states) or "certain",
            probability=math.prod(state.probability for state in states),
            states=frozenset((state.uncertainty, state.name) for state in states),
            demand_factor=math.prod(state.demand_factor for state in states),
            price_factor=math.prod(state.price_factor for state in states),
        )
        for states in itertools.product(*_uncertainties(system))
    )


def draws(system: System, period: Period, held: str | None) -> list[WeatherState]:
    """The states that can be drawn in a period after `held`. Empty if the period has no draw."""
    rows = [row for row in system.weather if row.period == period.name]
    chosen = [row for row in rows if row.after == held] or [row for row in rows if row.after is None]
    return [row for row in chosen if row.probability > 0]


def tree_size(system: System) -> TreeSize:
    """Counted without building the tree, which may be far too large to build."""
    paths: Counter[str | None] = Counter({None: math.prod(map(len, _uncertainties(system)))})
    node_periods = node_blocks = 0
    for period in system.periods:
        onward: Counter[str | None] = Counter()
        for held, count in paths.items():
            drawn: list[str | None] = [row.name for row in draws(system, period, held)]
            for state in drawn or [held]:
                onward[state] += count
        paths = onward
        node_periods += paths.total()
        node_blocks += paths.total() * len(period.blocks)
    return TreeSize(paths.total(), node_periods, node_blocks)


def grow(system: System) -> tuple[tuple[Node, ...], tuple[Contract, ...]]:
    """The nodes, period by period, so that a parent comes before its children; and the contracts."""
    nodes: list[Node] = []
    contracts: list[Contract] = []
    ends: list[Node | None] = [None]
    for season in system.seasons:
        periods = [period for period in system.periods if period.season == season]
        known, first_contract, first_node = ends, len(contracts), len(nodes)
        frontier = [(end, first_contract + offset) for offset, end in enumerate(ends)]
        for period in periods:
            start = len(nodes)
            held = {parent.weather if parent else None for parent, _ in frontier}
            options = {state: draws(system, period, state) for state in held}
            for parent, contract in frontier:
                states: list[WeatherState | None] = [*options[parent.weather if parent else None]]
                for state in states or [None]:
                    nodes.append(_child(nodes, period, parent, contract, state))
            frontier = [(node, node.contract) for node in nodes[start:]]
        members: list[list[int]] = [[] for _ in known]
        for node in nodes[first_node:]:
            members[node.contract - first_contract].append(node.index)
        hours = sum(period.hours for period in periods)
        for end, inside in zip(known, members, strict=True):
            probability, path = (end.probability, end.path) if end else (1.0, ())
            contracts.append(Contract(len(contracts), season, hours, probability, path, tuple(inside)))
        ends = [node for node, _ in frontier]
    return tuple(nodes), tuple(contracts)


def _child(
    nodes: list[Node], period: Period, parent: Node | None, contract: int, state: WeatherState | None
) -> Node:
    first_slot = nodes[-1].slots.stop if nodes else 0
    held = state or parent
    return Node(
        index=len(nodes),
        period=period,
        parent=parent.index if parent else None,
        contract=contract,
        probability=(parent.probability if parent else 1.0) * (state.probability if state else 1.0),
        slots=range(first_slot, first_slot + len(period.blocks)),
        path=(parent.path if parent else ()) + ((state.name,) if state else ()),
        demand_factor=held.demand_factor if held else 1.0,
        price_factor=held.price_factor if held else 1.0,
    )
