"""Events that change the number of the company's own shares."""

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, model_validator

from corpactions.engine.errors import refuse
from corpactions.engine.events.base import Event, PayingEvent, known
from corpactions.engine.fields import OpenAmount, OpenPositive, Positive
from corpactions.engine.formulas import Formula, Term
from corpactions.engine.phrases import become, every, exchange, money, number, shares
from corpactions.engine.rounding import trimmed


class Split(Event):
    label = "Split or reverse split"
    main_term = "new_shares"

    old_shares: Positive = Field(title="Old shares")
    new_shares: Positive = Field(title="New shares", description="What the old shares become.")

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.old_shares == self.new_shares:
            raise refuse("new_shares", "must differ from the old shares")
        return self

    @property
    def name(self) -> str:
        return "Split" if self.new_shares > self.old_shares else "Reverse split"

    def formula(self, price: Term) -> Formula:
        return Term("o", "old shares", self.old_shares) / Term("n", "new shares", self.new_shares)

    def in_words(self) -> str:
        return become(self.old_shares, self.new_shares)

    def sentences(self, company: str, other: str) -> list[str]:
        return [f"{company} has announced a {self.noun}, in which {exchange(self.old_shares, self.new_shares)}."]

    def shares_per_share(self) -> Fraction:
        return Fraction(self.new_shares) / Fraction(self.old_shares)


class Issue(Event):
    """An issue of new shares, with which an ordinary dividend may go ex."""

    if TYPE_CHECKING:  # each type has it as its last term, where its form should show it
        ordinary_dividend: OpenAmount | None

    @property
    def _ordinary(self) -> Term | None:
        return Term("D", "ordinary dividend", self.ordinary_dividend, self.currency) if self.ordinary_dividend else None

    def _less_dividend(self, price: Term) -> Formula:
        return price - self._ordinary if self._ordinary else price

    def formula_after_dividends(self, price: Term) -> Formula | None:
        return self.formula(price)

    @property
    def pays_dividends(self) -> bool:
        return self._ordinary is not None

    @property
    def pays_ordinary_dividend(self) -> bool:
        return self._ordinary is not None

    def dividends(self) -> Fraction | None:
        return known(self._ordinary)

    def ordinary_dividend_due(self) -> Fraction | None:
        return known(self._ordinary)

    def _with_dividend(self, words: str) -> str:
        dividend = self.ordinary_dividend
        return (
            f"{words}, and an ordinary dividend of {money(self.currency, dividend)} goes ex too" if dividend else words
        )

    def _dividend_sentences(self) -> list[str]:
        if not self.ordinary_dividend:
            return []
        amount = money(self.currency, self.ordinary_dividend, " per old share")
        return [f"An ordinary dividend of {amount} goes ex on the same day."]


def _same_day_dividend() -> Any:
    description = "Per old share, in its currency. Only if it goes ex on the same day."
    return Field(None, title="Ordinary dividend", description=description)


class BonusIssue(Issue):
    label = "Bonus issue"
    main_term = "new_shares"

    new_shares: Positive = Field(title="Extra shares", description="Given on top of the shares held.")
    held_shares: Positive = Field(title="Shares held")
    ordinary_dividend: OpenAmount | None = _same_day_dividend()

    def formula(self, price: Term) -> Formula:
        held = Term("h", "shares held", self.held_shares)
        return held / (held + Term("n", "extra shares", self.new_shares))

    def every_dividend_formula(self, price: Term) -> Formula:
        return self._less_dividend(price) / price * self.formula(price) if self._ordinary else self.formula(price)

    def in_words(self) -> str:
        return self._with_dividend(f"{shares(self.new_shares, 'extra')} for every {trimmed(self.held_shares)} held")

    def sentences(self, company: str, other: str) -> list[str]:
        terms = f"{shares(self.new_shares, 'new')} for {every(self.held_shares)} held"
        return [f"{company} has announced a bonus issue of {terms}.", *self._dividend_sentences()]

    def shares_per_share(self) -> Fraction:
        return 1 + Fraction(self.new_shares) / Fraction(self.held_shares)


class RightsIssue(Issue, PayingEvent):
    label = "Rights issue"
    main_term = "subscription_price"
    if_worthless = "If the rights have no value at that price, nothing is adjusted."

    new_shares: OpenPositive = Field(title="New shares offered")
    held_shares: OpenPositive = Field(title="Shares held")
    subscription_price: OpenPositive = Field(title="Subscription price", description="Per new share.")
    dividend_disadvantage: OpenAmount | None = Field(
        None, title="Dividend disadvantage", description="A dividend that the new shares will not receive."
    )
    ordinary_dividend: OpenAmount | None = _same_day_dividend()

    @property
    def _cost(self) -> Formula:
        cost = self.paid("P", "subscription price", self.subscription_price)
        if self.dividend_disadvantage:
            return cost + self.paid("d", "dividend disadvantage", self.dividend_disadvantage)
        return cost

    def formula(self, price: Term) -> Formula:
        return self._ratio(price, over=self._less_dividend(price))

    def every_dividend_formula(self, price: Term) -> Formula:
        return self._ratio(price, over=price)

    def _ratio(self, price: Term, *, over: Formula) -> Formula:
        held, new = Term("h", "shares held", self.held_shares), Term("n", "new shares", self.new_shares)
        return (held * self._less_dividend(price) + new * self._cost) / ((held + new) * over)

    def in_words(self) -> str:
        words = (
            f"{shares(self.new_shares, 'new')} may be bought for every {number(self.held_shares)} held,"
            f" at {self.cash(self.subscription_price, ' each')}"
        )
        if self.dividend_disadvantage:
            words += f", with a dividend disadvantage of {self.cash(self.dividend_disadvantage)}"
        return self._with_dividend(words + self.conversion())

    def sentences(self, company: str, other: str) -> list[str]:
        said = [
            f"{company} has announced a rights issue.",
            f"For {every(self.held_shares)} held, shareholders may buy {shares(self.new_shares, 'new')} at"
            f" {self.cash(self.subscription_price, ' per share')}.",
        ]
        if self.dividend_disadvantage:
            said.append(f"The new shares do not receive a dividend of {self.cash(self.dividend_disadvantage)}.")
        return said + self._dividend_sentences() + self.conversion_sentences()

    def is_worthless(self, cum_price: Decimal) -> bool:
        return self._cost.known and self._cost.exact() >= Fraction(cum_price) - (self.dividends() or 0)
