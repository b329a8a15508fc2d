"""Plans deliveries when a notice is issued, and sends them: at least once, with back-off."""

import json
import logging
from datetime import timedelta
from enum import Enum, auto
from http import HTTPStatus
from typing import NamedTuple

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from corpactions.audit.context import Origin, coming_from, origin
from corpactions.engine.rounding import plain
from corpactions.errors import Refused
from corpactions.members import webhooks
from corpactions.members.connecting import CONNECT_SECONDS
from corpactions.members.models import Delivery, Subscription
from corpactions.members.subscriptions import end_as_gone
from corpactions.notices.documents.store import stored_document
from corpactions.notices.models import Notice
from corpactions.notices.smtp import AUTOMATIC, ServerUnusable, hand_over

logger = logging.getLogger(__name__)

# Seconds before each further try: soon enough for the next open, and long enough for a weekend.
PAUSES = (5, 30, 120, 600, 1800, 3600, 7200, 14400, 28800, 86400, 86400, 86400)
# While our own mail server is unusable, mail is tried often, so that it goes soon after the operator has mended that.
_SHORTEST_HOLD, _LONGEST_HOLD = timedelta(seconds=PAUSES[0]), timedelta(minutes=5)
_PATIENCE = timedelta(seconds=sum(PAUSES))

State = Delivery.State


class _Next(Enum):
    DONE = auto()
    RETRY = auto()
    WAIT_FOR_SERVER = auto()
    GIVE_UP = auto()
    END_SUBSCRIPTION = auto()


class _Outcome(NamedTuple):
    words: str
    next: _Next
    retry_after: timedelta | None = None


def plan_deliveries(notice: Notice) -> list[Delivery]:
    """A watch list matches any ISIN that the company has had or is to have, and any other that the notice names."""
    isins, venue = _isins_of(notice), notice.text.venue.code
    return Delivery.objects.bulk_create(
        Delivery(subscription=subscription, notice=notice, request_id=origin().request_id)
        for subscription in Subscription.objects.filter(is_active=True, member__is_active=True)
        if (not subscription.venues or venue in subscription.venues)
        and (not subscription.isins or isins is None or isins.intersection(subscription.isins))
    )


def _isins_of(notice: Notice) -> set[str | None] | None:
    """The ISINs that a notice concerns, or None if it is on the whole venue and concerns every watch list."""
    company, content = notice.company, notice.text
    if company is None:
        return None
    others = [content.event.other_company, *content.event.further_companies] if content.event else []
    parts = [part for row in content.contracts for part in (*row.deliverable, *(row.old_deliverable or ()))]
    isins = {company.isin, content.new_isin, *(one.isin for one in (*others, *parts) if one)}
    isins.update(company.former_names.values_list("isin", flat=True))
    # Earlier releases let an administrator change it.
    return isins.union(Notice.objects.issued().filter(Notice.about([company])).values_list("isin", flat=True))


def due_deliveries() -> QuerySet[Delivery]:
    """Due, and of a subscription that no live sender is busy with and that has not asked for a wait."""
    now = timezone.now()
    holding = Q(state=State.SENDING) | Q(state=State.WAITING, quiet_until__gt=now)
    busy = Delivery.objects.filter(holding, subscription=OuterRef("subscription"), due_at__gt=now)
    wanted = Subscription.objects.filter(is_active=True, member__is_active=True)
    return Delivery.objects.filter(
        ~Exists(busy), state__in=[State.WAITING, State.SENDING], due_at__lte=now, subscription__in=wanted
    )


def send_due(subscription_id: int) -> None:
    """One subscription's deliveries, oldest first."""
    while delivery := due_deliveries().filter(subscription=subscription_id).first():
        lease = settings.JOB_LEASE_SECONDS + CONNECT_SECONDS + webhooks.DEADLINE_SECONDS
        lease_end = timezone.now() + timedelta(seconds=lease)
        unclaimed = Delivery.objects.filter(pk=delivery.pk, tries=delivery.tries, due_at=delivery.due_at)
        if not unclaimed.update(state=State.SENDING, tries=F("tries") + 1, due_at=lease_end):
            return
        with coming_from(Origin("task", delivery.request_id)):
            _attempt(delivery, tries=delivery.tries + 1)


def _attempt(delivery: Delivery, *, tries: int) -> None:
    try:
        outcome = _mail(delivery) if delivery.subscription.channel == Subscription.Channel.EMAIL else _post(delivery)
    except ServerUnusable as trouble:
        outcome = _Outcome(str(trouble), _Next.WAIT_FOR_SERVER)
    except Refused as refusal:
        outcome = _Outcome(str(refusal), _Next.RETRY)
    except Exception as error:  # whatever it was, the member must still get the notice
        logger.exception("%s met an error", delivery)
        outcome = _Outcome(f"Not sent ({type(error).__name__}).", _Next.RETRY)
    if outcome.next != _Next.DONE:
        logger.warning("%s: %s", delivery, outcome.words)
    with transaction.atomic():
        if outcome.next == _Next.END_SUBSCRIPTION:
            end_as_gone(delivery.subscription)
        words = outcome.words[:200]
        if not (delivery.held_up_since and words == delivery.last_outcome):  # an outage is listed once
            delivery.attempts.create(outcome=words)
        _settle(delivery, outcome, tries)


def _settle(delivery: Delivery, outcome: _Outcome, tries: int) -> None:
    this_try, now = Delivery.objects.filter(pk=delivery.pk, tries=tries), timezone.now()
    ended = Subscription.objects.filter(pk=delivery.subscription_id, is_active=False).exists()
    held_up_since = (delivery.held_up_since or now) if outcome.next == _Next.WAIT_FOR_SERVER else None
    this_try.update(held_up_since=held_up_since)
    if outcome.next == _Next.DONE:
        this_try.update(state=State.DELIVERED, due_at=now)
    elif ended and outcome.next != _Next.END_SUBSCRIPTION:
        this_try.update(state=State.FAILED, due_at=now)  # by the firm's own wish, so nobody need be told
    elif held_up_since and now - held_up_since < _PATIENCE:
        # It costs none of the member's tries, and the subscription's later mail waits behind it.
        again = now + min(max(now - held_up_since, _SHORTEST_HOLD), _LONGEST_HOLD)
        this_try.update(state=State.WAITING, due_at=again, quiet_until=again, tries=tries - 1)
    elif outcome.next == _Next.RETRY and tries <= len(PAUSES):
        pause = max(timedelta(seconds=PAUSES[tries - 1]), outcome.retry_after or timedelta())
        this_try.update(state=State.WAITING, due_at=now + pause)
        if outcome.retry_after:
            this_try.update(quiet_until=now + outcome.retry_after)
    else:
        this_try.update(state=State.FAILED, due_at=now, failed_at=now, reported=False)


def _post(delivery: Delivery) -> _Outcome:
    notice, content, subscription = delivery.notice, delivery.notice.text, delivery.subscription
    data = {
        **{name: getattr(notice, name) for name in ("id", "position", "number", "kind", "isin")},
        "venue": content.venue.code,
        "ex_date": notice.ex_date and notice.ex_date.isoformat(),
        "ratio": None if content.ratio is None else plain(content.ratio),
        "replaces": notice.replaces_id,
        "url": settings.BASE_URL + reverse("api:notice-detail", args=[notice.pk]),
    }
    assert notice.issued_at is not None
    body = json.dumps({"type": "notice.issued", "timestamp": notice.issued_at.isoformat(), "data": data})
    answer = webhooks.send(
        subscription.address,
        signed_with=subscription.signing_secrets,
        message_id=f"msg_{delivery.message_id.hex}",
        body=body,
    )
    if 200 <= answer.status < 300:
        return _Outcome(f"Answered {answer.status}.", _Next.DONE)
    if answer.status == HTTPStatus.GONE:
        return _Outcome("Answered 410, which ends the subscription.", _Next.END_SUBSCRIPTION)
    wait = f", and asked for a wait of {answer.retry_after.total_seconds():,.0f} s" if answer.retry_after else ""
    return _Outcome(f"Answered {answer.status}{wait}.", _Next.RETRY, answer.retry_after)


def _mail(delivery: Delivery) -> _Outcome:
    notice, content = delivery.notice, delivery.notice.text
    subject = " ".join(f"{content.venue.name}, {content.title.lower()} {notice.number}: {content.headline}".split())
    facts = "\n".join(f"{label}: {value}" for label, value in content.facts)
    link = settings.BASE_URL + reverse("member-notice", args=[notice.pk])
    message = EmailMessage(
        subject,
        f"{facts or content.headline}\n\nThe notice is attached. Its data files are at {link}\n",
        to=[delivery.subscription.address],
        headers=AUTOMATIC,
    )
    message.attach(f"{notice.file_stem}.pdf", bytes(stored_document(notice, "pdf").data), "application/pdf")
    for rejection in hand_over(message):
        following = _Next.GIVE_UP if rejection.is_final else _Next.RETRY
        return _Outcome(f"The mail server answered: {rejection.reply}", following)
    return _Outcome("Handed to the mail server.", _Next.DONE)
