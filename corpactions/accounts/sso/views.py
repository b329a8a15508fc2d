import logging
from collections.abc import Callable
from typing import Any

import jwt
import requests
from django.conf import settings
from django.contrib import auth, messages
from django.core.exceptions import SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.cache import never_cache
from mozilla_django_oidc.views import OIDCAuthenticationCallbackView, OIDCAuthenticationRequestView

from corpactions.accounts.sign_ins import log_failure
from corpactions.accounts.sso.backend import provider
from corpactions.accounts.sso.people import TurnedAway
from corpactions.errors import Refused

logger = logging.getLogger(__name__)


class _Start(OIDCAuthenticationRequestView):  # type: ignore[misc]
    @staticmethod
    def get_settings(name: str, *default: Any) -> Any:
        if name == "OIDC_OP_AUTHORIZATION_ENDPOINT":
            return provider().authorization_endpoint
        return getattr(settings, name, *default)

    def get(self, request: HttpRequest) -> HttpResponse:
        response: HttpResponse = super().get(request)
        if "?" in (endpoint := self.OIDC_OP_AUTH_ENDPOINT):  # the library adds a second question mark
            response["Location"] = response["Location"].replace(f"{endpoint}?", f"{endpoint}&", 1)
        return response


class _Callback(OIDCAuthenticationCallbackView):  # type: ignore[misc]
    def get(self, request: HttpRequest) -> HttpResponse:
        if request.GET.get("state") not in request.session.get("oidc_states", ()):
            raise Refused("That sign-in has expired, or was begun in another browser. Please try again.")
        if error := request.GET.get("error"):
            logger.warning("The identity provider answered %r: %r", error, request.GET.get("error_description"))
        response: HttpResponse = super().get(request)
        return response

    def login_success(self) -> HttpResponse:
        # Signing in as another user empties the session, and the library would not log one who is signed in already.
        onward = self.success_url
        auth.login(self.request, self.user)
        return redirect(onward)

    def login_failure(self) -> HttpResponse:
        raise Refused("The identity provider did not sign you in.")


@never_cache
def start(request: HttpRequest) -> HttpResponse:
    return _explaining(_Start.as_view(), request)


@never_cache
def callback(request: HttpRequest) -> HttpResponse:
    return _explaining(_Callback.as_view(), request)


def _explaining(view: Callable[[HttpRequest], HttpResponse], request: HttpRequest) -> HttpResponse:
    """Whatever goes wrong ends on the sign-in page, with the reason."""
    if not settings.OIDC_ISSUER:
        raise Http404
    try:
        return view(request)
    except TurnedAway as refusal:
        reason = str(refusal)
        log_failure(refusal.user, f"Single sign-on was refused: {reason}", request)
    except Refused as refusal:
        reason = str(refusal)
    except requests.RequestException as error:
        logger.error("The identity provider cannot be used: %s", error)
        reason = "The identity provider does not answer as it should. The log has more."
    except (jwt.PyJWTError, SuspiciousOperation, LookupError, TypeError, ValueError) as error:
        logger.error("The identity provider's answer was not accepted: %r", error)
        reason = "The identity provider's answer was not accepted. The log has more."
        log_failure(None, "Single sign-on was refused: the provider's answer was not accepted", request)
    messages.error(request, reason)
    return redirect("sign-in")
