"""Amounts of money as people read them."""

from decimal import Decimal

from corpactions.engine.rounding import Rounding, places

# Currencies that do not have two decimals. GBX is pence.
_DECIMALS = {
    **dict.fromkeys(("CLP", "GBX", "ISK", "JPY", "KRW", "VND"), 0),
    **dict.fromkeys(("BHD", "JOD", "KWD", "OMR", "TND"), 3),
}


def as_amount(value: Decimal, currency: str) -> Decimal:
    """With the currency's decimals, and more only where the amount needs them. It is never rounded."""
    return Rounding(max(_DECIMALS.get(currency, 2), places(value)))(value)
