"""What the sheets of a replay share: its units and nouns, and which cases and sites are drawn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rorxl.analysis.replay.results import CaseReplay, ReplayResults
from rorxl.replay.plan import Measure
from rorxl.replay.steps import Steps, firsts
from rorxl.report import words
from rorxl.report.elements import Chart, Column, Series, Table, Value, format_for
from rorxl.report.headers import largest, money_format
from rorxl.report.styles import PALE
from rorxl.study.study import Study
from rorxl.system.calendar import MONTHS
from rorxl.system.components import Reservoir, System
from rorxl.system.dated import Times
from rorxl.system.measures import M3S_PER_FLOW_UNIT, volume_per_hour
from rorxl.tree.tree import Array, Indices

_CHARTED_CASES = 5
_CHARTED_SITES = 3
_MOST_DAYS_DRAWN = 1100


@dataclass(frozen=True)
class Terms:
    """How a replay's measure is spoken of."""

    measure: Measure
    sells: bool
    currency: str

    @classmethod
    def of(cls, study: Study, measure: Measure) -> "Terms":
        return cls(measure, measure == "revenue" or study.cases[0].problem.system.only_sells, study.currency)

    @property
    def is_money(self) -> bool:
        return self.measure != "energy"

    @property
    def money(self) -> str:
        return words.millions(self.currency)

    @property
    def unit(self) -> str:
        return self.money if self.is_money else "GWh"

    @property
    def total(self) -> str:
        return "Hydro energy" if not self.is_money else "Revenue" if self.sells else "Cost"

    @property
    def loss(self) -> str:
        return "Lost energy" if not self.is_money else "Lost revenue" if self.sells else "Penalty"

    @property
    def percent_of(self) -> str:
        return "running and new-plant costs" if self.total == "Cost" else self.total.lower()

    def signed(self, cost: float | None) -> float | None:
        """A cost as it is shown: as revenue, where the dam sells."""
        return None if cost is None else 0.0 - cost if self.sells else cost

    def amount(self, value: float) -> str:
        return words.money(value, self.currency) if self.is_money else f"{words.number(value)} GWh"


class View:
    def __init__(self, results: ReplayResults) -> None:
        self.results, self.study, self.history = results, results.study, results.history
        self.terms = Terms.of(self.study, self.history.measure)
        self.system: System = results.system
        self.water, self.flow_unit = self.system.settings.water_unit, self.system.settings.flow_unit
        self.steps: Steps = results.cases[0].own.steps
        self.done = results.done

    @cached_property
    def compared(self) -> list[CaseReplay]:
        return [one for one in self.done if one.base and one.base.outlooks]

    @cached_property
    def charted(self) -> list[CaseReplay]:
        """All of a few cases. Of many, the first compared pair."""
        if len(self.done) > _CHARTED_CASES and self.compared:
            return [
                one
                for one in self.done
                if one.name in (self.compared[0].name, self.compared[0].case.compare_with)
            ]
        return self.done[:_CHARTED_CASES]

    @cached_property
    def sites(self) -> list[Reservoir]:
        """Those that store, from the top down: any other passes on what it gets."""
        sites = self.system.sites_downstream
        return [site for site in sites if site.stores] or list(sites)

    @property
    def charted_sites(self) -> list[Reservoir]:
        return self.sites[-_CHARTED_SITES:]

    def every(self, size: str) -> Indices:
        """The steps at which each day ("D") or month ("M") begins."""
        return firsts(self.steps.starts.astype(f"datetime64[{size}]"))

    @property
    def drawn_by(self) -> str:
        """Whether a chart of the whole record has a point for each day or for each month."""
        return "D" if self.steps.size != "month" and len(self.every("D")) <= _MOST_DAYS_DRAWN else "M"

    def flow(self, volumes: Array, first: Indices | None = None) -> Array:
        """In the flow unit: by step, or over longer steps that begin at `first`."""
        hours = self.steps.hours
        if first is not None:
            volumes, hours = np.add.reduceat(volumes, first), np.add.reduceat(hours, first)
        return volumes / hours / volume_per_hour(M3S_PER_FLOW_UNIT[self.flow_unit], self.water)

    def flows(
        self, site: str, cases: Iterable[CaseReplay], first: Indices | None = None
    ) -> list[tuple[str, Array]]:
        """The natural flow, and then each case's release."""
        releases = ((one.name, self.flow(one.own.by_step.sites[site].release, first)) for one in cases)
        return [("Natural flow", self.flow(self.steps.natural[site], first)), *releases]

    @property
    def whose(self) -> str:
        """Which operator and outlook the steps are from. Empty where there is but one of each."""
        own = self.done[0].own
        if not own.has_both_operators:
            return ""
        outlook = own.plan.tree.outlooks[own.plan.outlook].name
        where = f", in the {'' if self.results.outlook else 'likeliest '}outlook ({outlook})"
        return f"For the operator who cannot see ahead{where * (len(own.plan.tree.outlooks) > 1)}."


def against_natural(named: Iterable[tuple[str, Array]], broad: bool = True) -> list[Series]:
    """The first is the natural flow: pale, and broad so that it shows where others follow it."""
    return [
        Series(name, cells(flow), broad=broad and not at, colour=None if at else PALE)
        for at, (name, flow) in enumerate(named)
    ]


def cells(values: Array) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def format_of(values: Iterable[Value]) -> str:
    return format_for(largest(values))


def labels(times: Times, size: str = "D") -> list[str]:
    return list(np.datetime_as_string(times.astype(f"datetime64[{size}]")).tolist())


def long_date(time: np.datetime64, with_day: bool = True) -> str:
    date = time.astype("datetime64[D]").item()
    return f"{date.day} " * with_day + f"{MONTHS[date.month - 1]} {date.year}"


def table_of(columns: Sequence[tuple[str, str, Sequence[Value]]], title: str) -> Table:
    """A column with nothing in it is left out."""
    kept = [column for column in columns if any(value is not None for value in column[2])]
    headers = [
        Column(header, number_format or money_format(values)) for header, number_format, values in kept
    ]
    return Table(headers, list(zip(*(values for *_, values in kept), strict=True)), title)


def over_time(title: str, times: Times, size: str, series: Sequence[Series], value_title: str) -> Chart:
    number_format = format_of(value for one in series for value in one.values)
    dates = [f"  {day}  " for day in labels(times, size)]
    return Chart("line", title, dates, series, value_title, "", number_format)
