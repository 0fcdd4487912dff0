"""Excel's own conventions, which readers and writers on every layer share."""

from datetime import datetime

DAY_ZERO = datetime(1899, 12, 30)  # of its count of days
LONGEST_SHEET_NAME = 31


def column_letters(column: int) -> str:
    """Counted from 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def quoted_sheet(name: str) -> str:
    """A sheet's name as a formula spells it."""
    return "'" + name.replace("'", "''") + "'"
