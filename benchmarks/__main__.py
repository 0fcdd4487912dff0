"""`python -m benchmarks [NAME...]` runs us and our peers side by side, and prints a Markdown table."""

import itertools
import json
import os
import pickle
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

from benchmarks import real_dams, replay, replay_studies, studies
from benchmarks.peers import PROCESSES
from benchmarks.timing import (
    FIRST_RELEASE,
    LAST_RELEASE,
    Timing,
    checked_out,
    peak_megabytes,
    python,
    side_by_side,
    timed,
)
from rorxl import read_study
from rorxl.analysis.solving import solve_all
from rorxl.excel.writing.study_workbook import write_study_file

Row = tuple[str, str, str, str]  # work, ours, theirs, ratio
Change = Callable[[studies.Tables], None]
EIGHT = ("IA", "IB", "IIA", "IIB", "IIIA", "IIIB", "IVA", "IVB")
CASCADE = ("Least cost", "Run of river", "Upper only", "Lower only", "Band 100%", "Band 50%")
PAIR = studies.with_cases("IA", "IB")


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.output = folder, folder / "results.xlsx"

    def book(self, *changes: Change, study: str = "") -> Path:
        path = self.folder / f"study {len(list(self.folder.iterdir()))}.xlsx"
        write_study_file(path, studies.varied(*changes, study=study))
        return path

    def command(self, verb: str, book: Path, *more: str) -> list[str]:
        """It exits with 0, as `timed` demands, only if every solve is proven optimal."""
        return python("-m", "rorxl", verb, book, *more, "-o", self.output, "--jobs", PROCESSES, "--json")

    def against(
        self, work: str, cases: tuple[str, ...], peers: tuple[str, ...], *changes: Change, study: str = ""
    ) -> Iterator[Row]:
        book = self.book(studies.with_cases(*cases), *changes, study=study)
        ours = timed(self.command("run", book))
        costs = {case["name"]: case["cost"] for case in json.loads(ours.output)["cases"]}
        for peer in peers:
            theirs = timed(python("-m", "benchmarks.peers", peer, book, *cases))
            ratio, outcomes = theirs.seconds / ours.seconds, json.loads(theirs.output.splitlines()[-1])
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

    def cascades(self) -> Iterator[Row]:
        release = checked_out(self.folder, FIRST_RELEASE)
        times = {}
        for study in ("cascade", "cascade-of-three"):
            command = self.command("run", studies.DATA / study)
            ours, theirs = timed(command), timed(command, folder=release)
            excess = max(
                new["cost"] / old["cost"] - 1
                for new, old in zip(*(json.loads(one.output)["cases"] for one in (ours, theirs)), strict=True)
            )
            said = f"rorxl 0.1.0: {_seconds(theirs)}; no cost is above its by over {max(excess, 0):.0e}"
            yield (
                f"Six cases of `{study}`",
                _seconds(ours),
                said,
                f"{theirs.seconds / ours.seconds:.1f} x faster",
            )
            times[study] = ours
        licensed = self.book(studies.losses_and_licence, study="cascade")
        work = "`cascade` with evaporation and a monthly licence"
        yield _share(work, timed(self.command("run", licensed)), "without them", times["cascade"])
        six = timed(
            self.command(
                "run", self.book(studies.six_lakes, studies.to_a_thousandth, study="cascade-of-three")
            )
        )
        two = timed(self.command("run", self.book(studies.to_a_thousandth, study="cascade")))
        yield _share("Six lakes, to 0.1%", six, "two lakes, to 0.01%", times["cascade"])
        yield _share("", six, "two lakes, to 0.1%", two)

    def blank_spill(self) -> Iterator[Row]:
        for work, changes in (
            (
                "Run of river and its comparison, to 1%",
                (studies.with_cases(*CASCADE[:2]), studies.to_a_hundredth),
            ),
            ("The same, to 0.01%", (studies.with_cases(*CASCADE[:2]),)),
            ("All six cases, to 1%", (studies.to_a_hundredth,)),
        ):
            blank, gated = (
                timed(self.command("run", self.book(*changes, *more, study="cascade-blank-spill")))
                for more in ((), (studies.with_gates,))
            )
            yield _share(f"`cascade-blank-spill`: {work}", blank, "with gates", gated)

    def cascade_peers(self) -> Iterator[Row]:
        yield from self.against("The first two cases of `cascade`", CASCADE[:2], ("scip",), study="cascade")
        yield from self.against(
            "`cascade` with fixed head", CASCADE, ("pypsa",), studies.fixed_head, study="cascade"
        )

    def last_release(self) -> Iterator[Row]:
        """The other benchmarks' studies, turn about with the last release."""
        release, folder = checked_out(self.folder, LAST_RELEASE), self.folder / "last release"

        def plan(*changes: Change, study: str = "", verb: str = "run", more: str = "") -> list[str]:
            older = studies.with_setting("Format version", 2)
            return self.command(verb, self.book(*changes, older, study=study), *more.split())

        sweep = {"Sweep": "price", "Sheet": "Markets", "Row": "non-firm / wet", "Column": "Buy price"}
        swept = [sweep | {"Values": tuple(np.linspace(33, 52, 20).tolist())}]
        commands = {
            "The paper's eight cases": plan(studies.with_cases(*EIGHT)),
            "IIIA with Fill cost 0.12": plan(studies.with_cases("IIIA"), studies.cheap_fill),
            "IA with firm sales": plan(studies.with_cases("IA"), studies.firm_sales),
            "8,100 scenarios": plan(PAIR, studies.with_states(30)),
            "Twelve monthly periods": plan(PAIR, studies.monthly),
            "A sweep of import price": plan(
                PAIR, lambda t: t.update(Sweeps=swept), verb="ask", more="sweeps"
            ),
            "Two lakes": plan(study="cascade"),
            "Three lakes": plan(study="cascade-of-three"),
            "Two lakes with a licence": plan(studies.losses_and_licence, study="cascade"),
            "Two lakes with fixed head": plan(studies.fixed_head, study="cascade"),
            "Six lakes": plan(studies.six_lakes, studies.to_a_thousandth, study="cascade-of-three"),
            "30 years by hour": replay.ours(replay_studies.peaking_dam(folder / "30", 30)),
        }
        for step in ("month", "day"):
            commands[f"100 years by {step}"] = replay.ours(replay_studies.drought(folder / step, 100, step))
        for over, recorded in itertools.product(("day", "24 hours"), (True, False)):
            work = f"A year by hour, range over {over}" + ", set releases" * recorded
            commands[work] = replay.ours(replay_studies.peaking_dam(folder / work, 1, over, recorded))
        for work, command in commands.items():
            new, old = side_by_side(command, release)
            yield _share(work, new, "rorxl 0.2.0", old)

    def overhead(self) -> Iterator[Row]:
        book, answers, shapes = self.book(), self.folder / "answers", self.folder / "shapes"
        problems = [case.problem for case in read_study(book).cases]
        answers.write_bytes(pickle.dumps(dict(zip(problems, solve_all(problems), strict=True))))
        ours = timed(python("-m", "benchmarks.overhead", "ours", book, answers, self.output))
        sheets = [list(sheet.values) for sheet in openpyxl.load_workbook(self.output)]
        shapes.write_text(json.dumps([list(map(_texts_and_numbers, rows)) for rows in sheets]))
        bare = timed(python("-m", "benchmarks.overhead", "bare", book, shapes, self.folder / "bare.xlsx"))
        yield _share("Start-up, reading and writing, 16 cases", ours, "a bare script", bare)


_PEERS = {"scip": "SCIP", "paper": "the paper's method", "highs": "HiGHS", "pypsa": "PyPSA"}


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
        every = (
            bench.paper_cases,
            bench.inside,
            bench.wheeling,
            bench.size,
            bench.sweep,
            bench.cascades,
            bench.blank_spill,
            bench.cascade_peers,
            bench.overhead,
            bench.last_release,
        )
        known: dict[str, Callable[[], Iterator[Row]]] = {run.__name__: run for run in every}
        known |= {
            run.__name__: partial(run, Path(folder)) for run in (*real_dams.BENCHMARKS, *replay.BENCHMARKS)
        }
        if not set(names) <= set(known):
            sys.exit(f"Choose from {', '.join(known)}.")
        for name in names or known:
            for cells in known[name]():
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
