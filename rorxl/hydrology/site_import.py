"""One site's record put into a study: on Record, and as weather states that all the sites share."""

from collections.abc import Sequence
from dataclasses import dataclass

from rorxl.hydrology.record_sheet import inflows_on, sites_above, subtracted, subtractions, with_columns
from rorxl.hydrology.study_choices import site_and_unit
from rorxl.hydrology.study_rows import Placed, place
from rorxl.hydrology.weather_states import TooShort, notes_on
from rorxl.series.flow_record import FlowRecord
from rorxl.series.options import Options
from rorxl.series.recorded import Recorded
from rorxl.study.inputs import Inputs
from rorxl.study.names import fold, listed, quoted


@dataclass(frozen=True)
class SiteImport:
    name: str
    inputs: Inputs
    placed: Placed | None
    notes: tuple[str, ...]


def import_site(
    inflow: FlowRecord | None, recorded: Sequence[Recorded], study: Inputs, options: Options
) -> SiteImport:
    inputs, site, water_unit = site_and_unit(study, options)
    notes, columns = list[str](), list(recorded)
    if inflow:
        gauged = inflow.mean_flow_m3s
        inflow, notes = subtracted(inflow, inputs, site, options.subtract)
        notes += [] if options.subtract else _counted_twice(inputs, site, gauged)
        columns.insert(0, Recorded("Inflow", inflow.flows_m3s, inflow.step == "month"))
    inputs, on_record = with_columns(inputs, site, columns, water_unit)
    notes += on_record
    # A study of one dam, or with dated sheets and no periods, is for the replay alone, and stays so.
    replay_alone = study.needs_no_periods and not study["Periods"] and not options.asks_for_states
    placed = None
    if inflow and not replay_alone and fold(options.states or "") != "none":
        others = {name: its for name, its in inflows_on(inputs).items() if name != site}
        try:
            placed = place(inflow, inputs, options, others)
        except TooShort as error:
            if study["Periods"] or not study["Reservoirs"] or options.asks_for_states:
                raise
            notes.append(error.cause)
    if placed is None:
        return SiteImport(
            site, inputs, None, (*notes, "Record was filled. No weather states were made or changed.")
        )
    return SiteImport(site, placed.inputs, placed, (*notes_on(placed.scenarios), *placed.notes, *notes))


def _counted_twice(study: Inputs, site: str, gauged_m3s: float) -> list[str]:
    """A gauge measures the whole river, and a site's inflow is only what joins below the sites above."""
    notes, inflows = [], inflows_on(study)
    if above := sites_above(study, site):
        offers = subtractions(study, site)
        remedy = 'Import the gauge above first, and the "subtract" option can then take it from this one.'
        if offers:
            upstream = sum(inflows[name].mean_flow_m3s for name in above if name in inflows)
            remedy = (
                f"This record's mean is {gauged_m3s:,.4g} m3/s, and that of the inflows above is "
                f"{upstream:,.4g}. If "
                'it is of the whole river, import it with the "subtract" option: '
                f"{listed(map(quoted, offers), last='or')}."
            )
        notes.append(
            f"{quoted(site)} also receives what is released from {listed(map(quoted, above))}. The record "
            f"must hold only the water that joins below there, or that water is counted twice. {remedy}"
        )
    if below := [quoted(name) for name in inflows if site in sites_above(study, name)]:
        notes.append(
            f"If the record of {listed(below)} is of the whole river, this water is now counted twice. "
            'Import that again with the "subtract" option.'
        )
    return notes
