"""The event that changes nothing but what things are called."""

from corpactions.engine.events.base import Event
from corpactions.engine.formulas import Term


class IdentityChange(Event):
    label = "Change of name, ISIN or code"
    main_term = "type"
    renames_only = True

    def formula(self, price: Term) -> None:
        return None

    def in_words(self) -> str:
        return "The share and its contracts keep their terms, and only the way in which they are identified changes"

    def sentences(self, company: str, other: str) -> list[str]:
        return [f"Only the way in which the share of {company} or its contracts are identified changes."]
