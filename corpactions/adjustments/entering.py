"""What an analyst enters: an event once, and each venue's cum price and details."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError

from corpactions.accounts.models import Role, User
from corpactions.adjustments.models import Adjustment, CorporateAction
from corpactions.adjustments.ordering import refuse_out_of_turn
from corpactions.adjustments.successors import current_successor, listed_ahead
from corpactions.adjustments.tasks import calculate_equalisation, calculate_final
from corpactions.audit.operations import operation
from corpactions.audit.revisions import next_revision
from corpactions.engine.errors import InputError
from corpactions.engine.ratios import work_out_ratio
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.reference.models import Company, Contract, Venue
from corpactions.reference.models.contracts import validate_contract_code

# A correction can change amounts, but not what was done to which share on which day.
_FIXED_ONCE_APPLIED = ("type", "ex_date", "other_company", "new_name", "new_isin")


def enter_action(*, actor: User, company: Company, **fields: Any) -> CorporateAction:
    """Record an event, and propose an adjustment on each venue with contracts on the share."""
    actor.require(Role.DRAFTER)
    action = CorporateAction(company=company, currency=company.currency, **fields)
    with operation("event.entered", reason="Entered the event", actor=actor, subject=action):
        action.full_clean()
        action.save()
        _propose(action)
    return action


def change_action(*, action: CorporateAction, actor: User, revision: int, reason: str, **fields: Any) -> None:
    actor.require(Role.DRAFTER)
    with operation("event.changed", reason=reason, actor=actor, subject=action):
        action.refresh_from_db()
        next_revision(action, seen=revision)
        changed = {name for name, value in fields.items() if getattr(action, name) != value}
        if not changed:
            raise Refused("Nothing was changed.")
        if action.adjustments.filter(status=Adjustment.Status.APPLIED).exists():
            message = "This cannot change, because a final notice has been issued."
            if fixed := changed.intersection(_FIXED_ONCE_APPLIED):
                raise ValidationError(dict.fromkeys(fixed, message))
        for name in changed:
            setattr(action, name, fields[name])
        action.full_clean()
        action.save()
        for adjustment in action.adjustments.filter(status=Adjustment.Status.OPEN):
            _check_calendar(adjustment)
            if "ex_date" in changed and adjustment.cum_price is not None:
                adjustment.cum_price = None  # it was another day's price
                adjustment.revision += 1
                adjustment.save()


def unproposed_venues(action: CorporateAction) -> list[Venue]:
    """Venues with contracts that the event reaches, and no adjustment or only a withdrawn one."""
    contracts = Contract.listed().filter(company=action.company_id)
    if action.type == "ordinary_dividend":
        contracts = contracts.filter(gross_return=True)
    covered = action.adjustments.exclude(status=Adjustment.Status.WITHDRAWN).values("venue")
    return list(Venue.objects.filter(pk__in=contracts.values("venue")).exclude(pk__in=covered))


def propose_adjustments(*, action: CorporateAction, actor: User) -> None:
    """For venues that listed contracts after the event was entered, or were withdrawn."""
    actor.require(Role.DRAFTER)
    with operation("event.venues_added", reason="Added the remaining venues", actor=actor, subject=action):
        action.refresh_from_db()
        if not unproposed_venues(action):
            raise Refused("Every venue with contracts on this share already has its adjustment.")
        _propose(action)


def change_details(
    *, adjustment: Adjustment, actor: User, revision: int, price_market: str, successor_codes: dict[str, str]
) -> None:
    actor.require(Role.DRAFTER)
    with operation("adjustment.changed", reason="Changed the venue's details", actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        if not adjustment.is_live:
            raise Refused(f"The adjustment is {adjustment.status}, so its details cannot change.")
        next_revision(adjustment, seen=revision)
        _check_successor_codes(adjustment, successor_codes)
        settled = {contract.code for contract in adjustment.contracts if current_successor(contract)}
        kept = {old: new for old, new in adjustment.successor_codes.items() if old in settled}
        adjustment.price_market, adjustment.successor_codes = price_market, kept | successor_codes
        adjustment.full_clean()
        adjustment.save()


def request_calculation(*, adjustment: Adjustment, actor: User, revision: int, cum_price: Decimal | None) -> Job:
    """Store the cum price and queue a calculation. After the final notice, it is a correction's."""
    actor.require(Role.DRAFTER)
    reason = f"Entered the cum price {cum_price:f}" if cum_price else "Asked for a calculation"
    with operation("adjustment.calculation_requested", reason=reason, actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        next_revision(adjustment, seen=revision)
        refuse_out_of_turn(adjustment)
        adjustment.cum_price = cum_price
        adjustment.full_clean()
        event = adjustment.action.event
        assert event.ex_date is not None
        try:
            work_out_ratio(event, cum_price, adjustment.venue.rulebook_on(event.ex_date))
        except InputError as error:
            raise ValidationError({"cum_price": error.in_words}) from None
        adjustment.save()
        return calculate_final.enqueue(adjustment.pk, actor=actor)


def request_equalisation(*, adjustment: Adjustment, actor: User) -> Job:
    """Work out the applied result's amounts again, from settlement prices that came or changed since."""
    actor.require(Role.DRAFTER)
    reason = "Asked for the equalisation amounts"
    with operation("adjustment.calculation_requested", reason=reason, actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        if adjustment.applied_calculation is None:
            raise Refused("Equalisation amounts follow the final notice, which has not been issued.")
        return calculate_equalisation.enqueue(adjustment.pk, actor=actor)


def _check_successor_codes(adjustment: Adjustment, codes: dict[str, str]) -> None:
    for code in codes.values():
        validate_contract_code(code)
        if list(codes.values()).count(code) > 1:
            raise Refused(f"The code {code} is given to two successors.")
    for predecessor in adjustment.contracts.filter(code__in=codes):
        if current_successor(predecessor):
            raise Refused(f"{predecessor} already has a successor, which gets its code from its follow-up.")
        listed_ahead(adjustment, predecessor, codes[predecessor.code])


def _propose(action: CorporateAction) -> None:
    for venue in unproposed_venues(action):
        adjustment, _ = Adjustment.objects.update_or_create(
            action=action, venue=venue, defaults={"status": Adjustment.Status.OPEN, "cum_price": None}
        )
        _check_calendar(adjustment)


def _check_calendar(adjustment: Adjustment) -> None:
    if ex_date := adjustment.action.ex_date:
        try:
            adjustment.venue.calendar.trading_day_before(ex_date)
        except Refused as refusal:
            raise ValidationError({"ex_date": str(refusal)}) from None
