"""Which adjustments and notices belong to an evening."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from django.db.models import F, Q, QuerySet
from django.utils import timezone

from corpactions.accounts.models import User
from corpactions.adjustments.checks.venues import overlooked
from corpactions.adjustments.models import Adjustment, CorporateAction
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.notices.readiness import obstacles, steps_open_to

_LONGEST_GAP = timedelta(days=31)  # between a last cum day and its ex-date
_NEARBY = 4


def adjustments_on(day: date) -> list[Adjustment]:
    near = _live().filter(action__ex_date__gt=day, action__ex_date__lte=day + _LONGEST_GAP)
    ordered = near.order_by(
        "action__company__name", F("action__turn").asc(nulls_last=True), "action", "venue__name"
    ).prefetch_related("notices", "follow_ups")
    return [adjustment for adjustment, its_day in _with_days(ordered) if its_day == day]


def overlooked_on(day: date) -> list[Adjustment]:
    """Those that would be on the sheet if their venues had been added."""
    near = CorporateAction.objects.filter(ex_date__gt=day, ex_date__lte=day + _LONGEST_GAP)
    lacking = overlooked(near, today=timezone.localdate())
    return [adjustment for adjustment, its_day in _with_days(lacking) if its_day == day]


def evenings_near(day: date) -> list[date]:
    """The few before and after that have work, and the day itself."""
    days = _days(_live().filter(Q(status=Adjustment.Status.OPEN) | Q(action__ex_date__gt=day - _LONGEST_GAP)))
    return [*[one for one in days if one < day][-_NEARBY:], day, *[one for one in days if one > day][:_NEARBY]]


def usual_evening() -> date:
    """Today's. Without one, the latest that is unfinished, or else the next."""
    today = timezone.localdate()
    unfinished = Q(status=Adjustment.Status.OPEN) | Q(notices__state__in=Notice.UNISSUED)
    days = _days(_live().filter(unfinished | Q(action__ex_date__gte=today)).distinct())
    return max((day for day in days if day <= today), default=min(days, default=today))


def to_review(day: date, user: User) -> Iterator[Notice]:
    """The evening's notices that this user can approve, in the order of the sheet."""
    adjustments = adjustments_on(day)
    waiting = [
        one for adjustment in adjustments for one in adjustment.notices.all() if one.state == Notice.State.IN_REVIEW
    ]
    waiting += successor_notices(adjustments).filter(state=Notice.State.IN_REVIEW)
    for notice in waiting:
        if "approve" in steps_open_to(notice, user) and not obstacles(notice, today=notice.venue.today()):
            yield notice


def successor_notices(adjustments: list[Adjustment]) -> QuerySet[Notice]:
    return Notice.objects.unissued().filter(follow_up__adjustment__in=adjustments).for_lists()


def _live() -> QuerySet[Adjustment]:
    live = Adjustment.objects.filter(status__in=Adjustment.LIVE)
    dated = live.filter(action__ex_date__isnull=False).select_related("action__company", "applied_calculation")
    return dated.prefetch_related("venue__calendar")


def _days(adjustments: QuerySet[Adjustment]) -> list[date]:
    return sorted({day for _, day in _with_days(adjustments)})


def _with_days(adjustments: Iterable[Adjustment]) -> Iterator[tuple[Adjustment, date]]:
    for adjustment in adjustments:
        try:
            day = adjustment.last_cum_day
        except Refused:  # its calendar has run out, which its own page and Today say
            continue
        if day:
            yield adjustment, day
