"""What people do in the browser, by the words that they see."""

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("button", name=name, exact=True).or_(page.get_by_role("link", name=name, exact=True)).first.click()


def approve_and_issue(analyst, approver):
    """From a draft that is open in the analyst's browser."""
    expect(analyst.get_by_role("button", name="Submit for approval")).to_be_visible()
    if (
        analyst.get_by_text("Say why the notice is corrected").count()
        and not analyst.get_by_label("Remarks").input_value()
    ):
        analyst.get_by_label("Remarks").fill("The trades since the ex-date stand.")
    press(analyst, "Submit for approval")
    expect(analyst.get_by_text("The notice is submitted")).to_be_visible()
    approver.goto(analyst.url)
    if approver.get_by_label("I have checked the warnings").count():
        approver.get_by_label("I have checked the warnings").check()
    press(approver, "Approve")
    expect(approver.get_by_text("The notice is approved")).to_be_visible()
    analyst.reload()
    press(analyst, "Issue the notice")
    expect(analyst.get_by_text("The notice is issued.")).to_be_visible()
