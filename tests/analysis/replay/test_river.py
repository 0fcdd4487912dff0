"""What the river gets, on flows that can be read by eye."""

import numpy as np
from pytest import approx

from rorxl.analysis.replay import river
from rorxl.replay.steps import years_of
from tests.replay.studies import MWH, replayed


def test_the_duration_curve_weighs_steps_by_their_hours():
    curve = dict(
        zip(river.EXCEEDED, river.duration_curve(np.array([9.0, 1.0]), np.array([22.0, 78.0])), strict=True)
    )
    assert (curve[1], curve[20], curve[25], curve[99]) == (9, 9, 1, 1)


def test_the_yearly_figures_leave_out_a_part_year():
    dates = np.arange(np.datetime64("2003-12-01"), np.datetime64("2007-01-01"))
    flow = np.where(dates.astype("datetime64[M]").astype(int) % 12 == 7, 3.0, 10.0)
    for date, peak in (("2003-12-05", 999), ("2004-12-30", 50), ("2005-01-02", 70), ("2006-01-10", 60)):
        flow[dates == np.datetime64(date)] = peak
    flow[dates == np.datetime64("2005-08-10")] = 0.2
    found = river.by_day(dates, flow, years_of(dates, 1))
    assert (found.peaks.tolist(), found.usual_peak_day) == ([50, 70, 60], 1)
    assert found.seven_day_lows == approx([3, 2.6, 3])
    assert found.monthly_medians.tolist() == [10] * 7 + [3] + [10] * 4


def test_the_hourly_figures():
    flow = np.array([2.0] * 8 + [6.0, 10.0] + [5.0] * 14 + [20.0] * 24 + [5.0] * 24)
    assert river.by_hour(flow) == river.ByHour(0, 8, 15, 5, 15, approx(43 / flow.sum()))


def test_the_worst_drought_runs_on_through_a_short_relief():
    flow = np.array([20.0, 2, 20, 3, 3, 9, 3, 20, 10])
    assert river.worst_drought(flow, np.ones(9)) == slice(3, 7)
    assert river.worst_drought(np.ones(9), np.ones(9)) == slice(0, 0)


def test_firm_energy_may_span_new_year():
    assert river.least_in_twelve_months(np.array([5.0] * 6 + [1.0] * 12 + [5.0] * 6)) == (6, 12)


def test_water_that_is_lost_is_not_moved():
    natural = np.array([30.0, 10.0])
    assert river.moved_share(natural - 2, natural) == 0
    assert river.moved_share(np.array([18.0, 18.0]), natural) == approx(0.2)


def test_the_three_weeks():
    weeks = river.telling_weeks(np.repeat(np.arange(21.0), 24))
    assert [week.start // 24 for week in weeks.values()] == [7, 14, 0]


def test_the_yearly_deviation_is_by_month():
    steps = replayed([10] * 365).steps
    assert river.aapfd(steps, "Lake", steps.hours * 15 * MWH, 1) == approx(0.5 * 12**0.5)
