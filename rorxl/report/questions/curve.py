"""The curve: what each step toward a natural river costs."""

from collections.abc import Sequence
from dataclasses import replace

from rorxl.analysis.outcome import Outcome
from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.questions.curve import Curve, Step, curve
from rorxl.analysis.questions.plans import has_plan
from rorxl.report import words
from rorxl.report.elements import HUNDREDTHS, PERCENT, Chart, Column, Part, Series, Table, Text, Value
from rorxl.report.questions import phrases
from rorxl.report.questions.answer import Answer
from rorxl.study.study import Study
from rorxl.system.problem import Case, FlowRule

_LABEL_ROOM = 0.06  # of the chart's width or height


def answer(asked: AskedCase) -> Answer:
    study, case = asked.study, asked.case
    found = curve(case.problem, asked.solve, asked.bands)
    free, *banded = found.steps
    parts: list[Part] = [
        Text(_lead(found, study.currency), "lead"),
        *phrases.solve_warnings([(f"With no flow rule, {case.name}", free.pair.base)]),
        *phrases.gaps(
            [(f"Band {_label(step)}", step.pair) for step in banded],
            "It",
            "The free case",
            study.currency,
        ),
    ]
    if has_plan(case.problem):
        fixed = (
            f"{case.name} has a plan of its own on Plans. It holds at every step, even with no rule, so "
            "its cost is not in these penalties. For each step's least cost, ask about a case with no plan."
        )
        parts.append(Text(fixed, "warning"))
    if banded:
        tightest = Case(case.name, banded[-1].pair.solution.problem, "the free case")
        parts += phrases.caveats(Outcome(tightest, banded[-1].pair.solution, free.pair.base), study)
        parts += [_chart(study, found), _table(study, found), *_notes(case, found)]
    steps = [
        {
            "band": step.band,
            "run_of_river": step.run_of_river,
            **phrases.pair_facts(step.pair),
            "aapfd": step.alteration and step.alteration.aapfd,
            "moved_share": step.alteration and step.alteration.moved_share,
        }
        for step in found.steps
    ]
    complete = all(step.pair.status == "optimal" for step in found.steps)
    sheet = phrases.sheet(study, "The curve", "What a more natural river costs", parts)
    return Answer([sheet], {"case": case.name, "site": found.site, "steps": steps}, complete)


def band_label(band: float | None, run_of_river: bool) -> str:
    if run_of_river:
        return "run of river"
    return "free" if band is None else f"±{band * 100:,g}%" if band else "0%"


def _label(step: Step) -> str:
    return band_label(step.band, step.run_of_river)


def _points(found: Curve) -> list[tuple[Step, float, float]]:
    """The proven steps, each with its alteration and penalty."""
    return [
        (step, step.alteration.aapfd, step.pair.penalty)
        for step in found.steps
        if step.alteration and step.pair.penalty is not None
    ]


def _lead(found: Curve, currency: str) -> str:
    points = _points(found)
    if len(points) < 2 or points[0][0].band is not None:
        return "There is no curve, because too few of its steps could be solved to the optimum."
    (_, altered, _), (tightest, left, full_cost) = points[0], points[-1]
    if altered < 1e-6:
        lead = f"With no flow rule, the river at {found.site} keeps to its natural flow in every period."
        in_day = points[0][0].alteration.moved_in_day_share if points[0][0].alteration else 0.0
        if in_day > 1e-6 and full_cost > 0:
            lead += f" Within the day it moves {in_day:.0%} of its water, and to stop that costs "
            lead += f"{words.money(full_cost, currency)} a year."
        return lead
    rule = "at natural flow" if tightest.band == 0 else f"within {_label(tightest)} of natural flow"
    rule += " less the losses" * tightest.run_of_river
    rule += (where := scope(tightest.pair.solution.problem.rule)) + "," * ("," in where)
    lead = (
        f"Holding the release {rule} costs {words.money(full_cost, currency)} a year, and takes the "
        f"alteration at {found.site} from {altered:.2f} to {left:.2f}."
    )
    return lead + halfway([(_label(step), x, y) for step, x, y in points], "cost")


def halfway(points: Sequence[tuple[str, float, float]], noun: str) -> str:
    """The widest band that gives half the gain, from each step's label, alteration and cost."""
    (_, altered, _), *between, (_, left, full_cost) = points
    for label, alteration, cost in between if full_cost > 0 and altered > left else ():
        if left <= alteration <= (altered + left) / 2 and cost <= full_cost:
            gain, share = (altered - alteration) / (altered - left), cost / full_cost
            return f" A band of {label} gives {gain:.0%} of that gain for {share:z.0%} of the {noun}."
    return ""


def _chart(study: Study, found: Curve) -> Chart:
    points = _points(found)
    xs, ys = [x for _, x, _ in points], [y for _, _, y in points]
    noun = words.penalty_noun(study)
    return Chart(
        "scatter",
        f"{noun} against alteration, with the band at each step",
        xs,
        [Series(noun, ys, point_labels=spaced([_label(step) for step, _, _ in points], xs, ys))],
        f"{noun} ({phrases.yearly_money(study)})",
        f"Alteration at {found.site} (AAPFD; 0 is natural)",
        phrases.format_of(ys),
        HUNDREDTHS,
    )


def spaced(labels: list[str], xs: list[float], ys: list[float]) -> list[str]:
    """Blank where a label would print over another. The two ends keep theirs."""
    kept: list[int] = []

    def near(one: int, other: int) -> bool:
        return all(abs(axis[one] - axis[other]) <= _LABEL_ROOM * (max(axis) - min(axis)) for axis in (xs, ys))

    for at in sorted(range(len(labels)), key=lambda at: at not in (0, len(labels) - 1)):
        if not any(near(at, other) for other in kept):
            kept.append(at)
    return [label if at in kept else "" for at, label in enumerate(labels)]


def _table(study: Study, found: Curve) -> Table:
    has_blocks = found.steps[0].pair.base.problem.system.has_blocks

    def row(step: Step) -> list[Value]:
        measured = step.alteration
        return [
            _label(step),
            *phrases.penalty_cells(step.pair),
            measured.aapfd if measured else None,
            measured.moved_share if measured else None,
            *[measured.moved_in_day_share if measured else None] * has_blocks,
        ]

    columns = [
        Column("Band"),
        *phrases.penalty_columns(study, phrases.format_of(step.pair.penalty for step in found.steps)),
        Column("Alteration (AAPFD)", HUNDREDTHS),
        Column("Water moved out of its period", PERCENT),
        *[Column("Water moved within the day", PERCENT)] * has_blocks,
    ]
    solutions = [step.pair.solution for step in found.steps]
    return phrases.plan_table(columns, list(map(row, found.steps)), solutions, "Every step and its plan")


def scope(rule: FlowRule) -> str:
    """Such as ", only in the wet season". Empty where the band holds everywhere and in every block."""
    bare = replace(rule, kind="none", storage_allowance=0.0)
    return words.rule_words(bare).removeprefix(words.rule_words(FlowRule()))


def _notes(case: Case, found: Curve) -> list[Text]:
    notes = [
        f"Each step is {case.name} with a band around natural flow in place of its rules. The penalty is "
        "over the same case with no rule. A band over 100% limits only the highest release. A box marks a "
        "change of plan. To study one step in full, give a case that Band on the Cases sheet.",
        f"Alteration is measured at {found.site}, the site most altered under no rule. AAPFD compares "
        "whole periods, so it does not see peaking. Another way to operate may cost the same and "
        "alter the river more or less.",
    ]
    return [Text(note, "note") for note in notes]
