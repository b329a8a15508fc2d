"""Events that bring in another company's shares."""

from decimal import Decimal
from typing import Literal, Self

from pydantic import Field, model_validator

from corpactions.engine.errors import refuse
from corpactions.engine.events.base import PayingEvent, become, shares
from corpactions.engine.fields import Amount, Positive
from corpactions.engine.formulas import ONE, Formula, Term
from corpactions.engine.rounding import plain


class SpinOff(PayingEvent):
    label = "Spin-off"
    main_term = "distributed_price"
    other_company = "Spun-off company"

    method: Literal["ratio", "package"] = Field(
        title="Method", description="A package keeps strikes and sizes, and delivers both shares."
    )
    distributed_per_share: Positive = Field(title="Shares distributed", description="Per share held.")
    distributed_price: Positive | None = Field(
        None, title="Price of a distributed share", description="In the share's currency. Ratio method only."
    )
    cash_per_share: Amount | None = Field(None, title="Cash per share", description="Ratio method only.")

    @model_validator(mode="after")
    def _terms_fit_method(self) -> Self:
        if self.method == "ratio" and self.distributed_price is None:
            raise refuse("distributed_price", "is required by the ratio method")
        if self.method == "package" and self.cash_per_share:
            raise refuse("cash_per_share", "cannot be part of a package; use the ratio method")
        return self

    def formula(self, price: Term) -> Formula | None:
        if self.method == "package":
            return None
        count = Term("k", "shares distributed per share", self.distributed_per_share)
        worth = Term("Q", "price of a distributed share", self.distributed_price, self.currency, provisional=True)
        left = price - count * worth
        if self.cash_per_share:
            left -= self.paid("c", "cash per share", self.cash_per_share)
        return left / price

    def in_words(self) -> str:
        words = f"Each share receives {shares(self.distributed_per_share)} of the spun-off company"
        if self.method == "ratio" and self.distributed_price:
            words += f", valued at {self.currency} {plain(self.distributed_price)} each"
        if self.cash_per_share:
            words += f", and {self.cash(self.cash_per_share)} in cash{self.conversion()}"
        return words

    @property
    def package_shares(self) -> Decimal | None:
        return self.distributed_per_share if self.method == "package" else None


class Merger(PayingEvent):
    label = "Merger"
    main_term = "new_shares"
    other_company = "Acquirer"

    old_shares: Positive = Field(title="Old shares")
    new_shares: Positive = Field(title="Acquirer's shares", description="What the old shares become.")
    cash_per_share: Amount | None = Field(None, title="Cash per share", description="Per old share, if any.")
    acquirer_price: Positive | None = Field(
        None, title="Acquirer's share price", description="In the share's currency. Needed with cash."
    )

    @model_validator(mode="after")
    def _cash_has_price(self) -> Self:
        if self.cash_per_share and self.acquirer_price is None:
            raise refuse("acquirer_price", "is required to turn the cash into shares")
        return self

    def formula(self, price: Term) -> Formula:
        old, new = Term("o", "old shares", self.old_shares), Term("n", "acquirer's shares", self.new_shares)
        if not self.cash_per_share:
            return old / new
        acquirer = Term("A", "acquirer's share price", self.acquirer_price, self.currency, provisional=True)
        return ONE / (new / old + self.paid("c", "cash per share", self.cash_per_share) / acquirer)

    def in_words(self) -> str:
        words = f"{become(self.old_shares, self.new_shares)} of the acquirer"
        if self.cash_per_share and self.acquirer_price:
            words += f", plus {self.cash(self.cash_per_share)} in cash per old share{self.conversion()}"
            words += f", with the acquirer's share valued at {self.currency} {plain(self.acquirer_price)}"
        return words

    @property
    def moves_contracts(self) -> bool:
        return True
