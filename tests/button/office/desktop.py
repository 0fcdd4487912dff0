"""A LibreOffice of our own on a virtual screen, and real mouse clicks on its buttons."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path

from tests.button.office.bridge import NoConnection, connect, file_url, properties

PATIENCE_S = 300
RUN_MACROS = 4

# LibreOffice cannot compile xlwings' modules, so this stands in for the three functions that ours calls.
# It does not wait for Python: LibreOffice would not answer Python meanwhile. xlwings does the same on macOS.
STAND_IN = """Option VBASupport 1
Public Function RunPython(PythonCommand As String)
    Open "{folder}/command.txt" For Output As #1
    Print #1, PythonCommand
    Close #1
    Shell "{python}", 0, "-P ""{script}"" ""{folder}""\", False
End Function
Public Function GetConfig(key As String)
    GetConfig = "{interpreter}"
End Function
Public Function FileExists(ByVal path As String) As Boolean
    FileExists = Dir(path) <> ""
End Function
"""
SETTINGS = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Common/Misc">
<prop oor:name="ShowTipOfTheDay"><value>false</value></prop></item>
<item oor:path="/org.openoffice.Setup/Product">
<prop oor:name="ooSetupLastVersion"><value>99.0</value></prop></item>
</oor:items>
"""


def wait_for(find, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := find()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return found


class Desktop:
    def __init__(self, folder, environment):
        self.folder, self.pipe = folder, f"rorxl{uuid.uuid4().hex}"
        self.processes = []
        self.environment = {**os.environ, **environment, "SAL_USE_VCLPLUGIN": "gen", "LC_ALL": "C.UTF-8"}

    def start(self):
        screen = self._spawn("Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x860x24")
        self.environment["DISPLAY"] = ":" + screen.stdout.readline().decode().strip()
        user = self.folder / "profile" / "user"
        user.mkdir(parents=True)
        (user / "registrymodifications.xcu").write_text(SETTINGS)
        profile = f"-env:UserInstallation={user.parent.as_uri()}"
        accept = f"--accept=pipe,name={self.pipe};urp;"
        self._spawn("soffice", profile, accept, "--norestore", "--nologo", "--nodefault")
        self.services = wait_for(self._connect, "LibreOffice to start")
        self.frames = self.services.createInstance("com.sun.star.frame.Desktop")

    def _spawn(self, *command):
        quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self.processes.append(
            subprocess.Popen(command, env=self.environment, start_new_session=True, **quiet)
        )
        return self.processes[-1]

    def _connect(self):
        assert self.processes[-1].poll() is None, "LibreOffice ended"
        with contextlib.suppress(NoConnection):
            return connect(self.pipe)

    def stop(self):
        for process in reversed(self.processes):
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)
            process.wait()
            process.stdout.close()

    def open(self, path):
        options = properties(MacroExecutionMode=RUN_MACROS)
        document = self.frames.loadComponentFromURL(file_url(str(path)), "_blank", 0, options)
        document.CurrentController.Frame.ContainerWindow.setPosSize(0, 0, 1280, 860, 15)
        return document

    def xdotool(self, *words):
        done = subprocess.run(["xdotool", *map(str, words)], env=self.environment, capture_output=True)
        return done.stdout.decode().split()

    def press(self, document, sheet, caption, interpreter=sys.executable):
        """Click the middle of a button with the mouse."""
        script = Path(__file__).with_name("run_python.py")
        source = STAND_IN.format(
            folder=self.folder, python=sys.executable, script=script, interpreter=interpreter
        )
        modules = document.BasicLibraries.getByName("VBAProject")
        modules.replaceByName("xlwings", source)
        modules.replaceByName("Dictionary", "")
        (self.folder / "request.json").write_text(json.dumps({"pipe": self.pipe, "url": document.URL}))
        for name in ("answer.json", "command.txt"):
            (self.folder / name).unlink(missing_ok=True)
        controller, page = document.CurrentController, document.Sheets.getByName(sheet)
        controller.setActiveSheet(page)
        controller.setFirstVisibleRow(0)
        model = next(one for one in page.DrawPage.Forms.getByIndex(0) if one.Label == caption)
        button = controller.getControl(model).getAccessibleContext()

        def middle():
            corner, size = button.getLocationOnScreen(), button.getSize()
            return size.Width and (corner.X + size.Width // 2, corner.Y + size.Height // 2)

        def pointer_is_on_it():
            """A new window moves its contents about for a while."""
            document.CurrentController.Frame.ContainerWindow.toFront()
            place = middle()
            self.xdotool("mousemove", *(place or (0, 0)), "sleep", 0.7)
            return place and place == middle()

        wait_for(pointer_is_on_it, "the button to keep still")
        self.xdotool("mousedown", 1, "sleep", 0.2, "mouseup", 1)

    def click(self, document, sheet, caption):
        """Press a button and wait until Python has ended. Gives its command, alerts and status texts."""
        self.press(document, sheet, caption)
        wait_for((self.folder / "answer.json").exists, f"Python to answer {caption}")
        answer = json.loads((self.folder / "answer.json").read_text())
        assert answer["error"] is None, answer["error"]
        return answer

    def _dialog(self, title):
        toolkit = self.services.createInstance("com.sun.star.awt.Toolkit")

        def find():
            windows = (toolkit.getTopWindow(n).getAccessibleContext() for n in range(toolkit.TopWindowCount))
            return next((one for one in windows if one and one.AccessibleName == title), None)

        return list(_descendants(wait_for(find, f"the dialog {title}")))

    def dismiss_box(self):
        """Wait for the VBA's message box, close it, and give its text."""
        parts = self._dialog("rorxl")
        text = "\n".join(part.Text for part in parts if hasattr(part, "getTextRange"))
        next(part for part in parts if part.AccessibleName == "OK").doAccessibleAction(0)
        return text

    def choose_file(self, path):
        parts = self._dialog("Open")
        next(p for p in parts if p.AccessibleName == "File name:" and hasattr(p, "setText")).setText(
            str(path)
        )
        next(
            p for p in parts if p.AccessibleName == "Open" and hasattr(p, "getTextRange")
        ).doAccessibleAction(0)


def _descendants(context):
    for index in range(context.AccessibleChildCount):
        child = context.getAccessibleChild(index)
        if hasattr(child, "getAccessibleContext"):
            yield child.getAccessibleContext()
            yield from _descendants(child.getAccessibleContext())
