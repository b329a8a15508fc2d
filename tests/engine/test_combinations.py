"""Events that combine, other currencies, and contracts with dividend rules of their own."""

import pytest

from corpactions.engine.errors import InputError
from tests.engine.helpers import CONTRACTS, DIVIDEND, MERGER, PACKAGE, RIGHTS, SPLIT, adjusted, future, option

REPAYMENT = {"type": "capital_repayment", "amount": "4"}
CONSOLIDATION = {"old_shares": "10", "new_shares": "9", "amount_per": "old_share"}
TESCO = REPAYMENT | {"currency": "GBX", "old_shares": "19", "new_shares": "15", "amount_per": "old_share"}
PENCE = [option(strike="240"), future(settlement_price="241")]


@pytest.mark.parametrize(
    ("event", "ratio"),
    [
        (REPAYMENT | {"ordinary_dividend": "8"}, "0.87500000"),
        (REPAYMENT | {"ordinary_dividend": "8", "ordinary_ex_date": "2024-05-02"}, "0.90000000"),
        (REPAYMENT | CONSOLIDATION | {"ordinary_dividend": "8"}, "0.97222222"),
        (DIVIDEND | CONSOLIDATION | {"special_dividend": "4"}, "1.00000000"),
        (DIVIDEND | CONSOLIDATION | {"special_dividend": "4", "amount_per": "new_share"}, "1.01111111"),
    ],
)
def test_a_payment_combines_with_an_ordinary_dividend_and_a_consolidation(event, ratio):
    assert adjusted(event)["ratio"] == ratio


@pytest.mark.parametrize(
    ("event", "price", "size"),
    [
        (REPAYMENT | {"ordinary_dividend": "8"}, "28.088", "114"),  # (40.10 − 8) × 0.875
        (DIVIDEND | CONSOLIDATION | {"special_dividend": "4"}, "40.111", "90"),  # (40.10 − 4) × 10 / 9
    ],
)
def test_a_gross_return_price_falls_by_the_dividends_and_then_takes_the_rest(event, price, size):
    result = adjusted(event, future(), rulebook="nasdaq-nordic", contracts=[CONTRACTS[1] | {"gross_return": True}])

    assert (result["future"]["reference_price"], result["future"]["size"]) == (price, size)


@pytest.mark.parametrize(
    ("event", "own", "other"),
    [
        ({"type": "ordinary_dividend", "amount": "2"}, "0.9500000", None),
        (DIVIDEND | {"ordinary_dividend": "8"}, "0.7750000", "0.9687500"),
    ],
)
def test_a_full_dividend_contract_is_adjusted_for_every_dividend(event, own, other):
    result = adjusted(event, rulebook="nasdaq-nordic", contracts=[CONTRACTS[0] | {"full_dividend": True}, CONTRACTS[1]])

    assert (result["OPT"]["ratio"], result["FUT"].get("ratio")) == (own, other)


def test_the_letters_never_run_out():
    series = [option(letter, designation=letter) for letter in "VPB"]
    result = adjusted(DIVIDEND, *series, rulebook="nasdaq-nordic")

    assert [row["designation"] for row in result["series"]] == ["W", "X", "X"]
    assert result["warned"] == {"letters_start_again"}
    assert adjusted(PACKAGE, option(designation="Y"), rulebook="nasdaq-nordic")["call"]["designation"] == "B"


def test_a_new_standard_size_decides_whether_a_successor_is_due():
    def successor(**terms):
        contracts = [CONTRACTS[1] | terms]
        return adjusted(DIVIDEND, future(), rulebook="euronext-amsterdam", contracts=contracts)["FUT"]["successor"]

    assert (successor(), successor(new_standard_size="1000")) == (True, False)


def test_a_merger_into_a_share_in_another_currency_converts_the_prices():
    event = MERGER | {"acquirer_currency": "GBX", "acquirer_fx_rate": "85"}
    result = adjusted(event, rulebook="eurex", cum_price=None)

    assert (result["call"]["strike"], result["call"]["size"]) == ("1700", "200.0000")
    assert result["future"]["reference_price"] == "1704.2500"
    assert "prices are converted to GBX at GBP 0.85 to the EUR" in result["working"]["event"]
    assert adjusted(event | {"cash_per_share": "10", "acquirer_price": "1700"})["ratio"] == "0.40000000"


def test_pounds_on_a_share_in_pence_need_no_rate():
    result = adjusted(TESCO | {"amount": "0.5093", "payment_currency": "GBP"}, *PENCE, cum_price="240.60")

    assert (result["ratio"], result["warned"]) == ("0.99853976", set())
    assert "GBP 0.5093 (GBX 50.93)" in result["working"]["event"]


def test_a_rate_for_pence_is_said_per_pound_with_the_converted_amount():
    event = DIVIDEND | {"currency": "GBX", "special_dividend": "0.10", "payment_currency": "USD", "fx_rate": "0.0125"}
    result = adjusted(event, *PENCE, cum_price="240")

    assert result["ratio"] == "0.96666667"
    assert "USD 0.10 (GBX 8) per share, converted at USD 1.25 to the GBP" in result["working"]["event"]
    assert "unusual_rate" in adjusted(event | {"fx_rate": "1.25"}, *PENCE, cum_price="240")["warned"]


def test_pounds_typed_for_pence_are_warned_of_with_a_consolidation_too():
    assert adjusted(TESCO | {"amount": "0.5093"}, *PENCE, cum_price="240.60")["warned"] == {"unusual_ratio"}


@pytest.mark.parametrize(("cash", "warned"), [("40", set()), ("41", {"mostly_cash"})])
def test_a_merger_that_is_mostly_cash_is_warned_of(cash, warned):
    assert adjusted(MERGER | {"cash_per_share": cash, "acquirer_price": "10"}, cum_price=None)["warned"] == warned


@pytest.mark.parametrize("series", [[option(strike="4000"), future()], [option(strike="0.40")]])
def test_strikes_in_another_unit_are_warned_of_without_a_cum_price(series):
    assert "strikes_in_another_unit" in adjusted(SPLIT, *series, cum_price=None)["warned"]


def test_a_change_of_name_adjusts_nothing_and_needs_no_prices():
    contracts = [CONTRACTS[0] | {"new_code": "NEW"}, CONTRACTS[1]]
    result = adjusted({"type": "identity_change"}, rulebook="eurex", contracts=contracts, cum_price=None)

    assert (result["adjusted"], result["call"]["version"], result["OPT"]["new_code"]) == (False, 0, "NEW")


def test_a_term_that_is_to_be_determined_stops_a_calculation():
    with pytest.raises(InputError, match=r"event\.subscription_price: is still to be determined"):
        adjusted(RIGHTS | {"subscription_price": "tbd"})
