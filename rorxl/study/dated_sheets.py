"""The long sheets, Record and Prices: their columns as arrays, and the values that a replay takes."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rorxl.study.names import fold
from rorxl.system.dated import Prices, Record, SiteRecord, Times, Values

_ATTRIBUTES = {
    **{"Inflow": "inflow_m3s", "Release": "release_m3s", "Spill": "spill_m3s"},
    **{"Volume": "volume", "Generation": "generation_gwh"},
}


class Key(NamedTuple):
    """A column: its field's name, and on Record its site."""

    name: str
    site: str = ""


PRICE = Key("Price")


@dataclass(frozen=True, eq=False)
class DatedSheet:
    """In the format's own units, in order of time, each time once. A blank is NaN."""

    name: str
    times: Times  # of Record in days, of Prices in hours
    columns: Mapping[Key, Values]
    # Where it was read from: each row's number, and each column's header cell, such as ("Record!B", 5).
    rows: NDArray[np.int64] | None = None
    headers: Mapping[Key | None, tuple[str, int]] = field(default_factory=dict)

    def cell(self, key: Key | None, index: int | None = None) -> str:
        """With no key, in the column of times. With no index, the header."""
        if self.rows is None:
            return self.name
        column, header_row = self.headers[key]
        return f"{column}{header_row if index is None else self.rows[index]}"

    @property
    def is_monthly(self) -> bool:
        return self.name == "Record" and bool((self.times == self.times.astype("datetime64[M]")).all())

    @cached_property
    def steps(self) -> Times:
        """Every month, day or hour from the first to the last."""
        times = self.times.astype("datetime64[M]") if self.is_monthly else self.times
        return np.arange(times[0], times[-1] + 1).astype(self.times.dtype)

    def by_step(self, key: Key) -> Values:
        values = np.full(len(self.steps), np.nan)
        values[np.searchsorted(self.steps, self.times)] = self.columns[key]
        values.flags.writeable = False
        return values

    @cached_property
    def digest(self) -> str:
        """Follows the values: not the order of columns, nor whether a gap has a row."""
        content = hashlib.sha256(repr((self.is_monthly, str(self.times[0]), str(self.times[-1]))).encode())
        for key in sorted(self.columns, key=lambda key: (key.name, fold(key.site))):
            known = ~np.isnan(self.columns[key])
            content.update(f"{key.name}: {fold(key.site)}".encode())
            content.update(self.times[known].astype("<i8").tobytes())
            content.update((self.columns[key][known] + 0.0).astype("<f8").tobytes())
        return content.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DatedSheet) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)


def as_excel_keeps(values: Values) -> Values:
    """To 15 digits, so that they come back the same once written."""
    kept, long = values.copy(), (np.round(values, 6) != values) | (np.abs(values) >= 1e9)
    kept[long] = [float(f"{value:.15g}") for value in values[long].tolist()]
    return kept


def record_of(sheet: DatedSheet | None) -> Record | None:
    if sheet is None:
        return None
    sites = {
        site: SiteRecord(
            **{_ATTRIBUTES[key.name]: sheet.by_step(key) for key in sheet.columns if key.site == site}
        )
        for site in dict.fromkeys(key.site for key in sheet.columns)
    }
    return Record("month" if sheet.is_monthly else "day", sheet.steps, sites)


def prices_of(sheet: DatedSheet | None) -> Prices | None:
    return None if sheet is None else Prices(sheet.steps, sheet.by_step(PRICE))
