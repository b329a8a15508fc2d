"""Rounding as a value, and the decimal context in which the engine works."""

from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import Literal

Ties = Literal["away_from_zero", "to_even"]

# Inputs have at most 15 digits. At 200, every product is exact and no quotient is mistaken for a tie.
EXACT = Context(prec=200)


@dataclass(frozen=True)
class Rounding:
    decimals: int
    ties: Ties = "away_from_zero"

    @cached_property
    def unit(self) -> Decimal:
        return Decimal((0, (1,), -self.decimals))

    def __call__(self, value: Decimal) -> Decimal:
        mode = ROUND_HALF_UP if self.ties == "away_from_zero" else ROUND_HALF_EVEN
        rounded = value.quantize(self.unit, mode, EXACT)
        return rounded or rounded.copy_abs()  # never "-0.00"


def as_decimal(value: Fraction) -> Decimal:
    return EXACT.divide(value.numerator, value.denominator)


def plain(value: Decimal) -> str:
    """All the digits that the figure has, never in exponent notation."""
    return format(value, "f")


def trimmed(value: Decimal) -> str:
    """The figure without trailing zeros, for sentences."""
    return plain(value.normalize(EXACT))
