"""The contract of standard size that takes over from an adjusted futures contract."""

from typing import Any

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.models import Adjustment, FollowUp
from corpactions.errors import Refused
from corpactions.reference.models import Contract, MarketData

Status = Contract.Status


def listed_ahead(adjustment: Adjustment, predecessor: Outcome, code: str) -> Contract | None:
    """The successor, if a file of contracts has already brought it. Refuses a code that is another contract's."""
    listed = adjustment.venue.contracts.filter(code=code).first() if code else None
    if listed is None or listed.predecessor_id == predecessor.id:
        return None
    action, after = adjustment.action, predecessor.after
    traded = MarketData.objects.filter(series__contract=listed, open_interest__gt=0)
    if (
        (listed.company_id, listed.kind, listed.flex) != (after.company, after.kind, after.flex)
        or listed.standard_size != predecessor.listing_size
        or listed.pk == predecessor.id
        or listed.status != Status.ACTIVE
        or listed.predecessor_id
        or (traded.filter(trading_day__lt=action.ex_date) if action.ex_date else traded).exists()
    ):
        raise Refused(f"The code {code} is already taken on {adjustment.venue}.")
    return listed


def applied_to(adjustment: Adjustment, contract: Contract) -> Outcome:
    assert adjustment.applied_calculation is not None
    return next(outcome for outcome in adjustment.applied_calculation.outcomes if outcome.id == contract.pk)


def succeeded(contract_id: int) -> bool:
    return Contract.objects.filter(predecessor=contract_id).exclude(status=Status.DISCONTINUED).exists()


def current_successor(contract: Contract) -> Contract | None:
    return contract.successors.exclude(status=Status.DISCONTINUED).first()


def announce(adjustment: Adjustment, predecessor: Contract, outcome: Outcome) -> None:
    code = adjustment.successor_codes.get(outcome.code, "")
    copied = ("venue_id", "company_id", "kind", "flex", "gross_return", "full_dividend", "price_decimals")
    successor = listed_ahead(adjustment, outcome, code) or Contract(
        code=code, standard_size=outcome.listing_size, **{name: getattr(predecessor, name) for name in copied}
    )
    _link(successor, predecessor)
    successor.save()


def give_code(adjustment: Adjustment, successor: Contract, code: str) -> Contract:
    """The contract that is the successor from now on, not yet saved: this one, or one listed with that code."""
    predecessor = successor.predecessor
    assert predecessor is not None
    if listed := listed_ahead(adjustment, applied_to(adjustment, predecessor), code):
        _give_up(successor)
        _link(listed, predecessor)
        return listed
    successor.code = code
    return successor


def before_naming(follow_up: FollowUp) -> dict[int, Any]:
    """Of each contract that confirming the follow-up has written, its last history row before that, by id."""
    history = follow_up.history.order_by("history_id")
    confirmed = history.filter(state=FollowUp.State.DONE).first()
    rows = Contract.history.filter(id__in=history.values("contract"), history_entry__lt=confirmed.history_entry)
    return {row.id: row for row in rows.order_by("history_id")}


def take_code_back(follow_up: FollowUp) -> Contract:
    """The inverse of `give_code`. It returns the contract that is the successor again."""
    confirmed = follow_up.history.filter(state=FollowUp.State.DONE).latest("history_id")
    proposed = follow_up.history.filter(history_id__lt=confirmed.history_id).latest("history_id")
    contracts = Contract.objects.in_bulk([confirmed.contract_id, proposed.contract_id])
    for contract in contracts.values():
        before = contract.history.filter(history_entry__lt=confirmed.history_entry).latest("history_id")
        taken = contract.venue.has_code(before.code, besides=contract.pk)
        contract.code, contract.introduced_on = "" if taken else before.code, before.introduced_on
        contract.status, contract.predecessor_id = before.status, before.predecessor_id
        contract.save()
    return contracts[proposed.contract_id]


def take_along(predecessor: Contract, former_company_id: int, *, unless_in: list[int]) -> None:
    """A successor that has no code yet is in no calculation, so it follows its predecessor to another company."""
    if predecessor.company_id == former_company_id:
        return
    waiting = predecessor.successors.filter(company=former_company_id, series=None).exclude(pk__in=unless_in)
    for successor in waiting.exclude(status=Status.DISCONTINUED):
        successor.company_id = predecessor.company_id
        successor.save()


def take_back(successor: Contract, *, even_if_started: bool = False) -> None:
    """A correction or a rescission finds that no successor is due after all."""
    predecessor = successor.predecessor
    assert predecessor is not None
    _give_up(successor, even_if_started=even_if_started)
    if predecessor.status in (Status.RUNNING_OFF, Status.HALTED, Status.DISCONTINUED):
        predecessor.status = Status.ACTIVE
        predecessor.save()


def _link(successor: Contract, predecessor: Contract) -> None:
    successor.predecessor = predecessor
    if successor.introduced_on is None:  # its follow-ups start it, even if a file has listed it
        successor.status = Status.ANNOUNCED


def _give_up(successor: Contract, *, even_if_started: bool = False) -> None:
    if (even_if_started or successor.status == Status.ANNOUNCED) and not successor.series.exists():
        # Its code is freed, in case a further correction needs it again.
        successor.status, successor.code = Status.DISCONTINUED, ""
    else:  # members may hold it, so it goes on as a contract of its own
        successor.status, successor.predecessor = Status.ACTIVE, None
    successor.save()
