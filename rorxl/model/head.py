"""Water through hydro units, and the envelope that makes a head curve linear.

Energy is water times a yield that depends on the opening volume. Over a range of openings the yield
lies between a least and a most, and is some share of the way from one to the other. The true model
passes that same share of the water at the most yield, in every slot. The envelope asks it only of the
most that a slot can pass and of the year's whole flow, so it is a relaxation. It is exact at both
ends of the range, and close between them, since the year's flow is known.
"""

import numpy as np
from pulp import LpVariable, lpSum

from rorxl.model.core import Model, Term
from rorxl.model.implied_bounds import ImpliedBounds
from rorxl.model.power import Generation
from rorxl.system.components import Reservoir

# Keeps the envelope of a dry slot from binding when it is exact, where it would hide the water's value.
_TRICKLE = 1e-6


def water_through_units(
    m: Model, generation: Generation, site: Reservoir, implied: ImpliedBounds
) -> tuple[list[Term], list[Term]]:
    """By slot: the water through the site's turbines, and through the units on its spillway."""
    parts: list[tuple[list[LpVariable], list[LpVariable]]] = [([], []) for _ in m.tree.nodes]

    def through(kind: str) -> list[Term]:
        fixed, on_curve = [], []
        for unit in m.system.units_at(site):
            if unit.kind == kind and unit.water_use is None and site.name in m.head_shares:
                on_curve.append(generation[unit.name])
            elif unit.kind == kind:
                use = unit.water_use_from(site, site.lowest_opening)
                fixed.append((generation[unit.name], use / m.water_scale))
        water = [lpSum(gwh[slot.index] * use for gwh, use in fixed) for slot in m.tree.slots]
        for slot in m.tree.slots if on_curve else ():
            at_least, at_most = m.decide(), m.decide()
            # The solver puts in the two yields for the range that it is looking at.
            row = m.require(lpSum(gwh[slot.index] for gwh in on_curve) == at_least + at_most)
            m.head_rows.setdefault(site.name, []).append((row, at_least, at_most))
            water[slot.index] += at_least + at_most
            most = max(float(implied.release[slot.node.index]) / m.water_scale, _TRICKLE)
            for side, part in enumerate((at_least, at_most)):
                m.require(part <= most * m.head_shares[site.name][side])
                parts[slot.node.index][side].append(part)
        return water

    turbined, on_spillway = through("turbine"), through("spillway")
    if site.name in m.head_shares:
        yearly = np.maximum(
            m.tree.natural_flow[site.name][m.tree.paths].sum(axis=1) / m.water_scale, _TRICKLE
        )
        for path, flow in zip(m.tree.paths.tolist(), yearly.tolist(), strict=True):
            for side, share in enumerate(m.head_shares[site.name]):
                m.require(lpSum(part for node in path for part in parts[node][side]) <= flow * share)
    return turbined, on_spillway
