"""Expiry dates."""

from calendar import FRIDAY, SATURDAY, THURSDAY, TUESDAY, WEDNESDAY, monthrange
from collections.abc import Callable
from datetime import date, timedelta
from typing import Literal, assert_never

ExpiryDay = Literal[
    "third_friday", "third_thursday", "fourth_wednesday", "last_tuesday", "last_thursday", "second_last_trading_day"
]

_DAY = timedelta(days=1)


def third_friday(year: int, month: int) -> date:
    """The day that an expiry given as a month stands for, unless the rulebook has another."""
    return _first(FRIDAY, date(year, month, 15))


def is_weekday(day: date) -> bool:
    return day.weekday() < SATURDAY


def expiry_in(year: int, month: int, rule: ExpiryDay, is_open: Callable[[date], bool] = is_weekday) -> date:
    """A holiday brings an expiry forward, except that it puts a fourth Wednesday off."""

    def open_from(day: date, step: timedelta = -_DAY) -> date:
        while not is_open(day):
            day += step
        return day

    last = date(year, month, monthrange(year, month)[1])
    match rule:
        case "third_friday":
            return open_from(third_friday(year, month))
        case "third_thursday":
            return open_from(_first(THURSDAY, date(year, month, 15)))
        case "fourth_wednesday":
            return open_from(_first(WEDNESDAY, date(year, month, 22)), _DAY)
        case "last_tuesday":
            return open_from(_first(TUESDAY, last - 6 * _DAY))
        case "last_thursday":
            return open_from(_first(THURSDAY, last - 6 * _DAY))
        case "second_last_trading_day":
            return open_from(open_from(last) - _DAY)
        case _:
            assert_never(rule)


def _first(weekday: int, earliest: date) -> date:
    return earliest + (weekday - earliest.weekday()) % 7 * _DAY
