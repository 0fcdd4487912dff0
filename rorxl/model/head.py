"""Water through hydro units, and the envelope that makes a head curve linear.

Energy is water times a yield that depends on the opening volume. Over a range of openings the yield
lies between a least and a most, and is some share of the way from one to the other. The true model
passes that same share of the water at the most yield, in every slot. The envelope asks it only of the
most that a slot can pass and of the year's whole flow, so it is a relaxation. It is exact at both
ends of the range, and close between them, since the year's flow is known.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from pulp import LpVariable, lpSum

from rorxl.model.core import Model, Term
from rorxl.model.implied_bounds import ImpliedBounds
from rorxl.model.power import Generation
from rorxl.system.components import Reservoir

# Keeps the envelope of a dry slot from binding when it is exact, where it would hide the water's value.
_TRICKLE = 1e-6


def water_for(
    m: Model, site: Reservoir, gwh: Mapping[str, LpVariable], most: float
) -> tuple[Term, tuple[LpVariable, ...]]:
    """The water that makes this energy, by unit; and any parts of it at the least and at the most yield."""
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
    for part, share in zip(parts, m.head_shares[site.name], strict=True):
        m.require(part <= max(most, _TRICKLE) * share)
    return water + at_least + at_most, parts


def water_through_units(
    m: Model, generation: Generation, site: Reservoir, implied: ImpliedBounds
) -> tuple[list[Term], list[Term]]:
    """By slot: the water through the site's turbines, and through the units on its spillway."""
    parts: list[list[tuple[LpVariable, ...]]] = [[] for _ in m.tree.nodes]

    def through(kind: str) -> Iterator[Term]:
        names = [unit.name for unit in m.system.units_at(site) if unit.kind == kind]
        for slot in m.tree.slots:
            most = float(implied.release[slot.node.index]) / m.water_scale
            water, pair = water_for(m, site, {name: generation[name][slot.index] for name in names}, most)
            parts[slot.node.index] += [pair] if pair else []
            yield water

    turbined, on_spillway = list(through("turbine")), list(through("spillway"))
    if site.name in m.head_shares:
        yearly = np.maximum(implied.yearly / m.water_scale, _TRICKLE)
        for path, flow in zip(m.tree.paths.tolist(), yearly.tolist(), strict=True):
            for side, share in enumerate(m.head_shares[site.name]):
                m.require(lpSum(pair[side] for node in path for pair in parts[node]) <= flow * share)
    return turbined, on_spillway
