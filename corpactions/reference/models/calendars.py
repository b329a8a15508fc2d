from calendar import month_name, monthrange
from collections.abc import Iterator, Mapping
from copy import copy
from datetime import date, timedelta
from functools import cached_property
from typing import Self

from django.core.exceptions import ValidationError
from django.db import models

from corpactions.audit.history import Historised, History
from corpactions.engine.expiries import is_weekday
from corpactions.errors import Refused

LAST_PROVISIONAL_DAY = date(2099, 12, 31)  # a later date is a slip of the keyboard
_LEAP_YEAR = 2000


class Calendar(Historised):
    """The days on which a market trades: weekdays, less its closed days, and its extra sessions.

    Days after `last_day` are provisional. The fixed holidays then stand in for closed days that are not yet known.
    """

    code = models.CharField(max_length=10, unique=True)
    name = models.CharField(max_length=100)
    first_day = models.DateField()
    last_day = models.DateField(
        "confirmed until", help_text="Closed days are known up to here. Later days are provisional."
    )

    history = History()

    class Meta(Historised.Meta):
        ordering = ["code"]
        constraints = [
            models.CheckConstraint(name="calendar_spans_days", condition=models.Q(first_day__lt=models.F("last_day")))
        ]

    def __str__(self) -> str:
        return self.name

    def is_open(self, day: date) -> bool:
        """Whether the market trades on the day, or is expected to if the day is provisional."""
        if not self.covers(day):
            raise Refused(
                f"{day} is outside the {self} calendar, which runs from {self.first_day} to {LAST_PROVISIONAL_DAY}."
            )
        if day in self.exceptions:
            return self.exceptions[day]
        return is_weekday(day) and not (self.is_provisional(day) and self.is_fixed_holiday(day))

    def is_known_closed(self, day: date) -> bool:
        """Whether the market is closed on the day. Unlike `is_open`, it refuses no day."""
        return self.covers(day) and not self.is_open(day)

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= LAST_PROVISIONAL_DAY

    def is_provisional(self, day: date) -> bool:
        return day > self.last_day

    def is_fixed_holiday(self, day: date) -> bool:
        return (day.month, day.day) in self.fixed_dates

    def fixed_days(self) -> Iterator[date]:
        """Each provisional day that is a fixed holiday, in order."""
        for year in range(self.last_day.year, LAST_PROVISIONAL_DAY.year + 1):
            for month, day in sorted(self.fixed_dates):
                if day <= monthrange(year, month)[1] and self.is_provisional(date(year, month, day)):
                    yield date(year, month, day)

    def trading_day_before(self, day: date) -> date:
        return self._step(day, timedelta(days=-1))

    def trading_days_before(self, day: date, count: int) -> list[date]:
        """Oldest first."""
        return [day := self.trading_day_before(day) for _ in range(count)][::-1]

    def trading_day_after(self, day: date) -> date:
        return self._step(day, timedelta(days=1))

    def add_trading_days(self, day: date, count: int) -> date:
        for _ in range(count):
            day = self.trading_day_after(day)
        return day

    def _step(self, day: date, step: timedelta) -> date:
        self.is_open(day)  # refuses a day outside the calendar
        while not self.is_open(day := day + step):
            pass
        return day

    @cached_property
    def exceptions(self) -> Mapping[date, bool]:
        """Whether the market trades, for each closed day and each extra session."""
        closed = self.closed_days.order_by().values_list("day", models.Value(False))
        sessions = self.extra_sessions.order_by().values_list("day", models.Value(True))
        return dict(closed.union(sessions, all=True))

    @cached_property
    def fixed_dates(self) -> frozenset[tuple[int, int]]:
        """The month and the day of each fixed holiday."""
        return frozenset(self.fixed_holidays.values_list("month", "day"))

    def in_memory(self, *, last_day: date | None = None, exceptions: Mapping[date, bool] | None = None) -> Self:
        """A copy that no later write affects, with other days if they are given. It is not for saving."""
        other = copy(self)
        other.last_day, other.fixed_dates = last_day or self.last_day, self.fixed_dates
        other.exceptions = self.exceptions if exceptions is None else exceptions
        return other


class ClosedDay(Historised):
    calendar = models.ForeignKey(Calendar, models.PROTECT, related_name="closed_days")
    day = models.DateField()
    name = models.CharField(max_length=100, blank=True)

    history = History()

    class Meta(Historised.Meta):
        ordering = ["day"]
        constraints = [models.UniqueConstraint(fields=["calendar", "day"], name="closed_day_once")]

    def __str__(self) -> str:
        return f"{self.calendar}, {self.day}"

    def clean(self) -> None:
        if self.day and ExtraSession.objects.filter(calendar=self.calendar_id, day=self.day).exists():
            raise ValidationError({"day": "The calendar has an extra session on this day. Delete that first."})


class ExtraSession(Historised):
    """A Saturday, a Sunday or a fixed holiday on which the market trades."""

    calendar = models.ForeignKey(Calendar, models.PROTECT, related_name="extra_sessions")
    day = models.DateField()
    name = models.CharField(max_length=100, blank=True)

    history = History()

    class Meta(Historised.Meta):
        ordering = ["day"]
        constraints = [models.UniqueConstraint(fields=["calendar", "day"], name="extra_session_once")]

    def __str__(self) -> str:
        return f"{self.calendar}, {self.day}"

    def clean(self) -> None:
        if self.day and ClosedDay.objects.filter(calendar=self.calendar_id, day=self.day).exists():
            raise ValidationError({"day": "The calendar has this as a closed day. Delete that first."})


class FixedHoliday(Historised):
    """A date on which the market is closed every year. It counts only where the calendar is provisional."""

    calendar = models.ForeignKey(Calendar, models.PROTECT, related_name="fixed_holidays")
    month = models.PositiveSmallIntegerField(choices=[(month, month_name[month]) for month in range(1, 13)])
    day = models.PositiveSmallIntegerField()

    history = History()

    class Meta(Historised.Meta):
        ordering = ["month", "day"]
        constraints = [models.UniqueConstraint(fields=["calendar", "month", "day"], name="fixed_holiday_once")]

    def __str__(self) -> str:
        return f"{self.calendar}, every {self.day} {self.get_month_display()}"

    def clean(self) -> None:
        if self.month is None or self.day is None:
            return
        try:
            date(_LEAP_YEAR, self.month, self.day)
        except (ValueError, OverflowError):
            raise ValidationError({"day": "The month has no such day."}) from None
