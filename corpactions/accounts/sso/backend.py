"""The library's backend, told the provider's addresses, and made to check whom a token is from and for."""

from typing import Any
from urllib.parse import quote_plus

import jwt
import requests
from django.conf import settings
from django.core.cache import cache
from django.http import HttpRequest
from mozilla_django_oidc.auth import OIDCAuthenticationBackend
from pydantic import BaseModel

from corpactions.accounts.models import User
from corpactions.accounts.sso.people import Person, groups_in, user_for
from corpactions.errors import Refused

_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_CLOCKS_MAY_DIFFER_SECONDS = 60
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


class Backend(OIDCAuthenticationBackend):  # type: ignore[misc]
    def __init__(self) -> None:
        """Django makes one for each request, which must not need the provider. `authenticate` does the rest."""

    @staticmethod
    def get_settings(name: str, *default: Any) -> Any:
        known = provider()
        discovered = {
            "OIDC_OP_TOKEN_ENDPOINT": known.token_endpoint,
            "OIDC_OP_USER_ENDPOINT": known.userinfo_endpoint,
            "OIDC_OP_JWKS_ENDPOINT": known.jwks_uri,
            "OIDC_TOKEN_USE_BASIC_AUTH": "client_secret_basic" in known.token_endpoint_auth_methods_supported,
        }
        return discovered[name] if name in discovered else getattr(settings, name, *default)

    def authenticate(self, request: HttpRequest, *, nonce: str, code_verifier: str) -> User | None:
        """Django passes over a backend whose arguments do not fit, so a password never comes here."""
        super().__init__()
        user: User | None = super().authenticate(request, nonce=nonce, code_verifier=code_verifier)
        return user

    def get_token(self, payload: dict[str, str]) -> Any:
        """Exchange the code for tokens. Unlike the library, it form-encodes what goes in a header (RFC 6749, 2.3.1)."""
        if not self.get_settings("OIDC_TOKEN_USE_BASIC_AUTH"):
            return super().get_token(payload)
        credentials = (quote_plus(payload["client_id"]), quote_plus(payload.pop("client_secret")))
        reply = requests.post(self.OIDC_OP_TOKEN_ENDPOINT, payload, auth=credentials, timeout=settings.OIDC_TIMEOUT)
        self.raise_token_response_error(reply)
        return reply.json()

    def retrieve_matching_jwk(self, token: str) -> jwt.PyJWK:
        """A key need name neither itself nor its algorithm, and may be for encryption. The library allows for none."""
        header = jwt.get_unverified_header(token)
        if (algorithm := header.get("alg")) not in _ALGORITHMS:
            raise jwt.InvalidAlgorithmError(f"The token is signed with {algorithm!r}")
        reply = requests.get(self.OIDC_OP_JWKS_ENDPOINT, timeout=settings.OIDC_TIMEOUT)
        reply.raise_for_status()
        fitting = [
            key
            for key in reply.json()["keys"]
            if key["kty"] == ("EC" if algorithm.startswith("ES") else "RSA")
            and (key.get("use", "sig"), key.get("alg", algorithm)) == ("sig", algorithm)
            and ("kid" not in header or key.get("kid") == header["kid"])
        ]
        if not fitting:
            raise jwt.InvalidKeyError("The provider publishes no key for the token")
        return jwt.PyJWK(fitting[0], algorithm)

    def get_payload_data(self, token: str, key: jwt.PyJWK) -> dict[str, Any]:
        """The library checks neither issuer nor audience, and allows for no difference between clocks."""
        claims = jwt.decode(
            token,
            key,
            algorithms=_ALGORITHMS,
            issuer=provider().issuer,
            audience=self.OIDC_RP_CLIENT_ID,
            leeway=_CLOCKS_MAY_DIFFER_SECONDS,
            options={"require": ["exp", "iat", "sub"]},
        )
        if claims.get("azp", self.OIDC_RP_CLIENT_ID) != self.OIDC_RP_CLIENT_ID:
            raise jwt.InvalidAudienceError("The token was issued to another client")
        return claims

    def get_or_create_user(self, access_token: str, id_token: str, payload: dict[str, Any]) -> User:
        # Some providers put the groups and the profile in the token, and others only give them when asked.
        if self.OIDC_OP_USER_ENDPOINT and (groups_in(payload) is None or "email" not in payload):
            more = self.get_userinfo(access_token, id_token, payload)
            if more["sub"] != payload["sub"]:
                raise jwt.InvalidTokenError("The profile is another person's than the token")
            payload = more | payload
        return user_for(Person.from_claims(payload))

    def get_user(self, user_id: int) -> User | None:
        """The library's would leave a deactivated user signed in."""
        return User.objects.filter(pk=user_id, is_active=True).first() if settings.OIDC_ISSUER else None
