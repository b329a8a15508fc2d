"""Plans deliveries when a notice is issued, and sends them: at least once, with back-off."""

import json
import logging
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.urls import reverse
from django.utils import timezone

from corpactions.audit.context import Origin, coming_from, origin
from corpactions.errors import Refused
from corpactions.members import webhooks
from corpactions.members.models import Delivery, Subscription
from corpactions.notices.documents.store import stored_document
from corpactions.notices.models import Notice

logger = logging.getLogger(__name__)

# Seconds before each further try: soon enough for the next open, and long enough for a weekend.
PAUSES = (5, 30, 120, 600, 1800, 3600, 7200, 14400, 28800, 86400, 86400, 86400)

State = Delivery.State


def plan_deliveries(notice: Notice) -> list[Delivery]:
    """A watch list matches any ISIN that the company has had or is to have, and its acquirer's."""
    company, content = notice.adjustment.action.company, notice.content
    other = content["event"]["other_company"] or {}
    isins = {company.isin, content["company"]["new_isin"], other.get("isin")}
    isins.update(company.former_names.values_list("isin", flat=True))
    # An administrator may have changed it since an earlier notice.
    isins.update(Notice.objects.issued().filter(adjustment__action__company=company).values_list("isin", flat=True))
    return Delivery.objects.bulk_create(
        Delivery(subscription=subscription, notice=notice, request_id=origin().request_id)
        for subscription in Subscription.objects.filter(is_active=True, member__is_active=True)
        if (not subscription.venues or content["venue"]["code"] in subscription.venues)
        and (not subscription.isins or isins.intersection(subscription.isins))
    )


def due_deliveries() -> QuerySet[Delivery]:
    """Due, and of a subscription that no live sender is busy with."""
    now = timezone.now()
    busy = Delivery.objects.filter(subscription=OuterRef("subscription"), state=State.SENDING, due_at__gt=now)
    wanted = Subscription.objects.filter(is_active=True, member__is_active=True)
    return Delivery.objects.filter(
        ~Exists(busy), state__in=[State.WAITING, State.SENDING], due_at__lte=now, subscription__in=wanted
    )


def send_due(subscription_id: int) -> None:
    """One subscription's deliveries, oldest first."""
    while delivery := due_deliveries().filter(subscription=subscription_id).first():
        lease_end = timezone.now() + timedelta(seconds=settings.JOB_LEASE_SECONDS + webhooks.DEADLINE_SECONDS)
        unclaimed = Delivery.objects.filter(pk=delivery.pk, tries=delivery.tries, due_at=delivery.due_at)
        if not unclaimed.update(state=State.SENDING, tries=F("tries") + 1, due_at=lease_end):
            return
        with coming_from(Origin("task", delivery.request_id)):
            _attempt(delivery, tries=delivery.tries + 1)


def _attempt(delivery: Delivery, *, tries: int) -> None:
    state, due_at = State.DELIVERED, timezone.now()
    try:
        by_mail = delivery.subscription.channel == Subscription.Channel.EMAIL
        outcome = _mail(delivery) if by_mail else _post(delivery)
    except Exception as error:  # whatever it was, the member must still get the notice
        outcome = str(error) if isinstance(error, Refused) else f"Not sent ({type(error).__name__})."
        logger.warning("%s: %s", delivery, outcome, exc_info=not isinstance(error, Refused))
        wanted = Subscription.objects.filter(pk=delivery.subscription_id, is_active=True).exists()
        state = State.WAITING if wanted and tries <= len(PAUSES) else State.FAILED
        due_at = timezone.now() + timedelta(seconds=PAUSES[min(tries, len(PAUSES)) - 1])
    with transaction.atomic():
        delivery.attempts.create(outcome=outcome)
        Delivery.objects.filter(pk=delivery.pk, tries=tries).update(state=state, due_at=due_at)


def _post(delivery: Delivery) -> str:
    notice, subscription = delivery.notice, delivery.subscription
    data = {
        **{name: getattr(notice, name) for name in ("id", "position", "number", "kind", "isin")},
        "venue": notice.content["venue"]["code"],
        "ex_date": notice.content["event"]["ex_date"],
        "ratio": notice.content["ratio"],
        "replaces": notice.replaces_id,
        "url": settings.BASE_URL + reverse("api:notice-detail", args=[notice.pk]),
    }
    assert notice.issued_at is not None
    body = json.dumps({"type": "notice.issued", "timestamp": notice.issued_at.isoformat(), "data": data})
    status = webhooks.post(
        subscription.address, secret=subscription.secret, message_id=f"msg_{delivery.message_id.hex}", body=body
    )
    if not 200 <= status < 300:
        raise Refused(f"Answered {status}.")
    return f"Answered {status}."


def _mail(delivery: Delivery) -> str:
    notice, content = delivery.notice, delivery.notice.content
    subject = " ".join(
        f"{content['venue']['name']}, {content['title'].lower()} {notice.number}: {content['headline']}".split()
    )
    facts = "\n".join(f"{label}: {value}" for label, value in content["facts"])
    link = settings.BASE_URL + reverse("member-notice", args=[notice.pk])
    message = EmailMessage(
        subject,
        f"{facts}\n\nThe notice is attached. Its data files are at {link}\n",
        to=[delivery.subscription.address],
    )
    message.attach(f"{notice.file_stem}.pdf", bytes(stored_document(notice, "pdf").data), "application/pdf")
    message.send()
    return "Handed to the mail server."
