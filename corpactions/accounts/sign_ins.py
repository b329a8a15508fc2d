"""Puts sign-ins, and failed ones, in the audit log, and fixes when a session ends."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.signals import user_logged_in, user_login_failed
from django.db.models import Q
from django.dispatch import receiver
from django.http import HttpRequest
from django.utils import timezone

from corpactions.accounts.addresses import address_of
from corpactions.accounts.models import User
from corpactions.audit.backlog import log_soon
from corpactions.audit.models import Entry, Note

# The log can never be trimmed, so a stranger must not be able to flood it.
_MOST_FAILURES, _WITHIN = 10, timedelta(minutes=15)


@receiver(user_logged_in)
def _signed_in(request: HttpRequest, user: User, **kwargs: Any) -> None:
    # As a moment, because a number of seconds starts again whenever the session is saved.
    request.session.set_expiry(timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE))
    log_soon("user.signed_in", reason="Signed in", user=user, by_user=True, address=address_of(request))


@receiver(user_login_failed)
def _wrong_password(credentials: dict[str, str], request: HttpRequest | None = None, **kwargs: Any) -> None:
    # An unknown name is not kept: it may be a password typed in the wrong box.
    user = User.objects.filter(username=credentials.get("username", "")).first()
    log_failure(user, "A sign-in failed" if user else "A sign-in failed, under an unknown name", request)


def log_failure(user: User | None, reason: str, request: HttpRequest | None) -> None:
    name = "user.sign_in_failed"
    recent = Q(name=name, at__gte=timezone.now() - _WITHIN, subject_id=user.pk if user else None)
    if Entry.objects.filter(recent).count() + Note.objects.filter(recent).count() < _MOST_FAILURES:
        log_soon(name, reason=reason, user=user, address=address_of(request) if request else None)
