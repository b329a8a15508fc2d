"""The evening sheet and Today."""

from datetime import UTC, datetime

import pytest
from django.utils import timezone

from corpactions.adjustments.models import Adjustment
from corpactions.audit.models import Entry
from corpactions.desk.agenda import agenda_for
from corpactions.notices.models import Notice
from corpactions.reference.models import MarketData, Venue
from tests.engine.helpers import DIVIDEND, SPLIT, option
from tests.support import LAST_CUM_DAY as DAY
from tests.support import run_jobs, terms_of

pytestmark = pytest.mark.slow

SHEET = f"/evening/?day={DAY}"


@pytest.fixture
def three(desk, listed, enter):
    """One dividend on three venues, by their codes."""
    company = listed(option("paris"), rulebook="euronext-paris")
    for rulebook in ("eurex", "nasdaq-nordic"):
        listed(option(rulebook), rulebook=rulebook, company=company)
    return {one.venue.code: one for one in enter(company).action.adjustments.all()}


def press(client, step, adjustments, **prices):
    typed = {"step": step, "ticked": [one.pk for one in adjustments.values()]}
    for code, one in adjustments.items():
        typed[f"a{one.pk}-revision"] = Adjustment.objects.get(pk=one.pk).revision
        typed[f"a{one.pk}-cum_price"] = prices.get(code.split("-")[0], "")
    response = client.post(SHEET, typed)
    for _ in range(2):  # a calculation's job queues the one that submits
        run_jobs()
    return response


def test_a_close_is_typed_once_and_a_refusal_keeps_to_its_row(client_of, desk, three):
    page = press(client_of(desk.analyst), "submit", three, euronext="40", nasdaq="0.40")

    assert "at or above the cum price" in page.text
    assert 'value="0.40"' in page.text
    assert sorted(Notice.objects.values_list("adjustment__venue__code", "state", "adjustment__cum_price")) == [
        ("eurex", "in_review", 40),
        ("euronext-paris", "in_review", 40),
    ]


def test_missing_market_data_shows_and_fails_only_its_own_row(client_of, desk, three):
    MarketData.objects.filter(series__code="eurex").delete()
    pages = client_of(desk.analyst)
    assert pages.get(SHEET).text.count(">Missing<") == 1
    press(pages, "submit", three, euronext="40", nasdaq="40.1")

    assert "Eurex has no open interest for 2024-05-31" in pages.get(SHEET).text
    assert Notice.objects.count() == 2


def test_one_refusal_holds_back_only_its_own_notice_and_each_has_its_entries(client_of, desk, three):
    pages = client_of(desk.analyst)
    press(pages, "submit", three, euronext="40", nasdaq="40.1")
    for notice in Notice.objects.all():
        desk.approve(notice, on=DAY)
    MarketData.objects.filter(series__code="eurex").update(open_interest=3)
    press(pages, "issue", three)

    assert [terms_of(code)[0] for code in ("paris", "eurex", "nasdaq-nordic")] == ["39.00", "40.00", "39.002"]
    assert "The market data of 2024-05-31 changed after the calculation" in pages.get(SHEET).text
    for notice in Notice.objects.issued():
        entries = Entry.objects.filter(subject_type="notices.notice", subject_id=notice.pk)
        assert list(entries.values_list("name", "actor_name")) == [
            ("notice.drafted", "analyst"),
            ("notice.submitted", "analyst"),
            ("notice.approved", "approver"),
            ("notice.issued", "analyst"),
        ]


def test_stepping_through_passes_over_what_the_approver_worked_on_or_skips(client_of, desk, three):
    press(client_of(desk.analyst), "submit", three, euronext="40", nasdaq="40.1")
    first, second, third = Notice.objects.order_by("adjustment__venue__name")
    desk.analyst.is_approver = True
    desk.analyst.save()

    def next_for(user, after=""):
        return client_of(user).get(f"/evening/review/?day={DAY}&after={after}")["Location"]

    assert next_for(desk.analyst) == SHEET
    assert [next_for(desk.approver, after) for after in ("", first.pk, third.pk)] == [
        f"/notices/{first.pk}/?day={DAY}",
        f"/notices/{second.pk}/?day={DAY}",
        SHEET,
    ]


def test_an_auditor_can_look_at_the_sheet_but_not_use_it(client_of, make_user, three):
    auditor = client_of(make_user("auditor", "auditor"))

    assert 'name="ticked"' not in auditor.get(SHEET).text
    assert press(auditor, "submit", three, euronext="40").status_code >= 400
    assert not Notice.objects.exists()


@pytest.mark.parametrize(("utc", "when"), [("17:44", "tonight"), ("17:46", "overdue")])
def test_a_final_notice_is_late_two_hours_after_the_close(desk, listed, enter, monkeypatch, utc, when):
    enter(listed())  # Eurex closes at 15:45 UTC in summer
    monkeypatch.setattr(timezone, "now", lambda: datetime.fromisoformat(f"{DAY}T{utc}").replace(tzinfo=UTC))

    assert [item.when for item in agenda_for(desk.analyst).items] == [when]


def test_today_shows_each_item_once_with_finals_first_and_can_be_filtered(client_of, desk, listed, enter):
    desk.finalise(enter(listed(rulebook="euronext-paris"), SPLIT), None)
    enter(listed(name="Waiting NV"), DIVIDEND)
    pages = client_of(desk.analyst)

    def topics(**query):
        return [item.topic for item in pages.get("/", query).context["page_obj"]]

    assert topics() == ["Waiting NV: special dividend", "Example AG: split"]
    assert topics(company="wait") == topics(venue=Venue.objects.get(code="eurex").pk) == topics()[:1]
    assert topics(show="coming") == []


def test_a_new_installation_tells_administrators_what_is_still_to_be_set_up(client_of, make_user, desk, listed, enter):
    pages = client_of(make_user("admin", "superuser"))
    assert "No contracts are listed" in pages.get("/").text
    assert "to be set up" not in client_of(desk.analyst).get("/").text
    notice = desk.submit(enter(listed()), "preliminary", on=DAY)
    Venue.objects.update(contacts="The desk")

    lacks = [lack.words for lack in pages.get("/").context["lacks"]]
    assert lacks == ["The notices of Eurex have no legal text.", "No member firm would get the notices."]
    assert lacks[0] in pages.get(f"/notices/{notice.pk}/").text
