"""Contracts that deliver more than one company's shares."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpactions.engine import figures
from corpactions.engine.errors import InputError, SelfCheckError
from tests.engine.helpers import CONTRACTS, DIVIDEND, MERGER, PACKAGE, RIGHTS, adjusted, future, option

PARENT, CHILD, THIRD = "FI0009000681", "FI0009007132", "NL0011585146"
BASKET = [{"isin": PARENT, "shares": "1"}, {"isin": CHILD, "shares": "0.5"}]
FOUR = DIVIDEND | {"special_dividend": "4", "isin": PARENT}


def on_basket(event, *series, rulebook="eurex", basket=BASKET, cum_price="40", **terms):
    terms = {"basket_price": "50"} | terms
    contracts = [contract | {"deliverable": basket} | terms for contract in CONTRACTS]
    return adjusted(event, *series, rulebook=rulebook, contracts=contracts, cum_price=cum_price)


def delivers(contract):
    return [(part["isin"], part["shares"]) for part in contract["deliverable"]]


@pytest.mark.parametrize(
    ("rulebook", "treatments"),
    [("eurex", ["redelivered", "scaled"]), ("nasdaq-nordic", ["scaled"] * 2), ("euronext-paris", ["redelivered"] * 2)],
)
def test_the_rulebook_chooses_the_method(rulebook, treatments):
    assert [row["treatment"] for row in on_basket(FOUR, rulebook=rulebook)["contracts"]] == treatments


def test_the_baskets_price_may_come_from_its_components():
    result = on_basket(FOUR, basket=[BASKET[0], BASKET[1] | {"price": "20"}], basket_price=None)

    assert (result["ratio"], result["FUT"]["ratio"]) == ("0.90000000", "0.92000000")


def test_an_ordinary_dividend_comes_off_the_share_and_the_basket_first():
    result = on_basket(FOUR | {"ordinary_dividend": "8"})

    assert (result["ratio"], result["FUT"]["ratio"]) == ("0.87500000", "0.90476190")  # 38 / 42


def test_a_dividend_of_the_spun_off_company_counts_by_its_share_of_the_basket():
    assert on_basket(FOUR | {"isin": CHILD}, cum_price="20")["FUT"]["ratio"] == "0.96000000"


def test_a_merger_swaps_one_component_and_adds_to_the_acquirers_own():
    apart = on_basket(MERGER | {"isin": CHILD, "other_isin": THIRD}, cum_price=None)
    into_parent = on_basket(MERGER | {"isin": CHILD, "other_isin": PARENT}, cum_price=None)

    assert delivers(apart["FUT"]) == [(PARENT, "1"), (THIRD, "1")]
    assert delivers(into_parent["OPT"]) == [(PARENT, "2")]
    assert (apart["call"]["strike"], apart["call"]["delivered_shares"]) == ("40.00", "100.0000")


def test_a_second_package_is_exact_and_may_hand_out_several_companies():
    further = [{"isin": "DE0007164600", "distributed_per_share": "2"}]
    event = PACKAGE | {"isin": CHILD, "other_isin": THIRD, "distributed_per_share": "1/3", "further": further}

    assert delivers(on_basket(event)["OPT"]) == [(PARENT, "1"), (CHILD, "0.5"), (THIRD, "1/6"), ("DE0007164600", "1")]


def test_a_spin_off_by_ratio_subtracts_every_company_exactly():
    further = [{"isin": THIRD, "distributed_per_share": "2", "distributed_price": "1.50"}]
    event = PACKAGE | {"method": "ratio", "distributed_per_share": "1/3", "distributed_price": "3", "further": further}

    assert adjusted(event)["working"]["numbers"] == "(40.00 − (1/3) × 3 − 2 × 1.50) / 40.00"
    assert adjusted(event)["ratio"] == "0.90000000"


def test_a_gross_return_basket_falls_by_its_share_of_the_dividend():
    contracts = [CONTRACTS[1] | {"deliverable": BASKET, "gross_return": True}]
    result = adjusted(FOUR | {"isin": CHILD}, future(), rulebook="nasdaq-nordic", contracts=contracts, cum_price=None)

    assert result["future"]["reference_price"] == "38.100"


def test_a_basket_without_the_share_is_left_alone():
    assert on_basket(FOUR | {"isin": THIRD})["FUT"]["reason"] == "its basket does not hold the share"


@pytest.mark.parametrize(
    ("event", "terms", "message"),
    [
        (DIVIDEND, {}, "event.isin: is required"),
        (FOUR, {"basket_price": None}, r"contracts\[FUT\].basket_price: is required"),
        (FOUR, {"basket_price": "10"}, "less than the event's own shares"),
        (FOUR, {"basket": BASKET * 2}, "names a company twice"),
        (FOUR, {"basket": [{"isin": PARENT, "shares": "1/0"}]}, "more than zero"),
    ],
)
def test_an_impossible_basket_is_refused(event, terms, message):
    with pytest.raises(InputError, match=message):
        on_basket(event, **terms)


def test_the_self_check_notices_a_basket_that_is_taken_for_one_share(monkeypatch):
    monkeypatch.setattr(figures, "basket_formula", lambda event, contract, treatment, price: event.formula(price))

    with pytest.raises(SelfCheckError, match=r"future was worth 5000\.0000 and would be worth 5111\.1"):
        on_basket(FOUR)


def test_a_new_underlying_takes_every_expiry_along():
    far = option("far", expiry="2025-12", open_interest=0)

    assert not adjusted(DIVIDEND, option(), far)["far"]["adjusted"]
    assert adjusted(MERGER, option(), far)["far"]["strike"] == "20.00"
    assert adjusted(PACKAGE, option(), far)["far"]["adjusted"]
    assert on_basket(FOUR, option(), far, rulebook="euronext-paris")["far"]["delivered_shares"] == "111.1111"


@given(
    st.sampled_from([FOUR, RIGHTS | {"isin": PARENT}]),
    st.sampled_from(["eurex", "euronext-paris", "nasdaq-nordic"]),
    st.fractions(Fraction(1, 9), 3, max_denominator=9),
    st.decimals(1, 90, places=2),
)
def test_what_a_contract_delivers_keeps_its_value(event, rulebook, held, other_price):
    basket = [{"isin": PARENT, "shares": str(held)}, {"isin": CHILD, "shares": "1", "price": str(other_price)}]
    result = on_basket(event, rulebook=rulebook, basket=basket, basket_price=None)
    prices = {PARENT: 40 * Fraction(result["ratio"]), CHILD: Fraction(other_price)}

    for series, contract in (("call", "OPT"), ("future", "FUT")):
        after = sum(prices[isin] * Fraction(shares) for isin, shares in delivers(result[contract]))
        half_a_unit = Fraction(10) ** Decimal(result[series]["size"]).as_tuple().exponent / 2
        exact_size = 100 * (40 * held + Fraction(other_price)) / after
        assert abs(Fraction(result[series]["size"]) - exact_size) <= half_a_unit + Fraction(1, 10_000)
