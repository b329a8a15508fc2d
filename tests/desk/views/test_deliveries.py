import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from corpactions.audit.models import Entry
from corpactions.members.models import Delivery
from corpactions.members.subscriptions import unsubscribe
from corpactions.members.tasks import dispatch_due_deliveries
from corpactions.reference.models import Venue
from tests.members.helpers import subscribe
from tests.support import LAST_CUM_DAY as DAY

PAGE = "/deliveries/failed/"


@pytest.fixture
def fail(desk, member, endpoint):
    """Issues a notice whose e-mail and webhook both fail, and gives those two deliveries."""
    for address in ("ops@firm.example", f"{endpoint.url}/a-secret-path"):
        subscribe(member, address)

    def issue():
        deliveries = desk.inform(Venue.objects.first(), "Shorter hours", "Trading ends at noon.", on=DAY).deliveries
        deliveries.update(state="failed", failed_at=timezone.now(), tries=13, reported=True)
        return list(deliveries.order_by("subscription_id"))

    return issue


def states():
    return list(Delivery.objects.order_by("notice_id", "subscription_id").values_list("state", flat=True))


def test_the_desk_sends_all_that_match_the_filter_again(fail, analyst, client_of, mailoutbox):
    mails = [fail()[0].pk, fail()[0].pk]
    pages = client_of(analyst)
    assert PAGE in pages.get("/").text
    assert "2 deliveries will be sent again" in pages.post(f"{PAGE}?channel=email", {"all": ""}, follow=True).text
    dispatch_due_deliveries()

    assert (states(), len(mailoutbox)) == (["delivered", "failed"] * 2, 2)
    entry = Entry.objects.get(name="delivery.sent_again")
    assert (entry.actor_name, entry.detail) == ("analyst", {"deliveries": mails})


def test_a_ticked_delivery_is_sent_once_however_often_the_button_is_pressed(fail, approver, client_of, endpoint):
    (_, webhook), pages = fail(), client_of(approver)
    for _ in range(2):
        page = pages.post(PAGE, {"ticked": webhook.pk}, follow=True)
        dispatch_due_deliveries()

    assert (states(), len(endpoint.received)) == (["failed", "delivered"], 1)
    assert "Nothing was sent" in page.text


@pytest.mark.parametrize(("query", "sent"), [("", {}), ("", {"ticked": "x"}), ("?since=soon", {"all": ""})])
def test_a_request_that_names_no_deliveries_sends_none(fail, analyst, client_of, query, sent):
    fail()

    assert "Nothing was sent" in client_of(analyst).post(PAGE + query, sent, follow=True).text
    assert states() == ["failed"] * 2


def test_an_ended_subscription_gets_nothing(fail, analyst, member, client_of):
    mail, _ = fail()
    unsubscribe(subscription=mail.subscription, actor=member)
    client_of(analyst).post(PAGE, {"all": ""})

    assert states() == ["failed", "waiting"]


def test_an_auditor_only_looks_and_sees_no_secret(fail, make_user, client_of):
    fail()
    page = client_of(make_user("auditor", "auditor")).post(PAGE, {"all": ""}, follow=True).text

    assert ("ops@firm.example" in page, "a-secret-path" in page, "send-again" in page) == (True, False, False)
    assert states() == ["failed"] * 2


def test_its_queries_do_not_grow_with_its_rows(fail, analyst, client_of):
    pages, counts = client_of(analyst), []
    for _ in range(2):
        fail()
        with CaptureQueriesContext(connection) as queries:
            pages.get(PAGE)
        counts.append(len(queries))

    assert counts[0] == counts[1]
