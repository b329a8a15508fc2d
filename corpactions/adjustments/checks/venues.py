"""Events that were entered before some of the contracts that they reach had come to the share."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from corpactions.adjustments.entering import unproposed_venues
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction
from corpactions.engine.errors import Warning
from corpactions.reference.models import Company, Contract

Status = Adjustment.Status


def overlooked(actions: QuerySet[CorporateAction], *, today: date) -> Iterator[Adjustment]:
    """The adjustments that these events lack, unsaved. One that was withdrawn is not lacking."""
    covered = Adjustment.objects.filter(action=OuterRef(OuterRef("pk")), venue=OuterRef("venue"))
    uncovered = Contract.listed().filter(~Exists(covered), company=OuterRef("company"))
    # An event whose day has passed concerns only the contracts that had joined the share by then.
    joining = Adjustment.objects.filter(status=Status.APPLIED)
    joined = joining.filter(action__other_company=OuterRef("company"), action__ex_date__lte=OuterRef("ex_date"))
    in_baskets = {part.isin for contract in Contract.listed().exclude(deliverable=[]) for part in contract.parts}
    candidates = actions.filter(pk__in=CorporateAction.going_ahead()).filter(
        Exists(uncovered) | Q(company__in=Company.ids_by_isin(in_baskets).values()),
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


def events_left_out(adjustment: Adjustment, calculation: Calculation, *, today: date) -> Iterator[Warning]:
    """Warnings of other events that these contracts are due, and would not get."""
    venue, action = adjustment.venue, adjustment.action
    others = CorporateAction.going_ahead().exclude(pk=action.pk)
    for lacking in overlooked(others.filter(company=action.company_id, ex_date__lt=calculation.ex_date), today=today):
        if lacking.venue == venue:
            words = f"An earlier event ({lacking.action.dated}) has no adjustment on {venue}. Add it on its page first."
            yield Warning("event_left_out", words)
    if adjustment.applied_calculation:
        return
    joined = {company for outcome in calculation.outcomes for company in outcome.companies_after}
    joined &= {party.id for party in calculation.given.companies if party.id != action.company_id}
    for terms in calculation.given.contracts:
        joined -= {terms.company, *(calculation.given.party(part.isin).id for part in terms.deliverable)}
    to_come = others.filter(Q(ex_date=None) | Q(ex_date__gte=calculation.ex_date), company__in=joined)
    for other in to_come.exclude(pk__in=calculation.given.valued_after):
        here = other.adjustments.filter(venue=venue).exclude(status=Status.WITHDRAWN).first()
        if here is None:
            yield Warning(
                "event_left_out",
                f"Another event ({other.dated}) may reach these contracts afterwards, and has no adjustment on"
                f" {venue}. Add the venue on its page once this notice is issued.",
            )
        elif here.status == Status.APPLIED and other.ex_date != calculation.ex_date:
            yield Warning(
                "event_left_out",
                f"A later event ({other.dated}) has been applied on {venue} without these contracts. Rescind it,"
                " and issue it again after this one.",
            )
