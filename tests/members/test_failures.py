"""What follows when an endpoint asks for a wait, is gone, or never takes a notice."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.template.loader import render_to_string
from django.utils import timezone

from corpactions.audit.models import Entry
from corpactions.jobs.models import Job
from corpactions.members import subscriptions
from corpactions.members.deliveries import PAUSES
from corpactions.members.failures import recent_failures
from corpactions.members.models import Delivery
from corpactions.members.tasks import dispatch_due_deliveries
from tests.members.helpers import later, subscribe
from tests.support import LAST_CUM_DAY as DAY
from tests.support import run_jobs


@pytest.fixture
def publish(desk, listed, enter):
    company = listed()
    return lambda: desk.publish(enter(company), "preliminary", on=DAY)


def fail_for_good():
    Delivery.objects.filter(state="waiting").update(tries=len(PAUSES))
    later()


def reports(mailoutbox):
    dispatch_due_deliveries()
    run_jobs()
    return [mail for mail in mailoutbox if "Firm" in mail.subject]


def test_retry_after_holds_back_all_that_is_due_to_the_endpoint(publish, member, endpoint):
    subscribe(member, endpoint.url)
    endpoint.status, endpoint.headers = 429, {"Retry-After": "3600"}
    publish()
    dispatch_due_deliveries()
    publish()
    dispatch_due_deliveries()
    assert len(endpoint.received) == 1
    assert Delivery.objects.first().due_at - timezone.now() > timedelta(minutes=55)

    endpoint.status, hour = 204, timedelta(hours=1)
    Delivery.objects.update(due_at=F("due_at") - hour, quiet_until=F("quiet_until") - hour)
    dispatch_due_deliveries()
    assert [delivery.state for delivery in Delivery.objects.all()] == ["delivered"] * 2


def test_gone_ends_the_subscription_and_all_that_it_missed_is_reported(publish, member, endpoint, mailoutbox):
    subscription, endpoint.status = subscribe(member, endpoint.url), 410
    missed = [publish().number, publish().number]
    dispatch_due_deliveries()
    publish()
    later()
    subscription.refresh_from_db()

    assert (subscription.is_active, len(endpoint.received)) == (False, 1)
    assert [delivery.state for delivery in Delivery.objects.all()] == ["failed"] * 2
    assert Entry.objects.get(name="subscription.ended").reason == "The webhook answered 410 Gone"
    to_firm, _ = reports(mailoutbox)
    assert all(words in to_firm.body for words in [*missed, "Answered 410", "Subscribe again"])


def test_the_firm_and_the_desk_are_told_once_of_a_final_failure(publish, member, endpoint, mailoutbox, client_of):
    subscribe(member, f"{endpoint.url}/a-secret-path")
    endpoint.status, notice = 500, publish()
    dispatch_due_deliveries()
    assert reports(mailoutbox) == []

    fail_for_good()
    reports(mailoutbox)
    to_firm, to_desk = reports(mailoutbox)
    assert (to_firm.to, to_desk.to) == ([member.email], ["analyst@exchange.example", "approver@exchange.example"])
    for mail in (to_firm, to_desk):
        assert f"Eurex {notice.number}, Example AG: special dividend. Answered 500." in mail.body
        assert "a-secret-path" not in mail.body
    assert "1 delivery failed" in client_of(member).get("/member/subscriptions/").text

    shown = render_to_string("desk/parts/undelivered.html", {"failed_deliveries": recent_failures()})
    assert ("Answered 500." in shown, "Example AG" in shown, "a-secret-path" in shown) == (True, True, False)

    subscriptions.replay(delivery=recent_failures().get(), actor=member)
    assert not recent_failures()


def test_further_failures_are_gathered_for_an_hour(publish, member, endpoint, mailoutbox):
    subscribe(member, endpoint.url)
    endpoint.status = 500
    for _ in range(3):
        publish()
        fail_for_good()
        assert len(reports(mailoutbox)) == 2

    Job.objects.update(created_at=F("created_at") - timedelta(hours=1))
    assert reports(mailoutbox)[-1].subject == "2 notices did not reach Firm"


def test_nobody_is_told_of_what_a_firm_gave_up_itself(publish, member, endpoint, mailoutbox):
    subscription = subscribe(member, endpoint.url)
    publish()
    subscriptions.unsubscribe(subscription=subscription, actor=member)

    assert (reports(mailoutbox), list(recent_failures())) == ([], [])
