"""From records to tables: the header and number format of every field."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from rorxl.analysis.result_tables import Record
from rorxl.analysis.results import Results
from rorxl.report.elements import PERCENT, Column, Row, Table, Value, format_for
from rorxl.report.words import millions
from rorxl.system.measures import M3S_PER_FLOW_UNIT

_BY_SIZE = ""

# A field such as "spill: Kpong" puts the name before its header.
_FIELDS: dict[str, tuple[str, str]] = {
    "aapfd": ("AAPFD", "0.00"),
    "alteration": ("Alteration (%)", "+0%;-0%;0%"),
    "bought": ("Bought (GWh or MW)", _BY_SIZE),
    "bought_gwh": ("Bought (GWh)", _BY_SIZE),
    "bypass": ("Bypass ({water})", _BY_SIZE),
    "capacity": ("Capacity ({water})", _BY_SIZE),
    "co2_kt": ("CO2 (thousand tonnes)", _BY_SIZE),
    "cost": ("Cost ({money} a year)", _BY_SIZE),
    "curtailed_gwh": ("Curtailed (GWh)", _BY_SIZE),
    "demand_gwh": ("Demand (GWh)", _BY_SIZE),
    "end_volume": ("End volume ({water})", _BY_SIZE),
    "evaporation": ("Evaporation ({water})", _BY_SIZE),
    "generation_gwh": ("Generation (GWh)", _BY_SIZE),
    "highest_volume": ("Highest volume ({water})", _BY_SIZE),
    "hours": ("Hours", "#,##0"),
    "inflow": ("Inflow ({water})", _BY_SIZE),
    "investment": ("Investment ({money})", _BY_SIZE),
    "lost": ("Losses ({water})", _BY_SIZE),
    "lost_m3s": ("Losses here and above ({flow})", _BY_SIZE),
    "lowest_volume": ("Lowest volume ({water})", _BY_SIZE),
    "mean_mw": ("(MW)", _BY_SIZE),
    "measure": ("Measured in", "General"),
    "moved_share": ("Water moved (%)", PERCENT),
    "natural": ("Natural flow ({water})", _BY_SIZE),
    "natural_m3s": ("Natural flow ({flow})", _BY_SIZE),
    "new_mw": ("New capacity (MW)", _BY_SIZE),
    "opening_volume": ("Opening volume ({water})", _BY_SIZE),
    "period_cost": ("Cost ({money})", _BY_SIZE),
    "probability": ("Probability", "0.00%"),
    "release": ("Release ({water})", _BY_SIZE),
    "release_m3s": ("Release ({flow})", _BY_SIZE),
    "sold": ("Sold (GWh or MW)", _BY_SIZE),
    "sold_gwh": ("Sold (GWh)", _BY_SIZE),
    "spill": ("Spill ({water})", _BY_SIZE),
    "tunnel": ("Tunnel ({water})", _BY_SIZE),
    "unmet_gwh": ("Unmet demand (GWh)", _BY_SIZE),
    "overdrawn": ("Overdrawn ({water})", _BY_SIZE),
    "withdrawal": ("Withdrawal ({water})", _BY_SIZE),
}


def largest(values: Iterable[Value]) -> float:
    return max((abs(value) for value in values if isinstance(value, int | float)), default=0.0)


def money_format(values: Iterable[Value]) -> str:
    """Sums in millions keep a decimal however large, since it is their differences that matter."""
    return format_for(min(largest(values), 99) or 99)


@dataclass(frozen=True)
class Measures:
    """The units in which a study counts."""

    money: str
    water: str
    flow: str = "m3/s"

    @classmethod
    def of(cls, results: Results) -> "Measures":
        settings = results.outcomes[0].system.settings
        return cls(millions(results.study.currency), settings.water_unit, settings.flow_unit)

    def shown(self, record: Record) -> Record:
        """With its flows in the study's unit."""
        return {
            field: value / M3S_PER_FLOW_UNIT[self.flow]
            if field.partition(": ")[0].endswith("_m3s") and isinstance(value, float)
            else value
            for field, value in record.items()
        }

    def column(self, field: str, size: float) -> Column:
        key, _, name = field.partition(": ")
        header, number_format = _FIELDS.get(key, (key.replace("_", " ").capitalize(), "General"))
        header = header.format(money=self.money, water=self.water, flow=self.flow)
        if name:
            name = name.capitalize() if key in ("bought_gwh", "sold_gwh") else name
            header = f"{name} {header[0].lower()}{header[1:]}"
        return Column(header, number_format or format_for(size))

    def table(self, records: Sequence[Record], title: str = "", *, filterable: bool = False) -> Table:
        records = list(map(self.shown, records))
        fields = list(dict.fromkeys(field for record in records for field in record)) or ["case"]
        columns = [self.column(field, largest(record.get(field) for record in records)) for field in fields]
        rows = [[record.get(field) for field in fields] for record in records]
        return Table(columns, rows, title, filterable=filterable)


@dataclass(frozen=True)
class SideBySide:
    """Builds a table with a column for each case."""

    cases: Sequence[str]
    rows: list[Row]

    @classmethod
    def of(cls, results: Results) -> "SideBySide":
        return cls([outcome.name for outcome in results.outcomes], [])

    def section(self, name: str) -> None:
        self.rows.append(Row([name], "section"))

    def add(
        self, label: str, by_case: Mapping[str, Value], number_format: str = "", total: bool = False
    ) -> None:
        values = [by_case.get(case) for case in self.cases]
        number_format = number_format or format_for(largest(values))
        self.rows.append(Row([label, *values], "total" if total else "plain", number_format))

    def add_all(self, by_label: Mapping[str, Mapping[str, Value]], number_format: str = "") -> None:
        """Rows of like figures, in one format."""
        size = largest(value for by_case in by_label.values() for value in by_case.values())
        for label, by_case in by_label.items():
            self.add(label, by_case, number_format or format_for(size))

    def table(self, corner: str, title: str = "", *, frozen: bool = False) -> Table:
        columns = [Column(corner), *(Column(case, "#,##0") for case in self.cases)]
        return Table(columns, self.rows, title, frozen=frozen)


def totals(records: Iterable[Record], label: str, field: str) -> dict[str, dict[str, float]]:
    """A field summed by label and case. The label is a template over a record, such as "{unit} (MW)"."""
    sums: dict[str, dict[str, float]] = {}
    for record in records:
        value = record[field]
        if isinstance(value, int | float):
            by_case, case = sums.setdefault(label.format_map(record), {}), str(record["case"])
            by_case[case] = by_case.get(case, 0) + value
    return sums
