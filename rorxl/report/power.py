"""The sheets about money and power: Comparison, Builds, Costs, Trade and Generation."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from typing import Literal

from rorxl.analysis import result_tables
from rorxl.analysis.comparison import comparison
from rorxl.analysis.differences import open_markets
from rorxl.analysis.result_tables import Record, records
from rorxl.analysis.results import Results
from rorxl.analysis.strategy import expected_supply
from rorxl.report import words
from rorxl.report.elements import PERCENT, Chart, Part, Series, Sheet, Text, Value, format_for, shown
from rorxl.report.headers import Measures, SideBySide, largest, money_format, totals
from rorxl.report.summary import share_of
from rorxl.report.words import penalty_range
from rorxl.system.components import PRODUCTS


def _stacked(results: Results, title: str, by_label: Mapping[str, Mapping[str, float]], unit: str) -> Chart:
    """A bar for each case that has a plan. What is zero in every case is left out."""
    cases = [outcome.name for outcome in results.outcomes if outcome.solution.operation]
    series = [
        Series(label, [by_case.get(case) for case in cases])
        for label, by_case in by_label.items()
        if largest(by_case.values()) > 1e-6
    ]
    number_format = format_for(largest(value for one in series for value in one.values))
    return Chart("stacked", title, cases, series, unit, number_format=number_format, horizontal=True)


def _penalties(results: Results) -> dict[str, Value]:
    """One that is not certain is given as its range."""
    return {
        outcome.name: penalty.value
        if penalty.certain
        else penalty_range(penalty, "").removesuffix(" million")
        for outcome in results.outcomes
        if (penalty := outcome.penalty)
    }


def comparison_sheet(results: Results) -> Sheet:
    side = SideBySide.of(results)
    _add_verdicts(side, results)
    _add_figures(side, results)
    note = (
        "Figures are expected values over all scenarios; a lake's lowest and highest volumes are the "
        "extremes. High and low demand are the outlooks with the highest and the lowest peak. "
        "Thermal units that cost the same to run are added together."
    )
    return Sheet(
        "Comparison", "The cases side by side", [side.table("Case", frozen=True), Text(note, "note")]
    )


def _add_verdicts(side: SideBySide, results: Results) -> None:
    outcomes, money = results.outcomes, Measures.of(results).money
    costs, penalties = {one.name: one.solution.cost for one in outcomes}, _penalties(results)
    side.add("Flow rule", {one.name: one.case.problem.rule.kind for one in outcomes})
    if licensed := {
        one.name: len({line.name for line in lines})
        for one in outcomes
        if (lines := one.case.problem.clauses)
    }:
        side.add("Clauses on Rules", licensed, "0")
    side.add("Markets", {one.name: open_markets(one.case.problem) for one in outcomes})
    side.add("Status", {one.name: one.solution.status for one in outcomes})
    noun, sells = words.penalty_noun(results.study), outcomes[0].system.only_sells
    signed = {name: -cost if sells and cost else cost for name, cost in costs.items()}
    side.add(
        f"{'Revenue' if sells else 'Cost'} ({money} a year)", signed, money_format(costs.values()), total=True
    )
    side.add("Compared with", {one.name: one.case.compare_with for one in outcomes})
    side.add(f"{noun} ({money} a year)", penalties, money_format(penalties.values()), total=True)
    certain = {one.name: penalty for one in outcomes if (penalty := one.penalty) and penalty.certain}
    side.add(f"{noun} (%)", {name: share_of(penalty) for name, penalty in certain.items()}, PERCENT)
    if mixed := {one.name: "yes" for one in outcomes if one.differences}:
        side.add("Differs in more than the flow rule", mixed)


def _add_figures(side: SideBySide, results: Results) -> None:
    figures, measures = comparison(results.outcomes), Measures.of(results)
    size: dict[str, float] = {}
    for item, by_case in figures.items():
        size[item.measure] = max(size.get(item.measure, 0), largest(by_case.values()))
    for section, items in groupby(figures, lambda item: item.section):
        side.section(section)
        for item in items:
            scale = size[item.measure]
            if item.measure == measures.water:  # a spill is small beside a lake
                scale = max(largest(figures[item].values()), scale / 10)
            side.add(f"{item.name} ({item.measure})", figures[item], format_for(scale))


def builds_sheet(results: Results) -> Sheet:
    built, side = records(results.outcomes, result_tables.builds), SideBySide.of(results)
    if not built:
        return Sheet(
            "Builds", "What is built", [Text("No unit has a Most new above 0, so nothing is built.")]
        )
    money = Measures.of(results).money
    side.section("New units")
    side.add_all(totals(built, "{unit}", "new_units"), "0")
    for section, field in (("New capacity (MW)", "new_mw"), (f"Investment ({money})", "investment")):
        by_unit, total = totals(built, "{unit}", field), totals(built, "", field)[""]
        number_format = format_for(largest(total.values()))
        side.section(section)
        side.add_all(
            {unit: by_case for unit, by_case in by_unit.items() if any(by_case.values())}, number_format
        )
        side.add("Total", total, number_format, total=True)
    yearly = totals(built, "", "cost")[""]
    side.add(f"Yearly cost of that investment ({money})", yearly, money_format(yearly.values()))
    chart = _stacked(results, "New capacity by case", totals(built, "{unit}", "new_mw"), "MW")
    return Sheet("Builds", "What is built", [chart, side.table("Case")])


def costs_sheet(results: Results) -> Sheet:
    unit, side = f"{Measures.of(results).money} a year", SideBySide.of(results)
    by_part = totals(records(results.outcomes, result_tables.costs), "{part}", "cost")
    costs = {outcome.name: outcome.solution.cost for outcome in results.outcomes}
    number_format = money_format(costs.values())
    side.add_all(by_part, number_format)
    side.add("Total", costs, number_format, total=True)
    note = (
        "Trade is net of sales, so a negative figure is income. Filling the lake is negative when the "
        "opening volume is below the volume now. Existing plant has running costs only."
    )
    chart = _stacked(results, "Expected cost by part", by_part, unit)
    chart = replace(chart, end_labels=[shown(costs[str(case)], number_format) for case in chart.categories])
    return Sheet(
        "Costs", "What the money is spent on", [chart, side.table(f"Part ({unit})"), Text(note, "note")]
    )


def _weighted(record: Record, side: Literal["bought", "sold"]) -> Record:
    amount, probability = record[side], record["probability"]
    assert isinstance(amount, float) and isinstance(probability, int | float)
    when = f" in {record['season']}" if record["season"] else ""
    label = f"{str(record['product']).capitalize()} {side}{when} ({record['measure']})"
    return record | {"label": label, "amount": amount * probability}


def trade_sheet(results: Results) -> Sheet:
    traded, side = records(results.outcomes, result_tables.trade), SideBySide.of(results)
    expected = [_weighted(record, direction) for record in traded for direction in ("bought", "sold")]
    for product, rows in groupby(sorted(expected, key=_product_order), lambda row: str(row["product"])):
        side.section(product.capitalize())
        side.add_all(totals(rows, "{label}", "amount"))
    by_outlook = Measures.of(results).table(traded, "Expected within each outlook", filterable=True)
    return Sheet(
        "Trade", "What is bought and sold", [side.table("Case", "Expected over all outlooks"), by_outlook]
    )


def _product_order(record: Record) -> int:
    return PRODUCTS.index(record["product"])


def generation_sheet(results: Results) -> Sheet:
    outcomes, side = results.outcomes, SideBySide.of(results)
    supply: dict[str, dict[str, float]] = {}
    for outcome in outcomes:
        for source, gwh in expected_supply(outcome.solution).items():
            supply.setdefault(source, {})[outcome.name] = gwh
    demand = {case: sum(by_case[case] for by_case in supply.values()) for case in supply.get("Hydro", {})}
    in_gwh = format_for(largest(demand.values()))
    side.section("Supply (GWh a year)")
    side.add_all({source: by_case for source, by_case in supply.items() if any(by_case.values())}, in_gwh)
    side.add("Demand", demand, in_gwh, total=True)
    _add_units(side, records(outcomes, result_tables.generation), in_gwh)
    if burnt := records(outcomes, result_tables.fuel):
        side.section("Fuel burnt (TBtu a year)")
        side.add_all(totals(burnt, "{fuel}", "burn_tbtu"))
    if any((emitted := {one.name: result_tables.co2_kt(one.solution) for one in outcomes}).values()):
        side.section("CO2 (thousand tonnes a year)")
        side.add("From fuel burnt; purchases are not counted", emitted)
    parts: list[Part] = [
        _stacked(results, "Expected supply by source", supply, "GWh a year"),
        side.table("Case"),
    ]
    if any(outcome.system.has_blocks for outcome in outcomes):
        blocks = _without_idle_sources(records(outcomes, result_tables.blocks))
        parts.append(
            Measures.of(results).table(blocks, "Mean power and release by load block", filterable=True)
        )
    return Sheet("Generation", "Where the power comes from", parts)


def _add_units(side: SideBySide, generated: list[Record], in_gwh: str) -> None:
    present = {record["unit"] for record in generated if record["installed_mw"]}
    generated = [record for record in generated if record["unit"] in present]
    for season in dict.fromkeys(record["season"] for record in generated):
        side.section(f"Generation in {season} (GWh)")
        in_season = (record for record in generated if record["season"] == season)
        side.add_all(totals(in_season, "{unit}", "generation_gwh"), in_gwh)
    if curtailed := totals(generated, "{unit}", "curtailed_gwh"):
        side.section("Wind and solar curtailed (GWh a year)")
        side.add_all(curtailed, in_gwh)


def _without_idle_sources(blocks: list[Record]) -> list[Record]:
    used = {field for record in blocks for field, value in record.items() if value or "mean_mw" not in field}
    return [{field: value for field, value in record.items() if field in used} for record in blocks]
