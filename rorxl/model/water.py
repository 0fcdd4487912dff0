"""The water balance of the cascade, the year's return to the opening volume, and spill."""

from dataclasses import dataclass

from pulp import LpConstraint, lpSum

from rorxl.model.balances import water_balance
from rorxl.model.core import Breach, Model, Term
from rorxl.model.head import tie_to_release, water_through_units
from rorxl.model.implied_bounds import ImpliedBounds
from rorxl.model.power import Generation
from rorxl.system.components import Reservoir
from rorxl.system.measures import volume_per_hour
from rorxl.tree.shape import Node


@dataclass(frozen=True)
class Flows:
    """One site's water, in the model's unit."""

    arrival: list[Term]  # by slot
    release: list[Term]  # by slot
    bypass: list[Term]  # by slot: the part of the release that goes through the bypass outlet
    volume: dict[int | None, Term]  # at the end of each node; None is the start of the year
    lost: list[Term]  # by node: evaporated and withdrawn
    most_release: list[float]  # by node
    most_shifted: list[float]  # by node: between its blocks


def add_cascade(m: Model, generation: Generation, implied: dict[str, ImpliedBounds]) -> dict[str, Flows]:
    cascade: dict[str, Flows] = {}
    for site in m.system.sites_downstream:
        bounds, volume, bypass = implied[site.name], _volumes(m, site), _bypass(m, site)
        turbined, on_spillway, parts = water_through_units(m, generation, site, bounds)
        spill = [m.decide(("spill", site.name), slot.index) for slot in m.tree.slots]
        ways_out = zip(turbined, on_spillway, spill, _outlets(m, site), bypass, strict=True)
        from_above = sum(implied[up.name].release for up in m.system.upstream_of(site))
        flows = cascade[site.name] = Flows(
            arrival=_arrivals(m, site, cascade),
            release=[lpSum(ways) for ways in ways_out],
            bypass=bypass,
            volume=volume,
            lost=[losses(m, site, node, volume) for node in m.tree.nodes],
            most_release=(bounds.release / m.water_scale).tolist(),
            most_shifted=((bounds.release + from_above) / m.water_scale).tolist(),
        )
        if site.stores:
            m.least_opening[site.name] = bounds.least_opening / site.capacity
        tie_to_release(m, site, parts, flows.release, bounds)
        for node in m.tree.nodes:
            if site.stores:
                m.report_dual(("water", site.name), node.index, m.require(_balance(site, node, flows)))
                _withdraws_above_minimum(m, site, node, volume[node.index])
                over = lpSum(on_spillway[slot] + spill[slot] for slot in node.slots)
                _spill_only_when_full(m, site, node, over, volume[node.index], bounds)
                continue
            for slot, block in zip(node.slots, node.period.blocks, strict=True):
                lost = flows.lost[node.index] * block.share_of_hours
                row = m.require(flows.release[slot] + lost == flows.arrival[slot])
                m.report_dual(("water", site.name), node.index, row, block.share_of_hours)
    return cascade


def _balance(site: Reservoir, node: Node, flows: Flows) -> LpConstraint:
    arrived, released = (lpSum(flow[slot] for slot in node.slots) for flow in (flows.arrival, flows.release))
    start, end = flows.volume[node.parent], flows.volume[node.index]
    return water_balance(site, start, end, arrived, released, flows.lost[node.index])


def losses(m: Model, site: Reservoir, node: Node, volume: dict[int | None, Term]) -> Term:
    """Withdrawals, and evaporation from the area at the period's mean volume, less what is overdrawn."""
    given, at = m.tree.losses[site.name], node.index
    lost = float(given.at_no_volume[at]) / m.water_scale
    if per_volume := float(given.per_volume[at]):
        return lost + (volume[node.parent] + volume[at]) * (per_volume / 2)
    return lost


def _withdraws_above_minimum(m: Model, site: Reservoir, node: Node, end: Term) -> None:
    """A lake that owes water is truly lower than the plan shows it."""
    given, at = m.tree.losses[site.name], node.index
    if given.owed[at] and given.withdrawal[at] and m.system.withdrawals_are_firm:
        least = (site.minimum + float(given.owed[at]) / site.water_per_volume) / m.water_scale
        m.require(end + m.breach(Breach("dry", at, site.name)) >= least)


def _arrivals(m: Model, site: Reservoir, cascade: dict[str, Flows]) -> list[Term]:
    above, given = [cascade[up.name].release for up in m.system.upstream_of(site)], m.tree.losses[site.name]
    may_run_dry = (m.tree.inflow[site.name] < 0) | given.total(site.capacity, site.capacity).any()
    arrivals = []
    for slot in m.tree.slots:
        node = slot.node.index
        own = float(m.tree.inflow[site.name][node]) * slot.block.share_of_hours / m.water_scale
        missing = m.breach(Breach("dry", node, site.name)) if may_run_dry[node] else 0.0
        arrivals.append(lpSum([own, missing, *(release[slot.index] for release in above)]))
    return arrivals


def _bypass(m: Model, site: Reservoir) -> list[Term]:
    """The outlet is there in every case, or asking for a bypass could make a case cheaper."""
    per_hour = volume_per_hour(site.bypass_outlet_m3s, m.system.settings.water_unit) / m.water_scale
    return [
        m.decide(("bypass", site.name), slot.index, per_hour * slot.hours) if per_hour else 0.0
        for slot in m.tree.slots
    ]


def _outlets(m: Model, site: Reservoir) -> list[Term]:
    """The tunnel, and the flood that has no way out where the lake cannot always spill."""
    if not site.stores:
        return [0.0] * len(m.tree.slots)
    per_hour = volume_per_hour(site.tunnel_m3s, m.system.settings.water_unit) / m.water_scale
    return [
        (m.breach(Breach("flood", slot.node.index, site.name)) if site.spill_level > site.minimum else 0.0)
        + (m.decide(("tunnel", site.name), slot.index, per_hour * slot.hours) if per_hour else 0.0)
        for slot in m.tree.slots
    ]


def _volumes(m: Model, site: Reservoir) -> dict[int | None, Term]:
    """Sustainability: in the last period the volume is the opening volume itself."""
    if not site.stores:
        return {}
    volumes: dict[int | None, Term] = {None: m.opening[site.name] * (site.capacity / m.water_scale)}
    for node in m.tree.nodes:
        if node.period == m.tree.nodes[-1].period:
            volumes[node.index] = volumes[None]
        else:
            usable = m.decide(
                ("usable", site.name), node.index, (site.capacity - site.minimum) / m.water_scale
            )
            volumes[node.index] = usable + site.minimum / m.water_scale
    return volumes


def _spill_only_when_full(
    m: Model, site: Reservoir, node: Node, over: Term, end: Term, implied: ImpliedBounds
) -> None:
    lowest = max(site.minimum, site.lowest_opening - float(implied.fall[node.index])) / m.water_scale
    level = site.spill_level / m.water_scale
    if lowest >= level:
        return
    least_opening = (site.spill_level - float(implied.climb[node.index])) / site.capacity
    m.gated += [(column, site.name, least_opening) for column in lpSum(over)]
    full = m.binary()
    m.spill_choices[len(m.binaries)] = site.name, node.index
    # A little above the most that can pass, so that this row never binds and takes the water's dual.
    most = 1.001 * float(implied.release[node.index]) / m.water_scale + 1e-3
    m.require_if_needed(full, [over <= most * full, end >= lowest + (level - lowest) * full])
