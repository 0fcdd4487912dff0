from dataclasses import replace

import pytest

from rorxl.system.components import ExceptionRow, Inflow, Market, OutlookState, WeatherState
from rorxl.tree.populate import ExceptionClash, build_tree
from rorxl.tree.shape import tree_size
from tests.tiny import inflows, lake, period, problem, weather, weir

PERIODS = [period("wet", 100, 10), period("dry 1", 100, 10, "dry"), period("dry 2", 300, 20, "dry")]
OUTLOOKS = [
    OutlookState("growth", "low", 0.25),
    OutlookState("growth", "high", 0.75, demand_factor=2),
    OutlookState("growth", "never", 0.0),
    OutlookState("prices", "dear", 1.0, 1.5, price_factor=3),
]
# A flood is always followed by cheap rain; otherwise the odds are even.
WEATHER = [
    *weather("wet", flood=0.5, drought=0.5, never=0.0),
    WeatherState("dry 1", "rain", 1.0, "flood", price_factor=0.5),
    WeatherState("dry 1", "rain", 0.5, price_factor=0.5),
    WeatherState("dry 1", "sun", 0.5, demand_factor=1.1, price_factor=1.5),
]
MARKETS = [Market("firm", "dry", 30), Market("non-firm", "dry", 10), Market("capacity", None, 80)]


def study(**more):
    return problem(PERIODS, outlook_states=OUTLOOKS, weather=WEATHER, markets=MARKETS, **more)


def test_the_tree_branches_only_at_draws_and_drops_impossible_states():
    tree = build_tree(study())
    assert [(o.name, o.probability) for o in tree.outlooks] == [("low / dear", 0.25), ("high / dear", 0.75)]
    last = [tree.nodes[index] for index in tree.paths[:, -1]]
    assert [(n.after, n.weather, n.probability) for n in last] == [
        ("flood", "rain", 0.5),
        ("drought", "rain", 0.25),
        ("drought", "sun", 0.25),
    ]
    size = tree_size(study().system)
    assert (size.scenarios, size.node_periods) == (6, 2 * len(tree.nodes))


def test_each_quantity_takes_its_own_factors():
    tree = build_tree(study())
    assert tree.demand_gwh[1, -1] == pytest.approx(300 * 2 * 1.5 * 1.1)
    assert tree.peak_mw[1, -1] == pytest.approx(20 * 2 * 1.5)
    assert tree.non_firm_price.buy[0, -1] == pytest.approx(10 * 3 * 1.5)
    assert tree.capacity_price.buy.tolist() == [240, 240]


def test_contract_prices_move_with_what_past_weather_says_of_the_season():
    # The season's factor is expected to be 0.75 at the root, 0.5 after a flood and 1 after a drought.
    assert build_tree(study()).firm_price.buy[0, 1:] == pytest.approx([90 * 0.5 / 0.75, 90 / 0.75])


def test_the_most_specific_inflow_row_wins():
    rows = [
        *inflows(**{"wet": 1, "dry 1": 2, "dry 2": 3}),
        Inflow("lake", "dry 2", 4, after="drought"),
        Inflow("lake", "dry 2", 5, "sun"),
        Inflow("lake", "dry 1", 6, "rain"),
        Inflow("lake", "dry 1", 7, "rain", "flood"),
    ]
    tree = build_tree(study(reservoirs=[lake()], inflows=rows))
    assert tree.inflow["lake"][tree.paths].tolist() == [[1, 7, 3], [1, 6, 4], [1, 2, 5]]


def test_a_negative_inflow_comes_out_of_the_positive_ones_unless_water_arrives_from_above():
    rows = inflows(wet={"a": 300, "b": 100}, dry={"a": 0, "b": -40}) + inflows("weir", wet=0, dry=-5)
    sites = [lake(flows_into="weir"), weir()]
    periods = [period("wet"), period("dry")]
    tree = build_tree(problem(periods, reservoirs=sites, inflows=rows, weather=weather("wet", a=0.5, b=0.5)))
    assert tree.inflow["lake"] == pytest.approx([270, 90, 0, 0])
    assert tree.natural_flow["weir"] == pytest.approx([270, 90, -5, -5])
    assert tree.negative_inflow == {"lake": 20}


def test_exceptions_replace_base_and_factors_in_the_scenarios_they_name():
    high = (("growth", "high"),)
    tree = build_tree(
        study(
            exceptions=[
                ExceptionRow("demand", 800, season="dry", outlook=high),
                ExceptionRow("demand", 7, period="dry 2", weather="sun"),
                ExceptionRow("firm buy", 11, season="dry", after="flood"),
                ExceptionRow("peak", 99, season="dry", after="drought"),
                ExceptionRow("capacity buy", 5, outlook=high),
            ]
        )
    )
    assert tree.demand_gwh[1, tree.paths[:, 1:]].tolist() == [[200, 600], [200, 600], [200, 7]]
    assert tree.demand_gwh[0, tree.paths[:, 2]].tolist() == [450, 450, 7]
    assert tree.firm_price.buy[0, 1:] == pytest.approx([11, 120])
    assert tree.peak_mw[0, tree.paths[:, 2]].tolist() == [30, 99, 99]
    assert tree.capacity_price.buy.tolist() == [240, 5]


def test_two_exceptions_equally_specific_about_one_scenario_clash():
    rows = [
        ExceptionRow("demand", 1, period="wet", outlook=(s,)) for s in [("growth", "low"), ("prices", "dear")]
    ]
    with pytest.raises(ExceptionClash) as clash:
        build_tree(study(exceptions=rows))
    assert (clash.value.first, clash.value.second) == (0, 1)


def test_one_scenario_keeps_the_whole_trees_prices():
    tree = build_tree(replace(study(), view=(1, 2)))
    assert tree.demand_gwh[0] == pytest.approx([300, 330, 990])
    assert tree.firm_price.buy[0, 1] == pytest.approx(120)
    assert [node.weather for node in tree.nodes] == ["drought", "sun", "sun"]


def test_the_average_year_has_the_expected_demands_and_prices():
    tree = build_tree(replace(study(), view="average"))
    assert tree.demand_gwh[0] == pytest.approx([262.5, 262.5 * 1.025, 787.5 * 1.025])
    assert tree.firm_price.buy[0, 1] == pytest.approx(90)
    assert tree.non_firm_price.buy[0, 2] == pytest.approx(30 * 0.75)
