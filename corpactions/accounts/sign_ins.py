"""Puts sign-ins, and failed ones, in the audit log, and fixes when a session ends."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.signals import user_logged_in, user_login_failed
from django.dispatch import receiver
from django.http import HttpRequest
from django.utils import timezone

from corpactions.accounts.models import User
from corpactions.audit.models import Entry
from corpactions.audit.operations import log

# The log can never be trimmed, so a stranger must not be able to flood it.
_MOST_FAILURES, _WITHIN = 10, timedelta(minutes=15)


@receiver(user_logged_in)
def _signed_in(request: HttpRequest, user: User, **kwargs: Any) -> None:
    # As a moment, because a number of seconds starts again whenever the session is saved.
    request.session.set_expiry(timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE))
    log("user.signed_in", reason="Signed in", actor=user, subject=user, address=request.META.get("REMOTE_ADDR"))


@receiver(user_login_failed)
def _wrong_password(credentials: dict[str, str], request: HttpRequest | None = None, **kwargs: Any) -> None:
    # An unknown name is not kept: it may be a password typed in the wrong box.
    user = User.objects.filter(username=credentials.get("username", "")).first()
    log_failure(user, "A sign-in failed" if user else "A sign-in failed, under an unknown name", request)


def log_failure(user: User | None, reason: str, request: HttpRequest | None) -> None:
    recent = Entry.objects.filter(name="user.sign_in_failed", at__gte=timezone.now() - _WITHIN)
    if recent.filter(subject_id=user.pk if user else None).count() < _MOST_FAILURES:
        log(
            "user.sign_in_failed",
            reason=reason,
            subject=user,
            address=request.META.get("REMOTE_ADDR") if request else None,
        )
