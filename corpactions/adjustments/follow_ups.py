"""Plans what a final notice promises, and completes it: by two people, or from the data."""

from collections.abc import Iterable, Iterator
from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import OuterRef, Q, Subquery
from django.dispatch import Signal

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments.effects import successors
from corpactions.adjustments.inputs.prices import issued_differently
from corpactions.adjustments.models import Adjustment, Calculation, FollowUp
from corpactions.adjustments.timeline.turns import turn_of
from corpactions.audit.history import authors_by_row, next_revision
from corpactions.audit.operations import operation
from corpactions.errors import NotPermitted, Refused
from corpactions.reference.models import Contract, MarketData, Series
from corpactions.reference.models.contracts import validate_contract_code

Kind, State = FollowUp.Kind, FollowUp.State

# Sent with `follow_up` and `today` inside the operation that confirms a successor's code and first trading day.
successor_named = Signal()
# Sent with `follow_up` inside the operation that takes them back before they are announced.
successor_unnamed = Signal()

_STATUS_AFTER = {
    Kind.START_SUCCESSOR: Contract.Status.ACTIVE,
    Kind.STOP_NEW_MONTHS: Contract.Status.RUNNING_OFF,
    Kind.HALT: Contract.Status.HALTED,
    Kind.DISCONTINUE: Contract.Status.DISCONTINUED,
}
# Planned when the one before is done, so a correction judges them by that one.
_FOLLOWS = {Kind.START_SUCCESSOR: Kind.NAME_SUCCESSOR, Kind.DISCONTINUE: Kind.HALT}


def plan_follow_ups(adjustment: Adjustment, calculation: Calculation, *, today: date | None = None) -> None:
    """Add what the result promises, and drop what only an earlier, corrected result promised."""
    _plan_cancelling_orders(adjustment, calculation, today or calculation.trading_day)
    _plan_explaining_prices(adjustment, calculation, today or calculation.trading_day)
    promised = {(contract_id, kind): due_on for contract_id, kind, due_on in _promises(calculation)}
    planned = set()
    for follow_up in adjustment.follow_ups.exclude(state=State.DROPPED).exclude(contract=None):
        kind = Kind(follow_up.kind)
        planned.add((follow_up.contract_id, kind))
        if (follow_up.contract_id, _FOLLOWS.get(kind, kind)) not in promised and (
            follow_up.pending or not follow_up.by_people
        ):
            follow_up.state = State.DROPPED
            follow_up.save()
    freed = {(one.id, Kind.LIST_STANDARD_SERIES): [one.code] for one in calculation.outcomes if one.decision.frees_code}
    FollowUp.objects.bulk_create(
        FollowUp(
            adjustment=adjustment,
            contract_id=contract_id,
            contract_codes=freed.get((contract_id, kind), []),
            kind=kind,
            due_on=due_on,
        )
        for (contract_id, kind), due_on in promised.items()
        if (contract_id, kind) not in planned
    )


def drop_follow_ups(adjustment: Adjustment) -> None:
    """Drop all that a rescinded final notice left to do."""
    adjustment.follow_ups.exclude(state=State.DROPPED).update(state=State.DROPPED)
    _drop_agreeing_prices(adjustment)


def traded_on_wrong_terms(calculation: Calculation, *, today: date) -> set[str]:
    """The contracts whose series a correction changes from the ex-date on, so that their orders must go again."""
    base = calculation.corrected
    if base is None or today < calculation.ex_date:
        return set()
    terms = ("contract", "series", "strike", "size")
    old, new = (run.lines.filter(reason="").order_by().values(*terms) for run in (base, calculation))
    changed = {line["contract"] for line in (*old.difference(new), *new.difference(old))}
    return changed & {one.code for run in (base, calculation) for one in run.outcomes if one.decision.cancel_orders}


def propose(
    *,
    follow_up: FollowUp,
    actor: User,
    revision: int,
    note: str = "",
    successor_code: str = "",
    introduced_on: date | None = None,
) -> None:
    """Mark a follow-up as done, for a second person to confirm."""
    actor.require(*DESK)
    with operation(
        "follow_up.proposed", reason=f"Marked for confirmation. {follow_up}", actor=actor, subject=follow_up
    ):
        follow_up.refresh_from_db()
        reopen_unannounced(follow_up)
        if not (follow_up.pending and follow_up.by_people):
            raise Refused("This follow-up is not waiting for a person.")
        next_revision(follow_up, seen=revision)
        follow_up.state, follow_up.proposed_by, follow_up.note = State.PROPOSED, actor, note
        follow_up.successor_code, follow_up.introduced_on, follow_up.objection = successor_code, introduced_on, ""
        if follow_up.kind == Kind.NAME_SUCCESSOR:
            _check_successor(follow_up)
        if follow_up.kind == Kind.EXPLAIN_PRICE and not note.strip():
            raise ValidationError({"note": "Say why the prices differ."})
        follow_up.save()


def may_confirm(follow_up: FollowUp, user: User) -> bool:
    return follow_up in confirmable([follow_up], user)


def confirmable(follow_ups: Iterable[FollowUp], user: User) -> list[FollowUp]:
    """Those that wait for a second person, and that this user has never marked."""
    proposed = [one for one in follow_ups if one.state == State.PROPOSED and user.has_role(Role.APPROVER)]
    marked_by = authors_by_row(FollowUp, [one.pk for one in proposed], ["proposed_by"])
    return [one for one in proposed if user.pk not in marked_by[one.pk]]


def confirm(*, follow_up: FollowUp, actor: User, revision: int, today: date) -> None:
    """Confirm a follow-up that somebody else has marked."""
    actor.require(Role.APPROVER)
    with operation("follow_up.done", reason=f"Confirmed. {follow_up}", actor=actor, subject=follow_up):
        follow_up.refresh_from_db()
        if follow_up.state != State.PROPOSED:
            raise Refused("This follow-up is not waiting for confirmation.")
        if not may_confirm(follow_up, actor):
            raise NotPermitted("Four eyes: you marked this follow-up, so somebody else must confirm it.")
        next_revision(follow_up, seen=revision)
        if follow_up.kind == Kind.NAME_SUCCESSOR and (successor := follow_up.contract):
            introduced_on = _check_successor(follow_up)
            follow_up.contract = successors.give_code(follow_up.adjustment, successor, follow_up.successor_code)
            follow_up.contract.introduced_on = introduced_on
            follow_up.contract.save()
            _plan_next(follow_up, Kind.START_SUCCESSOR, introduced_on)
        follow_up.state, follow_up.confirmed_by, follow_up.done_on = State.DONE, actor, today
        follow_up.save()
        if follow_up.kind == Kind.NAME_SUCCESSOR:
            successor_named.send(FollowUp, follow_up=follow_up, today=today)


def send_back(*, follow_up: FollowUp, actor: User, revision: int, comment: str) -> None:
    """Open a marked follow-up again, with what has to change."""
    actor.require(Role.APPROVER)
    if not comment.strip():
        raise Refused("Say what has to change.")
    with operation("follow_up.sent_back", reason=f"Sent back: {comment}", actor=actor, subject=follow_up):
        follow_up.refresh_from_db()
        if not reopen_unannounced(follow_up) and follow_up.state != State.PROPOSED:
            raise Refused("This follow-up is not waiting for confirmation.")
        next_revision(follow_up, seen=revision)
        follow_up.state, follow_up.objection = State.OPEN, f"{actor}: {comment}"[:400]
        follow_up.save()


def reopen_unannounced(follow_up: FollowUp) -> bool:
    """Undo the naming of a successor that members have not been told of. Part of an operation that is under way."""
    if not follow_up.awaits_notice:
        return False
    start = follow_up.adjustment.follow_ups.filter(kind=Kind.START_SUCCESSOR, contract=follow_up.contract)
    start.filter(state=State.OPEN).update(state=State.DROPPED)
    follow_up.contract = successors.take_code_back(follow_up)
    follow_up.state, follow_up.confirmed_by, follow_up.done_on = State.OPEN, None, None
    follow_up.save()
    successor_unnamed.send(FollowUp, follow_up=follow_up)
    return True


def complete_if_ready(*, follow_up: FollowUp, today: date) -> bool:
    """Complete a follow-up whose day has come, or whose condition the data now shows."""
    if not _is_ready(follow_up, today):
        return False
    with operation("follow_up.done", reason=f"Done. {follow_up}", subject=follow_up):
        follow_up.refresh_from_db()
        contract = follow_up.contract
        if contract is None or not _is_ready(follow_up, today):
            raise Refused("It changed meanwhile.")
        if status := _STATUS_AFTER.get(Kind(follow_up.kind)):
            contract.status = status
            contract.save()
        if follow_up.kind == Kind.HALT:
            _plan_next(follow_up, Kind.DISCONTINUE, contract.venue.calendar.trading_day_after(today))
        follow_up.state, follow_up.done_on = State.DONE, today
        follow_up.revision += 1
        follow_up.save()
    return True


def _plan_cancelling_orders(adjustment: Adjustment, calculation: Calculation, today: date) -> None:
    """Plan to cancel orders. A correction adds the contracts that it newly reaches to those still to be done."""
    pending = adjustment.follow_ups.filter(kind=Kind.CANCEL_ORDERS, state__in=FollowUp.PENDING).first()
    promised = calculation.base.adjusted_codes if calculation.base else []
    done = set(promised).difference(pending.contract_codes if pending else [])
    again = traded_on_wrong_terms(calculation, today=today)
    codes = [
        one.code
        for one in calculation.outcomes
        if one.code in again or (one.decision.cancel_orders and one.code not in done)
    ]
    if pending and pending.contract_codes == codes and not again:
        return
    if pending:
        pending.state = State.DROPPED
        pending.save()
    if codes:
        due_on = today if again else calculation.trading_day
        adjustment.follow_ups.create(kind=Kind.CANCEL_ORDERS, contract_codes=codes, due_on=due_on)


def _plan_explaining_prices(adjustment: Adjustment, calculation: Calculation, today: date) -> None:
    """Open work where another venue has issued on another figure for the same price."""
    given, base = calculation.given, calculation.base
    if base and (base.given.cum_price, base.given.component_prices) == (given.cum_price, given.component_prices):
        return
    if base:
        own = adjustment.follow_ups.filter(kind=Kind.EXPLAIN_PRICE)
        own.exclude(state=State.DROPPED).update(state=State.DROPPED)
        _drop_agreeing_prices(adjustment)
    if (given.cum_price or given.component_prices) and any(issued_differently(turn_of(adjustment))):
        adjustment.follow_ups.create(kind=Kind.EXPLAIN_PRICE, due_on=today)


def _drop_agreeing_prices(changed: Adjustment) -> None:
    """Drop other venues' differences that a correction or a rescission has put an end to."""
    pending = FollowUp.objects.filter(kind=Kind.EXPLAIN_PRICE, state__in=FollowUp.PENDING)
    for follow_up in pending.filter(adjustment__action__ex_date=changed.action.ex_date):
        if not any(issued_differently(turn_of(follow_up.adjustment))):
            follow_up.state = State.DROPPED
            follow_up.save()


def _promises(calculation: Calculation) -> Iterator[tuple[int, FollowUp.Kind, date]]:
    for outcome in calculation.outcomes:
        decision = outcome.decision
        if decision.new_standard_series:
            yield outcome.id, Kind.LIST_STANDARD_SERIES, calculation.ex_date
        if decision.successor == "yes":
            successor = Contract.objects.exclude(status=Contract.Status.DISCONTINUED).get(predecessor=outcome.id)
            yield successor.pk, Kind.NAME_SUCCESSOR, calculation.ex_date
        if decision.runs_off and outcome.counts and outcome.counts.last_expiry:
            yield outcome.id, Kind.STOP_NEW_MONTHS, calculation.ex_date
            # Open interest is gone after the last expiry at the latest.
            yield outcome.id, Kind.HALT, outcome.counts.last_expiry


def _plan_next(done: FollowUp, kind: FollowUp.Kind, due_on: date) -> None:
    FollowUp.objects.create(adjustment_id=done.adjustment_id, contract_id=done.contract_id, kind=kind, due_on=due_on)


def _check_successor(follow_up: FollowUp) -> date:
    venue, code, day = follow_up.adjustment.venue, follow_up.successor_code, follow_up.introduced_on
    validate_contract_code(code)
    assert follow_up.contract is not None
    assert follow_up.contract.predecessor is not None
    try:
        predecessor = successors.applied_to(follow_up.adjustment, follow_up.contract.predecessor)
        successors.listed_ahead(follow_up.adjustment, predecessor, code)
    except Refused as refusal:
        raise ValidationError({"successor_code": str(refusal)}) from None
    if day is None or day < follow_up.due_on:
        raise ValidationError({"introduced_on": f"Choose the ex-date, {follow_up.due_on}, or a later day."})
    if not venue.calendar.is_open(day):
        raise ValidationError({"introduced_on": f"{venue} is closed on {day:%A} {day}. Choose a trading day."})
    return day


def _is_ready(follow_up: FollowUp, today: date) -> bool:
    contract = follow_up.contract
    if contract is None or not follow_up.pending:
        return False
    if follow_up.kind == Kind.LIST_STANDARD_SERIES:
        # Where the adjusted contract has moved to another symbol, they are listed under its old one.
        old_codes = contract.former_codes.filter(changed_on=follow_up.due_on).values("code")
        lists_them = contract.venue.contracts.filter(Q(pk=contract.pk) | Q(code__in=old_codes))
        standard = Series.objects.filter(
            contract__in=lists_them, adjusted_on=None, version=0, size=contract.standard_size
        )
        return standard.filter(expiry__gte=follow_up.due_on).exists()
    if follow_up.kind == Kind.HALT:
        trading = contract.successors.exclude(status__in=[Contract.Status.ANNOUNCED, Contract.Status.DISCONTINUED])
        running_off = contract.status == Contract.Status.RUNNING_OFF
        return running_off and trading.exists() and not _may_have_open_interest(contract, today)
    if follow_up.kind == Kind.START_SUCCESSOR and contract.follow_ups.filter(notices__state="draft").exists():
        return False  # its notice has been sent back, so its code or its day is in doubt
    return not follow_up.by_people and follow_up.due_on <= today


def _may_have_open_interest(contract: Contract, today: date) -> bool:
    known = MarketData.objects.filter(series=OuterRef("pk"), trading_day__lte=today, open_interest__isnull=False)
    latest = Subquery(known.order_by("-trading_day").values("open_interest")[:1])
    unexpired = contract.series.filter(expiry__gte=today).annotate(interest=latest)
    return unexpired.filter(Q(interest__gt=0) | Q(interest=None)).exists()
