"""One set of settings for every installation. The environment supplies what differs."""

import gc
import logging
from pathlib import Path

import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from corpactions import environment
from corpactions.settings.access import *  # noqa: F403
from corpactions.settings.members import *  # noqa: F403
from corpactions.settings.services import *  # noqa: F403
from corpactions.settings.sso import *  # noqa: F403

django_stubs_ext.monkeypatch()

DATA_DIR = environment.data_dir()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
RULEBOOK_DIR = environment.rulebook_dir()

# templates/ and static/ are inside the package in a wheel, and beside it in a checkout.
_PACKAGE = Path(__file__).resolve().parents[1]
ASSETS_DIR = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

SECRET_KEY = environment.text("CORPACTIONS_SECRET_KEY") or environment.stored_secret("secret.key")
AUDIT_KEY = environment.text("CORPACTIONS_AUDIT_KEY") or environment.stored_secret("audit.key")
FORMER_AUDIT_KEY = environment.former_audit_key()
METRICS_TOKEN = environment.text("CORPACTIONS_METRICS_TOKEN").strip()  # a header cannot hold a file's last line break
DEBUG = environment.flag("CORPACTIONS_DEBUG", default=False)

# An installation with a host name of its own is taken to be in production, behind TLS.
_HOSTS = environment.words("CORPACTIONS_ALLOWED_HOSTS")
ALLOWED_HOSTS = _HOSTS or ["127.0.0.1", "localhost", "[::1]"]
HTTPS = environment.flag("CORPACTIONS_HTTPS", default=bool(_HOSTS))
_FIRST_HOST = f"https://{_HOSTS[0].removeprefix('.')}" if _HOSTS else "http://127.0.0.1:8000"
BASE_URL = environment.text("CORPACTIONS_BASE_URL", default=_FIRST_HOST).rstrip("/")
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = HTTPS
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if HTTPS else 0
# These two bind other sites of the exchange and are hard to take back, so only the operator can choose them.
SECURE_HSTS_INCLUDE_SUBDOMAINS = environment.flag("CORPACTIONS_HSTS_INCLUDE_SUBDOMAINS", default=False)
SECURE_HSTS_PRELOAD = environment.flag("CORPACTIONS_HSTS_PRELOAD", default=False)
SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]  # which ask for them
if SECURE_HSTS_PRELOAD and not SECURE_HSTS_INCLUDE_SUBDOMAINS:
    raise ImproperlyConfigured("CORPACTIONS_HSTS_PRELOAD needs CORPACTIONS_HSTS_INCLUDE_SUBDOMAINS")

INSTALLED_APPS = [
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "csp",
    "django_filters",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "simple_history",
    "corpactions.audit",
    "corpactions.accounts",
    "corpactions.jobs",
    "corpactions.reference",
    "corpactions.adjustments",
    "corpactions.notices",
    "corpactions.members",
    "corpactions.desk",
    "corpactions.cli",
]

MIDDLEWARE = [
    "corpactions.monitoring.health.health_middleware",
    "corpactions.api.problems.problem_middleware",
    "corpactions.monitoring.scraping.metrics_middleware",
    "corpactions.accounts.addresses.client_address_middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "corpactions.audit.context.origin_middleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "corpactions.pages.refusals.RefusalMiddleware",
    "csp.middleware.CSPMiddleware",
    "corpactions.accounts.second_factor.second_factor_middleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "corpactions.urls"
WSGI_APPLICATION = "corpactions.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "corpactions.desk.templatetags.desk",
                "django.contrib.humanize.templatetags.humanize",
            ],
        },
    }
]

STATIC_URL = "static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
WHITENOISE_USE_FINDERS = True  # so that no installation needs collectstatic

# Dates and forms

LANGUAGE_CODE = "en"
FORMAT_MODULE_PATH = "corpactions.settings.formats"
USE_I18N = False
TIME_ZONE = environment.text("CORPACTIONS_TIME_ZONE", default="UTC")

FILTERS_EMPTY_CHOICE_LABEL = "Any"

# History

SIMPLE_HISTORY_REVERT_DISABLED = True
SIMPLE_HISTORY_HISTORY_CHANGE_REASON_USE_TEXT_FIELD = True
VERIFICATION_NIGHTS = environment.count("CORPACTIONS_VERIFICATION_NIGHTS", default=30)

_LOG_LEVEL = environment.text("CORPACTIONS_LOG_LEVEL", default="INFO" if _HOSTS else "WARNING").upper()
if _LOG_LEVEL not in logging.getLevelNamesMapping():
    raise ImproperlyConfigured("CORPACTIONS_LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"request_id": {"()": "corpactions.audit.context.RequestIdFilter"}},
    "formatters": {"line": {"format": "%(asctime)s %(levelname)s [%(request_id)s] %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "filters": ["request_id"], "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "corpactions": {"level": _LOG_LEVEL},
    },
}

# A busy page makes many short-lived objects. At Python's usual threshold, looking through them takes a fifth of it.
gc.set_threshold(10_000)
