"""What one share of a contract's size delivers, where that is not just the share."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

from corpactions.engine.fields import Frozen, Name, Positive, share_count
from corpactions.engine.rounding import Rounding, as_decimal, trimmed

DELIVERED = Rounding(4)
WHOLE_SHARES = Rounding(0, down=True)
_MOST_WRITTEN = Rounding(12)


def _exact_count(value: object) -> Fraction:
    over, _, under = str(value).partition("/")
    # A count that earlier events have left may have more digits than anybody may type.
    if over.isdecimal() and under.isdecimal() and int(over) and int(under):
        return Fraction(int(over), int(under))
    return Fraction(share_count(value))


def as_decimal_text(shares: Fraction) -> str:
    return trimmed(_MOST_WRITTEN(as_decimal(shares)))


def exact_text(shares: Fraction) -> str:
    """A decimal if one says it exactly, and otherwise a fraction."""
    text = as_decimal_text(shares)
    return text if Fraction(text) == shares else str(shares)


ExactCount = Annotated[Fraction, PlainValidator(_exact_count), PlainSerializer(exact_text, return_type=str)]


class Component(Frozen):
    isin: Name
    shares: ExactCount
    price: Positive | None = None  # at the cum close, in the event's currency


Basket = tuple[Component, ...]


def shares_in(basket: Basket, isin: str) -> Fraction:
    return sum((part.shares for part in basket if part.isin == isin), Fraction(0))


def joined(parts: Iterable[Component]) -> Basket:
    """One component for each company, in the order in which they first come."""
    counts: dict[str, Fraction] = {}
    for part in parts:
        counts[part.isin] = counts.get(part.isin, 0) + part.shares
    return tuple(Component(isin=isin, shares=shares) for isin, shares in counts.items())


def exchanged(basket: Basket, old: str, new: str, *, each: Fraction = Fraction(1)) -> Basket:
    """Every share of one company has become `each` of another, or of itself."""
    return joined(Component(isin=new, shares=part.shares * each) if part.isin == old else part for part in basket)
