"""The rules of India, Shanghai, Hong Kong, Australia and the United States that no published case tests."""

from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corpactions.engine.errors import InputError
from corpactions.engine.events import parse_event
from corpactions.engine.expiries import expiry_in
from tests.engine.helpers import (
    CONTRACTS,
    DIVIDEND,
    MERGER,
    PACKAGE,
    RIGHTS,
    SPLIT,
    adjusted,
    data,
    future,
    option,
    run,
)
from tests.engine.test_adjusting import EVENTS, SERIES, money

WORLD = ["nse", "bse", "sse", "hkex", "asx", "occ"]
BOTH = DIVIDEND | {"ordinary_dividend": "2.22"}
BONUS = {"type": "bonus_issue", "new_shares": "1", "held_shares": "3"}


def split(old, new):
    return {"type": "split", "old_shares": str(old), "new_shares": str(new)}


def dividend(amount):
    return DIVIDEND | {"special_dividend": amount}


@pytest.mark.parametrize(("rulebook", "strike", "price"), [("nse", "36.80", "36.90"), ("occ", "39.00", "39.10")])
def test_a_dividend_that_is_subtracted_has_no_ratio(rulebook, strike, price):
    result = adjusted(BOTH, rulebook=rulebook)

    assert (result["ratio"], result["working"]["formula"]) == (None, None)
    assert (result["call"]["strike"], result["call"]["size"], result["future"]["reference_price"]) == (
        strike,
        "100",
        price,
    )
    assert "new_code" not in result["OPT"]


def test_a_strike_that_the_dividend_would_wipe_out_is_refused():
    with pytest.raises(InputError, match=r"series\[call\]\.strike: 1\.00 is not above the dividends"):
        adjusted(DIVIDEND, option(strike="1.00"), rulebook="nse")


def test_the_tick_holds_unless_a_contract_has_too_few_decimals_for_it():
    def strike(decimals):
        contracts = [CONTRACTS[0] | {"strike_decimals": decimals}]
        return adjusted(BOTH, option(), rulebook="nse", contracts=contracts)["call"]["strike"]

    assert [strike(2), strike(0)] == ["36.80", "37"]


def test_india_divides_by_the_rounded_factor():
    result = adjusted(BONUS, option(strike="200000", size="3000000"), rulebook="nse", cum_price=None)

    assert (result["factor"], result["call"]["strike"], result["call"]["size"]) == ("1.333333", "150000.05", "3999999")


@pytest.mark.parametrize(
    ("rulebook", "event", "warned"),
    [
        ("nse", dividend("0.79"), {"below_threshold"}),
        ("nse", dividend("0.80"), set()),
        ("nse", dividend("0.40") | {"ordinary_dividend": "0.40"}, set()),
        ("bse", dividend("1.00") | {"ex_date": "2022-06-30"}, {"below_threshold"}),
        ("bse", dividend("1.00") | {"ex_date": "2022-07-01"}, set()),
        ("hkex", dividend("0.40") | {"ordinary_dividend": "0.40"}, {"below_threshold"}),
    ],
)
def test_a_threshold_that_is_left_to_the_operator_only_warns(rulebook, event, warned):
    result = adjusted(event, rulebook=rulebook)

    assert (result["adjusted"], result["warned"]) == (True, warned)


@pytest.mark.parametrize(("rulebook", "warned"), [("nse", {"above_threshold"}), ("hkex", set()), ("occ", set())])
def test_a_large_ordinary_dividend_changes_nothing(rulebook, warned):
    result = adjusted({"type": "ordinary_dividend", "amount": "2"}, rulebook=rulebook)

    assert (result["adjusted"], result["warned"]) == (False, warned)


@pytest.mark.parametrize(
    ("event", "size", "strike", "price"),
    [
        (BOTH, "10875", "36.782", "2.7586"),  # 40 / 36.78
        (BONUS | {"ordinary_dividend": "1"}, "13675", "29.250", "2.1938"),  # (4/3) × 40 / 39
        (RIGHTS | {"ordinary_dividend": "1"}, "10753", "37.199", "2.7899"),  # 1.25 × 40 / (39 + 7.5)
    ],
)
def test_shanghai_takes_the_strike_and_the_price_from_the_rounded_size(event, size, strike, price):
    result = adjusted(event, option(size="10000", designation="A", open_interest=0), rulebook="sse")
    call = result["call"]

    assert (call["size"], call["strike"], call["reference_price"], call["designation"]) == (size, strike, price, "B")
    assert result["OPT"]["new_standard_series"]


def test_a_dividend_beside_an_issue_moves_only_the_contracts_that_follow_dividends():
    contracts = [CONTRACTS[0], CONTRACTS[1] | {"gross_return": True}]
    event = {"type": "bonus_issue", "new_shares": "1", "held_shares": "1", "ordinary_dividend": "1"}
    result = adjusted(event, rulebook="nasdaq-nordic", contracts=contracts)

    assert (result["call"]["strike"], result["future"]["reference_price"]) == ("20.000", "19.550")


def test_hong_kong_takes_each_size_from_the_rounded_price_and_moves_to_another_symbol():
    contracts = [{"code": code, "kind": "option", "standard_size": "100"} for code in ("HLA", "HLD")] + CONTRACTS[1:]
    series = option(contract="HLD", strike="37.50"), option("earlier", contract="HLA"), future()
    result = adjusted(DIVIDEND, *series, rulebook="hkex", contracts=contracts)

    assert (result["ratio"], result["call"]["strike"], result["call"]["size"]) == ("0.9750", "36.56", "102.5711")
    assert (result["future"]["reference_price"], result["future"]["size"]) == ("39.10", "102.5575")
    assert [result[code]["new_code"] for code in ("HLA", "HLD")] == ["HLB", "HLC"]
    assert result["HLD"]["new_standard_series"]


@pytest.mark.parametrize(("price", "is_adjusted"), [("39.98", True), ("39.999", False), ("41", False)])
def test_hong_kong_adjusts_for_rights_only_if_the_ratio_is_below_one(price, is_adjusted):
    result = adjusted(RIGHTS | {"subscription_price": price}, rulebook="hkex")

    assert (result["adjusted"], "new_code" in result["OPT"]) == (is_adjusted, is_adjusted)


def test_australia_keeps_a_size_of_100_and_pays_the_difference_of_two_rounded_values():
    series = option(settlement_price="0.335"), option("odd", size="102"), option("lepo", strike="0.01", lepo=True)
    result = adjusted(dividend("0.60"), *series, rulebook="asx")
    call, odd = result["call"], result["odd"]

    assert (result["ratio"], call["theoretical_size"], call["size"], call["strike"]) == (
        "0.985000",
        "101.5228",
        "100",
        "39.40",
    )
    assert call["equalisation"] == "-0.50"  # 33.00 − 33.50
    assert (odd["theoretical_size"], odd["size"], odd["equalisation"]) == ("103.5533", "103", "-1.63")  # 304.37 − 306


def test_an_australian_lepo_keeps_its_strike_through_a_consolidation():
    lepo = adjusted(split(3, 1), option(strike="0.01", lepo=True), rulebook="asx", cum_price=None)["call"]

    assert (lepo["strike"], lepo["size"], lepo["equalisation"]) == ("0.01", "33", "-3.00")


@pytest.mark.parametrize(
    ("old", "new", "expected", "code"),
    [
        (1, 6, {"strike": "6.68", "size": "100", "position_factor": 6}, None),  # 6.675 is a tie
        (2, 3, {"strike": "26.70", "size": "150"}, "OPT1"),
        (3, 4, {"strike": "30.04", "size": "133", "shares_in_cash": "0.3333"}, "OPT1"),
        (3, 1, {"strike": "40.05", "size": "100", "delivered_shares": "33", "shares_in_cash": "0.3333"}, "OPT1"),
    ],
)
def test_the_three_kinds_of_american_split(old, new, expected, code):
    result = adjusted(split(old, new), option(strike="40.05"), rulebook="occ", cum_price=None)

    assert expected.items() <= result["call"].items()
    assert (result["OPT"].get("new_code"), result["ratio"] is None) == (code, old > new)


def test_american_strikes_went_to_an_eighth_in_1999():
    result = adjusted(split(2, 3) | {"ex_date": "1999-03-01"}, option(), rulebook="occ")

    assert result["call"]["strike"] == "26.625"


@pytest.mark.parametrize(("amount", "strike"), [("0.124", "40.00"), ("0.125", "39.88")])
def test_a_small_american_dividend_changes_nothing(amount, strike):
    assert adjusted(dividend(amount), rulebook="occ")["call"]["strike"] == strike


@pytest.mark.parametrize("rulebook", WORLD)
@pytest.mark.parametrize(
    ("event", "name"), [(MERGER, "a merger"), (PACKAGE, "a spin-off"), ({"type": "delisting"}, "a delisting")]
)
def test_an_event_without_a_rule_is_refused_by_name(rulebook, event, name):
    with pytest.raises(InputError, match=f"the rulebook {rulebook} does not allow {name}"):
        adjusted(event, rulebook=rulebook)


def test_australia_refuses_a_rights_issue():
    with pytest.raises(InputError, match="asx does not allow a rights issue"):
        adjusted(RIGHTS, rulebook="asx")


@pytest.mark.parametrize(
    ("rulebook", "month", "day"),
    [
        ("nse", "2025-08", "2025-08-28"),
        ("nse", "2025-09", "2025-09-30"),
        ("bse", "2025-09", "2025-09-25"),
        ("sse", "2025-09", "2025-09-24"),
        ("hkex", "2025-06", "2025-06-27"),
        ("asx", "2025-09", "2025-09-18"),
        ("occ", "2025-09", "2025-09-19"),
    ],
)
def test_a_month_stands_for_the_rulebooks_expiry_day(rulebook, month, day):
    assert adjusted(SPLIT, option(expiry=month), rulebook=rulebook)["call"]["expiry"] == day


def test_a_holiday_brings_an_expiry_forward_but_puts_a_fourth_wednesday_off():
    def is_open(day):
        return day.day not in (24, 25)

    assert expiry_in(2025, 9, "last_thursday", is_open) == date(2025, 9, 23)
    assert expiry_in(2025, 9, "fourth_wednesday", is_open) == date(2025, 9, 26)


def test_an_event_gives_the_other_companys_price_where_its_formula_has_one():
    def price(terms):
        return parse_event(terms | {"currency": "EUR", "other_isin": "OTHER"}).other_prices

    with_cash = MERGER | {
        "cash_per_share": "1",
        "acquirer_price": "9",
        "acquirer_currency": "USD",
        "acquirer_fx_rate": "1.1",
    }
    assert price(with_cash) == [("OTHER", Decimal(9), "USD", ("acquirer_price",))]
    assert price(PACKAGE | {"method": "ratio", "distributed_price": "4"}) == [
        ("OTHER", Decimal(4), "EUR", ("distributed_price",))
    ]
    assert [price(terms) for terms in (MERGER, PACKAGE, SPLIT)] == [[]] * 3


@settings(max_examples=300)
@given(EVENTS, SERIES, st.sampled_from(WORLD), money(20, 90))
@pytest.mark.slow
def test_every_result_passes_its_own_check_or_is_refused(event, series, rulebook, cum_price):
    rows = [row | {"id": str(number)} for number, row in enumerate(series)]
    with suppress(InputError):
        result = run(data(event, *rows, rulebook=rulebook, cum_price=cum_price))

        assert all(Decimal(row["size"]) > 0 and Decimal(row.get("strike", 1)) > 0 for row in result["series"])
