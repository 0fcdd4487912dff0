"""xlwings' exit handler would kill other Excel processes. No way of ours into xlwings leaves it on."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

from rorxl.excel.macro.vba_project import buttons_source
from workbook.windows.rorxl_setup.install import TRIAL

ROOT = Path(__file__).parents[2]
# In a process where xlwings' Windows engine is loaded: only its last step, the killing, is replaced.
WATCH = "import sys; sys.modules['xlwings._xlwindows'].Apps.cleanup = lambda: print('CLEAN-UP')"
(_PARTS,) = re.findall(r"Const NO_CLEAN_UP As String = (.*?[^_])\n", buttons_source(), re.S)
WAYS_IN = {
    "a format 1 macro": "import xlwings.utils; import rorxl.button",
    "a new macro, with rorxl broken": "import xlwings.utils; "
    + "".join(re.findall('"(.*?)"', _PARTS))
    + "pass",
    "doctor": "from rorxl.doctor import office; office.xlwings()",
    "the installer": TRIAL,
}


def cleans_up(code):
    """The engine is loaded just when it would be on Windows: by the first import of xlwings."""
    script = f"""
import builtins, sys
plain_import = builtins.__import__
def as_on_windows(name, *arguments, **named):
    if name.split(".")[0] == "xlwings":
        builtins.__import__ = plain_import
        from tests.button.stand_in.dispatch import windows_engine
        windows_engine()
    return plain_import(name, *arguments, **named)
builtins.__import__ = as_on_windows
{code.replace("compileall.compile_dir", "slice").replace(", quiet=2", "")}
{WATCH}
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return "CLEAN-UP" in done.stdout


@pytest.mark.slow
def test_xlwings_alone_cleans_up():
    assert cleans_up("import xlwings")


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS_IN)
def test_no_way_in_leaves_the_clean_up_registered(way):
    assert not cleans_up(WAYS_IN[way])


def test_only_one_module_imports_xlwings():
    def imports_it(path):
        nodes = ast.walk(ast.parse(text := path.read_text(encoding="utf-8")))
        imports = (ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom))
        return 'import_module("xlwings' in text or any(
            re.search(r"(?<![\w.])xlwings\b", one) for one in imports
        )

    sources = [*ROOT.glob("rorxl/**/*.py"), *ROOT.glob("workbook/**/*.py")]
    assert [path.name for path in sources if "xlwings" in path.read_text("utf-8") and imports_it(path)] == [
        "safe_xlwings.py"
    ]
