"""The API, and deliveries to members."""

import re
import ssl

from django.core.exceptions import ImproperlyConfigured
from urllib3.util import parse_url

from corpactions import environment


def _proxy(name: str) -> str:
    text = environment.text(name).strip()
    try:
        url = parse_url(text)
        if not text or (url.scheme == "http" and url.host and url.request_uri == "/"):
            return text
    except ValueError:
        pass  # its message would quote the password
    raise ImproperlyConfigured(f"{name} must be written as http://host:3128 or http://user:password@host:3128")


def _certificates(name: str) -> str:
    if path := environment.text(name):
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
        except OSError as error:
            raise ImproperlyConfigured(f"{name} must name a file of PEM certificates. {path}: {error}") from None
    return path


API_RATE = environment.text("CORPACTIONS_API_RATE", default="1200/minute")
if not re.fullmatch("[1-9][0-9]*/(second|minute|hour|day)", API_RATE):
    raise ImproperlyConfigured("CORPACTIONS_API_RATE must be a count per second, minute, hour or day: 1200/minute")
WEBHOOK_NETWORKS = environment.networks("CORPACTIONS_WEBHOOK_NETWORKS")
WEBHOOK_CA_FILE = _certificates("CORPACTIONS_WEBHOOK_CA_FILE")
WEBHOOK_PROXY = _proxy("CORPACTIONS_WEBHOOK_PROXY")
WEBHOOK_PROXY_RESOLVES = environment.flag("CORPACTIONS_WEBHOOK_PROXY_RESOLVES", default=False)
if WEBHOOK_PROXY_RESOLVES and not WEBHOOK_PROXY:
    raise ImproperlyConfigured("CORPACTIONS_WEBHOOK_PROXY_RESOLVES needs CORPACTIONS_WEBHOOK_PROXY")
DATA_UPLOAD_MAX_MEMORY_SIZE = 10 * 1024 * 1024  # room for the most positions that one request may hold

# Both are each process's own. They are apart so that pages cannot push out the counts of the rate limit.
_IN_MEMORY = "django.core.cache.backends.locmem.LocMemCache"
CACHES = {
    "default": {"BACKEND": _IN_MEMORY},
    "pages": {"BACKEND": _IN_MEMORY, "LOCATION": "pages", "OPTIONS": {"MAX_ENTRIES": 50}},
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["corpactions.api.access.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["corpactions.api.access.Throttle"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "corpactions.api.problems.SchemaWithProblems",
    "UNICODE_JSON": False,  # an error may quote a lone surrogate, which UTF-8 cannot hold
    "EXCEPTION_HANDLER": "corpactions.api.problems.problem_response",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "corpactions",
    "DESCRIPTION": (
        "Issued corporate action notices, and the contracts and series that they adjust. Decimals are strings."
    ),
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
    "ENUM_NAME_OVERRIDES": {
        "NoticeKind": "corpactions.notices.models.Notice.Kind",
        "ContractKind": "corpactions.reference.models.Contract.Kind",
    },
}
