"""What every type of event has."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Self

from pydantic import Field, model_validator

from corpactions.engine.baskets import Basket, Component
from corpactions.engine.currencies import Conversion
from corpactions.engine.errors import Warning, refuse
from corpactions.engine.fields import Currency, Day, Frozen, Name, OpenPositive, Unknown
from corpactions.engine.formulas import Formula, Term
from corpactions.engine.phrases import an, become, every, exchange, long_date, money, number, shares
from corpactions.engine.rounding import Rounding, as_decimal

# The phrases are among them because a new type of event is written with this module alone.
__all__ = [
    "OTHER_SHARE",
    "OWN_SHARE",
    "Event",
    "OtherPrice",
    "PayingEvent",
    "an",
    "become",
    "every",
    "exchange",
    "known",
    "long_date",
    "money",
    "number",
    "shares",
]

# What a deliverable calls the two shares where the input gives no ISINs.
OWN_SHARE, OTHER_SHARE = "old share", "new share"

_SAID = Rounding(4)


class OtherPrice(NamedTuple):
    """The price of another company's share, as one of an event's terms."""

    isin: str
    value: Decimal | Unknown
    currency: str
    path: tuple[str | int, ...] = ()  # to its place among the terms


class Event(Frozen):
    """An event's terms. Their titles and descriptions label the analyst's form."""

    label: ClassVar[str]
    # The term to blame when the formula leaves the share with no value.
    main_term: ClassVar[str]
    # What the event calls the second company that it involves, if there is one.
    other_company: ClassVar[str] = ""
    # The share stays what it is, so there is no last cum day to speak of.
    renames_only: ClassVar[bool] = False
    # What a notice says where `is_worthless` may leave nothing to adjust.
    if_worthless: ClassVar[str] = ""
    pays_special_dividend: ClassVar[bool] = False

    type: str
    ex_date: Day | None = None
    currency: Currency
    isin: Name | None = None
    other_isin: Name | None = None
    new_isin: Name | None = None

    @property
    def name(self) -> str:
        return self.label

    @property
    def noun(self) -> str:
        """The name as it stands within a sentence."""
        return self.name[0].lower() + self.name[1:]

    def formula(self, price: Term) -> Formula | None:
        """The ratio in terms of the cum price, or None for an event that has no ratio."""
        raise NotImplementedError

    def in_words(self) -> str:
        raise NotImplementedError

    def sentences(self, company: str, other: str) -> list[str]:
        """What a notice says, given what to call the company and the other company."""
        return [f"{company} has announced {an(self.noun)}.", f"{self.in_words()}."]

    def every_dividend_formula(self, price: Term) -> Formula | None:
        """The ratio of a contract that is adjusted for ordinary dividends too."""
        return self.formula(price)

    def formula_after_dividends(self, price: Term) -> Formula | None:
        """The ratio that is left for a contract whose price has already fallen by the dividends."""
        return None

    def reference_price(self, price: Term) -> Formula | None:
        """What the share is taken to be worth when its contracts end early. None for an event that they outlive."""
        return None

    @property
    def may_end_contracts(self) -> bool:
        return self.reference_price(self.price_term(None)) is not None

    @property
    def other_prices(self) -> list[OtherPrice]:
        """The price of each other company whose share the formula values."""
        return []

    @property
    def announcement(self) -> date | None:
        """The day on which the market learnt of the event, where that matters."""
        return None

    def alternatives(self) -> dict[str, "Event"]:
        """The ways in which the event may still turn out, by their condition. Empty once it is settled."""
        return {}

    @property
    def pays_dividends(self) -> bool:
        return self.dividends() is not None

    @property
    def pays_ordinary_dividend(self) -> bool:
        return bool(self.ordinary_dividend_due())

    def dividends(self) -> Fraction | None:
        """All dividends going ex with the event, in the share's currency, once they are known."""
        return None

    def ordinary_dividend_due(self) -> Fraction | None:
        """The ordinary dividend going ex with the event, in the share's currency, once it is known."""
        return None

    def shares_per_share(self) -> Fraction | None:
        """How many shares one share becomes, where nothing else happens to it."""
        return None

    def is_worthless(self, cum_price: Decimal) -> bool:
        return False

    def doubts(self, cum_price: Decimal | None) -> Iterator[Warning]:
        """A warning for each thing about the terms alone that looks like a slip."""
        return iter(())

    @property
    def is_cash_only(self) -> bool:
        """Whether the ratio measures nothing but cash leaving the share."""
        return False

    @property
    def package_shares(self) -> Decimal | None:
        """The shares of the other company that join each old share in the deliverable."""
        return None

    def package(self) -> Basket:
        """All that joins each old share in the deliverable."""
        count = self.package_shares
        return (Component(isin=self.other_share, shares=Fraction(count)),) if count else ()

    @property
    def moves_contracts(self) -> bool:
        return False

    def new_quotation(self) -> Conversion | None:
        """The conversion to the currency of the share that the contracts move to, if that is another one."""
        return None

    def currency_of_underlying(self) -> str | None:
        """That of the share which the contracts move to, if they move."""
        quotation = self.new_quotation()
        return quotation.other if quotation else self.currency if self.moves_contracts else None

    def among(self, isins: Sequence[str], *, new_isin: str | None = None) -> Self:
        """This event with the ISINs of its own company, the other company and any further ones, in that order."""
        return self.model_copy(
            update={"isin": isins[0], "other_isin": next(iter(isins[1:]), None), "new_isin": new_isin}
        )

    @property
    def further_isins(self) -> list[str]:
        """The companies that the terms name, beyond the other company."""
        return []

    @property
    def own_share(self) -> str:
        return self.isin or OWN_SHARE

    @property
    def other_share(self) -> str:
        return self.other_isin or OTHER_SHARE

    def price_term(self, cum_price: Decimal | None, *, symbol: str = "S") -> Term:
        return Term(symbol, "cum price", cum_price, self.currency)

    def terms(self) -> dict[str, str]:
        """The terms that are given, as text. Those of a list are numbered, as in `further_1_isin`."""
        return dict(_flat(self.model_dump(mode="json", exclude=set(Event.model_fields), exclude_none=True)))

    def open_terms(self) -> list[str]:
        """The terms that are still to be determined."""
        return [name for name, value in self.terms().items() if value == Unknown.TO_BE_DETERMINED]

    def may_repeat(self, other: "Event") -> bool:
        """Whether both could be one announcement. Companies call one thing a split or a bonus issue."""
        return self.type == other.type or all((event.shares_per_share() or 0) > 1 for event in (self, other))

    def has_effect_of(self, other: "Event") -> bool:
        if multiple := self.shares_per_share():
            return multiple == other.shares_per_share()
        return self.model_copy(update={"ex_date": other.ex_date}) == other


class PayingEvent(Event):
    """An event with cash amounts, which may be paid in another currency than the share's."""

    payment_currency: Currency | None = Field(
        None, title="Payment currency", description="Only if the cash is not in the share's currency."
    )
    fx_rate: OpenPositive | None = Field(
        None, title="Exchange rate", description="Units of the payment currency for one of the share's."
    )

    @model_validator(mode="after")
    def _rate_fits_currency(self) -> Self:
        if self.payment.needs_rate and self.fx_rate is None:
            raise refuse("fx_rate", f"is required: the payment is in {self.payment_currency}, not {self.currency}")
        if self.payment.other == self.currency and self.fx_rate not in (None, 1):
            raise refuse("payment_currency", f"must name another currency than {self.currency} to use a rate")
        return self

    @property
    def payment(self) -> Conversion:
        return Conversion(self.currency, self.payment_currency or self.currency, self.fx_rate)

    def paid(self, symbol: str, meaning: str, amount: Decimal | Unknown) -> Formula:
        """A cash amount in the share's currency. The conversion is not rounded."""
        return self.payment.to_own(Term(symbol, meaning, amount, self.payment.other))

    def cash(self, amount: Decimal | Unknown, per: str = "") -> str:
        """An amount as it is paid, and what that comes to in the share's currency."""
        converted = self.paid("", "", amount)
        if self.payment.other == self.currency or not converted.known:
            return money(self.payment.other, amount, per)
        rounded = _SAID(as_decimal(converted.exact()))
        about = "about " * (rounded != converted.exact())
        return f"{money(self.payment.other, amount)} ({about}{money(self.currency, rounded)}){per}"

    def conversion(self) -> str:
        return f", converted {rate}" if (rate := self.payment.in_words()) else ""

    def conversion_sentences(self) -> list[str]:
        return [f"Amounts are converted {rate}."] if (rate := self.payment.in_words()) else []


def known(formula: Formula | None) -> Fraction | None:
    return formula.exact() if formula and formula.known else None


def _flat(terms: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in terms.items():
        if isinstance(value, list):
            for position, row in enumerate(value, 1):
                yield from _flat(row, f"{prefix}{name}_{position}_")
        else:
            yield prefix + name, value
