"""What a program written against rorxl can rely on, as one fact a line. It describes whichever is imported.

A name in a study, such as a unit's, may stand where a key does: the studies are frozen, so those stay too.
"""

import importlib
import inspect
import io
import json
import shutil
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import click

import rorxl
from rorxl import cli, install

TESTS = Path(__file__).parents[1]
FIRST = Path(__file__).with_name("0.1.0")
HERE = "--jobs 1 --json"
CALLS = (
    "--version",
    "nonsense",
    "new blank.xlsx",
    "new blank.xlsx",
    "new example.xlsm --example glen-canyon",
    "check format1.xlsx --json",
    "check blank.xlsx --json",
    f"run format1.xlsx {HERE}",
    f"run flooded {HERE}",
    f"run missing.xlsx {HERE}",
    f"run dam -o blank.xlsx {HERE}",
    f"demo --case IA {HERE}",
    f"curve dam --band 20 {HERE}",
    f"ask dam all {HERE}",
    f"ask format1.xlsx why bad-year margins {HERE}",
    f"ask format1.xlsx plan --case Floor {HERE}",
    f"ask flooded why {HERE}",
    f"ask flooded sweeps {HERE}",
    f"batch dam -o one {HERE}",
    f"batch dam flooded -o two {HERE}",
    f"batch dam blank.xlsx -o three {HERE}",
    "inflows record.csv -o states.xlsx --json",
    "inflows missing.csv --json",
    "doctor --json",
)
_KINDS = {bool: "true or false", int: "a number", float: "a number", str: "text", list: "a list"}


def lay_out_studies():
    """In the current folder."""
    shutil.copy(TESTS / "excel" / "format1.xlsx", ".")
    for name in ("dam", "flooded"):
        shutil.copytree(FIRST / name, name)
    months = [(year, month) for year in range(1990, 2010) for month in range(1, 13)]
    flows = [f"{y}-{m:02}-01,{(20 + y * 7 % 11) * (4 if 5 <= m <= 9 else 1)}" for y, m in months]
    del flows[30]
    Path("record.csv").write_text("\n".join(["Date,Flow (m3/s)", *flows]))


def call(line):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()):
        return cli.invoke(line.split()), out.getvalue()


def commands():
    context = click.Context(cli.rorxl)
    yield from (f"rorxl {flag}" for flag in cli.rorxl.context_settings["help_option_names"])
    for name in cli.rorxl.list_commands(context):
        parameters = cli.rorxl.get_command(context, name).params
        arguments = [one for one in parameters if isinstance(one, click.Argument)]
        labels = {one: f"argument {at}" for at, one in enumerate(arguments, 1)}
        labels |= {one: max(one.opts, key=len) for one in parameters if one not in labels}
        yield f"{name} needs only [{', '.join(labels[one] for one in parameters if one.required)}]"
        for one, label in labels.items():
            about = one.to_info_dict()
            facts = [f"is also {flag}" for flag in one.opts if flag.startswith("-") and flag != label]
            facts += ["is a switch" if about.get("is_flag") else f"takes {about['type']['param_type']}"]
            facts += [f"defaults to {about['default']}"]
            facts += ["may be repeated"] * (one.multiple or one.nargs == -1)
            facts += [f"may be {choice}" for choice in about["type"].get("choices", ())]
            facts += [f"may be as low as {low}" for low in [about["type"].get("min")] if low is not None]
            yield from (f"{name} {label} {fact}" for fact in facts)


def _keys(content, path):
    if content is not None and not isinstance(content, dict):
        yield f"{path} is {_KINDS[type(content)]}"
    if isinstance(content, list):
        for item in content:
            yield from _keys(item, f"{path}[]")
    elif isinstance(content, dict):
        for key, value in content.items():
            yield f"{path}.{key}"
            yield from _keys(value, f"{path}.{key}")


def calls():
    for line in CALLS:
        before = set(Path().rglob("*.xls?"))
        status, out = call(line)
        if not line.startswith("doctor"):  # whose status depends on the machine
            yield f"`{line}` exits {status}"
        yield from (f"`{line}` writes {path.as_posix()}" for path in set(Path().rglob("*.xls?")) - before)
        if out and "--json" in line:
            keys = _keys(json.loads(out), f"{line.split()[0]} --json ")
            yield from (key for key in keys if not key.startswith("doctor --json .checks[].remedy is"))


def _signature(function):
    name, parameters = f"{function.__module__}.{function.__name__}", inspect.signature(function).parameters
    needed = [key for key, one in parameters.items() if one.default is one.empty]
    yield f"{name} needs only [{', '.join(needed)}]"
    for at, one in enumerate(parameters.values(), 1):
        if one.kind is not one.KEYWORD_ONLY:
            yield f"{name} takes {one.name} in place {at}"
        if one.kind is not one.POSITIONAL_ONLY:
            yield f"{name} takes {one.name} by name"
        if one.default is not one.empty:
            yield f"{name} has {one.name}={one.default!r}"


def api():
    for name in rorxl.__all__:
        yield from _signature(getattr(rorxl, name))
    results = rorxl.solve(rorxl.read_study("format1.xlsx"), jobs=1)
    for name in (name for name in dir(results) if not name.startswith("_")):
        yield f"results.{name}"
        if hasattr(table := getattr(results, name), "columns"):
            yield from (f"results.{name} has the column {column}" for column in table.columns)
            yield f"results.{name} is indexed by {list(table.index.names)}"
    yield f"write_results returns a Path: {isinstance(rorxl.write_results(results, 'api.xlsx'), Path)}"
    try:
        rorxl.read_study("missing.xlsx")
    except ValueError:
        yield "read_study raises ValueError"


def buttons():
    from rorxl.report.questions import QUESTIONS

    module = importlib.import_module("rorxl.button")
    for name, function in inspect.getmembers(module, inspect.isfunction):
        if not name.startswith("_"):
            yield from _signature(function)
    yield from (f"rorxl.button.ask knows {key}" for key in QUESTIONS)
    yield from (f"install.{name} is {path}" for name, path in vars(install).items() if name.isupper())


def describe():
    """Works in the current folder, which should be empty."""
    lay_out_studies()
    return {*commands(), *calls(), *api(), *buttons()}
