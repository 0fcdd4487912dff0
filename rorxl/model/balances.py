"""The equations that the plan and the replay share."""

from collections.abc import Iterator, Sequence
from typing import Any

from pulp import LpConstraint, lpSum

from rorxl.model.core import Term
from rorxl.system.components import Reservoir


def water_balance(
    site: Reservoir, start: Term, end: Term, arrived: Term, released: Term, lost: Term
) -> LpConstraint:
    """What a lake and its banks gain, what it releases and what it loses are together what arrived."""
    return (end - start) * site.water_per_volume + released + lost == arrived


def energy_balance(generated: Term, bought: Term, sold: Term, unmet: Term, demand: Term) -> LpConstraint:
    return generated + bought - sold + unmet == demand


def fuel_balance(burnt: Term, forward: Term, bought: Term, sold: Term) -> LpConstraint:
    return burnt == forward + bought - sold


def pond_limit(
    outflow: Sequence[Term], shares: Sequence[Any], drawn: Sequence[Term], most: Term
) -> Iterator[LpConstraint]:
    """Load blocks recur daily. What the lake gives up in some of them, it must have taken in the others.

    By block: its release less its arrival, its share of the hours, and a decision for what it draws.
    """
    for above_mean, net, share in zip(drawn, outflow, shares, strict=True):
        yield above_mean >= net - share * lpSum(outflow)
    yield lpSum(drawn) <= most
