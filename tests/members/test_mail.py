"""Mail to the desk and to members, against a mail server on loopback."""

import asyncio
import threading
from datetime import timedelta
from email import message_from_bytes

import pytest
from aiosmtpd.smtp import SMTP
from django.db.models import F
from django.utils import timezone

from corpactions.jobs.models import Job
from corpactions.members.deliveries import PAUSES
from corpactions.members.failures import recent_failures
from corpactions.members.models import Delivery
from corpactions.members.tasks import dispatch_due_deliveries
from corpactions.notices.models import Letter, recent_unsent_letters
from corpactions.notices.smtp import check_mail_settings
from corpactions.notices.tasks import tell_approvers
from corpactions.reference.models import Venue
from tests.members.helpers import later, subscribe
from tests.support import LAST_CUM_DAY as DAY
from tests.support import corpactions, pdf_pages, run_jobs

FIRST, SECOND = "approver@exchange.example", "second@exchange.example"


class MailServer:
    """Accepts everything, but for the `replies` set for a recipient or a command."""

    def __init__(self):
        self.replies, self.recipients, self.messages = {}, [], []

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return self.replies.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if "RCPT" in self.replies:
            return self.replies["RCPT"]
        if address not in self.replies:
            envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if "DATA" not in self.replies:
            self.recipients += envelope.rcpt_tos
            self.messages.append(message_from_bytes(envelope.content))
        return self.replies.get("DATA", "250 OK")

    async def handle_QUIT(self, server, session, envelope):
        return self.replies.get("QUIT", "221 Bye")


@pytest.fixture
def smtp(settings):
    handler, started, stop = MailServer(), threading.Event(), threading.Event()

    async def serve():
        loop = asyncio.get_running_loop()
        async with await loop.create_server(lambda: SMTP(handler, hostname="mail.example"), "127.0.0.1") as server:
            handler.port = server.sockets[0].getsockname()[1]
            started.set()
            await asyncio.to_thread(stop.wait)

    thread = threading.Thread(target=asyncio.run, args=[serve()], daemon=True)
    thread.start()
    assert started.wait(30)
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", handler.port
    yield handler
    stop.set()
    thread.join()


@pytest.fixture
def job(desk, listed, enter, make_user):
    """The job that asks two approvers to look at a notice."""
    make_user("second", "approver")
    return tell_approvers.jobs(desk.submit(enter(listed()), "preliminary", on=DAY).pk)


def minutes_pass(count):
    Job.objects.update(**{name: F(name) - timedelta(minutes=count) for name in ("created_at", "due_at")})
    Letter.objects.update(created_at=F("created_at") - timedelta(minutes=count))
    run_jobs()


def test_one_refused_approver_fails_the_job_and_is_shown(smtp, job):
    smtp.replies[SECOND] = "550 No such user"
    run_jobs()
    minutes_pass(11)

    assert smtp.recipients == [FIRST]
    assert (job.get().state, job.get().message) == ("failed", f"The mail server refused {SECOND} (550 No such user).")
    assert [(one.address, one.state) for one in recent_unsent_letters()] == [(SECOND, "refused")]


def test_only_the_approver_who_was_put_off_is_tried_again(smtp, job, client):
    smtp.replies[SECOND] = "452 Mailbox full"
    for _ in range(4):
        minutes_pass(5)
    assert (smtp.recipients, client.get("/health/").status_code) == ([FIRST], 200)

    smtp.replies.clear()
    minutes_pass(5)
    minutes_pass(5)
    assert (smtp.recipients, list(recent_unsent_letters())) == ([FIRST, SECOND], [])
    assert smtp.messages[0].get_payload() == smtp.messages[1].get_payload()


def test_a_letter_is_given_up_after_a_day(smtp, job):
    smtp.replies[SECOND] = "452 Mailbox full"
    run_jobs()
    minutes_pass(24 * 60)

    assert (Letter.objects.get().state, Job.objects.filter(state__in=Job.UNFINISHED).count()) == ("refused", 0)


@pytest.mark.parametrize("refused", [[FIRST, SECOND], ["DATA"]])
def test_a_permanent_refusal_is_not_retried_and_leaves_the_site_healthy(smtp, job, client, refused):
    smtp.replies = dict.fromkeys(refused, "554 Not wanted")
    run_jobs()
    minutes_pass(11)

    assert (job.get().state, job.get().attempts, client.get("/health/").status_code) == ("failed", 1, 200)
    assert [one.reply for one in recent_unsent_letters()] == ["554 Not wanted"] * 2


def test_nobody_is_forgotten_when_the_server_hangs_up_half_way(smtp, job):
    smtp.replies[SECOND] = "421 Shutting down"
    run_jobs()
    smtp.replies.clear()
    minutes_pass(5)

    assert sorted(smtp.recipients) == [FIRST, SECOND]


def test_an_accepted_message_is_sent_once_however_the_server_parts(smtp, job):
    smtp.replies["QUIT"] = "500 What?"
    run_jobs()
    minutes_pass(11)

    assert (smtp.recipients, job.get().state) == ([FIRST, SECOND], "done")


def test_a_server_that_cannot_be_used_is_waited_for_and_shows_in_health(smtp, job, client, settings):
    settings.EMAIL_USE_TLS = True  # which this server does not offer
    minutes_pass(11)
    assert (job.get().state, client.get("/health/").status_code) == ("waiting", 503)

    settings.EMAIL_USE_TLS = False
    minutes_pass(1)
    assert (smtp.recipients, client.get("/health/").status_code) == ([FIRST, SECOND], 200)


REFUSALS_OF_US = [
    ("MAIL", "530 5.7.0 Authentication required"),
    ("MAIL", "550 Not from you"),
    ("MAIL", "451 Try later"),
    ("RCPT", "530 5.7.0 Must issue a STARTTLS command first"),
    ("RCPT", "554 5.7.1 <ops@firm.example>: Relay access denied"),
    ("RCPT", "553 5.7.1 <desk@exchange.example>: Sender address rejected: not owned by user"),
    ("DATA", "554 5.2.252 SendAsDenied"),
]


@pytest.mark.parametrize(("command", "reply"), REFUSALS_OF_US)
def test_mail_to_the_desk_waits_for_a_relay_that_refuses_us(smtp, job, client, command, reply):
    smtp.replies[command] = reply
    minutes_pass(11)
    assert (job.get().state, client.get("/health/").status_code) == ("waiting", 503)

    smtp.replies.clear()
    minutes_pass(1)
    assert (smtp.recipients, client.get("/health/").status_code) == ([FIRST, SECOND], 200)


@pytest.fixture
def delivery(smtp, desk, listed, enter, member):
    """An e-mail to a member that is due, when no other mail is."""
    subscription = subscribe(member, "ops@firm.example")
    desk.publish(enter(listed()), "preliminary", on=DAY)
    run_jobs()
    smtp.recipients.clear()
    return subscription.deliveries


def held_up_for(**time):
    Delivery.objects.update(held_up_since=timezone.now() - timedelta(**time))
    later()


@pytest.mark.parametrize(("command", "reply"), [REFUSALS_OF_US[0], REFUSALS_OF_US[4]])
def test_a_members_mail_waits_for_a_relay_that_refuses_us(smtp, delivery, client, command, reply):
    smtp.replies[command] = reply
    for _ in range(len(PAUSES) + 2):
        later()
    assert (delivery.get().state, client.get("/health/").status_code) == ("waiting", 200)
    assert [one.outcome for one in delivery.get().attempts.all()] == [f"The mail server refuses us: {reply}"]

    held_up_for(hours=9)
    health = client.get("/health/")
    assert (health.status_code, health.json()["mail"]["ok"]) == (503, False)
    assert delivery.get().due_at <= timezone.now() + timedelta(minutes=5)

    smtp.replies.clear()
    later()
    assert (smtp.recipients, client.get("/health/").status_code) == (["ops@firm.example"], 200)


def test_a_members_mail_is_given_up_when_the_server_stays_unusable_for_days(delivery, settings):
    settings.EMAIL_USE_TLS = True  # which this server does not offer
    held_up_for(days=3)
    assert delivery.get().state == "waiting"

    held_up_for(days=4)
    assert list(recent_failures()) == [delivery.get()]


@pytest.mark.parametrize(
    ("command", "reply"),
    [("MAIL", "552 5.3.4 Message too big"), ("RCPT", "550 5.1.1 User unknown in relay recipient table")],
)
def test_a_refusal_of_one_message_or_address_is_final(smtp, delivery, command, reply):
    smtp.replies[command] = reply
    later()

    assert delivery.get().state == "failed"


def test_a_members_mail_is_retried_only_after_a_temporary_refusal(smtp, desk, listed, enter, member):
    smtp.replies = {"full@firm.example": "452 Mailbox full", "left@firm.example": "550 No such user"}
    full, left = (subscribe(member, address).deliveries for address in smtp.replies)
    desk.publish(enter(listed()), "preliminary", on=DAY)
    dispatch_due_deliveries()
    assert (full.get().state, left.get().state) == ("waiting", "failed")

    smtp.replies.clear()
    later()
    assert (smtp.recipients, Delivery.objects.filter(failed_at__lte=timezone.now()).get()) == (
        ["full@firm.example"],
        left.get(),
    )
    assert "No. 001/2024" in pdf_pages(smtp.messages[0].get_payload(1).get_payload(decode=True))[0]
    run_jobs()
    assert "550 No such user" in smtp.messages[-1].get_payload()


@pytest.mark.slow
def test_the_deploy_check_says_that_production_has_no_mail_server(tmp_path):
    run = corpactions("check", "--deploy", data_dir=tmp_path, CORPACTIONS_ALLOWED_HOSTS="ca.exchange.example")

    assert ("Set EMAIL_URL" in run.stderr, "Set CORPACTIONS_FROM_EMAIL" in run.stderr) == (True, True)


@pytest.mark.parametrize(
    ("name", "value", "found"),
    [
        ("BASE_URL", "https://ca.exchange.example", []),
        ("BASE_URL", "ca.exchange.example", ["notices.W003"]),
        ("BASE_URL", "https://*", ["notices.W003"]),
        ("DEFAULT_FROM_EMAIL", "The desk", ["notices.W002"]),
    ],
)
def test_the_deploy_check_finds_a_link_or_a_sender_that_is_none(smtp, settings, name, value, found):
    settings.DEFAULT_FROM_EMAIL = "Desk <desk@exchange.example>"
    setattr(settings, name, value)

    assert [warning.id for warning in check_mail_settings()] == found


def test_the_mail_of_a_notice_with_no_facts_says_what_it_is_about(desk, member, mailoutbox):
    subscribe(member, "ops@firm.example")
    desk.inform(Venue.objects.first(), "Shorter hours", "Trading ends at noon.", on=DAY)
    dispatch_due_deliveries()

    assert mailoutbox[0].body.startswith("Shorter hours\n\nThe notice is attached.")
