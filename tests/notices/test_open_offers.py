from datetime import date

import pytest
from django.core.management import call_command

from corpactions.adjustments.valuation import editing
from corpactions.errors import Refused
from corpactions.reference.models import Series
from tests.offers import ANNOUNCED, Offer


@pytest.fixture
def list_series(tmp_path, analyst):
    def run(expiry, *options):
        path = tmp_path / "series.csv"
        path.write_text(f"contract,expiry,right,strike,size\nOPT,{expiry},call,44,100\n")
        call_command("import", "series", str(path), "--venue", "eurex", "--user", analyst.username, *options)

    return run


def test_no_new_month_is_listed_until_the_offer_fails(offer, desk, list_series):
    list_series("2025-03")  # members have not been told yet
    notice = desk.publish(offer.adjustment, "preliminary", on=ANNOUNCED)

    list_series("2024-12")
    list_series("2025-09", "--missed")
    with pytest.raises(Refused, match=f"no new months while the takeover in {notice.number} is open"):
        list_series("2025-06")

    desk.publish(offer.adjustment, "cancellation", on=date(2024, 5, 2), remarks="Too few accepted.")
    list_series("2025-06")

    assert Series.objects.filter(strike=44).count() == 4


def test_a_rival_offer_keeps_new_months_stopped_when_the_first_fails(offer, desk, enter, list_series):
    rival = enter(offer.adjustment.action.company, Offer.TERMS | {"bidder": "Rival SA", "ex_date": None})
    for adjustment in (offer.adjustment, rival):
        desk.publish(adjustment, "preliminary", on=ANNOUNCED)

    desk.publish(offer.adjustment, "cancellation", on=date(2024, 5, 2), remarks="It was outbid.")

    with pytest.raises(Refused, match="no new months"):
        list_series("2025-06")


def test_a_settled_contract_lists_nothing(offer, list_series):
    offer.fill()
    offer.settle()

    with pytest.raises(Refused, match="discontinued"):
        list_series("2024-12")


def test_a_series_that_the_settlement_missed_is_paid_in_full_by_a_correction(offer, list_series):
    offer.fill()
    offer.settle()
    list_series("2024-12", "--missed")
    offer.do(editing.take_nearest_strikes)

    lines = offer.settle().calculation.lines

    late = lines.get(strike=44)
    assert (late.previous_fair_value, late.cash_difference) == (None, late.fair_value * 100)
    assert lines.get(code="C40").cash_difference == 0
