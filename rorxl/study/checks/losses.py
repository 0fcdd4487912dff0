"""Evaporation and withdrawals, and the calendar that places them and the rules in the year."""

from rorxl.errors import InputError
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import fold, quoted, split_list
from rorxl.study.review import Review, cells_of
from rorxl.study.times import AS_A_DATE, named_times, parse_days, parse_hours, parse_when
from rorxl.system.calendar import ALL_YEAR, MONTHS, named_months
from rorxl.system.components import System


def check_times(inputs: Inputs, system: System, review: Review) -> None:
    if not review.sound("Periods"):
        return
    named, dated = named_times(system), []
    for row in (*inputs["Losses"], *inputs["Rules"]):
        for column, parse in (("Hours", parse_hours), ("Days", parse_days), ("When", None)):
            text = row.text(column) if column in row.values else ""
            try:
                times = parse(text) if parse else parse_when(text, named)
            except InputError as error:
                review.fault(row, column, str(error))
                continue
            if (
                not parse
                and times != ALL_YEAR
                and not named.keys() >= set(map(fold, split_list(text, named)))
            ):
                dated.append(row)
            if AS_A_DATE.fullmatch(text):
                message = "This is one date, and is read as that day of every year. For more, write a range."
                review.warn(message, [row.cell(column)])
    _check_year_start(inputs, system, dated, review)


def _check_year_start(inputs: Inputs, system: System, dated: list[Row], review: Review) -> None:
    stated, months = inputs.setting("Year starts"), named_months([period.name for period in system.periods])
    if months and "Value" in stated.values and stated.text("Value") != MONTHS[months[0] - 1]:
        message = "The periods are months, and the year starts with the first. Clear this, or reorder them."
        review.fault(stated, "Value", message, cells_of(inputs["Periods"][:1], "Period"))
    elif dated and not months and len(system.periods) > 1 and not stated.filled("Value"):
        message = f"To place these dates, {quoted(system.periods[0].name)} is taken to start on 1 January. "
        review.warn_left_out(
            message + "Confirm or change that with Year starts on Settings.", cells_of(dated[:3], "When")
        )


def check_losses(inputs: Inputs, system: System, review: Review) -> None:
    if not review.sound("Curves", "Reservoirs"):
        return
    for site in system.reservoirs:
        rows = [
            row
            for row in inputs["Losses"]
            if row.text("Reservoir") == site.name and row.number("Evaporation")
        ]
        if rows and not site.areas_km2:
            message = (
                f"Evaporation needs the area of {quoted(site.name)}. Give an Area on Curves: one row will do."
            )
            review.add("Losses", message, cells_of(rows[:1], "Evaporation"))
