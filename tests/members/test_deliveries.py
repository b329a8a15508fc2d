import re
import socket

import pytest
from standardwebhooks import Webhook

from corpactions.errors import Refused
from corpactions.members import subscriptions, webhooks
from corpactions.members.deliveries import PAUSES
from corpactions.members.models import Delivery, Member, Token
from corpactions.members.tasks import dispatch_due_deliveries
from corpactions.notices import workflow
from tests.members.helpers import later, subscribe
from tests.support import LAST_CUM_DAY as DAY
from tests.support import pdf_pages


def test_a_webhook_verifies_and_arrives_after_an_outage(desk, listed, enter, member, endpoint):
    subscription, endpoint.status = subscribe(member, f"{endpoint.url}/hook"), 503
    notice = desk.finalise(enter(listed()), "40")
    dispatch_due_deliveries()
    dispatch_due_deliveries()
    assert (len(endpoint.received), Delivery.objects.get().state) == (1, "waiting")

    endpoint.status = 204
    later()
    later()
    (_, first_headers, _), (_, headers, body) = endpoint.received
    message = Webhook(subscription.secret).verify(body, headers)
    assert (message["data"]["number"], message["data"]["ratio"]) == (notice.number, "0.97500000")
    assert headers["webhook-id"] == first_headers["webhook-id"]
    assert [attempt.outcome for attempt in Delivery.objects.get().attempts.all()] == ["Answered 204.", "Answered 503."]


def test_a_redirect_is_not_followed_and_a_failed_delivery_can_be_replayed(
    desk, listed, enter, member, endpoint, client_of
):
    subscribe(member, f"{endpoint.url}/hook")
    endpoint.status = 307
    desk.publish(enter(listed()), "preliminary", on=DAY)
    for _ in range(len(PAUSES) + 3):
        later()
    assert [path for path, *_ in endpoint.received] == ["/hook"] * (len(PAUSES) + 1)
    assert "Answered 307" in client_of(member).get("/member/deliveries/?state=failed").text

    endpoint.status = 200
    client_of(member).post(f"/member/deliveries/{Delivery.objects.get().pk}/replay/")
    dispatch_due_deliveries()
    assert Delivery.objects.get().state == "delivered"


def test_an_endpoint_that_never_answers_is_cut_off(endpoint, monkeypatch):
    monkeypatch.setattr(webhooks, "DEADLINE_SECONDS", 0.2)

    with pytest.raises(Refused, match="No answer"):
        webhooks.post(f"{endpoint.url}/hang", secret=webhooks.new_secret(), message_id="1", body="{}")


@pytest.mark.parametrize(
    "address",
    [
        "127.0.0.1",
        "10.0.0.1",
        "169.254.0.1",
        "100.64.0.1",
        "224.0.0.1",
        "::1",
        "fd00::1",
        "::ffff:10.0.0.1",
        "64:ff9b::a00:1",
    ],
)
def test_a_name_for_a_non_public_address_is_refused_before_connecting(monkeypatch, address):
    monkeypatch.setattr(socket, "getaddrinfo", lambda *given, **options: [(0, 0, 0, "", (address, 443))])
    monkeypatch.setattr(socket, "socket", lambda *given: pytest.fail("it tried to connect"))

    with pytest.raises(Refused, match="public addresses only"):
        webhooks.post("https://hooks.example/", secret=webhooks.new_secret(), message_id="1", body="{}")


@pytest.mark.parametrize(
    "address", ["https://127.0.0.1/", "https://[::1]/", "ftp://hooks.example/", "https://", "http://[x"]
)
def test_an_impossible_webhook_is_refused_on_subscribing(member, address):
    with pytest.raises(Refused):
        subscribe(member, address)


def test_mail_with_the_pdf_goes_to_those_who_watch_the_venue_or_the_share(desk, listed, enter, member, mailoutbox):
    company = listed(name="Two\nlines")
    subscribe(member, "venue@firm.example", venues=["eurex"])
    subscribe(member, "share@firm.example", isins=[company.isin])
    subscribe(member, "other-venue@firm.example", venues=["nasdaq-nordic"], isins=[company.isin])
    subscribe(member, "other-share@firm.example", isins=["FI0009000681"])
    subscriptions.unsubscribe(subscription=subscribe(member, "ended@firm.example"), actor=member)
    desk.publish(enter(company), "preliminary", on=DAY)
    dispatch_due_deliveries()

    assert sorted(mail.to[0] for mail in mailoutbox) == ["share@firm.example", "venue@firm.example"]
    assert mailoutbox[0].subject == "Eurex, preliminary notice 001/2024: Two lines: special dividend"
    assert "No. 001/2024" in pdf_pages(mailoutbox[0].attachments[0].content)[0]


def test_mail_does_not_wait_for_the_data_files(
    desk, listed, enter, member, mailoutbox, analyst, django_capture_on_commit_callbacks
):
    subscribe(member, "desk@member.example")
    adjustment = enter(listed())
    desk.calculate(adjustment, "40")
    notice = desk.approve(desk.submit(adjustment, "final", on=DAY), on=DAY)
    with django_capture_on_commit_callbacks() as queued:
        workflow.issue(notice=notice, actor=analyst, today=DAY)
    queued[0]()

    assert [name for name, *_ in mailoutbox[-1].attachments] == [f"{notice.file_stem}.pdf"]
    assert [document.format for document in notice.documents.all()] == ["pdf"]


def test_a_subscription_ended_during_an_attempt_leaves_nothing_waiting(desk, listed, enter, member, monkeypatch):
    def end_and_fail(message):
        subscriptions.unsubscribe(subscription=subscription, actor=member)
        raise ConnectionError

    subscription = subscribe(member, "desk@firm.example")
    desk.publish(enter(listed()), "preliminary", on=DAY)
    monkeypatch.setattr("django.core.mail.EmailMessage.send", end_and_fail)
    dispatch_due_deliveries()

    assert Delivery.objects.get().state == "failed"


def test_a_watched_isin_outlives_an_administrators_edit(desk, listed, enter, member, api):
    company = listed()
    watching, adjustment = subscribe(member, "share@firm.example", isins=[company.isin]), enter(company)
    desk.publish(adjustment, "preliminary", on=DAY)
    type(company).objects.update(isin="FI0009000681")
    desk.finalise(adjustment, "40")

    assert watching.deliveries.count() == 2
    assert len(api.get("/api/v1/feed/", {"isin": "DE0007164600"}).json()["results"]) == 2


def test_a_watched_share_in_a_basket_brings_the_baskets_notices(desk, listed, enter, member):
    company, spun_off = listed(), listed(name="New AG", rulebook=None)
    event = {"type": "spin_off", "method": "package", "distributed_per_share": "1"}
    desk.finalise(enter(company, event, other_company=spun_off), None)
    watching = subscribe(member, "share@firm.example", isins=[spun_off.isin])
    split = {"type": "split", "old_shares": "1", "new_shares": "2", "ex_date": "2024-07-01"}
    notice = desk.publish(enter(company, split), "preliminary", on=DAY)

    assert watching.deliveries.get().notice == notice


def test_a_token_is_shown_once_and_can_be_revoked(client_of, member):
    pages = client_of(member)
    secret = re.search(r"ca_[\w-]+", pages.post("/member/tokens/", {"name": "Risk", "days": 30}).text)[0]

    def status():
        return pages.get("/api/v1/feed/", headers={"Authorization": f"Bearer {secret}"}).status_code

    assert (secret in pages.get("/member/tokens/").text + str(list(Token.objects.values())), status()) == (False, 200)
    pages.post(f"/member/tokens/{Token.objects.get().pk}/revoke/")
    assert status() == 401


def test_one_firm_never_sees_or_touches_anothers(client_of, desk, listed, enter, member, api, make_user):
    client_of(member).post("/member/subscriptions/", {"channel": "email", "address": "mine@firm.example"})
    desk.publish(enter(listed()), "preliminary", on=DAY)
    rival = make_user("rival", "member")
    Member.objects.create(name="Rival").memberships.create(user=rival)
    delivery = Delivery.objects.get()

    for page, words in (("tokens", "Tests"), ("subscriptions", "mine@"), ("deliveries", "mine@")):
        assert [words in client_of(user).get(f"/member/{page}/").text for user in (member, rival)] == [True, False]
    for path in (
        f"tokens/{Token.objects.get().pk}/revoke",
        f"subscriptions/{delivery.subscription_id}/end",
        f"deliveries/{delivery.pk}/replay",
    ):
        assert client_of(rival).post(f"/member/{path}/").status_code == 404
