from calendar import SATURDAY
from datetime import date, timedelta
from functools import cached_property

from django.db import models

from corpactions.audit.history import Historised, History
from corpactions.errors import Refused


class Calendar(Historised):
    """The days on which a venue trades: weekdays, less its closed days."""

    code = models.CharField(max_length=10, unique=True)
    name = models.CharField(max_length=100)
    first_day = models.DateField()
    last_day = models.DateField(help_text="Closed days are known up to here. Later dates are refused.")

    history = History()

    class Meta(Historised.Meta):
        ordering = ["code"]
        constraints = [
            models.CheckConstraint(name="calendar_spans_days", condition=models.Q(first_day__lt=models.F("last_day")))
        ]

    def __str__(self) -> str:
        return self.name

    def is_open(self, day: date) -> bool:
        if not self.first_day <= day <= self.last_day:
            raise Refused(f"{day} is outside the {self} calendar, which runs from {self.first_day} to {self.last_day}.")
        return day.weekday() < SATURDAY and day not in self._closed

    def is_known_closed(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day and not self.is_open(day)

    def trading_day_before(self, day: date) -> date:
        return self._step(day, timedelta(days=-1))

    def trading_days_before(self, day: date, count: int) -> list[date]:
        """Oldest first."""
        return [day := self.trading_day_before(day) for _ in range(count)][::-1]

    def trading_day_after(self, day: date) -> date:
        return self._step(day, timedelta(days=1))

    def _step(self, day: date, step: timedelta) -> date:
        self.is_open(day)  # refuses a day outside the calendar
        while not self.is_open(day := day + step):
            pass
        return day

    @cached_property
    def _closed(self) -> frozenset[date]:
        return frozenset(self.closed_days.values_list("day", flat=True))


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
