"""In a planner's words: how a plan copes, where its money goes, and what the river gets."""

from rorxl.analysis.hydro_value import hydro_loss
from rorxl.analysis.outcome import cost_by_part
from rorxl.analysis.river import alteration
from rorxl.analysis.strategy import Strategy, strategy_of
from rorxl.report.words import millions, number
from rorxl.solver.solution import Solution
from rorxl.study.names import joined
from rorxl.system.components import HYDRO


def strategy(solution: Solution, base: Solution | None = None) -> str:
    """In a few words, such as "fill and spill": how a plan differs from its base. Empty with no plan."""
    found = strategy_of(solution, base)
    if found is None:
        return ""
    added = {unit.kind for unit, count in found.builds.items() if count > 0}
    for_water = {
        "new turbines": "turbine" in added,
        "fill and spill": bool(found.fill_and_spill),
        "spill": bool(found.spill),
        "spillway units": "spillway" in added,
        "tunnel": bool(found.tunnel),
        "bypass": bool(found.bypass),
    }
    # Water that goes round the turbines is no strategy where the cost lies in when they run.
    if found.mostly_timing and not (added or found.fill_and_spill):
        timing = (
            any(for_water.values()) or solution.problem.system.only_sells or bool(solution.problem.clauses)
        )
        for_water = {"timing": timing, "unmet demand": timing and found.supply_gwh.get("Unmet demand", 0) > 0}
    for_power = {
        "new plant": bool(added - {*HYDRO, "line"}),
        "new lines": "line" in added,
        "more purchases": found.supply_gwh.get("Purchases", 0) > 0,
        "unmet demand": found.supply_gwh.get("Unmet demand", 0) > 0,
    }
    for answers in (for_water, for_power):
        if any(answers.values()):
            return ", ".join(name for name, holds in answers.items() if holds)
    return "no more building" if base else "no building"


def coping(solution: Solution, base: Solution | None = None) -> str:
    """In sentences: what is built, where the water goes, and how supply shifts."""
    found = strategy_of(solution, base)
    if found is None:
        return ""
    compared = base is not None and base.operation is not None
    sentences = [_building(found, compared), *_passing_water(solution, found), _shifting(found)]
    return " ".join(sentence for sentence in sentences if sentence)


def _building(found: Strategy, compared: bool) -> str:
    def listing(sign: int) -> str:
        units = sorted(found.builds.items(), key=lambda pair: not pair[0].is_hydro)
        return joined(
            f"{abs(count)} × {unit.name} ({abs(count) * unit.size_mw:,g} MW)"
            for unit, count in units
            if count * sign > 0
        )

    more, fewer = listing(1), listing(-1)
    if not compared:
        return f"It builds {more or 'nothing'}."
    changes = [f"adds {more}"] * bool(more) + [f"does without {fewer}"] * bool(fewer)
    if changes:
        return f"It {', and '.join(changes)}."
    short = found.supply_gwh.get("Unmet demand", 0) > 0
    return "It builds nothing more, and leaves demand unmet." if short else "It needs no other plant."


def _passing_water(solution: Solution, found: Strategy) -> list[str]:
    def yearly(volume: float) -> str:
        return f"{number(volume)} {solution.problem.system.settings.water_unit} a year"

    return [
        *(
            f"It opens {one.lake} at spill level and spills {yearly(one.volume)}."
            for one in found.fill_and_spill
        ),
        *(f"The spillway at {one.lake} passes {yearly(one.volume)}." for one in found.spill),
        *(f"The tunnel at {one.lake} passes {yearly(one.volume)}." for one in found.tunnel),
        *(f"The bypass at {one.lake} passes {yearly(one.volume)}." for one in found.bypass),
    ]


def _shifting(found: Strategy) -> str:
    changes = []
    for rank, (source, gwh) in enumerate(sorted(found.supply_gwh.items(), key=lambda pair: -abs(pair[1]))):
        if rank < 3 or source == "Unmet demand":
            name = source if source in ("Purchases", "Sales", "Unmet demand") else f"{source} generation"
            changes.append(f"{name.lower()} {'up' if gwh > 0 else 'down'} {number(abs(gwh))} GWh")
    return f"The expected year has {joined(changes)}." if changes else ""


def where_it_goes(solution: Solution, base: Solution, currency: str) -> str:
    """The parts of the cost that change most; or, of lost revenue, how much is energy and how much timing."""
    after, before = cost_by_part(solution), cost_by_part(base)
    loss, total = hydro_loss(solution, base), sum(after.values()) - sum(before.values())
    same_plant = all(after[part] == before[part] for part in ("New plant", "Filling the lake"))
    if solution.problem.system.only_sells and same_plant and loss and loss.value is not None and total > 0:
        energy = min(max(loss.value / total, 0.0), 1.0)
        return f"About {energy:.0%} of it is energy that is never made, and {1 - energy:.0%} is worse timing."
    changes = sorted(((after[part] - before[part], part) for part in after), key=lambda one: -abs(one[0]))
    named = [
        f"{part if part.isupper() else part.lower()} {'+' if change > 0 else '-'}{number(abs(change))}"
        for change, part in changes[:4]
        if abs(change) > 0.05 * abs(changes[0][0])
    ]
    return (
        f"The largest changes in cost, in {millions(currency)} a year: {', '.join(named)}." if named else ""
    )


def what_the_river_gets(solution: Solution, base: Solution, base_name: str) -> str:
    """At the last lake on the river that has a measure."""
    after, before = alteration(solution), alteration(base)
    lakes = [site.name for site in solution.problem.system.sites_downstream if site.stores]
    for lake in (name for name in reversed(lakes) if name in after and name in before):
        now, then = after[lake], before[lake]
        said = (
            f"Below {lake}, {now.moved_share:.0%} of the year's water is moved out of its natural "
            f"period, against {then.moved_share:.0%} in {base_name}."
        )
        if max(now.moved_in_day_share, then.moved_in_day_share) >= 0.005:
            said += (
                f" Within the day {now.moved_in_day_share:.0%} is moved, "
                f"against {then.moved_in_day_share:.0%}: the peak is {1 + now.peaking:.1f} times "
                f"the mean flow, against {1 + then.peaking:.1f}."
            )
        return said + f" Losses take {now.lost_share:.0%} of the river." * (now.lost_share >= 0.005)
    return ""
