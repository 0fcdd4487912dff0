"""The rorxl command, with a window whose Stop button does what Ctrl-C does."""

import _thread

from rorxl.button.stop_button import stop_button
from rorxl.cli import main

if __name__ == "__main__":
    with stop_button(_thread.interrupt_main):
        main()
