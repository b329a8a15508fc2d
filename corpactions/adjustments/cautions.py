"""Warnings that need the database: how an adjustment sits among other events and the calendar."""

from collections.abc import Iterator
from datetime import date

from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction

_SAME_WEEK, _SAME_QUARTER = 7, 90


def warnings_on(adjustment: Adjustment, calculation: Calculation | None, *, today: date) -> list[str]:
    """What the approver should look at, though it need not be wrong."""
    if calculation is None:
        return [*_cautions(adjustment, today), *_past_meeting(adjustment, today)]
    of_engine = [warning["message"] for warning in calculation.summary["warnings"]]
    carried = [
        f"The {earlier['event']} was applied on the same evening, so the cum price must be the share's price after it."
        for earlier in calculation.inputs["after"]
        if calculation.inputs["cum_price"]
    ]
    return [*of_engine, *carried, *_cautions(adjustment, today)]


def _cautions(adjustment: Adjustment, today: date) -> Iterator[str]:
    action, venue = adjustment.action, adjustment.venue
    for other in seeming_duplicates(action):
        yield f"This may be a duplicate of event {other.pk} ({other}, ex-date {other.ex_date or 'unknown'})."
    if cancelled := action.adjustments.filter(status=Adjustment.Status.CANCELLED).first():
        yield f"The event has been cancelled on {cancelled.venue}."
    if action.ex_date is None or adjustment.status != Adjustment.Status.OPEN:
        return
    if not venue.calendar.is_open(action.ex_date):
        yield f"{venue} is closed on the ex-date, {action.ex_date}."
    if today >= action.ex_date:
        yield f"The ex-date, {action.ex_date}, has already come."
    if action.meeting_date and action.meeting_date >= action.ex_date:
        yield f"The shareholders' meeting, on {action.meeting_date}, is not before the ex-date."
    if baskets := [contract.code for contract in adjustment.contracts if contract.deliverable]:
        yield f"{', '.join(baskets)} deliver a basket, but the formula takes the cum price for all of it."


def _past_meeting(adjustment: Adjustment, today: date) -> Iterator[str]:
    """Only a preliminary notice prints the condition."""
    day = adjustment.action.meeting_date
    if day and day < today:
        yield f"The shareholders' meeting was on {day}, but the event is still marked as subject to it."


def seeming_duplicates(action: CorporateAction) -> list[CorporateAction]:
    """Live events of the company and type, going ex within a week, or within a quarter on the same terms."""
    alike = CorporateAction.objects.filter(
        company=action.company_id,
        type=action.type,
        adjustments__status__in=[Adjustment.Status.OPEN, Adjustment.Status.APPLIED],
    )
    return [other for other in alike.exclude(pk=action.pk).distinct() if _seem_one(action, other)]


def _seem_one(action: CorporateAction, other: CorporateAction) -> bool:
    same_terms = action.event.model_copy(update={"ex_date": other.ex_date}) == other.event
    if action.ex_date is None or other.ex_date is None:
        return same_terms or action.ex_date == other.ex_date
    return abs((action.ex_date - other.ex_date).days) <= (_SAME_QUARTER if same_terms else _SAME_WEEK)
