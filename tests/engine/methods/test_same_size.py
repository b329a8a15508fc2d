import json
import subprocess
import sys

import pytest

from corpactions.engine.errors import InputError
from tests.engine.helpers import CONTRACTS, DIVIDEND, adjusted, data, future, option, run

TAKEOVER = {"type": "takeover", "offer_price": "40.00"}
FLAT = {"date": "2024-05-31", "rates": [{"date": "2024-12-20", "rate": "0"}]}
DIVIDEND_FUTURE = {"code": "FUT", "kind": "dividend_future", "standard_size": "1000"}


def given(*series, event=TAKEOVER, valuation=FLAT, cum_price=None, **options):
    series = series or (option(volatility="0.25"), future())
    return data(event, *series, cum_price=cum_price, **options) | {"valuation": valuation}


def settled(*series, **options):
    result = run(given(*series, **options))
    named = {row["id"]: row for row in result["series"]} | {row["code"]: row for row in result["contracts"]}
    return result | named | {"warned": {warning["code"] for warning in result["warnings"]}}


def rates(*points):
    return FLAT | {"rates": [{"date": day, "rate": rate} for day, rate in points]}


def dividend(day, amount):
    return FLAT | {"dividends": [{"ex_date": day, "amount": amount}]}


@pytest.mark.parametrize("rulebook", ["eurex", "euronext-paris", "nasdaq-nordic"])
def test_every_unexpired_series_ends_with_its_terms_whatever_its_open_interest(rulebook):
    series = option(volatility="0.25", open_interest=0), option("old", expiry="2024-05-31")

    result = settled(*series, rulebook=rulebook)

    assert result["ratio"] is None
    assert (result["call"]["strike"], result["call"]["size"], result["call"].get("version", 0)) == ("40.00", "100", 0)
    assert float(result["call"]["fair_value"]) == pytest.approx(2.971, abs=0.005)  # by Black and Scholes
    assert "fair_value" not in result["old"]
    assert {(one["treatment"], one["successor"]) for one in result["contracts"]} == {("closed_out", False)}
    assert "fair_value_model" in result["working"]["assumed"]


@pytest.mark.parametrize(
    ("terms", "price"),
    [
        ({"special_dividend": "0.5"}, "40.50"),
        ({"payment_currency": "USD", "fx_rate": "1.2"}, "33.33333333"),
        ({"payment_currency": "USD", "fx_rate": "1.25", "special_dividend": "5"}, "37.00"),
        ({"currency": "GBX", "payment_currency": "GBP"}, "4000.00"),
    ],
)
def test_the_reference_price_is_the_offer_in_the_shares_currency_and_its_dividend(terms, price):
    result = settled(future(), event=TAKEOVER | terms, cum_price="39")

    assert result["working"]["settlement"]["reference_price"] == price


def test_a_delisting_is_settled_at_the_cum_price():
    assert settled(future(), event={"type": "delisting"}, cum_price="39.5")["future"]["fair_value"] == "39.5000"


@pytest.mark.parametrize(
    ("valuation", "value"),
    [
        (rates(("2024-12-10", "0.02"), ("2024-12-30", "0.04")), "40.6730"),
        (rates(("2025-12-30", "0.09"), ("2025-01-01", "0.03")), "40.6730"),
        (rates(("2024-06-01", "0.01"), ("2024-07-01", "0.03")), "40.6730"),
        (dividend("2024-05-31", "1"), "40.0000"),
        (dividend("2024-12-20", "1"), "39.0000"),
        (dividend("2024-12-21", "1"), "40.0000"),
    ],
)
def test_a_future_takes_the_rate_at_its_expiry_and_the_dividends_up_to_it(valuation, value):
    assert settled(future(), valuation=valuation)["future"]["fair_value"] == value


def test_a_series_that_expires_on_the_valuation_date_is_worth_its_intrinsic_value():
    series = option(expiry="2024-06-03", strike="38", volatility="0.3")

    assert settled(series, valuation=FLAT | {"date": "2024-06-03"})["call"]["fair_value"] == "2.0000"


def test_own_values_beat_the_model_and_need_no_valuation():
    result = settled(option(fair_value="3.12345", volatility="0.25"), option("nil", strike="90", fair_value="0"))
    alone = settled(future(fair_value="1.9", settlement_price="1.85"), valuation=None, contracts=[DIVIDEND_FUTURE])

    assert (result["call"]["fair_value"], result["nil"]["fair_value"]) == ("3.1235", "0.0000")
    assert (alone["future"]["fair_value"], alone["warned"]) == ("1.9000", set())


def test_numpy_is_not_loaded_where_every_option_has_its_value():
    script = "import sys, json; from tests.engine.helpers import run; run(json.load(sys.stdin)); print(*sys.modules)"
    own = json.dumps(given(option(fair_value="3", volatility="0.25"), future()))

    loaded = subprocess.run([sys.executable, "-c", script], input=own, text=True, capture_output=True, check=True)

    assert "numpy" not in loaded.stdout.split()


ON_BASKET = [CONTRACTS[0] | {"deliverable": [{"isin": "A", "shares": "1"}, {"isin": "B", "shares": "1"}]}]


@pytest.mark.parametrize(
    ("inputs", "field", "words"),
    [
        (given(option(volatility="25")), "series[call].volatility", "write 0.25"),
        (given(option(volatility="0")), "series[call].volatility", "more than zero"),
        (given(option()), "series[call].volatility", "is required"),
        (given(option(fair_value="-1")), "series[call].fair_value", "negative"),
        (
            given(option(volatility="0.001"), valuation=rates(("2024-12-20", "0.1"))),
            "series[call].volatility",
            "probabilities leave 0 to 1",
        ),
        (given(option(volatility="3", expiry="2324-12")), "series[call].volatility", "too high"),
        (given(valuation=dividend("2024-07-01", "40")), "valuation.dividends", "not below the share's price"),
        (given(valuation=rates(("2024-12-20", "3.5"))), "valuation.rates.0.rate", "write 0.035"),
        (given(valuation=rates(("2024-12-20", 0.03))), "valuation.rates.0.rate", "not a float"),
        (given(valuation=rates()), "valuation.rates", "at least one"),
        (given(valuation=rates(("2024-12-20", "0"), ("2024-12-20", "0.01"))), "valuation.rates", "more than one"),
        (given(valuation=FLAT | {"date": "2025-01-01"}), "valuation.date", "after the expiry"),
        (given(valuation=FLAT | {"steps": 0}), "valuation.steps", "greater than"),
        (given(valuation=None), "valuation", "is required"),
        (given(future(), contracts=[DIVIDEND_FUTURE]), "series[future].fair_value", "dividend futures"),
        (
            given(option(volatility="0.2"), event=TAKEOVER | {"isin": "A"}, contracts=ON_BASKET),
            "series[call].fair_value",
            "basket",
        ),
        (given(event={"type": "delisting"}), "cum_price", "is required"),
        (given(event=TAKEOVER | {"offer_price": "tbd"}), "event.offer_price", "to be determined"),
        (given(event=TAKEOVER | {"announced_on": "2024-07-01"}), "event.announced_on", "must not be after"),
    ],
)
def test_impossible_input_is_refused_by_field(inputs, field, words):
    with pytest.raises(InputError) as refusal:
        run(inputs)

    assert [problem.field for problem in refusal.value.problems] == [field]
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("series", "codes"),
    [
        ([option(strike="30", fair_value="9.5")], {"below_intrinsic"}),
        ([option(right="put", strike="50", fair_value="9.5")], {"below_intrinsic"}),
        ([option(fair_value="300")], {"above_ceiling"}),
        ([option(fair_value="3"), option("higher", strike="42", fair_value="3.1")], {"out_of_order"}),
        (
            [option(right="put", fair_value="3"), option("p", right="put", strike="42", fair_value="2.9")],
            {"out_of_order"},
        ),
        ([option(fair_value="3"), option("later", strike="42", expiry="2025-12", fair_value="4")], set()),
        ([future(fair_value="4.01")], {"far_from_forward"}),
        ([option(volatility="2.5")], {"high_volatility"}),
        ([option(volatility="0.307"), option("p", right="put", volatility="0.201")], {"call_against_put"}),
        ([option(volatility="0.307"), option("p", right="put", volatility="0.27")], set()),
        ([option(volatility="0.307"), option("p", right="put", strike="38", volatility="0.201")], set()),
        ([future(settlement_price="4.01")], {"far_cum_price"}),
    ],
)
def test_odd_values_are_warned_of(series, codes):
    assert settled(*series)["warned"] == codes


def test_a_european_option_may_be_worth_less_than_exercising_now_would_give():
    european = [CONTRACTS[0] | {"exercise": "european"}]

    result = settled(option(strike="20", volatility="0.1"), valuation=dividend("2024-07-01", "2"), contracts=european)

    assert (result["call"]["fair_value"], result["warned"]) == ("18.0000", set())


def test_a_dividend_may_lower_a_strike_to_one_tick():
    assert adjusted(DIVIDEND, option(strike="1.05"), rulebook="nse")["call"]["strike"] == "0.05"


def test_a_future_without_a_price_to_lower_is_warned_of():
    result = adjusted(DIVIDEND, future(settlement_price=None), rulebook="nse")

    assert ("reference_price" in result["future"], result["warned"]) == (False, {"missing_price"})
