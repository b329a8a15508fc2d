"""The contract of standard size that takes over from an adjusted futures contract."""

from django.db.models import QuerySet

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.models import Adjustment, Calculation, FollowUp
from corpactions.audit.history import before_entries
from corpactions.errors import Refused
from corpactions.reference.models import Contract, MarketData

Status = Contract.Status


def apply(adjustment: Adjustment, calculation: Calculation) -> None:
    """Announce each successor that is due, and take back any that only a corrected run promised."""
    _take_along(calculation)
    for outcome in calculation.outcomes:
        if outcome.before.running_off or outcome.is_option or outcome.decision.closes_out:
            continue
        successor, due = _successors_of(outcome.id).first(), outcome.decision.successor == "yes"
        if due and successor is None:
            _announce(adjustment, Contract.objects.get(pk=outcome.id), outcome)
        elif successor and not due:
            _take_back(successor)
        elif successor and successor.standard_size != outcome.listing_size and successor.status == Status.ANNOUNCED:
            successor.standard_size = outcome.listing_size
            successor.save()


def undo(applied: Calculation) -> None:
    for outcome in applied.outcomes:
        if outcome.decision.successor == "yes" and (successor := _successors_of(outcome.id).first()):
            _take_back(successor, even_if_started=True)
    _take_along(applied)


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
    return _successors_of(contract_id).exists()


def _successors_of(*contract_ids: int) -> QuerySet[Contract]:
    return Contract.objects.filter(predecessor__in=contract_ids).exclude(status=Status.DISCONTINUED)


def _take_along(calculation: Calculation) -> None:
    """A successor that has no code yet is in no calculation, so it follows its predecessor to another company."""
    outcomes = [*calculation.outcomes, *(calculation.base.outcomes if calculation.base else ())]
    waiting = _successors_of(*(one.id for one in outcomes if one.after.company != one.before.company))
    for successor in waiting.filter(series=None).exclude(pk__in=calculation.contract_ids):
        if successor.predecessor and successor.company_id != successor.predecessor.company_id:
            successor.company_id = successor.predecessor.company_id
            successor.save()


def _announce(adjustment: Adjustment, predecessor: Contract, outcome: Outcome) -> None:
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


def take_code_back(follow_up: FollowUp) -> Contract:
    """Undo `give_code`, and return the contract that is the successor again."""
    confirmed = {follow_up.history.filter(state=FollowUp.State.DONE).latest("history_id").history_entry}
    for contract in before_entries(Contract.history.all(), confirmed).values():
        if contract.venue.has_code(contract.code, besides=contract.pk):
            contract.code = ""
        contract.save()
    return Contract.objects.get(pk=before_entries(follow_up.history.all(), confirmed)[follow_up.pk].contract_id)


def _take_back(successor: Contract, *, even_if_started: bool = False) -> None:
    """Give a successor up, where a correction or a rescission finds that none is due after all."""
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
