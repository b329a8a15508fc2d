"""Corners of the rounding and of equalisation, each worked from docs/rules.md. The cum price is 40."""

import json

import pytest

from corpactions.engine.errors import InputError
from tests.engine.helpers import CONTRACTS, DIVIDEND, MERGER, SPLIT, adjusted, data, future, option, run

IN_2026 = {"ex_date": "2026-01-05"}


@pytest.fixture
def under(tmp_path):
    """Adjusts one series under a rulebook with some settings changed, and gives its row."""

    def adjust(rulebook, settings, event, series, **options):
        rules = [
            f'{name} = {{ value = {json.dumps(value)}, evidence = "assumed" }}' for name, value in settings.items()
        ]
        heading = ['name = "own"', "effective_from = 2026-01-01", f'extends = "{rulebook}"', "[rules]"]
        (tmp_path / "own.toml").write_text("\n".join(heading + rules))
        given = data(event | IN_2026, series | {"expiry": "2026-12"}, rulebook="own", **options)
        return run(given, tmp_path)["series"][0]

    return adjust


def rules_used(result):
    return {rule["name"] for rule in result["working"]["rules"]}


@pytest.mark.parametrize(("price_decimals", "price"), [("as_strikes", "39.15"), (4, "39.13")])
def test_a_price_goes_to_the_tick_only_where_prices_are_rounded_as_strikes(under, price_decimals, price):
    event, contracts = DIVIDEND | {"special_dividend": "0.97"}, [CONTRACTS[1] | {"price_decimals": 2}]
    row = under("nse", {"price_decimals": price_decimals}, event, future(), contracts=contracts)

    assert row["reference_price"] == price


def test_the_working_names_a_rule_only_where_it_was_used():
    assert {"strike_tick", "derivation", "lepo"} & rules_used(adjusted(rulebook="eurex")) == set()
    assert "derivation" in rules_used(adjusted(rulebook="sse"))
    assert "lepo" in rules_used(adjusted(DIVIDEND, option(strike="0.01", lepo=True), rulebook="eurex"))


def test_a_strike_cannot_grow_to_a_billion():
    with pytest.raises(InputError, match="absurdly large"):
        adjusted(SPLIT | {"old_shares": "2", "new_shares": "1"}, option(strike="500000000"))


def test_an_australian_size_stays_only_below_102():
    call = adjusted(SPLIT | {"old_shares": "50", "new_shares": "51"}, rulebook="asx")["call"]

    assert (call["theoretical_size"], call["size"]) == ("102.0000", "102")


def test_where_positions_are_multiplied_the_size_stays_and_nothing_is_paid(under):
    call = under("asx", {"whole_multiple": "positions"}, SPLIT, option())

    assert (call["size"], call["position_factor"], call["equalisation"]) == ("100", 2, "0.00")
    assert "theoretical_size" not in call


def test_an_options_price_is_shared_among_the_multiplied_positions(under):
    call = under("sse", {"whole_multiple": "positions"}, SPLIT, option())

    assert (call["strike"], call["size"], call["reference_price"]) == ("20.000", "100", "1.5000")
    assert "reference_price" not in adjusted()["call"]


@pytest.mark.parametrize(("rulebook", "amount"), [("euronext-paris", "1.31"), ("asx", "-1.69")])
def test_equalisation_at_the_cum_price(under, rulebook, amount):
    """It is 3.00 × (new size − 102.5641), and the new sizes are 103 and 102."""
    assert under(rulebook, {"equalisation_price": "cum"}, DIVIDEND, option())["equalisation"] == amount


def test_only_a_venue_that_rounds_per_position_gives_the_unrounded_amount():
    eurex, paris = (
        adjusted(DIVIDEND | IN_2026, option(expiry="2026-12"), rulebook=name)["call"]
        for name in ("eurex", "euronext-paris")
    )

    assert (eurex["equalisation"], eurex["unrounded_equalisation"]) == ("1.28", "1.275")
    assert (paris["equalisation"], "unrounded_equalisation" in paris) == ("1.28", False)


def test_a_lepo_whose_positions_are_multiplied_is_resized_and_equalised(under):
    """100 × 39 / (2 × 19) is 102.63, and each of the two contracts gains 0.368 of a share that is worth 19."""
    lepo = under("eurex", {"whole_multiple": "positions"}, SPLIT, option(strike="1", lepo=True, settlement_price="39"))

    assert (lepo["strike"], lepo["size"], lepo["position_factor"], lepo["equalisation"]) == ("1", "103", 2, "14.00")


def test_a_lepo_keeps_its_strike_in_the_acquirers_currency():
    """A strike of 0.85 pence is 0.01 in euros, so the size is 100 × 39.15 / 19.99."""
    event = MERGER | {"acquirer_currency": "GBX", "acquirer_fx_rate": "85"}

    assert adjusted(event, option(strike="0.85", lepo=True), rulebook="eurex")["call"]["size"] == "195.8479"


def test_a_lepo_that_the_event_leaves_worthless_is_refused():
    with pytest.raises(InputError, match="must be below the share's price"):
        adjusted(DIVIDEND, option(strike="39", lepo=True), rulebook="eurex")


def test_a_gross_return_price_must_stay_above_zero():
    options = {"rulebook": "nasdaq-nordic", "contracts": [CONTRACTS[1] | {"gross_return": True}]}
    event = {"type": "bonus_issue", "new_shares": "1", "held_shares": "4", "ordinary_dividend": "2"}

    assert adjusted(event, future(settlement_price="2.50"), **options)["future"]["reference_price"] == "0.400"
    with pytest.raises(InputError, match="not above the dividends"):
        adjusted(event, future(settlement_price="2.00"), **options)


def test_a_dividend_future_on_a_basket_counts_its_share_of_an_ordinary_dividend(under):
    """The basket's ratio is 1 − 0.5 × 32 × (1 − 0.96875) / (54 − 4), or 0.99."""
    basket = [{"isin": "FI0009000681", "shares": "0.5"}, {"isin": "FI0009007132", "shares": "1"}]
    contract = CONTRACTS[1] | {"kind": "dividend_future", "deliverable": basket, "basket_price": "54"}
    event, settings = DIVIDEND | {"isin": "FI0009000681"}, {"future_basket": "ratio"}
    both = under("euronext-paris", settings, event | {"ordinary_dividend": "8"}, future(), contracts=[contract])

    assert both["edsp_dividend"] == "3.9600"
    assert "edsp_dividend" not in under("euronext-paris", settings, event, future(), contracts=[contract])
