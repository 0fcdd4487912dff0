"""Runs the cascade after an answer that breaks an either-or rule, as the dams really could."""

from collections.abc import Hashable

import numpy as np

from rorxl.replay.model.formulation import River
from rorxl.replay.routing import route, stored_at
from rorxl.replay.solving.program import Values
from rorxl.replay.solving.simplex import TOLERANCE
from rorxl.replay.steps import delayed
from rorxl.tree.tree import Array, Mask


def reroute(
    river: River, answer: Values, routed: Values, of_most: float, of_answer: float | None
) -> dict[Hashable, Mask]:
    """By rule and step: whether its second side holds. `routed` gives the heads, and gets the volumes.

    Below the Spill level a site passes up to a share `of_most` that it could, and perhaps only up to a share
    `of_answer` that it did.
    """
    m, tolerance = river.model, TOLERANCE * river.model.water
    second: dict[Hashable, Mask] = {}
    more: dict[str, Array] = {}  # released than in the answer
    for name, flows in river.sites.items():
        site, limits = flows.site, river.release_limits[name]
        arrival, release = (
            np.sum([answer.of(one) for one in blocks], 0) for blocks in (flows.arrival, flows.release)
        )
        for up in m.system.upstream_of(site):
            arrival += delayed(more[up.name], up.travel_hours * (m.steps.size == "hour"), np.zeros(1))
        targets = np.append(answer.of(m.before(flows.true_volume))[0], answer.of(flows.true_volume))
        over, from_store = answer.of(flows.over_the_top), routed.of(limits.from_store)
        below_spill = routed.of(limits.below_spill) * of_most
        below_spill = (
            below_spill if of_answer is None else np.minimum(below_spill, of_answer * (release - over))
        )
        per_km2, (km2, slope) = flows.per_km2[answer.steps], flows.curves.area_line(answer.factors)
        come = arrival + limits.rain[answer.steps]
        found = route(
            site,
            stored_at(site, targets),
            arrival,
            flows.withdrawal[answer.steps],
            (per_km2 * km2, per_km2 * slope),
            below_spill,
            np.maximum(from_store, come) + answer.of(limits.called_for),
        )
        more[name] = found.release - release
        if site.stores:
            volumes = site.minimum + np.maximum(found.stored, 0.0) / site.water_per_volume
            routed.columns[m.column_of(flows.volume), -len(volumes) :] = volumes
        full = found.stored >= stored_at(site, site.spill_level) - tolerance
        second["spill", name] = full & ((over > tolerance) | (found.release > below_spill + tolerance))
        second["flood", name], second["empty", name] = come > from_store, found.dry > tolerance
        second["low", name] = (found.stored < -tolerance) | second["empty", name]
    return second
