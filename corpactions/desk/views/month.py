"""A month's calendar of last cum days."""

from calendar import Calendar
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from corpactions.accounts.models import STAFF
from corpactions.adjustments.models import Adjustment, CorporateAction
from corpactions.desk.evening.days import last_cum_days
from corpactions.pages.access import SignedIn, requires

_MOST_A_DAY = 6


@dataclass(frozen=True)
class DayShown:
    day: date
    events: dict[CorporateAction, list[Adjustment]]

    @property
    def first_events(self) -> list[tuple[CorporateAction, list[Adjustment], bool]]:
        """Each event with its adjustments, and whether all their final notices are out."""
        first = list(self.events.items())[:_MOST_A_DAY]
        return [(action, own, all(one.applied_calculation_id for one in own)) for action, own in first]

    @property
    def more(self) -> int:
        return max(len(self.events) - _MOST_A_DAY, 0)


@requires(*STAFF)
def month(request: SignedIn) -> HttpResponse:
    today = timezone.localdate()
    first = _first_day(request.GET.get("month", "")) or today.replace(day=1)
    weeks = Calendar().monthdatescalendar(first.year, first.month)
    days = dict(last_cum_days(weeks[0][0], weeks[-1][-1]))
    events: dict[date, dict[CorporateAction, list[Adjustment]]] = defaultdict(lambda: defaultdict(list))
    adjustments = Adjustment.objects.filter(pk__in=days).select_related("action__company", "venue")
    for adjustment in adjustments.order_by("action__company__name", "action", "venue__name"):
        events[days[adjustment.pk]][adjustment.action].append(adjustment)
    width = 7 if any(day.isoweekday() > 5 for day in days.values()) else 5
    context = {
        "first": first,
        "today": today,
        "earlier": first - timedelta(days=1),
        "later": first + timedelta(days=31),
        "weeks": [
            [DayShown(day, dict(events[day])) for day in week[:width]]
            for week in weeks
            if any(day.month == first.month for day in week[:width])
        ],
        "is_empty": not days,
        "undated": Adjustment.objects.filter(status=Adjustment.Status.OPEN, action__ex_date=None).count(),
    }
    return render(request, "desk/month.html", context)


def _first_day(asked: str) -> date | None:
    with suppress(ValueError):
        first = datetime.strptime(asked, "%Y-%m").date()  # noqa: DTZ007 (it is only a date)
        return first if 1900 < first.year < 9000 else None
    return None
