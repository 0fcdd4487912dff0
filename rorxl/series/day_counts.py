"""Dates as whole numbers: seconds, days or months since 1970, in arrays."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
DAY, HOUR = 86_400, 3600  # seconds


def months_of(days: Ints) -> Ints:
    """Counted from January 1970."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def first_days(months: Ints) -> Ints:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def days_of_month(days: Ints) -> Ints:
    return days - first_days(months_of(days)) + 1


def shown(seconds: int) -> str:
    """A moment, counted from 1970, as a date and any time of day."""
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00").removesuffix(" 00:00")


def in_order(values: Ints) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def distinct(values: Ints) -> Ints:
    """In rising order. np.unique hashes, which is far slower on values that are nearly in order."""
    rising = np.sort(values)
    return rising[np.diff(rising, prepend=rising[:1] - 1) > 0]
