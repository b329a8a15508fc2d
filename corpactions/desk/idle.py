"""Tells the open adjustments that only wait for their day, so that hundreds of them cost a list next to nothing."""

from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Exists, F, Max, OuterRef, Q, QuerySet, prefetch_related_objects

from corpactions.adjustments.models import Adjustment, CorporateAction
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Contract


class _Announcement(NamedTuple):
    issued_at: datetime
    last_cum_day: str | None


def split_idle(still_open: QuerySet[Adjustment]) -> tuple[list[Adjustment], list[Adjustment]]:
    """The open adjustments that are idle, and the others.

    One is idle if its preliminary notice is out, its last cum day is ahead and as announced, and nothing that the
    notice was written from has been written since. Nobody then has a step to take. In doubt, one is not idle.
    """
    adjustments = list(still_open.select_related("action__company"))
    prefetch_related_objects(adjustments, "venue__calendar")
    Company.share_calendars(one.action.company for one in adjustments)
    announced = _untouched_announcements(still_open)
    idle: list[Adjustment] = []
    others: list[Adjustment] = []
    # Any event may reach a basket, so a change of one counts for its whole venue.
    baskets = Contract.history.exclude(deliverable=[]).order_by().values_list("venue")
    basket_written = dict(baskets.annotate(Max("history_date")))
    for adjustment in adjustments:
        notice, written = announced.get(adjustment.pk), basket_written.get(adjustment.venue_id)
        is_idle = notice and not (written and written >= notice.issued_at) and _only_waits(adjustment, notice)
        (idle if is_idle else others).append(adjustment)
    return idle, others


def _untouched_announcements(still_open: QuerySet[Adjustment]) -> dict[int, _Announcement]:
    since, company = Q(history_date__gte=OuterRef("issued_at")), OuterRef("adjustment__action__company")
    ever_on_share = Contract.history.filter(company=OuterRef(company)).values("id")
    written = (
        Adjustment.history.filter(since, id=OuterRef("adjustment")),
        CorporateAction.history.filter(since, id=OuterRef("adjustment__action")),
        Company.history.filter(since, id=company),
        Company.history.filter(since, id=OuterRef("adjustment__action__other_company")),
        Contract.history.filter(since, id__in=ever_on_share),
        Notice.objects.filter(adjustment=OuterRef("adjustment"), pk__gt=OuterRef("pk")).exclude(
            state=Notice.State.DISCARDED
        ),
    )
    preliminary = Notice.objects.issued().filter(
        *(~Exists(rows) for rows in written),
        adjustment__in=still_open,
        kind=Notice.Kind.PRELIMINARY,
        round=F("adjustment__round"),
    )
    found = preliminary.order_by().values_list("adjustment", "issued_at", "content__event__last_cum_day")
    return {pk: _Announcement(*announcement) for pk, *announcement in found}


def _only_waits(adjustment: Adjustment, notice: _Announcement) -> bool:
    event = adjustment.action.event
    if event.further_isins or event.reference_price(event.price_term(None)):
        return False  # it names further companies, or may have a valuation sheet to fill in
    try:
        day = adjustment.last_cum_day
    except Refused:
        return False
    return (day and day.isoformat()) == notice.last_cum_day and adjustment.venue.today() < (day or date.max)
