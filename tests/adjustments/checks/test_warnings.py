from datetime import date

import pytest

from corpactions.adjustments.checks.warnings import warnings_on
from corpactions.reference.installing import install_calendars
from corpactions.reference.models import Company, MarketData
from tests.engine.helpers import DIVIDEND, MERGER, PACKAGE, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import said, words_of


def test_open_interest_that_decides_nothing_is_only_warned_of(desk, listed, enter):
    adjustment = enter(listed(option(), option("far", expiry="2025-12"), rulebook="euronext-paris"))
    MarketData.objects.filter(series__code="call").delete()
    desk.calculate(adjustment, "40")

    assert "open interest is missing for 1 series" in said(
        warnings_on(adjustment, adjustment.calculations.get(), today=DAY)
    )


def test_a_seeming_duplicate_is_warned_of(listed, enter):
    company = listed()
    first, next_year = enter(company), enter(company, DIVIDEND | {"ex_date": "2025-06-03"})
    again = enter(company, DIVIDEND | {"special_dividend": "1.0", "ex_date": "2024-07-01"})

    assert f"duplicate of event {first.action_id}" in said(warnings_on(again, None, today=DAY))
    assert "duplicate" not in said(warnings_on(next_year, None, today=DAY))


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


def test_a_meeting_that_is_over_is_warned_of(listed, enter):
    adjustment = enter(listed(), subject_to_meeting=True, meeting_date=date(2024, 5, 30))

    assert "meeting was on 2024-05-30" in said(warnings_on(adjustment, None, today=DAY))


@pytest.mark.parametrize(("home_market", "words"), [("Nasdaq Helsinki", "home market, "), ("", "likely home market, ")])
def test_an_ex_date_on_which_the_home_market_is_closed_is_warned_of(desk, listed, enter, home_market, words):
    install_calendars()
    company = listed(
        company=Company.objects.create(name="Oyj", isin="FI0009000681", home_market=home_market, currency="EUR")
    )
    [warning] = warnings_on(enter(company, DIVIDEND | {"ex_date": "2024-06-21"}), None, today=DAY)

    assert (warning.code, warning.is_likely_slip) == ("closed_on_ex_date", True)
    assert f"{words}Helsinki, is closed on the ex-date, 2024-06-21" in warning.message
