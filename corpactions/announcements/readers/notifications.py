"""A corporate action notification, in the terms that ISO 15022 and ISO 20022 share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from corpactions.announcements.readers.entries import Function, digits
from corpactions.tabular.cells import quoted

T = TypeVar("T")

FUNCTIONS = {
    "NEWM": Function.NEW,
    **dict.fromkeys(("REPL", "REPE", "RMDR"), Function.REPLACE),
    **dict.fromkeys(("WITH", "CANC"), Function.CANCEL),
}
NO_REFERENCE = "NONREF"
INACTIVE_OPTIONS = frozenset({"CANC", "INTV"})
# The kinds of gross rate that are capital, a gain on it or interest, or that hold for some shares only.
_SPECIAL_RATES = frozenset({"CAPO", "LTCG", "STCG", "INTR", "PAPU"})


class Unusable(NamedTuple):
    """A field that is there, but gives no value: it is unknown, garbled or in another unit."""

    reason: str


class Money(NamedTuple):
    """An amount for each share."""

    amount: Decimal
    currency: str

    def __str__(self) -> str:
        return f"{self.currency} {digits(self.amount)}"


class Ratio(NamedTuple):
    """So many securities for so many held. Both are more than zero."""

    received: Decimal
    held: Decimal

    def __str__(self) -> str:
        return f"{digits(self.received)} for {digits(self.held)}"


class Security(NamedTuple):
    isin: str | None = None
    symbol: str | None = None
    name: str | None = None
    malformed_isin: str | None = None


@dataclass(frozen=True)
class Figures:
    """The rates and prices at one level of a message."""

    gross: Sequence[Money | Unusable] = ()
    net: Sequence[Money | Unusable] = ()
    paid: Sequence[Money | Unusable] = ()
    offered: Sequence[Money | Unusable] = ()
    additional: Sequence[Ratio | Unusable] = ()
    """Securities that come on top of those held."""
    replacing: Sequence[Ratio | Unusable] = ()
    """Securities that take the place of those held."""


@dataclass(frozen=True)
class Movement:
    is_debit: bool
    figures: Figures
    security: Security | None = None


@dataclass(frozen=True)
class Option:
    """One of the things that a holder can get."""

    code: str | None
    figures: Figures
    securities: Sequence[Movement] = ()
    cash: Sequence[Movement] = ()
    security: Security | None = None
    """The resulting security, in the layout from before there were movements."""
    currency: str | None = None


@dataclass(frozen=True, kw_only=True)
class Notification:
    function: Function | None
    code: str | None
    """The standard's code for the event. A sender's own code is none."""
    security: Security
    cancels_payment_advice: bool = False
    is_one_page_of_several: bool = False
    has_choice: bool = False
    has_intermediate_security: bool = False
    dividend_types: Sequence[str] = ()
    ex_dates: Sequence[date | Unusable] = ()
    effective_dates: Sequence[date | Unusable] = ()
    record_dates: Sequence[date | Unusable] = ()
    sent_on: date | None = None
    figures: Figures = field(default_factory=Figures)
    options: Sequence[Option] = ()


def unusable(where: str, text: str, fault: str) -> Unusable:
    return Unusable(f"{where}: {quoted(text)} {fault}.")


def rate(money: Money, qualifiers: Sequence[str], where: str) -> Money | Unusable:
    """The amount, unless its type or status says that it is not simply what each share gets."""
    if "INDI" in qualifiers:
        return Unusable(f"{where}: {money} is only indicative.")
    if kind := next((one for one in qualifiers if one in _SPECIAL_RATES), None):
        return Unusable(f"{where}: {money} is of the type {kind}, and may be only a part of the payment.")
    return money


def ratio(received: Decimal, held: Decimal, where: str) -> Ratio | Unusable:
    return Ratio(received, held) if received and held else Unusable(f"{where}: the ratio has a zero.")


def usable(values: Sequence[T | Unusable]) -> list[T]:
    return [value for value in values if not isinstance(value, Unusable)]
