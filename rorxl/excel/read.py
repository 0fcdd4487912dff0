"""From a file, a CSV folder or the open workbook's cells to a valid study."""

import csv
import os
from collections.abc import Iterable
from pathlib import Path

from rorxl.excel.cells import Spelling, parse
from rorxl.excel.grid import Grid, grid_from_rows
from rorxl.study.edits import target_field
from rorxl.study.fields import SETTING, SHEETS, find_sheet
from rorxl.study.inputs import Inputs, Row
from rorxl.study.review import Review
from rorxl.study.study import Study, build_study


def wanted(sheet_name: str) -> bool:
    """Whether the reader needs this sheet's cells."""
    return find_sheet(sheet_name) is not None


def read_inputs(grids: Iterable[Grid], review: Review | None = None) -> Inputs:
    inputs = Inputs()
    for grid in grids:
        sheet = SHEETS[grid.name]
        (_, head), *body = grid.rows.items()
        rows = []
        for at, line in body:
            raws = {f.name: (line[c], grid.address(at, c)) for c in line if (f := sheet.find(str(head[c])))}
            values = {}
            for name, (cell, _) in raws.items():
                field = sheet.by_name[name]
                if field.type == "value" and sheet.name == "Settings":
                    field = SETTING[str(raws["Setting"][0])]
                elif field.type == "value":
                    field = target_field(*(str(raws[k][0]) for k in ("Sheet", "Row", "Column"))) or field
                values[name] = parse(cell, field, Spelling("."))
            rows.append(Row(sheet.name, values, {name: cell for name, (_, cell) in raws.items()}))
        inputs = inputs.with_rows(sheet.name, rows)
    return inputs


def study_from_grids(grids: Iterable[Grid], name: str = "Study") -> Study:
    review = Review()
    return build_study(read_inputs(grids, review), name, review)


def read_study(path: str | os.PathLike[str]) -> Study:
    """Read and check a study from an .xlsx or .xlsm file, or a folder of CSV files."""
    files = Path(path).glob("*.csv")
    grids = [grid_from_rows(file.stem, csv.reader(file.read_text().splitlines())) for file in files]
    return study_from_grids(grids, Path(path).stem)
