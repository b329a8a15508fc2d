"""Everything that a notice is written from."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from corpactions.adjustments.gathering import contracts_of
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.engine.events import Event, parse_event
from corpactions.engine.methods import gross_return_fall
from corpactions.engine.rules import Rulebook
from corpactions.notices.content.blocks import capital, listed, long_date, mid_sentence
from corpactions.reference.models import Contract


@dataclass(frozen=True)
class Subject:
    adjustment: Adjustment
    calculation: Calculation | None
    event: Event
    rulebook: Rulebook
    # As `contracts_of` describes them, and with their results if there is a calculation.
    contracts: list[dict[str, Any]]

    @classmethod
    def of(cls, adjustment: Adjustment, calculation: Calculation | None, *, today: date) -> "Subject":
        if calculation:
            return cls._calculated(adjustment, calculation)
        action = adjustment.action
        in_force = adjustment.venue.rulebook_on(action.ex_date or today)
        return cls(adjustment, None, action.event, in_force, contracts_of(adjustment))

    @classmethod
    def _calculated(cls, adjustment: Adjustment, calculation: Calculation) -> "Subject":
        event, rulebook = parse_event(calculation.inputs["event"]), calculation.inputs["rulebook"]
        return cls(adjustment, calculation, event, Rulebook.model_validate(rulebook), calculation.contracts)

    @cached_property
    def corrected(self) -> "Subject | None":
        """What the final notice that this one corrects was written from."""
        run = self.calculation
        if run is None or run.base is None or run.purpose != Calculation.Purpose.FINAL:
            return None
        return self._calculated(self.adjustment, run.base)

    @property
    def event_name(self) -> str:
        return capital(self.in_venues_words(self.event.name.lower()))

    def in_venues_words(self, words: str) -> str:
        term = self.rulebook.wording.special_dividend
        article = "An" if term[0] in "aeiou" else "A"
        return words.replace("A special dividend", f"{article} {term}").replace("special dividend", term)

    @property
    def ratio(self) -> str:
        """The venue's name for the ratio, as it stands in a sentence."""
        return mid_sentence(self.rulebook.wording.ratio)

    @property
    def has_ratio(self) -> bool:
        return self.event.formula(self.event.price_term(None)) is not None

    @property
    def cum_price(self) -> Decimal | None:
        used = self.calculation and self.calculation.summary["working"]["cum_price"]
        return Decimal(used) if used else None

    @property
    def last_cum_day(self) -> date | None:
        return self.calculation.trading_day if self.calculation else self.adjustment.last_cum_day

    @property
    def on_last_cum_day(self) -> str:
        return f"on {long_date(self.last_cum_day)}" if self.last_cum_day else "on the last cum day"

    @property
    def from_ex_date(self) -> str:
        return f"from {long_date(self.event.ex_date)}" if self.event.ex_date else "from the ex-date"

    def as_carried(self, contracts: list[dict[str, Any]]) -> str:
        """What follows "the price on the last cum day" where another event reached them first that evening."""
        codes = {contract["code"] for contract in contracts}
        after = self.calculation.inputs["after"] if self.calculation else []
        earlier = [f"the {one['event']}" for one in after if codes.intersection(one["contracts"])]
        return f" (adjusted for {self.in_venues_words(listed(earlier))})" if earlier else ""

    @property
    def position_factor(self) -> int:
        return self.rulebook.rules.position_factor(self.event.shares_per_share())

    def successor_of(self, contract: dict[str, Any]) -> tuple[str, date | None]:
        """Its code and first trading day, as far as they are known. A correction may come after both are set."""
        successors = Contract.listed().filter(predecessor=contract["id"])
        if self.corrected and (named := successors.values_list("code", "introduced_on").first()):
            return named
        return self.adjustment.successor_codes.get(contract["code"], ""), None

    def is_gross_return(self, contract: dict[str, Any]) -> bool:
        """Whether it moves by the dividend instead of by the ratio."""
        return bool(gross_return_fall(self.event, self.rulebook.rules, gross_return=contract["gross_return"]))

    def adjusted(self, *kinds: str) -> list[dict[str, Any]]:
        """The contracts that are adjusted or, before the calculation, may be."""
        reached = self.has_ratio or bool(self.event.package_shares)
        return [
            contract
            for contract in self.contracts
            if (not kinds or contract["kind"] in kinds)
            and contract.get("adjusted", reached or self.is_gross_return(contract))
        ]
