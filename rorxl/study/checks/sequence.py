"""Runs every check on one version of the inputs, each as soon as what it rests on is sound."""

from rorxl.study.assemble import assemble, with_exceptions
from rorxl.study.checks import calendar
from rorxl.study.checks.dated import check_without_periods
from rorxl.study.checks.demand import check_demand, check_trade
from rorxl.study.checks.exceptions import exceptions_of
from rorxl.study.checks.losses import check_losses, check_times
from rorxl.study.checks.placeholders import without_placeholders
from rorxl.study.checks.plant import check_plant
from rorxl.study.checks.tree_numbers import check_tree
from rorxl.study.checks.values import check_values
from rorxl.study.checks.wrong_units import check_wrong_units
from rorxl.study.fields import CASE_SHEETS, SHEETS
from rorxl.study.inputs import Inputs
from rorxl.study.review import Review
from rorxl.study.rules import check_rules
from rorxl.system.components import System

SYSTEM_SHEETS = tuple(
    name for name in SHEETS if name not in (*CASE_SHEETS, "Changes", "Sweeps", "Record", "Prices")
)


def check_system(given: Inputs, review: Review) -> tuple[Inputs, System]:
    """The inputs with names spelt one way, and their system, which is valid only if its sheets are sound."""
    inputs = check_values(without_placeholders(given, review), review)
    calendar.check_calendar(inputs, review)
    check_demand(inputs, review)
    check_plant(inputs, review)
    check_rules(inputs, review)
    check_wrong_units(inputs, review)
    system = assemble(inputs)
    check_times(inputs, system, review)
    check_losses(inputs, system, review)
    check_without_periods(inputs, review)
    if not system.periods:
        return inputs, with_exceptions(system, (), inputs)
    if review.sound(*calendar.TREE_SHEETS):
        calendar.check_size(system, review)
    year = calendar.situations(inputs, system, review) if review.sound(*calendar.TREE_SHEETS) else []
    if not review.sound(*calendar.TREE_SHEETS):
        year = []
    if year and review.sound("Inflows"):
        calendar.check_inflows(inputs, year, review)
    if year and review.sound("Capacity factors"):
        calendar.check_capacity_factors(inputs, year, review)
    system = with_exceptions(system, exceptions_of(inputs, year, review), inputs)
    check_trade(inputs, system, review)
    if review.sound(*SYSTEM_SHEETS):
        check_tree(inputs, system, review)
    return inputs, system
