"""Amounts, share counts and days as they stand in a sentence."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from corpactions.engine.fields import Unknown, as_written
from corpactions.engine.rounding import as_amount, plain, trimmed


def money(currency: str, amount: Decimal | Unknown, per: str = "") -> str:
    """An amount in words, and then what it is `per`, such as " per share"."""
    if isinstance(amount, Decimal):
        return f"{currency} {plain(as_amount(amount, currency))}{per}"
    return f"an amount in {currency}{' per share' if per == ' each' else per} that is still {amount}"


def number(count: Decimal | Fraction | Unknown) -> str:
    if isinstance(count, Unknown):
        return f"a number ({count}) of"
    return trimmed(count) if isinstance(count, Decimal) else as_written(count)


def shares(count: Decimal | Fraction | Unknown, kind: str = "") -> str:
    """Such as "3 old shares"."""
    if isinstance(count, Fraction) and count < 1 and "/" in number(count):
        return f"{number(count)} of {an(f'{kind} share'.strip())}"
    return " ".join(filter(None, (number(count), kind, "share" if count == 1 else "shares")))


def become(old: Decimal | Unknown, new: Decimal | Unknown) -> str:
    return f"{shares(old, 'old')} {'becomes' if old == 1 else 'become'} {number(new)} new"


def every(count: Decimal | Unknown, kind: str = "") -> str:
    """Such as "each share" or "every 3 shares"."""
    if isinstance(count, Unknown):
        return shares(count, kind)
    return " ".join(filter(None, ("each", kind, "share"))) if count == 1 else f"every {shares(count, kind)}"


def exchange(old: Decimal | Unknown, new: Decimal | Unknown) -> str:
    """Such as "every 15 shares become 1 new share"."""
    return f"{every(old)} {'becomes' if old == 1 else 'become'} {shares(new, 'new')}"


def an(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
