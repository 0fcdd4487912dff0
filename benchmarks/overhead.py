"""Start-up, reading and writing, with no solving: `ours STUDY SOLUTIONS OUT` or `bare STUDY SHAPES OUT`."""

import json
import pickle
import sys
from pathlib import Path


def ours(study: str, solutions: str, output: str) -> None:
    """`rorxl run`, with the solver loaded but handed its answers."""
    from unittest.mock import patch

    from rorxl.cli import main

    sys.argv = ["rorxl", "run", study, "-o", output, "--jobs", "1"]
    known = pickle.loads(Path(solutions).read_bytes())
    with patch("rorxl.solver.solve.solve_family", lambda problems, _: map(known.get, problems)):
        main()


def bare(study: str, shapes: str, output: str) -> None:
    """Imports only the libraries that `run` imports, and writes as many cells to each sheet."""
    import click  # noqa: F401
    import numpy  # noqa: F401
    import openpyxl
    import pulp  # noqa: F401
    import rich.console  # noqa: F401
    import xlsxwriter

    openpyxl.load_workbook(study)
    with xlsxwriter.Workbook(output) as workbook:
        for rows in json.loads(Path(shapes).read_text()):
            sheet = workbook.add_worksheet()
            for row, (texts, numbers) in enumerate(rows):
                sheet.write_row(row, 0, ["words"] * texts + [row + column / 7 for column in range(numbers)])


if __name__ == "__main__":
    {"ours": ours, "bare": bare}[sys.argv[1]](*sys.argv[2:])
