"""A contract's deliverable as it is stored, and as members read it."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from pydantic import Field

from corpactions.engine.baskets import as_decimal_text, exact_text
from corpactions.engine.fields import Frozen
from corpactions.engine.rounding import Rounding, as_decimal, trimmed

_SAID = Rounding(6)
_SIMPLE_FRACTION = 1000


class Part(Frozen):
    """The shares of one company that one share of a contract's size delivers."""

    name: str
    isin: str
    shares: str
    # As a fraction, where `shares` can only come near it.
    exact: str | None = Field(None, exclude_if=lambda value: value is None)

    @classmethod
    def of(cls, name: str, isin: str, count: Fraction) -> "Part":
        shares, exact = as_decimal_text(count), exact_text(count)
        return cls(name=name, isin=isin, shares=shares, exact=exact if exact != shares else None)

    @property
    def count(self) -> Fraction:
        return Fraction(self.exact or self.shares)

    @property
    def said(self) -> str:
        """The quantity as people say it: 1/3, but not a fraction that only a rounded ratio gives."""
        if self.exact and self.count.denominator > _SIMPLE_FRACTION:
            return trimmed(_SAID(as_decimal(self.count)))
        return self.exact or self.shares


def read_parts(stored: Iterable[Any]) -> tuple[Part, ...]:
    return tuple(map(Part.model_validate, stored))
