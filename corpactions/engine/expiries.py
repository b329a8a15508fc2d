"""Expiry dates."""

from calendar import FRIDAY
from datetime import date, timedelta


def third_friday(year: int, month: int) -> date:
    """The day that an expiry given as a month stands for."""
    fifteenth = date(year, month, 15)
    return fifteenth + timedelta(days=(FRIDAY - fifteenth.weekday()) % 7)
