"""Reads the Exceptions sheet, whose items and times are looser than other names."""

import re
from collections.abc import Collection
from typing import get_args

from rorxl.study.checks.calendar import Situation
from rorxl.study.checks.placeholders import stands_for_blank
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, listed, quoted, split_list, squash, suggestion
from rorxl.study.review import Review, grouped
from rorxl.system.components import ExceptionItem, ExceptionRow

_FUEL_COLUMNS = {"forward buy": "Forward price", "spot buy": "Spot buy price", "spot sell": "Spot sell price"}
_SEASONAL = ("firm buy", "firm sell", "forward buy")
_ITEMS: tuple[ExceptionItem, ...] = get_args(ExceptionItem)


def exceptions_of(inputs: Inputs, year: list[Situation], review: Review) -> tuple[ExceptionRow, ...]:
    """One for each row, unless faults are found. `year` is empty if the weather is itself faulty."""
    if not inputs["Exceptions"]:
        return ()
    reader = _Reader(inputs, review)
    found = [(row, reader.read(row)) for row in inputs["Exceptions"] if not row.unread]
    for row, exception in found:
        if exception and review.sound("Fuels", "Markets"):
            _check_open(row, exception, inputs, review)
        if exception and year and not any(_fits(exception, at) for at in year):
            review.fault(row, "After" if exception.after else "Weather", _why_idle(exception))
    return tuple(exception for _, exception in found if exception)


class _Reader:
    def __init__(self, inputs: Inputs, review: Review) -> None:
        self.inputs, self.review = inputs, review
        self.seasons = grouped(inputs["Periods"], "Season")
        fuels = inputs.names("Fuels", "Fuel")
        self.items: dict[str, tuple[ExceptionItem, str | None]] = {}
        for item in _ITEMS:
            if item not in _FUEL_COLUMNS:
                self.items[item] = item, None
            else:
                self.items |= {f"{fuel} {item}": (item, fuel) for fuel in fuels}
                self.items |= {item: (item, fuels[0])} if len(fuels) == 1 else {}

    def read(self, row: Row) -> ExceptionRow | None:
        item, outlook = self._item(row), self._outlook(row)
        when = self._when(row, item[0]) if item else None
        if item is None or when is None or outlook is None or not self._knowable(row, item[0]):
            return None
        if row.number("Value") < 0 and (item[1] or item[0] in ("demand", "peak")):
            self.review.fault(row, "Value", f"The {row.text('Item')} cannot be negative.")
        weather = row.name("Weather"), row.name("After")
        return ExceptionRow(item[0], row.number("Value"), item[1], *when, outlook, *weather)

    def _fail(self, row: Row, column: str, message: str, rests_on: str = "") -> None:
        self.review.faulty_sheets.add("Exceptions")
        if rests_on not in self.inputs.unread:
            self.review.fault(row, column, message)

    def _item(self, row: Row) -> tuple[ExceptionItem, str | None] | None:
        text = row.text("Item")
        for compare in (fold, squash):
            for name, item in self.items.items():
                if compare(name) == compare(text):
                    return item
        self._fail(row, "Item", f"There is no item {quoted(text)}. {suggestion(text, self.items)}", "Fuels")
        return None

    def _when(self, row: Row, item: str) -> tuple[str | None, str | None] | None:
        """The period or else the season."""
        text = row.text("When")
        if item.startswith("capacity") and self._is_whole_year(row):
            text = ""
        if item.startswith("capacity") == bool(text):
            why = (
                "Capacity is traded for the whole year. Clear When."
                if text
                else "When is blank. Name a period or a season."
            )
            self._fail(row, "When", why)
            return None
        if not text:
            return None, None
        period = next((held for held in self.inputs["Periods"] if fold(held.label) == fold(text)), None)
        season = next((name for (name,) in self.seasons if fold(name) == fold(text)), None)
        if (
            period
            and self.seasons[period.text("Season"),] == [period]
            and season in (None, period.text("Season"))
        ):
            return (None, period.text("Season")) if item in _SEASONAL else (period.label, None)
        if season and (item in _SEASONAL or not period):
            return None, season
        if period and not season and item not in _SEASONAL:
            return period.label, None
        if period and season:
            why = f"{quoted(text)} is both a period and a longer season. Rename one of them."
        elif period:
            why = (
                "A contract has one price for its whole season. Name the season, "
                f"{quoted(period.text('Season'))}."
            )
        else:
            known = self.inputs.names("Periods", "Period") + self.inputs.names("Periods", "Season")
            why = f"There is no period or season {quoted(text)}. {suggestion(text, dict.fromkeys(known))}"
        self._fail(row, "When", why, "Periods")
        return None

    def _is_whole_year(self, row: Row) -> bool:
        text = row.text("When")
        seasons = [fold(name) for (name,) in self.seasons]
        return seasons == [fold(text)] or stands_for_blank(text, row.field("When"))

    def _outlook(self, row: Row) -> tuple[tuple[str, str], ...] | None:
        known: dict[str, list[tuple[str, str]]] = {}
        for state in self.inputs["Outlooks"]:
            uncertainty, name = state.key
            for spelling in (name, f"{uncertainty}:{name}"):
                known.setdefault(_state_key(spelling), []).append((uncertainty, name))
        spellings = [
            *self.inputs.names("Outlooks", "State"),
            *(": ".join(s.key) for s in self.inputs["Outlooks"]),
        ]
        chosen = set()
        for text in _states_in(row, spellings, known):
            states = known.get(_state_key(text), [])
            if len(states) != 1:
                why = f"Outlooks has no state {quoted(text)}. {suggestion(text, spellings)}"
                both = listed((quoted(": ".join(state)) for state in states), last="or")
                self._fail(
                    row, "Outlook", f"{quoted(text)} is unclear. Write {both}." if states else why, "Outlooks"
                )
                return None
            chosen.add(states[0])
        if len(dict(chosen)) < len(chosen):
            self._fail(
                row, "Outlook", "Two states of one uncertainty never hold together. Give each its own row."
            )
            return None
        return tuple(sorted(chosen))

    def _knowable(self, row: Row, item: str) -> bool:
        if item.startswith("capacity") and (row.filled("Weather") or row.filled("After")):
            column = "Weather" if row.filled("Weather") else "After"
            self._fail(row, column, f"Capacity is traded before any weather is known. Clear {column}.")
            return False
        if item in (*_SEASONAL, "peak") and row.filled("Weather"):
            what = "The reserve for a peak is" if item == "peak" else "A contract price is"
            message = f"{what} settled before its season's weather is known. Clear Weather; "
            self._fail(row, "Weather", message + "After can name the state that holds as the season starts.")
            return False
        return True


def _state_key(text: str) -> str:
    return re.sub(" ?[:/] ?", ":", fold(text))


def _states_in(row: Row, spellings: list[str], known: Collection[str]) -> list[str]:
    """Also takes an outlook as the results name it: "low growth / high prices"."""
    states = []
    for text in split_list(row.text("Outlook"), spellings):
        parts = [part.strip() for part in text.split("/")]
        if _state_key(text) in known:
            states.append(text)
        elif not stands_for_blank(text, row.field("Outlook")):
            states += parts if all(_state_key(part) in known for part in parts) else [text]
    return states


def _fits(exception: ExceptionRow, at: Situation) -> bool:
    after = at.at_season_start if exception.item in (*_SEASONAL, "peak") else at.after
    return (
        exception.period in (None, at.period.name)
        and exception.season in (None, at.period.season)
        and exception.weather in (None, at.weather)
        and exception.after in (None, after)
    )


def _why_idle(exception: ExceptionRow) -> str:
    if exception.item in (*_SEASONAL, "peak"):
        return (
            f"{quoted(exception.after)} is never the known state as this season starts. "
            "Change or clear After."
        )
    return "No scenario has this weather at that time, so the row would do nothing. Change it, or delete it."


def _check_open(row: Row, exception: ExceptionRow, inputs: Inputs, review: Review) -> None:
    """An exception replaces a price. It does not open a trade."""
    if exception.item in ("demand", "peak"):
        return
    seasons = {period.label: period.text("Season") for period in inputs["Periods"]}
    season = exception.season or seasons.get(exception.period or "", "")
    product, _, side = exception.item.rpartition(" ")
    sheet = "Fuels" if exception.fuel else "Markets"
    column = _FUEL_COLUMNS.get(exception.item, f"{side.capitalize()} price")
    source = next((held for held in inputs[sheet] if held.key == (exception.fuel or product, season)), None)
    if source is None or not source.filled(column):
        message = f"This trade is closed: {sheet} gives it no {column}. Give one there, or delete this row."
        review.fault(row, "Item", message, [source.cell(column)] if source else [])
