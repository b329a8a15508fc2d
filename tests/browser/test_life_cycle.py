import pytest
from playwright.sync_api import expect

from corpactions.adjustments.models import CorporateAction
from tests.browser.steps import approve_and_issue, press
from tests.support import LAST_CUM_DAY, terms_of


@pytest.fixture
def people(page_of, desk):
    return page_of(desk.analyst), page_of(desk.approver)


def test_the_equalisation_notice(people, desk, nokia):
    analyst, approver = people
    desk.finalise(nokia, "5.115")

    press(analyst, "Today")
    press(analyst, "Draft the equalisation notice")
    approve_and_issue(analyst, approver)

    expect(
        analyst.get_by_text("Notice CA160616DE adjusted the options on Nokia, and rounded each lot size")
    ).to_be_visible()
    expect(
        analyst.get_by_role("row", name="Jun 2016 Call 2.91 2.85 58 59 2.04 -0.39 Writer pays holder")
    ).to_be_visible()


def test_a_correction_of_a_wrong_cum_price(people, desk, listed, enter):
    analyst, approver = people
    wrong = desk.finalise(enter(listed()), "44.00")

    analyst.goto(f"/events/{wrong.adjustment.action_id}/")
    analyst.get_by_text("Other steps").click()
    press(analyst, "Correct the final notice")
    analyst.get_by_label("Cum price").fill("40.00")
    press(analyst, "Calculate")
    press(analyst, "Draft the correction")
    approve_and_issue(analyst, approver)

    expect(analyst.get_by_role("row", name="Closing auction price EUR 44.00 EUR 40.00")).to_be_visible()
    assert terms_of("call") == ("39.00", "102.5641")
    analyst.goto(f"/notices/{wrong.pk}/")
    expect(analyst.get_by_text("It is replaced by Corrected final notice")).to_be_visible()


def test_a_cancellation(people, desk, listed, enter):
    analyst, approver = people
    adjustment = enter(listed())
    desk.publish(adjustment, "preliminary", on=LAST_CUM_DAY)

    analyst.goto(f"/events/{adjustment.action_id}/")
    analyst.get_by_text("Other steps").click()
    press(analyst, "Draft a cancellation")
    analyst.get_by_label("Remarks").fill("The meeting voted no.")
    approve_and_issue(analyst, approver)

    analyst.goto(f"/events/{adjustment.action_id}/")
    expect(analyst.get_by_text("The adjustment was cancelled.")).to_be_visible()


def test_a_successor_gets_its_code_under_four_eyes(people, desk, listed, enter):
    analyst, approver = people
    adjustment = desk.finalise(enter(listed()), "40").adjustment

    analyst.goto(f"/follow-ups/{adjustment.follow_ups.get(kind='name_successor').pk}/")
    analyst.get_by_label("Successor's code").fill("FUT2")
    analyst.get_by_label("First trading day").fill("2024-06-10")
    press(analyst, "Send for confirmation")
    expect(analyst.get_by_text("waits for a second person")).to_be_visible()
    press(approver, "Today")
    press(approver, "Confirm the follow-up")
    press(approver, "Confirm")

    expect(approver.get_by_text("It is confirmed. This notice tells members")).to_be_visible()
    assert adjustment.venue.contracts.get(code="FUT2").predecessor.code == "FUT"


def test_a_reverse_split_is_entered_by_keyboard_alone(page_of, desk, listed):
    listed()
    page = page_of(desk.analyst)
    press(page, "New event")

    page.get_by_label("Company").focus()
    page.keyboard.type("Example AG")
    page.keyboard.press("Tab")
    page.keyboard.type("Spl")
    expect(page.get_by_label("Special dividend", exact=True)).to_have_count(0)
    page.get_by_label("Old shares").focus()
    page.keyboard.type("3")
    page.keyboard.press("Tab")
    page.keyboard.type("1")
    expect(page.get_by_text("3 old shares become 1 new")).to_be_visible()
    page.keyboard.press("Tab")
    page.keyboard.type("Release")
    page.keyboard.press("Enter")

    expect(page.get_by_role("heading", name="Example AG: reverse split")).to_be_visible()
    assert CorporateAction.objects.get().terms == {"old_shares": "3", "new_shares": "1"}
