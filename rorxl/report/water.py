"""The sheets about the river: Water and River."""

from rorxl.analysis import result_tables
from rorxl.analysis.result_tables import Record, records
from rorxl.analysis.results import Results
from rorxl.report.elements import PERCENT, Chart, Part, Series, Sheet, Text, format_for
from rorxl.report.headers import Measures, SideBySide, largest, totals
from rorxl.report.styles import PALE
from rorxl.report.words import number
from rorxl.study.names import joined

_CHARTED_CASES = 5
_CHARTED_SITES = 3
_OVERDRAWN = (
    " Overdrawn is losses that the site cannot meet in that period. It is negative where they are made good."
)
_NO_RIVER = Text("This study has no river.")


def _sites(results: Results) -> list[str]:
    """Those that store, from the top down: any other passes on what it gets."""
    sites = results.outcomes[0].system.sites_downstream
    return [site.name for site in sites if site.stores] or [site.name for site in sites]


def _charted_cases(results: Results) -> list[str]:
    """All of a few cases. Of many, the first compared pair."""
    solved = [outcome for outcome in results.outcomes if outcome.solution.operation]
    pairs = [[str(one.case.compare_with), one.name] for one in solved if one.penalty]
    if len(solved) > _CHARTED_CASES and pairs:
        return pairs[0]
    return [outcome.name for outcome in solved[:_CHARTED_CASES]]


def _flow_chart(water: list[Record], site: str, cases: list[str], measures: Measures) -> Chart:
    here = [measures.shown(record) for record in water if record["site"] == site]
    natural, released = (totals(here, "{period}", field) for field in ("natural_m3s", "release_m3s"))
    periods = list(natural)
    series: list[Series] = []
    for case in cases:
        flows = [natural[period].get(case) for period in periods]
        if all(flows != known.values for known in series):  # Changes can give a case a river of its own
            own = Series(f"Natural flow, {case}", flows)
            series.append(own if series else Series("Natural flow", flows, broad=True, colour=PALE))
    series += [
        Series(f"Released, {case}", [released[period].get(case) for period in periods]) for case in cases
    ]
    few = len(periods) <= 4
    return Chart(
        "bar" if few else "line",
        f"Natural and released flow at {site}",
        periods,
        series,
        f"Expected flow ({measures.flow})",
        number_format=format_for(largest(value for one in series for value in one.values)),
        show_values=few,
    )


def water_sheet(results: Results) -> Sheet:
    water = records(results.outcomes, result_tables.water)
    if not any(record.get("overdrawn") for record in water):
        water = [{field: value for field, value in one.items() if field != "overdrawn"} for one in water]
    cases = _charted_cases(results)
    parts: list[Part] = [
        _flow_chart(water, site, cases, Measures.of(results)) for site in _sites(results)[:_CHARTED_SITES]
    ]
    parts += [
        Text(
            "Figures are expected values. Inflow includes what the sites above release. Release is all that "
            "leaves: through the turbines, the outlets and the spillway. Natural flow is the sum of all "
            "inflows at and above the site, before any losses."
            + _OVERDRAWN
            * any("overdrawn" in record for record in water),
            "note",
        ),
        Measures.of(results).table(water, "Water by site and period", filterable=True),
    ]
    return Sheet("Water", "Where the water goes", parts if water else [_NO_RIVER])


def river_sheet(results: Results) -> Sheet:
    measured, side = records(results.outcomes, result_tables.river), SideBySide.of(results)
    if not measured:
        return Sheet(
            "River", "What the river gets", [Text("No site has any natural flow to measure against.")]
        )
    aapfd, moved = totals(measured, "{site}", "aapfd"), totals(measured, "{site}", "moved_share")
    side.section("Flow deviation (AAPFD)")
    side.add_all(aapfd, "0.00")
    side.section("Water moved out of its natural period (%)")
    side.add_all(moved, PERCENT)
    has_blocks = any(one.system.has_blocks for one in results.outcomes)
    has_losses = any(one.system.losses for one in results.outcomes)
    for section, field, shown in (
        ("Water moved within the day (%)", "moved_in_day_share", has_blocks),
        ("The day's highest release, above its mean (%)", "peaking", has_blocks),
        ("Water lost here and above (%)", "lost_share", has_losses),
    ):
        if shown:
            side.section(section)
            side.add_all(totals(measured, "{site}", field), PERCENT)
    in_day = totals(measured, "{site}", "moved_in_day_share")
    cases = list(dict.fromkeys(str(record["case"]) for record in measured))
    sites = [site for site in _sites(results) if site in moved][:_CHARTED_SITES] or list(moved)[:1]
    kinds = {", between periods": moved, ", within the day": in_day} if has_blocks else {"": moved}
    chart = Chart(
        "bar",
        f"Water moved out of its natural {'time' if has_blocks else 'period'} at {joined(sites)}",
        cases,
        [
            Series(site + kind, [shares[site].get(case) for case in cases])
            for site in sites
            for kind, shares in kinds.items()
        ],
        "Share of the year's natural flow",
        number_format=PERCENT,
        horizontal=True,
        show_values=True,
    )
    note = (
        "Each measure is 0 for a natural river. AAPFD, the amended annual proportional flow deviation, is "
        "the root of the sum over twelve months of ((release - natural) / mean natural flow) squared, "
        "averaged over scenarios. No measure sees a flood within a period. "
    ) + (
        "Peaking is measured between load blocks."
        if has_blocks
        else "With no load blocks, none sees peaking."
    )
    flows = records(results.outcomes, result_tables.flows)
    by_weather = Measures.of(results).table(flows, "Alteration by period and weather", filterable=True)
    return Sheet(
        "River",
        "What the river gets",
        [*_dry_period(flows, sites[-1], results), chart, side.table("Case"), Text(note, "note"), by_weather],
    )


def _dry_period(flows: list[Record], site: str, results: Results) -> list[Part]:
    """What losses take when they weigh most, in the first case that is run of river, or else the first."""
    held = [one.name for one in results.outcomes if one.case.problem.rule.kind == "run of river"]
    measures = Measures.of(results)
    rows = [
        measures.shown(row)
        for row in flows
        if row["site"] == site and row["natural_m3s"] and row.get("lost_m3s")
    ]
    if not rows:
        return []
    case = next((name for name in held if any(row["case"] == name for row in rows)), rows[0]["case"])
    figures = [
        (float(row["lost_m3s"] or 0), float(row["natural_m3s"] or 0), row)
        for row in rows
        if row["case"] == case
    ]
    lost, natural, row = max(figures, key=lambda one: one[0] / one[1])
    weather = f" in {row['weather']} weather" if row["weather"] else ""
    return [
        Text(
            f"Losses weigh most in {row['period']}{weather}: in {case} they take {number(lost)} of the "
            f"{number(natural)} {measures.flow} of natural flow at {site}, or {lost / natural:.0%}."
        )
    ]
