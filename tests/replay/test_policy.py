"""The operator who cannot see ahead."""

import numpy as np
import pytest
from pytest import approx

from rorxl.analysis.solving import solve_all
from rorxl.jobs.executor import LocalExecutor
from rorxl.replay.history import history_of
from rorxl.replay.plan import Plan
from rorxl.replay.run import Job, run
from rorxl.replay.solving import simplex, step_by_step
from tests.replay import two_lakes
from tests.replay.studies import MWH, inflows, lake, missed, months, replayed, study, thermal, turbine

SHAPE = np.array([1, 2, 3, 3, 2, 1, 0.5, 0.3, 0.3, 0.3, 0.3, 0.3]) / 14 * 12
WETNESS = {"dry": 0.45, "usual": 1.0, "wet": 1.55}
STEPS = ((15, 40), (10, 120), (10, 300))  # MW and cost of the other plant
DEMAND_MW = 60


def system(**mean_flows):
    return {
        "Periods": months(DEMAND_MW),
        "Weather": [{"Period": "January", "State": state, "Probability": 1 / 3} for state in WETNESS],
        "Inflows": [
            row
            for site, flow in mean_flows.items()
            for row in inflows({state: flow * times * SHAPE for state, times in WETNESS.items()}, site)
        ],
        "Units": [
            *(turbine(site, 45 if len(mean_flows) > 1 else 70) for site in mean_flows),
            *(thermal(f"at {cost}", mw, cost) for mw, cost in STEPS),
        ],
        "settings": {"Solver": "HiGHS"},
    }


def years(*states):
    return np.concatenate([WETNESS[state] * SHAPE for state in states])


@pytest.mark.parametrize("by", ["M", pytest.param("D", marks=pytest.mark.slow)])
def test_changing_later_years_changes_no_earlier_decision(by):
    curves = [
        {"Reservoir": "Lake", "Volume": mwh * MWH, "Water use": use} for mwh, use in ((0, 4.2), (2e5, 3.4))
    ]
    tables = system(Lake=45) | {"Reservoirs": [lake(capacity=2e5, spill_level=None)], "Curves": curves}
    tables["Units"][0]["Water use"] = None
    days = np.arange(np.datetime64("2001-01-01"), np.datetime64("2005-01-01")).astype("datetime64[M]")
    month = np.unique(days, return_inverse=True)[1] if by == "D" else np.arange(48)
    runs = [
        replayed(
            45 * years("usual", "dry", *later)[month[month < 24 + 12 * len(later)]],
            by=by,
            Rules=[{"Minimum flow": 12}],
            **tables,
        )
        for later in (("wet", "wet"), ("dry",))
    ]
    first, second = (own.by_step.sites["Lake"].release[: (month < 24).sum()] for own in runs)
    assert np.array_equal(first, second)
    ahead = [own.outlooks[0].ahead.years.sites["Lake"].end_volume[1] for own in runs]
    assert ahead[0] != approx(ahead[1], rel=0.05)


def cost_of(hydro_mw):
    """Per hour."""
    short, paid = np.maximum(DEMAND_MW - hydro_mw, 0), 0.0
    for mw, price in (*STEPS, (np.inf, 1000)):
        paid, short = paid + price * np.minimum(short, mw), np.maximum(short - mw, 0)
    return paid


def by_dynamic_programming(upper, lower, flows, states, hours):
    """Tries every pair of end volumes from every pair of start volumes. In millions over the record."""
    grid = np.array(np.meshgrid(upper, lower, indexing="ij")).reshape(2, -1).astype(np.float32)
    drawn = grid[:, :, None] - grid[:, None, :]

    def stage(month, times, length, start=slice(None)):
        first = flows[0] * times * SHAPE[month] + drawn[0, start] / length
        second = first + flows[1] * times * SHAPE[month] + drawn[1, start] / length
        cost = cost_of(np.minimum(first, 45) + np.minimum(second, 45)) * length / 1e6
        return np.where((first >= 0) & (second >= 0), cost, np.inf).astype(np.float32)

    stages = {state: [stage(at, times, hours[at]) for at in range(12)] for state, times in WETNESS.items()}
    new_year = np.zeros(grid.shape[1], np.float32)
    for _ in range(12):
        after = {}
        for state in WETNESS:
            after[state] = [new_year]
            for costs in reversed(stages[state]):
                after[state].insert(0, (costs + after[state][0]).min(axis=1))
        new_year = np.mean([values[0] for values in after.values()], axis=0)
        new_year -= new_year.min()
    at = opening = grid.shape[1] // 2
    total = 0.0
    for step, length in enumerate(hours):
        state = states[step // 12]
        costs = stage(step % 12, WETNESS[state], length, at)
        at = int((costs + after[state][step % 12 + 1]).argmin())
        total += costs[at]
    return total + new_year[at] - new_year[opening]


@pytest.mark.slow
def test_on_two_lakes_it_is_within_3_percent_of_brute_force():
    states = np.random.default_rng(5).choice(list(WETNESS), 40).tolist()
    sites = [lake("Upper", 160_000, **{"Flows into": "Lower"}), lake("Lower", 60_000)]
    own = replayed(
        {"Upper": 18 * years(*states), "Lower": 6 * years(*states)},
        by="M",
        Reservoirs=sites,
        **system(Upper=18, Lower=6),
    )
    grids = np.linspace(0, 160_000, 65), np.linspace(0, 60_000, 25)
    brute_force = by_dynamic_programming(*grids, (18, 6), states, own.steps.hours)
    assert own.cost * own.years == approx(brute_force, rel=0.03)
    assert own.cost_seeing_ahead < 0.95 * own.cost


def test_it_saves_water_for_a_minimum_flow_that_lies_ahead():
    rules = [{"When": "October - December", "Minimum flow": 40}]
    own = replayed(
        30 * years("dry", "dry", "usual"),
        by="M",
        Rules=rules,
        Reservoirs=[lake(capacity=2e5)],
        **system(Lake=30),
    )
    assert not missed(own)


def test_water_left_at_the_end_is_valued_on_a_line_of_its_own():
    # Water always displaces the plant at 40. The last month's flood is over half the lake more than is used.
    tables = system(Lake=50) | {"Weather": [], "Inflows": inflows({None: [50] * 12})}
    own = replayed([50] * 11 + [260], by="M", Reservoirs=[lake(capacity=2e5)], **tables)
    gained_mwh = own.end_volumes("Lake")[-1] / MWH - 1e5
    assert gained_mwh > 1e4 and own.water_left == approx(gained_mwh * 40 / 1e6, rel=0.01)
    assert own.cost == approx(own.by_year(lambda year: year.cost)[0] - own.water_left)


SELLS_AT = [60, 60, 30, 20, 20, 20, 50, 80, 40, 30, 30, 50]
FLOWS = np.array([5, 5, 10, 30, 30, 20, 10, 5, 5, 5, 5, 5])


def seller(minimum, flows):
    """From August to February the river is below the minimum, and August pays best."""
    periods = [
        {"Period": row["Period"], "Season": f"in {row['Period']}", "Hours": row["Hours"]} for row in months()
    ]
    return replayed(
        flows,
        by="M",
        Periods=periods,
        Markets=[
            {"Product": "non-firm", "Season": row["Season"], "Sell price": price}
            for row, price in zip(periods, SELLS_AT, strict=True)
        ],
        Inflows=inflows({None: FLOWS}),
        Reservoirs=[lake(capacity=28_000)],
        Rules=[{"Minimum flow": minimum}],
        settings={"Solver": "HiGHS"},
    )


@pytest.mark.parametrize("minimum", [5.5, 6, 7])
def test_with_nothing_uncertain_it_misses_nothing(minimum):
    assert not missed(seller(minimum, np.tile(FLOWS, 3)))


def test_water_left_is_worth_its_energy_and_not_the_price_of_a_miss():
    own = seller(6, np.tile(0.8 * FLOWS, 2))
    lost_mwh = 14_000 - own.end_volumes("Lake")[-1] / MWH
    assert missed(own) and lost_mwh > 1e4
    assert 60 <= -own.water_left * own.years * 1e6 / lost_mwh <= 80 + 1e-6


def test_values_that_have_drifted_are_solved_again(monkeypatch):
    drifted, read = iter([1.0]), simplex.Answer.__init__

    def drifting(answer, *arguments):
        read(answer, *arguments)
        answer.x += next(drifted, 0.0)

    monkeypatch.setattr(simplex.Answer, "__init__", drifting)
    assert replayed([10] * 3).hydro_gwh == approx(87.6)


@pytest.mark.slow
def test_on_two_large_lakes_with_head_and_evaporation_it_is_within_2_percent_of_dynamic_programming(
    monkeypatch,
):
    """Droughts are rare and dear, so it takes a thousand years to tell two policies apart."""
    records = np.random.default_rng(1).choice(list(two_lakes.WETNESS), (5, 200)).tolist()
    studies = [study(two_lakes.flows(states), **two_lakes.study()) for states in records]
    problem, best = studies[0].cases[0].problem, two_lakes.best_policy()
    plan = Plan(problem, "cost", solve_all([problem], LocalExecutor(1))[0].operation)
    policy = step_by_step.learn(plan, "month", print)
    monkeypatch.setattr(step_by_step, "learn", lambda *_: policy)
    ours = theirs = 0.0
    for states, one in zip(records, studies, strict=True):
        steps = history_of(one, [problem]).steps(problem.system)
        found = run(Job(plan, steps, sees_ahead=False))
        ours += found.years.cost.sum() - found.water_left
        theirs += two_lakes.cost_of(best, states, steps.hours)
    assert ours == approx(theirs, rel=0.02)
