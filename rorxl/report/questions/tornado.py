"""Which inputs matter most?"""

from rorxl.analysis.outcome import Outcome
from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.questions.pairs import solve_pairs
from rorxl.analysis.questions.plan_switches import plan_of
from rorxl.analysis.questions.tornado import STEP, Bar, tornado
from rorxl.report import words
from rorxl.report.elements import Chart, Column, Part, Series, Table, Text
from rorxl.report.questions import phrases
from rorxl.report.questions.answer import Answer
from rorxl.study.names import joined
from rorxl.study.study import Study

_LOWER, _HIGHER = f"{STEP:.0%} lower", f"{STEP:.0%} higher"


def answer(asked: AskedCase) -> Answer:
    study, case = asked.study, asked.case
    base = asked.base_of(case)
    (central,) = solve_pairs([(case.problem, base.problem)], asked.solve)
    outcome = Outcome(case, central.solution, central.base)
    bars = [] if central.penalty is None else tornado(case.problem, base.problem, asked.solve)
    ends = [
        (f"{bar.name} {side}", pair)
        for bar in bars
        for side, pair in ((_LOWER, bar.low), (_HIGHER, bar.high))
    ]
    lead = _lead(case.name, bars, study) or words.verdict(outcome, study.currency)
    parts: list[Part] = [
        Text(lead if bars else f"{lead} So the inputs cannot be ranked.", "lead"),
        *phrases.solve_warnings([(case.name, central.solution), (base.name, central.base)]),
        *phrases.gaps(ends, case.name, base.name, study.currency),
        *phrases.caveats(outcome, study),
    ]
    if central.penalty is not None:
        parts += _figures(case.name, bars, central.penalty, study)
        note = "One input moves at a time, in both cases, and each case plans afresh. "
        parts.append(Text(note + "To try another range or another input, use the Sweeps sheet.", "note"))
    facts: dict[str, object] = {
        "case": case.name,
        "compare_with": base.name,
        **phrases.pair_facts(central),
        "step": STEP,
        "inputs": [
            {
                "name": bar.name,
                "swing": bar.swing,
                "low": phrases.pair_facts(bar.low),
                "high": phrases.pair_facts(bar.high),
            }
            for bar in bars
        ],
    }
    complete = bool(bars) and all(bar.swing is not None for bar in bars)
    return Answer([phrases.sheet(study, "Tornado", "Which inputs matter most", parts)], facts, complete)


def _lead(case: str, bars: list[Bar], study: Study) -> str:
    noun = words.terms(study).penalty
    known = [bar for bar in bars if bar.swing is not None]
    unknown = joined(bar.name for bar in bars if bar.swing is None)
    unranked = f" Not ranked, for want of a proven penalty at one end: {unknown}." if unknown else ""
    if not known:
        return unranked.strip()
    top = known[0]
    low, central, high = (words.number(pair.penalty or 0.0) for pair in (top.low, top.central, top.high))
    if (top.swing or 0.0) < 1e-6:
        return f"No input moves the {noun} of {case} when it is {STEP:.0%} lower or higher.{unranked}"
    return (
        f"The input that moves the {noun} of {case} most is {top.name}: from {central} "
        f"{words.millions(study.currency)} a year to {low} when it is {_LOWER}, "
        f"and to {high} when {_HIGHER}.{unranked}"
    )


def _plan_changes(bar: Bar) -> str:
    sides = {"lower": plan_of(bar.low.solution), "higher": plan_of(bar.high.solution)}
    return " or ".join(side for side, plan in sides.items() if plan and plan != plan_of(bar.central.solution))


def _figures(case: str, bars: list[Bar], central: float, study: Study) -> list[Part]:
    unit, noun = phrases.yearly_money(study), words.terms(study).penalty
    lows, highs = [bar.low.penalty for bar in bars], [bar.high.penalty for bar in bars]
    number_format = phrases.format_of([*lows, *highs])
    chart = Chart(
        "tornado",
        f"Change in the {noun} from {words.number(central)} {unit}",
        [bar.name + (" (an end is missing)" if bar.swing is None else "") for bar in bars],
        [Series(f"Input {_LOWER}", lows), Series(f"Input {_HIGHER}", highs)],
        f"Change in the {noun} ({unit})",
        number_format=phrases.format_of(bar.swing for bar in bars),
        baseline=central,
    )
    headers = (*(f"{noun.capitalize()}, input {side}" for side in (_LOWER, _HIGHER)), "Swing")
    table = Table(
        [
            Column("Input"),
            *(Column(f"{header} ({unit})", number_format) for header in headers),
            Column(f"The plan of {case} changes when it is"),
        ],
        [
            [bar.name, *map(phrases.penalty_cell, (bar.low, bar.high)), bar.swing, _plan_changes(bar)]
            for bar in bars
        ],
    )
    return [chart, table]
