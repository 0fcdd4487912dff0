"""Run by the installed Python under wine. The first argument names a check, which prints what it finds."""

import json
import platform
import runpy
import subprocess
import sys
import time
from pathlib import Path


def locale():
    """Through real COM, to an object of our own that notes the locale of each call."""
    from rorxl.button import com
    from rorxl.button.safe_xlwings import load_xlwings

    engine, heard = load_xlwings()._xlwindows, []
    from win32com.server import policy, util

    class Listening(policy.DesignatedWrapPolicy):
        def _invokeex_(self, number, locale_id, *rest):
            heard.append(locale_id)
            return super()._invokeex_(number, locale_id, *rest)

    class Cell:
        _public_methods_, _public_attrs_, Formula = [], ["Formula"], ""

    served = Cell()
    cell = engine.COMRetryObjectWrapper(engine.Dispatch(util.wrap(served, usePolicy=Listening)))
    com.put_in_english(cell, "Formula", [["=A1"], ["=A2"]])
    received, served.Formula = served.Formula, "=B1"
    assert com.get_in_english(cell, "Formula") == cell.Formula == "=B1"
    print(*heard, received)


def cache():
    import win32com

    print(Path(win32com.__gen_path__).relative_to(sys.prefix).as_posix())


def arm():
    platform.machine = lambda: "ARM64"
    import pulp

    from rorxl.doctor.checks import solver

    print(pulp.apis.core.arch, solver("CBC").status)


def documents():
    from rorxl.excel.writing.save import documents_folder

    print(documents_folder())


def slow_solve(book):
    """What the launcher starts, with a second solve that goes on until it is stopped."""
    from rorxl.solver import solve
    from rorxl.stopping import stop_if_asked

    def first_only(family, *rest, solve_family=solve.solve_family):
        yield next(solve_family(family, *rest))
        print("One is finished", file=sys.stderr, flush=True)
        for _ in range(600):
            stop_if_asked()
            time.sleep(0.1)

    solve.solve_family = first_only
    sys.argv = ["rorxl", "run", book, "--jobs", "1", "--json"]
    runpy.run_module("rorxl_setup.with_stop_button", run_name="__main__")


def stop(book):
    """Press Stop from outside. The process starts hidden, as a macro starts it."""
    import win32con
    import win32gui

    hidden = subprocess.STARTUPINFO(dwFlags=subprocess.STARTF_USESHOWWINDOW, wShowWindow=subprocess.SW_HIDE)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    solving = subprocess.Popen([sys.executable, __file__, "slow_solve", book], startupinfo=hidden, **pipes)
    next(line for line in solving.stderr if b"One is finished" in line)
    while not win32gui.IsWindowVisible(window := win32gui.FindWindow(None, "rorxl")):
        assert solving.poll() is None
        time.sleep(0.1)
    win32gui.SendMessage(win32gui.FindWindowEx(window, 0, "Button", "Stop"), win32con.BM_CLICK, 0, 0)
    answer = json.loads(solving.communicate()[0])
    print(json.dumps(answer | {"status": solving.returncode, "window_left": win32gui.IsWindow(window)}))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
