"""Events that change the number of the company's own shares."""

from decimal import Decimal
from fractions import Fraction
from typing import Self

from pydantic import Field, model_validator

from corpactions.engine.errors import refuse
from corpactions.engine.events.base import Event, PayingEvent, become, shares
from corpactions.engine.fields import Amount, Positive
from corpactions.engine.formulas import Formula, Term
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

    def shares_per_share(self) -> Fraction:
        return Fraction(self.new_shares) / Fraction(self.old_shares)


class BonusIssue(Event):
    label = "Bonus issue"
    main_term = "new_shares"

    new_shares: Positive = Field(title="Extra shares", description="Given on top of the shares held.")
    held_shares: Positive = Field(title="Shares held")

    def formula(self, price: Term) -> Formula:
        held = Term("h", "shares held", self.held_shares)
        return held / (held + Term("n", "extra shares", self.new_shares))

    def in_words(self) -> str:
        return f"{shares(self.new_shares, 'extra')} for every {trimmed(self.held_shares)} held"

    def shares_per_share(self) -> Fraction:
        return 1 + Fraction(self.new_shares) / Fraction(self.held_shares)


class RightsIssue(PayingEvent):
    label = "Rights issue"
    main_term = "subscription_price"

    new_shares: Positive = Field(title="New shares offered")
    held_shares: Positive = Field(title="Shares held")
    subscription_price: Positive = Field(title="Subscription price", description="Per new share.")
    dividend_disadvantage: Amount | None = Field(
        None, title="Dividend disadvantage", description="A dividend that the new shares will not receive."
    )

    @property
    def _cost(self) -> Formula:
        cost = self.paid("P", "subscription price", self.subscription_price)
        if self.dividend_disadvantage:
            return cost + self.paid("d", "dividend disadvantage", self.dividend_disadvantage)
        return cost

    def formula(self, price: Term) -> Formula:
        held, new = Term("h", "shares held", self.held_shares), Term("n", "new shares", self.new_shares)
        return (held * price + new * self._cost) / ((held + new) * price)

    def in_words(self) -> str:
        words = (
            f"{shares(self.new_shares, 'new')} may be bought for every {trimmed(self.held_shares)} held,"
            f" at {self.cash(self.subscription_price)} each"
        )
        if self.dividend_disadvantage:
            words += f", with a dividend disadvantage of {self.cash(self.dividend_disadvantage)}"
        return words + self.conversion()

    def is_worthless(self, cum_price: Decimal) -> bool:
        return self._cost.exact() >= Fraction(cum_price)
