"""The mark on every sheet of work that the user stopped."""

from collections.abc import Iterable
from dataclasses import replace

from rorxl.report.elements import Sheet, Text

PARTIAL = Text(
    "Partial results: the run was stopped, and only what had finished is shown. Run it again for the rest.",
    "warning",
)


def marked_partial(sheets: Iterable[Sheet]) -> list[Sheet]:
    return [
        replace(sheet, title=f"{sheet.title} (partial)", parts=[PARTIAL, *sheet.parts]) for sheet in sheets
    ]
