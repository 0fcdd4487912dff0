"""What the answers share: plans and failed solves in words, and the same as JSON."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from rorxl.analysis.outcome import Outcome
from rorxl.analysis.questions.pairs import Pair
from rorxl.analysis.questions.plan_switches import plan_of
from rorxl.report import words
from rorxl.report.cautions import MOST_BESIDE_AN_ANSWER, cautions_on
from rorxl.report.elements import PERCENT, TENTHS, Column, Part, Sheet, Table, Text, Value, format_for
from rorxl.report.headers import largest
from rorxl.solver.solution import Solution
from rorxl.study.study import Study


def sheet(study: Study, name: str, title: str, parts: Iterable[Part]) -> Sheet:
    closing = [Text(study.note, "note")] if study.note else []
    if study.cases[0].problem.system.only_sells:
        closing.insert(0, Text(words.SELLING, "note"))
    return Sheet(name, f"{title}: {study.name}", [*parts, *closing])


def format_of(values: Iterable[float | None]) -> str:
    """With tenths up to a thousand: these figures are there to be told apart from one another."""
    size = largest(values)
    return TENTHS if 100 <= size < 1000 else format_for(size)


def yearly_money(study: Study) -> str:
    return f"{words.millions(study.currency)} a year"


def per(study: Study, unit: str) -> str:
    return f"{study.currency} per {unit}".strip()


def fraction(percent: float | None) -> float | None:
    return None if percent is None else percent / 100


def chance(probability: float) -> str:
    return f"{words.number(100 * probability)}%"


def builds_words(solution: Solution) -> str:
    """The new units, and the lakes that open at spill level. Empty where there is no plan."""
    if solution.operation is None:
        return ""
    plan = plan_of(solution)
    built = ", ".join(f"{count} × {unit}" for unit, count in solution.operation.builds.items() if count)
    full = [f"{lake} opens at spill level" for lake in sorted(plan.full if plan else ())]
    return "; ".join([built or "nothing built", *full])


def plan_table(
    columns: Sequence[Column],
    rows: Sequence[Sequence[Value]],
    solutions: Sequence[Solution | None],
    title: str,
    mark_changes: bool = True,
) -> Table:
    """Each row with its plan: a column for each unit that any builds, and each lake that any fills."""
    plans = [plan if (plan := plan_of(one)) and plan.feasible else None for one in solutions]
    built = {unit for plan in plans if plan for unit, _ in plan.builds}
    every = (unit.name for one in solutions if one for unit in one.problem.system.units)
    units = [unit for unit in dict.fromkeys(every) if unit in built]
    lakes = sorted({lake for plan in plans if plan for lake in plan.full})
    cells: dict[int, list[Value]] = {
        at: [dict(plan.builds).get(unit, 0) for unit in units]
        + ["yes" if lake in plan.full else "no" for lake in lakes]
        for at, plan in enumerate(plans)
        if plan
    }
    changed = frozenset(
        (at, len(columns) + column)
        for above, at in pairwise(cells)
        for column, cell in enumerate(cells[at])
        if mark_changes and cell != cells[above][column]
    )
    headers = [
        *(f"{unit} (units built)" for unit in units),
        *(f"{lake} opens at spill level" for lake in lakes),
    ]
    return Table(
        [*columns, *map(Column, headers)],
        [[*row, *cells.get(at, ())] for at, row in enumerate(rows)],
        title + ("" if units or not cells else "; nothing is built"),
        marked=changed,
    )


def solve_warnings(named: Iterable[tuple[str, Solution]]) -> list[Text]:
    """For each solve that is not optimal, what became of it and why."""
    return [
        Text(" ".join([f"{name} {words.status_words(solution)}.", *solution.explanation]), "warning")
        for name, solution in named
        if solution.status != "optimal"
    ]


def caveats(outcome: Outcome, study: Study, where: str = "") -> list[Text]:
    """On a sheet of many penalties, `where` names the one that a caution about only one is of."""
    return [
        Text(f"{where}: {one.text}" if where and one.of_this_penalty else one.text, "warning")
        for one in cautions_on(outcome, study)[:MOST_BESIDE_AN_ANSWER]
    ]


def remark(pair: Pair, case: str, base: str, currency: str) -> str:
    """Why a point has no penalty, or one too small to be sure of. Otherwise empty."""
    named = {case: pair.solution, base: pair.base}
    said = [
        " ".join([f"{name} {words.status_words(one)}.", *one.explanation[:1]])
        for name, one in named.items()
        if one.status != "optimal"
    ]
    if pair.found and not pair.found.certain:
        said.append(f"The penalty is {words.penalty_range(pair.found, currency)} a year.")
    return " ".join(said)


def gaps(labelled: Iterable[tuple[str, Pair]], case: str, base: str, currency: str) -> list[Text]:
    """A warning for each point that is not optimal. A partial sheet's mark explains those not finished."""
    return at_most(
        [
            f"{at}: {remark(pair, case, base, currency)}"
            for at, pair in labelled
            if pair.status != "optimal" and not pair.unfinished
        ]
    )


def at_most(warnings: Sequence[str], most: int = 12) -> list[Text]:
    rest = [f"And {len(warnings) - most:,} more such points."] if len(warnings) > most else []
    return [Text(warning, "warning") for warning in (*warnings[:most], *rest)]


def penalty_columns(study: Study, number_format: str) -> list[Column]:
    noun, base = words.penalty_noun(study), words.percent_base(study.cases[0].problem.system)
    return [
        Column(f"{noun} ({yearly_money(study)})", number_format),
        Column(f"{noun} (% of {base})", PERCENT),
    ]


def penalty_cell(pair: Pair | None) -> Value:
    """Where there is no proven figure, the reason stands in its place."""
    if pair is None:
        return "invalid"
    return pair.status if pair.penalty is None else pair.penalty


def penalty_cells(pair: Pair | None) -> list[Value]:
    return [penalty_cell(pair), fraction(pair.percent) if pair else None]


def cost_cell(solution: Solution, sign: int = 1) -> Value:
    cost = solution.cost
    return sign * cost + 0.0 if solution.status == "optimal" and cost is not None else solution.status


def plan_facts(solution: Solution) -> dict[str, object]:
    operation = solution.operation
    return {
        "status": solution.status,
        "cost": solution.cost,
        "builds": operation and {unit: int(count) for unit, count in operation.builds.items()},
        "opening_volume": operation and {lake: float(v) for lake, v in operation.opening_volume.items()},
        "explanation": list(solution.explanation),
    }


def pair_facts(pair: Pair) -> dict[str, object]:
    """The cost and the plan are those of the case, not of its base."""
    return plan_facts(pair.solution) | {
        "status": pair.status,
        "base_cost": pair.base.cost,
        "penalty": pair.penalty,
        "penalty_percent": pair.percent,
        "penalty_low": pair.found and pair.found.low,
        "penalty_high": pair.found and pair.found.high,
        "explanation": [*pair.solution.explanation, *pair.base.explanation],
    }
