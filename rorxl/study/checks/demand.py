"""What a study must state unless it is of a dam that only sells, or has nothing to pay for once."""

from rorxl.study.inputs import Inputs
from rorxl.study.review import Review, cells_of
from rorxl.system.components import System


def check_demand(inputs: Inputs, review: Review) -> None:
    if any(row.number("Demand") for row in inputs["Periods"]):
        needs = [("Periods", "Demand"), ("Periods", "Peak"), ("Blocks", "Share of demand")]
        for sheet, column in needs:
            if blank := [row for row in inputs[sheet] if not row.filled(column)]:
                message = f"{column} is blank, but the study has demand to serve. Fill it in, even if with 0."
                review.add(sheet, message, cells_of(blank, column))
    recovery = inputs.setting("Capital recovery factor")
    priced = [
        row.cell("Build cost") for row in inputs["Units"] if row.number("Most new") * row.number("Build cost")
    ]
    priced += [
        row.cell("Fill cost")
        for row in inputs["Reservoirs"]
        if row.number("Capacity") * row.number("Fill cost")
    ]
    if priced and not recovery.filled("Value") and inputs.version > 1 and "Settings" not in inputs.unread:
        message = (
            "The setting Capital recovery factor needs a value, since there is a one-off cost to spread."
        )
        review.fault(recovery, "Value", message, priced[:1])


def check_trade(inputs: Inputs, system: System, review: Review) -> None:
    energy = [
        row
        for row in inputs["Markets"]
        if row.text("Product") != "capacity" and (row.filled("Buy price") or row.filled("Sell price"))
    ]
    if not review.sound("Units", "Markets", "Periods", "Exceptions"):
        return
    if energy and not system.on_grid and "line" not in inputs.names("Units", "Kind"):
        message = "No energy can be traded at these prices, since Units has no line."
        review.warn(message, cells_of(energy[:1], "Product"))
    if system.only_sells and not any(row.filled("Sell price") for row in inputs["Markets"]):
        message = "There is no demand to serve and no price to sell at, so no case earns anything. "
        review.warn(
            message + "Give a Demand, or a Sell price on Markets.", cells_of(inputs["Periods"][:1], "Demand")
        )
