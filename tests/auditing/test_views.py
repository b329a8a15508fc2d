"""The timeline and the auditor's list, verification and export."""

import csv
import io
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from corpactions.audit.models import Entry
from corpactions.audit.nightly import reach
from corpactions.auditing import exporting
from corpactions.jobs.models import Job
from corpactions.jobs.tasks import verify_audit_trail
from corpactions.members.models import Member
from corpactions.notices import workflow
from corpactions.pages.entries import told
from tests.support import drop_triggers, run_jobs


@pytest.fixture
def auditor(make_user, client_of):
    return client_of(make_user("auditor", "auditor"))


@pytest.fixture
def changed(desk, listed, enter):
    adjustment = enter(listed())
    desk.change(adjustment.action, "=typo <b>", terms={"special_dividend": "2.50"}, ex_date=date(2024, 6, 4))
    workflow.withdraw(adjustment=adjustment, actor=desk.analyst, reason="Not ours")
    return adjustment


def words(page):
    return " ".join(strip_tags(page.text.replace("<", " <")).split())


def exported(auditor, **query):
    return list(csv.DictReader(io.StringIO(auditor.get("/audit/export/", query).getvalue().decode("utf-8-sig"))))


def night():
    verify_audit_trail.enqueue(0)
    run_jobs()


def test_the_timeline_and_the_list_say_what_was_done_beside_the_typed_reason(auditor, changed):
    timeline, trail = (words(auditor.get(path)) for path in (f"/events/{changed.action_id}/", "/audit/"))

    for page in (timeline, trail):
        assert "Event changed Special dividend: 1.00 → 2.50 Ex-date: 3 Jun 2024 → 4 Jun 2024 =typo &lt;b&gt;" in page
        assert "Entered the event" not in page
    assert "Adjustment withdrawn Not ours Eurex · analyst" in timeline
    assert "Adjustment withdrawn Not ours Example AG Eurex" in trail


def test_more_entries_take_no_more_queries(desk, changed):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            told(Entry.objects.all())
        return len(captured)

    before = queries()
    desk.change(changed.action, "Again", source="Another release")
    assert queries() == before


def test_the_auditor_verifies_now_and_sees_how_far_it_reached(auditor, desk):
    assert "No check of the trail is on record" in auditor.get("/audit/").text
    newest = Entry.objects.last().number

    auditor.post("/audit/verify/")
    assert "Waiting for a worker" in auditor.post("/audit/verify/", follow=True).text
    assert Job.objects.count() == 1
    run_jobs()
    assert f"reached entry {newest}. It read everything. Nothing has been" in words(auditor.get("/audit/"))
    assert Entry.objects.last().actor_name == "auditor"

    Member.objects.create(name="Later")
    assert "1 later entry is not checked yet" in words(auditor.get("/audit/"))


def test_verifying_now_finds_an_old_edit_whatever_tonight_s_share_is(auditor, member):
    night()
    with connection.cursor() as cursor:
        cursor.execute("UPDATE members_member SET name = 'Other'")
    auditor.post("/audit/verify/")
    run_jobs()

    assert "differs from its latest history" in auditor.get("/audit/").text
    assert reach().share.is_everything


def test_the_reach_of_nightly_shares_goes_back_one_round(auditor, settings):
    settings.VERIFICATION_NIGHTS = 3
    starts = []
    for _ in range(5):
        night()
        starts.append(reach().all_checked_since)

    times = [entry.at for entry in Entry.objects.filter(name="audit.verified")]
    assert starts == [times[0], times[0], times[0], times[1], times[2]]
    assert "part 2 of 3 of the rest" in words(auditor.get("/audit/"))


def test_the_page_opens_though_the_last_result_is_damaged(auditor):
    night()
    drop_triggers()
    with connection.cursor() as cursor:
        cursor.execute("""UPDATE audit_entry SET detail = '{"head": 1}' WHERE name = 'audit.verified'""")

    assert "No check of the trail is on record" in auditor.get("/audit/").text


def test_the_export_has_each_entry_once_and_follows_the_filters(auditor, changed, monkeypatch):
    monkeypatch.setattr(exporting, "_AT_ONCE", 2)
    rows = exported(auditor)

    assert [(int(row["entry"]), row["signature"]) for row in rows] == [*Entry.objects.values_list("pk", "signature")]
    (change,) = (row for row in rows if row["name"] == "event.changed")
    assert (change["what"], change["reason"], change["company"]) == ("Event changed", "'=typo <b>", "Example AG")
    assert [row["what"] for row in exported(auditor, venue=changed.venue_id)] == ["Adjustment withdrawn"]
    assert "valid date" in auditor.get("/audit/export/", {"since": "03/04/2027"}, follow=True).text
