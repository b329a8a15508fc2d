"""Who pays whom. A position receives positive cash, and a short position has a negative quantity."""

from datetime import date
from decimal import Decimal

import pytest

from corpactions.adjustments.models import Line
from corpactions.members.positions import Position
from corpactions.reference.models import MarketData
from tests.engine.helpers import DIVIDEND, SPLIT, data, future, option
from tests.support import LAST_CUM_DAY as DAY


@pytest.fixture
def impact(api):
    def post(notice, *held):
        positions = [{"id": id, "quantity": quantity} for id, quantity in held]
        url = f"/api/v1/notices/{notice.pk}/impact/"
        return api.post(url, {"positions": positions}, content_type="application/json").json()

    return post


@pytest.fixture
def rounded(desk, listed, enter):
    """With a ratio of 0.975, a size of 100 is rounded up to 103, and one of 50 down to 51. Each option costs 3.00."""
    series = option("up"), option("down", size="50"), future()
    adjustment = enter(listed(*series, rulebook="euronext-paris"))
    return adjustment, desk.finalise(adjustment, "40")


def cash(reply):
    return [position["cash"] for position in reply["positions"]]


def test_the_holder_pays_for_a_size_that_was_rounded_up_and_is_paid_for_one_rounded_down(impact, rounded):
    reply = impact(rounded[1], ("up", 10), ("up", -1), ("down", 10), ("down", -1), ("future", 5))

    assert (cash(reply), reply["total_cash"]) == (["-12.80", "1.28", "8.30", "-0.83", "0.00"], "-4.05")
    assert (reply["currency"], reply["equalisation_notice"], reply["total_difference"]) == ("EUR", None, None)


def test_a_rescission_reverses_the_payments_that_were_announced(desk, impact, rounded):
    adjustment, final = rounded
    amounts = desk.publish(adjustment, "equalisation", on=DAY)
    assert impact(final, ("up", 10))["equalisation_notice"] == amounts.pk

    reply = impact(desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed."), ("up", 10), ("down", 10))
    assert cash(reply) == ["12.80", "-8.30"]
    assert [position["series"]["equalisation"] for position in reply["positions"]] == ["-1.28", "0.83"]


def test_a_rescission_reverses_nothing_where_no_payment_was_announced(desk, impact, rounded):
    rescission = desk.publish(rounded[0], "rescission", on=DAY, remarks="Postponed.")

    assert cash(impact(rescission, ("up", 10))) == ["0.00"]


def test_eurex_rounds_a_positions_payment_once_and_reverses_just_that(desk, listed, enter, impact):
    eve, company = date(2026, 6, 1), listed(rulebook=None)
    desk.list_contracts(company, data(DIVIDEND, option(expiry="2026-12"), rulebook="eurex"), market_day=eve)
    adjustment = enter(company, DIVIDEND | {"ex_date": "2026-06-02"})
    final = desk.finalise(adjustment, "40")
    desk.publish(adjustment, "equalisation", on=eve)
    held = ("call", 10), ("call", -3)

    assert cash(impact(final, *held)) == ["-12.75", "3.83"]  # 1.275 a contract
    assert cash(impact(desk.publish(adjustment, "rescission", on=eve, remarks="Postponed."), *held)) == [
        "12.75",
        "-3.83",
    ]


def test_cash_is_unknown_until_the_equalisation_notice_has_the_missing_price(desk, listed, enter, impact):
    adjustment = enter(listed(option(settlement_price=None), future(), rulebook="euronext-paris"))
    final = desk.finalise(adjustment, "40")
    reply = impact(final, ("call", 10), ("call", 0), ("future", 1))
    assert (cash(reply), reply["total_cash"]) == ([None, "0.00", "0.00"], None)

    MarketData.objects.filter(series__code="call").update(settlement_price=2)
    desk.calculate_equalisation(adjustment)
    desk.publish(adjustment, "equalisation", on=DAY)
    assert impact(final, ("call", 10))["total_cash"] == "-8.50"


def test_a_rescission_divides_positions_and_refuses_one_that_has_traded_since(desk, listed, enter, impact):
    adjustment = enter(listed(rulebook="euronext-paris"), SPLIT)
    assert impact(desk.finalise(adjustment, None), ("call", -3))["positions"][0]["quantity"] == -6

    rescission = desk.publish(adjustment, "rescission", on=DAY, remarks="Postponed.")
    assert impact(rescission, ("call", -6))["positions"][0]["quantity"] == -3
    (fault,) = impact(rescission, ("call", 2), ("future", 5))["errors"]
    assert (fault["row"], "cannot be divided by 2" in fault["detail"]) == (2, True)


def test_a_settlement_pays_the_holder_and_its_correction_and_rescission_pay_the_rest(desk, offer, impact):
    """The future has been margined up to 40.10."""
    held = ("C30", 2), ("C30", -1), ("F", 3)
    offer.supply_values()
    first = impact(offer.settle(), *held)
    assert (cash(first), first["total_difference"]) == (["2040.00", "-1020.00", "-15.00"], None)
    assert [position["quantity"] for position in first["positions"]] == [0, 0, 0]

    offer.override("C30", fair_value="10.50")
    corrected = impact(offer.settle(remarks="A slip."), *held)
    assert [position["difference"] for position in corrected["positions"]] == ["60.00", "-30.00", "0.00"]
    assert (corrected["total_cash"], corrected["total_difference"]) == ("1035.00", "30.00")

    rescinded = impact(desk.publish(offer.adjustment, "rescission", on=DAY, remarks="The offer failed."), *held)
    assert cash(rescinded) == ["-2100.00", "1050.00", "15.00"]


def test_only_a_final_notices_own_equalisation_notice_gives_its_amounts(desk, listed, enter, impact, rounded):
    adjustment, final = rounded
    other = enter(listed(option("other"), rulebook="euronext-amsterdam", name="Other NV"))
    desk.finalise(other, "40")
    desk.publish(other, "equalisation", on=DAY)
    desk.inform(adjustment.venue, "A reminder", "Load the new terms.", on=DAY, action=adjustment.action)

    assert impact(final, ("up", 1))["equalisation_notice"] is None


@pytest.mark.parametrize(("whole", "part", "difference"), [("0.125", "0.004", "0.01"), (None, "1.50", "1.50")])
def test_what_was_paid_and_a_corrections_difference_add_up_to_the_rounded_cash(whole, part, difference):
    line = Line(cash_settlement=whole and Decimal(whole), cash_difference=Decimal(part))

    assert str(Position(1, "", line, 1).difference) == difference
