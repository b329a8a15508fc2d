"""Events on one share are applied in order, each to the results of the one before."""

from typing import Any

from django.db.models import Q, QuerySet

from corpactions.adjustments.calculation.stored import EarlierEvent
from corpactions.adjustments.inputs.contracts import missed_series
from corpactions.adjustments.inputs.situation import companies_in_baskets, outcomes_of
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.engine.errors import some_of
from corpactions.errors import Refused
from corpactions.reference.models import Contract


def refuse_out_of_turn(adjustment: Adjustment) -> None:
    """Whether a final notice, or a correction of it, can be calculated now."""
    if not adjustment.is_live:
        raise Refused(f"The adjustment is {adjustment.status}.")
    action, base = adjustment.action, adjustment.applied_calculation
    if action.ex_date is None:
        raise Refused("The ex-date is not known yet. Enter it on the event first.")
    if later := applied_on_top(adjustment):
        step = "Correcting this one" if base else "Applying this earlier one"
        raise Refused(
            f"A later event has been applied on top of these series ({later.adjustment.action}, ex-date"
            f" {later.ex_date}). {step} would undo figures that members already hold. Rescind that one first."
        )
    refuse_half_adjusted(adjustment)
    if base:
        return
    if not adjustment.contracts.exists():
        raise Refused(
            f"{adjustment.venue} no longer has contracts on {action.company}. Withdraw or cancel the adjustment."
        )
    if waiting := _goes_first(adjustment):
        raise Refused(
            f"Another event ({waiting.action}, ex-date {waiting.action.ex_date}) must first be applied, cancelled or"
            " withdrawn. It could not be applied after this one."
        )


def refuse_half_adjusted(adjustment: Adjustment) -> None:
    """A series that an earlier event missed must not get this event's adjustment alone."""
    for earlier in applied_before(adjustment):
        left_alone = [outcome.id for outcome in earlier.outcomes if not outcome.adjusted]
        if len(left_alone) == len(earlier.outcomes):
            continue
        own = adjustment.contracts.exclude(pk__in=left_alone)
        missed = missed_series(earlier).filter(contract__in=own, expiry__gte=adjustment.last_cum_day)
        if codes := list(missed.order_by("pk").values_list("code", flat=True)):
            way_out = (
                "Rescind this final notice, correct that one, and then issue this one again."
                if adjustment.applied_calculation
                else "Correct that final notice first."
            )
            raise Refused(
                f"An earlier event ({earlier.adjustment.action}, ex-date {earlier.ex_date}) has not been applied to"
                f" {len(codes):,} of these series ({some_of(codes)}). {way_out}"
            )


def applied_before(adjustment: Adjustment) -> list[Calculation]:
    """The applied results that this one starts from, oldest first, with those that changed nothing."""
    ex_date = adjustment.action.ex_date
    if ex_date is None:
        return []
    earlier = Calculation.objects.filter(
        Q(ex_date__lt=ex_date) | _earlier_that_evening(adjustment), applied_to__venue=adjustment.venue_id
    ).exclude(adjustment=adjustment)
    # Only the runs that can have reached these contracts are read, as a venue has years of them.
    own = adjustment.contracts
    ever_on = Contract.history.filter(id__in=own.values("pk")).values("company")
    earlier = earlier.filter(
        Q(adjustment__action__company__in=ever_on) | Q(adjustment__action__company__in=companies_in_baskets(own))
    )
    contract_ids = set(own.values_list("pk", flat=True))
    return [run for run in earlier if contract_ids.intersection(run.contract_ids)]


def applied_on_top(adjustment: Adjustment) -> Calculation | None:
    """Another event's result that has changed these contracts since this one's turn."""
    later = Q(ex_date__gt=adjustment.action.ex_date)
    if base := adjustment.applied_calculation:
        later |= Q(ex_date=base.ex_date) & ~Q(adjustment__in=_underneath(base))
    return next(iter(_applied_beside(adjustment, later)), None)


def applied_that_evening(adjustment: Adjustment) -> tuple[EarlierEvent, ...]:
    """The events with the same ex-date that came before this one."""
    return tuple(
        EarlierEvent(
            calculation=one.pk,
            event=one.given.event.noun,
            contracts=tuple(outcome.after.code for outcome in one.outcomes if outcome.adjusted),
        )
        for one in runs_that_evening(adjustment)
    )


def runs_that_evening(adjustment: Adjustment) -> list[Calculation]:
    return _applied_beside(adjustment, _earlier_that_evening(adjustment))


def _earlier_that_evening(adjustment: Adjustment) -> Q:
    that_evening, base = Q(ex_date=adjustment.action.ex_date), adjustment.applied_calculation
    return that_evening & Q(adjustment__in=_underneath(base)) if base else that_evening


def _underneath(run: Calculation) -> QuerySet[Any]:
    """The adjustments of the same evening that came before a run, however they have been corrected since."""
    return Calculation.objects.filter(pk__in=[earlier.calculation for earlier in run.given.after]).values("adjustment")


def _goes_first(adjustment: Adjustment) -> Adjustment | None:
    """An open event that changes the same contracts earlier, brings others to the share, or would lose its own."""
    action = adjustment.action
    still_open = Adjustment.objects.filter(venue=adjustment.venue_id, status=Adjustment.Status.OPEN)
    earlier = Q(action__ex_date__lt=action.ex_date)
    others = still_open.filter(earlier | Q(action__ex_date=action.ex_date, action__company=action.company_id))
    if not others.exclude(pk=adjustment.pk).exists():
        return None
    own = outcomes_of(adjustment)
    contract_ids, moves = {outcome.id for outcome in own}, any(outcome.new_underlying for outcome in own)
    involved = Q(action__company__in=[party.id for party in own[0].situation.companies if party.id])
    others = others.filter(involved | Q(action__other_company__isnull=False))
    for other in others.exclude(pk=adjustment.pk).select_related("action__company", "venue"):
        same_day = other.action.ex_date == action.ex_date
        if same_day and not moves:
            continue
        try:
            theirs = outcomes_of(other)
        except Refused:  # it cannot be applied as it stands, but is no less earlier
            if other.action.company_id == action.company_id:
                return other
            continue
        if same_day and any(outcome.new_underlying for outcome in theirs):
            continue
        if any(outcome.id in contract_ids or action.company_id in outcome.companies_after for outcome in theirs):
            return other
    return None


def _applied_beside(adjustment: Adjustment, condition: Q) -> list[Calculation]:
    """Other events' applied results that changed any of the same contracts, oldest first."""
    applied = Calculation.objects.filter(condition, applied_to__venue=adjustment.venue_id).exclude(
        adjustment=adjustment
    )
    own = set(adjustment.contracts.values_list("pk", flat=True)) if applied else set()
    sharing = (other for other in applied if own.intersection(other.contract_ids))
    return [other for other in sharing if any(one.id in own and one.changes_anything for one in other.outcomes)]
