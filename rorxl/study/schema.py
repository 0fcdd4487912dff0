"""What the table of fields is made of."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from rorxl.study.names import number_text, squash

Scalar = float | str
Value = Scalar | tuple[Scalar, ...]

# "names" is a list in one cell. "value" and "values" take the type of the cell that their row points to.
FieldType = Literal["name", "names", "text", "choice", "number", "share", "whole", "value", "values", "date"]
LARGEST = 1e12


@dataclass(frozen=True)
class Field:
    """A column of an input sheet, or one setting."""

    name: str
    type: FieldType
    hint: str
    unit: str = ""  # in the header's brackets
    measure: str = ""  # a unit that the header leaves unsaid
    key: bool = False  # one of the cells that name a row
    required: bool = False
    default: Scalar | None = None
    blank: str = ""  # what a blank means, where no default value says it
    low: float = 0.0
    high: float = LARGEST
    positive: bool = False
    choices: tuple[str, ...] = ()
    refers: tuple[str, str] | None = None  # the sheet and column that define the name
    since: int = 1  # the first format that has it
    required_until: int = 0  # the last format in which it may not be blank
    site: str = ""  # of a column that stands once for each site

    def in_format(self, version: int) -> "Field":
        return replace(self, required=True, blank="") if version <= self.required_until else self

    @property
    def header(self) -> str:
        name = f"{self.name}: {self.site}" if self.site else self.name
        return f"{name} ({self.unit})" if self.unit else name

    @property
    def per_site(self) -> bool:
        return bool(self.site)

    @property
    def numeric(self) -> bool:
        return self.type in ("number", "share", "whole")

    @property
    def when_blank(self) -> str:
        if self.default is None or self.blank:
            return self.blank
        return self.default if isinstance(self.default, str) else self.show(self.default)

    @property
    def allowed(self) -> str:
        """The range of a numeric field, in words."""
        kind = {"whole": "a whole number", "share": "a share"}.get(self.type, "a number")
        low, high = self.show(self.low), self.show(self.high)
        if self.high < LARGEST:
            return f"{kind} above 0, up to {high}" if self.positive else f"{kind} from {low} to {high}"
        if self.positive:
            return f"{kind} above 0"
        return f"{kind}, {low} or more" if self.low > -LARGEST else kind

    def show(self, number: float) -> str:
        return f"{number * 100:.10g}%" if self.type == "share" else number_text(number)

    def choice(self, text: str) -> str | None:
        """The format's spelling of one of the choices."""
        if text in self.choices:
            return text
        return next((option for option in self.choices if squash(option) == squash(text)), None)

    def admits(self, number: float) -> bool:
        return (
            math.isfinite(number)
            and self.low <= number <= self.high
            and (number > 0 or not self.positive)
            and (self.type != "whole" or number == round(number))
        )


@dataclass(frozen=True)
class Sheet:
    name: str
    purpose: str
    fields: tuple[Field, ...]
    required: bool = False
    notes: str = ""
    since: int = 1

    @property
    def dated(self) -> bool:
        """A long sheet with a row for each time. It is held as columns of numbers, and has no `Row`."""
        return self.fields[0].type == "date"

    def in_format(self, version: int) -> "Sheet":
        return replace(self, fields=fields_in_format(self.fields, version))

    @cached_property
    def keys(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields if field.key)

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields}

    def find(self, column: str) -> Field | None:
        return find_field(self.fields, column)


def fields_in_format(fields: tuple[Field, ...], version: int) -> tuple[Field, ...]:
    return tuple(field.in_format(version) for field in fields if field.since <= version)


def find_field(fields: tuple[Field, ...], text: str) -> Field | None:
    """By its header, with or without the unit."""
    wanted = squash(text)
    return next((field for field in fields if wanted in (squash(field.name), squash(field.header))), None)
