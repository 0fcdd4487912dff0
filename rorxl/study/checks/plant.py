"""Units, reservoirs, curves, fuels and markets: each has what it needs, and nothing that would go unused."""

from rorxl.study.assemble import STORAGE_ONLY, opening_range, spill_level
from rorxl.study.checks.curves import check_curves
from rorxl.study.checks.gates import check_gates
from rorxl.study.checks.placeholders import KINDS_THAT_USE
from rorxl.study.inputs import Inputs, Row
from rorxl.study.names import listed, number_text, quoted
from rorxl.study.review import Review, cells_of, grouped
from rorxl.system.components import HYDRO


def check_plant(inputs: Inputs, review: Review) -> None:
    for unit in inputs["Units"]:
        if "Kind" in unit.values:
            _check_unit(unit, review)
    for site in inputs["Reservoirs"]:
        _check_volumes(site, review)
        check_gates(site, review)
        _check_site(site, inputs, review)
    _check_cascade(inputs["Reservoirs"], review)
    check_curves(inputs, review)
    _check_inflows(inputs, review)
    _check_renewables(inputs, review)
    _check_fuels(inputs, review)
    _check_markets(inputs, review)


def _check_unit(unit: Row, review: Review) -> None:
    kind = unit.text("Kind")
    for column, kinds in KINDS_THAT_USE.items():
        if column in unit.values and kind not in kinds:
            tariff = (kind, column) == ("line", "Running cost")
            remedy = "and put the charge into the prices on Markets" if tariff else "or change the Kind"
            review.fault(unit, column, f"A {kind} unit has no {column}. Clear this cell, {remedy}.")
    if unit.number("Most new") and not unit.filled("Build cost"):
        review.fault(unit, "Build cost", "Build cost is blank, but Most new is above 0. Give it, even if 0.")
    if kind == "thermal" and unit.filled("Fuel") and not unit.filled("Heat rate"):
        review.fault(unit, "Heat rate", "Heat rate is blank. A unit with a Fuel needs one.")
    if kind == "thermal" and not unit.filled("Fuel") and "Heat rate" in unit.values:
        message = f"{quoted(unit.label)} has a Heat rate but no Fuel, so it pays only its running cost."
        review.warn(message, [unit.cell("Fuel")])
    if kind in HYDRO and not unit.filled("Reservoir"):
        review.fault(unit, "Reservoir", f"Reservoir is blank. A {kind} unit needs the site where it stands.")


def _check_inflows(inputs: Inputs, review: Review) -> None:
    for row in inputs["Inflows"]:
        if row.filled("Inflow") == row.filled("Mean flow") and not row.unread:
            wrong = "Give Inflow or Mean flow, but not both."
            blank = "Inflow is blank. Give the period's volume, or its Mean flow."
            column = "Inflow" if "Inflow" in row.cells else "Mean flow"
            review.fault(row, column, wrong if row.filled("Inflow") else blank)


def _lacks(inputs: Inputs, sheet: str, column: str, name: str) -> bool:
    """Whether the sheet surely has no row for a name: one that could not be read might be it."""
    return sheet not in inputs.unread and all(row.text(column) not in (name, "") for row in inputs[sheet])


def _check_volumes(site: Row, review: Review) -> None:
    if site.maybe("Capacity") == 0:
        if unused := [column for column in STORAGE_ONLY if site.number(column)]:
            message = f"{quoted(site.label)} has Capacity 0, so it stores nothing and spills freely. "
            review.warn(f"{message}Not used: {listed(unused)}.", map(site.cell, unused))
        return
    if "Capacity" in site.values and not site.filled("Volume now"):
        review.fault(site, "Volume now", "Volume now is blank. A reservoir that stores needs it.")
    pairs = [(column, "Capacity") for column in STORAGE_ONLY if site.field(column).measure]
    pairs += [
        ("Minimum", "Lowest opening"),
        ("Minimum", "Highest opening"),
        ("Lowest opening", "Highest opening"),
    ]
    for lower, upper in pairs:
        low, high = site.maybe(lower), site.maybe(upper)
        if low is not None and high is not None and low > high:
            message = (
                f"{lower}, {number_text(low)}, is above {upper}, {number_text(high)}. Change one of them."
            )
            review.fault(site, lower, message, [site.cell(upper)])


def _check_site(site: Row, inputs: Inputs, review: Review) -> None:
    units = [unit for unit in inputs["Units"] if unit.text("Reservoir") == site.label]
    on_spillway = [unit for unit in units if unit.text("Kind") == "spillway"]
    existing, bays = sum(unit.number("Existing") for unit in on_spillway), site.maybe("Spillway bays")
    if bays is not None and existing > bays:
        message = (
            f"{existing:.0f} spillway units exist here, but there are {bays:.0f} bays. Change one of them."
        )
        review.fault(site, "Spillway bays", message, cells_of(on_spillway, "Existing"))
    if not review.sound("Units", "Reservoirs", "Curves", "Inflows"):
        return
    fed = inputs.names("Reservoirs", "Flows into") + inputs.names("Inflows", "Reservoir")
    if inputs["Periods"] and site.label not in fed:
        message = f"No water reaches {quoted(site.label)}: it has no Inflows, and no site flows into it."
        review.warn(message, [site.cell("Reservoir")])
    if any(unit.number("Most new") for unit in on_spillway) and opening_range(site)[1] < spill_level(site):
        message = (
            f"No spillway unit can be built at {quoted(site.label)}: it may not open at its Spill level."
        )
        review.warn(message, [site.cell("Highest opening")])


def _check_cascade(sites: tuple[Row, ...], review: Review) -> None:
    by_name, seen = {site.label: site for site in sites if site.label}, set[str]()
    for name in by_name:
        course: list[str] = []
        while name in by_name and name not in seen:
            seen.add(name)
            course.append(name)
            name = by_name[name].text("Flows into")
        if name in course:
            loop = course[course.index(name) :]
            message = f"The river runs in a loop: {' into '.join(map(quoted, [*loop, name]))}. "
            cells = cells_of((by_name[site] for site in loop), "Flows into")
            review.add("Reservoirs", message + "Leave Flows into blank for the lowest site.", cells)


def _check_renewables(inputs: Inputs, review: Review) -> None:
    factors = grouped(inputs["Capacity factors"], "Unit")
    for unit in inputs["Units"]:
        kind = unit.text("Kind")
        if kind in ("wind", "solar"):
            if _lacks(inputs, "Capacity factors", "Unit", unit.label):
                review.fault(
                    unit, "Kind", f"A {kind} unit needs rows on the sheet Capacity factors. Add them."
                )
        elif kind and unit.label and unit.key in factors:
            message = (
                f"{quoted(unit.label)} is a {kind} unit, and only wind and solar have capacity factors. "
            )
            review.add(
                "Capacity factors", message + "Use its Availability.", cells_of(factors[unit.key], "Unit")
            )


def _check_fuels(inputs: Inputs, review: Review) -> None:
    burners, seasons = grouped(inputs["Units"], "Fuel"), inputs.names("Periods", "Season")
    if any(row.unread.intersection(("Fuel", "Season")) for row in inputs["Fuels"]):
        return
    for (fuel,), rows in grouped(inputs["Fuels"], "Fuel").items():
        missing = [quoted(season) for season in seasons if all(row.text("Season") != season for row in rows)]
        if (fuel,) not in burners:
            if review.sound("Units"):
                review.warn(
                    f"No unit burns {quoted(fuel)}, so its rows are not used.", [rows[0].cell("Fuel")]
                )
            continue
        if missing:
            message = (
                f"{quoted(fuel)} is in use, but Fuels has no row for it in {listed(missing)}. "
                "Add one a season."
            )
            review.fault(rows[0], "Fuel", message, [burners[fuel,][0].cell("Fuel")])
        for row in rows:
            if not (row.filled("Forward price") or row.filled("Spot buy price")):
                message = (
                    f"{quoted(fuel)} cannot be bought in {quoted(row.text('Season'))}, "
                    "so its units stand idle."
                )
                review.warn(message, [row.cell("Forward price")])
    price = inputs.setting("CO2 price")
    if (
        price.number("Value")
        and review.sound("Fuels")
        and not any(row.number("CO2") for row in inputs["Fuels"])
    ):
        review.warn("The CO2 price has no effect, since no fuel has a CO2 figure.", [price.cell("Value")])


def _check_markets(inputs: Inputs, review: Review) -> None:
    for row in inputs["Markets"]:
        product = row.text("Product")
        if product == "capacity" and row.filled("Season"):
            review.fault(row, "Season", "Capacity is traded for the whole year. Clear its Season.")
        elif product in ("firm", "non-firm") and not row.filled("Season"):
            review.fault(
                row,
                "Season",
                f"Season is blank, or names no single season. Give {product} power one row for each.",
            )
