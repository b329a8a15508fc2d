"""Everything that a notice is written from."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from corpactions.adjustments.calculation.outcomes import Outcome, announced_factor, foreseen
from corpactions.adjustments.calculation.stored import Situation
from corpactions.adjustments.inputs.situation import Situations
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.timeline.turns import Turn
from corpactions.engine.events import Event
from corpactions.engine.phrases import an, money
from corpactions.engine.rounding import plain
from corpactions.engine.rules import Authority, Wording
from corpactions.engine.treatments import Conventions, Reason
from corpactions.notices.content.blocks import capital, listed, long_date, mid_sentence
from corpactions.reference.models import Contract

_OWN, _OTHER = "\0own", "\0other"


@dataclass(frozen=True)
class Subject:
    adjustment: Adjustment
    calculation: Calculation | None
    situation: Situation
    outcomes: list[Outcome]
    today: date
    situations: Situations | None = None  # until there is a calculation

    @classmethod
    def of(
        cls, adjustment: Adjustment, calculation: Calculation | None, *, today: date, turn: Turn | None = None
    ) -> "Subject":
        """The subject of a calculation, or else of what is foreseen. The adjustment's `turn` saves reading again."""
        if calculation:
            return cls(adjustment, calculation, calculation.given, calculation.outcomes, today)
        situations = turn.timeline.situations if turn else Situations([adjustment])
        if turn and adjustment.action.ex_date:
            return cls(adjustment, None, turn.situation, turn.foreseen, today, situations)
        situation = situations.of(adjustment, today=today)
        return cls(adjustment, None, situation, foreseen(situation), today, situations)

    @cached_property
    def corrected(self) -> "Subject | None":
        """What the final notice that this one corrects was written from."""
        run = self.calculation.corrected if self.calculation else None
        return Subject.of(self.adjustment, run, today=self.today) if run else None

    @property
    def event(self) -> Event:
        return self.situation.event

    @property
    def wording(self) -> Wording:
        return self.situation.rulebook.wording

    @property
    def authority(self) -> Authority:
        return self.situation.rulebook.authority

    @property
    def conventions(self) -> Conventions:
        """Those of the first contract, for what is the same in all of them."""
        return self.outcomes[0].decision.conventions if self.outcomes else Conventions()

    @property
    def event_name(self) -> str:
        return capital(self.in_venues_words(self.event.noun))

    def terms_in_words(self, *, dated: bool = True) -> str:
        """The event's terms as whole sentences, but for the last full stop."""
        event, other = (
            self.event if dated else self.event.model_copy(update={"ex_date": None}),
            self.situation.other_company,
        )
        other_name = f"{other.name} ({other.isin})" if other else f"the {event.other_company.lower()}"
        # The names go in last, so that nothing in them is taken for one of our words.
        words = self.in_venues_words(" ".join(event.sentences(_OWN, _OTHER))).removesuffix(".")
        for party in map(self.situation.party, event.further_isins):
            words = words.replace(party.isin, f"{party.name} ({party.isin})", 1)
        return words.replace(_OWN, self.company_name).replace(_OTHER, other_name)

    def in_venues_words(self, words: str) -> str:
        term = self.wording.special_dividend
        words = words.replace("A special dividend", capital(an(term))).replace("a special dividend", an(term))
        return words.replace("special dividend", term)

    @property
    def company_name(self) -> str:
        return self.situation.company.name

    @property
    def price_market(self) -> str:
        return self.adjustment.price_market or self.adjustment.action.company.home_market or "its home market"

    def money(self, amount: Decimal) -> str:
        return money(self.event.currency, amount)

    @property
    def cum_price_in_words(self) -> str:
        """The cum price with its currency. One that the venue rounds shows all its decimals."""
        if self.cum_price and self.conventions.rounds_cum_price:
            return f"{self.event.currency} {plain(self.cum_price)}"
        return self.money(self.cum_price) if self.cum_price else ""

    @property
    def factor(self) -> Decimal | None:
        return announced_factor(self.outcomes)

    def sizes_of(self, outcome: Outcome) -> set[Decimal]:
        """The old sizes of the series that a contract's adjustment reaches or, before the calculation, may reach."""
        if outcome.counts:
            return {move.old for move in outcome.counts.sizes}
        assert self.situations is not None
        listed, first = self.situations.sizes[outcome.id], outcome.decision.first_expiry or date.min
        return {outcome.before.standard_size, *(one.size for one in listed if one.last_expiry >= first)}

    def rounds_sizes(self, outcome: Outcome) -> bool:
        """Whether rounding moves value in the contract or, before the ratio is known, may do so."""
        return any(map(outcome.decision.rounds, self.sizes_of(outcome)))

    @property
    def ratio(self) -> str:
        """The venue's name for the ratio, as it stands in a sentence."""
        return mid_sentence(self.wording.ratio)

    @property
    def renames_only(self) -> bool:
        return {outcome.decision.reason for outcome in self.outcomes} == {Reason.RENAMED_ONLY}

    @property
    def cum_price(self) -> Decimal | None:
        return self.calculation.found.working.cum_price if self.calculation else None

    @property
    def last_cum_day(self) -> date | None:
        return self.calculation.trading_day if self.calculation else self.adjustment.last_cum_day

    @property
    def on_last_cum_day(self) -> str:
        return f"on {long_date(self.last_cum_day)}" if self.last_cum_day else "on the last cum day"

    @property
    def from_ex_date(self) -> str:
        unknown = "the effective date" if self.renames_only else "the ex-date"
        return f"from {long_date(self.event.ex_date) if self.event.ex_date else unknown}"

    def orders_removed(self, contracts: str) -> str:
        """Such as "Open orders in CG1 are cancelled"."""
        if self.conventions.orders == "cancelled":
            return f"Open orders in {contracts} are cancelled"
        return f"Orders and quotes in {contracts} are deleted"

    def as_carried(self, outcomes: Iterable[Outcome], *, company: int | None = None) -> str:
        """What follows "the price on the last cum day" after earlier events, of any company or of one."""
        codes = {outcome.code for outcome in outcomes}
        after = self.calculation.given.after if self.calculation else ()
        earlier = [
            f"the {one.event}" for one in after if codes.intersection(one.contracts) and company in (None, one.company)
        ]
        return f" (adjusted for {self.in_venues_words(listed(earlier))})" if earlier else ""

    def successor_of(self, outcome: Outcome) -> tuple[str, date | None]:
        """The code and first trading day of a contract's successor, as far as they are known."""
        successors = Contract.listed().filter(predecessor=outcome.id)
        if self.corrected and (named := successors.values_list("code", "introduced_on").first()):
            return named
        return self.adjustment.successor_codes.get(outcome.code, ""), None

    def adjusted(self, *kinds: str) -> list[Outcome]:
        """The contracts that are adjusted or, before the calculation, may be."""
        return [one for one in self.outcomes if one.adjusted and (not kinds or one.before.kind in kinds)]


def codes(outcomes: Iterable[Outcome]) -> str:
    return listed(outcome.code for outcome in outcomes)
