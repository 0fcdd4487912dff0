"""Where each hydro unit gets its water use, and whether the curves give what is asked of them."""

import itertools

from rorxl.study.curves import has_heads_alone, head_m, points_of
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import number_text, quoted
from rorxl.study.review import Review, cells_of
from rorxl.system.components import HYDRO

_GIVE_ONE = "Give a Water use, or Head and Efficiency, or a curve."


def check_curves(inputs: Inputs, review: Review) -> None:
    sites = {site.label: site for site in inputs["Reservoirs"]}
    for point in inputs["Curves"]:
        _check_point(point, sites.get(point.text("Reservoir")), inputs, review)
    for unit in inputs["Units"]:
        if unit.text("Kind") in HYDRO:
            _check_unit(unit, sites.get(unit.text("Reservoir")), inputs, review)
    for site in sites.values():
        points = points_of(inputs, site.label)
        _check_rising(points, review)
        units = [unit for unit in inputs["Units"] if unit.text("Reservoir") == site.label]
        uses = [
            row
            for row in inputs["Curves"]
            if row in points and any(map(row.filled, ("Water use", "Head", "Efficiency")))
        ]
        all_own = all(unit.filled("Water use") or unit.filled("Head") for unit in units)
        if uses and all_own and review.sound("Units", "Reservoirs", "Curves", "Inflows"):
            what = (
                "water use on the curve"
                if any(row.filled("Level") or row.filled("Area") for row in points)
                else "curve"
            )
            message = f"The {what} of {quoted(site.label)} is not used: no unit there has a blank Water use."
            review.warn(message, cells_of(uses[:1], "Reservoir"))


def _states_use(row: Row, review: Review) -> bool:
    """Whether the row has a Water use, and so needs no head."""
    use, head, efficiency = (row.filled(column) for column in ("Water use", "Head", "Efficiency"))
    if use and head and efficiency:
        message = "Give Water use, or Head and Efficiency, but not both."
        review.fault(row, "Water use", message, [row.cell("Head")])
    elif use and (head or efficiency):
        column = "Head" if head else "Efficiency"
        review.warn(f"{column} is not used, since this row gives its Water use.", [row.cell(column)])
    return use


def _lacks(row: Row, column: str, review: Review) -> None:
    review.fault(row, column, f"{column} is blank. Head and Efficiency go together.")


def _check_point(point: Row, site: Row | None, inputs: Inputs, review: Review) -> None:
    if _states_use(point, review) or site is None:
        return
    points = points_of(inputs, site.label)
    from_level = point.filled("Level") and not point.filled("Head")
    if point.filled("Efficiency") and from_level and not site.filled("Tailwater"):
        message = f"Tailwater is blank, so the Levels of {quoted(site.label)} give no head. Fill it in."
        review.fault(site, "Tailwater", message)
    elif point.filled("Efficiency") and not (from_level or point.filled("Head")):
        _lacks(point, "Head", review)
    elif not point.filled("Efficiency") and (
        point.filled("Head") or (from_level and site.filled("Tailwater"))
    ):
        mixed = any(row.filled("Efficiency") for row in points) or (
            point.filled("Head") and not has_heads_alone(points)
        )
        if mixed or inputs.version == 1:
            _lacks(point, "Efficiency", review)
    elif not any(map(point.filled, ("Efficiency", "Level", "Area"))):
        review.fault(point, "Water use", "Water use is blank. Give it, or give Head and Efficiency.")
    if (
        (head := head_m(point, site)) is not None
        and head <= 0
        and point.number("Volume") >= site.number("Minimum")
    ):
        message = "This Level is not above the Tailwater, so it gives no head. Check both, and their units."
        review.fault(point, "Level", message, [site.cell("Tailwater")])


def _check_unit(unit: Row, site: Row | None, inputs: Inputs, review: Review) -> None:
    if _states_use(unit, review):
        return
    if unit.filled("Head"):
        return None if unit.filled("Efficiency") else _lacks(unit, "Efficiency", review)
    points = points_of(inputs, site.label) if site else []
    heads_alone = inputs.version > 1 and bool(points) and has_heads_alone(points)
    if unit.filled("Efficiency") and not heads_alone:
        return _lacks(unit, "Head", review)
    # A row that could not be read might be the one that is needed.
    if (
        site is None
        or "Curves" in inputs.unread
        or any(not row.text("Reservoir") for row in inputs["Curves"])
    ):
        return
    if not points:
        review.fault(
            unit,
            "Water use",
            f"Water use is blank, and {quoted(site.label)} has no rows on Curves. {_GIVE_ONE}",
        )
    elif not heads_alone or site.unread or not review.sound("Curves"):
        return
    elif all(head_m(point, site) is None for point in points):
        message = f"Water use is blank, and the curve of {quoted(site.label)} gives no head. "
        remedy = (
            "Give its Tailwater."
            if any(point.filled("Level") for point in points)
            else "Give it a Level or a Head."
        )
        review.fault(unit, "Water use", message + remedy, [site.cell("Tailwater")])
    elif not unit.filled("Efficiency"):
        message = f"Efficiency is blank, and the curve of {quoted(site.label)} gives only a head. "
        review.fault(unit, "Efficiency", message + "Give it here, or on Curves.")


def _check_rising(points: list[Row], review: Review) -> None:
    for column in ("Level", "Area"):
        for lower, upper in itertools.pairwise(row for row in points if column in row.values):
            rise = upper.number(column) - lower.number(column)
            if rise < 0 or (rise == 0 and column == "Level"):
                message = f"The {column} must rise with the Volume, but does not from "
                message += f"{number_text(lower.number('Volume'))} to {number_text(upper.number('Volume'))}."
                review.fault(upper, column, message, [lower.cell(column)])
