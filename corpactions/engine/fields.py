"""The kinds of value that input may hold, each with its own reason for refusing."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, PlainValidator

from corpactions.engine.expiries import third_friday
from corpactions.engine.rounding import plain

LARGEST = Decimal(10**9)
MOST_DIGITS = 15
MOST_DECIMALS = 12

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,6})?", re.ASCII)
_DAY_OR_MONTH = re.compile(r"(\d{4})-(\d\d)(?:-(\d\d))?", re.ASCII)


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Unknown(StrEnum):
    """Stands for a term that the company has not fixed yet."""

    TO_BE_DETERMINED = "to be determined"


def figure(value: object) -> Decimal:
    """Read a figure that is zero or more, keeping its digits as written."""
    if isinstance(value, float):
        raise ValueError("must be a decimal or a string, not a float")
    text = str(value).strip()
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{text[:40]!r} is not a number; write digits with a decimal point, such as 5.115")
    number = Decimal(text)
    if number < 0:
        raise ValueError(f"must not be negative, but is {text[:40]}")
    if number >= LARGEST:
        raise ValueError(f"is absurdly large; the limit is {LARGEST:,}")
    _, digits, exponent = number.as_tuple()
    if len(digits) > MOST_DIGITS or -int(exponent) > MOST_DECIMALS:
        raise ValueError(f"has too many digits; the limit is {MOST_DIGITS}, with {MOST_DECIMALS} decimals")
    return Decimal(plain(number.copy_abs()))


def positive_figure(value: object) -> Decimal:
    number = figure(value)
    if not number:
        raise ValueError("must be more than zero")
    return number


def share_count(value: object) -> Decimal | Fraction:
    """A decimal, or a fraction such as 1/3, which no decimal can say."""
    if isinstance(value, Fraction):
        return value
    over, slash, under = str(value).partition("/")
    return Fraction(positive_figure(over)) / Fraction(positive_figure(under)) if slash else positive_figure(value)


def as_written(value: Decimal | Fraction | Unknown) -> str:
    return plain(value) if isinstance(value, Decimal) else str(value)


def _or_unknown(read: Callable[[object], Decimal]) -> PlainValidator:
    def validate(value: object) -> Decimal | Unknown:
        return Unknown.TO_BE_DETERMINED if str(value).strip().lower() in (*Unknown, "tbd") else read(value)

    return PlainValidator(validate)


def calendar_day(value: object, *, month_allowed: bool = False) -> date:
    if isinstance(value, date):
        return value
    match = _DAY_OR_MONTH.fullmatch(str(value).strip())
    if not match or not (match[3] or month_allowed):
        forms = "2016-06-17 or 2016-06" if month_allowed else "2016-06-17"
        raise ValueError(f"{value!r} is not a date; write it as {forms}")
    year, month = int(match[1]), int(match[2])
    try:
        return date(year, month, int(match[3])) if match[3] else third_friday(year, month)
    except ValueError as error:
        raise ValueError(f"{value!r} is not a date: {error}") from None


def expiry_day(value: object) -> date:
    return calendar_day(value, month_allowed=True)


def currency(code: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f"{code!r} is not a currency; use three capitals, such as EUR, or GBX for pence")
    return code


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("must not hold control characters")
    return text


_AS_TEXT = PlainSerializer(as_written, return_type=str)

Amount = Annotated[Decimal, PlainValidator(figure), _AS_TEXT]
Positive = Annotated[Decimal, PlainValidator(positive_figure), _AS_TEXT]
OpenAmount = Annotated[Decimal | Unknown, _or_unknown(figure), _AS_TEXT]
OpenPositive = Annotated[Decimal | Unknown, _or_unknown(positive_figure), _AS_TEXT]
ShareCount = Annotated[Decimal | Fraction, PlainValidator(share_count), _AS_TEXT]
# What the engine has worked out, which no limit on typed digits applies to.
Figure = Annotated[Decimal, _AS_TEXT]
Day = Annotated[date, BeforeValidator(calendar_day)]
Expiry = Annotated[date, BeforeValidator(expiry_day)]
Currency = Annotated[str, AfterValidator(currency)]
Name = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_printable)]
Count = Annotated[int, Field(strict=True, ge=0, lt=10**12)]
Decimals = Annotated[int, Field(strict=True, ge=0, le=MOST_DECIMALS)]
Flag = Annotated[bool, Field(strict=True)]
