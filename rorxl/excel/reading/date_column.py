"""The dates of Record or the times of Prices: Excel's own, or typed as text."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rorxl.excel.reading.raw_cells import Dated, Grid, days_lost_in_1900
from rorxl.spreadsheet import DAY_ZERO
from rorxl.study.names import quoted
from rorxl.study.review import Review
from rorxl.study.schema import Sheet
from rorxl.system.dated import MOST_PRICE_HOURS, MOST_RECORD_DAYS

MOST_FAULTS = 10  # of one kind, since one slip can spoil every row
_ISO = re.compile(r"(?:1[6-9]|2[01])\d\d-\d\d(?:-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?)?", re.ASCII)
_A_DAY = 1440  # minutes
Minutes = NDArray[np.int64]  # since 1970


@dataclass(frozen=True)
class DateColumn:
    grid: Grid
    sheet: Sheet
    top: int  # the header's row
    column: int
    rows: list[int]
    review: Review

    def cell(self, row: int) -> str:
        return self.grid.address(row, self.column)

    def fault(self, message: str, *cells: str) -> None:
        self.review.add(self.sheet.name, message, cells)

    def minutes(self) -> Minutes:
        rows = self.rows
        cells = [self.grid.rows[row][self.column] for row in rows]
        # A plain number is a date that has lost its format, unless it is as small as a year.
        serials = np.array(
            [
                cell.serial + cell.offset_days
                if isinstance(cell, Dated)
                else cell
                if isinstance(cell, float) and 3000 < cell < 110_000
                else math.nan
                for cell in cells
            ],
            float,
        )
        serials[~(np.abs(serials) < 110_000)] = math.nan
        serials[serials < 60] += days_lost_in_1900(set(serials[serials < 61].tolist()))
        minutes = np.nan_to_num(np.round(serials * _A_DAY)).astype(np.int64) + np.datetime64(
            DAY_ZERO, "m"
        ).astype(np.int64)
        if typed := np.flatnonzero(np.isnan(serials)).tolist():
            texts = [f"{cell:.15g}" if isinstance(cell := cells[at], float) else str(cell) for at in typed]
            minutes[typed] = self._of_texts(texts, [rows[at] for at in typed])
        is_hourly = self.sheet.name == "Prices"
        for at in np.flatnonzero(minutes % (60 if is_hourly else _A_DAY))[:MOST_FAULTS].tolist():
            cause = (
                "is not on the hour. Prices holds one for each hour"
                if is_hourly
                else "has a time of day. Record holds days or months"
            )
            self.fault(f"{quoted(cells[at])} {cause}; an import averages finer values.", self.cell(rows[at]))
        return np.asarray(minutes)

    def _of_texts(self, texts: list[str], rows: list[int]) -> Minutes:
        try:
            if all(map(_ISO.fullmatch, texts)):
                return np.array(texts, "datetime64[m]").astype(np.int64)
        except ValueError:  # such as 30 February, or 24:00
            pass
        # Late, since they bring pandas with them.
        from rorxl.series.options import Options, Question
        from rorxl.series.spelling.day_month_order import read_dates
        from rorxl.series.spelling.timestamps import parse_stamps

        stamps = parse_stamps(texts)
        try:
            dates = read_dates(
                stamps,
                str(self.grid.rows[self.top][self.column]),
                Options(),
                fine=self.sheet.name == "Prices",
            )
        except Question as question:
            self.fault(f"{question.question} Write the dates as 2001-01-31.", self.cell(rows[0]))
            return np.zeros(len(texts), np.int64)
        for at in np.flatnonzero(~dates.valid)[:MOST_FAULTS].tolist():
            self.fault(f"{quoted(texts[at])} is not a date. Write it as 2001-01-31.", self.cell(rows[at]))
        if not np.isnan(stamps.offsets).all():
            message = "These times name a zone. Give local standard time with none, or import them."
            self.fault(message, self.cell(rows[int(np.argmin(np.isnan(stamps.offsets)))]))
        for note in dates.notes:
            self.review.warn(note, [self.cell(rows[0])])
        return np.asarray((dates.days * _A_DAY + np.maximum(stamps.seconds, 0) // 60) * dates.valid)

    def order(self, minutes: Minutes) -> NDArray[np.intp]:
        """That sorts the rows by time."""
        rows = self.rows
        order, is_hourly = np.argsort(minutes, kind="stable"), self.sheet.name == "Prices"
        ordered, word = minutes[order], self.sheet.fields[0].name.lower()
        remedy = " If the clocks went back, import the file: Prices is in standard time." * is_hourly
        for at in np.flatnonzero(np.diff(ordered) == 0)[:MOST_FAULTS].tolist():
            cells = (self.cell(rows[order[each]]) for each in (at + 1, at))
            self.fault(f"{self.sheet.name} has two rows for this {word}. Delete one.{remedy}", *cells)
        ends = self.cell(rows[order[0]]), self.cell(rows[order[-1]])
        most, step, size = (
            (MOST_PRICE_HOURS, "hours", 60) if is_hourly else (MOST_RECORD_DAYS, "days", _A_DAY)
        )
        if np.ptp(ordered) // size >= most:
            self.fault(
                f"{self.sheet.name} may span {most:,} {step}. Keep fewer years, or correct a stray {word}.",
                *ends,
            )
        days = ordered.astype("datetime64[m]").astype("datetime64[D]")
        if (
            not is_hourly
            and len(days) > 2
            and np.diff(days).min() >= 28
            and (days != days.astype("datetime64[M]")).any()
        ):
            self.fault("These dates are a month or more apart. Date each month by its first day.", ends[0])
        back = np.flatnonzero(np.diff(minutes) < 0)
        if 0 < len(back) < len(rows) - 1:
            cell = self.cell(rows[back[0] + 1])
            kinds = {isinstance(self.grid.rows[row][self.column], str) for row in rows}
            message = f"This {word} is earlier than the one above it."
            if len(kinds) > 1:
                self.fault(
                    (
                        f"{message} Excel may have swapped day and month in those that are not text. Import "
                        "the original file."
                    ),
                    cell,
                )
            else:
                self.review.warn(f"{message} The rows were sorted.", [cell])
        return order
