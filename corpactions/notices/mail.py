"""E-mail to the desk. It names no terms, because mail is no place for market-moving information."""

from collections.abc import Iterable

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import Q
from django.urls import reverse

from corpactions.accounts.models import User
from corpactions.adjustments.models import Adjustment
from corpactions.notices.models import Notice
from corpactions.notices.readiness import contributors


def mail_approvers(notice: Notice) -> None:
    if notice.state == Notice.State.IN_REVIEW:
        approvers = User.objects.filter(is_approver=True).exclude(pk__in=contributors(notice) - {None})
        _send(
            approvers,
            f"To approve: {notice.title.lower()} for {notice.adjustment}",
            f"{notice.submitted_by} has submitted it.",
            reverse("notice", args=[notice.pk]),
        )


def mail_late_final(adjustment: Adjustment) -> None:
    if adjustment.status == Adjustment.Status.OPEN:
        _send(
            User.objects.filter(Q(is_drafter=True) | Q(is_approver=True)),
            f"Final notice due: {adjustment}",
            f"{adjustment.venue} has closed on the last cum day, {adjustment.last_cum_day}, and it is not issued.",
            reverse("event", args=[adjustment.action_id]),
        )


def _send(users: Iterable[User], subject: str, sentence: str, path: str) -> None:
    if addresses := [user.email for user in users if user.is_active and user.email]:
        one_line = " ".join(subject.split())
        send_mail(one_line, f"{subject}\n\n{sentence}\n\n{settings.BASE_URL}{path}\n", None, addresses)
