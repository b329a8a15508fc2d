"""Which adjustments and notices belong to an evening."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from corpactions.adjustments.checks.venues import overlooked
from corpactions.adjustments.models import Adjustment, CorporateAction
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.reference.models import Company

_LONGEST_GAP = timedelta(days=31)  # between a last cum day and its ex-date
_NEARBY = 4


def adjustments_on(day: date) -> list[Adjustment]:
    own = Adjustment.objects.filter(pk__in=[pk for pk, _ in last_cum_days(day, day)])
    ordered = own.order_by("action__company__name", F("action__turn").asc(nulls_last=True), "action", "venue__name")
    return list(ordered.select_related("action__company", "applied_calculation"))


def last_cum_days(first: date, last: date) -> list[tuple[int, date]]:
    """The id and the day of each live adjustment whose last cum day is in a period."""
    near = _days(Q(action__ex_date__gt=first, action__ex_date__lte=last + _LONGEST_GAP))
    return [(pk, day) for pk, day in near if first <= day <= last]


def overlooked_on(day: date) -> list[Adjustment]:
    """Those that would be on the sheet if their venues had been added."""
    near = CorporateAction.objects.filter(ex_date__gt=day, ex_date__lte=day + _LONGEST_GAP)
    lacking = overlooked(near, today=timezone.localdate())
    return [adjustment for adjustment, its_day in _with_days(lacking) if its_day == day]


def evenings_near(day: date) -> list[date]:
    """The few before and after that have work, and the day itself."""
    recent = Q(action__ex_date__range=(day - _LONGEST_GAP, day + _LONGEST_GAP))
    days = sorted({one for _, one in _days(Q(status=Adjustment.Status.OPEN) | recent)})
    return [*[one for one in days if one < day][-_NEARBY:], day, *[one for one in days if one > day][:_NEARBY]]


def usual_evening() -> date:
    """Today's. Without one, the latest that is unfinished, or else the next."""
    today = timezone.localdate()
    unfinished = Q(status=Adjustment.Status.OPEN) | Q(pk__in=Notice.objects.unissued().values("adjustment"))
    days = {day for _, day in _days(unfinished | Q(action__ex_date__gte=today))}
    return max((day for day in days if day <= today), default=min(days, default=today))


def successor_notices(adjustments: list[Adjustment]) -> QuerySet[Notice]:
    return (
        Notice.objects.unissued()
        .filter(follow_up__adjustment__in=adjustments)
        .for_lists()
        .select_related("follow_up__contract__predecessor")
    )


def _days(which: Q) -> Iterator[tuple[int, date]]:
    """The id and the last cum day of live adjustments. Those that agree in all that decides it are asked once."""
    live = Adjustment.objects.filter(which, status__in=Adjustment.LIVE, action__ex_date__isnull=False)
    deciding = ("venue", "set_cum_day", "applied_calculation__trading_day", "action__ex_date")
    alike: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for pk, *key in live.values_list("pk", *deciding, "action__company__calendar", "action__company__home_market"):
        alike[tuple(key)].append(pk)
    ids = {group[0]: group for group in alike.values()}
    asked = Adjustment.objects.filter(pk__in=ids).select_related("action__company", "applied_calculation")
    found = list(
        asked.defer("applied_calculation__inputs", "applied_calculation__summary").prefetch_related("venue__calendar")
    )
    Company.share_calendars(one.action.company for one in found)
    return ((pk, day) for adjustment, day in _with_days(found) for pk in ids[adjustment.pk])


def _with_days(adjustments: Iterable[Adjustment]) -> Iterator[tuple[Adjustment, date]]:
    for adjustment in adjustments:
        try:
            day = adjustment.last_cum_day
        except Refused:  # its calendar has run out, which its own page and Today say
            continue
        if day:
            yield adjustment, day
