"""Freezes what a release offers, and the folder that its batch leaves. Run it once, on the release itself:

PYTHONPATH=CHECKOUT_OF_THE_RELEASE python tests/release/record.py tests/release/VERSION
"""

import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import surface

if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    target.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        (target / "surface.txt").write_text("\n".join(sorted(surface.describe())) + "\n", encoding="utf-8")
        shutil.copytree("one", target / "batch")
