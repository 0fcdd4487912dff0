"""What a user may say about a record, and the question that is put when the record does not say it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from rorxl.errors import InputError


@dataclass(frozen=True)
class Options:
    """Each field is a flag of `rorxl inflows`. None leaves it to the record, the study or our proposal."""

    unit: str | None = None
    column: str | None = None
    sheet: str | None = None
    dates: str | None = None  # day-first, month-first or year-first
    decimal: str | None = None  # point or comma
    last_year: int | None = None  # settles the century of two-digit years
    table_year: str | None = None  # a year-by-month row is named by the year it "starts" or "ends" in
    missing: tuple[str, ...] = ()  # further marks of a missing value
    years: str | None = None  # "1991-2020": the water years to make scenarios from

    states: str | None = None  # a count, or names from driest to wettest
    shares: str | None = None  # of the years, by state: "10, 80, 10"
    periods: Literal["seasonal", "monthly"] | None = None
    year_start: str | None = None  # a month, by name or number
    wet_months: int | None = None
    draw: Literal["year", "season"] | None = None
    conditional: bool = False

    reservoir: str | None = None
    water_unit: str | None = None  # of a new study


class Question(InputError):
    """The record can be read in more than one way. `option` is the field of `Options` that settles it."""

    def __init__(self, question: str, option: str, choices: Iterable[str] = ()) -> None:
        self.question, self.option, self.choices = question, option, tuple(choices)
        listed = f", one of: {'; '.join(self.choices)}" if self.choices else ""
        super().__init__(f"{question} Answer with --{option.replace('_', '-')}{listed}.")
