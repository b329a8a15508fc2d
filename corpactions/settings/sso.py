"""Single sign-on for staff, by OpenID Connect. It is off unless an issuer is named."""

from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from corpactions import environment


def _groups(role: str) -> list[str]:
    """A directory's names have commas in them, so semicolons may stand between them instead."""
    listed = environment.text(f"CORPACTIONS_OIDC_{role}_GROUPS")
    return [name.strip() for name in listed.split(";" if ";" in listed else ",") if name.strip()]


OIDC_ISSUER = environment.text("CORPACTIONS_OIDC_ISSUER")
OIDC_RP_CLIENT_ID = environment.text("CORPACTIONS_OIDC_CLIENT_ID")
OIDC_RP_CLIENT_SECRET = environment.text("CORPACTIONS_OIDC_CLIENT_SECRET")
OIDC_RP_SCOPES = environment.text("CORPACTIONS_OIDC_SCOPES", default="openid profile email")
OIDC_GROUPS_CLAIM = environment.text("CORPACTIONS_OIDC_GROUPS_CLAIM", default="groups")
# By the user's column that they set.
OIDC_GROUPS = {
    "is_drafter": _groups("DRAFTER"),
    "is_approver": _groups("APPROVER"),
    "is_auditor": _groups("AUDITOR"),
    "is_superuser": _groups("ADMINISTRATOR"),
}
OIDC_RP_SIGN_ALGO = "RS256"  # tells the library to use the provider's published keys, of whichever kind they are
OIDC_AUTHENTICATION_CALLBACK_URL = "sso-callback"
OIDC_USE_PKCE = True
OIDC_TIMEOUT = 10

if OIDC_ISSUER:
    _issuer = urlsplit(OIDC_ISSUER)
    if _issuer.scheme != "https" and not (_issuer.scheme == "http" and _issuer.hostname in ("127.0.0.1", "localhost")):
        raise ImproperlyConfigured("CORPACTIONS_OIDC_ISSUER must start with https://")
    if not (OIDC_RP_CLIENT_ID and OIDC_RP_CLIENT_SECRET):
        raise ImproperlyConfigured("Single sign-on needs CORPACTIONS_OIDC_CLIENT_ID and CORPACTIONS_OIDC_CLIENT_SECRET")
    if not any(OIDC_GROUPS.values()):
        raise ImproperlyConfigured("Single sign-on needs a role's groups, such as CORPACTIONS_OIDC_DRAFTER_GROUPS")
    if "openid" not in OIDC_RP_SCOPES.split():
        raise ImproperlyConfigured("CORPACTIONS_OIDC_SCOPES must include openid, with spaces between the scopes")
