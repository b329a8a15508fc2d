"""What was typed outlives Back and an ended session, and nothing else."""

import pytest
from django.contrib.sessions.models import Session
from playwright.sync_api import expect

from corpactions.adjustments.models import CorporateAction
from tests.browser.steps import press
from tests.support import PASSWORD


@pytest.fixture
def page(page_of, desk, listed):
    """With a split typed into the form. Its fields are not those that the form opens with."""
    listed()
    page = page_of(desk.analyst)
    page.goto("/events/new/")
    page.get_by_label("Company").first.fill("Example AG")
    page.get_by_label("Special dividend").first.fill("7.77")
    page.get_by_label("Event", exact=False).first.select_option("split")
    expect(page.get_by_label("Special dividend")).to_have_count(0)
    page.get_by_label("Old shares").fill("3")
    page.get_by_label("New shares").fill("1")
    page.get_by_label("Source").fill("Release")
    expect(page.locator(".said")).to_contain_text("3.00000000")
    page.wait_for_load_state("networkidle")
    return page


def stored(page):
    return page.evaluate("JSON.stringify([{...sessionStorage}, {...localStorage}])")


def sign_in(page, username):
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def save_what_came_back(page):
    expect(page.get_by_text("What you had typed is back")).to_be_visible()
    expect(page.get_by_label("Old shares")).to_have_value("3")
    expect(page.locator(".said")).to_contain_text("3.00000000")  # until it has come, the button may move
    press(page, "Save the event")
    expect(page.get_by_role("heading", name="Timeline")).to_be_visible()
    assert CorporateAction.objects.get().terms == {"old_shares": "3", "new_shares": "1"}
    assert "Release" not in stored(page)


def test_back_keeps_the_entry_until_it_is_saved(page):
    assert "7.77" not in stored(page)
    press(page, "Notices")
    expect(page.get_by_role("heading", name="Notices")).to_be_visible()
    page.go_back()

    save_what_came_back(page)


def test_a_session_that_ends_while_typing_is_said_to_have_ended(page):
    Session.objects.all().delete()
    page.get_by_label("Source").fill("Release of today")

    expect(page.get_by_text("Your session has ended.")).to_be_visible()
    expect(page.get_by_label("Password")).to_have_count(0)
    press(page, "Sign in again")
    sign_in(page, "analyst")
    save_what_came_back(page)


def test_an_entry_that_is_sent_after_the_end_comes_back_even_after_an_error(page):
    page.get_by_label("Source").fill(" ")
    press(page, "Save the event")
    expect(page.get_by_text("This field is required")).to_be_visible()
    page.get_by_label("Source").fill("Release")
    page.context.clear_cookies(name="sessionid")
    press(page, "Save the event")

    expect(page.get_by_text("so nothing was saved")).to_be_visible()
    sign_in(page, "analyst")
    save_what_came_back(page)


def test_another_user_gets_none_of_it(page, make_user):
    make_user("colleague", "drafter")
    Session.objects.all().delete()
    page.reload()
    sign_in(page, "colleague")

    expect(page.get_by_label("Source")).to_have_value("")
    assert "Release" not in stored(page)


def test_signing_out_in_any_tab_forgets_it(page):
    other = page.context.new_page()
    other.goto("/events/new/")
    expect(other.get_by_label("Source")).to_have_value("")
    other.get_by_label("Source").fill("Release")
    press(other, "Sign out")

    expect(other.get_by_label("Password")).to_be_visible()
    assert "Release" not in stored(other) + stored(page)


def test_what_comes_back_over_a_colleague_s_change_says_so_and_can_be_dropped(page_of, desk, listed, enter):
    action, page = enter(listed()).action, page_of(desk.analyst)
    page.goto(f"/events/{action.pk}/edit/")
    page.get_by_label("Source").fill("Mine")
    desk.change(action, "Theirs", terms={"special_dividend": "2.50"})
    page.reload()

    expect(page.get_by_text("changed in the meantime")).to_be_visible()
    expect(page.get_by_label("Special dividend").first).to_have_value("2.50")
    expect(page.get_by_label("Source")).to_have_value("Mine")
    press(page, "Start afresh")
    expect(page.get_by_label("Source")).to_have_value("Release")


def test_a_day_is_said_back_and_saved_as_it_was_meant(page):
    assert page.evaluate("navigator.language") == "en-US"
    ex_date = page.get_by_label("Ex-date", exact=True)

    ex_date.press_sequentially("06/12/2027")
    expect(page.locator("#id_ex_date_said")).to_contain_text("Write 6 December 2027 or 12 June 2027")
    ex_date.clear()
    ex_date.press_sequentially("17/06/2027")
    expect(page.locator("#id_ex_date_said")).to_have_text("Thursday 17 June 2027")
    press(page, "Save the event")
    expect(page.get_by_text("Thu 17 Jun 2027")).to_be_visible()


def test_a_page_left_open_over_a_new_sign_in_keeps_its_entry(page):
    Session.objects.all().delete()
    other = page.context.new_page()
    other.goto("/")
    sign_in(other, "analyst")
    press(page, "Save the event")

    expect(page.get_by_role("heading", name="This form has expired")).to_be_visible()
    page.go_back()
    save_what_came_back(page)


def test_prices_on_the_evening_sheet_outlive_the_session(page_of, desk, listed, enter):
    adjustment, page = enter(listed()), page_of(desk.analyst)
    page.goto("/evening/?day=2024-05-31")
    page.locator("[name$=cum_price]").fill("40,50 EUR")
    Session.objects.all().delete()
    press(page, "Calculate")
    sign_in(page, "analyst")

    expect(page.locator("[name$=cum_price]")).to_have_value("40,50 EUR")
    press(page, "Calculate")
    expect(page.locator("[name$=cum_price]")).to_have_value("40.50")
    adjustment.refresh_from_db()
    assert str(adjustment.cum_price) == "40.50"
