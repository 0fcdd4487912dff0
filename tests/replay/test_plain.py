"""Random small rivers against a second formulation."""

import pytest
from pytest import approx

from tests.replay import plain, studies

SEEDS = [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 100))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("step", ["month", "day", "hour"])
def test_seeing_ahead_finds_the_best_operation_or_says_what_it_missed(step, seed):
    river = plain.random_river(seed, step)
    own, best = studies.replayed(**plain.as_study(river)), plain.best(river)
    if best is None:
        ends_low = any(own.end_volumes(lake)[-1] < start for lake, start in own.plan.openings.items())
        assert own.shortfalls() or own.outlooks[0].ahead.floods or ends_low
    else:
        found = studies.earned(own) if step == "hour" else 1e3 * own.hydro_gwh * own.years
        assert (found, own.shortfalls()) == (approx(best, rel=1e-5, abs=1e-6), [])


@pytest.mark.parametrize("seed", [12, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(12))])
def test_by_the_hour_at_dams_without_gates(seed):
    river = plain.random_river(seed, "hour")
    river.sites = [site | {"spill level": site["capacity"]} for site in river.sites[:2]]
    river.clauses = [clause for clause in river.clauses if clause["site"] != "site 2"]
    own, best = studies.replayed(**plain.as_study(river)), plain.best(river)
    assert (
        bool(own.shortfalls() or own.outlooks[0].ahead.floods)
        if best is None
        else studies.earned(own) == approx(best, rel=1e-4)
    )
