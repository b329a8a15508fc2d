"""What an analyst enters: an event once, and each venue's cum price and details."""

from collections.abc import Mapping
from copy import deepcopy
from datetime import date, timedelta
from decimal import Decimal
from functools import reduce
from operator import getitem
from typing import Any

from django.core.exceptions import ValidationError

from corpactions.accounts.models import Role, User
from corpactions.adjustments.calculation.outcomes import foreseen
from corpactions.adjustments.effects.names import refuse_taken_codes
from corpactions.adjustments.effects.successors import listed_ahead, succeeded
from corpactions.adjustments.inputs.prices import (
    keep_price,
    keep_typed_prices,
    own_share,
    prices_needed,
    refuse_unusable,
)
from corpactions.adjustments.inputs.situation import Situations, situation_of
from corpactions.adjustments.models import Adjustment, CorporateAction, Ownership
from corpactions.adjustments.tasks import calculate_equalisation, calculate_final
from corpactions.adjustments.timeline.turns import turn_of
from corpactions.adjustments.valuation.sheet import open_sheet, refuse_gaps
from corpactions.audit.history import next_revision
from corpactions.audit.operations import operation
from corpactions.engine.fields import Unknown
from corpactions.engine.rounding import plain
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.jobs.running import JobTask
from corpactions.reference.models import Company, Contract, Venue
from corpactions.reference.models.contracts import validate_contract_code

# A correction can change amounts and names, but not what was done to which share on which day.
_CORRECTABLE = {"terms", "new_name", "new_isin", "subject_to_meeting", "meeting_date", "conditions", "source"}
_FURTHEST = timedelta(days=31)


def enter_action(*, actor: User, company: Company, **fields: Any) -> CorporateAction:
    """Record an event, and propose an adjustment on each venue with contracts on the share."""
    actor.require(Role.DRAFTER)
    action = CorporateAction(company=company, currency=company.currency, **fields)
    with operation("event.entered", reason="Entered the event", actor=actor, subject=action):
        action.full_clean()
        action.save()
        Ownership.objects.create(action=action, owner=actor)
        _propose(action)
    return action


def change_action(*, action: CorporateAction, actor: User, revision: int, reason: str, **fields: Any) -> None:
    """Change an event. Once a final notice is in force, only what a correction can put right may change."""
    actor.require(Role.DRAFTER)
    with operation("event.changed", reason=reason, actor=actor, subject=action):
        action.refresh_from_db()
        next_revision(action, seen=revision)
        changed = {name for name, value in fields.items() if getattr(action, name) != value}
        named = {action._meta.get_field(name).name for name in changed}  # `company_id` is `company` too
        if not changed:
            raise Refused("Nothing was changed.")
        if action.adjustments.filter(status=Adjustment.Status.APPLIED).exists():
            message = "This cannot change, because a final notice has been issued. Rescind it on each venue first."
            if fixed := named - _CORRECTABLE:
                raise ValidationError(dict.fromkeys(fixed, message))
        if "company" in named and _has_been_named(action):
            raise ValidationError(
                {"company": "Members have been told whose event it is. Cancel it, and enter another."}
            )
        for name in changed:
            setattr(action, name, fields[name])
        if "company" in named and "currency" not in named:
            action.currency = action.company.currency
        if named & {"company", "ex_date"}:
            action.turn = None
        action.full_clean()
        action.save()
        for adjustment in action.adjustments.filter(status=Adjustment.Status.OPEN):
            _check_calendar(adjustment)
            if named & {"company", "ex_date"} and (adjustment.cum_price or adjustment.set_cum_day):
                adjustment.cum_price, adjustment.component_prices = None, {}  # they were another day's or share's
                adjustment.set_cum_day, adjustment.cum_day_reason = None, ""
                adjustment.revision += 1
                adjustment.save()
        if "company" in named:
            _propose(action)


def apply_earlier(*, adjustment: Adjustment, actor: User) -> None:
    """Move an event one place up among those of its ex-date. The order holds on every venue."""
    actor.require(Role.DRAFTER)
    with operation(
        "event.reordered", reason="Changed the order of the evening's events", actor=actor, subject=adjustment
    ):
        adjustment.refresh_from_db()
        turn = turn_of(adjustment)
        if (passed := turn.held_back_by) is None:
            raise Refused("No open event comes before this one on its evening.")
        if not turn.may_move_up:
            raise Refused("It moves the contracts to another share, so it comes last.")
        venues = turn.action.adjustments.filter(status__in=Adjustment.LIVE).values("venue")
        if applied := passed.action.adjustments.filter(status=Adjustment.Status.APPLIED, venue__in=venues).first():
            raise Refused(
                f"The {passed.action.event.noun} has been applied on {applied.venue}. Rescind it there first."
            )
        order = [one.action for one in turn.evening if one is not turn]
        order.insert(order.index(passed.action), turn.action)
        for place, action in enumerate(order, 1):
            if action.turn != place:
                action.turn, action.revision = place, action.revision + 1
                action.save()


def enter_close(*, adjustment: Adjustment, actor: User, price: Decimal) -> None:
    """Keep the share's close for an event that waits for its turn, so that its cum price can be worked out then."""
    actor.require(Role.DRAFTER)
    with operation("share_price.entered", reason=f"Entered {price:f} as the close", actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        turn = turn_of(adjustment)
        if worth := own_share(turn):
            keep_price(turn, price, worth)


def unproposed_venues(action: CorporateAction) -> list[Venue]:
    """Venues with contracts that the event reaches, and no adjustment or only a withdrawn one."""
    contracts = Contract.listed().filter(Contract.delivering(action.company))
    covered = action.adjustments.exclude(status=Adjustment.Status.WITHDRAWN).values("venue")
    venues = Venue.objects.filter(pk__in=contracts.values("venue")).exclude(pk__in=covered)
    situations = Situations([Adjustment(action=action, venue=venue) for venue in venues])
    return [adjustment.venue for adjustment in situations.adjustments if situations.concerns(adjustment)]


def propose_adjustments(*, action: CorporateAction, actor: User) -> None:
    """Add the venues that listed contracts after the event was entered, or that were withdrawn."""
    actor.require(Role.DRAFTER)
    with operation("event.venues_added", reason="Added the remaining venues", actor=actor, subject=action):
        action.refresh_from_db()
        if not unproposed_venues(action):
            raise Refused("Every venue with contracts on this share already has its adjustment.")
        _propose(action)


def change_details(
    *,
    adjustment: Adjustment,
    actor: User,
    revision: int,
    price_market: str,
    successor_codes: dict[str, str],
    new_codes: Mapping[str, str] | None = None,
    new_standard_sizes: Mapping[str, Decimal] | None = None,
) -> None:
    """Set a venue's details. Codes and sizes go by each contract's code before the event, and None changes nothing."""
    actor.require(Role.DRAFTER)
    with operation("adjustment.changed", reason="Changed the venue's details", actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        if not adjustment.is_live:
            raise Refused(f"The adjustment is {adjustment.status}, so its details cannot change.")
        next_revision(adjustment, seen=revision)
        if new_codes is not None:
            adjustment.new_codes = dict(new_codes)
        if new_standard_sizes is not None:
            adjustment.new_standard_sizes = {code: plain(size) for code, size in new_standard_sizes.items()}
        _check_codes(adjustment, successor_codes)
        settled = {terms.code for terms in situation_of(adjustment).contracts if succeeded(terms.id)}
        kept = {old: new for old, new in adjustment.successor_codes.items() if old in settled}
        adjustment.price_market, adjustment.successor_codes = price_market, kept | successor_codes
        adjustment.full_clean()
        adjustment.save()


def request_calculation(
    *,
    adjustment: Adjustment,
    actor: User,
    revision: int,
    cum_price: Decimal | None,
    component_prices: Mapping[str, Decimal] | None = None,
    task: JobTask = calculate_final,
    prices_in_terms: Mapping[str, Decimal] | None = None,
) -> Job:
    """Store the prices and queue a calculation. After the final notice, it is a correction's.

    `component_prices` are those of the other shares in baskets, by ISIN. None keeps those that were entered.
    `prices_in_terms` settle, by ISIN, an acquirer's or a spun-off share's price that is still to be determined.
    """
    actor.require(Role.DRAFTER)
    reason = f"Entered the cum price {cum_price:f}" if cum_price else "Asked for a calculation"
    with operation("adjustment.calculation_requested", reason=reason, actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        next_revision(adjustment, seen=revision)
        adjustment.cum_price = cum_price
        if prices_in_terms:
            _settle_prices(adjustment, prices_in_terms)
        if component_prices is not None:
            needed = {party.isin for party in prices_needed(turn_of(adjustment)).components} if component_prices else ()
            adjustment.component_prices = {isin: plain(one) for isin, one in component_prices.items() if isin in needed}
        turn = turn_of(adjustment)
        turn.refuse_out_of_turn()
        adjustment.full_clean()
        refuse_unusable(turn)
        if opened := open_sheet(adjustment, turn.situation):
            refuse_gaps(opened)
        adjustment.save()
        keep_typed_prices(turn)
        return task.enqueue(adjustment.pk, actor=actor)


def request_equalisation(*, adjustment: Adjustment, actor: User, task: JobTask = calculate_equalisation) -> Job:
    """Work out the applied result's amounts again, from settlement prices that came or changed since."""
    actor.require(Role.DRAFTER)
    reason = "Asked for the equalisation amounts"
    with operation("adjustment.calculation_requested", reason=reason, actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        if adjustment.applied_calculation is None:
            raise Refused("Equalisation amounts follow the final notice, which has not been issued.")
        if adjustment.applied_calculation.closes_out:
            raise Refused("The series are settled at fair value, so there is nothing to equalise.")
        return task.enqueue(adjustment.pk, actor=actor)


def _settle_prices(adjustment: Adjustment, prices: Mapping[str, Decimal]) -> None:
    """Write prices into the event's terms. Another venue's row may just have done so."""
    action, terms = adjustment.action, deepcopy(adjustment.action.terms)
    for price in (one for one in situation_of(adjustment).event.other_prices if one.isin in prices):
        if price.value == Unknown.TO_BE_DETERMINED:
            *within, name = price.path
            reduce(getitem, within, terms)[name] = plain(prices[price.isin])
        elif price.value != prices[price.isin]:
            raise Refused(f"The event already values that share at {price.value}. Edit the event to change that.")
    if terms != action.terms:
        action.terms, action.revision = terms, action.revision + 1
        action.full_clean()
        action.save()


def _check_codes(adjustment: Adjustment, successor_codes: dict[str, str]) -> None:
    codes = [*successor_codes.values(), *adjustment.new_codes.values()]
    for code in codes:
        validate_contract_code(code)
        if codes.count(code) > 1:
            raise Refused(f"The code {code} is given to two {'contracts' if adjustment.new_codes else 'successors'}.")
    outcomes = foreseen(situation_of(adjustment))
    if unknown := {*adjustment.new_codes, *adjustment.new_standard_sizes} - {outcome.code for outcome in outcomes}:
        raise Refused(f"The event does not reach {', '.join(sorted(unknown))} on {adjustment.venue}.")
    refuse_taken_codes(adjustment, outcomes)
    for outcome in outcomes:
        if outcome.code in successor_codes:
            if succeeded(outcome.id):
                raise Refused(f"{outcome.code} already has a successor, which gets its code from its follow-up.")
            listed_ahead(adjustment, outcome, successor_codes[outcome.code])


def _has_been_named(action: CorporateAction) -> bool:
    """Whether any notice of the event has been issued."""
    return (
        action.adjustments.filter(notices__state="issued").exists()
        or action.information.filter(state="issued").exists()
    )


def _propose(action: CorporateAction) -> None:
    for venue in unproposed_venues(action):
        adjustment, _ = Adjustment.objects.update_or_create(
            action=action,
            venue=venue,
            defaults={"status": Adjustment.Status.OPEN, "cum_price": None, "set_cum_day": None},
        )
        _check_calendar(adjustment)


def _check_calendar(adjustment: Adjustment) -> None:
    if ex_date := adjustment.action.ex_date:
        try:
            adjustment.venue.calendar.trading_day_before(ex_date)
        except Refused as refusal:
            raise ValidationError({"ex_date": str(refusal)}) from None


def set_last_cum_day(*, adjustment: Adjustment, actor: User, revision: int, day: date | None, reason: str) -> None:
    """Set the last cum day, or with None go back to the calendars. After the final notice it takes a correction."""
    actor.require(Role.DRAFTER)
    with operation("adjustment.last_cum_day_set", reason=reason, actor=actor, subject=adjustment):
        adjustment.refresh_from_db()
        ex_date, before = adjustment.action.ex_date, adjustment.last_cum_day
        if not adjustment.is_live or ex_date is None:
            raise Refused("Only a live adjustment with an ex-date has a last cum day.")
        next_revision(adjustment, seen=revision)
        if day and not ex_date - _FURTHEST <= day < ex_date:
            raise ValidationError({"day": f"It must be in the month before the ex-date, {ex_date}."})
        if day and not adjustment.venue.calendar.is_open(day):
            raise ValidationError({"day": f"{adjustment.venue} is closed on {day:%A} {day}, so it has no market data."})
        if day is None and adjustment.applied_calculation:
            day = adjustment.cum_day_by_calendars
        adjustment.set_cum_day, adjustment.cum_day_reason = day, reason if day else ""
        if adjustment.last_cum_day != before:
            adjustment.cum_price, adjustment.component_prices = None, {}  # they were another day's
        adjustment.save()
