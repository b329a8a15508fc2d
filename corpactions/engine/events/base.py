"""What every type of event has."""

from decimal import Decimal
from fractions import Fraction
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from corpactions.engine.errors import refuse
from corpactions.engine.fields import Currency, Day, Positive
from corpactions.engine.formulas import Formula, Term
from corpactions.engine.rounding import plain, trimmed


class Event(BaseModel):
    """An event's terms. Their titles and descriptions label the analyst's form."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    label: ClassVar[str]
    # The term to blame when the formula leaves the share with no value.
    main_term: ClassVar[str]
    # What the event calls the second company that it involves, if there is one.
    other_company: ClassVar[str] = ""

    type: str
    ex_date: Day | None = None
    currency: Currency

    @property
    def name(self) -> str:
        return self.label

    def formula(self, price: Term) -> Formula | None:
        """The ratio in terms of the cum price, or None for an event that has no ratio."""
        raise NotImplementedError

    def in_words(self) -> str:
        raise NotImplementedError

    def alternatives(self) -> dict[str, "Event"]:
        """The ways in which the event may still turn out, by their condition. Empty once it is settled."""
        return {}

    def dividends(self) -> Fraction | None:
        """All dividends going ex with a dividend event, in the share's currency."""
        return None

    def ordinary_dividend_due(self) -> Fraction | None:
        """The ordinary dividend going ex with the event, in the share's currency."""
        return None

    def shares_per_share(self) -> Fraction | None:
        """How many shares one share becomes, where nothing else happens to it."""
        return None

    def is_worthless(self, cum_price: Decimal) -> bool:
        return False

    @property
    def is_cash_only(self) -> bool:
        """Whether the ratio measures nothing but cash leaving the share."""
        return False

    @property
    def package_shares(self) -> Decimal | None:
        """The new shares that join each old share in the deliverable."""
        return None

    @property
    def moves_contracts(self) -> bool:
        return False

    def price_term(self, cum_price: Decimal | None, *, symbol: str = "S") -> Term:
        return Term(symbol, "cum price", cum_price, self.currency)


class PayingEvent(Event):
    """An event with cash amounts, which may be paid in another currency than the share's."""

    payment_currency: Currency | None = Field(
        None, title="Payment currency", description="Only if the cash is not in the share's currency."
    )
    fx_rate: Positive | None = Field(
        None, title="Exchange rate", description="Units of the payment currency for one of the share's."
    )

    @model_validator(mode="after")
    def _rate_fits_currency(self) -> Self:
        if self._is_foreign and self.fx_rate is None:
            raise refuse("fx_rate", f"is required: the payment is in {self.payment_currency}, not {self.currency}")
        if not self._is_foreign and self.fx_rate not in (None, 1):
            raise refuse("payment_currency", f"must name another currency than {self.currency} to use a rate")
        return self

    @property
    def _is_foreign(self) -> bool:
        return self.payment_currency not in (None, self.currency)

    def paid(self, symbol: str, meaning: str, amount: Decimal) -> Formula:
        """A cash amount in the share's currency. The conversion is not rounded."""
        term = Term(symbol, meaning, amount, self.payment_currency or self.currency)
        return term / Term("fx", "exchange rate", self.fx_rate, provisional=True) if self._is_foreign else term

    def cash(self, amount: Decimal) -> str:
        return f"{self.payment_currency or self.currency} {plain(amount)}"

    def conversion(self) -> str:
        if self.fx_rate is None or not self._is_foreign:
            return ""
        return f", converted at {self.cash(self.fx_rate)} to the {self.currency}"


def shares(count: Decimal, kind: str = "") -> str:
    """Such as "3 old shares"."""
    return " ".join(filter(None, (trimmed(count), kind, "share" if count == 1 else "shares")))


def become(old: Decimal, new: Decimal) -> str:
    return f"{shares(old, 'old')} {'becomes' if old == 1 else 'become'} {trimmed(new)} new"
