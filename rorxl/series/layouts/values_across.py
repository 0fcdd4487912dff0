"""Tables with a month's days, or a day's hours, across each row. They are turned to one value a row."""

import re
from dataclasses import replace

import numpy as np

from rorxl.errors import InputError
from rorxl.series.day_counts import Ints, days_of_month, first_days, months_of
from rorxl.series.layouts.dated_table import GATHERED, HOURS, DatedTable, cells_of, origins_of
from rorxl.series.layouts.source_cells import Row, Table, text_of
from rorxl.series.options import Options
from rorxl.series.spelling.day_month_order import read_dates
from rorxl.series.spelling.numbers import is_number, is_positive
from rorxl.series.spelling.timestamps import ORDERS, is_date, parse_stamps
from rorxl.series.spelling.words import words_of

_NUMBERED = re.compile(r"(\D*?) ?(\d\d?)(:\d\d(?: ?- ?\d\d?:\d\d)?| ?- ?\d\d?|[abx*]|日)?( ?\(.*\))?")


def gathered(table: DatedTable, options: Options) -> DatedTable:
    """The table as it is, unless its headings count days or hours."""
    across = _numbered(table.headings)
    if not across:
        return table
    first = next(iter(across.values()))
    by_day = first[3] == "日" or (28 <= len(across) <= 31 and int(first[2]) == 1 and not first[3])
    if not by_day and len(across) not in (23, 24, 25, 48, 96):
        return table
    table = _checked_months(table) if by_day else table
    count, size = len(table), len(across)
    values = np.column_stack([table.columns[at] for at in across]).ravel()
    long = table.without(across).take(np.repeat(np.arange(count), size))
    long.origins[:, 2] = np.tile(list(across), count)
    name = f"{first[1]}{first[4] or ''}"
    if not by_day:
        hours = cells_of([f"{match[2]}{match[3] or ''}" for match in across.values()] * count)
        return replace(
            long,
            layout="a day a row",
            headings={
                **long.headings,
                HOURS: first[1] if first[1] in ("he", "hb") else "hour",
                GATHERED: first[4] or "",
            },
            columns={**long.columns, HOURS: np.where(values == "", "", hours), GATHERED: values},
        ).take(
            (values != "")
            | np.array([not match[3] and int(match[2]) < 25 for match in across.values()] * count)
        )
    months = np.repeat(_months(table, options), size)
    days = np.tile([int(match[2]) for match in across.values()], count)
    names = months.astype("datetime64[M]").astype(str).tolist()
    when = cells_of([f"{month}-{day:02}" for month, day in zip(names, days.tolist(), strict=True)])
    exists = first_days(months) + days <= first_days(months + 1)
    exists[~exists] = list(map(is_positive, values[~exists]))
    summaries = [at for at, cells in table.columns.items() if at not in across and _is_summary(table, at)]
    long = long.without(summaries)
    return replace(
        long,
        layout="a month a row",
        when=when,
        date_heading="",
        headings={**long.headings, GATHERED: "" if first[1] in ("d", "day") else name},
        columns={**long.columns, GATHERED: values},
    ).take(exists)


def dated_by_title(table: Table) -> DatedTable | None:
    """One day's hours across, a row for each node, with the day among the titles."""
    for index, row in enumerate(table.rows[:20]):
        if len(row.cells) < 23 or len(_numbered(dict(enumerate(row.texts)))) < 23:
            continue
        if len(days := [each.line for each in table.rows[:index] if is_date(each.line)]) == 1:
            rows = [each for each in table.rows[index + 1 :] if len(each.cells) > 1]
            return DatedTable(
                "a day a row",
                cells_of(days * len(rows)),
                "",
                0,
                dict(enumerate(row.texts)),
                {at: cells_of([each.at(at) for each in rows]) for at in range(len(row.cells))},
                (table,),
                origins_of([each.number for each in rows]),
                above=tuple(each.line for each in table.rows[:index]),
            )
    return None


def with_years_on_rows(table: Table) -> Table:
    """Japan's river database gives a year a line of its own, above the rows of its months."""
    if not any(re.fullmatch(r"\d{4}年", row.line) for row in table.rows[:40]):
        return table
    rows, year = [], ""
    for row in table.rows:
        if re.fullmatch(r"\d{4}年", row.line):
            year = row.line
        elif year and re.fullmatch(r"\d\d?月", row.text(0)):
            rows.append(Row(row.number, [year + row.text(0), *row.cells[1:]]))
        else:
            rows.append(row)
    return replace(table, rows=rows)


def _numbered(headings: dict[int, str]) -> dict[int, re.Match[str]]:
    """The longest family of headings that differ only in a number that rises from 0 or 1."""
    families: dict[str, dict[int, re.Match[str]]] = {}
    for at, heading in headings.items():
        if match := _NUMBERED.fullmatch(words_of(heading)):
            families.setdefault(match[1], {})[at] = match
    for family in sorted(families.values(), key=lambda its: (-len(its), min(its))):
        numbers = [int(match[2]) for match in family.values()]
        is_flags = re.search("symbol|flag|status|qual", next(iter(family.values()))[1])
        if numbers[0] <= 1 and set(np.diff(numbers).tolist()) <= {0, 1, -23} and not is_flags:
            return family
    return {}


def _checked_months(table: DatedTable) -> DatedTable:
    """Brazil's HidroWeb gives a month raw, at level 1, and perhaps again once checked, at level 2."""
    column = table.find("nivel ?consistencia")
    if column is None:
        return table
    station = table.columns.get(table.find("estacao ?codigo") or 0, table.when)
    keys = list(zip(station, table.when, strict=True))
    levels = list(map(text_of, table.columns[column]))
    checked = {key for key, level in zip(keys, levels, strict=True) if level == "2"}
    kept = np.array([level == "2" or key not in checked for key, level in zip(keys, levels, strict=True)])
    table = table.take(kept).without([column])
    note = f"Months that are given both raw and checked were taken as checked ({(~kept).sum():,})."
    return table if kept.all() else table.noting(note)


def _months(table: DatedTable, options: Options) -> Ints:
    """A row's date is the first of its month, which settles the order."""
    stamps = parse_stamps(table.when.tolist())
    usual = next(
        (order for order, parts in zip(ORDERS, stamps.parts, strict=True) if parts[2].max() <= 1), ""
    )
    dates = read_dates(stamps, table.date_heading, options, usual)
    if (days_of_month(dates.days) > 1).any() and len(set(months_of(dates.days))) < len(set(dates.days)):
        raise InputError(
            "The headings count the days of a month, but the rows are not months. Keep one column of values."
        )
    return months_of(dates.days)


def _is_summary(table: DatedTable, column: int) -> bool:
    """A month's mean, its highest day, a day's flag: anything but what names the series."""
    names = re.search("station|estacao|site|gauge|^id$|param|unit|element", words_of(table.headings[column]))
    return not names and (len(set(table.columns[column])) > 1 or is_number(table.columns[column][0]))
