"""Every type of event, from entering it to the changed series."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from corpactions.adjustments.calculating import differing_lines, run_again
from corpactions.adjustments.cautions import warnings_on
from corpactions.audit.models import Entry
from corpactions.errors import Refused
from corpactions.notices import workflow
from corpactions.notices.documents.pdf import render_pdf
from corpactions.reference.models import Company, Contract, MarketData, Series
from tests.engine.helpers import CONTRACTS, DIVIDEND, MERGER, PACKAGE, RIGHTS, SPLIT, future, option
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


def test_an_event_gets_an_adjustment_on_each_venue_with_contracts(desk, listed, enter):
    company = listed()
    listed(rulebook="nasdaq-nordic", company=company, contracts=[CONTRACTS[0], CONTRACTS[1] | {"gross_return": True}])

    def venues(event):
        return {adjustment.venue.code for adjustment in enter(company, event).action.adjustments.all()}

    assert venues(DIVIDEND) == {"eurex", "nasdaq-nordic"}
    assert venues({"type": "ordinary_dividend", "amount": "1"}) == {"nasdaq-nordic"}


def test_an_ordinary_dividend_moves_only_a_gross_return_price(desk, listed, enter):
    company = listed(rulebook="nasdaq-nordic", contracts=[CONTRACTS[0], CONTRACTS[1] | {"gross_return": True}])
    final = desk.finalise(enter(company, {"type": "ordinary_dividend", "amount": "0.60"}), None)

    assert final.calculation.lines.get(code="future").reference_price == Decimal("39.500")
    assert (terms_of("call"), terms_of("future")) == (("40.00", "100"), (None, "100"))
    assert "price falls by every dividend" in words_of(final)


def test_a_merger_moves_the_contracts_and_their_successor_to_the_acquirer(desk, listed, enter):
    target, acquirer = listed(), listed(rulebook=None, name="Acquirer NV")
    adjustment = enter(target, MERGER, other_company=acquirer)
    desk.finalise(adjustment, None)
    assert (target.contracts.count(), acquirer.contracts.count()) == (0, 3)

    desk.change(adjustment.action, "Misread", terms={"old_shares": "1", "new_shares": "4"})
    desk.finalise(adjustment, None)
    assert (terms_of("call"), acquirer.contracts.count()) == (("10.00", "400.0000"), 3)


def test_a_package_records_the_basket_and_a_second_one_adds_to_it(desk, listed, enter):
    company = listed()
    for name in ("First NV", "Second SA"):
        second = enter(company, PACKAGE, other_company=listed(rulebook=None, name=name))
        desk.finalise(second, None)
    desk.change(second.action, "Misread", terms={"method": "package", "distributed_per_share": "0.5"})
    desk.finalise(second, None)

    basket = Contract.objects.get(code="OPT").deliverable
    assert [(part["name"], part["shares"]) for part in basket] == [
        ("Example AG", "1"),
        ("First NV", "0.25"),
        ("Second SA", "0.5"),
    ]


def test_a_rename_by_one_venue_keeps_the_others_approval_and_the_old_name_findable(desk, listed, enter):
    company = listed()
    listed(rulebook="nasdaq-nordic", company=company)
    first, second = enter(company, SPLIT, new_name="Renamed SE", new_isin="FI0009000681").action.adjustments.all()
    desk.calculate(second, None)
    waiting = desk.approve(desk.submit(second, "final", on=DAY), on=DAY)
    desk.finalise(first, None)
    workflow.issue(notice=waiting, actor=desk.analyst, today=DAY)

    assert list(Company.objects.values_list("name", "isin")) == [("Renamed SE", "FI0009000681")]
    assert company.former_names.count() == 1
    assert Company.matching("example").get() == Company.with_isin("DE0007164600").get() == company
    assert "called Renamed SE from 3 June 2024" in words_of(waiting)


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


def test_a_calculation_says_which_market_data_is_missing(desk, listed, enter):
    company = listed(option(), option("far", expiry="2025-12"), rulebook="euronext-paris")
    adjustment = enter(company)

    MarketData.objects.filter(series__code="far").update(open_interest=None)
    with pytest.raises(Refused, match="missing for 1 series, and decides what is adjusted: far"):
        desk.calculate(adjustment, "40")
    MarketData.objects.update(trading_day=date(2024, 5, 30))
    with pytest.raises(Refused, match="no open interest for 2024-05-31"):
        desk.calculate(adjustment, "40")
    assert Entry.objects.last().name == "calculation.failed"


def test_open_interest_that_decides_nothing_is_only_warned_of(desk, listed, enter):
    adjustment = enter(listed(option(), option("far", expiry="2025-12"), rulebook="euronext-paris"))
    MarketData.objects.filter(series__code="call").delete()
    desk.calculate(adjustment, "40")

    assert "open interest is missing for 1 series" in " ".join(
        warnings_on(adjustment, adjustment.calculations.get(), today=DAY)
    )


def test_an_old_calculation_keeps_the_rules_that_it_used(desk, listed, enter, settings, tmp_path):
    calculation = desk.finalise(enter(listed()), "40").calculation
    settings.RULEBOOK_DIR = tmp_path
    (tmp_path / "own.toml").write_text('name = "eurex"\neffective_from = 2020-01-01\nextends = "nasdaq-nordic"')

    assert str(run_again(calculation).ratio) == "0.97500000"
    assert str(desk.finalise(calculation.adjustment, "40").calculation.ratio) == "0.9750000"


def test_a_seeming_duplicate_is_warned_of(listed, enter):
    company = listed()
    first, next_year = enter(company), enter(company, DIVIDEND | {"ex_date": "2025-06-03"})
    again = enter(company, DIVIDEND | {"special_dividend": "1.0", "ex_date": "2024-07-01"})

    assert f"duplicate of event {first.action_id}" in warnings_on(again, None, today=DAY)[0]
    assert "duplicate" not in " ".join(warnings_on(next_year, None, today=DAY))


@pytest.mark.parametrize(
    ("event", "fields", "message"),
    [
        (DIVIDEND | {"ex_date": "2024-06-01"}, {}, "is a Saturday"),
        (DIVIDEND | {"ex_date": "2044-06-01"}, {}, "outside the Eurex calendar"),
        (MERGER, {}, "Choose the acquirer"),
        (DIVIDEND, {"new_isin": "F10009000681"}, "Did you mean FI0009000681"),
        (DIVIDEND, {"meeting_date": DAY}, "subject to that meeting"),
    ],
)
def test_an_impossible_event_is_refused_and_nothing_is_stored(listed, enter, event, fields, message):
    company = listed()

    with pytest.raises(ValidationError, match=message):
        enter(company, event, **fields)
    assert not company.actions.exists()


def test_a_new_ex_date_forgets_the_old_days_cum_price(desk, listed, enter):
    adjustment = enter(listed())
    desk.calculate(adjustment, "40")
    desk.change(adjustment.action, "Postponed", ex_date=date(2025, 4, 22))
    adjustment.refresh_from_db()

    assert (adjustment.cum_price, adjustment.last_cum_day) == (None, date(2025, 4, 17))  # before Easter


@pytest.mark.parametrize(("event", "words"), [(MERGER, "move to the acquirer's share"), (PACKAGE, "the basket too")])
def test_expiries_that_a_rulebook_leaves_behind_are_warned_of_and_explained(
    desk, listed, enter, settings, tmp_path, event, words
):
    settings.RULEBOOK_DIR = tmp_path
    (tmp_path / "own.toml").write_text(
        'name = "euronext-paris"\neffective_from = 2020-01-01\nextends = "euronext-paris"\n'
        '[rules]\nnew_underlying_takes_all = { value = false, evidence = "assumed" }'
    )
    company = listed(option(), option("far", expiry="2025-12", open_interest=0), rulebook="euronext-paris")
    final = desk.finalise(enter(company, event, other_company=listed(rulebook=None, name="Other NV")), None)

    assert "what their contract delivers changes: far" in " ".join(final.reviews.get().warnings)
    assert words in words_of(final)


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


def test_a_meeting_that_is_over_is_warned_of(listed, enter):
    adjustment = enter(listed(), subject_to_meeting=True, meeting_date=date(2024, 5, 30))

    assert "meeting was on 2024-05-30" in " ".join(warnings_on(adjustment, None, today=DAY))
