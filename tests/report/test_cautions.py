"""Ways in which a headline could mislead. The figures are worked out in seller.py, or beside the test."""

from dataclasses import replace

import pytest

from rorxl.analysis.results import results_of, solve_study
from rorxl.jobs.executor import LocalExecutor
from rorxl.report.elements import Table, Text
from rorxl.report.results_sheets import report_sheets
from rorxl.report.summary import headline, summary_sheet
from tests.analysis.questions.studies import ask, chart, tables, texts
from tests.model.test_licence import pond
from tests.model.test_losses import POND, in_two_states, losing
from tests.seller import FIRST_HALF, GWH, LAKE, PEAKING, TURBINE, book, study

RUN_OF_RIVER = {"Flow rule": "run of river"}
SMALL = {"Capacity": 100 * GWH} | dict.fromkeys(("Volume now", "Lowest opening", "Highest opening"), 0)


def solved(made):
    return solve_study(made, executor=LocalExecutor(1))


def said(*rules, style=None, lake=SMALL, **more):
    parts = headline(solved(study(*rules, lake=lake, **more)))
    return " ".join(part.text for part in parts if style in (None, part.style))


def serving(wet_gwh, dry_gwh):
    periods = (("wet", 2000, wet_gwh), ("dry", 3000, dry_gwh))
    return [{"Period": p, "Season": p, "Hours": h, "Demand": gwh, "Peak": 0} for p, h, gwh in periods]


def table(sheet, title):
    found = next(part for part in sheet.parts if isinstance(part, Table) and part.title == title)
    return [dict(zip((column.header for column in found.columns), row, strict=True)) for row in found.rows]


def test_a_dam_that_only_sells_reads_lost_revenue_in_money_mwh_and_percent():
    results = solved(study({"Bypass flow": 4}, lake=SMALL))
    assert headline(results)[0].text == (
        "Licence (the clause clause 1) means lost revenue of 1.00 million USD a year against Free, "
        "or 18.2% of revenue. The dam makes 20,000 MWh less."
    )
    row = table(summary_sheet(results), "Every case")[1]
    headers = ("Revenue (million USD a year)", "Lost revenue (% of revenue)", "Lost energy (MWh a year)")
    assert [row[header] for header in headers] == pytest.approx([4.5, 1 / 5.5, 20_000])
    assert (row["Strategy"], "Caution" in row) == ("bypass", False)


def test_a_loss_of_timing_is_not_called_spill():
    # Run of river spills 2 GWh, worth 50 each, and moves 78 to where they lose 30 each.
    words = said(case=RUN_OF_RIVER, turbine={"Size": 39})
    assert "Strategy: timing." in words
    assert "4% of it is energy that is never made" in words
    assert "Strategy: spill." in said(case=RUN_OF_RIVER, turbine={"Size": 37}, prices=(50, 50))


def test_losses_that_are_carried_forward_or_left_out_are_named():
    more = {"flows": (10, 40), "case": RUN_OF_RIVER, **losing({"Evaporation": 15})}
    assert "losses at Lake can be 36.0 million m3 more than it can give" in said(lake=POND, **more)
    assert "except" not in said(lake=POND, **more)
    shallow = POND | {"Capacity": 4 * GWH, "Volume now": 0, "Minimum": 0}
    assert "except 21.6 a year, which it leaves out" in said(lake=shallow, **more)
    weir = [{"Reservoir": "Lake", "Capacity": 0}]
    assert "can give. The plan leaves that out." in said(Reservoirs=weir, **more)
    assert "can give" not in said(lake=POND, **more | losing({"Evaporation": 2}))


def test_run_of_river_that_comes_out_cheaper_than_free_operation_has_a_caution():
    # Free, the lake must hold back the 15 GWh of the drier ending. Run of river pays their mean, 7.5.
    more = in_two_states((10, 40)) | losing({"Evaporation": 15}) | {"prices": (50, 20)}
    more["Inflows"][0]["Weather"] = None
    results = solved(study(case=RUN_OF_RIVER, **more))
    assert 1e3 * results.outcomes[1].penalty.value == pytest.approx(-7.5 * (50 - 20))
    assert "can make a case look cheaper than it is" in " ".join(part.text for part in headline(results))


def test_a_drought_below_a_free_lake_is_said_to_be_that_of_the_natural_river():
    sites = [LAKE | {"Reservoir": "Upper", "Flows into": "Lake"}, LAKE]
    flows = [{"Reservoir": "Upper", "Period": p, "Mean flow": q} for p, q in (("wet", 40), ("dry", 10))]
    below = RUN_OF_RIVER | {"Only at reservoir": "Lake"}
    words = said(case=below, Reservoirs=sites, Inflows=flows, **losing({"Evaporation": 15}))
    assert "54.0 million m3 more than it can give" in words
    assert "whatever a lake above sends" in words


def test_a_plan_that_opens_too_low_to_bear_evaporation_is_said_to_fail():
    plans = [{"Case": "Licence", "Item": "Lake", "Value": 96 * GWH}]
    answer = ask("plan", study(flows=(10, 40), lake=POND, Plans=plans, **losing({"Evaporation": 11})))
    assert "Your plan is infeasible. Lake loses more water than it can get" in texts(answer, "warning")


def test_unmet_demand_at_the_default_price_is_named():
    # 50 GWh are short in the dry period: 30 come from a plant at 100, and 20 go unmet at 1,000.
    plant = {"Unit": "Plant", "Kind": "thermal", "Size": 10, "Existing": 1, "Running cost": 100}
    words = said(case=RUN_OF_RIVER, Periods=serving(30, 80), Units=[TURBINE, plant], Markets=[])
    assert "87% of this penalty is unmet demand, at the default price of 1,000 USD per MWh" in words
    assert "needs no other plant" not in words


def test_among_many_penalties_the_one_with_unmet_demand_is_named():
    plant = {"Unit": "Plant", "Kind": "thermal", "Size": 10, "Existing": 1, "Running cost": 100}
    sweep = {"Sweep": "a", "Sheet": "Units", "Row": "Plant", "Column": "Size", "Values": (5.0, 10.0, 20.0)}
    short = study(
        case=RUN_OF_RIVER, Periods=serving(30, 80), Units=[TURBINE, plant], Markets=[], Sweeps=[sweep]
    )
    assert "With no markets open: 87% of this penalty" in texts(ask("markets", short), "warning")
    # At 5 MW, 15 GWh cost 100 and 35 cost 1,000.
    assert "At Plant: Size (MW) = 5: 96% of this penalty" in texts(ask("sweeps", short), "warning")


def test_the_questions_speak_of_a_sellers_revenue():
    sweep = {
        "Sweep": "size",
        "Sheet": "Units",
        "Row": "Turbine",
        "Column": "Size (MW)",
        "Values": (50.0, 99.0),
    }
    seller = study(case=RUN_OF_RIVER, Sweeps=[sweep])
    bad_year, plan = ask("bad-year", seller), ask("plan", seller)
    assert "Licence earns 3.10 million USD on average" in texts(bad_year, "lead")
    assert "The lost revenue averages 2.40 million USD" in texts(bad_year, "lead")
    assert [series.values[0] for series in chart(bad_year).series] == pytest.approx([3.1, 5.5, 2.4])
    why = ask("why", seller)
    assert chart(why).series[0].values == pytest.approx([5.5, -2.4, 3.1])
    assert tables(why)[0].rows[-1].values[1:] == pytest.approx([5.5, 3.1, 2.4])
    assert "The best plan for Licence earns 3.10 million USD" in texts(plan, "lead")
    assert chart(plan).series[0].values == pytest.approx([3.1] * 3)
    for question in ("tornado", "markets", "sweeps"):
        assert "lost revenue of Licence" in texts(ask(question, seller), "lead")


def test_no_penalty_for_want_of_a_line_says_so():
    words = said(case=RUN_OF_RIVER, Periods=serving(10, 10))
    assert "there is no penalty" in words
    assert "since Units has no line" in words


def test_run_of_river_below_a_free_lake_is_not_taken_for_a_natural_river():
    sites = [LAKE | SMALL | {"Flows into": "Lower"}, LAKE | SMALL | {"Reservoir": "Lower"}]
    below = RUN_OF_RIVER | {"Only at reservoir": "Lower"}
    assert "only passes on the regulated flow from Lake" in said(
        case=below, Reservoirs=sites, style="warning"
    )
    assert said(case=RUN_OF_RIVER, Reservoirs=sites, style="warning") == ""
    assert said({"Run of river": "yes", "When": "wet"}, Reservoirs=sites, style="warning") == ""
    briefly = {"Reservoir": "Lake", "Run of river": "yes", "When": "1 Jan - 3 Jan"}
    words = said(briefly, case=below, Reservoirs=sites, style="warning")
    assert (
        "only passes on the regulated flow from Lake" in words and "a flood on its days is averaged" in words
    )


def test_nor_is_a_tight_band_on_the_level_below_a_free_lake():
    sites = [LAKE | SMALL | {"Flows into": "Lower"}, LAKE | {"Reservoir": "Lower"}]
    for room, warned in ((1, True), (200, False)):
        band = {"Reservoir": "Lower", "Lowest volume": 500 * GWH, "Highest volume": (500 + room) * GWH}
        assert ("only passes on the regulated flow" in said(band, Reservoirs=sites)) == warned


def test_a_travel_time_that_load_blocks_cannot_follow_is_named():
    sites = [LAKE | SMALL | {"Flows into": "Weir", "Travel time": 6}, {"Reservoir": "Weir", "Capacity": 0}]
    assert "The Travel time from Lake is left out" in said(Reservoirs=sites, Blocks=PEAKING)
    assert "Travel time" not in said(Reservoirs=sites)


def test_a_season_with_no_price_is_named():
    wet_only = [{"Product": "non-firm", "Season": "wet", "Sell price": 20}]
    assert "no Sell price for dry" in said(case=RUN_OF_RIVER, Markets=wet_only, style="warning")


def test_peaking_counts_as_alteration():
    words = said(case=RUN_OF_RIVER, **pond(capacity=10))
    assert (
        "Within the day 0% is moved, against 75%: the peak is 1.0 times the mean flow, against 4.0" in words
    )


def test_a_lake_of_more_than_a_year_is_named():
    assert "Lake can hold 9.1 years of flow" in said(case=RUN_OF_RIVER, lake={}, style="warning")


def test_clauses_that_need_hours_are_named_as_not_priced():
    parts = headline(solved(book({"Ramp up": 5}, {"Minimum flow": 3}, lake=SMALL).read()))
    assert 'Not priced: the hours, days, ramps or ranges of "clause 1" (Rules!B2).' in parts[1].text


def test_a_pulse_beyond_the_turbines_is_doubted_only_where_it_is_averaged():
    pulse = {"Minimum flow": 39, "When": FIRST_HALF}
    assert "spill is not fully priced" in said(pulse, turbine={"Size": 30}, style="warning")
    assert said(pulse | {"When": "wet"}, turbine={"Size": 30}, style="warning") == ""


def test_a_rough_area_is_named():
    curve = [
        {"Reservoir": "Lake", "Volume": gwh * GWH, "Area": km2} for gwh, km2 in ((0, 10), (10, 90), (100, 99))
    ]
    assert "too low" in said(**losing({"Evaporation": 2}) | {"Curves": curve}, case={}, style="warning")


def test_no_more_than_three_cautions_stand_beside_the_answer_and_none_is_lost():
    cells = book({"Ramp up": 5}, case=RUN_OF_RIVER, Periods=serving(30, 80), turbine={"Ramp rate": 3})
    results = solved(cells.read())
    beside = [part.text for part in headline(results) if part.style == "warning"]
    assert [text[:12] for text in beside] == ["Units!G1: Th", "Not priced: ", "All of this "]
    everything = " ".join(part.text for part in summary_sheet(results).parts if isinstance(part, Text))
    assert "has no line" in everything
    assert "years of flow" in everything


def test_a_stopped_penalty_known_to_a_thousandth_is_a_figure_with_its_caution():
    made = study(case=RUN_OF_RIVER, lake=SMALL)
    free, ruled = (outcome.solution for outcome in solved(made).outcomes)

    def lead(gap):
        stopped = replace(ruled, status="stopped", bound=ruled.cost - gap)
        return headline(results_of(made, made.cases, [free, stopped]))[0].text

    assert "of 2.40 million USD" in lead(0.002)
    assert "A solve was stopped" in lead(0.002)
    assert "between 2.39 and 2.40" in lead(0.003)


def test_the_river_sheet_shows_what_losses_take_from_a_dry_period_in_the_flow_unit():
    results = solved(study(case=RUN_OF_RIVER, settings={"Flow unit": "cfs"}, **losing({"Evaporation": 2})))
    river = next(sheet for sheet in report_sheets(results) if sheet.name == "River")
    assert (
        "in dry: in Licence they take 70.6 of the 353 cfs of natural flow at Lake, or 20%"
        in river.parts[0].text
    )
    assert table(river, "Alteration by period and weather")[-1]["Release (cfs)"] == pytest.approx(
        8 / 0.3048**3
    )
    assert results.flows["release_m3s"].iloc[-1] == pytest.approx(8)
    assert results.river[["moved_share", "lost_share"]].iloc[-1].tolist() == pytest.approx([0, 10 / 110])


def test_a_licence_of_hourly_clauses_alone_is_not_said_to_cost_nothing():
    answer = ask("clauses", study({"Ramp up": 5}))
    assert "can be priced without the hourly replay" in texts(answer, "lead")


def test_a_seller_with_no_market_has_no_range_of_billionths():
    assert "between" not in said(case=RUN_OF_RIVER, Markets=[])
