"""Collects faults and warnings, so that a user sees them all at once."""

from collections.abc import Iterable

from rorxl.errors import Finding, InputError
from rorxl.study.inputs import Row

MOST_FINDINGS = 500


class Review:
    def __init__(self, faulty_sheets: Iterable[str] = ()) -> None:
        self.faults: dict[Finding, None] = {}
        self.warnings: dict[Finding, None] = {}
        self.left_out: dict[Finding, None] = {}
        self.faulty_sheets = set(faulty_sheets)

    def add(self, sheet: str, message: str, cells: Iterable[str] = ()) -> None:
        self.faulty_sheets.add(sheet)
        self.faults[Finding(message, tuple(dict.fromkeys(cells)))] = None
        if len(self.faults) >= MOST_FINDINGS:
            self.faults[Finding(f"Checking stopped at {MOST_FINDINGS} faults. Mend these first.")] = None
            self.finish()

    def fault(self, row: Row, column: str, message: str, also: Iterable[str] = ()) -> None:
        self.add(row.sheet, message, (row.cell(column), *also))

    def warn(self, message: str, cells: Iterable[str] = ()) -> None:
        if len(self.warnings) < MOST_FINDINGS:
            self.warnings[Finding(message, tuple(dict.fromkeys(cells)))] = None

    def warn_left_out(self, message: str, cells: Iterable[str]) -> None:
        """Of something in the workbook that is not read and could move the answer, so it goes beside that."""
        finding = Finding(message, tuple(dict.fromkeys(cells)))
        self.warn(message, finding.cells)
        self.left_out[finding] = None

    def sound(self, *sheets: str) -> bool:
        """Whether checks can rest on these sheets without echoing a fault already listed."""
        return self.faulty_sheets.isdisjoint(sheets)

    def finish(self) -> tuple[Finding, ...]:
        """The warnings, unless there are faults to raise."""
        if self.faults:
            raise InputError(self.faults, self.warnings)
        return tuple(self.warnings)


def cells_of(rows: Iterable[Row], column: str, most: int = 12) -> list[str]:
    return [row.cell(column) for row in rows][:most]


def grouped(rows: Iterable[Row], *columns: str) -> dict[tuple[str, ...], list[Row]]:
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.text(column) for column in columns), []).append(row)
    return groups
