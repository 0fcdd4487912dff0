"""What the buttons call. Every macro workbook ever made holds these names: never change them."""

from rorxl.button.safe_xlwings import cancel_clean_up

# The macro has imported xlwings already, and what follows may fail.
cancel_clean_up()


def _click(action: str, *arguments: str) -> None:
    try:
        from rorxl.button.session import click
    except ImportError as error:
        from rorxl.button.desktop import message_box

        message_box(f"rorxl is damaged ({error}). Install it again. Your workbooks are not touched.")
        return
    click(action, *arguments)


def check() -> None:
    _click("check")


def solve() -> None:
    _click("solve")


def replay() -> None:
    _click("replay")


def save_results() -> None:
    _click("save_results")


def import_record() -> None:
    _click("import_record")


def ask(question: str) -> None:
    _click("ask", question)


def import_prices() -> None:
    _click("import_prices")
