"""One set of settings for every installation. The environment supplies what differs."""

from pathlib import Path
from typing import Any

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured

from corpactions import environment
from corpactions.settings.access import *  # noqa: F403
from corpactions.settings.members import *  # noqa: F403

django_stubs_ext.monkeypatch()
env = environ.Env()

DATA_DIR = environment.data_dir()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
RULEBOOK_DIR = environment.rulebook_dir()

# templates/ and static/ are inside the package in a wheel, and beside it in a checkout.
_PACKAGE = Path(__file__).resolve().parents[1]
ASSETS_DIR = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

SECRET_KEY = env.str("CORPACTIONS_SECRET_KEY", default="") or environment.stored_secret("secret.key")
AUDIT_KEY = env.str("CORPACTIONS_AUDIT_KEY", default="") or environment.stored_secret("audit.key")
DEBUG = environment.flag("CORPACTIONS_DEBUG", default=False)

# An installation with a host name of its own is taken to be in production, behind TLS.
_HOSTS = environment.words("CORPACTIONS_ALLOWED_HOSTS")
ALLOWED_HOSTS = _HOSTS or ["127.0.0.1", "localhost", "[::1]"]
HTTPS = environment.flag("CORPACTIONS_HTTPS", default=bool(_HOSTS))
_FIRST_HOST = f"https://{_HOSTS[0]}" if _HOSTS else "http://127.0.0.1:8000"
BASE_URL = env.str("CORPACTIONS_BASE_URL", default=_FIRST_HOST).rstrip("/")
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = HTTPS
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = HTTPS
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if HTTPS else 0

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
    "corpactions.jobs.health.health_middleware",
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
    "corpactions.desk.refusals.RefusalMiddleware",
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

# Database

_DATABASE_URL = env.str("DATABASE_URL", default="")
if _DATABASE_URL and not _DATABASE_URL.startswith(("postgres://", "postgresql://", "sqlite://")):
    raise ImproperlyConfigured("DATABASE_URL must start with postgres:// or sqlite://")
DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url_config(_DATABASE_URL)
    if _DATABASE_URL
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "corpactions.sqlite3"}
}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
SILENT_WRITER_SECONDS = 120  # well above the longest pause between two queries of a large import
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Dates, mail and forms

LANGUAGE_CODE = "en"
FORMAT_MODULE_PATH = "corpactions.settings.formats"
USE_I18N = False
TIME_ZONE = env.str("CORPACTIONS_TIME_ZONE", default="UTC")

vars().update(env.email_url("EMAIL_URL", default=f"filemail:///{DATA_DIR / 'outbox'}"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("CORPACTIONS_FROM_EMAIL", default="corpactions@localhost")

FILTERS_EMPTY_CHOICE_LABEL = "Any"

# History

SIMPLE_HISTORY_REVERT_DISABLED = True
SIMPLE_HISTORY_HISTORY_CHANGE_REASON_USE_TEXT_FIELD = True

# Tasks. Work that is due is a row in the database; a message only tells a worker to look now.

REDIS_URL = env.str("REDIS_URL", default="")
JOB_LEASE_SECONDS = env.int("CORPACTIONS_JOB_LEASE_SECONDS", default=60)

CELERY_BROKER_URL = REDIS_URL or "memory://localhost"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = (
    {"socket_connect_timeout": 2, "socket_timeout": 5, "max_retries": 0} if REDIS_URL else {"polling_interval": 0.05}
)
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# A worker takes from its queues in turn, so a calculation does not wait behind an evening's documents.
CELERY_TASK_QUEUES: dict[str, dict[str, Any]] = {"celery": {}, "slow": {"routing_key": "slow"}}
CELERY_TASK_ROUTES = dict.fromkeys(
    ["corpactions.notices.tasks.store_documents", "corpactions.jobs.tasks.verify_audit_trail"], "slow"
)
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
CELERY_BEAT_SCHEDULE: dict[str, dict[str, Any]] = {
    "jobs": {"task": "corpactions.jobs.tasks.dispatch_due_jobs", "schedule": 5},
    "follow-ups": {"task": "corpactions.adjustments.tasks.complete_due_follow_ups", "schedule": 300},
    "reminders": {"task": "corpactions.notices.tasks.find_late_final_notices", "schedule": 300},
    "verification": {"task": "corpactions.jobs.tasks.verify_nightly", "schedule": 600},
    "deliveries": {"task": "corpactions.members.tasks.dispatch_due_deliveries", "schedule": 5},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"request_id": {"()": "corpactions.audit.context.RequestIdFilter"}},
    "formatters": {"line": {"format": "%(asctime)s %(levelname)s [%(request_id)s] %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "filters": ["request_id"], "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "corpactions": {"level": env.str("CORPACTIONS_LOG_LEVEL", default="INFO" if _HOSTS else "WARNING")},
    },
}
