from datetime import date
from decimal import Decimal

import pytest

from corpactions.adjustments.valuation.fair_values import Settled, amounts_of
from corpactions.engine.inputs import Series
from corpactions.engine.results import Line


@pytest.mark.parametrize(
    ("price", "paid", "cash", "difference"),
    [("40.20", "-5.00", "30.00", "35.00"), ("40.20", None, "30.00", "45.00"), (None, "-5.00", None, "45.00")],
)
def test_a_futures_correction_pays_what_its_new_value_and_price_add(price, paid, cash, difference):
    """The value goes from 40.05 to 40.50. The first notice paid from a settlement price of 40.10, if it had one."""
    future = Series("F", "FUT", date(2024, 12, 20), Decimal(100), 10, settlement_price=price and Decimal(price))
    line = Line(future, None, future.size, None, 0, "", fair_value=Decimal("40.50"))
    amounts = amounts_of(line, {"F": Settled(Decimal("40.05"), None, paid and Decimal(paid))})

    assert (amounts.cash_settlement, amounts.cash_difference) == (cash and Decimal(cash), Decimal(difference))
