"""From the Rules sheet to a case's clauses, and the clauses that could never hold together."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import cast

from rorxl.errors import InputError
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, joined, number_text, quoted
from rorxl.study.review import Review
from rorxl.study.times import named_times, parse_days, parse_hours, parse_when
from rorxl.system.components import Reservoir, System
from rorxl.system.licence import Clause, RangeOver
from rorxl.system.measures import M3S_PER_FLOW_UNIT
from rorxl.system.problem import Problem

# The field of `Clause` that each column fills, and what a blank means. Cases has some of them too.
LIMITS = {
    "Minimum flow": ("minimum_m3s", 0.0),
    "Maximum flow": ("maximum_m3s", math.inf),
    "Minimum share": ("minimum_share", 0.0),
    "Band": ("band", None),
    "Bypass flow": ("bypass_m3s", 0.0),
    "Ramp up": ("ramp_up_m3s_per_hour", math.inf),
    "Ramp down": ("ramp_down_m3s_per_hour", math.inf),
    "Range": ("range_m3s", math.inf),
}
_LOWEST, _HIGHEST = ("Lowest volume", "Lowest level"), ("Highest volume", "Highest level")


def _demands(row: Row) -> list[str]:
    columns = [column for column in (*LIMITS, *_LOWEST, *_HIGHEST) if row.filled(column)]
    return columns + ["Run of river"] * (row.text("Run of river") != "no")


def check_rules(inputs: Inputs, review: Review) -> None:
    for row in inputs["Rules"]:
        if not _demands(row):
            review.warn("This row of Rules sets no limit, so it changes nothing.", [row.cell("Clause")])
        capped = any(map(row.filled, ("Minimum flow", "Bypass flow")))
        if row.text("Or inflow if less") == "yes" and not capped:
            message = "This caps only its own row's Minimum flow and Bypass flow, and the row has neither."
            review.warn(message, [row.cell("Or inflow if less")])
        if row.filled("Range over") and not row.filled("Range"):
            review.warn("This row has no Range, so Range over changes nothing.", [row.cell("Range over")])


def clauses_of(case: str, inputs: Inputs, system: System, review: Review) -> tuple[Clause, ...]:
    clauses: list[Clause] = []
    for row in inputs["Rules"] if review.sound("Periods", "Reservoirs", "Curves") else ():
        if case in row.items("Case", inputs) and _demands(row) and not row.unread:
            named = row.items("Reservoir", inputs)
            with suppress(InputError):  # a time that cannot be read is reported once, for all cases
                clauses += [
                    _clause(row, site, inputs, system, review)
                    for site in system.reservoirs
                    if not named or site.name in named
                ]
    return tuple(clauses)


def _clause(row: Row, site: Reservoir, inputs: Inputs, system: System, review: Review) -> Clause:
    lowest, highest = (dict(_volumes(row, columns, site, review)) for columns in (_LOWEST, _HIGHEST))
    low, high = max(lowest, default=0.0), min(highest, default=math.inf)
    cells = {part: row.cell(column) for column, (part, _) in LIMITS.items() if column in row.values}
    cells |= {"lowest_volume": lowest.get(low, ""), "highest_volume": highest.get(high, "")}
    cells |= {
        part: row.cell(column) for part, column in (("run_of_river", "Run of river"), ("name", "Clause"))
    }
    limits = {part: row.values.get(column, blank) for column, (part, blank) in LIMITS.items()}
    return Clause(
        name=_name(row, inputs),
        site=site.name,
        when=parse_when(row.text("When"), named_times(system)),
        weather=frozenset(row.items("Weather", inputs)),
        hours=parse_hours(row.text("Hours")),
        days=parse_days(row.text("Days")),
        run_of_river=row.text("Run of river") == "yes",
        or_inflow=row.text("Or inflow if less") == "yes",
        lowest_volume=low,
        highest_volume=high,
        range_over=cast(RangeOver, row.text("Range over")),
        cells=cells,
        **limits,  # type: ignore[arg-type]
    )


def _name(row: Row, inputs: Inputs) -> str:
    """As it is first spelt."""
    name = row.text("Clause") or joined(column.lower() for column in _demands(row)).capitalize()
    return next((other for other in inputs.names("Rules", "Clause") if fold(other) == fold(name)), name)


def _volumes(
    row: Row, columns: tuple[str, str], site: Reservoir, review: Review
) -> Iterator[tuple[float, str]]:
    """Each limit on the lake that these columns set, with its cell."""
    for column in filter(row.filled, columns):
        value, name = row.number(column), quoted(site.name)
        if not site.stores:
            if row.filled("Reservoir"):
                review.fault(
                    row, column, f"{name} stores nothing, so it has no {column.split()[1]} to limit."
                )
            continue
        if column.endswith("level"):
            if not site.levels_m:
                review.fault(
                    row, column, f"{name} has no Level on Curves. Add it there, or limit the volume."
                )
                continue
            (bottom, lowest_m), (top, highest_m) = site.levels_m[0], site.levels_m[-1]
            # Past its end the curve says nothing, which matters only if the limit could bind there.
            slack = (
                value < lowest_m and bottom <= site.minimum
                if column in _LOWEST
                else value > highest_m and top >= site.capacity
            )
            if not (slack or lowest_m <= value <= highest_m):
                message = f"The curve of {name} runs from {lowest_m:.6g} to {highest_m:.6g} m, "
                review.fault(
                    row,
                    column,
                    message + f"and this level is {value:.6g} m. Check its unit, or extend the curve.",
                )
                continue
            value = site.volume_at_level(value)
        if value > site.capacity if column in _LOWEST else value < site.minimum:
            message = f"{name} holds from {number_text(site.minimum)} to {number_text(site.capacity)}, "
            review.fault(row, column, message + f"so it can never keep to a volume of {value:.6g}.")
        yield value, row.cell(column)


def check_contradictions(case: str, problem: Problem, review: Review) -> None:
    """Those that no river could meet. The rest depend on the flow, and the solver's diagnosis names them."""
    clauses = (*problem.clauses, *problem.rule.as_clauses(problem.system))
    pairs = {
        "minimum_m3s": "maximum_m3s",
        "bypass_m3s": "maximum_m3s",
        "lowest_volume": "highest_volume",
    }
    for floor, ceiling in pairs.items():
        floors = [
            one for one in clauses if getattr(one, floor) and (floor == "lowest_volume" or not one.or_inflow)
        ]
        ceilings = [one for one in clauses if getattr(one, ceiling) < math.inf]
        for low, high in itertools.product(floors, ceilings):
            least, most = getattr(low, floor), getattr(high, ceiling)
            if least > most * (1 + 1e-12) and _coincide(low, high):
                settings = problem.system.settings
                unit = settings.water_unit if floor == "lowest_volume" else settings.flow_unit
                least, most = (value / M3S_PER_FLOW_UNIT.get(unit, 1.0) for value in (least, most))
                message = (
                    f"{quoted(low.name)} asks for at least {least:,.6g} {unit} at {quoted(low.site)} while "
                    f"{quoted(high.name)} allows at most {most:,.6g}, and both hold in case {quoted(case)}. "
                    "Change one of them, or keep their times apart."
                )
                review.add("Rules", message, filter(None, (low.cells.get(floor), high.cells.get(ceiling))))


def _coincide(one: Clause, other: Clause) -> bool:
    in_one_weather = not (one.weather and other.weather) or one.weather & other.weather
    same_time = in_one_weather and one.hours & other.hours and one.days & other.days
    return bool(one.site == other.site and same_time and one.when.overlaps(other.when))
