"""The water value under each flow rule, against the cost of a little more and a little less inflow."""

import pytest
from pytest import approx

from rorxl.solver.solve import solve_problem
from rorxl.system.components import Block
from rorxl.system.problem import FlowRule
from tests import tiny
from tests.analysis.questions.studies import ask, study_of

BLOCKS = (Block("peak", 0.25, 0.5), Block("base", 0.75, 0.5))


def cascade(rule, more=0.0):
    """The dry period's peak needs dear power, so its blocks value water differently."""
    return tiny.problem(
        [tiny.period("wet", 180, blocks=BLOCKS), tiny.period("dry", 260, blocks=BLOCKS)],
        [
            tiny.turbine(),
            tiny.turbine("lower", site="weir", use=5),
            tiny.thermal("cheap", 210, 20),
            tiny.thermal("dear", 1000, 100),
        ],
        reservoirs=[tiny.lake(flows_into="weir"), tiny.weir()],
        inflows=[*tiny.inflows(wet=40, dry=10 + more), *tiny.inflows("weir", wet=5, dry=5)],
        rule=rule,
        solver="HiGHS",
    )


@pytest.mark.parametrize(
    "rule",
    [
        FlowRule(),
        FlowRule("run of river"),
        FlowRule("run of river", daily_pondage=True),
        FlowRule("band", band=0.3),
        FlowRule("band", band=0.3, daily_pondage=True),
        FlowRule("band", band=0.3, reservoirs=frozenset({"weir"})),
        FlowRule("minimum flow", minimum_share=0.6),
        FlowRule("minimum flow", minimum_share=0.1, minimum_m3s=2),
    ],
)
def test_the_water_value_is_the_saving_from_more_inflow(rule):
    (case,) = ask("margins", study_of(cascade(rule))).facts["cases"]
    (value,) = (one for one in case["water_per_1000_m3"] if (one["site"], one["period"]) == ("lake", "dry"))
    less, more = (solve_problem(cascade(rule, step)).cost for step in (-0.1, 0.1))
    assert value["mean"] == approx(1000 * (less - more) / 0.2, rel=1e-5)
