"""Where the example studies and the VBA source are, in a wheel or in a checkout."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["data", "workbook"]) -> Path:
    package = Path(__file__).resolve().parent
    # An editable install runs from the checkout, which has no _shipped folder.
    inside = package / "_shipped" / folder
    return inside if inside.is_dir() else package.parent / folder
