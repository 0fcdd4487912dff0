"""The test engine cannot vouch for xlwings' real engines, so hold its calls against their source."""

import ast
import re
from pathlib import Path

import pytest
import xlwings as xw

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "developer" / "xlwings-calls.md").read_text(encoding="utf-8")
PLUMBING = {"api", "engine", "raw_value"}  # used by xlwings' front end, not by us


def members(path, only_engine_classes=False):
    """Every `Class.name` that a file defines."""
    found = set()
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if not isinstance(node, ast.ClassDef):
            continue
        if only_engine_classes and not any("base_classes" in ast.unparse(base) for base in node.bases):
            continue
        for item in node.body:
            names = [item.name] if hasattr(item, "name") else [t.id for t in getattr(item, "targets", ())]
            if not only_engine_classes and names == ["__init__"]:
                names = re.findall(r"self\.(\w+) = ", ast.unparse(item))
            found |= {f"{node.name}.{name}" for name in names if name[0] != "_" and name not in PLUMBING}
    return found


CALLS = set().union(*(members(path, True) for path in Path(__file__).with_name("office").glob("*.py")))


@pytest.mark.parametrize("engine", ["_xlwindows.py", "_xlmac.py"])
def test_both_real_engines_have_every_call(engine):
    real = members(Path(xw.__file__).with_name(engine))
    assert "Range.formula" in CALLS
    assert "Sheet.freeze_panes" not in real
    assert CALLS - real == set()


def test_the_page_lists_every_call_for_this_version():
    assert CALLS - set(re.findall(r"`(\w+\.\w+)`", PAGE)) == set()
    assert f"xlwings {xw.__version__}" in PAGE
