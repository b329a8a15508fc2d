"""Everything that a notice is written from."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from corpactions.adjustments.calculation.outcomes import Outcome, foreseen
from corpactions.adjustments.calculation.stored import Situation
from corpactions.adjustments.inputs.situation import situation_of
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.engine.events import Event
from corpactions.engine.figures import announced_factor
from corpactions.engine.phrases import an, money
from corpactions.engine.rounding import plain
from corpactions.engine.rules import Rulebook, Wording
from corpactions.engine.treatments import Reason, Scaled
from corpactions.notices.content.blocks import capital, listed, long_date, mid_sentence
from corpactions.reference.models import Contract, Series

_OWN, _OTHER = "\0own", "\0other"


@dataclass(frozen=True)
class Subject:
    adjustment: Adjustment
    calculation: Calculation | None
    situation: Situation
    outcomes: list[Outcome]
    today: date

    @classmethod
    def of(cls, adjustment: Adjustment, calculation: Calculation | None, *, today: date) -> "Subject":
        if calculation:
            return cls(adjustment, calculation, calculation.given, calculation.outcomes, today)
        situation = situation_of(adjustment, today=today)
        return cls(adjustment, None, situation, foreseen(situation), today)

    @cached_property
    def corrected(self) -> "Subject | None":
        """What the final notice that this one corrects was written from."""
        run = self.calculation
        if run is None or run.base is None or run.purpose != Calculation.Purpose.FINAL:
            return None
        return Subject(self.adjustment, run.base, run.base.given, run.base.outcomes, self.today)

    @property
    def event(self) -> Event:
        return self.situation.event

    @property
    def rulebook(self) -> Rulebook:
        return self.situation.rulebook

    @property
    def wording(self) -> Wording:
        return self.rulebook.wording

    @property
    def event_name(self) -> str:
        return capital(self.in_venues_words(self.event.noun))

    def terms_in_words(self, *, dated: bool = True) -> str:
        """Whole sentences, but for the last full stop."""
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

    def money(self, amount: Decimal) -> str:
        return money(self.event.currency, amount)

    @property
    def cum_price_in_words(self) -> str:
        """A price that the rulebook rounds shows all its decimals."""
        if self.cum_price and self.rulebook.rules.cum_price_decimals.value != "as_given":
            return f"{self.event.currency} {plain(self.cum_price)}"
        return self.money(self.cum_price) if self.cum_price else ""

    @property
    def factor(self) -> Decimal | None:
        return announced_factor(self.event, self.rulebook, [outcome.treatment for outcome in self.outcomes])

    def exact_sizes(self, outcome: Outcome) -> list[Fraction] | None:
        """A scaled contract's new sizes before rounding. None while its ratio is not known."""
        treatment = outcome.treatment
        if not isinstance(treatment, Scaled) or treatment.ratio is None:
            return None
        ratio = 1 if treatment.position_factor > 1 else treatment.exact_ratio or Fraction(treatment.ratio)
        if outcome.counts:
            return [Fraction(move.old) / ratio for move in outcome.counts.sizes]
        series = Series.objects.filter(contract=outcome.id, expiry__gte=self.event.ex_date or date.min)
        sizes = {outcome.before.standard_size, *series.values_list("size", flat=True).order_by().distinct()}
        return [Fraction(size) / ratio for size in sizes]

    def rounds_sizes(self, outcome: Outcome) -> bool:
        """Whether rounding moves value in the contract or, before the ratio is known, may do so."""
        treatment, rules = outcome.treatment, self.rulebook.rules
        if (
            not isinstance(treatment, Scaled)
            or treatment.position_factor > 1
            or treatment.derivation != "both_from_ratio"
        ):
            return False
        scale = 10 ** (rules.option_size_decimals if outcome.is_option else rules.future_size_decimals).value
        sizes = self.exact_sizes(outcome)
        return sizes is None or any((size * scale).denominator > 1 for size in sizes)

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

    def as_carried(self, outcomes: Iterable[Outcome]) -> str:
        """What follows "the price on the last cum day" where another event reached them first that evening."""
        codes = {outcome.code for outcome in outcomes}
        after = self.calculation.given.after if self.calculation else ()
        earlier = [f"the {one.event}" for one in after if codes.intersection(one.contracts)]
        return f" (adjusted for {self.in_venues_words(listed(earlier))})" if earlier else ""

    def successor_of(self, outcome: Outcome) -> tuple[str, date | None]:
        """Its code and first trading day, as far as they are known. A correction may come after both are set."""
        successors = Contract.listed().filter(predecessor=outcome.id)
        if self.corrected and (named := successors.values_list("code", "introduced_on").first()):
            return named
        return self.adjustment.successor_codes.get(outcome.code, ""), None

    def adjusted(self, *kinds: str) -> list[Outcome]:
        """The contracts that are adjusted or, before the calculation, may be."""
        return [one for one in self.outcomes if one.adjusted and (not kinds or one.before.kind in kinds)]


def codes(outcomes: Iterable[Outcome]) -> str:
    return listed(outcome.code for outcome in outcomes)
