import pytest

from corpactions.notices.models import Notice
from tests.support import run_jobs

SHEET, REVIEW = "/notices/preliminary/", "/evening/review/?sheet=preliminary"


@pytest.fixture
def three(firm, enter, set_clock):
    set_clock("2024-05-21T09:00")
    return [enter(firm()) for _ in range(3)]


def press(pages, step, adjustments):
    page = pages.post(SHEET, {"step": step, "ticked": [one.pk for one in adjustments]}, follow=True)
    run_jobs()
    return page


def test_only_the_ticked_rows_are_submitted_and_only_the_approved_issued(client_of, desk, three):
    analyst = client_of(desk.analyst)
    assert "2 rows were sent to be submitted" in press(analyst, "submit", three[:2]).text
    first, second = Notice.objects.filter(state="in_review")
    assert "No ticked row is ready" in press(analyst, "issue", three).text

    desk.approve(first, on=first.venue.today())
    press(analyst, "issue", three)
    assert list(Notice.objects.values_list("state", flat=True)) == ["issued", "in_review"]
    assert [row.adjustment for row in analyst.get(SHEET).context["page_obj"]] == [second.adjustment, three[2]]


def test_an_event_that_has_changed_comes_back_for_an_update(client_of, desk, three):
    analyst, today = client_of(desk.analyst), three[0].venue.today()
    first = desk.publish(three[0], "preliminary", on=today)
    desk.change(three[0].action, "New amount", terms={"special_dividend": "2"})

    assert f"Details have changed since {first.number}" in analyst.get(SHEET).text
    press(analyst, "submit", three[:1])
    assert Notice.objects.get(state="in_review").replaces == first


def test_the_review_counts_its_notices_whatever_is_done_with_each(client_of, desk, three):
    press(client_of(desk.analyst), "submit", three)
    approver, notices = client_of(desk.approver), list(Notice.objects.all())

    def verdict(step, notice):
        typed = {"step": step, "content_digest": notice.content_digest, "comment": "Why?"}
        return approver.post(f"/notices/{notice.pk}/?sheet=preliminary", typed, follow=True)

    assert "1 of 3" in approver.get(REVIEW, follow=True).text
    assert "2 of 3" in verdict("send_back", notices[0]).text
    assert "3 of 3" in verdict("approve", notices[1]).text
    assert approver.get(f"{REVIEW}&after={notices[2].pk}").url == SHEET


def test_an_approver_cannot_draft_and_an_auditor_can_do_nothing(client_of, make_user, desk, three):
    press(client_of(desk.approver), "submit", three)

    assert "needs the drafter or" in press(client_of(make_user("auditor", "auditor")), "submit", three).text
    assert not Notice.objects.exists()
