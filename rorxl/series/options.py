"""What a user may say about a record, and the question that is put when the record does not say it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from rorxl.errors import InputError

_MOST_CHOICES = 60


@dataclass(frozen=True)
class Options:
    """Each field is a flag of `rorxl inflows` or `prices`. None leaves it to the file, the study or us."""

    unit: str | None = None
    column: str | None = None
    sheet: str | None = None
    dates: str | None = None  # day-first, month-first or year-first
    decimal: str | None = None  # point or comma
    last_year: int | None = None  # settles the century of two-digit years
    table_year: str | None = None  # a year-by-month row is named by the year it "starts" or "ends" in
    missing: tuple[str, ...] = ()  # further marks of a missing value
    select: tuple[str, ...] = ()  # the station, node or component, where a file mixes several
    stamps: str | None = None  # a time marks its step's "start" or "end"
    time_zone: str | None = None
    area: str | None = None  # of the catchment, for runoff as a depth
    use_anyway: str | None = None  # "yes": read what the file calls something other than a mean flow

    # The columns that say what really happened at the dam.
    release: str | None = None
    spill: str | None = None
    volume: str | None = None
    generation: str | None = None
    volume_unit: str | None = None
    generation_unit: str | None = None
    subtract: tuple[str, ...] = ()  # sites above, whose water the gauge also measures
    blocks: str | None = None  # to make from prices: a count, each one's hours of the day, "own" or "none"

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

    @property
    def asks_for_states(self) -> bool:
        told = (
            self.years,
            self.states,
            self.shares,
            self.periods,
            self.year_start,
            self.wet_months,
            self.draw,
        )
        return self.conditional or any(each is not None for each in told)


class Question(InputError):
    """The record can be read in more than one way. `option` is the field of `Options` that settles it."""

    def __init__(self, question: str, option: str, choices: Iterable[str] = ()) -> None:
        self.question, self.option, self.choices = question, option, tuple(choices)
        more = len(self.choices) - _MOST_CHOICES
        shown = [*self.choices[:_MOST_CHOICES], *[f"and {more:,} more"] * (more > 0)]
        listed = f", one of: {'; '.join(shown)}" if shown else ""
        super().__init__(f"{question} Answer with --{option.replace('_', '-')}{listed}.")
