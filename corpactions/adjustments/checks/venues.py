"""Events that were entered before some of the contracts that they reach had come to the share."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, Min, OuterRef, Q, QuerySet

from corpactions.adjustments.inputs.situation import Situations
from corpactions.adjustments.models import Adjustment, Calculation, CorporateAction
from corpactions.adjustments.timeline.turns import Timeline, Turn, once_a_timeline
from corpactions.engine.errors import Warning
from corpactions.reference.models import Company, Contract, Venue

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
    found = list(candidates.select_related("company").prefetch_related("adjustments").order_by("pk"))
    if not found:
        return
    venues = list(Venue.objects.all())
    joins = joining.filter(action__other_company__in={action.company_id for action in found})
    first_joined = joins.order_by().values_list("venue", "action__other_company").annotate(Min("action__ex_date"))
    joined_on = {(venue_id, company_id): day for venue_id, company_id, day in first_joined}
    situations = Situations(
        [
            Adjustment(action=action, venue=venue)
            for action in found
            for venue in venues
            if all(one.venue_id != venue.pk for one in action.adjustments.all())
            and (action.ex_date or today) >= min(today, joined_on.get((venue.pk, action.company_id), today))
        ]
    )
    yield from filter(situations.concerns, situations.adjustments)


def events_left_out(turn: Turn, calculation: Calculation, *, today: date) -> Iterator[Warning]:
    """Warnings of other events that these contracts are due, and would not get."""
    adjustment, action, venue = turn.adjustment, turn.action, turn.adjustment.venue
    for lacking in _overlooked_in(turn.timeline, today):
        is_earlier = (lacking.action.ex_date or date.max) < calculation.ex_date
        if is_earlier and lacking.venue == venue and lacking.action.company_id == action.company_id:
            words = f"An earlier event ({lacking.action.dated}) has no adjustment on {venue}. Add it on its page first."
            yield Warning("event_left_out", words)
    if adjustment.applied_calculation:
        return
    joined = {company for outcome in calculation.outcomes for company in outcome.companies_after}
    joined &= {party.id for party in calculation.given.companies if party.id != action.company_id}
    for terms in calculation.given.contracts:
        joined -= {terms.company, *(calculation.given.party(part.isin).id for part in terms.deliverable)}
    if not joined:
        return
    others = CorporateAction.going_ahead().exclude(pk=action.pk)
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


@once_a_timeline
def _overlooked_in(timeline: Timeline, today: date) -> list[Adjustment]:
    companies = {turn.action.company_id for turn in timeline.turns}
    return list(overlooked(CorporateAction.objects.filter(company__in=companies), today=today))
