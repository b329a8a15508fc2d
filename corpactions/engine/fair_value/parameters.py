"""What a valuation is given, and the market that each expiry sees in it."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from math import sqrt
from typing import Annotated, NamedTuple, Self

from pydantic import Field, PlainSerializer, PlainValidator, ValidationError, model_validator

from corpactions.engine.errors import InputError, problems_of, refuse
from corpactions.engine.fields import Amount, Day, Frozen, as_written, figure, positive_figure
from corpactions.engine.rounding import Rounding, plain, trimmed

DAYS_IN_YEAR = 365
MOST_STEPS = 5000
HIGHEST_VOLATILITY = Decimal(3)
_LOWEST_RATE, _HIGHEST_RATE = Decimal("-0.2"), Decimal(1)
# Decimal's exponential is correctly rounded, so every processor gives the same digits.
_DISCOUNTING = Context(prec=34)


def volatility(value: object) -> Decimal:
    number = positive_figure(value)
    if number > HIGHEST_VOLATILITY:
        raise ValueError(_in_percent(number))
    return number


def interest_rate(value: object) -> Decimal:
    text = value.strip().replace("−", "-") if isinstance(value, str) else value
    negative = not isinstance(text, float) and str(text).startswith("-")
    number = -figure(str(text)[1:]) if negative else figure(text)
    if not _LOWEST_RATE < number < _HIGHEST_RATE:
        raise ValueError(_in_percent(number))
    return number


def _in_percent(number: Decimal) -> str:
    written = plain(number)
    return f"{written} would be {trimmed(number * 100)}% a year; for {written}%, write {trimmed(number / 100)}"


_AS_TEXT = PlainSerializer(as_written, return_type=str)
Volatility = Annotated[Decimal, PlainValidator(volatility), _AS_TEXT]
Steps = Annotated[int, Field(strict=True, ge=1, le=MOST_STEPS)]


class Rate(Frozen):
    """Continuously compounded, actual/365, from the valuation date to `date`."""

    date: Day
    rate: Annotated[Decimal, PlainValidator(interest_rate), _AS_TEXT]


class Dividend(Frozen):
    ex_date: Day
    amount: Amount


class Valuation(Frozen):
    date: Day
    rates: tuple[Rate, ...]
    dividends: tuple[Dividend, ...] = ()
    steps: Steps | None = None  # if not the rulebook's

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if not self.rates:
            raise refuse("rates", "needs at least one rate, which may be 0")
        for day, count in Counter(point.date for point in self.rates).items():
            if count > 1:
                raise refuse("rates", f"has more than one rate for {day}")
        return self

    @property
    def dividends_to_come(self) -> tuple[Dividend, ...]:
        """Earlier ones serve only to imply the volatilities of earlier days."""
        return tuple(one for one in self.dividends if one.ex_date > self.date)

    def rate_at(self, day: Day) -> Fraction:
        """Linear between the dates, and flat outside them."""
        curve = sorted(self.rates, key=lambda point: point.date)
        for near, far in pairwise(curve):
            if near.date <= day <= far.date:
                along = Fraction((day - near.date).days, (far.date - near.date).days)
                return Fraction(near.rate) + along * Fraction(far.rate - near.rate)
        return Fraction(curve[0].rate if day < curve[0].date else curve[-1].rate)


def parse_valuation(data: object) -> Valuation:
    if not isinstance(data, dict):
        raise refuse("valuation", "must be an object with a date, rates and dividends")
    try:
        return Valuation.model_validate(data)
    except ValidationError as error:
        known = [*Valuation.model_fields, *Rate.model_fields, *Dividend.model_fields]
        raise InputError(*problems_of(error, under="valuation", known=known)) from None


class Due(NamedTuple):
    days: int
    amount: Decimal


@dataclass(frozen=True)
class Horizon:
    """The share, the rate and the dividends from the valuation date to one expiry."""

    price: Decimal
    days: int
    rate: Fraction
    dividends: tuple[Due, ...] = ()

    @classmethod
    def of(cls, valuation: Valuation, price: Decimal, expiry: date) -> "Horizon":
        start = valuation.date
        if expiry < start:
            raise refuse("valuation.date", f"{start} is after the expiry of {expiry}, which is still to be valued")
        due = [
            Due((one.ex_date - start).days, one.amount) for one in valuation.dividends_to_come if one.ex_date <= expiry
        ]
        horizon = cls(price, (expiry - start).days, valuation.rate_at(expiry), tuple(due))
        if horizon.net_price <= 0:
            worth = trimmed(Rounding(4)(price - horizon.net_price))
            raise refuse(
                "valuation.dividends",
                f"those up to {expiry} are worth {worth}, which is not below the share's price of {plain(price)}",
            )
        return horizon

    def lowest_volatility(self, steps: int) -> float:
        """The volatility at which interest outruns a step of the price, so that a probability leaves 0 to 1."""
        return abs(float(self.rate)) * sqrt(self.days / DAYS_IN_YEAR / steps)

    def discounted(self, amount: Decimal, days: int) -> Decimal:
        with localcontext(_DISCOUNTING):
            return amount * (Decimal(-days * self.rate.numerator) / (DAYS_IN_YEAR * self.rate.denominator)).exp()

    @cached_property
    def net_price(self) -> Decimal:
        """The price less the dividends' present value."""
        with localcontext(_DISCOUNTING):
            return self.price - sum(self.discounted(due.amount, due.days) for due in self.dividends)

    @cached_property
    def forward(self) -> Decimal:
        return self.discounted(self.net_price, -self.days)
