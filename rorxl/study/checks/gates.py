"""Whether each dam has gates: the answer agrees with its Spill level, and is given where it matters."""

from collections.abc import Iterator

import numpy as np

from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, number_text, quoted
from rorxl.study.review import Review
from rorxl.system.components import Reservoir, System
from rorxl.system.measures import volume_per_hour


def check_gates(site: Row, review: Review) -> None:
    gates, level, capacity = site.text("Gates"), site.maybe("Spill level"), site.maybe("Capacity")
    if level is None or not capacity:
        return
    if gates == "no" and level < capacity:
        message = (
            f"With no gates, {quoted(site.label)} spills only when it is full, but its Spill level, "
            f"{number_text(level)}, is below its Capacity. Set Gates to yes, or clear the Spill level."
        )
        review.fault(site, "Gates", message, [site.cell("Spill level")])
    elif gates == "yes" and level == capacity > site.number("Minimum"):
        message = (
            f"With gates, {quoted(site.label)} can spill before it is full, but its Spill level is its "
            "Capacity. Set Gates to no, or lower or clear the Spill level."
        )
        review.fault(site, "Gates", message, [site.cell("Spill level")])


def ask_about_gates(inputs: Inputs, system: System, review: Review) -> None:
    """Only where a flood is more than the turbines and the tunnel pass. The study must have no fault."""
    per_m3s = volume_per_hour(1.0, system.settings.water_unit)
    for row, site in zip(inputs["Reservoirs"], system.reservoirs, strict=True):
        unanswered = inputs.has("Reservoirs", "Gates") and not (
            row.filled("Gates") or row.filled("Spill level")
        )
        if unanswered and site.capacity > site.minimum:
            _, turbines = system.most_passed_per_hour(site, site.volume_now, with_new=False)
            if sum(_highest_inflows_m3s(inputs, system, site)) > turbines / per_m3s + site.tunnel_m3s:
                message = (
                    f"Does {quoted(site.name)} have spillway gates? Choose yes or no under Gates. Until then "
                    "it spills only when it is full, which can move a penalty and is slow to solve."
                )
                review.warn(message, [row.cell("Gates")])


def _highest_inflows_m3s(inputs: Inputs, system: System, site: Reservoir) -> Iterator[float]:
    """Of the site and of each above it, on Inflows or on Record."""
    hours = {period.name: period.hours for period in system.periods}
    per_m3s = volume_per_hour(1.0, system.settings.water_unit)
    flows = [row.volume / hours[row.period] / per_m3s for row in system.inflows if row.reservoir == site.name]
    record = inputs.dated.get("Record")
    for key, values in record.columns.items() if record else ():
        if (key.name, fold(key.site)) == ("Inflow", fold(site.name)):
            flows.append(float(np.nanmax(values, initial=0.0)))
    yield max(flows, default=0.0)
    for above in system.upstream_of(site):
        yield from _highest_inflows_m3s(inputs, system, above)
