"""The contract of standard size that takes over from an adjusted futures contract."""

from corpactions.adjustments.models import Adjustment
from corpactions.errors import Refused
from corpactions.reference.models import Contract, MarketData

Status = Contract.Status


def listed_ahead(adjustment: Adjustment, predecessor: Contract, code: str) -> Contract | None:
    """The successor, if a file of contracts has already brought it. Refuses a code that is another contract's."""
    listed = adjustment.venue.contracts.filter(code=code).first() if code else None
    if listed is None or listed.predecessor_id == predecessor.pk:
        return None
    action = adjustment.action
    company_id = action.other_company_id if action.event.moves_contracts else action.company_id
    traded = MarketData.objects.filter(series__contract=listed, open_interest__gt=0)
    if (
        listed.company_id != company_id
        or any(getattr(listed, name) != getattr(predecessor, name) for name in ("kind", "flex", "standard_size"))
        or listed == predecessor
        or listed.status != Status.ACTIVE
        or listed.predecessor_id
        or (traded.filter(trading_day__lt=action.ex_date) if action.ex_date else traded).exists()
    ):
        raise Refused(f"The code {code} is already taken on {adjustment.venue}.")
    return listed


def current_successor(contract: Contract) -> Contract | None:
    return contract.successors.exclude(status=Status.DISCONTINUED).first()


def announce(adjustment: Adjustment, predecessor: Contract) -> None:
    code = adjustment.successor_codes.get(predecessor.code, "")
    copied = ("venue_id", "company_id", "kind", "standard_size", "flex", "gross_return", "price_decimals")
    successor = listed_ahead(adjustment, predecessor, code) or Contract(
        code=code, **{name: getattr(predecessor, name) for name in copied}
    )
    _link(successor, predecessor)
    successor.save()


def give_code(adjustment: Adjustment, successor: Contract, code: str) -> Contract:
    """The contract that is the successor from now on, not yet saved: this one, or one listed with that code."""
    predecessor = successor.predecessor
    assert predecessor is not None
    if listed := listed_ahead(adjustment, predecessor, code):
        _give_up(successor)
        _link(listed, predecessor)
        return listed
    successor.code = code
    return successor


def take_back(successor: Contract) -> None:
    """A correction found that no successor is due after all."""
    predecessor = successor.predecessor
    assert predecessor is not None
    _give_up(successor)
    if predecessor.status in (Status.RUNNING_OFF, Status.HALTED):
        predecessor.status = Status.ACTIVE
        predecessor.save()


def _link(successor: Contract, predecessor: Contract) -> None:
    successor.predecessor = predecessor
    if successor.introduced_on is None:  # its follow-ups start it, even if a file has listed it
        successor.status = Status.ANNOUNCED


def _give_up(successor: Contract) -> None:
    if successor.status == Status.ANNOUNCED and not successor.series.exists():
        # Its code is freed, in case a further correction needs it again.
        successor.status, successor.code = Status.DISCONTINUED, ""
    else:  # members may hold it, so it goes on as a contract of its own
        successor.status, successor.predecessor = Status.ACTIVE, None
    successor.save()
