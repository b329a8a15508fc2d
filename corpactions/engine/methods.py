"""How one series is changed. Each method serves all the series of one contract."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, cached_property

from corpactions.engine.errors import refuse
from corpactions.engine.events import Event
from corpactions.engine.expiries import third_friday
from corpactions.engine.fields import LARGEST
from corpactions.engine.inputs import Contract, Series
from corpactions.engine.ratios import Ratio
from corpactions.engine.results import Line
from corpactions.engine.rounding import Rounding, as_decimal, plain
from corpactions.engine.rules import RuleLog, Rules
from corpactions.engine.scope import require_open_interest

LEPO_PRICE = Rounding(8)


@dataclass(frozen=True)
class Setting:
    """What all the contracts of one calculation share."""

    event: Event
    ex_date: date
    ratio: Ratio
    rules: Rules
    use: RuleLog

    def rounding(self, decimals: int) -> Rounding:
        return Rounding(decimals, self.use(self.rules.ties))


class Method:
    """Keeps strikes and sizes, as a package does. Rules are read only when a series needs them."""

    def __init__(self, contract: Contract, setting: Setting) -> None:
        self.contract, self.setting = contract, setting
        self.event, self.rules, self.use = setting.event, setting.rules, setting.use
        self.identity: Callable[[int, str], tuple[int, str]] = cache(self._identity)

    def adjust(self, series: Series) -> Line:
        identity = self.identity(series.version, series.designation)
        return Line(series, None, series.size, series.strike, *identity, suspended=self.suspends(series))

    def value(self, line: Line) -> tuple[Decimal, Decimal, Decimal] | None:
        """One contract's value before and after, and how far rounding can part them."""
        return None

    def suspends(self, series: Series) -> bool:
        if self.contract.kind == "option" or series.open_interest:
            return False
        if not self.use(self.rules.suspend_empty_months):
            return False
        require_open_interest([series])
        return True

    @cached_property
    def strike_rounding(self) -> Rounding:
        decimals = self.contract.strike_decimals
        if decimals is None and self.event.currency in self.rules.strike_decimals_by_currency.value:
            decimals = self.use(self.rules.strike_decimals_by_currency)[self.event.currency]
        return self.setting.rounding(self.use(self.rules.strike_decimals) if decimals is None else decimals)

    @cached_property
    def price_rounding(self) -> Rounding:
        if self.contract.price_decimals is not None:
            return self.setting.rounding(self.contract.price_decimals)
        decimals = self.use(self.rules.price_decimals)
        return self.strike_rounding if decimals == "as_strikes" else self.setting.rounding(decimals)

    def _identity(self, version: int, designation: str) -> tuple[int, str]:
        identity = self.use(self.rules.identity)
        if identity == "unchanged" or not self._gets_new_identity():
            return version, designation
        if identity == "version":
            return version + (self.contract.kind == "option"), designation
        return version, self._next_designation(designation)

    def _gets_new_identity(self) -> bool:
        return self.use(self.rules.new_identity_without_ratio)

    def _next_designation(self, designation: str) -> str:
        first = self.use(self.rules.first_designations)
        letters: list[str] = ["", *first, *self.rules.later_designations.value]
        if designation not in letters[:-1]:
            raise refuse("designation", f"{designation!r} has no next letter in {', '.join(letters[1:])}")
        following = letters[letters.index(designation) + 1]
        if following not in first:
            self.use(self.rules.later_designations)
        return following


class GrossReturn(Method):
    """The price falls by every dividend, and the size stays."""

    def __init__(self, contract: Contract, setting: Setting, dividends: Decimal) -> None:
        super().__init__(contract, setting)
        self.dividends = dividends

    def adjust(self, series: Series) -> Line:
        line = super().adjust(series)
        if series.settlement_price is None:
            return line._replace(price_missing=True)
        price = self.price_rounding(series.settlement_price - self.dividends)
        if price <= 0:
            raise refuse("settlement_price", f"{plain(series.settlement_price)} is not above the dividends")
        return line._replace(reference_price=price)

    def value(self, line: Line) -> tuple[Decimal, Decimal, Decimal] | None:
        if line.old.settlement_price is None or line.reference_price is None:
            return None
        before = line.old.settlement_price * line.old.size
        after = (line.reference_price + self.dividends) * line.size
        return before, after, self.price_rounding.unit / 2 * line.size


class ByRatio(Method):
    """Prices are multiplied by the rounded ratio, and sizes divided by it."""

    def __init__(self, contract: Contract, setting: Setting, ratio: Decimal) -> None:
        super().__init__(contract, setting)
        self.ratio = ratio
        self.new_size: Callable[[Decimal], Decimal] = cache(self._new_size)

    @cached_property
    def position_factor(self) -> int:
        multiple = self.event.shares_per_share()
        if multiple and multiple.denominator == 1:
            self.use(self.rules.whole_multiple)
        return self.rules.position_factor(multiple)

    @cached_property
    def size_rounding(self) -> Rounding:
        is_option = self.contract.kind == "option"
        rule = self.rules.option_size_decimals if is_option else self.rules.future_size_decimals
        return self.setting.rounding(self.use(rule))

    def _gets_new_identity(self) -> bool:
        return True

    def _new_size(self, size: Decimal) -> Decimal:
        if self.position_factor > 1:
            return size
        return _possible("size", size, self.size_rounding(size / self.ratio))

    def _value_at(
        self, line: Line, old_price: Decimal, new_price: Decimal, rounding: Rounding
    ) -> tuple[Decimal, Decimal, Decimal]:
        before, shares = old_price * line.old.size, line.size * self.position_factor
        if self.position_factor > 1:
            from_size = before * abs(self.ratio * self.position_factor - 1)
        else:
            from_size = self.size_rounding.unit / 2 * old_price * self.ratio
        return before, new_price * shares, rounding.unit / 2 * shares + from_size


class FutureByRatio(ByRatio):
    def adjust(self, series: Series) -> Line:
        price = series.settlement_price
        return Line(
            series,
            None,
            self.new_size(series.size),
            None,
            *self.identity(series.version, series.designation),
            reference_price=None if price is None else self.price_rounding(price * self.ratio),
            edsp_dividend=self._edsp_dividend(series.expiry),
            position_factor=self.position_factor,
            suspended=self.suspends(series),
            price_missing=price is None,
        )

    def value(self, line: Line) -> tuple[Decimal, Decimal, Decimal] | None:
        if line.old.settlement_price is None or line.reference_price is None:
            return None
        return self._value_at(line, line.old.settlement_price, line.reference_price, self.price_rounding)

    def _edsp_dividend(self, expiry: date) -> Decimal | None:
        dividend = self.event.ordinary_dividend_due()
        if self.contract.kind != "dividend_future" or not dividend or not self.use(self.rules.edsp_dividend):
            return None
        if expiry.year > edsp_year(self.setting.ex_date):
            return None
        exact = self.ratio * dividend.numerator / dividend.denominator
        return self.setting.rounding(self.use(self.rules.edsp_decimals))(exact)


class OptionByRatio(ByRatio):
    def __init__(self, contract: Contract, setting: Setting, ratio: Decimal) -> None:
        super().__init__(contract, setting, ratio)
        self.new_strike: Callable[[Decimal], Decimal] = cache(self._new_strike)
        self.equalisation: Callable[[Decimal, Decimal | None], Decimal | None] = cache(self._equalisation)

    def adjust(self, series: Series) -> Line:
        assert series.strike is not None
        if self._keeps_strike(series):
            strike = series.strike
            size, equalisation = self._lepo(series, strike)
        else:
            strike, size = self.new_strike(series.strike), self.new_size(series.size)
            equalisation = self.equalisation(series.size, series.settlement_price)
        return Line(
            series,
            None,
            size,
            strike,
            *self.identity(series.version, series.designation),
            equalisation=equalisation,
            position_factor=self.position_factor,
            price_missing=equalisation is None and self._equalises,
        )

    def value(self, line: Line) -> tuple[Decimal, Decimal, Decimal]:
        assert line.old.strike is not None
        assert line.strike is not None
        if not self._keeps_strike(line.old):
            return self._value_at(line, line.old.strike, line.strike, self.strike_rounding)
        before, after = self._lepo_worth(line.strike)
        shares = line.size * self.position_factor
        return (before * line.old.size, after * shares, self.size_rounding.unit / 2 * after * self.position_factor)

    @cached_property
    def _equalises(self) -> bool:
        return self.use(self.rules.equalisation)

    @cached_property
    def _cash_rounding(self) -> Rounding:
        return self.setting.rounding(self.use(self.rules.equalisation_decimals))

    def _new_strike(self, strike: Decimal) -> Decimal:
        return _possible("strike", strike, self.strike_rounding(strike * self.ratio))

    def _equalisation(self, size: Decimal, price: Decimal | None) -> Decimal | None:
        """Positive where the size was rounded up, so that holders pay writers."""
        if not self._equalises:
            return None
        surplus = 0 if self.position_factor > 1 else self.new_size(size) * self.ratio - size
        if not surplus:
            return self._cash_rounding(Decimal(0))
        if price is None:
            return None
        adjusted = self.use(self.rules.equalisation_price) == "adjusted"
        return self._cash_rounding(price * surplus if adjusted else price * surplus / self.ratio)

    def _keeps_strike(self, series: Series) -> bool:
        return series.lepo and self.use(self.rules.lepo) == "keep_strike"

    def _lepo_worth(self, strike: Decimal) -> tuple[Decimal, Decimal]:
        """What the share is worth above the strike, before and after the event."""
        cum_price = self.setting.ratio.cum_price
        if cum_price is None:
            raise refuse("lepo", "a LEPO's size needs the cum_price, which is missing")
        before, after = cum_price - strike, LEPO_PRICE(cum_price * self.ratio) - strike
        if min(before, after) <= 0:
            raise refuse("strike", f"a LEPO's strike of {plain(strike)} must be below the share's price")
        return before, after

    def _lepo(self, series: Series, strike: Decimal) -> tuple[Decimal, Decimal | None]:
        before, after = self._lepo_worth(strike)
        unrounded = series.size * before / (after * self.position_factor)
        size = _possible("size", series.size, self.size_rounding(unrounded))
        price = series.settlement_price
        if not self._equalises or price is None:
            return size, None
        if self.use(self.rules.lepo_equalisation_price) == "adjusted":
            price -= (before + strike) * (1 - self.ratio)
        # Multiplied out before the one division, so that a tie stays a tie.
        surplus = size * after * self.position_factor - series.size * before
        return size, self._cash_rounding(price * surplus / after)


def gross_return_fall(event: Event, rules: Rules, *, gross_return: bool, use: RuleLog | None = None) -> Decimal | None:
    """What a contract's price falls by. None unless it moves by the dividends instead of by the ratio."""
    dividends = event.dividends()
    if gross_return and dividends and (use or RuleLog())(rules.gross_return):
        return as_decimal(dividends)
    return None


def method_for(contract: Contract, setting: Setting) -> Method | None:
    """None where the event does not concern the contract."""
    ratio = setting.ratio.rounded
    if fall := gross_return_fall(setting.event, setting.rules, gross_return=contract.gross_return, use=setting.use):
        return GrossReturn(contract, setting, fall)
    if ratio is not None:
        return (OptionByRatio if contract.kind == "option" else FutureByRatio)(contract, setting, ratio)
    return Method(contract, setting) if setting.event.package_shares else None


def edsp_year(ex_date: date) -> int:
    """The year of the first December expiry on or after the ex-date."""
    return ex_date.year + (ex_date > third_friday(ex_date.year, 12))


def _possible(field: str, old: Decimal, new: Decimal) -> Decimal:
    if not 0 < new < LARGEST:
        raise refuse(field, f"{plain(old)} would " + ("become absurdly large" if new else "round to zero"))
    return new
