"""One-time codes. Whoever has an authenticator must use it, and an operator can require one of all staff."""

from collections.abc import Callable, Iterable
from typing import Any

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.views import redirect_to_login
from django.contrib.sessions.backends.base import SessionBase
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from corpactions.accounts.models import User
from corpactions.audit.backlog import log_soon
from corpactions.audit.fingerprints import noting_changes
from corpactions.audit.operations import operation

_ENROLLING = "enrolling_device"


def has_authenticator(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user, confirmed=True).exists())


def authenticators_of(users: QuerySet[User]) -> Iterable[tuple[int, list[str]]]:
    """Each user's keys, for their fingerprint."""
    keys: dict[int, list[str]] = {pk: [] for pk in users.values_list("pk", flat=True)}
    devices = TOTPDevice.objects.filter(user__in=users, confirmed=True).order_by("pk")
    for user_id, key in devices.values_list("user", "key"):
        keys.setdefault(user_id, []).append(key)
    return keys.items()


def device_of(user: User, session: SessionBase) -> TOTPDevice:
    """The user's authenticator, or one that waits for its first code. No other session has seen that one's key."""
    devices = TOTPDevice.objects.filter(user=user)
    device = devices.filter(Q(confirmed=True) | Q(pk=session.get(_ENROLLING))).order_by("-confirmed").first()
    if device is None:
        devices.filter(confirmed=False).delete()
        device = TOTPDevice.objects.create(user=user, name="authenticator", confirmed=False)
        session[_ENROLLING] = device.pk
    return device


def accept_code(*, device: TOTPDevice, code: str) -> bool:
    """A code works once, and wrong ones make the device pause for longer and longer."""
    with transaction.atomic():
        device = TOTPDevice.objects.select_for_update().get(pk=device.pk)
        accepted = bool(device.verify_token(code))
    if accepted and not device.confirmed:
        with (
            operation("user.second_factor_added", reason="Set up an authenticator", subject=device.user),
            noting_changes(User, [device.user_id]),
        ):
            TOTPDevice.objects.filter(pk=device.pk).update(confirmed=True)
    elif accepted:
        log_soon("user.second_factor_passed", reason="Gave the right one-time code", user=device.user)
    return accepted


def reset(*, user: User) -> None:
    with operation("user.second_factor_reset", reason="Removed the authenticator", subject=user):
        with noting_changes(User, [user.pk]):
            TOTPDevice.objects.filter(user=user).delete()
        # The lost phone may be signed in, and could set up the next authenticator.
        for session in Session.objects.filter(expire_date__gt=timezone.now()):
            if session.get_decoded().get(SESSION_KEY) == str(user.pk):
                session.delete()


def second_factor_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[Any], HttpResponse]:
    """Guards every page, the admin's too."""

    def middleware(request: Any) -> HttpResponse:
        user = request.user
        unverified = user.is_authenticated and not user.is_verified()
        if (
            unverified
            and request.path not in map(reverse, ("second-factor", "sign-in", "sign-out"))
            and ((settings.REQUIRE_SECOND_FACTOR and user.is_staff) or has_authenticator(user))
        ):
            return redirect_to_login(request.get_full_path(), reverse("second-factor"))
        return get_response(request)

    return middleware
