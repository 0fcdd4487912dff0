"""Every step, as one long table that is fit for a pivot table."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rorxl.replay.steps import month_of, years_of
from rorxl.report.elements import WHOLE, Column, Sheet, Table, Text, format_for
from rorxl.report.long_rows import LongRows
from rorxl.report.replay.view import View

MOST_ROWS = 300_000


def steps_sheet(view: View, most_rows: int = MOST_ROWS) -> Sheet:
    steps, terms, sites = view.steps, view.terms, [site.name for site in view.system.sites_downstream]
    repeats = len(view.done) * len(sites)
    choices = {steps.size: np.arange(len(steps))} | {"day": view.every("D")} | {"month": view.every("M")}
    size, first = next(
        (pair for pair in choices.items() if len(pair[1]) * repeats <= most_rows), ("month", choices["month"])
    )
    starts, hours = steps.starts[first], np.add.reduceat(steps.hours, first)
    dates = np.datetime_as_string(starts.astype("datetime64[D]")).astype(object)
    times: dict[str, NDArray[Any]] = {
        "Date": dates,
        "Year": years_of(starts, 1),
        "Month": month_of(starts) + 1,
    }
    times |= {"Hour": steps.hour_of_day} if size == "hour" else {"Hours": hours}
    blocks = []
    for one in view.done:
        own, totals = one.own.steps, one.own.by_step.over(first)
        for site in sites:
            water, by_step, lowest = totals.sites[site], one.own.by_step.sites[site], site == sites[-1]
            block = {
                "Case": np.full(len(first), one.name, object),
                "Site": np.full(len(first), site, object),
                **times,
            }
            flows = {
                "Natural flow": own.natural[site],
                "Release": by_step.release,
                "Past the units": by_step.past_the_units,
            }
            flows |= {"Losses": by_step.lost} if view.system.losses else {}
            block |= {
                f"{name} ({view.flow_unit})": view.flow(volumes, first) for name, volumes in flows.items()
            }
            block |= {f"End volume ({view.water})": water.end_volume, "Hydro energy (MWh)": 1e3 * water.gwh}
            if steps.price is not None:
                block[f"Price ({terms.currency} per MWh)".replace("( ", "(")] = (
                    np.add.reduceat(steps.price, first) / hours
                )
            if terms.total == "Cost":
                block["Unmet demand (MWh)"] = 1e3 * totals.unmet_gwh * (1.0 if lowest else np.nan)
            if terms.is_money:
                money = (-1e6 if terms.sells else 1e6) * totals.cost * (1.0 if lowest else np.nan)
                block[f"{terms.total} ({terms.currency})".replace(" ()", "")] = money
            blocks.append(block)
    values = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    notes = [
        view.whose,
        f"By {size}, since a row for every {steps.size} would be too many." * (size != steps.size),
    ]
    notes.append(
        f"The figures of the whole system stand in the rows of {sites[-1]}."
        * (len(sites) > 1 and terms.is_money)
    )
    note = [Text(said, "note")] if (said := " ".join(filter(None, notes))) else []
    table = Table(
        [_column(name, one) for name, one in values.items()],
        LongRows(map(_tidy, values.values())),
        filterable=True,
    )
    return Sheet("Steps", f"Every {size}", [*note, table])


def _column(name: str, values: NDArray[Any]) -> Column:
    if values.dtype.kind != "f":
        return Column(name, "0" if values.dtype.kind == "i" else "General")
    return Column(name, WHOLE if name == "Hours" else format_for(float(np.nanmax(np.abs(values))) / 10))


def _tidy(values: NDArray[Any]) -> NDArray[Any]:
    """To eight digits of the largest, which leaves out the solver's noise."""
    if values.dtype.kind != "f" or not (size := float(np.nanmax(np.abs(values)))):
        return values
    return np.asarray(np.round(values, 7 - int(np.floor(np.log10(size)))) + 0.0)
