"""What only Windows needs or allows: calls to Excel's COM objects, beneath xlwings' portable ones."""

from collections.abc import Sequence
from typing import Any

from rorxl.button.safe_xlwings import WINDOWS_ENGINE, load_xlwings

_ENGLISH = 1033  # the locale ID that VBA passes with every call
_GET, _PUT = 2, 4  # of IDispatch.Invoke
_MOST_IN_A_UNION = 30


def on_windows(part: Any) -> bool:
    """Of any xlwings object. It costs no call to Excel."""
    return type(part.impl).__module__ == WINDOWS_ENGINE


def _in_english(api: Any, member: str, how: int, *value: object) -> Any:
    """pywin32 passes locale 0, under which Excel may want the user's own function names and separators."""
    patient = load_xlwings()._xlwindows.COMRetryMethodWrapper
    dispatch = api._oleobj_
    number = patient(dispatch.GetIDsOfNames)(0, member)
    return patient(dispatch.Invoke)(number, _ENGLISH, how, how == _GET, *value)


def get_in_english(api: Any, member: str) -> Any:
    return _in_english(api, member, _GET)


def put_in_english(api: Any, member: str, value: object) -> None:
    _in_english(api, member, _PUT, value)


def unions(app: Any, blocks: Sequence[Any]) -> list[Any]:
    """The same cells as a few ranges. An address of several areas would need the user's list separator."""
    joined = []
    for start in range(0, len(blocks), _MOST_IN_A_UNION):
        first, *others = blocks[start : start + _MOST_IN_A_UNION]
        if others:
            union = app.api.Union(first.api, *(block.api for block in others))
            first = type(first)(impl=type(first.impl)(xl=union))
        joined.append(first)
    return joined
