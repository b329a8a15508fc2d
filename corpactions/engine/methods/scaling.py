"""How a ratio gives a new price and a new size, and how far rounding may take their product."""

from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from corpactions.engine.conventions import Roundings
from corpactions.engine.methods.base import Setting, possible
from corpactions.engine.rounding import EXACT, Rounding
from corpactions.engine.rules import Rules
from corpactions.engine.treatments import Scaled


class Terms(NamedTuple):
    price: Decimal  # a strike, or a future's price
    size: Decimal


def theoretical_size(size: Decimal, treatment: Scaled, rules: Rules) -> Decimal | None:
    """The size before it is made whole, where the rulebook publishes one."""
    decimals = rules.theoretical_size_decimals.value
    if treatment.theoretical_ratio is None or decimals == "none" or treatment.position_factor > 1:
        return None
    return Rounding(decimals, rules.ties.value)(times(size, 1 / treatment.theoretical_ratio))


class Scaling:
    """Applies a ratio. Every figure is multiplied out before its one division, so that a tie stays a tie."""

    def __init__(self, treatment: Scaled, setting: Setting, roundings: Roundings) -> None:
        assert treatment.ratio is not None
        self.treatment, self.roundings = treatment, roundings
        self.rules, self.use = setting.rules, setting.use
        self.ratio = treatment.exact_ratio or Fraction(treatment.ratio)
        self.fx_rate = treatment.fx_rate or Fraction(1)
        # Where positions are multiplied, the size stays and nothing can be derived from it.
        self.derivation = treatment.derivation if treatment.position_factor == 1 else "both_from_ratio"
        if self.derivation != "both_from_ratio":
            self.use(self.rules.derivation)

    @cached_property
    def size_rounding(self) -> Rounding:
        return self.roundings.of_sizes()

    def terms(self, price: Decimal, size: Decimal, rounding: Rounding) -> Terms:
        new_size = self.size(size)
        by_size = self.derivation == "price_from_size"
        ratio = Fraction(size) / Fraction(new_size) if by_size else self.ratio
        new_price = rounding(times(price, ratio * self.fx_rate))
        if self.derivation == "size_from_price" and new_price:
            exact = times(price * size, self.fx_rate / Fraction(new_price))
            new_size = possible("size", size, self.size_rounding(exact))
        return Terms(new_price, new_size)

    def size(self, size: Decimal) -> Decimal:
        """The new size, from the ratio alone."""
        if self.treatment.position_factor > 1:
            return size
        theoretical = theoretical_size(size, self.treatment, self.rules)
        if theoretical is None:
            return possible("size", size, self.size_rounding(times(size, 1 / self.ratio)))
        return size if self._stays(size, theoretical) else possible("size", size, self.size_rounding(theoretical))

    def tolerance(self, old: Terms, new: Terms, rounding: Rounding) -> Decimal:
        """How far the roundings can part the two values, in the old currency."""
        factor, before = self.treatment.position_factor, old.price * old.size
        from_price = times(rounding.reach * new.size * factor, 1 / self.fx_rate)
        if factor > 1:
            return from_price + times(before, abs(self.ratio * factor - 1))
        if self.derivation == "price_from_size":
            return from_price
        if self.derivation == "size_from_price":
            return times(self.size_rounding.reach * new.price, 1 / self.fx_rate)
        return from_price + old.price * self.shares_lost(old.size)

    def shares_lost(self, size: Decimal) -> Decimal:
        """The most old shares that the rounding of a size can be worth."""
        reach, decimals = self.size_rounding.reach, self.rules.theoretical_size_decimals.value
        if (theoretical := self.treatment.theoretical_ratio) is None or decimals == "none":
            return times(reach, self.ratio)
        if size == self.rules.usual_size.value:
            reach = max(reach, self.rules.usual_size_stays_below.value - size)
        return times(reach + Rounding(decimals).reach, self.ratio) + times(size, abs(self.ratio / theoretical - 1))

    def _stays(self, size: Decimal, theoretical: Decimal) -> bool:
        rules = self.rules
        return size == rules.usual_size.value and size <= theoretical < self.use.if_set(rules.usual_size_stays_below)


def times(value: Decimal, factor: Fraction) -> Decimal:
    return EXACT.divide(EXACT.multiply(value, factor.numerator), factor.denominator)
