"""Remove all but the runtime and uninstall.cmd, which that script removes once Python has ended."""

import contextlib
import shutil
import sys

from . import home

assert sys.platform == "win32"
import winreg  # noqa: E402


def confirmed() -> bool:
    try:
        answer = input("Remove rorxl? Your workbooks stay. Type y for yes: ")
    except (EOFError, KeyboardInterrupt):
        return False
    return answer.strip().lower() in ("y", "yes")


def main() -> int | str:
    if not confirmed():
        return "Nothing was changed."
    if home.in_use():
        return home.IN_USE
    try:
        home.remove_shortcuts()
        for file in (home.COMMAND, home.LICENCES):
            file.unlink(missing_ok=True)
        for leftover in (home.INCOMING, home.OUTGOING, home.BUTTON_FILES):
            shutil.rmtree(leftover, ignore_errors=True)
        with contextlib.suppress(FileNotFoundError):
            winreg.DeleteKey(winreg.HKEY_CURRENT_USER, home.REGISTRY_KEY)
    except OSError as error:
        return f"rorxl could not be removed: {error}"
    return 0


if __name__ == "__main__":
    sys.exit(main())
