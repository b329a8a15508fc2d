"""The page on which a notice is approved."""

import re

import pytest

from corpactions.notices.models import Notice
from tests.engine.helpers import DIVIDEND
from tests.support import LAST_CUM_DAY as DAY


@pytest.fixture
def warned(desk, listed, enter):
    """A final notice in review, for a dividend that looks like units typed for cents."""
    desk.calculate(adjustment := enter(listed(), DIVIDEND | {"special_dividend": "0.01"}), "40")
    return desk.submit(adjustment, "final", on=DAY)


def as_the_page_sends_it(page):
    return dict(re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', page.text)) | {"step": "approve"}


@pytest.mark.parametrize("query", ["", f"?day={DAY}"])
def test_a_notice_with_warnings_is_approved_only_with_a_tick(client_of, desk, warned, query):
    pages, url = client_of(desk.approver), f"/notices/{warned.pk}/{query}"
    page = pages.get(url)
    assert "This looks like a slip.</strong> The payment is" in page.text

    assert "tick this to approve" in pages.post(url, as_the_page_sends_it(page)).text
    assert Notice.objects.get(pk=warned.pk).state == "in_review"
    pages.post(url, as_the_page_sends_it(page) | {"warnings_read": "on"})
    assert Notice.objects.get(pk=warned.pk).state == "approved"


def test_the_tick_does_not_cover_a_warning_that_came_after_the_page_was_opened(client_of, desk, enter, warned):
    pages, url = client_of(desk.approver), f"/notices/{warned.pk}/"
    page = pages.get(url)
    enter(warned.company, DIVIDEND | {"ex_date": "2024-06-04"})

    again = pages.post(url, as_the_page_sends_it(page) | {"warnings_read": "on"})
    assert "may be a duplicate" in again.text
    assert Notice.objects.get(pk=warned.pk).state == "in_review"
    pages.post(url, as_the_page_sends_it(again) | {"warnings_read": "on"})
    assert Notice.objects.get(pk=warned.pk).state == "approved"
