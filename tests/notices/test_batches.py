"""A request to issue is carried out soon, or else needs a person again."""

import io
from datetime import timedelta
from unittest import mock

import pytest
from django.core.management import call_command
from django.utils import timezone

from corpactions.audit.models import Entry
from corpactions.jobs.models import Job
from corpactions.notices import batches, workflow
from corpactions.notices.models import Notice
from tests.support import LAST_CUM_DAY as DAY
from tests.support import run_jobs, terms_of


@pytest.fixture
def requested(desk, listed, enter, monkeypatch):
    """The job that is to issue an approved final notice, which no worker has taken yet."""
    monkeypatch.setattr("corpactions.reference.models.Venue.today", lambda venue: DAY)
    adjustment = enter(listed())
    desk.calculate(adjustment, "40")
    return batches.send_for_issue(
        notice=desk.approve(desk.submit(adjustment, "final", on=DAY), on=DAY), actor=desk.analyst
    )


def run_after(minutes):
    with mock.patch("django.utils.timezone.now", return_value=timezone.now() + timedelta(minutes=minutes)):
        run_jobs()
    return Notice.objects.get().state


def test_a_request_is_carried_out_within_ten_minutes(requested):
    assert run_after(minutes=9) == "issued"


@pytest.mark.parametrize("state", Job.UNFINISHED)
def test_an_older_request_lapses_and_a_person_can_ask_again(requested, state, analyst, client_of):
    Job.objects.filter(pk=requested.pk).update(state=state)

    assert (run_after(minutes=11), terms_of("call")) == ("approved", ("40.00", "100"))
    assert Entry.objects.filter(name="notice.issue_lapsed").count() == 1
    assert "has lapsed" in client_of(analyst).get("/evening/", {"day": DAY}).text

    batches.send_for_issue(notice=Notice.objects.get(), actor=analyst)
    assert run_after(minutes=0) == "issued"


def test_setup_ends_even_a_new_request_as_after_a_quick_restore(requested, monkeypatch):
    monkeypatch.setattr("corpactions.cli.management.commands.setup.call_command", lambda *args, **options: None)
    call_command("setup", stdout=(said := io.StringIO()))

    assert "The request to issue the final notice for Example AG" in said.getvalue()
    assert run_after(minutes=0) == "approved"


def test_a_request_that_was_carried_out_before_its_worker_died_does_not_lapse(requested, analyst):
    workflow.issue(notice=Notice.objects.get(), actor=analyst, today=DAY)
    assert batches.lapse_requests_to_issue() == []
    run_after(minutes=11)

    assert Job.objects.get(pk=requested.pk).state == "done"
