import math

import pytest
from pytest import approx

from rorxl.analysis.questions.curve import suitable_bands
from rorxl.errors import InputError
from rorxl.system.problem import FlowRule
from tests import tiny
from tests.analysis.questions.studies import ask, chart, dam, study_of, tables, texts


def river(rule=tiny.RUN_OF_RIVER):
    """Free, it moves 50 of the 200 into the dry period. A band b lets it move 50 b, each saving 0.08."""
    return tiny.problem(
        [tiny.period("wet", 150), tiny.period("dry", 150)],
        [tiny.turbine(mw=200), tiny.thermal("cheap", 50, 20), tiny.thermal("dear", 1000, 100)],
        reservoirs=[tiny.lake(flows_into="weir"), tiny.weir()],
        inflows=tiny.inflows(wet=150, dry=50),
        rule=rule,
        solver="HiGHS",
    )


def test_the_curve_on_paper():
    answer = ask("curve", study_of(river()))
    steps = answer.facts["steps"]
    assert [step["band"] for step in steps] == [None, 0.75, 0.5, 0.35, 0.2, 0.1, 0]
    for step in steps:
        band = 1 if step["band"] is None else step["band"]
        assert step["penalty"] == approx(4 * (1 - band), abs=1e-6)
        assert step["aapfd"] == approx(math.sqrt(12) * 50 * band / 100, abs=1e-6)
        assert step["moved_share"] == approx(50 * band / 200, abs=1e-6)
    assert answer.facts["site"] == "lake"
    assert chart(answer).categories == [step["aapfd"] for step in steps]
    assert "±50% gives 50% of that gain for 50% of the cost" in texts(answer, "lead")


def test_the_last_step_is_run_of_river_and_the_builds_are_shown():
    answer = ask("curve", dam(), bands=(0.0, 2.0))
    assert [(step["band"], step["builds"]["new turbine"]) for step in answer.facts["steps"]] == [
        (None, 0),
        (2, 0),
        (0, 1),
    ]
    assert answer.facts["steps"][-1]["penalty"] == approx(ask("why", dam()).facts["penalty"])
    (table,) = tables(answer)
    assert table.columns[-1].header == "new turbine (units built)"
    assert ([row[-1] for row in table.rows], table.marked) == ([0, 0, 1], {(2, 5)})
    assert texts(answer, "warning").startswith("lake can hold 5.0 years")


def test_a_fixed_plan_is_said_to_be_outside_the_penalty():
    study = dam(Plans=[{"Case": "Run of river", "Item": "new turbine", "Value": 1}])
    answer = ask("curve", study, bands=(0.0,))
    assert answer.facts["steps"][-1]["penalty"] == approx(0, abs=1e-6)
    assert "its cost is not in these penalties" in texts(answer, "warning")


def test_the_band_holds_only_where_the_rule_of_the_case_does():
    rule = FlowRule("run of river", storage_allowance=0.5, seasons=frozenset({"wet"}))
    answer = ask("curve", study_of(river(rule)), bands=(0.2,))
    assert answer.facts["steps"][1]["penalty"] == approx(0.08 * (50 - 0.2 * 150))
    assert "of natural flow, only in the wet season, costs 1.60" in texts(answer, "lead")


def test_a_step_that_is_infeasible_is_listed_but_not_drawn():
    answer = ask("curve", dam(highest=500, flood=190), bands=(1.0, 0.0))
    assert [step["status"] for step in answer.facts["steps"]] == ["optimal", "optimal", "infeasible"]
    assert len(chart(answer).categories) == 2
    assert "Band 0%: It is infeasible" in texts(answer, "warning")
    assert not answer.complete


@pytest.mark.parametrize(
    ("widest", "bands"), [(0, [0]), (0.06, [0.05, 0.02, 0.01, 0]), (0.35, [0.2, 0.1, 0.05, 0.02, 0.01, 0])]
)
def test_a_river_that_is_nearly_natural_gets_fine_bands(widest, bands):
    assert suitable_bands(widest) == bands


def test_a_study_with_no_river_has_no_curve():
    with pytest.raises(InputError, match="needs a river"):
        ask("curve", study_of(tiny.problem()))
