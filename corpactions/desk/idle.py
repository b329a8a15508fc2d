"""Tells the open adjustments that only wait for their day, so that hundreds of them cost a list next to nothing."""

from collections import defaultdict
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from django.db.models import Max, QuerySet, prefetch_related_objects

from corpactions.adjustments.models import Adjustment, CorporateAction
from corpactions.errors import Refused
from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Contract

_NEVER = datetime.min.replace(tzinfo=UTC)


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
    announced, written = _announcements(still_open), _last_written(adjustments)
    idle: list[Adjustment] = []
    others: list[Adjustment] = []
    for adjustment in adjustments:
        notice = announced.get(adjustment.pk)
        is_idle = notice and written[adjustment.pk] < notice.issued_at and _only_waits(adjustment, notice)
        (idle if is_idle else others).append(adjustment)
    return idle, others


def _announcements(still_open: QuerySet[Adjustment]) -> dict[int, _Announcement]:
    """The issued preliminary notice of each adjustment whose latest notice is one."""
    notices = Notice.objects.filter(adjustment__in=still_open).exclude(state=Notice.State.DISCARDED)
    rows = notices.values_list("adjustment", "kind", "issued_at", "content__event__last_cum_day")
    latest = {pk: rest for pk, *rest in rows.order_by("pk")}
    return {
        pk: _Announcement(issued_at, last_cum_day)
        for pk, (kind, issued_at, last_cum_day) in latest.items()
        if kind == Notice.Kind.PRELIMINARY and issued_at
    }


def _last_written(adjustments: list[Adjustment]) -> dict[int, datetime]:
    """When anything was last written that each adjustment's preliminary notice is composed from."""
    actions = [one.action for one in adjustments]
    ids = {pk for action in actions for pk in (action.company_id, action.other_company_id) if pk}
    own = _latest_by("id", Adjustment.history.filter(id__in=[one.pk for one in adjustments]))
    events = _latest_by("id", CorporateAction.history.filter(id__in=[action.pk for action in actions]))
    companies = _latest_by("id", Company.history.filter(id__in=ids))
    on_shares = Contract.history.filter(company__in=ids).order_by()
    contracts = _latest_by("id", Contract.history.filter(id__in=on_shares.values("id")))
    for company_id, contract_id in on_shares.values_list("company", "id").distinct():
        companies[company_id] = max(companies[company_id], contracts[contract_id])
    # Any event may reach a basket, so a change of one counts for its whole venue.
    baskets = _latest_by("venue", Contract.history.exclude(deliverable=[]))
    return {
        one.pk: max(
            own[one.pk],
            events[one.action_id],
            companies[one.action.company_id],
            companies[one.action.other_company_id],
            baskets[one.venue_id],
        )
        for one in adjustments
    }


def _latest_by(field: str, history: QuerySet[Any]) -> dict[int | None, datetime]:
    return defaultdict(lambda: _NEVER, history.order_by().values_list(field).annotate(Max("history_date")))


def _only_waits(adjustment: Adjustment, notice: _Announcement) -> bool:
    event = adjustment.action.event
    if event.further_isins or event.may_end_contracts:
        return False  # it names further companies, or may have a valuation sheet to fill in
    try:
        day = adjustment.last_cum_day
    except Refused:
        return False
    return (day and day.isoformat()) == notice.last_cum_day and adjustment.venue.today() < (day or date.max)
