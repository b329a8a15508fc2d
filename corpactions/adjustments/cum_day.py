"""The last cum day: by the calendars, or as an analyst sets it."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.core.exceptions import ValidationError

from corpactions.accounts.models import Role, User
from corpactions.adjustments.models import Adjustment
from corpactions.audit.operations import operation
from corpactions.audit.revisions import next_revision
from corpactions.errors import Refused
from corpactions.reference.models import Calendar
from corpactions.reference.shipped import calendar_of_country

_FURTHEST = timedelta(days=31)


def set_last_cum_day(*, adjustment: Adjustment, actor: User, revision: int, day: date | None, reason: str) -> None:
    """None goes back to the calendars. After the final notice, it takes a correction to have effect."""
    actor.require(Role.DRAFTER)
    with operation("adjustment.last_cum_day_set", reason=reason, actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        ex_date, before = adjustment.action.ex_date, adjustment.last_cum_day
        if not adjustment.is_live or ex_date is None:
            raise Refused("Only a live adjustment with an ex-date has a last cum day.")
        next_revision(adjustment, seen=revision)
        if day and not ex_date - _FURTHEST <= day < ex_date:
            raise ValidationError({"day": f"It must be in the month before the ex-date, {ex_date}."})
        if day and not adjustment.venue.calendar.is_open(day):
            raise ValidationError({"day": f"{adjustment.venue} is closed on {day:%A} {day}, so it has no market data."})
        if day is None and adjustment.applied_calculation:
            day = adjustment.cum_day_by_calendars
        adjustment.set_cum_day, adjustment.cum_day_reason = day, reason if day else ""
        if adjustment.last_cum_day != before:
            adjustment.cum_price, adjustment.component_prices = None, {}  # they were another day's
        adjustment.save()


def doubts_about_day(adjustment: Adjustment) -> Iterator[str]:
    day, ex_date, company = adjustment.last_cum_day, adjustment.action.ex_date, adjustment.action.company
    if day is None or ex_date is None:
        return
    home = company.home_calendar
    if adjustment.set_cum_day:
        if day != adjustment.cum_day_by_calendars:
            yield (
                f"The last cum day was set to {day}, though the calendars give {adjustment.cum_day_by_calendars}:"
                f" {adjustment.cum_day_reason}"
            )
    elif (
        home and home.first_day < day < ex_date <= home.last_day and (traded := home.trading_day_before(ex_date)) > day
    ):
        yield f"The share still trades cum on {traded}, when {adjustment.venue} is closed. The last cum day is {day}."
    elif home is None:
        likely = Calendar.objects.filter(code=calendar_of_country(company.isin) or "").first()
        if likely and likely.is_known_closed(day):
            yield f"{likely} is closed on {day}. If it is the share's home market, give {company} its calendar."
