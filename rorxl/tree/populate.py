"""Fills the tree of a valid study with its demands, prices and inflows."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from rorxl.system.calendar import ALL_YEAR
from rorxl.system.components import ExceptionItem, ExceptionRow, Product, Reservoir, System
from rorxl.system.problem import Problem
from rorxl.tree.deterministic import average_year, one_scenario
from rorxl.tree.losses import with_losses
from rorxl.tree.shape import Contract, Node, grow, outlooks_of
from rorxl.tree.tree import Array, Sides, Tree


class ExceptionClash(Exception):
    """Two `Exceptions` rows, by position, are equally specific about one scenario."""

    def __init__(self, first: int, second: int) -> None:
        super().__init__(first, second)
        self.first, self.second = first, second


def build_tree(problem: Problem) -> Tree:
    system = problem.system
    clauses = (*problem.rule.as_clauses(system), *problem.clauses) if system.losses else ()
    held = [clause for clause in clauses if clause.run_of_river and clause.around_the_clock]
    ruled = frozenset(clause.site for clause in held)
    always = frozenset(clause.site for clause in held if clause.when == ALL_YEAR and not clause.weather)
    tree = _whole_tree(system, problem.markets, ruled, always)
    if problem.view == "average":
        return with_losses(system, average_year(tree), ruled, always)
    return tree if isinstance(problem.view, str) else one_scenario(tree, *problem.view)


@lru_cache(maxsize=32)
def _whole_tree(
    system: System, markets: frozenset[Product], ruled: frozenset[str], always_ruled: frozenset[str]
) -> Tree:
    return with_losses(system, _Filler(system, markets).tree(), ruled, always_ruled)


def _prices(values: Sequence[float | None]) -> Array:
    return np.array([np.nan if value is None else value for value in values], dtype=float)


class _Filler:
    def __init__(self, system: System, markets: frozenset[Product]) -> None:
        self.system, self.markets = system, markets
        self.outlooks = outlooks_of(system)
        self.nodes, self.contracts = grow(system)
        self.outlook_demand = np.array([[outlook.demand_factor] for outlook in self.outlooks], dtype=float)
        self.outlook_price = np.array([[outlook.price_factor] for outlook in self.outlooks], dtype=float)
        self.spot_factor = self.outlook_price * [node.price_factor for node in self.nodes]
        self.contract_factor = self.outlook_price * self._news_about_prices()
        self.blocks = [(node, block) for node in self.nodes for block in node.period.blocks]
        self.slot_node = [node.index for node, _ in self.blocks]

    def tree(self) -> Tree:
        system, nodes = self.system, self.nodes
        inflow, negative = {}, {}
        natural: dict[str, Array] = {}
        for site in system.sites_downstream:
            inflow[site.name], negative[site.name] = self._inflow(site)
            natural[site.name] = inflow[site.name] + sum(natural[up.name] for up in system.upstream_of(site))
        demand = self.outlook_demand * [node.period.demand_gwh * node.demand_factor for node in nodes]
        peak = self.outlook_demand * [node.period.peak_mw for node in nodes]
        return Tree(
            outlooks=self.outlooks,
            nodes=nodes,
            contracts=self.contracts,
            demand_gwh=self._excepted(demand, "demand", nodes)[:, self.slot_node]
            * [block.share_of_demand for _, block in self.blocks],
            peak_mw=self._excepted(peak, "peak", nodes),
            price_factor=self.spot_factor,
            capacity_price=self._market("capacity", self._capacity_price),
            firm_price=self._market("firm", self._firm_price),
            non_firm_price=self._market("non-firm", self._non_firm_price),
            forward_price={fuel: self._forward_price(fuel) for fuel in system.fuels_in_use},
            spot_price={fuel: self._spot_price(fuel) for fuel in system.fuels_in_use},
            capacity_factor={
                unit.name: self._capacity_factor(unit.name)
                for unit in system.units
                if unit.kind in ("wind", "solar")
            },
            inflow=inflow,
            natural_flow=natural,
            negative_inflow={name: volume for name, volume in negative.items() if volume > 0},
            losses={},
        )

    def _news_about_prices(self) -> Array:
        """A season's mean price factor as expected at each contract, over the same at the root."""
        expected = np.array(
            [
                sum(
                    n.probability * n.period.hours * n.price_factor
                    for n in map(self.nodes.__getitem__, c.nodes)
                )
                for c in self.contracts
            ]
        )
        seasons = np.array([self.system.seasons.index(contract.season) for contract in self.contracts])
        at_root = np.bincount(seasons, expected)[seasons]
        at_contract = expected / [contract.probability for contract in self.contracts]
        return np.where(at_root > 0, at_contract / np.where(at_root > 0, at_root, 1.0), 1.0)

    def _market(
        self, product: Product, price: Callable[[dict[str | None, float | None], ExceptionItem], Array]
    ) -> Sides:
        seasons = (None,) if product == "capacity" else self.system.seasons
        rows = [self.system.market(product, season) for season in seasons]
        buy, sell = _ITEMS[product]
        closed = 1.0 if product in self.markets else np.nan
        return Sides(
            price({row.season: row.buy_price for row in rows}, buy) * closed,
            price({row.season: row.sell_price for row in rows}, sell) * closed,
        )

    def _capacity_price(self, base: dict[str | None, float | None], item: ExceptionItem) -> Array:
        return self._excepted(self.outlook_price * _prices([base[None]]), item, self.contracts[:1])[:, 0]

    def _firm_price(self, base: dict[str | None, float | None], item: ExceptionItem) -> Array:
        prices = self.contract_factor * _prices([base[contract.season] for contract in self.contracts])
        return self._excepted(prices, item, self.contracts)

    def _non_firm_price(self, base: dict[str | None, float | None], item: ExceptionItem) -> Array:
        prices = self.spot_factor * _prices([base[node.period.season] for node in self.nodes])
        by_slot = self._excepted(prices, item, self.nodes)[:, self.slot_node]
        return by_slot * _prices([block.price_factor for _, block in self.blocks])

    def _forward_price(self, fuel: str) -> Array:
        base = _prices([self.system.fuel(fuel, contract.season).forward_price for contract in self.contracts])
        return self._excepted(self.contract_factor * base, "forward buy", self.contracts, fuel)

    def _spot_price(self, fuel: str) -> Sides:
        rows = [self.system.fuel(fuel, node.period.season) for node in self.nodes]
        buy = self.spot_factor * _prices([row.spot_buy_price for row in rows])
        sell = self.spot_factor * _prices([row.spot_sell_price for row in rows])
        return Sides(
            self._excepted(buy, "spot buy", self.nodes, fuel),
            self._excepted(sell, "spot sell", self.nodes, fuel),
        )

    def _excepted(
        self, values: Array, item: ExceptionItem, places: Sequence[Node | Contract], fuel: str | None = None
    ) -> Array:
        rows = [
            (i, row) for i, row in enumerate(self.system.exceptions) if (row.item, row.fuel) == (item, fuel)
        ]
        winner = np.full(values.shape, -1)
        for position, row in sorted(rows, key=lambda pair: _specificity(pair[1]), reverse=True):
            outlooks = [outlook.states.issuperset(row.outlook) for outlook in self.outlooks]
            named = np.outer(outlooks, [self._names(row, place) for place in places])
            for rival in np.unique(winner[named]):
                if rival >= 0 and _specificity(self.system.exceptions[rival]) == _specificity(row):
                    raise ExceptionClash(int(rival), position)
            named &= winner < 0
            winner[named] = position
            values = np.where(named, [row.value * self._share(row, place) for place in places], values)
        return values

    def _names(self, row: ExceptionRow, place: Node | Contract) -> bool:
        if row.item in _ITEMS["capacity"]:
            return True
        if isinstance(place, Contract):
            period, weather, after = self.nodes[place.nodes[0]].period, None, place.after
        else:
            period, weather = place.period, place.weather
            after = self.contracts[place.contract].after if row.item == "peak" else place.after
        return (
            row.period in (None, period.name)
            and row.season in (None, period.season)
            and row.weather in (None, weather)
            and row.after in (None, after)
        )

    def _share(self, row: ExceptionRow, place: Node | Contract) -> float:
        """The part of a season's demand that falls in one period."""
        if row.item != "demand" or row.period is not None or isinstance(place, Contract):
            return 1.0
        periods = [period for period in self.system.periods if row.season in (None, period.season)]
        total_gwh = sum(period.demand_gwh for period in periods)
        if total_gwh > 0:
            return place.period.demand_gwh / total_gwh
        return place.period.hours / sum(period.hours for period in periods)

    def _capacity_factor(self, unit: str) -> Array:
        rows = {
            (r.weather, r.period, r.block): r.factor for r in self.system.capacity_factors if r.unit == unit
        }
        return np.array(
            [
                next(
                    rows[weather, period, name]
                    for weather in (node.weather, None)
                    for period in (node.period.name, None)
                    for name in (block.name, None)
                    if (weather, period, name) in rows
                )
                for node, block in self.blocks
            ],
            dtype=float,
        )

    def _inflow(self, site: Reservoir) -> tuple[Array, float]:
        """A site's own inflow, and the expected negative volume that was moved to its positive inflows."""
        rows = {
            (r.period, r.weather, r.after): r.volume for r in self.system.inflows if r.reservoir == site.name
        }
        if not rows:
            return np.zeros(len(self.nodes)), 0.0
        inflow = np.array(
            [
                next(
                    rows[node.period.name, weather, after]
                    for weather in (node.weather, None)
                    for after in (node.after, None)
                    if (node.period.name, weather, after) in rows
                )
                for node in self.nodes
            ],
            dtype=float,
        )
        if self.system.upstream_of(site) or inflow.min() >= 0:
            return inflow, 0.0
        probability = np.array([node.probability for node in self.nodes])
        positive = np.maximum(inflow, 0.0)
        gained, lost = float(probability @ positive), float(probability @ (positive - inflow))
        return positive * (1 - lost / gained if gained > lost else 0.0), lost


_ITEMS: dict[Product, tuple[ExceptionItem, ExceptionItem]] = {
    "firm": ("firm buy", "firm sell"),
    "non-firm": ("non-firm buy", "non-firm sell"),
    "capacity": ("capacity buy", "capacity sell"),
}


def _specificity(row: ExceptionRow) -> tuple[bool, bool, int, bool]:
    return row.weather is not None, row.after is not None, len(row.outlook), row.period is not None
