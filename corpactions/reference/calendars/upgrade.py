"""Brings what a newer release ships into the calendars that are installed. What the operator has changed stays."""

from dataclasses import dataclass, field
from datetime import date

from django.db.models import Max

from corpactions.audit.operations import operation
from corpactions.reference.calendars.changes import Consequence, changing_calendar
from corpactions.reference.models import Calendar, ClosedDay, ExtraSession, FixedHoliday
from corpactions.reference.shipped import shipped_calendars, shipped_closed_days


@dataclass
class CalendarUpgrade:
    """What an installed calendar lacks of the shipped one."""

    calendar: Calendar
    last_day: date | None
    closed_days: list[ClosedDay]
    extra_sessions: list[ExtraSession]
    fixed_holidays: list[FixedHoliday]
    consequences: list[Consequence] = field(default_factory=list)

    @property
    def additions(self) -> list[str]:
        """In words. Empty if it lacks nothing."""
        parts = {
            f"the closed days up to {self.last_day}": self.last_day,
            "extra sessions": self.extra_sessions,
            "fixed holidays": self.fixed_holidays,
        }
        return [words for words, added in parts.items() if added]


def upgrade_calendars() -> list[CalendarUpgrade]:
    """Upgrade each calendar that lacks something, and return what was done."""
    installed = Calendar.objects.filter(code__in=shipped_calendars())
    return [_upgrade(calendar) for calendar in installed if _lacking(calendar).additions]


def _upgrade(calendar: Calendar) -> CalendarUpgrade:
    with operation("calendar.upgraded", reason="Added the newly shipped days", subject=calendar):
        calendar.refresh_from_db()
        upgrade = _lacking(calendar)
        with changing_calendar(calendar.pk) as upgrade.consequences:
            ClosedDay.objects.bulk_create(upgrade.closed_days)
            ExtraSession.objects.bulk_create(upgrade.extra_sessions)
            FixedHoliday.objects.bulk_create(upgrade.fixed_holidays)
            if upgrade.last_day:
                calendar.last_day = upgrade.last_day
                calendar.save()
    return upgrade


def _lacking(calendar: Calendar) -> CalendarUpgrade:
    """Whatever has history was there once, so if it is missing now, the operator took it out."""
    shipped = shipped_calendars()[calendar.code]
    furthest = calendar.history.aggregate(day=Max("last_day"))["day"]
    grows = calendar.last_day == furthest and calendar.last_day < shipped.last_day
    decided = {
        *ClosedDay.history.filter(calendar=calendar).values_list("day", flat=True),
        *ExtraSession.history.filter(calendar=calendar).values_list("day", flat=True),
    }
    once_fixed = set(FixedHoliday.history.filter(calendar=calendar).values_list("month", "day"))
    closed = shipped_closed_days(calendar.code) if grows else {}
    return CalendarUpgrade(
        calendar,
        last_day=shipped.last_day if grows else None,
        closed_days=[
            ClosedDay(calendar=calendar, day=day, name=name)
            for day, name in closed.items()
            if calendar.is_provisional(day) and day not in decided
        ],
        extra_sessions=[
            ExtraSession(calendar=calendar, day=day) for day in shipped.extra_sessions if day not in decided
        ],
        fixed_holidays=[
            FixedHoliday(calendar=calendar, month=month, day=day)
            for month, day in shipped.fixed_dates
            if (month, day) not in once_fixed
        ],
    )
