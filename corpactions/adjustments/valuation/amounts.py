"""The cash that settles one contract of a series. It is exact, so that a position's amount is rounded only once."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal, localcontext
from typing import NamedTuple

from corpactions.adjustments.models import Calculation
from corpactions.engine.results import Line
from corpactions.engine.rounding import EXACT, Rounding

_CENTS = Rounding(2)


class Amounts(NamedTuple):
    """As a stored line has them. Positive cash goes to an option's holder, or a future's buyer."""

    volatility: Decimal | None = None
    cash_settlement: Decimal | None = None
    previous_fair_value: Decimal | None = None
    cash_difference: Decimal | None = None


class Settled(NamedTuple):
    """A series in the notice that is corrected."""

    fair_value: Decimal
    volatility: Decimal | None
    cash_settlement: Decimal | None


def settled_by(calculation: Calculation) -> dict[str, Settled]:
    rows = calculation.lines.exclude(fair_value=None).values_list("code", *Settled._fields)
    return {code: Settled._make(figures) for code, *figures in rows}


def amounts_of(line: Line, corrected: Mapping[str, Settled] | None) -> Amounts:
    old, value = line.old, line.fair_value
    assert value is not None
    # A future has been margined up to its last settlement price.
    paid_up_to = Decimal(0) if old.right else old.settlement_price
    cash = None if paid_up_to is None else _cash(value, paid_up_to, old.size)
    if corrected is None:
        return Amounts(old.volatility, cash)
    if (previous := corrected.get(old.id)) is None:
        return Amounts(old.volatility, cash, None, cash)
    if cash is None or previous.cash_settlement is None:
        difference = _cash(value, previous.fair_value, old.size)
    else:  # the last settlement price may have been corrected too
        difference = _cash(cash, previous.cash_settlement)
    return Amounts(old.volatility, cash, previous.fair_value, difference)


def settled_otherwise(lines: Iterable[Line], corrected: Mapping[str, Settled]) -> Iterator[str]:
    """The ids of the series for which a correction prints another value, volatility or amount."""
    for line in lines:
        if line.fair_value is not None:
            now = amounts_of(line, None)
            if corrected.get(line.old.id) != Settled(line.fair_value, now.volatility, now.cash_settlement):
                yield line.old.id


def _cash(value: Decimal, less: Decimal, size: Decimal = Decimal(1)) -> Decimal:
    with localcontext(EXACT):
        exact = (value - less) * size
        return _CENTS(exact) if _CENTS(exact) == exact else exact.normalize()
