"""Events on one share are applied in order, each to the results of the one before."""

from typing import Any

from django.db.models import Q

from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.errors import Refused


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
            f" {later.ex_date}). {step} would undo figures that members already hold."
        )
    if base:
        return
    if not adjustment.contracts.exists():
        raise Refused(
            f"{adjustment.venue} no longer has contracts on {action.company}. Withdraw or cancel the adjustment."
        )
    on_share = Q(action__company=action.company_id)
    joining = Q(action__type="merger", action__other_company=action.company_id)
    first = (on_share | joining) & Q(action__ex_date__lt=action.ex_date)
    if action.event.moves_contracts:  # and an event of the same day would no longer find them
        first |= on_share & Q(action__ex_date=action.ex_date) & ~Q(action__type=action.type)
    if waiting := Adjustment.objects.filter(first, venue=adjustment.venue_id, status=Adjustment.Status.OPEN).first():
        raise Refused(
            f"Another event ({waiting.action}, ex-date {waiting.action.ex_date}) must first be applied, cancelled or"
            " withdrawn. It could not be applied after this one."
        )


def applied_on_top(adjustment: Adjustment) -> Calculation | None:
    """Another event's result that has changed these contracts since this one's turn."""
    if base := adjustment.applied_calculation:
        # Runs are numbered as they are calculated, which is not always the order in which they are applied.
        since = Q(ex_date__gte=base.ex_date) | Q(pk__gt=base.pk)
        later = since & ~Q(pk__in=[earlier["calculation"] for earlier in base.inputs["after"]])
    else:
        later = Q(ex_date__gt=adjustment.action.ex_date)
    return next(iter(_applied_beside(adjustment, later)), None)


def applied_that_evening(adjustment: Adjustment) -> list[dict[str, Any]]:
    """The events with the same ex-date that came before this one, as a calculation's inputs name them."""
    if base := adjustment.applied_calculation:
        return list(base.inputs["after"])
    earlier = _applied_beside(adjustment, Q(ex_date=adjustment.action.ex_date))
    return [
        {"calculation": one.pk, "event": one.adjustment.action.event.name.lower(), "contracts": one.adjusted_codes}
        for one in earlier
    ]


def _applied_beside(adjustment: Adjustment, condition: Q) -> list[Calculation]:
    """Other events' applied results that changed any of the same contracts, oldest first."""
    applied = Calculation.objects.filter(condition, applied_to__venue=adjustment.venue_id).exclude(
        adjustment=adjustment
    )
    own = set(adjustment.contracts.values_list("pk", flat=True))
    return [other for other in applied if any(row["adjusted"] and row["id"] in own for row in other.contracts)]
