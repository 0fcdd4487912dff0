"""`python -m benchmarks [NAME...]` runs us and our peers side by side, and prints a Markdown table."""

import json
import os
import pickle
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

from benchmarks import studies
from benchmarks.peers import PROCESSES
from benchmarks.timing import Timing, peak_megabytes, python, timed
from rorxl import read_study
from rorxl.analysis.solving import solve_all
from rorxl.excel.writing.study_workbook import write_study_file

Row = tuple[str, str, str, str]  # work, ours, theirs, ratio
Change = Callable[[studies.Tables], None]
EIGHT = ("IA", "IB", "IIA", "IIB", "IIIA", "IIIB", "IVA", "IVB")
PAIR = studies.with_cases("IA", "IB")


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.output = folder, folder / "results.xlsx"

    def book(self, *changes: Change) -> Path:
        path = self.folder / f"study {len(list(self.folder.iterdir()))}.xlsx"
        write_study_file(path, studies.varied(*changes))
        return path

    def command(self, verb: str, book: Path, *more: str) -> list[str]:
        """It exits with 0, as `timed` demands, only if every solve is proven optimal."""
        return python("-m", "rorxl", verb, book, *more, "-o", self.output, "--jobs", PROCESSES, "--json")

    def against(
        self, work: str, cases: tuple[str, ...], peers: tuple[str, ...], *changes: Change
    ) -> Iterator[Row]:
        book = self.book(studies.with_cases(*cases), *changes)
        ours = timed(self.command("run", book))
        costs = {case["name"]: case["cost"] for case in json.loads(ours.output)["cases"]}
        for peer in peers:
            theirs = timed(python("-m", "benchmarks.peers", peer, book, *cases))
            ratio, outcomes = theirs.seconds / ours.seconds, json.loads(theirs.output)
            yield (
                work,
                _seconds(ours) + (f", cost {costs[cases[0]]:.2f}" if len(cases) == 1 else ""),
                f"{_PEERS[peer]}: {_seconds(theirs)}, {_how_it_ended(outcomes, costs)}",
                f"{ratio:.1f} x faster",
            )

    def paper_cases(self) -> Iterator[Row]:
        return self.against("The paper's eight cases", EIGHT, ("scip", "paper"))

    def inside(self) -> Iterator[Row]:
        return self.against("IIIA with Fill cost 0.12", ("IIIA",), ("scip", "paper"), studies.cheap_fill)

    def wheeling(self) -> Iterator[Row]:
        return self.against("IA with firm sales, wheeling forbidden", ("IA",), ("highs",), studies.firm_sales)

    def size(self) -> Iterator[Row]:
        small = self.command("run", self.book(PAIR))
        base, base_mb = timed(small), peak_megabytes(small)
        for work, change, with_memory in (
            ("2,304 scenarios", studies.with_states(16), True),
            ("8,100 scenarios", studies.with_states(30), True),
            ("twelve monthly periods", studies.monthly, False),
        ):
            large = self.command("run", self.book(PAIR, change))
            yield _share(f"IA and IB, {work}", timed(large), "225 scenarios, two periods", base)
            if with_memory:
                mb = peak_megabytes(large)
                yield (
                    "The same, memory",
                    f"{mb:.0f} MB",
                    f"{base_mb:.0f} MB",
                    f"{mb / base_mb:.1f} x the memory",
                )

    def sweep(self) -> Iterator[Row]:
        for work, sheet, index, row, column, values in (
            ("turbine cost", "Units", 5, "New Akosombo turbine", "Build cost", np.linspace(600, 2500, 20)),
            ("wet-season import price", "Markets", 2, "non-firm / wet", "Buy price", np.linspace(33, 52, 20)),
        ):
            points = tuple(values.tolist())
            sweep = {"Sweep": work, "Sheet": sheet, "Row": row, "Column": column, "Values": points}
            swept = self.book(PAIR, lambda tables, sweep=sweep: tables.update(Sweeps=[sweep]))  # type: ignore[misc]
            books = [self.book(PAIR, studies.with_cell(sheet, index, column, value)) for value in points]
            apart = timed(*(self.command("run", book) for book in books))
            together = timed(self.command("ask", swept, "sweeps"))
            yield _share(f"A 20-point sweep of {work}", together, "20 separate runs", apart)

    def overhead(self) -> Iterator[Row]:
        book, answers, shapes = self.book(), self.folder / "answers", self.folder / "shapes"
        problems = [case.problem for case in read_study(book).cases]
        answers.write_bytes(pickle.dumps(dict(zip(problems, solve_all(problems), strict=True))))
        ours = timed(python("-m", "benchmarks.overhead", "ours", book, answers, self.output))
        sheets = [list(sheet.values) for sheet in openpyxl.load_workbook(self.output)]
        shapes.write_text(json.dumps([list(map(_texts_and_numbers, rows)) for rows in sheets]))
        bare = timed(python("-m", "benchmarks.overhead", "bare", book, shapes, self.folder / "bare.xlsx"))
        yield _share("Start-up, reading and writing, 16 cases", ours, "a bare script", bare)


_PEERS = {"scip": "SCIP", "paper": "the paper's method", "highs": "HiGHS"}


def _seconds(timing: Timing) -> str:
    return f"{timing.seconds:.{2 if timing.seconds < 10 else 1}f} s"


def _share(work: str, ours: Timing, name: str, theirs: Timing) -> Row:
    ratio = ours.seconds / theirs.seconds
    return work, _seconds(ours), f"{name}: {_seconds(theirs)}", f"{ratio:.2f} x the time"


def _how_it_ended(outcomes: dict[str, Any], costs: dict[str, float]) -> str:
    other = [
        f"{name} " + ("no plan" if one["cost"] is None else f"costs {one['cost']:.2f}")
        for name, one in outcomes.items()
        if one["cost"] is None or abs(one["cost"] - costs[name]) > 1e-4 * costs[name]
    ]
    late = [name for name, one in outcomes.items() if one["timed_out"]]
    return "; ".join([f"timed out on {', '.join(late)}"] * bool(late) + (other or ["same cost"]))


def _texts_and_numbers(row: tuple[object, ...]) -> tuple[int, int]:
    texts = sum(isinstance(value, str) for value in row)
    return texts, sum(value is not None for value in row) - texts


def main(names: list[str]) -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | rorxl | Against | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        every = (bench.paper_cases, bench.inside, bench.wheeling, bench.size, bench.sweep, bench.overhead)
        known = {run.__name__: run for run in every}
        if not set(names) <= set(known):
            sys.exit(f"Choose from {', '.join(known)}.")
        for name in names or known:
            for cells in known[name]():
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
