"""Rounding as a value, the decimal context in which the engine works, and how figures are written."""

from dataclasses import dataclass
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import Literal

Ties = Literal["away_from_zero", "to_even"]

# Inputs have at most 15 digits. At 200, every product is exact and no quotient is mistaken for a tie.
EXACT = Context(prec=200)
# Currencies that do not have two decimals. GBX is pence.
_DECIMALS = {
    **dict.fromkeys(("CLP", "GBX", "ISK", "JPY", "KRW", "VND"), 0),
    **dict.fromkeys(("BHD", "JOD", "KWD", "OMR", "TND"), 3),
}


@dataclass(frozen=True)
class Rounding:
    decimals: int
    ties: Ties = "away_from_zero"
    # To a multiple of this, such as 0.05. It must fit in `decimals`.
    tick: Decimal | None = None
    down: bool = False

    @cached_property
    def unit(self) -> Decimal:
        return Decimal((0, (1,), -self.decimals))

    @property
    def reach(self) -> Decimal:
        """The furthest that it can move a figure."""
        step = self.tick or self.unit
        return step if self.down else step / 2

    def __call__(self, value: Decimal) -> Decimal:
        mode = ROUND_DOWN if self.down else ROUND_HALF_UP if self.ties == "away_from_zero" else ROUND_HALF_EVEN
        if self.tick:
            value = EXACT.multiply(EXACT.divide(value, self.tick).to_integral_value(mode), self.tick)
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


def places(value: Decimal) -> int:
    """The decimals that a figure needs."""
    return len(trimmed(value).partition(".")[2])


def percent(share: Fraction) -> Decimal:
    return Rounding(2)(as_decimal(share * 100))


def as_amount(value: Decimal, currency: str) -> Decimal:
    """An amount with the currency's decimals, and more only where it needs them. It is never rounded."""
    return Rounding(max(_DECIMALS.get(currency, 2), places(value)))(value)
