"""Three mistakes, each from the wrong final notice to the repaired series."""

from datetime import date

from playwright.sync_api import expect

from corpactions.audit.verification import verify
from corpactions.reference.models import MarketData
from tests.browser.steps import approve_and_issue, press
from tests.engine.helpers import DIVIDEND, option
from tests.support import terms_of

THREE = DIVIDEND | {"special_dividend": "3"}


def test_a_postponed_ex_date(page_of, desk, listed, enter):
    adjustment = desk.finalise(enter(listed(rulebook="euronext-paris"), THREE), "40").adjustment
    analyst, approver, event_page = page_of(desk.analyst), page_of(desk.approver), f"/events/{adjustment.action_id}/"

    analyst.goto(event_page)
    analyst.get_by_text("Other steps").click()
    press(analyst, "Draft a rescission")
    analyst.get_by_label("Remarks").fill("The company has postponed the dividend by a week.")
    expect(analyst.get_by_text("contracts have traded on the new terms")).to_be_visible()
    approve_and_issue(analyst, approver)
    assert terms_of("call") == ("40.00", "100")

    analyst.goto(event_page)
    press(analyst, "Edit the event")
    analyst.get_by_label("Ex-date", exact=True).fill("2024-06-10")
    analyst.get_by_label("Reason for the change").fill("Postponed")
    press(analyst, "Save the event")
    press(analyst, "Draft the preliminary notice")
    approve_and_issue(analyst, approver)
    MarketData.objects.update(trading_day=date(2024, 6, 7))
    analyst.goto(event_page)
    press(analyst, "Enter the cum price")
    analyst.get_by_label("Cum price").fill("40")
    press(analyst, "Calculate")
    press(analyst, "Draft the final notice")
    approve_and_issue(analyst, approver)

    assert terms_of("call") == ("37.00", "108")
    assert verify().findings == []


def test_a_series_that_was_missing_from_the_file(page_of, desk, listed, enter, tmp_path):
    company = listed(option("put", right="put", strike="44.00"), rulebook="euronext-paris")
    adjustment = desk.finalise(enter(company, THREE), "40").adjustment
    analyst, approver, file = page_of(desk.analyst), page_of(desk.approver), tmp_path / "late.csv"
    file.write_text(
        "id,contract,expiry,right,strike,size,open_interest,settlement_price\ncall,OPT,2024-12-20,call,44.00,100,7,1.20"
    )

    analyst.goto(f"/imports/new/?kind=series&venue={adjustment.venue_id}&trading_day=2024-05-31")
    analyst.locator("[type=file]").set_input_files(file)
    press(analyst, "Upload and preview")
    press(analyst, "They were missed")
    press(analyst, "Confirm the import")
    expect(analyst.get_by_text("The file is imported.")).to_be_visible()
    analyst.goto(f"/events/{adjustment.action_id}/")
    expect(analyst.get_by_text("1 series was missing from the final notice.")).to_be_visible()
    press(analyst, "Calculate a correction")
    press(analyst, "Calculate")
    press(analyst, "Draft the correction")
    approve_and_issue(analyst, approver)

    assert terms_of("call") == terms_of("put") == ("40.70", "108")
    assert verify().findings == []


def test_one_close_with_two_prices(page_of, desk, listed, enter):
    company = listed(option("paris"), rulebook="euronext-paris")
    listed(option("eurex"), company=company)
    venues = {one.venue.code: one for one in enter(company, THREE).action.adjustments.all()}
    desk.finalise(venues["euronext-paris"], "40")
    analyst, approver, page = page_of(desk.analyst), page_of(desk.approver), f"/adjustments/{venues['eurex'].pk}/"

    analyst.goto(page)
    expect(analyst.get_by_label("Cum price")).to_have_value("40.00")
    analyst.get_by_label("Cum price").fill("42")
    press(analyst, "Calculate")
    expect(analyst.get_by_text("is 42 here, but Euronext Paris uses 40")).to_be_visible()
    press(analyst, "Draft the final notice")
    approve_and_issue(analyst, approver)
    assert terms_of("eurex")[0] == "37.14"

    analyst.goto(page)
    analyst.get_by_label("Cum price").fill("40")
    press(analyst, "Calculate")
    press(analyst, "Draft the correction")
    expect(analyst.get_by_text("Euronext Paris uses")).to_have_count(0)
    approve_and_issue(analyst, approver)

    assert terms_of("eurex")[0] == terms_of("paris")[0] == "37.00"
    assert verify().findings == []
