"""Every type of event, from entering it to the changed series."""

from decimal import Decimal

import pytest

from corpactions.adjustments.calculation.run import differing_lines, run_again
from corpactions.notices.documents.pdf import render_pdf
from corpactions.reference.models import Series
from tests.engine.helpers import CONTRACTS, DIVIDEND, MERGER, PACKAGE, RIGHTS, SPLIT, future
from tests.support import LAST_CUM_DAY as DAY
from tests.support import pdf_pages, terms_of, words_of

REPAYMENT = {"type": "capital_repayment", "amount": "4"}


@pytest.mark.parametrize(
    ("event", "rulebook", "terms", "words"),
    [
        (DIVIDEND | {"payment_currency": "USD", "fx_rate": "1.25"}, "eurex", ("39.20", "102.0408"), "1.00 / 1.25"),
        (REPAYMENT, "euronext-amsterdam", ("36.00", "111"), "If an adjusted lot size is above the standard"),
        (
            REPAYMENT | {"old_shares": "5", "new_shares": "4", "amount_per": "old_share"},
            "eurex",
            ("45.00", "88.8889"),
            "every 5 shares become 4 new shares",
        ),
        (SPLIT, "nasdaq-nordic", ("20.000", "100"), "every position is multiplied by 2"),
        (SPLIT | {"old_shares": "4"}, "euronext-paris", ("80.00", "50"), "Ratio = 4 / 2 = 2.00000000"),
        (
            {"type": "bonus_issue", "new_shares": "1", "held_shares": "4"},
            "eurex",
            ("32.00", "125.0000"),
            "rises by one",
        ),
        (RIGHTS, "euronext-paris", ("38.00", "105"), "If the rights have no value at that price"),
        (
            PACKAGE | {"method": "ratio", "distributed_price": "16"},
            "eurex",
            ("36.00", "111.1111"),
            "0.25 shares of Other NV",
        ),
        (PACKAGE, "eurex", ("40.00", "100"), "Other NV NL0011794037 0.25"),
        (MERGER | {"cash_per_share": "8", "acquirer_price": "16"}, "eurex", ("16.00", "250.0000"), "share of Other NV"),
    ],
)
def test_each_event_goes_through_both_notices(desk, listed, enter, event, rulebook, terms, words):
    company, other = listed(rulebook=rulebook), listed(rulebook=None, name="Other NV")
    adjustment = enter(company, event, other_company=other if event["type"] in ("merger", "spin_off") else None)
    preliminary = desk.publish(adjustment, "preliminary", on=DAY)
    final = desk.finalise(adjustment, "40")

    assert words in words_of(preliminary)
    assert terms_of("call") == terms
    assert ("25" if event == PACKAGE else terms[0]) in " ".join(pdf_pages(render_pdf(final)))
    assert differing_lines(final.calculation, run_again(final.calculation)) == []


def test_an_ordinary_dividend_moves_only_a_gross_return_price(desk, listed, enter):
    company = listed(rulebook="nasdaq-nordic", contracts=[CONTRACTS[0], CONTRACTS[1] | {"gross_return": True}])
    final = desk.finalise(enter(company, {"type": "ordinary_dividend", "amount": "0.60"}), None)

    assert final.calculation.lines.get(code="future").reference_price == Decimal("39.500")
    assert (terms_of("call"), terms_of("future")) == (("40.00", "100"), (None, "100"))
    assert "price falls by every dividend" in words_of(final)


@pytest.mark.parametrize(
    ("event", "series", "why"),
    [
        (RIGHTS | {"subscription_price": "41"}, future(), "the rights have no value"),
        (DIVIDEND, future(open_interest=0), "there is no open interest"),
    ],
)
def test_no_adjustment_is_a_result_that_can_be_issued(desk, listed, enter, event, series, why):
    adjustment = enter(listed(series), event)
    final = desk.finalise(adjustment, "40")

    assert "No contract is adjusted" in words_of(final)
    assert why in words_of(final)
    assert (Series.history.count(), adjustment.follow_ups.count()) == (1, 0)


def test_a_market_price_among_the_terms_is_provisional_and_its_change_is_reported(desk, listed, enter):
    terms = {"old_shares": "4", "new_shares": "1", "cash_per_share": "10", "acquirer_price": "100"}
    adjustment = enter(listed(), MERGER | terms, other_company=listed(rulebook=None, name="Other NV"))
    first = desk.publish(adjustment, "preliminary", on=DAY)
    desk.change(adjustment.action, "The price moved", terms=terms | {"acquirer_price": "120"})

    assert "The acquirer's share price may still change" in words_of(first)
    assert "valued at EUR 120" in desk.publish(adjustment, "preliminary", on=DAY).content["changes"][0][2]
    assert "may still change" not in words_of(desk.finalise(adjustment, None))


def test_a_contract_that_delivers_a_basket_is_promised_no_standard_series(desk, listed, enter):
    final = desk.finalise(enter(listed(), PACKAGE, other_company=listed(rulebook=None, name="Other NV")), None)

    assert "New series" not in words_of(final)
    assert not final.adjustment.follow_ups.filter(kind="list_standard_series").exists()
