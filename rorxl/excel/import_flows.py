"""Import a flow record: into a new study, or into a copy of the user's."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rorxl.excel.reading.raw_cells import Grid
from rorxl.excel.reading.series_files import Source, load_table
from rorxl.excel.study_copy import Copy, faults_to_mend, original_of
from rorxl.hydrology.site_import import import_site
from rorxl.hydrology.study_rows import Placed
from rorxl.report import flow_import as report
from rorxl.report.elements import Part, Sheet, Text
from rorxl.series.flow_record import FlowRecord
from rorxl.series.options import Options
from rorxl.series.recorded import Recorded, read_columns
from rorxl.study.inputs import Inputs
from rorxl.study.names import listed


@dataclass(frozen=True)
class Reading:
    inflow: FlowRecord | None
    recorded: Sequence[Recorded]
    source: str  # what to call it

    @property
    def parts(self) -> list[Part]:
        return report.reading_parts(self.inflow, self.recorded, self.source)


@dataclass(frozen=True)
class Imported(Copy):
    placed: Placed | None  # if weather states were made
    study_parts: tuple[Part, ...]  # of the first sheet, after what was read


def read_flow_file(source: Source, options: Options) -> Reading:
    table, name = load_table(source, options)
    return Reading(*read_columns(table, options), name)


def import_record(source: Source, options: Options, study: Iterable[Grid] | None = None) -> Imported:
    """`study` is every sheet of the user's workbook. Raises Question where an answer is needed."""
    return import_into(read_flow_file(source, options), options, None if study is None else list(study))


def import_into(reading: Reading, options: Options, study: Sequence[Grid] | None) -> Imported:
    original = original_of(study)
    site = import_site(reading.inflow, reading.recorded, original.inputs, options)
    placed, replaced = site.placed, site.placed.replaced if site.placed else ()
    to_do = faults_to_mend(site.inputs) if original.inputs["Units"] else [_to_fill(site.inputs)]
    notes = [*site.notes, *original.notes_on_import(replaced), *to_do]
    study_parts = (
        report.scenario_parts(placed, notes) if placed else [Text(note, "warning") for note in notes]
    )
    parts = [*reading.parts, *report.record_charts(reading.inflow, reading.recorded), *study_parts]
    sheets = [Sheet(report.RECORD_SHEET, f"The record of {site.name}", parts)]
    sheets += [report.years_sheet(placed)] if placed else []
    said = (*(reading.inflow.notes if reading.inflow else ()), *notes)
    return Imported(
        original, site.inputs, (*sheets, *original.changes(replaced)), said, placed, tuple(study_parts)
    )


def _to_fill(study: Inputs) -> str:
    parts = ["the lake on Reservoirs", "the plant on Units"]
    if not study.is_one_dam:
        parts.append("either demand and peak on Periods or the prices at which the dam sells")
    return f"Still to fill in: {listed(parts, last='and')}."
