from playwright.sync_api import expect

from tests.browser.steps import press


def test_a_follow_up_is_sent_back_put_right_and_confirmed(page_of, desk, listed, enter):
    follow_up = desk.finalise(enter(listed()), "40").adjustment.follow_ups.get(kind="cancel_orders")
    analyst, approver = page_of(desk.analyst), page_of(desk.approver)
    analyst.goto(f"/follow-ups/{follow_up.pk}/")
    press(analyst, "Send for confirmation")
    expect(analyst.get_by_text("waits for a second person")).to_be_visible()

    approver.goto(analyst.url)
    approver.get_by_text("Send it back instead").click()
    approver.get_by_label("What has to change").fill("Name the ticket")
    press(approver, "Send back")
    expect(approver.get_by_text("The follow-up is open again.")).to_be_visible()

    analyst.goto("/follow-ups/")
    expect(analyst.get_by_role("row", name=str(follow_up))).to_contain_text("Name the ticket")
    press(analyst, str(follow_up))
    analyst.get_by_label("Note").fill("Ticket 12")
    press(analyst, "Send for confirmation")
    expect(analyst.get_by_text("waits for a second person")).to_be_visible()
    approver.reload()
    press(approver, "Confirm")
    expect(approver.get_by_text("confirmed by approver")).to_be_visible()
