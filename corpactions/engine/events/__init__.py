"""The types of event. Each is one class that knows its terms, its ratio and how to say them."""

from pydantic import ValidationError

from corpactions.engine.errors import InputError, not_one_of, problems_of, refuse
from corpactions.engine.events.base import Event
from corpactions.engine.events.cash import CapitalRepayment, OrdinaryDividend, SpecialDividend
from corpactions.engine.events.endings import Delisting, Takeover
from corpactions.engine.events.identities import IdentityChange
from corpactions.engine.events.issues import BonusIssue, RightsIssue, Split
from corpactions.engine.events.restructurings import Merger, SpinOff

__all__ = ["EVENT_TYPES", "Event", "parse_event"]

EVENT_TYPES: dict[str, type[Event]] = {
    "special_dividend": SpecialDividend,
    "capital_repayment": CapitalRepayment,
    "split": Split,
    "bonus_issue": BonusIssue,
    "rights_issue": RightsIssue,
    "spin_off": SpinOff,
    "merger": Merger,
    "ordinary_dividend": OrdinaryDividend,
    "identity_change": IdentityChange,
    "takeover": Takeover,
    "delisting": Delisting,
}


def parse_event(data: object) -> Event:
    if not isinstance(data, dict):
        raise refuse("event", "must be an object with a type, an ex_date, a currency and the terms")
    if "type" not in data:
        raise refuse("event.type", "is required")
    event_type = EVENT_TYPES.get(str(data["type"]))
    if event_type is None:
        raise refuse("event.type", not_one_of(data["type"], EVENT_TYPES, what="type"))
    try:
        return event_type.model_validate(data)
    except ValidationError as error:
        raise InputError(*problems_of(error, under="event", known=list(event_type.model_fields))) from None
