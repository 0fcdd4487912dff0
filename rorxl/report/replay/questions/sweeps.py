"""What if? One sheet for each sweep. One over a row of Plans says whether a new unit would pay."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.questions.sweeps import Values, numbers_of, problem_at, refuse_other_pairs, values_of
from rorxl.analysis.replay.replayed import Against
from rorxl.report.elements import PERCENT, WHOLE, Chart, Column, Part, Series, Table, Text, Value
from rorxl.report.headers import money_format
from rorxl.report.questions.answer import Answer
from rorxl.report.questions.phrases import at_most, fraction
from rorxl.report.questions.sweeps import (
    asked_sweeps,
    in_flow_unit,
    range_words,
    shown_value,
    tabs_of,
    value_format,
)
from rorxl.report.replay import misses
from rorxl.report.replay.questions import common
from rorxl.report.replay.view import Terms, format_of, table_of
from rorxl.study.sweeps import Sweep
from rorxl.system.problem import Problem


@dataclass(frozen=True, eq=False)
class _Point:
    values: Values
    pair: Against | None  # None: these values make the study invalid
    fault: str = ""

    @property
    def loss(self) -> float | None:
        return self.pair.loss if self.pair else None

    @property
    def mark(self) -> str:
        return misses.mark(self.pair.own, self.pair.base) if self.pair else ""

    @property
    def total(self) -> float | None:
        """The case's revenue, or else its energy."""
        own = self.pair.own if self.pair else None
        return None if own is None else own.hydro_gwh if own.cost is None else 0.0 - own.cost


def answer(asked: AskedCase) -> Answer:
    chosen, sheets, facts, complete = asked_sweeps(asked), [], [], True
    for tab, sweep in zip(tabs_of(chosen), chosen, strict=True):
        points, base = _run(asked, sweep), asked.study.case(sweep.case).compare_with
        for_show, shown = in_flow_unit(asked.study, sweep)
        parts = _parts(asked, for_show, [replace(one, values=shown(one.values)) for one in points])
        sheets.append(common.sheet(asked, tab, f"What if, {sweep.name}", parts))
        complete &= all(point.total is not None and point.loss is not None for point in points)
        about = {
            "name": sweep.name,
            "case": sweep.case,
            "compare_with": base,
            "inputs": [one.label for one in sweep.axes],
        }
        facts.append({**about, "points": [_facts(point, base) for point in points], "plan_changes": []})
    return Answer(sheets, {"sweeps": facts}, complete)


def _run(asked: AskedCase, sweep: Sweep) -> list[_Point]:
    """A case with no comparison stands for its own."""
    refuse_other_pairs(sweep)
    names = sweep.case, asked.study.case(sweep.case).compare_with or sweep.case
    grid = {
        values: [problem_at(asked.study, sweep, name, values) for name in names]
        for values in product(*map(values_of, sweep.axes))
    }
    valid = [one for pair in grid.values() if all(isinstance(one, Problem) for one in pair) for one in pair]
    problems = [one for one in valid if isinstance(one, Problem)]
    done = dict(zip(problems, asked.replay(problems), strict=True))
    return [
        _Point(values, Against(done[own], done[base]))
        if isinstance(own, Problem) and isinstance(base, Problem)
        else _Point(values, None, own if isinstance(own, str) else str(base))
        for values, (own, base) in grid.items()
    ]


def _facts(point: _Point, base: str | None) -> dict[str, object]:
    if point.pair is None:
        return {
            "values": list(point.values),
            "status": "invalid",
            "penalty": None,
            "rests_on_miss": False,
            "explanation": [point.fault],
        }
    unpaired = {} if base else dict.fromkeys(("base_cost", "penalty", "penalty_percent", "lost_gwh"))
    return {"values": list(point.values), **common.pair_facts(point.pair), **unpaired}


def _at(sweep: Sweep, point: _Point) -> str:
    return " and ".join(map(shown_value, sweep.axes, point.values))


def _parts(asked: AskedCase, sweep: Sweep, points: Sequence[_Point]) -> list[Part]:
    terms, base = common.terms_of(asked), asked.study.case(sweep.case).compare_with
    built = _unit_built(sweep, points)
    noun = terms.total if built or not base else terms.loss
    figures = [point.total if noun == terms.total else point.loss for point in points]
    named = [(f"{sweep.case} at {_at(sweep, point)}", point.pair.own) for point in points if point.pair]
    named += [(f"{base} at {_at(sweep, point)}", point.pair.base) for point in points if point.pair]
    title, number_format = f"{noun} ({terms.unit} a year)", money_format(figures)
    parts: list[Part] = [
        Text(
            _pays(terms, sweep, built, points) if built else _lead(terms, sweep, noun, points, figures),
            "lead",
        ),
        *common.cautions(asked, named),
    ]
    if len(sweep.axes) == 1:
        (axis,) = sweep.axes
        kind: Literal["bar", "line", "scatter"] = "scatter" if numbers_of(axis) and not built else "bar"
        across = [point.values[0] for point in points]
        series = [Series(noun, figures)]
        parts.append(
            Chart(
                kind,
                f"{noun} of {sweep.case}",
                across,
                series,
                title,
                f"{built} (units built)" if built else axis.label,
                number_format,
                value_format(axis),
                show_values=kind == "bar",
            )
        )
    else:
        down, over = sweep.axes
        width = len(values_of(over))
        headers = [
            Column(down.label, value_format(down)),
            *(Column(shown_value(over, one), number_format) for one in values_of(over)),
        ]
        rows = [[points[at].values[0], *figures[at : at + width]] for at in range(0, len(points), width)]
        grid = Table(headers, rows, f'{title}, with "{over.label}" across', heat=True)
        marks = [
            misses.labelled(
                *((one.mark, f"at {shown_value(over, one.values[1])}") for one in points[at : at + width])
            )
            for at in range(0, len(points), width)
        ]
        parts += misses.marked(grid, marks)
    note = "Revenue is net of the yearly charge for new units. " * terms.is_money
    note += (
        f"Each value goes into both {sweep.case} and {base}; a row of Plans belongs to its own case alone."
        * bool(base)
    )
    invalid = [f"At {_at(sweep, point)}: {point.fault}" for point in points if point.pair is None]
    return [
        *parts,
        *misses.marked(_table(terms, sweep, points, bool(base)), [point.mark for point in points]),
        *at_most(invalid),
        *[Text(note.strip(), "note")] * bool(note),
    ]


def _unit_built(sweep: Sweep, points: Sequence[_Point]) -> str | None:
    """The one unit whose number the sweep varies in its case, if that is all that it varies."""
    done = [point.pair.own.plan.builds for point in points if point.pair and point.pair.own.outlooks]
    units = {unit for builds in done for unit in builds if len({one.get(unit, 0) for one in done}) > 1}
    return units.pop() if len(units) == len(sweep.axes) == 1 and sweep.axes[0].sheet == "Plans" else None


def _pays(terms: Terms, sweep: Sweep, unit: str, points: Sequence[_Point]) -> str:
    known = [
        (point.pair.own.plan, point.total or 0.0)
        for point in points
        if point.pair and point.pair.own.outlooks
    ]
    (fewest, before), (best, after) = known[0], max(known[1:], key=lambda one: round(one[1], 9))
    counts = [plan.builds.get(unit, 0) for plan in (fewest, best)]
    lead = f"Under {sweep.case}, going from {counts[0]} to {counts[1]} × {unit}"
    if not terms.is_money:
        return (
            f"{lead} adds {terms.amount(after - before)} a year. With no Prices, nothing says if that pays."
        )
    charge, net = best.yearly_charge - fewest.yearly_charge, after - before
    lead += (
        f" earns {terms.amount(net + charge)} a year more, against a yearly charge of {terms.amount(charge)}."
    )
    return f"{'It pays' if net > 0 else 'It does not pay'}. {lead}"


def _lead(
    terms: Terms, sweep: Sweep, noun: str, points: Sequence[_Point], figures: Sequence[float | None]
) -> str:
    known = [(one, point.values) for one, point in zip(figures, points, strict=True) if one is not None]
    if not known:
        return f"No point of this sweep gives a figure for {sweep.case}."
    return range_words(f"{noun.lower()} of {sweep.case}", sweep.axes, known, terms.amount)


def _table(terms: Terms, sweep: Sweep, points: Sequence[_Point], compared: bool) -> Table:
    unit, pairs = f"{terms.unit} a year", [point.pair for point in points]
    totals: list[Value] = [
        point.total if point.total is not None else point.pair.status if point.pair else "invalid"
        for point in points
    ]
    charges = [
        pair.own.plan.yearly_charge or None if pair and pair.own.cost is not None else None for pair in pairs
    ]
    hydro = [pair.own.hydro_gwh if pair and terms.is_money else None for pair in pairs]
    columns: list[tuple[str, str, Sequence[Value]]] = [
        *(
            (axis.label, value_format(axis), [point.values[at] for point in points])
            for at, axis in enumerate(sweep.axes)
        ),
        (f"{terms.total} ({unit})", "", totals),
        (f"Charge for new units ({unit})", "", charges),
        ("Hydro energy (GWh a year)", format_of(hydro), hydro),
    ]
    if compared:
        columns += [
            (f"{terms.loss} ({unit})", "", [point.loss for point in points]),
            (f"{terms.loss} (%)", PERCENT, [fraction(pair.loss_percent) if pair else None for pair in pairs]),
            ("Energy lost (MWh a year)", WHOLE, [pair.lost_mwh if pair else None for pair in pairs]),
        ]
    return table_of(columns, "Every point")
