"""What ISO 20022 calls each type of event, and what its rules then ask for."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from corpactions.engine.fields import Unknown


class EventCoding(NamedTuple):
    code: str
    dividend_type: str | None = None
    following_event: str | None = None
    has_ex_date: bool = True
    has_effective_date: bool = False  # where the share itself changes, rather than giving an entitlement
    participation: str = "MAND"


OTHER, _REVERSE_SPLIT = EventCoding("OTHR"), EventCoding("SPLR", has_effective_date=True)
_CODINGS = {
    "special_dividend": EventCoding("DVCA", dividend_type="SPEC"),
    "ordinary_dividend": EventCoding("DVCA", dividend_type="REGR"),
    "capital_repayment": EventCoding("CAPD"),
    "bonus_issue": EventCoding("BONU"),
    "rights_issue": EventCoding("RHDI", following_event="EXRI"),
    "spin_off": EventCoding("SOFF"),
    "merger": EventCoding("MRGR", has_effective_date=True),
    "identity_change": EventCoding("CHAN", has_ex_date=False, has_effective_date=True),
    # An offer binds nobody, so it has no effective date. The day on which the contracts end is not the offer's.
    "takeover": EventCoding("TEND", has_ex_date=False, participation="VOLU"),
    "delisting": EventCoding("DLST", has_ex_date=False, has_effective_date=True),
}


def coding_of(event_type: str, terms: Mapping[str, str]) -> EventCoding:
    """CAPD says that the number of shares stays, so a repayment that changes it is a split with cash."""
    old, new = terms.get("old_shares", "1"), terms.get("new_shares", "1")
    if event_type not in ("split", "capital_repayment"):
        return _CODINGS.get(event_type, OTHER)
    if Unknown.TO_BE_DETERMINED in (old, new):
        return _REVERSE_SPLIT  # only a consolidation's counts can be left open
    if Fraction(new) == Fraction(old):
        return _CODINGS.get(event_type, OTHER)
    return EventCoding("SPLF") if Fraction(new) > Fraction(old) else _REVERSE_SPLIT
