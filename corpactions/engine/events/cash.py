"""Events that pay cash out of the share."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Literal, Self

from pydantic import Field, model_validator

from corpactions.engine.currencies import whole_unit
from corpactions.engine.errors import Warning, refuse
from corpactions.engine.events.base import Event, PayingEvent, known
from corpactions.engine.fields import Day, OpenAmount, OpenPositive
from corpactions.engine.formulas import Formula, Term
from corpactions.engine.phrases import become, exchange, long_date
from corpactions.engine.rounding import percent

_TINY_PAYMENT, _HUGE_PAYMENT = Fraction("0.002"), Fraction("0.4")


class Payout(PayingEvent):
    """A payment that is adjusted for. An ordinary dividend and a consolidation may come with it."""

    ordinary_dividend: OpenAmount | None = Field(
        None, title="Ordinary dividend", description="Per share, if one is paid as well."
    )
    ordinary_ex_date: Day | None = Field(
        None, title="Ordinary dividend's ex-date", description="Only if it goes ex on another day."
    )
    old_shares: OpenPositive | None = Field(None, title="Old shares", description="Only with a consolidation.")
    new_shares: OpenPositive | None = Field(None, title="New shares", description="What the old shares become.")
    amount_per: Literal["old_share", "new_share"] | None = Field(
        None, title="Payment is per", description="Needed with a consolidation."
    )

    @model_validator(mode="after")
    def _terms_are_whole(self) -> Self:
        if self.ordinary_ex_date and self.ordinary_dividend is None:
            raise refuse("ordinary_dividend", "is required, since its ex-date is given")
        if self.old_shares or self.new_shares:
            for term in ("old_shares", "new_shares", "amount_per"):
                if getattr(self, term) is None:
                    raise refuse(term, "is required with a consolidation")
        return self

    @property
    def _payment(self) -> Formula:
        raise NotImplementedError

    @property
    def _ordinary(self) -> Formula | None:
        if self.ordinary_dividend and self.ordinary_ex_date in (None, self.ex_date):
            return self.paid("D", "ordinary dividend", self.ordinary_dividend)
        return None

    @property
    def _consolidation(self) -> Formula | None:
        if self.old_shares is None:
            return None
        return Term("o", "old shares", self.old_shares) / Term("n", "new shares", self.new_shares)

    @property
    def _per_old_share(self) -> Formula:
        consolidation = self._consolidation
        return self._payment / consolidation if consolidation and self.amount_per == "new_share" else self._payment

    def formula(self, price: Term) -> Formula:
        return self._ratio(price, over=price - self._ordinary if self._ordinary else price)

    def every_dividend_formula(self, price: Term) -> Formula:
        return self._ratio(price, over=price)

    def _ratio(self, price: Term, *, over: Formula) -> Formula:
        before = price - self._ordinary if self._ordinary else price
        if self._consolidation is None:
            return (before - self._payment) / over
        if self.amount_per == "old_share":
            return (before - self._payment) / over * self._consolidation
        return (before * self._consolidation - self._payment) / over

    @property
    def _per(self) -> str:
        return " per share" if self._consolidation is None else f" per {str(self.amount_per).replace('_', ' ')}"

    def _sentences(self, company: str, payment: str) -> list[str]:
        said = [f"{company} has announced {payment}."]
        if self.ordinary_dividend:
            ordinary = f"It also pays an ordinary dividend of {self.cash(self.ordinary_dividend, ' per share')}"
            if self.ordinary_ex_date and not self._ordinary:
                ordinary += f", which goes ex on {long_date(self.ordinary_ex_date)}"
            elif self.ex_date:
                ordinary += ", which goes ex on the same day"
            said.append(f"{ordinary}.")
        if self.old_shares and self.new_shares:
            said.append(f"With the payment, {exchange(self.old_shares, self.new_shares)}.")
        return said + self.conversion_sentences()

    def _in_words(self, payment: str) -> str:
        words = payment
        if self.ordinary_dividend:
            words += f", with an ordinary dividend of {self.cash(self.ordinary_dividend)}"
            if self.ordinary_ex_date and not self._ordinary:
                words += f" going ex on {long_date(self.ordinary_ex_date)}"
            elif self.ex_date:
                words += " going ex on the same day"
        words += self.conversion()
        return f"{words}; {become(self.old_shares, self.new_shares)}" if self.old_shares and self.new_shares else words

    def alternatives(self) -> dict[str, Event]:
        if self.ex_date or not self.ordinary_dividend:
            return {}
        return {
            "If both go ex on the same day": self.model_copy(update={"ordinary_ex_date": None}),
            "If they go ex on different days": self.model_copy(update={"ordinary_dividend": None}),
        }

    @property
    def pays_ordinary_dividend(self) -> bool:
        return self._ordinary is not None

    def ordinary_dividend_due(self) -> Fraction | None:
        return known(self._ordinary)

    @property
    def is_cash_only(self) -> bool:
        return self.old_shares is None

    def doubts(self, cum_price: Decimal | None) -> Iterator[Warning]:
        payment, consolidation = known(self._per_old_share), known(self._consolidation)
        if cum_price is None or payment is None:
            return
        share = payment / (Fraction(cum_price) - (self.ordinary_dividend_due() or 0))
        units = "pence and pounds" if whole_unit(self.currency) == "GBP" else "units and cents"
        words = f"The payment is {percent(share)}% of the cum price"
        # Such a consolidation is meant to keep the price where it was, so the two are about the same size.
        if consolidation and share * 10 < (removed := 1 - 1 / consolidation):
            words += f", but the consolidation takes away {percent(removed)}% of the shares"
        elif _TINY_PAYMENT <= share <= _HUGE_PAYMENT:
            return
        yield Warning("unusual_ratio", f"{words}. Have {units} been mixed up?")


class SpecialDividend(Payout):
    label = "Special dividend"
    main_term = "special_dividend"
    pays_special_dividend = True

    special_dividend: OpenPositive = Field(title="Special dividend", description="Per share.")

    @property
    def _payment(self) -> Formula:
        return self.paid("E", "special dividend", self.special_dividend)

    def formula_after_dividends(self, price: Term) -> Formula | None:
        return self._consolidation

    def in_words(self) -> str:
        return self._in_words(f"A special dividend of {self.cash(self.special_dividend, self._per)}")

    def sentences(self, company: str, other: str) -> list[str]:
        return self._sentences(company, f"a special dividend of {self.cash(self.special_dividend, self._per)}")

    def alternatives(self) -> dict[str, Event]:
        return {words.replace("both", "both dividends"): event for words, event in super().alternatives().items()}

    @property
    def pays_dividends(self) -> bool:
        return True

    def dividends(self) -> Fraction | None:
        return known(self._per_old_share + self._ordinary if self._ordinary else self._per_old_share)


class CapitalRepayment(Payout):
    label = "Capital repayment"
    main_term = "amount"

    amount: OpenPositive = Field(title="Repayment", description="Per share.")

    @property
    def _payment(self) -> Formula:
        return self.paid("C", "repayment", self.amount)

    def formula_after_dividends(self, price: Term) -> Formula:
        return self.formula(price)

    def in_words(self) -> str:
        return self._in_words(f"A capital repayment of {self.cash(self.amount, self._per)}")

    def sentences(self, company: str, other: str) -> list[str]:
        return self._sentences(company, f"a capital repayment of {self.cash(self.amount, self._per)}")

    @property
    def pays_dividends(self) -> bool:
        return self.pays_ordinary_dividend

    def dividends(self) -> Fraction | None:
        return self.ordinary_dividend_due()


class OrdinaryDividend(PayingEvent):
    label = "Ordinary dividend"
    main_term = "amount"

    amount: OpenPositive = Field(
        title="Dividend", description="Per share. Most rulebooks move only gross-return and full-dividend contracts."
    )

    @property
    def _dividend(self) -> Formula:
        return self.paid("D", "ordinary dividend", self.amount)

    def formula(self, price: Term) -> None:
        return None

    def every_dividend_formula(self, price: Term) -> Formula:
        return (price - self._dividend) / price

    def in_words(self) -> str:
        return f"An ordinary dividend of {self.cash(self.amount, ' per share')}{self.conversion()}"

    def sentences(self, company: str, other: str) -> list[str]:
        announced = f"{company} has announced an ordinary dividend of {self.cash(self.amount, ' per share')}."
        return [announced, *self.conversion_sentences()]

    @property
    def pays_dividends(self) -> bool:
        return True

    def dividends(self) -> Fraction | None:
        return known(self._dividend)
