"""Properties of replays on dams with a head curve, evaporation, default settings and a licence."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.replay.real_dams import real_dams
from tests.replay.studies import missed, replayed


def a_kept_clause_gains_nothing(seed, step, days):
    """Every replay here has also passed the check, and so made no flood of its own."""
    study, clauses = real_dams(seed, step, days)
    before = None
    for count in range(len(clauses) + 1):
        own = replayed(**study, Rules=clauses[:count])
        if missed(own):
            return
        earned = own.hydro_gwh if own.cost is None else -own.cost
        assert before is None or earned <= 1.001 * before
        before = earned


SEEDS = st.integers(0, 10_000)


@settings(max_examples=8)
@given(SEEDS)
def test_adding_a_clause_that_is_kept_gains_no_more_than_a_thousandth(seed):
    a_kept_clause_gains_nothing(seed, "hour", 20)


@pytest.mark.slow
@pytest.mark.parametrize(("step", "days"), [("month", 3650), ("day", 1826), ("hour", 150)])
@settings(max_examples=10)
@given(seed=SEEDS)
def test_so_it_is_over_long_records_and_across_windows(step, days, seed):
    a_kept_clause_gains_nothing(seed, step, days)
