"""Every button of a new macro workbook. A line here gives a button its place on a sheet, and its macro."""

from dataclasses import dataclass

from rorxl.excel.macro.fixed_cells import RECORD_NAME
from rorxl.report.questions import QUESTIONS


@dataclass(frozen=True)
class Button:
    caption: str
    macro: str
    call: str = ""  # of a function of `rorxl.button`
    fills: str = ""  # or the named cell that takes the path of a chosen file

    @property
    def vba(self) -> str:
        line = f'CallRorxl "{self.call}"' if self.call else f'ChooseFile "{self.fills}"'
        return f"Public Sub {self.macro}()\n    {line}\nEnd Sub\n"


# The first of a row is the one to press, and is drawn larger.
ON_START = (
    Button("Solve", "SolveStudy", "solve()"),
    Button("Replay", "ReplayStudy", "replay()"),
    Button("Check inputs", "CheckInputs", "check()"),
    Button("Save results as a file", "SaveResults", "save_results()"),
)
ON_IMPORT = (
    Button("Import flow record", "ImportRecord", "import_record()"),
    Button("Import prices", "ImportPrices", "import_prices()"),
    Button("Choose a file...", "ChooseRecord", fills=RECORD_NAME),
)
ON_ASK = {
    key: Button(question.label, "Ask" + "".join(filter(str.isalnum, key.title())), f"ask('{key}')")
    for key, question in QUESTIONS.items()
}
BUTTONS = (*ON_START, *ON_IMPORT, *ON_ASK.values())
