"""Macro workbooks as release 0.2.0 wrote them. Never write them again: their macros must always work."""

import re
from pathlib import Path

import pytest

from tests.excel.macro.test_vba import modules_in


def press_all(analyst, frozen):
    """What each macro said, by its call."""
    source = modules_in(frozen)["Buttons.bas"]
    (prefix,) = re.findall(r'"(import rorxl\.button; .*)" & action', source)
    said = {call: analyst.run(prefix + call) for call in re.findall(r'CallRorxl "(.*)"', source)}
    assert len(said) == 15
    assert Path(said.pop("save_results()").splitlines()[-1]) == analyst.path.with_name("old results.xlsx")
    assert all(
        '"Pasted record" is empty' in said.pop(call) for call in ("import_record()", "import_prices()")
    )
    return said


@pytest.mark.slow
def test_every_macro_for_a_power_system(open_in_excel):
    frozen = Path(__file__).with_name("format-2.xlsm")
    analyst = open_in_excel(frozen, "old.xlsm")
    assert {call for call, text in press_all(analyst, frozen).items() if text} <= {"ask('markets')"}
    assert "costs 2.19 million USD a year more" in analyst.text("Replay") and not analyst.is_stale


def test_every_macro_for_one_dam(open_in_excel):
    frozen = Path(__file__).with_name("format-2-one-dam.xlsm")
    analyst = open_in_excel(frozen, "old.xlsm")
    said = press_all(analyst, frozen)
    assert "Sweeps" in said.pop("ask('sweeps')")
    refused = {call for call, text in said.items() if text}
    assert len(refused) == 6 and all("no Periods" in said[call] for call in refused)
    assert "lost revenue of 2.98 million" in analyst.text("Summary") and not analyst.is_stale
    assert {"The curve", "Clause costs"} <= set(analyst.tabs)
