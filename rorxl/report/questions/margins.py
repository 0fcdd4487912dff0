"""What are things worth at the margin?"""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from rorxl.analysis.expected import tidy
from rorxl.analysis.questions import margins as values
from rorxl.analysis.questions.asked_case import AskedCase
from rorxl.analysis.questions.margins import Worth
from rorxl.report import words
from rorxl.report.elements import Chart, Column, Part, Series, Table, Text, Value
from rorxl.report.questions import phrases
from rorxl.report.questions.answer import Answer
from rorxl.solver.solution import Margins
from rorxl.study.names import joined
from rorxl.study.study import Study
from rorxl.system.components import System
from rorxl.system.measures import M3_PER_WATER_UNIT
from rorxl.tree.tree import Tree

Worths = Mapping[Any, Worth]  # keyed by a tuple of names
_MOST_BARS = 30
_ROWS_A_PAGE = 50
_NOTE = (
    "Each figure is what one more unit would cost or save once that weather has come, with the builds, the "
    "opening volumes and every either-or choice held. It holds for small changes only; where a limit is just "
    "reached, one unit more and one unit less differ, and the figure lies between them. A mean is over the "
    "outlooks and the earlier weather, and so is the range. Water has a negative value where it is a burden."
)


@dataclass(frozen=True)
class _Priced:
    name: str
    system: System
    tree: Tree
    margins: Margins

    def energy(self) -> Worths:
        return values.energy_prices(self.tree, self.margins)

    def capacity(self) -> Worths:
        return values.capacity_prices(self.tree, self.margins)

    @property
    def water_scale(self) -> float:
        """From millions per water unit to the currency per 1,000 m3."""
        return 1e9 / M3_PER_WATER_UNIT[self.system.settings.water_unit]

    def mean_water(self, site: str) -> float:
        return tidy(self.water_scale * values.mean_water_value(self.tree, self.margins, site))

    def water(self) -> Worths:
        return {
            (site.name, *key): Worth(*(figure * self.water_scale for figure in asdict(worth).values()))
            for site in self.system.sites_downstream
            for key, worth in values.water_values(self.tree, self.margins, site.name).items()
        }


def answer(asked: AskedCase) -> Answer:
    study, cases = asked.study, asked.with_base(asked.case)
    solutions = asked.solve([case.problem for case in cases])
    named = [(case.name, solution) for case, solution in zip(cases, solutions, strict=True)]
    priced = [_Priced(name, one.problem.system, one.tree, one.margins) for name, one in named if one.margins]
    lacking = [f"{name} has no marginal values." for name, one in named if one.margins is None]
    parts: list[Part] = [
        Text(" ".join([*lacking, *_lead(study, priced)]), "lead"),
        *phrases.solve_warnings(named),
    ]
    if any(one.margins and one.status != "optimal" for _, one in named):
        parts.append(Text("These values are for the best plans found, which may not be the best.", "warning"))
    if priced:
        parts += [_chart(study, priced), *_tables(study, priced), Text(_NOTE, "note")]
    by_name = {one.name: one for one in priced}
    facts: dict[str, object] = {
        "case": cases[0].name,
        "compare_with": cases[0].compare_with,
        "cases": [{"name": name, "status": one.status, **_facts(by_name.get(name))} for name, one in named],
    }
    complete = not lacking and all(solution.status == "optimal" for solution in solutions)
    return Answer(
        [phrases.sheet(study, "Margins", "What things are worth at the margin", parts)], facts, complete
    )


def _lead(study: Study, priced: list[_Priced]) -> list[str]:
    def each(figures: list[float], unit: str) -> str:
        units = (f" {phrases.per(study, unit)}", "")
        return joined(
            f"{words.number(figure)}{its} in {one.name}"
            for figure, its, one in zip(figures, units, priced, strict=False)
        )

    if not priced:
        return []
    energy = [values.mean_energy_price(one.tree, one.margins) for one in priced]
    reserve = [values.yearly_capacity_price(one.tree, one.margins) for one in priced]
    water = {lake.name: [one.mean_water(lake.name) for one in priced] for lake in priced[0].system.lakes[:1]}
    return [
        f"On average, more demand costs {each(energy, 'MWh')}.",
        *(f"More inflow at {lake} saves {each(figures, '1,000 m3')}." for lake, figures in water.items()),
        f"More reserve costs {each(reserve, 'kW-year')}."
        if any(reserve)
        else "A little more reserve costs nothing.",
    ]


def _chart(study: Study, priced: list[_Priced]) -> Chart:
    """Where a bar for each period and state would be too many to read, the first case's states are lines."""
    prices = {one.name: values.hourly_mean_prices(one.tree, one.margins) for one in priced}
    keys = list(dict.fromkeys(key for by_key in prices.values() for key in by_key))
    title, axis = "Energy price by period and weather", f"Energy price ({phrases.per(study, 'MWh')})"
    number_format = phrases.format_of(worth.mean for by_key in prices.values() for worth in by_key.values())

    def mean(case: str, key: tuple[str, str | None]) -> float | None:
        return prices[case][key].mean if key in prices[case] else None

    if len(keys) * len(priced) <= _MOST_BARS:
        series = [Series(case, [mean(case, key) for key in keys]) for case in prices]
        labels = [": ".join(filter(None, key)) for key in keys]
        return Chart("bar", title, labels, series, axis, "Period and weather", number_format)
    case = priced[0].name
    periods, states = (list(dict.fromkeys(column)) for column in zip(*prices[case], strict=True))
    series = [
        Series(state or "any weather", [mean(case, (period, state)) for period in periods])
        for state in states
    ]
    return Chart("line", f"{title}, in {case}", periods, series, axis, "Period", number_format)


def _tables(study: Study, priced: list[_Priced]) -> list[Table]:
    def table(title: str, headers: tuple[str, ...], measure: Callable[[_Priced], Worths]) -> Table:
        return _table(title, headers, {one.name: measure(one) for one in priced})

    tables = [
        table(f"Energy price ({phrases.per(study, 'MWh')})", ("Period", "Weather", "Block"), _Priced.energy),
        table(
            f"Capacity price ({phrases.per(study, 'kW')} of reserve, for the season)",
            ("Season", "Weather before it"),
            _Priced.capacity,
        ),
        table(
            f"Water value ({phrases.per(study, '1,000 m3')} of inflow)",
            ("Site", "Period", "Weather"),
            _Priced.water,
        ),
    ]
    # A table that runs over the page goes last, so that it does not bury the others.
    return sorted((one for one in tables if one.rows), key=lambda one: len(one.rows) > _ROWS_A_PAGE)


def _table(title: str, headers: tuple[str, ...], by_case: dict[str, Worths]) -> Table:
    """The naming cells share one column, so that the figures of every table line up."""
    keys = list(dict.fromkeys(key for worths in by_case.values() for key in worths))
    used = [header for at, header in enumerate(headers) if any(key[at] for key in keys)]
    number_format = phrases.format_of(worth.mean for worths in by_case.values() for worth in worths.values())

    def figures(worths: Worths, key: object) -> list[Value]:
        return list(asdict(worths[key]).values()) if key in worths else [None] * 3

    columns = [
        Column(f"{case}: {end}", number_format) for case in by_case for end in ("mean", "lowest", "highest")
    ]
    rows = [
        [
            " / ".join(filter(None, key)),
            *(cell for worths in by_case.values() for cell in figures(worths, key)),
        ]
        for key in keys
    ]
    return Table([Column(" / ".join(used)), *columns], rows, title)


def _facts(priced: _Priced | None) -> dict[str, object]:
    def records(names: tuple[str, ...], worths: Worths) -> list[dict[str, object]]:
        return [
            {**{name: cell or None for name, cell in zip(names, key, strict=True)}, **asdict(worth)}
            for key, worth in worths.items()
        ]

    return {
        "energy_per_mwh": priced and records(("period", "weather", "block"), priced.energy()),
        "capacity_per_kw": priced and records(("season", "after"), priced.capacity()),
        "water_per_1000_m3": priced and records(("site", "period", "weather"), priced.water()),
    }
