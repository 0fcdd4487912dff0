"""The command line. Each command is a module here with a `command`, loaded only when it is needed.

A command returns its exit status, or None for 0. It raises InputError when the input or the call is at fault.
"""

import gc
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

import click

from rorxl.errors import InputError, SolverError

OUR_FAULT, BAD_INPUT, NOT_OPTIMAL, INTERRUPTED = 1, 2, 3, 130

COMMANDS = {
    "demo": "Solve the Akosombo study, beside the paper's figures.",
    "new": "Write a workbook to fill in, or an example.",
    "check": "List every fault and warning in a study. Solves nothing.",
    "run": "Solve a study and write a results workbook.",
    "replay": "Run the plan through the real years, or a dam hour by hour.",
    "curve": "Chart the penalty against how natural the river is.",
    "ask": "Answer a further question: why, what if, how sure.",
    "batch": "Solve many studies and rank them.",
    "inflows": "Read a flow record and turn it into weather and inflows.",
    "prices": "Read a market's prices and put them into a study.",
    "doctor": "Check the solver, xlwings, Excel and the folders.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
        command.name = cmd_name
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="rorxl", message="rorxl %(version)s")
def rorxl() -> None:
    """What would it cost to run this dam so that the river flows naturally?"""


def invoke(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Every failure ends in a plain message."""
    try:
        return rorxl.main(arguments, prog_name="rorxl", standalone_mode=False, windows_expand_args=False) or 0
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        for warning in error.warnings:
            click.echo(f"Warning: {warning}", err=True)
        for fault in error.faults:
            click.echo(f"Error: {fault}", err=True)
        return BAD_INPUT
    except SolverError as error:
        click.echo(f"Error: {error}", err=True)
        return OUR_FAULT
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        return INTERRUPTED
    except Exception as error:
        click.echo(_apology(error), err=True)
        return OUR_FAULT


def _apology(error: Exception) -> str:
    import tempfile
    import traceback

    if isinstance(error, MemoryError):
        return "Error: there is not enough memory. Try --jobs 1, fewer cases or fewer weather states."
    message = f"Error: rorxl failed, through no fault of your input ({type(error).__name__}: {error})."
    details = "".join(traceback.format_exception(error))
    try:
        handle, path = tempfile.mkstemp(prefix="rorxl-error-", suffix=".log")
        with os.fdopen(handle, "w", encoding="utf-8", errors="replace") as log:
            log.write(details)
    except OSError:
        return f"{message}\n{details}"
    return f"{message}\nPlease report it, with the file {path}"


def _interrupt(received: int, _frame: object) -> None:
    """Unwind, so that solvers and temporary files are cleared up. A second signal must not cut that short."""
    for number in _stop_signals():
        signal.signal(number, lambda *_: None)
    raise KeyboardInterrupt if received == signal.SIGINT else SystemExit(128 + received)


def _stop_signals() -> list[int]:
    numbers = [getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
    # Under nohup a hang-up is ignored, and stays so.
    return [number for number in numbers if number and signal.getsignal(number) != signal.SIG_IGN]


def main() -> None:
    # Our arrays are too small to gain from threads, which slow the start and rule out forking.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for number in _stop_signals():
        signal.signal(number, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows pipe cannot encode every name
    # Looking for cycles among what stays to the end takes a tenth of a short run, and more again at exit.
    gc.set_threshold(50_000)
    status = invoke()
    gc.freeze()
    sys.exit(status)
