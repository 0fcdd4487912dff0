"""The sheets about the river: Water and River."""

from rorxl.analysis import result_tables
from rorxl.analysis.result_tables import Record, records
from rorxl.analysis.results import Results
from rorxl.report.elements import PERCENT, Chart, Part, Series, Sheet, Text, format_for
from rorxl.report.headers import Measures, SideBySide, largest, totals
from rorxl.report.styles import PALE
from rorxl.study.names import joined

_CHARTED_CASES = 5
_CHARTED_SITES = 3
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


def _flow_chart(water: list[Record], site: str, cases: list[str]) -> Chart:
    here = [record for record in water if record["site"] == site]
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
        "Expected flow (m3/s)",
        number_format=format_for(largest(value for one in series for value in one.values)),
        show_values=few,
    )


def water_sheet(results: Results) -> Sheet:
    water = records(results.outcomes, result_tables.water)
    cases = _charted_cases(results)
    parts: list[Part] = [_flow_chart(water, site, cases) for site in _sites(results)[:_CHARTED_SITES]]
    parts += [
        Text(
            "Figures are expected values. Inflow includes what the sites above release. Release is all that "
            "leaves: through the turbines, the tunnel and the spillway. Natural flow is the sum of all "
            "inflows at and above the site.",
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
    cases = list(dict.fromkeys(str(record["case"]) for record in measured))
    sites = [site for site in _sites(results) if site in moved][:_CHARTED_SITES] or list(moved)[:1]
    chart = Chart(
        "bar",
        f"Water moved out of its natural period at {joined(sites)}",
        cases,
        [Series(site, [moved[site].get(case) for case in cases]) for site in sites],
        "Share of the year's natural flow",
        number_format=PERCENT,
        horizontal=True,
        show_values=True,
    )
    note = (
        "Both measures are 0 for a natural river. AAPFD, the amended annual proportional flow deviation, is "
        "the root of the sum over twelve months of ((release - natural) / mean natural flow) squared, "
        "averaged over scenarios. Both compare whole periods, so neither sees floods or peaking within one."
    )
    flows = records(results.outcomes, result_tables.flows)
    by_weather = Measures.of(results).table(flows, "Alteration by period and weather", filterable=True)
    return Sheet("River", "What the river gets", [chart, side.table("Case"), Text(note, "note"), by_weather])
