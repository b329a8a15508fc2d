"""Events that pay cash out of the share."""

from fractions import Fraction
from typing import Literal, Self

from pydantic import Field, model_validator

from corpactions.engine.errors import refuse
from corpactions.engine.events.base import Event, PayingEvent, become
from corpactions.engine.fields import Amount, Day, Positive
from corpactions.engine.formulas import Formula, Term


class SpecialDividend(PayingEvent):
    label = "Special dividend"
    main_term = "special_dividend"

    special_dividend: Positive = Field(title="Special dividend", description="Per share.")
    ordinary_dividend: Amount | None = Field(
        None, title="Ordinary dividend", description="Per share, if one is paid as well."
    )
    ordinary_ex_date: Day | None = Field(
        None, title="Ordinary dividend's ex-date", description="Only if it goes ex on another day."
    )

    @model_validator(mode="after")
    def _date_has_dividend(self) -> Self:
        if self.ordinary_ex_date and self.ordinary_dividend is None:
            raise refuse("ordinary_dividend", "is required, since its ex-date is given")
        return self

    @property
    def _special(self) -> Formula:
        return self.paid("E", "special dividend", self.special_dividend)

    @property
    def _ordinary(self) -> Formula | None:
        if self.ordinary_dividend and self.ordinary_ex_date in (None, self.ex_date):
            return self.paid("D", "ordinary dividend", self.ordinary_dividend)
        return None

    def formula(self, price: Term) -> Formula:
        before = price - self._ordinary if self._ordinary else price
        return (before - self._special) / before

    def in_words(self) -> str:
        words = f"A special dividend of {self.cash(self.special_dividend)} per share"
        if self.ordinary_dividend:
            words += f", with an ordinary dividend of {self.cash(self.ordinary_dividend)}"
            if self.ordinary_ex_date and not self._ordinary:
                words += f" going ex on {self.ordinary_ex_date.day} {self.ordinary_ex_date:%B %Y}"
            elif self.ex_date:
                words += " going ex on the same day"
        return words + self.conversion()

    def alternatives(self) -> dict[str, Event]:
        if self.ex_date or not self.ordinary_dividend:
            return {}
        return {
            "If both dividends go ex on the same day": self.model_copy(update={"ordinary_ex_date": None}),
            "If they go ex on different days": self.model_copy(update={"ordinary_dividend": None}),
        }

    def dividends(self) -> Fraction:
        return self._special.exact() + (self.ordinary_dividend_due() or 0)

    def ordinary_dividend_due(self) -> Fraction | None:
        return self._ordinary.exact() if self._ordinary else None

    @property
    def is_cash_only(self) -> bool:
        return True


class OrdinaryDividend(PayingEvent):
    label = "Ordinary dividend"
    main_term = "amount"

    amount: Positive = Field(title="Dividend", description="Per share. Only gross-return contracts move.")

    def formula(self, price: Term) -> None:
        return None

    def in_words(self) -> str:
        return f"An ordinary dividend of {self.cash(self.amount)} per share{self.conversion()}"

    def dividends(self) -> Fraction:
        return self.paid("D", "ordinary dividend", self.amount).exact()


class CapitalRepayment(PayingEvent):
    label = "Capital repayment"
    main_term = "amount"

    amount: Positive = Field(title="Repayment", description="Per share.")
    old_shares: Positive | None = Field(None, title="Old shares", description="Only with a consolidation.")
    new_shares: Positive | None = Field(None, title="New shares", description="What the old shares become.")
    amount_per: Literal["old_share", "new_share"] | None = Field(
        None, title="Repayment is per", description="Needed with a consolidation."
    )

    @model_validator(mode="after")
    def _consolidation_is_whole(self) -> Self:
        if self.old_shares or self.new_shares:
            for term in ("old_shares", "new_shares", "amount_per"):
                if getattr(self, term) is None:
                    raise refuse(term, "is required with a consolidation")
        return self

    def formula(self, price: Term) -> Formula:
        amount = self.paid("C", "repayment", self.amount)
        if self.is_cash_only:
            return (price - amount) / price
        consolidation = Term("o", "old shares", self.old_shares) / Term("n", "new shares", self.new_shares)
        if self.amount_per == "old_share":
            return (price - amount) / price * consolidation
        return (price * consolidation - amount) / price

    def in_words(self) -> str:
        words = f"A capital repayment of {self.cash(self.amount)} per "
        if self.old_shares is None or self.new_shares is None:
            return f"{words}share{self.conversion()}"
        per = "old share" if self.amount_per == "old_share" else "new share"
        return f"{words}{per}{self.conversion()}; {become(self.old_shares, self.new_shares)}"

    @property
    def is_cash_only(self) -> bool:
        return self.old_shares is None
