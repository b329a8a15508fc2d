"""The adjustments whose final notice may be due."""

from datetime import datetime, timedelta

from django.db.models import Q, QuerySet

from corpactions.adjustments.models import Adjustment

_LONGEST_CLOSURE = timedelta(days=21)  # well beyond any run of days on which a venue or a home market is closed


def open_and_near(now: datetime) -> QuerySet[Adjustment]:
    """The open adjustments whose last cum day may be near. Only the calendars can tell exactly."""
    near = Q(action__ex_date__lte=now.date() + _LONGEST_CLOSURE) | Q(set_cum_day__isnull=False)
    found = Adjustment.objects.filter(near, status=Adjustment.Status.OPEN)
    return found.select_related("action__company").prefetch_related("venue__calendar")
