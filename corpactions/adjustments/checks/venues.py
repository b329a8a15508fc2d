"""Events that were entered before some of the contracts that they reach had come to the share."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from corpactions.adjustments.entering import unproposed_venues
from corpactions.adjustments.inputs.situation import companies_in_baskets
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction
from corpactions.reference.models import Contract

Status = Adjustment.Status


def overlooked(actions: QuerySet[CorporateAction], *, today: date) -> Iterator[Adjustment]:
    """The adjustments that these events lack, unsaved. One that was withdrawn is not lacking."""
    covered = Adjustment.objects.filter(action=OuterRef(OuterRef("pk")), venue=OuterRef("venue"))
    uncovered = Contract.listed().filter(~Exists(covered), company=OuterRef("company"))
    # An event whose day has passed concerns only the contracts that had joined the share by then.
    joining = Adjustment.objects.filter(status=Status.APPLIED)
    joined = joining.filter(action__other_company=OuterRef("company"), action__ex_date__lte=OuterRef("ex_date"))
    candidates = _going_ahead(actions).filter(
        Exists(uncovered) | Q(company__in=companies_in_baskets(Contract.listed())),
        Q(ex_date=None) | Q(ex_date__gte=today) | Exists(joined),
    )
    for action in candidates.select_related("company").order_by("pk"):
        for venue in unproposed_venues(action):
            in_time = joining.filter(venue=venue, action__other_company=action.company)
            if not action.adjustments.filter(venue=venue).exists() and (
                action.ex_date is None
                or action.ex_date >= today
                or in_time.filter(action__ex_date__lte=action.ex_date).exists()
            ):
                yield Adjustment(action=action, venue=venue)


def events_left_out(adjustment: Adjustment, calculation: Calculation, *, today: date) -> Iterator[str]:
    """Warnings of other events that these contracts are due, and would not get."""
    venue, action = adjustment.venue, adjustment.action
    others = CorporateAction.objects.exclude(pk=action.pk)
    for lacking in overlooked(others.filter(company=action.company_id, ex_date__lt=calculation.ex_date), today=today):
        if lacking.venue == venue:
            yield f"An earlier event ({_named(lacking.action)}) has no adjustment on {venue}. Add it on its page first."
    if adjustment.applied_calculation:
        return
    joined = {company for outcome in calculation.outcomes for company in outcome.companies_after}
    joined &= {party.id for party in calculation.given.companies if party.id != action.company_id}
    joined -= companies_in_baskets(adjustment.contracts) | {terms.company for terms in calculation.given.contracts}
    to_come = others.filter(Q(ex_date=None) | Q(ex_date__gte=calculation.ex_date), company__in=joined)
    for other in _going_ahead(to_come):
        here = other.adjustments.filter(venue=venue).exclude(status=Status.WITHDRAWN).first()
        if here is None:
            yield (
                f"Another event ({_named(other)}) may reach these contracts afterwards, and has no adjustment on"
                f" {venue}. Add the venue on its page once this notice is issued."
            )
        elif here.status == Status.APPLIED and other.ex_date != calculation.ex_date:
            yield (
                f"A later event ({_named(other)}) has been applied on {venue} without these contracts. Rescind it,"
                " and issue it again after this one."
            )


def _going_ahead(actions: QuerySet[CorporateAction]) -> QuerySet[CorporateAction]:
    """Without those that have been withdrawn or cancelled on every venue."""
    own = Adjustment.objects.filter(action=OuterRef("pk"))
    return actions.filter(~Exists(own) | Exists(own.filter(status__in=[Status.OPEN, Status.APPLIED])))


def _named(action: CorporateAction) -> str:
    return f"{action}, ex-date {action.ex_date or 'unknown'}"
