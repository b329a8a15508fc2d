"""Who may open a page. The domain checks each step again for itself."""

from collections.abc import Callable
from functools import wraps
from http import HTTPStatus
from typing import Any
from urllib.parse import urlsplit

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache

from corpactions.accounts.models import Role, User

View = Callable[..., HttpResponseBase]


class SignedIn(HttpRequest):
    user: User


def requires(*roles: Role) -> Callable[[View], View]:
    """A stranger is sent to sign in, and a user with none of the roles gets 403."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return _ask_to_sign_in(request)
            if not request.user.has_role(*roles):
                raise PermissionDenied
            return view(request, *args, **kwargs)

        return never_cache(guarded)

    return decorate


# An administrator passes every test of a role, and nobody else passes this one.
requires_administrator = requires()


def _ask_to_sign_in(request: HttpRequest) -> HttpResponse:
    if "HX-Request" in request.headers:  # it would follow a redirect, and put the sign-in page inside its own
        return HttpResponse("Your session has ended.", status=HTTPStatus.UNAUTHORIZED, content_type="text/plain")
    if request.method != "POST":
        return redirect_to_login(request.get_full_path())
    messages.warning(request, "Your session has ended, so nothing was saved. Sign in to go on.")
    return redirect_to_login(_page_of_form(request))


def _page_of_form(request: HttpRequest) -> str:
    """The address that a button posts to may not be a page."""
    referrer = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(referrer, request.get_host()):
        return urlsplit(referrer)._replace(scheme="", netloc="").geturl()
    return request.get_full_path()
