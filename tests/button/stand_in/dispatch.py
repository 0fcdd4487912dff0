"""What pywin32 does between xlwings and Excel. Every call passes here, to be counted or refused."""

import ctypes
import importlib
import sys
from collections import Counter
from datetime import datetime
from functools import cache
from types import FunctionType, MethodType, SimpleNamespace
from unittest import mock

import xlwings

ENGLISH = 1033
FAILED, BUSY, UNKNOWN_NAME, SERVER_GONE = -2147352567, -2147418111, -2147352570, -2147023174
GET, PUT = 2, 4


class ComError(Exception):
    def __init__(self, text, hresult=FAILED):
        details = (0, "Microsoft Excel", text, None, 0, -2146827284) if hresult == FAILED else None
        super().__init__(hresult, text, details, None)
        self.hresult, self.excepinfo = hresult, details


class Mistake(ComError):
    """A call that no Excel would take. It is noted, even where the product goes on without it."""


class Wire:
    """`refuse` is asked about each kind of call, such as `Range.Value=`, and may give an error to raise."""

    def __init__(self):
        self.calls, self.mistakes = Counter(), []
        self.refuse = lambda kind: None
        self.locale_id = ENGLISH  # of the call under way

    def carry(self, target, member, do, locale_id=0):
        kind = f"{type(target).__name__}.{member}"
        self.calls[kind] += 1
        if error := self.refuse(kind):
            raise error
        self.locale_id = locale_id
        try:
            return self.wrap(do())
        except Mistake as mistake:
            self.mistakes.append(f"{kind}: {mistake.args[1]}")
            raise
        finally:
            self.locale_id = ENGLISH

    def wrap(self, value):
        return Dispatch(self, value) if isinstance(value, Object) else value


class Object:
    """One of Excel's objects. Its members are the capitalised names of its class, and no others."""


class Setting:
    """A property that takes only values of this type, or among these."""

    def __init__(self, allowed, default=None):
        self.allowed, self.default = allowed, default

    def __set_name__(self, _, name):
        self.name = name

    def __get__(self, target, _):
        return self if target is None else vars(target).get(self.name, self.default)

    def check(self, value):
        allowed = self.allowed
        if not (isinstance(value, allowed) if isinstance(allowed, type | tuple) else value in allowed):
            raise Mistake(f"Unable to set the {self.name} property to {value!r}")
        return value

    def __set__(self, target, value):
        vars(target)[self.name] = self.check(value)


class Between:
    def __init__(self, low, high):
        self.low, self.high = low, high

    def __contains__(self, value):
        return isinstance(value, int | float) and self.low <= value <= self.high


def _bare(value):
    """What COM can carry."""
    value = getattr(value, "__dict__", {}).get("_inner", value)  # xlwings' wrapper that retries
    if isinstance(value, Dispatch):
        return value._target
    if isinstance(value, list | tuple):
        return tuple(map(_bare, value))
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"Objects of type {type(value).__name__} can not be converted to a COM VARIANT")


class Dispatch:
    def __init__(self, wire, target):
        vars(self).update(_wire=wire, _target=target)

    def _member(self, name):
        if not name[0].isupper() or not hasattr(type(self._target), name):
            self._wire.mistakes.append(f"{type(self._target).__name__} has no {name}")
            raise AttributeError(name)
        return getattr(type(self._target), name)

    def _invoke(self, name, locale_id, how, _wants_result, *arguments):
        target, arguments = self._target, _bare(arguments)
        if isinstance(self._member(name), FunctionType):  # a property with indexes
            return self._wire.carry(target, name, lambda: getattr(target, name)(*arguments), locale_id)
        if how == GET:
            return self._wire.carry(target, name, lambda: getattr(target, name), locale_id)
        return self._wire.carry(target, f"{name}=", lambda: setattr(target, name, *arguments), locale_id)

    def _identify(self, _locale_id, name):
        def look_up():
            if not hasattr(type(self._target), name):
                raise ComError("Unknown name.", UNKNOWN_NAME)
            return name

        return self._wire.carry(self._target, "GetIDsOfNames", look_up)

    def _method(self, name, *arguments, **named):
        arguments, named = _bare(arguments), {key: _bare(value) for key, value in named.items()}
        return self._wire.carry(self._target, name, lambda: getattr(self._target, name)(*arguments, **named))

    def __getattr__(self, name):
        if name == "_oleobj_":
            return SimpleNamespace(GetIDsOfNames=self._identify, Invoke=self._invoke)
        if isinstance(self._member(name), FunctionType):
            return MethodType(lambda _, *arguments, **named: self._method(name, *arguments, **named), self)
        return self._invoke(name, 0, GET, True)

    def __setattr__(self, name, value):
        self._invoke(name, 0, PUT, False, value)

    def __call__(self, *arguments):
        return self._method("Item", *arguments)

    def __iter__(self):
        for item in self._wire.carry(self._target, "_NewEnum", lambda: list(self._target.items)):
            yield self._wire.carry(self._target, "Next", lambda item=item: item)


@cache
def windows_engine():
    """xlwings' own `_xlwindows`, imported with stand-ins for the modules that only Windows has."""
    client = mock.Mock(CDispatch=Dispatch, DispatchBaseClass=Dispatch)
    plain = ("win32api", "win32gui", "win32process", "win32timezone")
    modules = {name: mock.Mock() for name in plain} | {
        "pywintypes": SimpleNamespace(com_error=ComError, error=OSError, TimeType=datetime),
        "pythoncom": mock.Mock(
            __file__="", ole_error=ComError, DISPATCH_PROPERTYGET=GET, DISPATCH_PROPERTYPUT=PUT
        ),
        "win32con": SimpleNamespace(
            MB_OK=0, MB_OKCANCEL=1, MB_YESNOCANCEL=3, MB_YESNO=4, MB_ICONWARNING=48, MB_ICONINFORMATION=64
        ),
        "win32com": mock.Mock(client=client),
        "win32com.client": client,
    }
    libraries = {name: mock.Mock() for name in ("oledll", "windll", "PyDLL")}
    sys.modules.update(modules)
    try:
        with mock.patch.multiple(ctypes, create=True, **libraries):
            engine = importlib.import_module(f"{xlwings.__name__}._xlwindows")
    finally:
        for name in modules:
            del sys.modules[name]
    engine.subprocess = mock.Mock()  # its clean-up must start nothing here, whatever happens
    return engine
