"""Plans what a final notice promises, and completes it: by two people, or from the data."""

from collections.abc import Iterator
from datetime import date

from django.core.exceptions import ValidationError
from django.db.models import OuterRef, Q, Subquery

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments import successors
from corpactions.adjustments.models import Adjustment, Calculation, FollowUp
from corpactions.audit.operations import operation
from corpactions.audit.revisions import authors, next_revision
from corpactions.errors import NotPermitted, Refused
from corpactions.reference.models import Contract, MarketData
from corpactions.reference.models.contracts import validate_contract_code

Kind, State = FollowUp.Kind, FollowUp.State

_STATUS_AFTER = {
    Kind.START_SUCCESSOR: Contract.Status.ACTIVE,
    Kind.STOP_NEW_MONTHS: Contract.Status.RUNNING_OFF,
    Kind.HALT: Contract.Status.HALTED,
    Kind.DISCONTINUE: Contract.Status.DISCONTINUED,
}
# Planned when the one before is done, so a correction judges them by that one.
_FOLLOWS = {Kind.START_SUCCESSOR: Kind.NAME_SUCCESSOR, Kind.DISCONTINUE: Kind.HALT}


def plan_follow_ups(adjustment: Adjustment, calculation: Calculation) -> None:
    """Add what the result promises, and drop what only an earlier, corrected result promised."""
    _plan_cancelling_orders(adjustment, calculation)
    promised = {(contract_id, kind): due_on for contract_id, kind, due_on in _promises(calculation)}
    planned = set()
    for follow_up in adjustment.follow_ups.exclude(state=State.DROPPED).exclude(kind=Kind.CANCEL_ORDERS):
        kind = Kind(follow_up.kind)
        planned.add((follow_up.contract_id, kind))
        if (follow_up.contract_id, _FOLLOWS.get(kind, kind)) not in promised and (
            follow_up.pending or not follow_up.by_people
        ):
            follow_up.state = State.DROPPED
            follow_up.save()
    FollowUp.objects.bulk_create(
        FollowUp(adjustment=adjustment, contract_id=contract_id, kind=kind, due_on=due_on)
        for (contract_id, kind), due_on in promised.items()
        if (contract_id, kind) not in planned
    )


def propose(
    *,
    follow_up: FollowUp,
    actor: User,
    revision: int,
    note: str = "",
    successor_code: str = "",
    introduced_on: date | None = None,
) -> None:
    """The first person says that it is done."""
    actor.require(*DESK)
    with operation(
        "follow_up.proposed", reason=f"Marked for confirmation. {follow_up}", actor=actor, subject=follow_up
    ):
        follow_up.refresh_from_db()
        if not (follow_up.pending and follow_up.by_people):
            raise Refused("This follow-up is not waiting for a person.")
        next_revision(follow_up, seen=revision)
        follow_up.state, follow_up.proposed_by, follow_up.note = State.PROPOSED, actor, note
        follow_up.successor_code, follow_up.introduced_on = successor_code, introduced_on
        if follow_up.kind == Kind.NAME_SUCCESSOR:
            _check_successor(follow_up)
        follow_up.save()


def may_confirm(follow_up: FollowUp, user: User) -> bool:
    return (
        follow_up.state == State.PROPOSED
        and user.has_role(Role.APPROVER)
        and user.pk not in authors(follow_up, ["proposed_by"])
    )


def confirm(*, follow_up: FollowUp, actor: User, revision: int, today: date) -> None:
    """The second person agrees."""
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


def _plan_cancelling_orders(adjustment: Adjustment, calculation: Calculation) -> None:
    """A correction adds the contracts that it newly reaches to those that are still to be done."""
    pending = adjustment.follow_ups.filter(kind=Kind.CANCEL_ORDERS, state__in=FollowUp.PENDING).first()
    promised = calculation.base.adjusted_codes if calculation.base else []
    done = set(promised).difference(pending.contract_codes if pending else [])
    codes = [row["code"] for row in calculation.contracts if row["cancel_orders"] and row["code"] not in done]
    if pending and pending.contract_codes == codes:
        return
    if pending:
        pending.state = State.DROPPED
        pending.save()
    if codes:
        adjustment.follow_ups.create(kind=Kind.CANCEL_ORDERS, contract_codes=codes, due_on=calculation.trading_day)


def _promises(calculation: Calculation) -> Iterator[tuple[int, FollowUp.Kind, date]]:
    for result in calculation.contracts:
        if result["new_standard_series"]:
            yield result["id"], Kind.LIST_STANDARD_SERIES, calculation.ex_date
        if result["successor"]:
            successor = Contract.objects.exclude(status=Contract.Status.DISCONTINUED).get(predecessor=result["id"])
            yield successor.pk, Kind.NAME_SUCCESSOR, calculation.ex_date
        if result["runs_off"]:
            yield result["id"], Kind.STOP_NEW_MONTHS, calculation.ex_date
            # Open interest is gone after the last expiry at the latest.
            yield result["id"], Kind.HALT, date.fromisoformat(result["last_expiry"])


def _plan_next(done: FollowUp, kind: FollowUp.Kind, due_on: date) -> None:
    FollowUp.objects.create(adjustment_id=done.adjustment_id, contract_id=done.contract_id, kind=kind, due_on=due_on)


def _check_successor(follow_up: FollowUp) -> date:
    venue, code, day = follow_up.adjustment.venue, follow_up.successor_code, follow_up.introduced_on
    validate_contract_code(code)
    assert follow_up.contract is not None
    assert follow_up.contract.predecessor is not None
    try:
        successors.listed_ahead(follow_up.adjustment, follow_up.contract.predecessor, code)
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
        standard = contract.series.filter(adjusted_on=None, version=0, size=contract.standard_size)
        return standard.filter(expiry__gte=follow_up.due_on).exists()
    if follow_up.kind == Kind.HALT:
        trading = contract.successors.exclude(status__in=[Contract.Status.ANNOUNCED, Contract.Status.DISCONTINUED])
        running_off = contract.status == Contract.Status.RUNNING_OFF
        return running_off and trading.exists() and not _may_have_open_interest(contract, today)
    return not follow_up.by_people and follow_up.due_on <= today


def _may_have_open_interest(contract: Contract, today: date) -> bool:
    known = MarketData.objects.filter(series=OuterRef("pk"), trading_day__lte=today, open_interest__isnull=False)
    latest = Subquery(known.order_by("-trading_day").values("open_interest")[:1])
    unexpired = contract.series.filter(expiry__gte=today).annotate(interest=latest)
    return unexpired.filter(Q(interest__gt=0) | Q(interest=None)).exists()
