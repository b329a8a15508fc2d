"""Finds the calendars that are in use, and warns of those whose confirmed days are about to run out."""

from dataclasses import dataclass
from typing import Any

from django.core import checks
from django.db import DatabaseError
from django.db.models import Q
from django.utils import timezone

from corpactions.engine.phrases import long_date
from corpactions.reference.models import Calendar, Company, Contract, Venue
from corpactions.reference.shipped import calendar_named_in

WARNING_DAYS = 90


@dataclass(frozen=True)
class CalendarInUse:
    calendar: Calendar
    days_left: int  # negative once it has ended

    @property
    def is_ending(self) -> bool:
        return self.days_left <= WARNING_DAYS

    @property
    def warning(self) -> str:
        verb = "was" if self.days_left < 0 else "is"
        return (
            f"The {self.calendar} calendar {verb} confirmed only until {long_date(self.calendar.last_day)}. Later days"
            " are provisional, and a final notice needs its days confirmed or set by hand."
        )


def calendars_in_use() -> list[CalendarInUse]:
    """Those of the venues, and of the home markets of the shares that have contracts."""
    listed = Company.objects.filter(pk__in=Contract.listed().values("company")).order_by()
    markets = listed.filter(calendar=None).values_list("home_market", flat=True).distinct()
    used = Calendar.objects.filter(
        Q(pk__in=Venue.objects.values("calendar"))
        | Q(pk__in=listed.values("calendar"))
        | Q(code__in=set(filter(None, map(calendar_named_in, markets))))
    )
    today = timezone.localdate()
    return [CalendarInUse(calendar, (calendar.last_day - today).days) for calendar in used]


def ending_calendars() -> list[CalendarInUse]:
    return [one for one in calendars_in_use() if one.is_ending]


def check_calendars(**kwargs: Any) -> list[checks.CheckMessage]:
    """For `check --deploy`."""
    try:
        ending = ending_calendars()
    except DatabaseError:  # the settings may be checked before there is a database
        return []
    return [
        checks.Warning(
            one.warning,
            hint=f"Import the next year with `corpactions import calendar FILE --calendar {one.calendar.code}`.",
            id="reference.W001",
        )
        for one in ending
    ]
