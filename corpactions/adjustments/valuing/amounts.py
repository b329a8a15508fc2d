"""The cash that settles one contract of a series. It is exact, so that a position's amount is rounded only once."""

from decimal import Decimal, localcontext
from typing import NamedTuple

from corpactions.engine.results import Line
from corpactions.engine.rounding import EXACT, Rounding

_CENTS = Rounding(2)


class Amounts(NamedTuple):
    """As a stored line has them. Positive cash goes to an option's holder, or a future's buyer."""

    volatility: Decimal | None = None
    cash_settlement: Decimal | None = None
    previous_fair_value: Decimal | None = None
    cash_difference: Decimal | None = None


def amounts_of(line: Line, corrected: dict[str, Decimal | None] | None) -> Amounts:
    """`corrected` has the fair values of the notice that is corrected, by id."""
    old, value = line.old, line.fair_value
    assert value is not None
    # A future has been margined up to its last settlement price.
    paid_up_to = Decimal(0) if old.right else old.settlement_price
    cash = None if paid_up_to is None else _cash(value, paid_up_to, old.size)
    if corrected is None:
        return Amounts(old.volatility, cash)
    previous = corrected.get(old.id)
    return Amounts(old.volatility, cash, previous, cash if previous is None else _cash(value, previous, old.size))


def _cash(value: Decimal, less: Decimal, size: Decimal) -> Decimal:
    with localcontext(EXACT):
        exact = (value - less) * size
        return _CENTS(exact) if _CENTS(exact) == exact else exact.normalize()
