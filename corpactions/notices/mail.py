"""E-mail to users. It names no terms, because mail is no place for market-moving information."""

import logging
from collections.abc import Iterable
from datetime import timedelta
from functools import partial

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from corpactions.accounts.models import User
from corpactions.adjustments.models import Adjustment
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.jobs.running import job_task
from corpactions.notices.contributors import contributors
from corpactions.notices.models import Letter, Notice
from corpactions.notices.smtp import AUTOMATIC, Rejection, hand_over

logger = logging.getLogger(__name__)

_PAUSE, _PATIENCE = timedelta(minutes=5), timedelta(days=1)


def mail_approvers(notice: Notice) -> None:
    if notice.state == Notice.State.IN_REVIEW:
        rejections = write_to(
            User.objects.filter(is_approver=True).exclude(pk__in=contributors(notice)),
            f"To approve: {notice.title.lower()} for {notice.topic} on {notice.venue}",
            f"{notice.submitted_by} has submitted it.",
            reverse("notice", args=[notice.pk]),
        )
        refuse_if_rejected(rejections)


def mail_late_final(adjustment: Adjustment) -> None:
    if adjustment.status == Adjustment.Status.OPEN:
        rejections = write_to(
            desk_users(),
            f"Final notice due: {adjustment}",
            f"{adjustment.venue} has closed on the last cum day, {adjustment.last_cum_day}, and it is not issued.",
            reverse("event", args=[adjustment.action_id]),
        )
        refuse_if_rejected(rejections)


def desk_users() -> QuerySet[User]:
    return User.objects.filter(Q(is_drafter=True) | Q(is_approver=True))


def write_to(users: Iterable[User], subject: str, words: str, path: str) -> list[Rejection]:
    """One message to all. Each whom the server turns down gets a letter, which is tried again if that may help."""
    addresses = list(dict.fromkeys(user.email for user in users if user.is_active and user.email))
    one_line, body = " ".join(subject.split()), f"{subject}\n\n{words}\n\n{settings.BASE_URL}{path}\n"
    rejections = hand_over(_message(one_line, body, addresses)) if addresses else []
    with transaction.atomic():
        for rejection in rejections:
            _note(Letter(address=rejection.address, subject=one_line, body=body), rejection)
    return rejections


def refuse_if_rejected(rejections: Iterable[Rejection]) -> None:
    """Fails the job, at once and for good, if somebody will never get its mail."""
    if final := [f"{one.address} ({one.reply})" for one in rejections if one.is_final]:
        raise Refused(f"The mail server refused {', '.join(final)}.")


def send_letter(job: Job) -> None:
    letter = Letter.objects.get(pk=job.subject_id)
    if letter.state != Letter.State.WAITING:
        return
    if rejections := hand_over(_message(letter.subject, letter.body, [letter.address])):
        rejection = rejections[0]
        if timezone.now() - letter.created_at > _PATIENCE:
            rejection = rejection._replace(is_final=True)
        with transaction.atomic():
            _note(letter, rejection)
        refuse_if_rejected([rejection])
    else:
        letter.state = Letter.State.SENT
        letter.save()


mail_task = partial(job_task, most_attempts=150)  # a day, for a mail server that is down
_send_letter = mail_task(send_letter)


def _note(letter: Letter, rejection: Rejection) -> None:
    """Notes what the mail server said to a letter.

    Each try is a job of its own, so that one full mailbox does not look to `/health/` like work that is stuck.
    """
    logger.warning("Mail to %s was not accepted: %s", rejection.address, rejection.reply)
    letter.state, letter.reply = Letter.State.REFUSED if rejection.is_final else Letter.State.WAITING, rejection.reply
    letter.save()
    if not rejection.is_final:
        job = _send_letter.enqueue(letter.pk)
        job.due_at += _PAUSE
        job.save()


def _message(subject: str, body: str, addresses: list[str]) -> EmailMessage:
    return EmailMessage(subject, body, to=addresses, headers=AUTOMATIC)
