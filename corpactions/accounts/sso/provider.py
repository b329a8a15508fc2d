"""What the identity provider publishes about itself."""

import requests
from django.conf import settings
from django.core.cache import cache
from pydantic import BaseModel

from corpactions.errors import Refused

_KEPT_SECONDS = 3600


class Provider(BaseModel, frozen=True):
    issuer: str
    authorization_endpoint: str
    token_endpoint: str
    jwks_uri: str
    userinfo_endpoint: str = ""
    token_endpoint_auth_methods_supported: list[str] = ["client_secret_basic"]


def provider() -> Provider:
    """Fetched at the first sign-in, so that the site starts, and passwords work, while the provider is down."""
    found = cache.get_or_set(f"provider:{settings.OIDC_ISSUER}", _discover, _KEPT_SECONDS)
    assert isinstance(found, Provider)
    return found


def _discover() -> Provider:
    issuer = settings.OIDC_ISSUER.rstrip("/")
    reply = requests.get(f"{issuer}/.well-known/openid-configuration", timeout=settings.OIDC_TIMEOUT)
    reply.raise_for_status()
    found = Provider.model_validate_json(reply.content)
    if found.issuer.rstrip("/") != issuer:
        raise Refused(f"The identity provider calls itself {found.issuer}, which is not CORPACTIONS_OIDC_ISSUER.")
    return found
