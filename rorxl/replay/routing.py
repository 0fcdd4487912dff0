"""Routes water through one site, step by step, as an operator would who follows a target volume."""

from dataclasses import dataclass

import numpy as np

from rorxl.system.components import Reservoir
from rorxl.tree.tree import Array

Numbers = Array | float


@dataclass(frozen=True, eq=False)
class Routed:
    """Water by step."""

    stored: Array  # above the Minimum at the step's end, with the banks'. Below 0 it is a deficit
    release: Array
    dry: Array  # losses that found no water to take


def stored_at(site: Reservoir, volume: Numbers) -> Array:
    return np.asarray((volume - site.minimum) * site.water_per_volume)


def route(
    site: Reservoir,
    targets: Array,
    arrival: Array,
    withdrawal: Array,
    evaporation: tuple[Numbers, Numbers],
    below_spill: Numbers = np.inf,
    most_release: Numbers = np.inf,
) -> Routed:
    """`targets` has the water stored at the start, and then that aimed at by the end of each step.

    `evaporation` is that at no volume, and its rise with the step's mean volume. `below_spill` is the most
    that can leave below the Spill level. A lake at its Minimum supplies and releases nothing.
    """
    fixed, half = evaporation[0] + evaporation[1] * site.minimum, evaporation[1] / site.water_per_volume / 2
    floor, top, crest = (float(stored_at(site, one)) for one in (0.0, site.capacity, site.spill_level))
    aims, stored = np.maximum(targets[1:], 0.0), np.append(targets[0], np.maximum(targets[1:], 0.0))
    release = stored[:-1] - aims + arrival - withdrawal - fixed - half * (np.maximum(stored[:-1], 0.0) + aims)
    dry, outlet = np.zeros(len(aims)), np.minimum(np.where(aims < crest, below_spill, np.inf), most_release)
    # Only these steps, and those after them until the lake is back on target, need to be gone through.
    off_target = np.flatnonzero((release < 0) | (release > outlet) | (stored[:-1] < 0)).tolist()
    if not off_target:
        return Routed(aims, release, dry)
    table = np.array(
        np.broadcast_arrays(aims, arrival - fixed, half, withdrawal, below_spill, most_release)
    ).T
    at = 0
    for at_least in off_target:
        at, level = max(at, at_least), float(stored[max(at, at_least)])
        while at < len(aims) and (at == at_least or level != aims[at - 1]):
            aim, net, per_stored, asked, through, most = table[at].tolist()
            water, kept = level + net - per_stored * max(level, 0.0), 1 + per_stored
            water -= min(asked, max(water, 0.0))
            wanted = water - aim * kept
            out = max(min(wanted, max(through, water - crest * kept), most), water - top * kept, 0.0)
            level = aim if out == wanted else max((water - out) / kept if water > 0 else water, floor)
            stored[at + 1], release[at], dry[at] = level, out, max(floor - water, 0.0)
            at += 1
    return Routed(stored[1:], release, dry)
