"""What if? One sheet for each sweep: a line for one input, a heat map for two."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, count

from rorxl.analysis.outcome import Outcome
from rorxl.analysis.questions.asked_case import AskedCase, Unanswerable
from rorxl.analysis.questions.plan_switches import Plan, PlanSwitch, plan_of
from rorxl.analysis.questions.sweeps import (
    Change,
    Point,
    Swept,
    Values,
    numbers_of,
    run_sweep,
    type_of,
    values_of,
)
from rorxl.report import coping, words
from rorxl.report.elements import Chart, Column, Part, Series, Table, Text, Value
from rorxl.report.questions import phrases
from rorxl.report.questions.answer import Answer
from rorxl.spreadsheet import LONGEST_SHEET_NAME
from rorxl.study.schema import Scalar
from rorxl.study.study import Study
from rorxl.study.sweeps import Axis, Sweep
from rorxl.system.measures import M3S_PER_FLOW_UNIT


def answer(asked: AskedCase) -> Answer:
    study = asked.study
    chosen = asked_sweeps(asked)
    done = [run_sweep(asked, sweep) for sweep in chosen]
    sheets = [
        phrases.sheet(study, tab, f"What if, {swept.sweep.name}", _parts(study, _for_show(study, swept)))
        for tab, swept in zip(tabs_of(chosen), done, strict=True)
    ]
    complete = all(point.penalty is not None for swept in done for point in swept.points)
    return Answer(sheets, {"sweeps": list(map(_facts, done))}, complete)


def asked_sweeps(asked: AskedCase) -> list[Sweep]:
    study = asked.study
    chosen = [one for one in study.sweeps if asked.case_name is None or one.case == asked.case.name]
    if not chosen:
        whose = f" for case {asked.case.name}" if study.sweeps else ""
        raise Unanswerable(
            f"The study has no sweep{whose}. Add a row to the Sweeps sheet with the Sheet, Row and Column of "
            "an input and the Values to try."
            + " The tornado ranks the main inputs with no set-up."
            * (not study.is_only_replayed)
        )
    return chosen


def tabs_of(sweeps: Sequence[Sweep]) -> list[str]:
    """Excel bars some marks from a tab, and xlwings takes one that ends in .py for code."""
    tabs: list[str] = []
    for sweep in sweeps:
        name = " ".join(re.sub(r"[\[\]:*?/\\'.]", " ", f"What if {sweep.name}").split())
        while len(name.encode("utf-16-le")) > 2 * (LONGEST_SHEET_NAME - 6):
            name = name[:-1].rstrip()
        names = chain([name], (f"{name} ({number})" for number in count(2)))
        tabs.append(next(one for one in names if one.casefold() not in map(str.casefold, tabs)))
    return tabs


def in_flow_unit(study: Study, sweep: Sweep) -> tuple[Sweep, Callable[[Values], Values]]:
    """The sweep as a sheet shows it, and the same change for the values of a point."""
    unit = study.cases[0].problem.system.settings.flow_unit

    def shown(axis: Axis, value: Scalar) -> Scalar:
        converts = axis.is_flow and isinstance(value, float)
        return float(f"{float(value) / M3S_PER_FLOW_UNIT[unit]:.12g}") if converts else value

    axes = (
        replace(one, flow_unit=unit, values=tuple(shown(one, v) for v in one.values)) for one in sweep.axes
    )
    return replace(sweep, axes=tuple(axes)), lambda values: tuple(map(shown, sweep.axes, values))


def _for_show(study: Study, swept: Swept) -> Swept:
    sweep, shown = in_flow_unit(study, swept.sweep)

    def point(one: Point) -> Point:
        return replace(one, values=shown(one.values))

    def change(one: Change) -> Change:
        below, above = map(point, one.sides)
        switch = replace(one.switch, low=float(below.values[0]), high=float(above.values[0]))
        return Change(one.case, switch, (below, above))

    return Swept(sweep, swept.base, tuple(map(point, swept.points)), tuple(map(change, swept.changes)))


def shown_value(axis: Axis, value: Scalar, digits: int = 6) -> str:
    if isinstance(value, str):
        return value
    share = type_of(axis) == "share"
    rounded = float(f"{value * 100 if share else value:.{digits}g}")
    return f"{rounded:,.12g}" + "%" * share


def _where(axes: Sequence[Axis], point: Point) -> str:
    return " and ".join(
        f"{axis.label} = {shown_value(axis, v)}" for axis, v in zip(axes, point.values, strict=True)
    )


def _parts(study: Study, swept: Swept) -> list[Part]:
    sweep = swept.sweep
    missing = [
        f"At {_where(sweep.axes, point)}: "
        + (phrases.remark(point.pair, sweep.case, swept.base, study.currency) if point.pair else point.fault)
        for point in swept.points
        if point.penalty is None and not (point.pair and point.pair.unfinished)
    ]
    dearest = min(swept.points, key=lambda one: (not one.pair, one.penalty is None, -(one.penalty or 0.0)))
    caveats: list[Text] = []
    if pair := dearest.pair:
        outcome = Outcome(study.case(sweep.case), pair.solution, pair.base)
        caveats = phrases.caveats(outcome, study, f"At {_where(sweep.axes, dearest)}")
    note = f"Each value goes into both {sweep.case} and {swept.base}, after their Changes. Each plans afresh."
    return [
        Text(_lead(swept, study), "lead"),
        *caveats,
        *(_line(study, swept) if len(sweep.axes) == 1 else _heat_map(study, swept)),
        *phrases.at_most(missing),
        Text(note, "note"),
    ]


def range_words(
    subject: str,
    axes: Sequence[Axis],
    figures: Sequence[tuple[float, Values]],
    amount: Callable[[float], str],
) -> str:
    """From the least figure of a sweep to the greatest, each with the values that give it."""
    (least, lowest), (most, highest) = (
        pick(figures, key=lambda one: round(one[0], 6)) for pick in (min, max)
    )
    if amount(least) == amount(most):
        return f"The {subject} stays at {amount(least)} a year."
    low, high = (" and ".join(map(shown_value, axes, values)) for values in (lowest, highest))
    inputs = " and ".join(f'"{axis.label}"' for axis in axes)
    return (
        f"As {inputs} {'vary' if len(axes) > 1 else 'varies'}, the {subject} runs from "
        f"{amount(least)} a year (at {low}) to {amount(most)} (at {high})."
    )


def _lead(swept: Swept, study: Study) -> str:
    axes, case = swept.sweep.axes, swept.sweep.case
    known = [(point.penalty, point) for point in swept.points if point.penalty is not None]
    if not known:
        return f"No point of this sweep gives a proven penalty for {case}."
    figures = [(penalty, point.values) for penalty, point in known]
    subject = f"{words.terms(study).penalty} of {case}"
    lead = range_words(subject, axes, figures, lambda value: words.money(value, study.currency))
    if lacking := len(swept.points) - len(known):
        lead += f" Of the {len(swept.points):,} points, {lacking:,} gave no proven penalty."
    own = [change for change in swept.changes if change.case == case]
    if not own:
        plans = len({plan_of(point.pair.solution) for _, point in known if point.pair})
        return (
            f"{lead} {f'{plans} different plans are' if plans > 1 else 'One plan is'} best over those points."
        )
    turning = next((change for change in own if len({*_strategies(change)}) > 1), own[0])
    before, after = _strategies(turning)
    what = f': from "{before}" to "{after}"' if before != after else ""
    others = f" That is one of {len(own)} changes of plan." if len(own) > 1 else ""
    return f"{lead} The plan changes {_place(axes[0], turning.switch)}{what}.{others}"


def _strategies(change: Change) -> tuple[str, str]:
    base = change.point.pair.base if change.point.pair else None
    before, after = (
        coping.strategy(one, base) or "infeasible" for one in (change.switch.before, change.switch.after)
    )
    return before, after


def _place(axis: Axis, switch: PlanSwitch) -> str:
    if switch.value is None:
        return f"between {shown_value(axis, switch.low)} and {shown_value(axis, switch.high)}"
    return f"at about {_located(axis, switch)}"


def _located(axis: Axis, switch: PlanSwitch) -> str:
    """The middle of the range, to the fewest digits that keep it inside."""
    middle = (switch.low + switch.high) / 2
    return shown_value(
        axis, middle, next(n for n in count(1) if switch.low <= float(f"{middle:.{n}g}") <= switch.high)
    )


def _digits(switch: PlanSwitch) -> int:
    """Enough to tell the two ends apart."""
    size = max(abs(switch.low), abs(switch.high))
    digits = math.floor(math.log10(size)) - math.floor(math.log10(switch.high - switch.low)) + 1
    return digits + 1 if switch.located else 6


def _difference(switch: PlanSwitch) -> str:
    before, after = plan_of(switch.before), plan_of(switch.after)
    assert before is not None and after is not None
    if not (before.feasible and after.feasible):
        return "it becomes feasible" if after.feasible else "it becomes infeasible"
    old, new = Counter(dict(before.builds)), Counter(dict(after.builds))
    changes = [
        f"{unit} goes from {old[unit]} to {new[unit]}" for unit in sorted(old | new) if old[unit] != new[unit]
    ]
    changes += [f"{lake} now opens at spill level" for lake in sorted(after.full - before.full)]
    changes += [f"{lake} no longer opens at spill level" for lake in sorted(before.full - after.full)]
    return "; ".join(changes)


def value_format(axis: Axis) -> str:
    return "0.0%" if type_of(axis) == "share" else "General"


def _line(study: Study, swept: Swept) -> list[Part]:
    (axis,), case = swept.sweep.axes, swept.sweep.case
    number_format = phrases.format_of(point.penalty for point in swept.points)
    table = phrases.plan_table(
        [Column(axis.label, value_format(axis)), *phrases.penalty_columns(study, number_format)],
        [[*point.values, *phrases.penalty_cells(point.pair)] for point in swept.points],
        [point.pair.solution if point.pair else None for point in swept.points],
        f"Every point, and the plan of {case} with its changes boxed",
    )
    changes = _changes(axis, swept.changes) if swept.changes else []
    return [_line_chart(study, swept, number_format), *changes, table]


def _line_chart(study: Study, swept: Swept, number_format: str) -> Chart:
    (axis,), noun = swept.sweep.axes, words.penalty_noun(study)
    points, marks = list(swept.points), []
    if numbers_of(axis):
        merged = {point.values: point for point in chain(points, *(change.sides for change in swept.changes))}
        points = [merged[values] for values in sorted(merged)]
    for name in dict.fromkeys(change.case for change in swept.changes):
        at = {change.point.values: change.switch for change in swept.changes if change.case == name}
        heights = [point.penalty if point.values in at else None for point in points]
        labels = [
            _located(axis, at[point.values]) if point.values in at and at[point.values].located else ""
            for point in points
        ]
        marks.append(
            Series(f"Plan of {name} changes", heights, True, labels if name == swept.sweep.case else ())
        )
    return Chart(
        "scatter" if numbers_of(axis) else "bar",
        f"{noun} of {swept.sweep.case} over {swept.base}",
        [point.values[0] for point in points],
        [Series(noun, [point.penalty for point in points]), *marks],
        f"{noun} ({phrases.yearly_money(study)})",
        axis.label,
        number_format,
        value_format(axis),
        show_values=not numbers_of(axis),
    )


def _changes(axis: Axis, changes: Sequence[Change]) -> list[Part]:
    def line(change: Change) -> Text:
        switch = change.switch
        low, high = (shown_value(axis, end, _digits(switch)) for end in (switch.low, switch.high))
        return Text(f"In {change.case}, between {low} and {high}: {_difference(switch)}.")

    note = (
        "Each change is confirmed by a solve on either side. Its place is only as sure as the Optimality gap "
        "allows. A plan that comes and goes within one step is not seen."
    )
    return [Text("Where the plan changes", "heading"), *map(line, changes), Text(note, "note")]


def _edges(plans: Sequence[Sequence[Plan | None]]) -> set[tuple[int, int]]:
    """The cells whose plan is known to differ from that above, or to the left."""
    return {
        (row, column)
        for row, line in enumerate(plans)
        for column, plan in enumerate(line)
        for other in (plans[row - 1][column] if row else None, line[column - 1] if column else None)
        if plan and other and plan != other
    }


def _heat_map(study: Study, swept: Swept) -> list[Part]:
    down, across = swept.sweep.axes
    width = len(values_of(across))
    lines = [swept.points[start : start + width] for start in range(0, len(swept.points), width)]
    plans = [[plan_of(point.pair.solution) if point.pair else None for point in line] for line in lines]
    marked = frozenset((row, column + 1) for row, column in _edges(plans))
    examples = {plan_of(point.pair.solution): point.pair.solution for point in swept.points if point.pair}
    numbered = {
        plan: number for number, plan in enumerate((one for one in examples if one and one.feasible), 1)
    }

    def grid(title: str, number_format: str, cells: Sequence[Sequence[Value]]) -> Table:
        headers = [Column(shown_value(across, value), number_format) for value in values_of(across)]
        rows = [[line[0].values[0], *row] for line, row in zip(lines, cells, strict=True)]
        return Table([Column(down.label, value_format(down)), *headers], rows, title, True, marked)

    return [
        grid(
            f'{words.penalty_noun(study)} ({phrases.yearly_money(study)}), with "{across.label}" across',
            phrases.format_of(point.penalty for point in swept.points),
            [[phrases.penalty_cell(point.pair) for point in line] for line in lines],
        ),
        Text(
            f"In a boxed cell, the plan of {swept.sweep.case} differs from that above or to the left.", "note"
        ),
        grid(
            "Which plan is best",
            "0",
            [[numbered.get(plan) if plan else None for plan in line] for line in plans],
        ),
        *(
            Text(f"Plan {number}: {phrases.builds_words(examples[plan])}.")
            for plan, number in numbered.items()
        ),
    ]


def _facts(swept: Swept) -> dict[str, object]:
    def point_facts(point: Point) -> dict[str, object]:
        invalid = {"status": "invalid", "penalty": None, "explanation": [point.fault]}
        return {"values": list(point.values), **(phrases.pair_facts(point.pair) if point.pair else invalid)}

    def change_facts(change: Change) -> dict[str, object]:
        switch = change.switch
        return {
            "case": change.case,
            "value": switch.value,
            "low": switch.low,
            "high": switch.high,
            "before": phrases.plan_facts(switch.before),
            "after": phrases.plan_facts(switch.after),
        }

    return {
        "name": swept.sweep.name,
        "case": swept.sweep.case,
        "compare_with": swept.base,
        "inputs": [axis.label for axis in swept.sweep.axes],
        "points": list(map(point_facts, swept.points)),
        "plan_changes": list(map(change_facts, swept.changes)),
    }
