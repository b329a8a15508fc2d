"""Prices are multiplied by the rounded ratio, and sizes divided by it."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from corpactions.engine.decisions import shares_held
from corpactions.engine.errors import refuse
from corpactions.engine.expiries import third_friday
from corpactions.engine.inputs import Contract, Series
from corpactions.engine.methods.base import Method, Setting, Worth, not_above_dividends, possible
from corpactions.engine.methods.scaling import Scaling, Terms, times
from corpactions.engine.ratios import ratio_decimals
from corpactions.engine.results import Line
from corpactions.engine.rounding import Rounding, as_decimal, plain, trimmed
from corpactions.engine.treatments import Decision, Scaled

LEPO_PRICE = Rounding(8)
_UNROUNDED_CASH = Rounding(16)


class Cash(NamedTuple):
    """An equalisation amount per contract. Positive where the size was rounded up, so that holders pay writers."""

    rounded: Decimal | None = None
    unrounded: Decimal | None = None


class ByRatio(Method):
    def __init__(self, contract: Contract, decision: Decision, setting: Setting, treatment: Scaled) -> None:
        super().__init__(contract, decision, setting)
        assert treatment.ratio is not None
        self.treatment, self.ratio, self.position_factor = treatment, treatment.ratio, treatment.position_factor
        self.fx_rate = as_decimal(treatment.fx_rate) if treatment.fx_rate else Decimal(1)
        self.scaling = Scaling(treatment, setting, self.roundings)
        self.new_size: Callable[[Decimal], Decimal] = cache(self.scaling.size)

    @property
    def size_rounding(self) -> Rounding:
        return self.scaling.size_rounding

    def _worths_at(self, line: Line, old_price: Decimal, new_price: Decimal, rounding: Rounding) -> Iterator[Worth]:
        if self.treatment.for_basket:
            yield self._basket_worth(line)
        old, new = Terms(old_price, line.old.size), Terms(new_price, line.size)
        after = times(new.price * new.size * self.position_factor, 1 / self.scaling.fx_rate)
        yield Worth(old.price * old.size, after, self.scaling.tolerance(old, new, rounding))

    def _basket_worth(self, line: Line) -> Worth:
        """What a contract delivers, valued share by share. It does not rest on the contract's own ratio."""
        treatment, cum_price = self.treatment, self.setting.cum_price
        assert treatment.basket_price is not None
        assert treatment.share_ratio is not None
        assert cum_price is not None
        held = as_decimal(shares_held(self.event, self.contract))
        ordinary = self.event.ordinary_dividend_due() if treatment.basis != "every_dividend" else None
        share = cum_price - (as_decimal(ordinary) if ordinary else 0)
        others = treatment.basket_price - held * cum_price
        before, after = others + held * share, others + held * share * treatment.share_ratio
        from_ratio = Rounding(ratio_decimals(self.rules)).reach * before * (line.size + 1)
        return Worth(before * line.old.size, after * line.size, self.size_rounding.reach * after + from_ratio)


class FutureByRatio(ByRatio):
    def adjust(self, series: Series) -> Line:
        price = series.settlement_price
        terms = None if price is None else self._terms(price, series.size)
        return Line(
            series,
            None,
            terms.size if terms else self.new_size(series.size),
            None,
            *self.identity(series.version, series.designation),
            reference_price=terms.price if terms else None,
            edsp_dividend=self._edsp_dividend(series.expiry) if self.treatment.adjusts_edsp else None,
            position_factor=self.position_factor,
            suspended=self.suspends(series),
            price_missing=price is None,
        )

    def worths(self, line: Line) -> Iterator[Worth]:
        if line.old.settlement_price is not None and line.reference_price is not None:
            price = line.old.settlement_price - (self.treatment.dividends or 0)
            yield from self._worths_at(line, price, line.reference_price, self.price_rounding)

    def _terms(self, price: Decimal, size: Decimal) -> Terms:
        dividends = self.treatment.dividends or 0
        terms = self.scaling.terms(price - dividends, size, self.price_rounding)
        if dividends and terms.price <= 0:
            raise not_above_dividends("settlement_price", price)
        return terms

    def _edsp_dividend(self, expiry: date) -> Decimal | None:
        dividend = (self.event.ordinary_dividend_due() or 0) * shares_held(self.event, self.contract)
        if not dividend or expiry.year > edsp_year(self.setting.ex_date):
            return None
        exact = self.ratio * dividend.numerator / dividend.denominator
        return self.setting.rounding(self.use(self.rules.edsp_decimals))(exact)


class OptionByRatio(ByRatio):
    def __init__(self, contract: Contract, decision: Decision, setting: Setting, treatment: Scaled) -> None:
        super().__init__(contract, decision, setting, treatment)
        self.equalises = treatment.equalised
        self.new_terms: Callable[[Decimal, Decimal], Terms] = cache(self._new_terms)
        self.equalisation: Callable[[Decimal, Decimal | None], Cash] = cache(self._equalisation)
        # Fractions are slow, and a contract has many prices but few sizes.
        self.surplus: Callable[[Decimal], Fraction] = cache(self._surplus)
        self.cash_per_price: Callable[[Decimal], Fraction] = cache(lambda size: self.surplus(size) * self._price_ratio)

    def adjust(self, series: Series) -> Line:
        assert series.strike is not None
        if series.lepo and self._keeps_lepo_strikes:
            strike = series.strike
            size, cash = self._lepo(series, strike)
        else:
            stays = series.lepo and self.treatment.resizes_lepos
            strike, size = (
                (series.strike, self.new_size(series.size)) if stays else self.new_terms(series.strike, series.size)
            )
            cash = self.equalisation(series.size, series.settlement_price)
        return Line(
            series,
            None,
            size,
            strike,
            *self.identity(series.version, series.designation),
            reference_price=self._reference_price(series, size) if self.treatment.reprices_options else None,
            equalisation=cash.rounded,
            position_factor=self.position_factor,
            price_missing=cash.rounded is None and self.equalises,
            unrounded_equalisation=cash.unrounded,
        )

    def worths(self, line: Line) -> Iterator[Worth]:
        assert line.old.strike is not None
        assert line.strike is not None
        if line.old.lepo and self.treatment.resizes_lepos:  # it is worth its shares, counted as old ones
            shares = times(line.size * self.position_factor, self.scaling.ratio)
            yield Worth(line.old.size, shares, self.scaling.shares_lost(line.old.size))
            return
        if not (line.old.lepo and self._keeps_lepo_strikes):
            yield from self._worths_at(line, line.old.strike, line.strike, self.strike_rounding)
            return
        before, after = self._lepo_worth(line.strike)
        shares = line.size * self.position_factor
        yield Worth(before * line.old.size, after * shares, self.size_rounding.reach * after * self.position_factor)

    @cached_property
    def _keeps_lepo_strikes(self) -> bool:
        self.use(self.rules.lepo)
        return self.treatment.keeps_lepo_strikes

    @cached_property
    def _cash_rounding(self) -> Rounding:
        return self.setting.rounding(self.use(self.rules.equalisation_decimals))

    @cached_property
    def _rounds_per_position(self) -> bool:
        return self.use(self.rules.equalisation_rounding) == "position"

    def _cash(self, exact: Decimal) -> Cash:
        unrounded = Decimal(trimmed(_UNROUNDED_CASH(exact))) if self._rounds_per_position else None
        return Cash(self._cash_rounding(exact), unrounded)

    def _new_terms(self, strike: Decimal, size: Decimal) -> Terms:
        terms = self.scaling.terms(strike, size, self.strike_rounding)
        possible("strike", strike, terms.price)
        return terms

    def _reference_price(self, series: Series, size: Decimal) -> Decimal | None:
        if series.settlement_price is None:
            return None
        worth = times(series.settlement_price * series.size, self.scaling.fx_rate)
        return self.price_rounding(worth / (size * self.position_factor))

    def _equalisation(self, size: Decimal, price: Decimal | None) -> Cash:
        if not self.equalises:
            return Cash()
        if not self.surplus(size):
            return self._cash(Decimal(0))
        if price is None:
            return Cash()
        if self._rounds_values:
            before = times(price * size, self._price_ratio)
            after = times(price * self.new_size(size), self.scaling.ratio * self._price_ratio)
            return self._cash(self._cash_rounding(after) - self._cash_rounding(before))
        return self._cash(times(price, self.cash_per_price(size)))

    def _surplus(self, size: Decimal) -> Fraction:
        """The old shares that rounding adds to a contract. There are none where the size divides evenly."""
        if self.position_factor > 1:
            return Fraction(0)
        new_size = self.new_size(size)
        surplus = Fraction(new_size) * self.scaling.ratio - Fraction(size)
        divides_evenly = surplus and self.decision.conventions.explains(surplus, new_size)
        return Fraction(0) if divides_evenly and not self.use(self.rules.equalises_even_sizes) else surplus

    @cached_property
    def _price_ratio(self) -> Fraction:
        return Fraction(1) if self.use(self.rules.equalisation_price) == "adjusted" else 1 / self.scaling.ratio

    @cached_property
    def _rounds_values(self) -> bool:
        return self.use.chooses(self.rules.equalisation_rounding, "value")

    def _lepo_worth(self, strike: Decimal) -> tuple[Decimal, Decimal]:
        """What the underlying is worth above the strike, before and after the event, in the old currency."""
        price = self.treatment.basket_price or self.setting.cum_price
        if price is None:
            raise refuse("lepo", "a LEPO's size needs the cum_price, which is missing")
        before, after = price - strike, LEPO_PRICE(price * self.ratio) - strike / self.fx_rate
        if min(before, after) <= 0:
            raise refuse("strike", f"a LEPO's strike of {plain(strike)} must be below the share's price")
        return before, after

    def _lepo(self, series: Series, strike: Decimal) -> tuple[Decimal, Cash]:
        before, after = self._lepo_worth(strike)
        unrounded = series.size * before / (after * self.position_factor)
        size = possible("size", series.size, self.size_rounding(unrounded))
        price = series.settlement_price
        if not self.equalises or price is None:
            return size, Cash()
        if self.use(self.rules.lepo_equalisation_price) == "adjusted":
            price -= (before + strike) * (1 - self.ratio)
        # Multiplied out before the one division, so that a tie stays a tie.
        surplus = size * after * self.position_factor - series.size * before
        return size, self._cash(price * surplus / after)


def edsp_year(ex_date: date) -> int:
    """The year of the first December expiry on or after the ex-date."""
    return ex_date.year + (ex_date > third_friday(ex_date.year, 12))
