"""Slips of the hand that only a browser can make."""

from playwright.sync_api import expect

from corpactions.adjustments.models import CorporateAction
from corpactions.notices.models import Notice
from tests.browser.steps import press


def test_a_double_click_enters_one_event(page_of, desk, listed):
    listed()
    page = page_of(desk.analyst)
    press(page, "New event")
    page.get_by_label("Company").fill("Example AG")
    page.get_by_label("Special dividend").first.fill("1")
    page.get_by_label("Source").fill("Release")

    # Each click is given a moment to leave the browser, as a hand would give it.
    page.get_by_role("button", name="Save the event").evaluate(
        "button => { button.click(); setTimeout(() => button.click(), 20); }"
    )
    expect(page.get_by_role("heading", name="Example AG: special dividend")).to_be_visible()
    assert CorporateAction.objects.count() == 1


def test_a_typed_price_must_be_calculated_before_drafting_and_discarding_asks_first(page_of, desk, listed, enter):
    adjustment = enter(listed())
    desk.calculate(adjustment, "40")
    page = page_of(desk.analyst)
    press(page, "Review the calculation")

    page.get_by_label("Cum price").fill("41")
    expect(page.get_by_role("button", name="Draft the final notice")).to_be_hidden()
    page.get_by_label("Cum price").fill("40.00")
    press(page, "Draft the final notice")

    page.once("dialog", lambda question: question.dismiss())
    press(page, "Discard")
    assert Notice.objects.get().state == "draft"
    page.once("dialog", lambda question: question.accept())
    press(page, "Discard")
    expect(page.get_by_text("The notice is discarded.")).to_be_visible()
