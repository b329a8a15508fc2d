from decimal import Decimal
from fractions import Fraction

import pytest

from corpactions.engine.rounding import Rounding, as_amount, percent, places, plain, trimmed
from tests.engine.helpers import DIVIDEND, adjusted, future, option

TICK = Decimal("0.05")


@pytest.mark.parametrize(
    ("rounding", "value", "rounded"),
    [
        (Rounding(2), "0.125", "0.13"),
        (Rounding(2), "-0.125", "-0.13"),
        (Rounding(2), "0.12499999999999999999999999999999", "0.12"),
        (Rounding(2), "-0.004", "0.00"),
        (Rounding(2), "7", "7.00"),
        (Rounding(0), "102.5", "103"),
        (Rounding(2, "to_even"), "0.125", "0.12"),
        (Rounding(2, "to_even"), "0.135", "0.14"),
        (Rounding(0, down=True), "102.99", "102"),
        (Rounding(2, tick=TICK), "39.025", "39.05"),
        (Rounding(2, tick=TICK), "39.075", "39.10"),
        (Rounding(2, tick=TICK), "-39.025", "-39.05"),
        (Rounding(2, tick=TICK), "39.02499999999999999999999999999999", "39.00"),
        (Rounding(2, "to_even", TICK), "39.025", "39.00"),
        (Rounding(2, "to_even", TICK), "39.075", "39.10"),
        (Rounding(2, tick=TICK, down=True), "39.049", "39.00"),
        (Rounding(3, tick=Decimal("0.125")), "20.0625", "20.125"),
    ],
)
def test_a_figure_is_rounded_digit_for_digit(rounding, value, rounded):
    assert str(rounding(Decimal(value))) == rounded


@pytest.mark.parametrize(
    ("rounding", "reach"),
    [(Rounding(2), "0.005"), (Rounding(0, down=True), "1"), (Rounding(2, tick=TICK), "0.025")],
)
def test_the_reach_is_the_furthest_that_a_figure_can_move(rounding, reach):
    assert rounding.reach == Decimal(reach)


def test_indias_strikes_and_prices_go_up_from_halfway_between_two_ticks():
    event = DIVIDEND | {"special_dividend": "0.975"}
    result = adjusted(event, option(strike="40.00"), future(settlement_price="40.10"), rulebook="nse")

    assert (result["call"]["strike"], result["future"]["reference_price"]) == ("39.05", "39.15")


def test_figures_are_written_without_an_exponent():
    assert (plain(Decimal("1E-8")), trimmed(Decimal("100.00")), places(Decimal("0.1250"))) == ("0.00000001", "100", 3)
    assert str(percent(Fraction(2, 3))) == "66.67"


@pytest.mark.parametrize(
    ("value", "currency", "amount"),
    [("1.5", "EUR", "1.50"), ("0.1234", "EUR", "0.1234"), ("12.00", "GBX", "12"), ("1.5", "KWD", "1.500")],
)
def test_an_amount_has_its_currencys_decimals_and_is_never_rounded(value, currency, amount):
    assert str(as_amount(Decimal(value), currency)) == amount
