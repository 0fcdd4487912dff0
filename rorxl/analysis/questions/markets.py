"""The penalty with each set of markets open, and what each market does for it."""

from dataclasses import dataclass, replace
from itertools import combinations

from rorxl.analysis.questions.asked_case import Solve
from rorxl.analysis.questions.pairs import Pair, solve_pairs
from rorxl.system.components import PRODUCTS, Product, System
from rorxl.system.problem import Problem

Open = tuple[Product, ...]
COMBINATIONS: tuple[Open, ...] = tuple(
    chosen for count in range(len(PRODUCTS) + 1) for chosen in combinations(PRODUCTS, count)
)


@dataclass(frozen=True)
class Worth:
    """By how many millions a year a market lowers the penalty. It can raise it, by helping the base more."""

    alone: float | None  # as the only market, against none
    last: float | None  # added to the other two


def priced(system: System) -> frozenset[Product]:
    """The products that have a price anywhere. Opening another changes nothing."""
    rows = {row.product for row in system.markets if (row.buy_price, row.sell_price) != (None, None)}
    excepted = {row.item.split()[0] for row in system.exceptions}
    return frozenset(product for product in PRODUCTS if product in rows or product in excepted)


def by_markets(problem: Problem, base: Problem, solve: Solve) -> dict[Open, Pair]:
    def opened(one: Problem, products: Open) -> Problem:
        idle = one.markets - priced(one.system)  # left as they are, so that equal problems stay equal
        return replace(one, markets=priced(one.system).intersection(products) | idle)

    problems = [(opened(problem, products), opened(base, products)) for products in COMBINATIONS]
    return dict(zip(COMBINATIONS, solve_pairs(problems, solve), strict=True))


def worth(pairs: dict[Open, Pair], product: Product) -> Worth:
    def saving(without: Open, with_it: Open) -> float | None:
        before, after = pairs[without].penalty, pairs[with_it].penalty
        return None if before is None or after is None else before - after

    others = tuple(other for other in PRODUCTS if other != product)
    return Worth(alone=saving((), (product,)), last=saving(others, PRODUCTS))
