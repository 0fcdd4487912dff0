"""What set a figure is said where it did, and nowhere else."""

import pytest

from rorxl.analysis.replay.results import replay_study
from rorxl.analysis.results import solve_study
from rorxl.excel.reading.study_reader import read_study
from rorxl.excel.writing.study_workbook import write_study_file
from rorxl.jobs.executor import LocalExecutor
from rorxl.report import summary
from rorxl.report.elements import Text
from rorxl.report.replay.causes import set_by
from rorxl.report.replay.summary import brief, summary_sheet
from rorxl.report.replay.view import View
from tests.replay import studies
from tests.replay.studies import PAIR

RIVER = [PAIR[0], PAIR[1] | {"Flow rule": "run of river"}]
# The turbine passes 40 m3/s.
CALM, FLOOD = [20] * 12, [20] * 5 + [60] + [20] * 6
LAKE = {"Reservoir": "Lake", "Capacity": 100, "Volume now": 50}
CURVE = [
    {"Reservoir": "Lake", "Volume": volume, "Level": level, "Water use": use}
    for volume, level, use in ((0, 100, 4.2), (100, 120, 3.0))
]
ON_CURVE = {"Curves": CURVE, "Units": [studies.turbine(**{"Water use": None})]}
BYPASS = {"Cases": [*RIVER, {"Case": "Other"}], "Rules": [{"Case": "Other", "Bypass flow": 30}]}


@pytest.fixture
def study(tmp_path_factory):
    """From a workbook, so that it has cells."""

    def read(flows, lake=None, **more):
        more = {"by": "M", "Cases": RIVER, "Reservoirs": [LAKE | (lake or {})]} | more
        path = tmp_path_factory.mktemp("causes") / "dam.xlsx"
        return read_study(write_study_file(path, studies.inputs(flows, **more)).path)

    return read


def said(study):
    view = View(replay_study(study, ["Case"], executor=LocalExecutor(1)))
    found = set_by(view, view.results.cases[-1])
    for parts in (brief(view), summary_sheet(view).parts):
        assert all(Text(text) in parts for text in found)
    return found


def test_the_level_held_is_given_with_its_cell_and_its_head(study):
    assert said(study(CALM, **ON_CURVE)) == [
        "Case holds Lake at 110.0 m (50.0 million m3), from Volume now (Reservoirs!E6). That sets the head. "
        "Full, it would make 20% more energy from the same water."
    ]


def test_a_level_from_plans_is_laid_to_plans_and_given_in_feet(study):
    plans = [{"Case": "Case", "Item": "lake", "Value": 100}]
    assert said(study(CALM, Plans=plans, settings={"Flow unit": "cfs"}, **ON_CURVE)) == [
        "Case holds Lake at 393.7 ft (100 million m3), from Plans (Plans!C6). That sets the head."
    ]


@pytest.mark.parametrize(
    ("flows", "lake", "more"),
    [
        (CALM, {}, {}),
        (FLOOD, {"Spill level": 0}, {}),
        (FLOOD, {"Spill level": 40}, {}),
        (FLOOD, {"Tunnel capacity": 25}, {}),
        (FLOOD, {"Spill level": 0}, BYPASS),
        (CALM, {}, BYPASS),
        (FLOOD, {}, {"Cases": PAIR, "Rules": [{"Run of river": "yes", "When": "Jan - Mar"}]}),
        (FLOOD, {}, {"Cases": PAIR, "Rules": [{"Minimum flow": 10}]}),
    ],
)
def test_nothing_is_said_where_nothing_else_set_the_figure(study, flows, lake, more):
    assert said(study(flows, lake, **more)) == []


@pytest.mark.parametrize(
    ("lake", "version", "words"),
    [
        (
            {},
            2,
            "when it is full, since its Spill level is blank (Reservoirs!I6). That moves the figure",
        ),
        ({}, 3, "since Gates is blank (Reservoirs!I6). That moves the figure for Case. If it has gates"),
        ({"Gates": "no"}, 3, "when it is full, since it has no Gates (Reservoirs!I6)."),
        ({"Spill level": 80}, 3, "from 80.0 million m3 up, by its Spill level (Reservoirs!J6)."),
    ],
)
def test_a_spill_level_that_stands_in_a_floods_way_is_named(study, lake, version, words):
    held, spill = said(study(FLOOD, lake, settings={"Format version": version}))
    assert held.endswith("That sets whether it can spill.") and words in spill


@pytest.mark.parametrize(
    "rule", [{"Minimum flow": 50, "When": "June"}, {"Highest volume": 55}, {"Band": 0.1}]
)
def test_so_is_one_that_hinders_a_clause(study, rule):
    (spill,) = said(study([20] * 5 + [80] + [20] * 6, Cases=PAIR, Rules=[rule]))
    assert spill.startswith("Lake spills only when it is full")


def test_so_is_one_that_keeps_the_turbine_running_at_a_negative_price(study):
    hourly = {"by": "D", "prices": ([-50] * 4 + [40] * 20) * 2}
    assert "spills only when it is full" in said(study([20, 20], **hourly))[-1]
    assert said(study([20, 20], {"Spill level": 0}, **hourly)) == []


OUTLET = (
    'Case lets water out through the bypass outlet at Lake, from the Bypass flow of "Other" (Rules!M6). '
    "Every case has that outlet, and it moves this figure."
)


def test_the_outlet_of_a_case_that_was_not_chosen_is_named(study):
    assert said(study(FLOOD, **BYPASS)) == [OUTLET]


def on_the_summary(study, lake, **more):
    """In a plan whose lake opens at 50 unless it must spill."""
    system = {
        "Periods": studies.months(mw=45),
        "Inflows": studies.inflows({None: FLOOD}),
        "Units": [studies.turbine(), studies.thermal()],
        "settings": {"Solver": "HiGHS", "Capital recovery factor": 0.1},
    }
    planned = study(FLOOD, {"Lowest opening": 50, "Fill cost": 1} | lake, **system | more)
    results = solve_study(planned, ["Case"], executor=LocalExecutor(1))
    return " ".join(part.text for part in summary.summary_sheet(results).parts if isinstance(part, Text))


def test_a_plan_that_raises_the_lake_to_spill_says_so(study):
    text = on_the_summary(study, {"Spill level": 80})
    assert "Case holds Lake at 80.0 million m3, which its plan chose. That sets whether it can spill." in text
    assert "by its Spill level (Reservoirs!I6). That moves the figure for Case." in text
    assert "Case holds" not in on_the_summary(study, {"Spill level": 50})


def test_a_plan_names_another_cases_outlet(study):
    assert OUTLET in on_the_summary(study, {}, **BYPASS)
