"""Events that bring in another company's shares."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, Self

from pydantic import Field, model_validator

from corpactions.engine.baskets import Basket, Component
from corpactions.engine.currencies import Conversion
from corpactions.engine.errors import Warning, refuse
from corpactions.engine.events.base import OtherPrice, PayingEvent, known
from corpactions.engine.fields import Currency, Frozen, Name, OpenAmount, OpenPositive, ShareCount
from corpactions.engine.formulas import ONE, Formula, Term
from corpactions.engine.phrases import become, every, money, shares
from corpactions.engine.rounding import as_decimal, percent

_MOSTLY_CASH = Fraction("0.67")


class Distribution(Frozen):
    """The shares of one company that a spin-off hands out."""

    isin: Name = Field(title="Company")
    distributed_per_share: ShareCount = Field(title="Shares distributed")
    distributed_price: OpenPositive | None = Field(None, title="Price of a distributed share")


class SpinOff(PayingEvent):
    label = "Spin-off"
    main_term = "distributed_price"
    other_company = "Spun-off company"

    method: Literal["ratio", "package"] = Field(
        title="Method", description="A package keeps strikes and sizes, and delivers both shares."
    )
    distributed_per_share: ShareCount = Field(
        title="Shares distributed", description="Per share held, such as 0.25, or 1/3 for one for three."
    )
    distributed_price: OpenPositive | None = Field(
        None, title="Price of a distributed share", description="In the share's currency. Ratio method only."
    )
    cash_per_share: OpenAmount | None = Field(None, title="Cash per share", description="Ratio method only.")
    further: tuple[Distribution, ...] = Field((), title="Further companies that are spun off")

    @model_validator(mode="after")
    def _terms_fit_method(self) -> Self:
        named = [self.own_share]
        for position, one in enumerate(self._distributions):
            prefix = f"further.{position - 1}." if position else ""
            if self.method == "ratio" and one.distributed_price is None:
                raise refuse(f"{prefix}distributed_price", "is required by the ratio method")
            if one.isin in named:
                raise refuse(f"{prefix}isin", "must be another company than those already named")
            named.append(one.isin)
        if self.method == "package" and self.cash_per_share:
            raise refuse("cash_per_share", "cannot be part of a package; use the ratio method")
        return self

    @property
    def _distributions(self) -> list[Distribution]:
        first = Distribution(
            isin=self.other_share,
            distributed_per_share=self.distributed_per_share,
            distributed_price=self.distributed_price,
        )
        return [first, *self.further]

    def formula(self, price: Term) -> Formula | None:
        if self.method == "package":
            return None
        left: Formula = price
        for position, one in enumerate(self._distributions, 1):
            mark, which = (str(position), f" ({one.isin})") if position > 1 else ("", "")
            count = Term(f"k{mark}", f"shares distributed per share{which}", one.distributed_per_share)
            meaning = f"price of a distributed share{which}"
            left -= count * Term(f"Q{mark}", meaning, one.distributed_price, self.currency, provisional=True)
        if self.cash_per_share:
            left -= self.paid("c", "cash per share", self.cash_per_share)
        return left / price

    def in_words(self) -> str:
        return f"Each share receives {self._received('the spun-off company')}"

    def sentences(self, company: str, other: str) -> list[str]:
        return [f"{company} has announced a spin-off.", f"For each share, its holders receive {self._received(other)}."]

    @property
    def other_prices(self) -> list[OtherPrice]:
        valued = self._distributions if self.method == "ratio" else []
        return [
            OtherPrice(one.isin, one.distributed_price, self.currency, (*within, "distributed_price"))
            for one, within in zip(valued, [(), *(("further", at) for at in range(len(valued)))], strict=False)
            if one.distributed_price
        ]

    def _received(self, other: str) -> str:
        parts: list[str] = []
        for one in self._distributions:
            words = f"{shares(one.distributed_per_share)} of {one.isin if parts else other}"
            if self.method == "ratio" and one.distributed_price:
                words += f", valued at {money(self.currency, one.distributed_price, ' each')}"
            parts.append(words)
        if self.cash_per_share:
            parts.append(f"{self.cash(self.cash_per_share, ' in cash')}{self.conversion()}")
        return ", and ".join(parts)

    @property
    def package_shares(self) -> Decimal | None:
        if self.method != "package":
            return None
        count = self.distributed_per_share
        return count if isinstance(count, Decimal) else as_decimal(count)

    def package(self) -> Basket:
        handed_out = self._distributions if self.method == "package" else []
        return tuple(Component(isin=one.isin, shares=Fraction(one.distributed_per_share)) for one in handed_out)

    def among(self, isins: Sequence[str], *, new_isin: str | None = None) -> Self:
        if len(set(isins)) < len(isins):
            raise refuse("event.further", "must each be another company than those already named")
        further = tuple(
            one.model_copy(update={"isin": isin}) for one, isin in zip(self.further, isins[2:], strict=False)
        )
        return super().among(isins, new_isin=new_isin).model_copy(update={"further": further})

    @property
    def further_isins(self) -> list[str]:
        return [one.isin for one in self.further]


class Merger(PayingEvent):
    label = "Merger"
    main_term = "new_shares"
    other_company = "Acquirer"

    old_shares: OpenPositive = Field(title="Old shares")
    new_shares: OpenPositive = Field(title="Acquirer's shares", description="What the old shares become.")
    cash_per_share: OpenAmount | None = Field(None, title="Cash per share", description="Per old share, if any.")
    acquirer_price: OpenPositive | None = Field(
        None, title="Acquirer's share price", description="In its own currency. Needed with cash."
    )
    acquirer_currency: Currency | None = Field(
        None, title="Acquirer's currency", description="Only if its share is quoted in another one."
    )
    acquirer_fx_rate: OpenPositive | None = Field(
        None, title="Rate to the acquirer's currency", description="Units of it for one of the share's."
    )

    @model_validator(mode="after")
    def _terms_are_whole(self) -> Self:
        if self.cash_per_share and self.acquirer_price is None:
            raise refuse("acquirer_price", "is required to turn the cash into shares")
        if self._quotation.needs_rate and self.acquirer_fx_rate is None:
            raise refuse("acquirer_fx_rate", f"is required: the acquirer is quoted in {self.acquirer_currency}")
        if not self._quotation.needs_rate and self.acquirer_fx_rate is not None:
            raise refuse("acquirer_fx_rate", "is only for an acquirer whose share is quoted in another currency")
        return self

    @property
    def _quotation(self) -> Conversion:
        return Conversion(self.currency, self.acquirer_currency or self.currency, self.acquirer_fx_rate)

    @property
    def _counts(self) -> tuple[Term, Term]:
        return Term("o", "old shares", self.old_shares), Term("n", "acquirer's shares", self.new_shares)

    @property
    def _cash_in_shares(self) -> Formula | None:
        if not self.cash_per_share:
            return None
        price = Term("A", "acquirer's share price", self.acquirer_price, self._quotation.other, provisional=True)
        converted = self._quotation.to_own(price, symbol="x", meaning="rate to the acquirer's currency")
        return self.paid("c", "cash per share", self.cash_per_share) / converted

    def formula(self, price: Term) -> Formula:
        old, new = self._counts
        return ONE / (new / old + self._cash_in_shares) if self._cash_in_shares else old / new

    def in_words(self) -> str:
        words = f"{become(self.old_shares, self.new_shares)} of the acquirer"
        if self.cash_per_share and self.acquirer_price:
            words += f", plus {self.cash(self.cash_per_share, ' in cash per old share')}{self.conversion()}"
            words += f", with the acquirer's share valued at {money(self._quotation.other, self.acquirer_price)}"
        if quotation := self.new_quotation():
            words += f"; prices are converted to {quotation.other} {quotation.in_words()}".rstrip()
        return words

    def sentences(self, company: str, other: str) -> list[str]:
        said = [
            f"{company} is to merge into {other}.",
            f"For {every(self.old_shares)} of {company}, holders receive {shares(self.new_shares)} of the acquirer.",
        ]
        if self.cash_per_share and self.acquirer_price:
            said += [
                f"They also receive {self.cash(self.cash_per_share, ' in cash per old share')}.",
                f"The acquirer's share is valued at {money(self._quotation.other, self.acquirer_price)}.",
                *self.conversion_sentences(),
            ]
        if quotation := self.new_quotation():
            said.append(f"Prices are converted to {quotation.other} {quotation.in_words()}".rstrip() + ".")
        return said

    @property
    def other_prices(self) -> list[OtherPrice]:
        price = self.acquirer_price if self.cash_per_share else None
        return [OtherPrice(self.other_share, price, self._quotation.other, ("acquirer_price",))] if price else []

    @property
    def moves_contracts(self) -> bool:
        return True

    def new_quotation(self) -> Conversion | None:
        return self._quotation if self._quotation.other != self.currency else None

    def doubts(self, cum_price: Decimal | None) -> Iterator[Warning]:
        old, new = self._counts
        cash = self._cash_in_shares
        if cash and (share := known(cash / (cash + new / old)) or 0) > _MOSTLY_CASH:
            yield Warning(
                "mostly_cash",
                f"Cash is {percent(Fraction(share))}% of the offer's value. Above 67%, contracts are normally settled"
                " at fair value instead of moving to the acquirer.",
            )
