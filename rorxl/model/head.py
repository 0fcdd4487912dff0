"""Water through hydro units, and the envelope that makes a head curve linear.

Energy is water times a yield that depends on the opening volume. Over a range of openings the yield
lies between a least and a most, and is some share of the way from one to the other. The true model
passes that same share of the water at the most yield, in every slot. The envelope asks it only of the
limits on a slot's water and on the year's, so it is a relaxation. It is exact at both ends of the range,
and in any slot that is at one of its limits.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from pulp import LpVariable, lpSum

from rorxl.model.core import Breach, Model, Term
from rorxl.model.implied_bounds import ImpliedBounds
from rorxl.model.power import Generation
from rorxl.system.components import Reservoir

Parts = tuple[LpVariable, ...]  # the water at the least yield and at the most; empty where head is fixed

# Keeps the envelope of a dry slot from binding when it is exact, where it would hide the water's value.
_TRICKLE = 1e-6


def water_for(
    m: Model,
    site: Reservoir,
    gwh: Mapping[str, LpVariable],
    most: float,
    hours: float,
    less: Sequence[float] = (),
) -> tuple[Term, Parts]:
    """The water that makes this energy, by unit, in so many hours. For its limits, see `ImpliedBounds`."""
    units = [unit for unit in m.system.units_at(site) if unit.name in gwh]
    on_curve = [unit for unit in units if unit.water_use is None and site.name in m.head_shares]
    water = lpSum(
        gwh[unit.name] * (unit.water_use_from(site, site.lowest_opening) / m.water_scale)
        for unit in units
        if unit not in on_curve
    )
    if not on_curve:
        return water, ()
    parts = at_least, at_most = m.decide(), m.decide()
    # The solver puts in the two yields for the range that it is looking at.
    row = m.require(lpSum(gwh[unit.name] * unit.curve_factor for unit in on_curve) == at_least + at_most)
    m.head_rows.setdefault(site.name, []).append((row, at_least, at_most))
    most_gwh = (
        hours / 1e3 * sum(u.usable_mw_each * (u.existing + u.most_new) * u.curve_factor for u in on_curve)
    )
    by_size = most_gwh * min(use for _, use in site.curve) / m.water_scale < most
    for side, part in enumerate(parts):
        of_size = max(most_gwh, _TRICKLE) * m.head_shares[site.name].of_energy[side]
        m.require(part <= (of_size if by_size else _share_of(m, site, side, most, less)))
    return water + at_least + at_most, parts


def _share_of(m: Model, site: Reservoir, side: int, most: float, less: Sequence[float]) -> Term:
    shares = m.head_shares[site.name]
    evaporated = lpSum(rate * pair[side] for rate, pair in zip(less, shares.by_opening, strict=False) if rate)
    return (max(most, 0.0) + _TRICKLE) * shares.of_water[side] - evaporated


def water_through_units(
    m: Model, generation: Generation, site: Reservoir, implied: ImpliedBounds
) -> tuple[list[Term], list[Term], list[list[Parts]]]:
    """By slot: the water through the site's turbines, that through its spillway units, and its parts."""
    parts: list[list[Parts]] = [[] for _ in m.tree.slots]

    def through(kind: str) -> Iterator[Term]:
        names = [unit.name for unit in m.system.units_at(site) if unit.kind == kind]
        for slot in m.tree.slots:
            most = float(implied.by_slot.most[slot.index]) / m.water_scale
            gwh = {name: generation[name][slot.index] for name in names}
            water, pair = water_for(
                m, site, gwh, most, slot.hours, implied.less_by_slot[:, slot.index].tolist()
            )
            parts[slot.index] += [pair] if pair else []
            yield water

    return list(through("turbine")), list(through("spillway")), parts


def tie_to_release(
    m: Model,
    site: Reservoir,
    parts: Sequence[Sequence[Parts]],
    release: Sequence[Term],
    implied: ImpliedBounds,
) -> None:
    """Neither part may have more than its share of the most release, nor any of the other's of the least."""
    if site.name not in m.head_shares:
        return
    shares = m.head_shares[site.name].of_water

    def part(slots: Sequence[int], side: int) -> Term:
        return lpSum(pair[side] for slot in slots for pair in parts[slot])

    least, most = np.array(implied.by_slot) / m.water_scale
    # Left alone, the envelope would give water that a rule forces out at a poor price the least yield.
    for slot in np.flatnonzero((least > 0) & (least < most * (1 - 1e-9))).tolist():
        missed = m.breach(Breach("below rule", m.tree.slots[slot].node.index, site.name))
        m.require(part([slot], 0) <= release[slot] + missed - float(least[slot]) * (1 - shares[0]))
    least, most = np.array(implied.by_path) / m.water_scale
    by_path = m.tree.paths, least, most, implied.less_by_path.T
    for path, low, high, less in zip(*(values.tolist() for values in by_path), strict=True):
        slots = [slot for node in path for slot in m.tree.nodes[node].slots]
        for side in (0, 1):
            m.require(part(slots, side) <= _share_of(m, site, side, high, less))
        if 0 < low < high:
            m.require(part(slots, 1) <= lpSum(release[slot] for slot in slots) - low * (1 - shares[1]))
