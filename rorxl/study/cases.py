"""From the Cases, Changes and Plans sheets to the problem that each case sets."""

from typing import cast

from rorxl.study.assemble import opening_range
from rorxl.study.checks.dated import check_releases
from rorxl.study.edits import Edit, cases_using, check_target, find_column
from rorxl.study.fields import CASE_SHEETS
from rorxl.study.inputs import Inputs, Row, make_row
from rorxl.study.names import fold, number_text, quoted, split_list, squash, suggestion
from rorxl.study.review import Review
from rorxl.study.rules import LIMITS, check_contradictions, clauses_of
from rorxl.system.components import PRODUCTS, Product, System
from rorxl.system.problem import FlowRule, Problem, RuleKind

DEFAULT_CASES = (
    make_row("Cases", {"Case": "Least cost"}),
    make_row("Cases", {"Case": "Run of river", "Compare with": "Least cost", "Flow rule": "run of river"}),
)
_NARROWINGS = ("Only in season", "Only in weather", "Only at reservoir")
_DEMANDS = ("Minimum flow", "Minimum share", "Band")
_RULES_THAT_USE = {
    "Storage allowance": ("run of river",),
    "Minimum flow": ("minimum flow",),
    "Minimum share": ("minimum flow",),
    "Band": ("band",),
    "Daily pondage": ("run of river", "band"),
    **dict.fromkeys(_NARROWINGS, ("run of river", "minimum flow", "band")),
    "Only at reservoir": ("run of river", "minimum flow", "band", "as recorded"),
}


def with_default_cases(inputs: Inputs) -> Inputs:
    return inputs if inputs["Cases"] else inputs.with_rows("Cases", DEFAULT_CASES)


def changes_by_case(inputs: Inputs, review: Review) -> dict[str, tuple[Edit, ...]]:
    changes: dict[str, tuple[Edit, ...]] = {}
    seen: dict[tuple[str, ...], Row] = {}
    for row in inputs["Changes"]:
        target = None if row.unread - {"Value", "Case"} else check_target(inputs, row, review)
        if target is None or row.unread:
            continue
        case, column = row.text("Case"), find_column(target.sheet, row.text("Column")).name
        first = seen.setdefault((case, target.sheet, target.label, column), row)
        if first is not row:
            review.fault(row, "Row", f"Case {quoted(case)} changes one cell twice.", [first.cell("Row")])
        elif target.sheet in CASE_SHEETS and case not in cases_using(target, inputs):
            message = f"This row of {target.sheet} belongs to another case, so the change would do nothing."
            review.fault(row, "Row", message)
        else:
            edit = Edit(target.sheet, target.label, column, row.values.get("Value"), row.cell("Value"))
            changes[case] = (*changes.get(case, ()), edit)
    return changes


def problem_of(case: Row, inputs: Inputs, system: System, review: Review) -> Problem:
    """Checks the case's row and plans on the way. The problem is usable only if no fault was found."""
    if case.name("Compare with") == case.text("Case"):
        review.fault(case, "Compare with", "A case cannot be compared with itself. Name another, or none.")
    builds, openings = _plan(case.text("Case"), inputs, review)
    if not system.periods:  # nothing is chosen, so to build none is no plan
        builds = tuple((unit, count) for unit, count in builds if count)
    clauses = clauses_of(case.text("Case"), inputs, system, review)
    problem = Problem(
        system, _rule(case, inputs, review), _markets(case, review), builds, openings, clauses=clauses
    )
    check_releases(case, inputs, problem, review)
    if clauses:
        check_contradictions(case.text("Case"), problem, review)
    return problem


def _rule(case: Row, inputs: Inputs, review: Review) -> FlowRule:
    if "Flow rule" not in case.unread:
        case = _without_unused(case, review)
    rule = FlowRule(
        kind=cast(RuleKind, case.text("Flow rule")),
        storage_allowance=case.number("Storage allowance"),
        minimum_m3s=case.number("Minimum flow"),
        minimum_share=case.number("Minimum share"),
        band=case.number("Band"),
        daily_pondage=case.text("Daily pondage") == "yes",
        seasons=frozenset(case.items("Only in season", inputs)),
        weather=frozenset(case.items("Only in weather", inputs)),
        reservoirs=frozenset(case.items("Only at reservoir", inputs)),
        cells={LIMITS[column][0]: case.cell(column) for column in _DEMANDS}
        | {"run_of_river": case.cell("Flow rule")}
        if case.cells
        else {},
    )
    if "Flow rule" not in case.unread:
        _check_rule(case, rule, review)
    lakes = {row.text("Reservoir") for row in inputs["Reservoirs"] if row.maybe("Capacity") != 0}
    if rule.kind in ("run of river", "as recorded") and rule.reservoirs and lakes.isdisjoint(rule.reservoirs):
        message = f"These sites store nothing, so {rule.kind} would change nothing. Name one that stores."
        review.fault(case, "Only at reservoir", message)
    return rule


def _without_unused(case: Row, review: Review) -> Row:
    """Clears the columns of other rules. One that would have tightened this case's rule is a fault."""
    kind = case.text("Flow rule")
    for column, rules in _RULES_THAT_USE.items():
        value = case.values.get(column)
        if kind in rules or value is None:
            continue
        any_rule = column in _NARROWINGS and kind == "none"
        needs = "a Flow rule" if any_rule else f"the Flow rule {' or '.join(map(quoted, rules))}"
        message = f"{column} works only with {needs}, and this case has {quoted(kind)}. "
        if column in _NARROWINGS or (column in _DEMANDS and value and kind != "none"):
            review.fault(case, column, message + "Clear the cell, or change the rule.")
        elif value != case.field(column).default:  # a band of 0% is the strictest of rules, and no blank
            review.warn(message + "It is not used.", [case.cell(column)])
        case = case.with_value(column, None)
    return case


def _check_rule(case: Row, rule: FlowRule, review: Review) -> None:
    if rule.kind == "band" and not case.filled("Band"):
        review.fault(case, "Band", "The band rule needs a Band, such as 20%.")
    if rule.kind == "minimum flow" and not (case.filled("Minimum flow") or case.filled("Minimum share")):
        review.fault(case, "Minimum flow", "The minimum flow rule needs a Minimum flow or a Minimum share.")


def _markets(case: Row, review: Review) -> frozenset[Product]:
    items = split_list(case.text("Markets"), ()) or [case.text("Markets") or "all"]
    words = [squash(item) for item in items]
    if words == ["all"]:
        return frozenset(PRODUCTS)
    for item, word in zip(items, words, strict=True):
        if word in ("all", "none") and len(items) > 1:
            review.fault(case, "Markets", f"{quoted(item)} must stand alone. Otherwise list the products.")
        elif word != "none" and word not in map(squash, PRODUCTS):
            hint = suggestion(item, case.field("Markets").choices)
            review.fault(case, "Markets", f"There is no market {quoted(item)}. {hint}")
    return frozenset(product for product in PRODUCTS if squash(product) in words)


def _plan(
    case: str, inputs: Inputs, review: Review
) -> tuple[tuple[tuple[str, int], ...], tuple[tuple[str, float], ...]]:
    builds, openings = [], []
    for row in inputs["Plans"]:
        item = _plan_item(row, inputs, review) if row.text("Case") == case and not row.unread else None
        if item is None or item.unread:
            continue
        if item.sheet == "Units":
            _check_build(row, item, review)
            builds.append((item.label, int(row.number("Value"))))
        else:
            _check_opening(row, item, review)
            openings.append((item.label, row.number("Value")))
    return tuple(sorted(builds)), tuple(sorted(openings))


def _plan_item(row: Row, inputs: Inputs, review: Review) -> Row | None:
    name, items = row.text("Item"), (*inputs["Units"], *inputs["Reservoirs"])
    found = [item for item in items if fold(item.label) == fold(name)]
    if len(found) > 1:
        review.fault(row, "Item", f"{quoted(name)} is both a unit and a reservoir. Rename one of them.")
    elif not found and inputs.unread.isdisjoint(("Units", "Reservoirs")):
        hint = suggestion(name, (item.label for item in items))
        review.fault(row, "Item", f"There is no unit or reservoir {quoted(name)}. {hint}")
    return found[0] if len(found) == 1 else None


def _check_build(row: Row, unit: Row, review: Review) -> None:
    count, most = row.number("Value"), unit.number("Most new")
    if count != round(count) or count > most:
        message = f"The plan builds {number_text(count)} of {quoted(unit.label)}. "
        message += f"Give a whole number up to its Most new, {number_text(most)}."
        review.fault(row, "Value", message, [unit.cell("Most new")])


def _check_opening(row: Row, site: Row, review: Review) -> None:
    lowest, highest = opening_range(site)
    if not site.number("Capacity"):
        review.fault(row, "Item", f"{quoted(site.label)} stores nothing, so it has no opening volume to fix.")
    elif not lowest <= row.number("Value") <= highest:
        message = f"{quoted(site.label)} may open between {number_text(lowest)} and {number_text(highest)}. "
        review.fault(row, "Value", message + "Keep within that, or change its Lowest or Highest opening.")
