"""Water, spill, head and the flow rules, each worked out on paper. Costs are in thousands."""

import pytest

from rorxl.solver.solve import solve_problem
from rorxl.system.components import Block
from rorxl.system.problem import FlowRule
from tests.tiny import (
    RUN_OF_RIVER,
    inflows,
    lake,
    period,
    problem,
    river,
    solved,
    thermal,
    thousands,
    turbine,
    weather,
    weir,
)

# Beyond 50 GWh in a period, thermal power costs 90 rather than 10: water is best spread evenly.
PLANTS = [thermal("cheap", 50, 10), thermal("dear", cost=90)]
UNITS = [*PLANTS, turbine()]
EVEN = 100 * 10
M3S = 3.6  # million m3 in 1,000 hours


def moved(volume):
    """The cost of the river's 100 when this much of it is kept for the dry period."""
    return thousands(EVEN + (50 - volume) * 80)


def test_a_lake_carries_water_to_the_dry_period_and_ends_where_it_began():
    answer = solved(**river(units=UNITS))
    assert answer.cost == moved(50)
    assert answer.operation.end_volume["lake"].tolist() == [pytest.approx([550, 500])]


def test_capacity_limits_what_is_stored():
    assert solved(**river(units=UNITS, site=lake(capacity=520))).cost == moved(20)


def test_the_minimum_limits_what_is_borrowed():
    assert solved(**river(0, 100, units=UNITS, site=lake(minimum=470))).cost == moved(30)


def test_release_cannot_see_the_weather_to_come():
    # Wet-period water saves 90; the same water in the dry period saves 90 or, after rain, 10.
    answer = solved(
        **river(50, {"rain": 100, "none": 0}, units=UNITS, weather=weather("dry", rain=0.5, none=0.5))
    )
    assert answer.cost == thousands(500 + 0.5 * (500 + 50 * 90))


def test_a_cascade_uses_the_water_again_and_a_weir_spills_the_rest():
    answer = solved(
        [period(demand=200)],
        [thermal(), turbine(), turbine("low", 30, "weir", use=2)],
        reservoirs=[weir(), lake(flows_into="weir")],
        inflows=inflows(year=100) + inflows("weir", year=-15),
    )
    assert answer.cost == thousands((200 - 130) * 50)
    assert answer.operation.spill["weir"].item() == pytest.approx(25)


def flood(**site):
    """100 must leave in one period, and the turbine passes 60."""
    site = lake(opening=(500, 1000), fill_cost_million=0.01, **site)  # 1 a year for each unit of volume
    return {"units": [thermal(), turbine(mw=60)], "reservoirs": [site], "inflows": inflows(year=100)}


@pytest.mark.parametrize("level", [1000, 700, 500])
def test_spill_needs_the_lake_at_spill_level(level):
    answer = solved(**flood(spill_level=level))
    assert answer.operation.opening_volume == {"lake": level}
    assert answer.cost == thousands(40 * 50 + level - 500)


def test_it_is_the_end_of_the_period_that_must_reach_spill_level():
    # The dry period can take only 30 back down, so the lake must open within 30 of the top.
    site = lake(opening=(500, 1000), fill_cost_million=0.01)
    answer = solved(**river(200, 0, site=site, units=[thermal(), turbine(mw=30)]))
    assert answer.operation.opening_volume["lake"] == pytest.approx(970)
    assert answer.cost == thousands(140 * 50 + 470)


@pytest.mark.parametrize(("capacity", "opening"), [(40, 500), (39, 1000)])
def test_a_tunnel_works_at_any_level_up_to_its_capacity(capacity, opening):
    assert solved(**flood(tunnel_m3s=capacity / M3S)).operation.opening_volume == {"lake": opening}


@pytest.mark.parametrize(("bays", "new"), [(None, 3), (3, 2)])
def test_spillway_units_need_a_full_lake_and_a_bay(bays, new):
    study = flood(spillway_bays=bays, tunnel_m3s=99)
    study["units"].append(turbine("bay", 10, kind="spillway", most_new=9, build_cost_per_kw=100))
    answer = solved(**study)
    assert answer.operation.builds == {"bay": new}
    assert answer.cost == thousands(500 + new * 100 + (30 - new * 10) * 50)


def test_an_existing_spillway_unit_stands_idle_below_spill_level():
    units = [thermal(), turbine(mw=60), turbine("bay", kind="spillway")]
    answer = solved(units=units, reservoirs=[lake(tunnel_m3s=99)], inflows=inflows(year=100))
    assert answer.cost == thousands(40 * 50)


def test_the_fill_term_is_negative_for_a_lake_that_opens_lower():
    site = lake(opening=(300, 1000), volume_now=500, fill_cost_million=0.01)
    assert solved(reservoirs=[site]).cost == thousands(100 * 50 - 200)


CURVE = ((200, 4.0), (600, 2.0), (800, 1.9))


def on_curve(opening, inflow=100, **site):
    site = lake(opening=opening, curve=CURVE, **site)
    return {"units": [thermal(), turbine(use=None)], "reservoirs": [site], "inflows": inflows(year=inflow)}


@pytest.mark.parametrize(("opening", "use"), [(100, 4), (300, 3.5), (900, 1.9)])
def test_water_use_is_linear_between_points_and_flat_beyond(opening, use):
    assert solved(**on_curve(opening)).cost == thousands((100 - 100 / use) * 50)


def test_the_best_opening_can_lie_inside_the_range():
    # Against 200: at 600 the water saves 1,250 more for 400; at 800, only 132 more again for 200.
    answer = solved(**on_curve((200, 1000), fill_cost_million=0.01))
    assert answer.operation.opening_volume["lake"] == pytest.approx(600)
    assert answer.cost == thousands(50 * 50 + 400)


def test_the_best_opening_can_lie_between_the_curves_points():
    # A higher lake pays until its 300 of water make all 100 GWh, at a use of 3; higher still, it floods.
    answer = solved(**on_curve((200, 900), inflow=300, fill_cost_million=0.01))
    assert answer.operation.opening_volume["lake"] == pytest.approx(400, abs=0.01)
    assert answer.cost == thousands(200)


def test_a_turbine_cannot_waste_water_to_pass_a_flood():
    assert solve_problem(problem(**on_curve(600, inflow=201))).status == "infeasible"


@pytest.mark.parametrize(("allowance", "kept"), [(0, 0), (0.04, 20), (0.5, 50)])
def test_run_of_river_stores_at_most_its_allowance(allowance, kept):
    assert solved(**river(units=UNITS, rule=FlowRule("run of river", allowance))).cost == moved(kept)


def test_an_allowance_does_not_let_the_lake_be_drawn_down():
    assert solved(**river(0, 100, units=UNITS, rule=FlowRule("run of river", 0.5))).cost == moved(0)


def test_a_run_is_measured_from_its_own_start():
    # Water stored before the run stays through it, and the allowance of 10 is for the whole run.
    answer = solved(
        [period("a", 0), period("b", 100, season="s"), period("c", 100, season="s"), period("d", 200)],
        UNITS,
        reservoirs=[lake()],
        inflows=inflows(a=30, b=100, c=100, d=0),
        rule=FlowRule("run of river", 0.02, seasons=frozenset({"s"})),
    )
    assert answer.cost == thousands(10 * 10 + 50 * 10 + 110 * 90)


def test_a_rule_narrowed_to_one_weather_leaves_the_other_free():
    rule = FlowRule("run of river", seasons=frozenset({"wet"}), weather=frozenset({"flood"}))
    answer = solved(**river(units=UNITS, weather=weather("wet", flood=0.2, plain=0.8), rule=rule))
    assert answer.cost == moved(0.8 * 50)


@pytest.mark.parametrize(("where", "kept"), [("upper", 50), ("lake", 50), ("", 0)])
def test_a_rule_narrowed_to_one_reservoir_leaves_the_other_free(where, kept):
    study = river(units=UNITS, rule=FlowRule("run of river", reservoirs=frozenset(where.split())))
    study["reservoirs"].append(lake("upper", flows_into="lake", tunnel_m3s=99))
    assert solved(**study | {"inflows": inflows("upper", wet=100, dry=0)}).cost == moved(kept)


@pytest.mark.parametrize(
    ("rule", "kept"),
    [
        (FlowRule("minimum flow", minimum_share=0.7), 30),
        (FlowRule("minimum flow", minimum_m3s=90 / M3S, minimum_share=0.7, seasons=frozenset({"wet"})), 10),
        (FlowRule("band", band=0.4, seasons=frozenset({"wet"})), 40),
        (FlowRule("band", band=0.4), 0),  # 140% of a dry river is nothing
    ],
)
def test_minimum_flow_and_band(rule, kept):
    assert solved(**river(units=UNITS, rule=rule)).cost == moved(kept)


def test_natural_flow_is_all_the_inflow_at_and_above_a_site():
    # The weir's natural flow is 100 + 20 and it must pass 75% of that: 70 must come from the lake.
    rule = FlowRule("minimum flow", minimum_share=0.75, reservoirs=frozenset({"weir"}))
    study = river(units=UNITS, site=lake(flows_into="weir"), rule=rule)
    study["reservoirs"].append(weir())
    study["inflows"] += inflows("weir", wet=20, dry=0)
    assert solved(**study).cost == moved(30)


@pytest.mark.parametrize(
    ("rule", "at_peak"),
    [
        (FlowRule(), 40),
        (RUN_OF_RIVER, 10),
        (FlowRule("run of river", daily_pondage=True), 40),
        (FlowRule("band", band=0.5), 15),
        (FlowRule("band", band=0.0, daily_pondage=True), 40),
        (FlowRule("minimum flow", minimum_share=0.5), 30),
    ],
)
def test_the_loss_of_peaking_is_priced(rule, at_peak):
    # The cheap plant gives 10 of the peak block's 50 GWh, and 40 of the base block's 50. The river has 50.
    blocks = (Block("peak", 0.2, 0.5), Block("base", 0.8, 0.5))
    answer = solved([period(blocks=blocks)], UNITS, reservoirs=[lake()], inflows=inflows(year=50), rule=rule)
    assert answer.cost == thousands(50 * 10 + (40 - at_peak) * 80)


def test_a_weir_cannot_move_water_between_blocks():
    blocks = (Block("peak", 0.2, 0.5), Block("base", 0.8, 0.5))
    units = [*PLANTS, turbine(site="weir")]
    answer = solved([period(blocks=blocks)], units, reservoirs=[weir()], inflows=inflows("weir", year=50))
    assert answer.cost == thousands(50 * 10 + 30 * 80)
