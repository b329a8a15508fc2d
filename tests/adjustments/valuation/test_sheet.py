from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from corpactions.adjustments.checks.warnings import warnings_on
from corpactions.adjustments.models import Sheet, SheetFile, SheetRow
from corpactions.adjustments.valuation import editing
from corpactions.adjustments.valuation.sheet import gaps
from corpactions.adjustments.valuation.volatilities import tick_of, warnings_on_implied
from corpactions.errors import Conflict, NotPermitted, Refused
from corpactions.reference.models import MarketData, Series
from corpactions.reference.models.prices import SharePrice
from tests.engine.helpers import CONTRACTS, future, option
from tests.offers import ANNOUNCED, Offer, trade_before_announcement
from tests.support import said


def test_one_volatility_values_every_series_and_leaves_history(offer):
    offer.fill()

    rows = offer.rows
    assert float(rows["C40"].fair_value) == pytest.approx(2.971, abs=0.01)  # by Black and Scholes
    assert str(rows["F"].fair_value) == "40.0000"
    assert gaps(offer.opened) == []
    assert {row.history_user for row in SheetRow.history.all()} == {offer.desk.analyst}


def test_the_implied_volatility_is_the_average_of_the_ten_days_before_the_announcement(offer):
    offer.set(rates=[{"date": "2024-12-20", "rate": "0.03"}], dividends=[{"ex_date": "2024-05-10", "amount": "1"}])
    trade_before_announcement(offer.opened, lambda number: Decimal("0.21") + Decimal(number) / 50)

    offer.imply()

    window = offer.opened.sheet.implied.window
    assert (window.first_day, window.last_day) == (date(2024, 3, 28), date(2024, 4, 12))  # across Easter
    assert {code: str(row.volatility) for code, row in offer.rows.items() if row.volatility} == dict.fromkeys(
        ["C30", "C36", "C40", "P36"], "0.3000"
    )
    assert offer.rows["C40"].fair_value is not None


def test_what_cannot_be_implied_is_said_and_the_nearest_strike_is_offered(offer):
    offer.set()
    trade_before_announcement(offer.opened)
    SharePrice.objects.filter(day=date(2024, 4, 12)).delete()
    MarketData.objects.filter(series__code="C36", trading_day=date(2024, 4, 11)).delete()
    offer.imply()

    assert offer.rows["C36"].remark == "From 8 of 10 days: no settlement price on 1 day, no share price on 1 day."
    assert "None implied: a price at or below intrinsic value on 9 days" in offer.rows["P60"].remark
    assert gaps(offer.opened) == ["There is no volatility for 1 series: P60."]
    with pytest.raises(Refused, match="no volatility for 1 series"):
        offer.settle()

    offer.do(editing.take_nearest_strikes)

    assert offer.rows["P60"].volatility == offer.rows["C40"].volatility
    assert offer.rows["P60"].remark.startswith("That of C40.")
    assert gaps(offer.opened) == []


def test_a_series_that_was_adjusted_since_is_implied_from_its_strike_of_then(offer, desk, enter):
    offer.set()
    trade_before_announcement(offer.opened)
    split = enter(
        offer.adjustment.action.company,
        {"type": "split", "old_shares": "1", "new_shares": "2", "ex_date": "2024-04-15"},
    )
    MarketData.objects.filter(trading_day=date(2024, 4, 12)).update(open_interest=1)
    MarketData.objects.create(series=Series.objects.get(code="F"), trading_day=date(2024, 4, 12), open_interest=0)
    desk.finalise(split, None)

    offer.imply()

    assert str(offer.rows["C36"].volatility) == "0.3000"
    assert "5 series have been adjusted" in said(warnings_on_implied(offer.opened))


def test_the_analyst_is_told_when_what_was_implied_from_has_changed(offer):
    offer.set()
    trade_before_announcement(offer.opened)
    offer.imply()
    assert list(warnings_on_implied(offer.opened)) == []

    offer.set(dividends=[{"ex_date": "2024-09-10", "amount": "1"}])
    SharePrice.objects.filter(day=date(2024, 4, 12)).update(price=Decimal(36))
    offer.desk.set_details(offer.adjustment, price_market="Xetra")

    words = said(warnings_on_implied(offer.opened))
    assert "The rates or dividends have changed" in words
    assert "Prices of the days before the announcement have changed" in words
    assert "The market that gives the share's price has changed" in words


def test_a_day_without_market_data_is_warned_of(offer):
    offer.set()
    trade_before_announcement(offer.opened)
    MarketData.objects.filter(trading_day=date(2024, 4, 11)).delete()

    offer.imply()

    assert [one.message for one in warnings_on_implied(offer.opened)] == [
        "No option has a settlement price on 2024-04-11, so no volatility was implied then."
    ]


@pytest.mark.parametrize(
    ("prices", "tick"),
    [
        ("0.25 1.5 3.75 9 14.25 22 37.5 60.25 104 203.75", "0.25"),
        ("1 2 3 5 8 13 21 34 55 89", "1"),
        ("0.25 1.5 3.75 9 14.25 22 37.5 60.25 104 203.71", "0.01"),
        ("5 10 0", "0.01"),
        ("0.005 1.25", "0.001"),
        ("", "0.01"),
    ],
)
def test_the_tick_is_what_a_days_prices_have_in_common(prices, tick):
    assert tick_of([None, *map(Decimal, prices.split())]) == Decimal(tick)


def test_implying_says_what_it_lacks(offer):
    with pytest.raises(Refused, match="rates and dividends"):
        offer.imply()
    offer.set()
    with pytest.raises(Refused, match=r"No price of the share .* from 2024-03-28 to 2024-04-12"):
        offer.imply()
    offer.change(announced_on=None)
    with pytest.raises(Refused, match="when it was announced"):
        offer.imply()


def test_an_override_needs_a_reason_outlasts_other_changes_and_can_be_taken_away(offer):
    offer.fill()
    by_model = offer.rows["C40"].fair_value
    with pytest.raises(ValidationError, match="Say why"):
        offer.override("C40", reason=" ", fair_value="3")

    offer.override("C40", fair_value="3.5")
    offer.override("C36", volatility="0.5")
    offer.fill()

    assert (str(offer.rows["C40"].fair_value), offer.rows["C40"].volatility_used) == ("3.5000", None)
    assert offer.rows["C36"].fair_value > 7
    offer.override("C40", reason="It was the wrong series")
    assert offer.rows["C40"].fair_value == by_model


@pytest.mark.parametrize(
    ("parameters", "field"),
    [
        ({"dividends": [{"ex_date": "2024-07-01", "amount": "190"}]}, "dividends"),
        ({"rates": [{"date": "2024-12-20", "rate": "2.5"}]}, "rates"),
        ({"rates": [{"date": "2024-12-20", "rate": "0.9"}], "steps": 1}, "rates"),
        ({"rates": [], "dividends": [{"ex_date": "2024-07-01", "amount": "1"}]}, "rates"),
        ({"valuation_date": date(2025, 1, 2)}, "valuation_date"),
        ({"payment_date": date(2024, 5, 30)}, "payment_date"),
        ({"payment_date": date(2024, 6, 1)}, "payment_date"),
    ],
)
def test_impossible_parameters_are_refused_by_field_and_change_nothing(offer, parameters, field):
    offer.fill()
    before = Sheet.objects.values().get()

    with pytest.raises(ValidationError) as refusal:
        offer.set(**parameters)

    assert list(refusal.value.message_dict) == [field]
    assert Sheet.objects.values().get() == before


@pytest.mark.parametrize(("volatility", "words"), [("25", "write 0.25"), ("0.001", "probabilities leave 0 to 1")])
def test_an_impossible_volatility_is_refused_by_field(offer, volatility, words):
    offer.set(rates=[{"date": "2024-12-20", "rate": "0.05"}])

    with pytest.raises(ValidationError) as flat:
        offer.do(editing.set_one_volatility, volatility=Decimal(volatility))
    with pytest.raises(ValidationError) as own:
        offer.override("C40", volatility=volatility)

    assert words in flat.value.message_dict["volatility"][0]
    assert words in own.value.message_dict["volatility"][0]


def test_only_an_analyst_who_has_seen_the_latest_sheet_can_change_it(offer):
    offer.fill()
    change = {"adjustment": offer.adjustment, "volatility": Decimal("0.3")}

    with pytest.raises(Conflict):
        editing.set_one_volatility(**change, actor=offer.desk.analyst, revision=1)
    with pytest.raises(NotPermitted):
        editing.set_one_volatility(**change, actor=offer.desk.approver, revision=2)


def test_volatilities_are_imported_by_id_or_by_terms(offer):
    offer.set()

    notes = offer.upload(
        "volatility", "Product;Expiry;Call/Put;Strike;Implied vol\nOPT;2024-12;C;40;0,31\nOPT;2024-12;P;36;0,33\n"
    )
    offer.upload("volatility", "id,volatility,fair_value\nC30,0.35,99\nF,,40\n")

    assert [str(offer.rows[code].volatility) for code in ("C40", "P36", "C30")] == ["0.31", "0.33", "0.35"]
    assert offer.rows["C30"].fair_value < 12
    assert "The file has none for 3 series" in notes
    assert SheetFile.objects.count() == 2


def test_a_file_with_a_fault_is_not_imported_and_each_fault_has_its_place(offer):
    offer.fill()

    with pytest.raises(Refused) as refusal:
        offer.upload("volatility", "id,volatility\nC30,0.4\nC36,25\nC99,0.3\nC30,0.5\n")

    assert str(refusal.value).splitlines()[1:] == [
        "Row 3, column volatility: 25 would be 2500% a year; for 25%, write 0.25.",
        "Row 4, column id: No series has the id 'C99'.",
        "Row 5: The same series is also in row 2.",
    ]
    assert (str(offer.rows["C30"].volatility), SheetFile.objects.count()) == ("0.25", 0)


@pytest.mark.parametrize("text", ["id,volatility\nC30,30%\nC36,25%\n", "id,strike,Volatility (%)\nC30,30,25\n"])
def test_volatilities_in_percent_are_refused_as_such(offer, text):
    with pytest.raises(Refused, match="not in percent"):
        offer.upload("volatility", text)


OWN_MODEL = "id,fair_value,volatility\nC30,10.2,0.3\nC36,5.1,\nC40,3,\nP36,1.2,\nP60,20.1,\nF,40.05,\n"


def test_every_value_can_come_from_the_exchanges_own_model_without_any_parameter(offer):
    offer.upload("fair_value", OWN_MODEL)

    lines = {line.code: line for line in offer.settle().calculation.lines.all()}

    assert (str(lines["C30"].fair_value), str(lines["C30"].volatility)) == ("10.2000", "0.3")
    assert (str(lines["F"].fair_value), lines["C36"].volatility) == ("40.0500", None)


def test_supplied_values_do_not_pass_for_those_of_a_raised_offer(offer):
    offer.fill()
    offer.override("C40", fair_value="3")
    offer.change(offer_price="42.00")

    with pytest.raises(Refused, match=r"reference price is now 42\.00.*C40"):
        offer.settle()
    offer.do(editing.confirm_supplied_values, reason="Agreed with the risk committee")

    assert str(offer.settle().calculation.lines.get(code="F").fair_value) == "42.0000"


def test_supplied_values_do_not_pass_for_those_of_a_later_last_trading_day(offer, desk):
    offer.upload("fair_value", OWN_MODEL)
    offer.override("C40", fair_value="3.1")
    desk.change(offer.adjustment.action, "The offer is extended", ex_date=date(2024, 9, 2))

    assert "date 2024-08-30, but the fair value of 6 series was supplied for another" in gaps(offer.opened)[0]
    offer.do(editing.confirm_supplied_values, reason="Agreed with the risk committee")
    assert gaps(offer.opened) == []


def test_an_offer_in_the_wrong_unit_is_warned_of_before_the_preliminary_notice(offer):
    assert warnings_on(offer.adjustment, None, today=ANNOUNCED) == []

    offer.change(offer_price="0.40")

    assert [one.message for one in warnings_on(offer.opened.adjustment, None, today=ANNOUNCED)] == [
        "The reference price of EUR 0.40 is far from the strikes, 30 to 60."
    ]


def test_a_dividend_future_needs_a_value_of_its_own(desk, listed, enter):
    contracts = [CONTRACTS[0], {"code": "FUT", "kind": "dividend_future", "standard_size": "1000"}]
    offer = Offer(desk, enter(listed(option(), future(settlement_price="1.80"), contracts=contracts), Offer.TERMS))
    offer.fill()
    assert "does not value dividend futures" in gaps(offer.opened)[0]

    offer.override("future", fair_value="1.9")
    offer.change(offer_price="42.00")

    assert gaps(offer.opened) == []
    offer.override("future", fair_value="190")
    desk.calculate(offer.adjustment, None)
    assert "far_from_last_price" in [one.code for one in offer.adjustment.calculations.get().found.warnings]


def test_a_delisting_is_valued_at_the_cum_price_and_a_european_option_as_such(desk, listed, enter):
    contracts = [CONTRACTS[0] | {"exercise": "european"}]
    offer = Offer(desk, enter(listed(option(right="put", strike="80"), contracts=contracts), {"type": "delisting"}))

    offer.fill(cum_price=Decimal("39.00"), rates=[{"date": "2024-12-20", "rate": "0.05"}])
    notice = desk.finalise(offer.adjustment, "39.00")

    assert float(notice.calculation.lines.get().fair_value) == pytest.approx(38.806, abs=0.002)
    assert str(notice.text.settlement.reference_price) == "39.00"
