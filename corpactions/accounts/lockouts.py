"""What django-axes counts towards a lockout, and what it may keep."""

from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django.contrib.auth.forms import PasswordChangeForm
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

from corpactions.accounts.models import User
from corpactions.accounts.sign_ins import log_failure


def name_to_keep(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """An unknown name may be a password typed in the wrong box. It is locked out like any other, by a keyed digest."""
    name = (credentials or request.POST).get("username") or ""
    if "\0" not in name and User.objects.filter(username=name).exists():
        return name
    return "unknown " + salted_hmac("corpactions.lockouts", name, algorithm="sha256").hexdigest()


class GuardedPasswordForm(PasswordChangeForm):
    """Whoever finds a screen unlocked gets no more guesses at the password than at the sign-in page."""

    user: User

    def __init__(self, *args: Any, request: HttpRequest, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.request = request

    def clean_old_password(self) -> str:
        credentials = {"username": self.user.username}
        if not AxesProxyHandler.is_allowed(self.request, credentials):
            self.request.axes_locked_out = True  # type: ignore[attr-defined]
            raise ValidationError("Too many attempts.")
        try:
            return super().clean_old_password()
        except ValidationError:
            AxesProxyHandler.user_login_failed(type(self), credentials, self.request)
            log_failure(self.user, "The old password was wrong", self.request)
            raise
