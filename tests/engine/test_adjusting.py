from decimal import Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from tests.engine.helpers import data, future, option, run


def money(low, high):
    return st.decimals(low, high, places=2).map(str)


COUNTS = st.integers(1, 9).map(str)
EVENTS = st.one_of(
    st.fixed_dictionaries(
        {"type": st.just("special_dividend"), "special_dividend": money("0.01", 9), "ordinary_dividend": money(0, 5)}
    ),
    st.fixed_dictionaries({"type": st.just("capital_repayment"), "amount": money("0.01", 9)}),
    st.fixed_dictionaries({"type": st.just("split"), "old_shares": COUNTS, "new_shares": COUNTS}).filter(
        lambda terms: terms["old_shares"] != terms["new_shares"]
    ),
    st.fixed_dictionaries({"type": st.just("bonus_issue"), "new_shares": COUNTS, "held_shares": COUNTS}),
    st.fixed_dictionaries(
        {
            "type": st.just("rights_issue"),
            "new_shares": COUNTS,
            "held_shares": COUNTS,
            "subscription_price": money(1, 60),
        }
    ),
    st.fixed_dictionaries({"type": st.just("merger"), "old_shares": COUNTS, "new_shares": COUNTS}),
)
TERMS = {
    "expiry": st.sampled_from(["2024-05", "2024-06-03", "2024-12", "2025-12"]),
    "size": st.sampled_from(["10", "55", "100", "104.7101"]),
    "open_interest": st.sampled_from([0, 0, 25]),
    "settlement_price": money("0.01", 90),
}
SERIES = st.lists(
    st.builds(option, strike=money(1, 500), **TERMS) | st.builds(future, **TERMS), min_size=1, max_size=12
)
INPUTS = st.builds(
    lambda event, series, **options: data(event, *(row | {"id": str(n)} for n, row in enumerate(series)), **options),
    EVENTS,
    SERIES,
    rulebook=st.sampled_from(["euronext-paris", "euronext-amsterdam", "eurex", "nasdaq-nordic"]),
    cum_price=money(20, 90),
)


def half_a_unit(text):
    return Fraction(10) ** Decimal(text).as_tuple().exponent / 2


@given(INPUTS)
def test_value_is_kept_within_rounding(inputs):
    result = run(inputs)
    ratio = Fraction(result["ratio"])

    for row in (row for row in result["series"] if row["adjusted"]):
        old_price, new_price = (
            row.get("old_strike") or row["settlement_price"],
            row.get("strike") or row["reference_price"],
        )
        shares = Fraction(row["size"]) * row.get("position_factor", 1)
        assert abs(Fraction(new_price) - Fraction(old_price) * ratio) <= half_a_unit(new_price)
        assert abs(shares - Fraction(row["old_size"]) / ratio) <= max(half_a_unit(row["size"]), shares / 10**6)
        if "equalisation" in row:
            gained = Fraction(row["settlement_price"]) * (shares * ratio - Fraction(row["old_size"]))
            assert abs(gained - Fraction(row["equalisation"])) <= Fraction(6, 1000)


@given(INPUTS)
def test_strikes_keep_their_order(inputs):
    options = [row for row in run(inputs)["series"] if row["adjusted"] and "strike" in row]
    strikes = [Decimal(row["strike"]) for row in sorted(options, key=lambda row: Decimal(row["old_strike"]))]

    assert strikes == sorted(strikes)


@given(INPUTS)
def test_every_series_comes_back_in_order_and_those_left_alone_are_untouched(inputs):
    for before, row in zip(inputs["series"], run(inputs)["series"], strict=True):
        assert row["id"] == before["id"]
        assert not (before["expiry"] == "2024-05" and row["adjusted"])
        if not row["adjusted"]:
            assert (row["size"], row.get("strike"), row.get("version", 0)) == (before["size"], before.get("strike"), 0)
            assert row["reason"]
            assert not {"reference_price", "equalisation", "designation", "position_factor"} & row.keys()
