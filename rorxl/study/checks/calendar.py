"""Periods, blocks and weather: shares that sum to 1, a tree of a size to solve, and rows for all of it."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import listed, quoted
from rorxl.study.review import Review, cells_of, grouped
from rorxl.system.components import Period, System
from rorxl.system.measures import HOURS_A_YEAR
from rorxl.tree.shape import tree_size

TREE_SHEETS = ("Periods", "Blocks", "Outlooks", "Weather")
MOST_NODE_BLOCKS = 500_000
_ROUNDING = 0.005


@dataclass(frozen=True)
class Situation:
    """What is known of the weather in a period, on some path."""

    period: Period
    weather: str | None
    after: str | None
    at_season_start: str | None
    possible: bool  # with a probability above 0

    def __str__(self) -> str:
        weather = f" in {quoted(self.weather)} weather" if self.weather else ""
        return quoted(self.period.name) + weather


def check_calendar(inputs: Inputs, review: Review) -> None:
    _check_periods(inputs["Periods"], review)
    for (name,), rows in _whole_groups(inputs["Outlooks"], "Uncertainty"):
        _check_sum(rows, "Probability", f"The probabilities of {quoted(name)}", review)
    for (period, after), rows in _whole_groups(inputs["Weather"], "Period", "After"):
        subject = f"The probabilities in {quoted(period)}" + (f" after {quoted(after)}" if after else "")
        _check_sum(rows, "Probability", subject, review)
    for (period,), rows in _whole_groups(inputs["Blocks"], "Period"):
        for column in ("Share of hours", "Share of demand"):
            if not all(row.filled(column) for row in rows):  # as at a dam that only sells
                continue
            subject = f"The blocks' shares of {column.split()[-1]}" + (
                f" in {quoted(period)}" if period else ""
            )
            _check_sum(rows, column, subject, review)
    for sheet in ("Outlooks", "Weather"):
        if never := [row for row in inputs[sheet] if row.maybe("Probability") == 0]:
            message = f"Left out for having probability 0: {listed(quoted(row.label) for row in never)}."
            review.warn(message, cells_of(never, "Probability"))


def _whole_groups(rows: tuple[Row, ...], *columns: str) -> Iterable[tuple[tuple[str, ...], list[Row]]]:
    """None at all if a row's group is unknown, since any of them may then be a row short."""
    return () if any(row.unread.intersection(columns) for row in rows) else grouped(rows, *columns).items()


def _check_sum(rows: list[Row], column: str, subject: str, review: Review) -> None:
    if any(column in row.unread for row in rows):
        return
    total = math.fsum(row.number(column) for row in rows)
    if abs(total - 1) > _ROUNDING + 1e-12:
        message = f"{subject} sum to {total * 100:.6g}%. Make them sum to 100%."
        review.add(rows[0].sheet, message, cells_of(rows, column))
    elif abs(total - 1) > 1e-9:
        review.warn(
            f"{subject} sum to {total * 100:.10g}%, and are rescaled to 100%.", cells_of(rows, column)
        )


def _check_periods(rows: tuple[Row, ...], review: Review) -> None:
    seen: set[str] = set()
    for season, run in itertools.groupby(
        (row for row in rows if row.name("Season")), lambda r: r.text("Season")
    ):
        if season in seen:
            message = f"The season {quoted(season)} starts again here. Keep its periods together: "
            review.fault(next(run), "Season", message + "start the year elsewhere, or rename this part.")
        seen.add(season)
    hours = sum(row.number("Hours") for row in rows)
    if rows and review.sound("Periods") and abs(hours / HOURS_A_YEAR - 1) > 0.02:
        message = (
            f"The periods total {hours:,.0f} hours, but a year has 8,760, and costs are taken as yearly."
        )
        review.warn(message, cells_of(rows, "Hours"))


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"about 10 to the power {math.log10(number):.0f}"


def check_size(system: System, review: Review) -> None:
    size = tree_size(system)
    if size.node_blocks > MOST_NODE_BLOCKS:
        blocks = f", or {_count(size.node_blocks)} with load blocks" * (size.node_blocks > size.node_periods)
        review.add(
            "Weather",
            f"The tree is too large: {_count(size.scenarios)} scenarios and {_count(size.node_periods)} "
            f"node-periods{blocks}. The limit is {MOST_NODE_BLOCKS:,}. "
            "Each period listed on Weather multiplies "
            "the tree, so list only the first period of each season; or use fewer states, "
            "outlooks or blocks.",
            ["Weather" if system.weather else "Outlooks"],
        )


def situations(inputs: Inputs, system: System, review: Review) -> list[Situation]:
    """Walks the year, and reports weather that has nothing to follow it or that follows nothing."""
    draws = grouped(inputs["Weather"], "Period", "After")
    drawn = {period for period, _ in draws}
    found: list[Situation] = []
    # Each (weather, after, weather at the season's start), and whether a path of some probability has it.
    now: dict[tuple[str | None, str | None, str | None], bool] = {(None, None, None): True}
    season = None
    for period in system.periods:
        onward: dict[tuple[str | None, str | None, str | None], bool] = {}
        starts = period.season != season
        if period.name in drawn:
            _check_draw(period.name, now, draws, review)
        for (held, before, known), possible in now.items():
            rows = draws.get((period.name, held or "")) or draws.get((period.name, ""), [])
            steps = [(row.name("State"), held, row.number("Probability") > 0) for row in rows]
            for state, after, likely in steps if period.name in drawn else [(held, before, True)]:
                key = (state, after, held if starts else known)
                onward[key] = onward.get(key, False) or (possible and likely)
        now, season = onward, period.season
        found += [Situation(period, *key, possible) for key, possible in now.items()]
    return found


def _check_draw(
    period: str,
    before: dict[tuple[str | None, str | None, str | None], bool],
    draws: dict[tuple[str, ...], list[Row]],
    review: Review,
) -> None:
    own = {after: rows for (name, after), rows in draws.items() if name == period}
    held = {state or "" for state, _, _ in before}
    for after, rows in own.items():
        if after and held == {""}:
            message = f"No weather is drawn before {quoted(period)}, and none carries over from last year. "
            review.add("Weather", message + "Clear After, or delete these rows.", cells_of(rows, "After"))
        elif after and after not in held:
            message = f"{quoted(after)} never holds just before {quoted(period)}, so these rows are not used."
            review.warn(message, cells_of(rows, "After"))
    needed = dict.fromkeys(state for (state, _, _), possible in before.items() if possible and state)
    if "" not in own and (missing := [quoted(state) for state in needed if state not in own]):
        message = f"Nothing says what weather {quoted(period)} brings after {listed(missing, last='or')}. "
        review.fault(next(iter(own.values()))[0], "After", message + "Add those rows, or rows with no After.")


def check_inflows(inputs: Inputs, year: list[Situation], review: Review) -> None:
    def keys(at: Situation) -> list[tuple[str, ...]]:
        return [
            (at.period.name, state, after)
            for state in (at.weather or "", "")
            for after in (at.after or "", "")
        ]

    for rows in grouped(inputs["Inflows"], "Reservoir").values():
        by_after = {row.text("Period") for row in rows if row.filled("After")}
        needs = [
            (
                f"{at} after {quoted(at.after)}" if at.after and at.period.name in by_after else str(at),
                at,
                keys(at),
            )
            for at in year
        ]
        _check_cover(rows, needs, review)


def check_capacity_factors(inputs: Inputs, year: list[Situation], review: Review) -> None:
    def keys(at: Situation, block: str) -> list[tuple[str, ...]]:
        return list(itertools.product((at.period.name, ""), (block, ""), (at.weather or "", "")))

    def place(at: Situation, block: str) -> str:
        return f"block {quoted(block)} of {at}" if block else str(at)

    if units := grouped(inputs["Capacity factors"], "Unit"):
        needs = [(place(at, b.name), at, keys(at, b.name)) for at in year for b in at.period.blocks]
        for rows in units.values():
            _check_cover(rows, needs, review)


def _check_cover(
    rows: list[Row], needs: list[tuple[str, Situation, list[tuple[str, ...]]]], review: Review
) -> None:
    """`needs` has each place in words, and the keys (less their first cell) of rows that would serve it."""
    given = {row.key[1:]: row for row in rows}
    missing = dict.fromkeys(
        words for words, at, keys in needs if at.possible and given.keys().isdisjoint(keys)
    )
    sheet, first = rows[0].sheet, next(iter(rows[0].cells), "")
    if missing:
        message = f"{sheet} has no row that gives {quoted(rows[0].key[0])} a value for {listed(missing, 6)}. "
        review.fault(rows[0], first, message + "Add them; a row with no Weather serves every state.")
    fitting = {key for _, _, keys in needs for key in keys}
    if idle := [row for key, row in given.items() if key not in fitting]:
        message = f"Not used, since no scenario fits: {listed((quoted(row.label) for row in idle), 4)}."
        review.warn(message, cells_of(idle, first))
