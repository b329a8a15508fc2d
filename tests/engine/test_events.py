from decimal import Decimal, localcontext

import pytest

from corpactions.engine.events import parse_event
from tests.engine.helpers import CONTRACTS, DIVIDEND, adjusted, future, option

SPLIT = {"type": "split", "old_shares": "1", "new_shares": "3"}
PACKAGE = {"type": "spin_off", "method": "package", "distributed_per_share": "0.25"}
RIGHTS = {"type": "rights_issue", "new_shares": "1", "held_shares": "4", "subscription_price": "30"}
GROSS = [CONTRACTS[0], CONTRACTS[1] | {"kind": "forward", "gross_return": True}]


@pytest.mark.parametrize(
    ("event", "ratio", "words"),
    [
        (DIVIDEND, "0.97500000", "A special dividend of EUR 1.00 per share"),
        (DIVIDEND | {"ordinary_dividend": "8"}, "0.96875000", "going ex on the same day"),
        (DIVIDEND | {"ordinary_dividend": "8", "ordinary_ex_date": "2024-05-02"}, "0.97500000", "on 2 May 2024"),
        (DIVIDEND | {"payment_currency": "USD", "fx_rate": "1.25"}, "0.98000000", "converted at USD 1.25 to the EUR"),
        ({"type": "capital_repayment", "amount": "4"}, "0.90000000", "A capital repayment of EUR 4.00 per share"),
        (SPLIT | {"old_shares": "3", "new_shares": "1"}, "3.00000000", "3 old shares become 1 new"),
        ({"type": "bonus_issue", "new_shares": "1", "held_shares": "4"}, "0.80000000", "1 extra share for every 4"),
        (RIGHTS, "0.95000000", "1 new share may be bought for every 4 held, at EUR 30.00 each"),
        ({"type": "merger", "old_shares": "1", "new_shares": "2"}, "0.50000000", "1 old share becomes 2 new of the"),
        (PACKAGE, None, "Each share receives 0.25 shares of the spun-off company"),
    ],
)
def test_each_event_has_its_ratio_and_its_words(event, ratio, words):
    result = adjusted(event)

    assert result["ratio"] == ratio
    assert words in result["working"]["event"]


def test_the_working_shows_the_formula_the_numbers_and_what_is_assumed():
    working = adjusted(RIGHTS, cum_price="41", rulebook="nasdaq-nordic")["working"]

    assert working["formula"] == "(h × S + n × P) / ((h + n) × S)"
    assert working["numbers"] == "(4 × 41.00000000 + 1 × 30) / ((4 + 1) × 41.00000000)"
    assert working["unrounded_ratio"] == "0.94634146341463414634"
    assert working["rulebook"] == "nasdaq-nordic from 2000-01-01"
    assert {"formula", "ratio_decimals"} <= set(working["assumed"])
    assert "later_designations" not in working["assumed"]


def test_both_alternatives_stay_open_until_the_ex_date_is_known():
    terms = DIVIDEND | {"currency": "EUR", "ordinary_dividend": "0.16"}
    open_ones = parse_event(terms).alternatives().values()

    assert [one.formula(one.price_term(None)).text() for one in open_ones] == [
        "(S − 0.16 − 1.00) / (S − 0.16)",
        "(S − 1.00) / S",
    ]
    assert parse_event(terms | {"ex_date": "2024-06-03"}).alternatives() == {}


def test_halves_round_away_from_zero_whatever_the_callers_context():
    with localcontext(prec=3):
        result = adjusted(DIVIDEND, option(strike="41.40"), option("far", strike="12345.67"))

    assert (result["call"]["strike"], result["far"]["strike"]) == ("40.37", "12037.03")  # 40.365 and 12037.02825


def test_a_series_expiring_on_the_ex_date_is_adjusted_and_one_before_is_not():
    result = adjusted(DIVIDEND, option("on", expiry="2024-06-03"), option("before", expiry="2024-05-31"))

    assert result["on"]["strike"] == "39.00"
    assert (result["before"]["strike"], result["before"]["reason"]) == ("40.00", "it expires before the ex-date")


@pytest.mark.parametrize(
    ("rulebook", "option_adjusted", "future_adjusted"),
    [("euronext-paris", False, False), ("eurex", True, False), ("nasdaq-nordic", False, False)],
)
def test_open_interest_in_an_expired_series_counts_for_nothing(rulebook, option_adjusted, future_adjusted):
    series = option(open_interest=0), future(open_interest=0), future("gone", expiry="2024-05")
    result = adjusted(DIVIDEND, *series, rulebook=rulebook)

    assert (result["OPT"]["adjusted"], result["FUT"]["adjusted"]) == (option_adjusted, future_adjusted)


def test_at_nasdaq_open_interest_in_one_contract_adjusts_them_all():
    assert adjusted(DIVIDEND, option(open_interest=0), future(), rulebook="nasdaq-nordic")["call"]["adjusted"]


@pytest.mark.parametrize(
    ("rulebook", "size", "factor"),
    [("euronext-paris", "100", 3), ("nasdaq-nordic", "100", 3), ("eurex", "300.0000", None)],
)
def test_a_whole_number_split_multiplies_positions_or_sizes(rulebook, size, factor):
    result = adjusted(SPLIT, rulebook=rulebook, cum_price=None)

    assert {(row["size"], row.get("position_factor")) for row in result["series"]} == {(size, factor)}
    assert Decimal(result["call"].get("equalisation", 0)) == 0


def test_nasdaq_takes_the_next_designation_letter():
    series = [option(letter or "none", designation=letter) for letter in ("", "X", "Y", "U")]
    result = adjusted(DIVIDEND, *series, rulebook="nasdaq-nordic")

    assert [row["designation"] for row in result["series"]] == ["X", "Y", "Z", "V"]
    assert "later_designations" in result["working"]["assumed"]


@pytest.mark.parametrize(
    ("event", "price", "option_adjusted"),
    [
        ({"type": "ordinary_dividend", "amount": "0.60"}, "39.500", False),
        (DIVIDEND | {"ordinary_dividend": "0.60"}, "38.500", True),
        (DIVIDEND | {"ordinary_dividend": "0.60", "ordinary_ex_date": "2024-04-02"}, "39.100", True),
    ],
)
def test_a_gross_return_price_falls_by_every_dividend_and_its_size_stays(event, price, option_adjusted):
    result = adjusted(event, rulebook="nasdaq-nordic", contracts=GROSS)

    assert (result["future"]["reference_price"], result["future"]["size"]) == (price, "100")
    assert result["call"]["adjusted"] is option_adjusted


def test_a_rulebook_without_gross_return_contracts_says_so():
    result = adjusted(DIVIDEND, contracts=GROSS)

    assert (result["future"]["size"], result["warned"]) == ("103", {"no_gross_return_rule"})


def test_a_package_keeps_strikes_and_sizes_and_names_the_basket():
    result = adjusted(PACKAGE, rulebook="eurex", cum_price=None)

    assert [result["call"][key] for key in ("adjusted", "strike", "size", "version")] == [True, "40.00", "100", 0]
    assert result["deliverable"] == {"old_shares": "1", "new_shares": "0.25"}


@pytest.mark.parametrize("terms", [{"subscription_price": "40"}, {"dividend_disadvantage": "11"}])
def test_worthless_rights_adjust_nothing(terms):
    result = adjusted(RIGHTS | terms, rulebook="eurex")

    assert (result["adjusted"], result["call"]["version"]) == (False, 0)
    assert result["OPT"]["reason"] == "the rights have no value"


@pytest.mark.parametrize(("ex_date", "size", "cash"), [("2025-11-13", "102.5641", None), ("2025-11-14", "103", "1.28")])
def test_eurex_rounds_option_sizes_to_whole_shares_from_14_november_2025(ex_date, size, cash):
    result = adjusted(
        DIVIDEND | {"ex_date": ex_date}, option(expiry="2026-06"), future(expiry="2026-06"), rulebook="eurex"
    )

    assert (result["call"]["size"], result["call"].get("equalisation")) == (size, cash)
    assert result["future"]["size"] == "102.5641"


def test_a_lepo_keeps_its_strike_and_is_equalised_at_its_price_after_the_event():
    lepo = option(expiry="2026-06", strike="0.01", lepo=True, settlement_price="39.99")
    row = adjusted(DIVIDEND | {"ex_date": "2026-01-05"}, lepo, rulebook="eurex")["call"]

    # 100 × 39.99 / 38.99 = 102.5648, and 38.99 × (103 − 102.5648) = 16.97.
    assert (row["strike"], row["size"], row["version"], row["equalisation"]) == ("0.01", "103", 1, "16.97")


@pytest.mark.parametrize(
    ("ex_date", "maturities"), [("2024-12-20", ["2024-12"]), ("2024-12-23", ["2025-06", "2025-12"])]
)
def test_the_edsp_dividend_counts_up_to_the_first_december_expiry(ex_date, maturities):
    series = [future(month, expiry=month) for month in ("2024-12", "2025-06", "2025-12", "2026-12")]
    event = DIVIDEND | {"ex_date": ex_date, "ordinary_dividend": "8"}
    result = adjusted(event, *series, contracts=[CONTRACTS[1] | {"kind": "dividend_future"}])

    assert {row["id"]: row["edsp_dividend"] for row in result["series"] if "edsp_dividend" in row} == dict.fromkeys(
        maturities, "7.7500"
    )


def test_flex_and_running_off_contracts_are_adjusted_but_promise_less():
    contracts = [CONTRACTS[0] | {"flex": True}, CONTRACTS[1] | {"running_off": True}]
    result = adjusted(DIVIDEND, rulebook="eurex", contracts=contracts)

    assert [result["OPT"][key] for key in ("adjusted", "cancel_orders", "new_standard_series")] == [True, False, False]
    assert [result["FUT"][key] for key in ("adjusted", "cancel_orders", "successor")] == [True, True, False]


def test_a_missing_price_leaves_its_figures_out_with_a_warning():
    result = adjusted(DIVIDEND, option(settlement_price=None), future(settlement_price=None))

    assert "equalisation" not in result["call"]
    assert "reference_price" not in result["future"]
    assert result["warned"] == {"missing_price"}


@pytest.mark.parametrize(
    ("event", "series", "cum_price", "code"),
    [
        (
            DIVIDEND | {"currency": "GBX", "special_dividend": "0.4982"},
            [option(strike="4000")],
            "4195",
            "unusual_ratio",
        ),
        (DIVIDEND | {"special_dividend": "25"}, [option()], "40", "unusual_ratio"),
        (SPLIT | {"old_shares": "3", "new_shares": "1"}, [option(strike="150")], None, "reversed_split"),
        (SPLIT | {"new_shares": "5"}, [option(strike="0.55", settlement_price="0.05")], None, "reversed_split"),
        (DIVIDEND, [option(), future()], "46.00", "far_cum_price"),
        (DIVIDEND, [option()], "400", "far_cum_price"),
        (SPLIT, [option(strike="40.00"), option("next", strike="39.99")], None, "colliding_strikes"),
    ],
)
def test_a_likely_slip_is_warned_of(event, series, cum_price, code):
    assert adjusted(event, *series, cum_price=cum_price)["warned"] == {code}


def test_a_name_keeps_its_capitals_within_a_sentence():
    assert parse_event({"type": "identity_change", "currency": "EUR"}).noun == "change of name, ISIN or code"
