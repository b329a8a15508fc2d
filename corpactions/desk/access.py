"""Who may open a page. The domain checks each step again for itself."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.views.decorators.cache import never_cache

from corpactions.accounts.models import Role, User

View = Callable[..., HttpResponseBase]


class SignedIn(HttpRequest):
    user: User


def requires(*roles: Role) -> Callable[[View], View]:
    """A stranger is sent to sign in, and a user with none of the roles gets 403."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: SignedIn, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not request.user.has_role(*roles):
                raise PermissionDenied
            return view(request, *args, **kwargs)

        return never_cache(login_required(guarded))

    return decorate
