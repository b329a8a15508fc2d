"""The database, the broker and the mail server."""

from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from corpactions import environment

_Setting = TypeVar("_Setting")


def _from_url(name: str, read: Callable[[str], _Setting], example: str) -> _Setting:
    """A parser's own message names no setting, and may quote a part of the password."""
    try:
        return read(environment.text(name))
    except ValueError:
        raise ImproperlyConfigured(
            f"{name} must be written as {example}. In a password, write / as %2F, # as %23 and ? as %3F"
        ) from None


def _database(url: str) -> dict[str, Any]:
    if url.startswith(("postgres://", "postgresql://")):
        return {**environ.Env.db_url_config(url), "ENGINE": "corpactions.settings.postgresql"}
    if url and not url.startswith("sqlite://"):
        raise ImproperlyConfigured("DATABASE_URL must start with postgres:// or sqlite://")
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": environ.Env.db_url_config(url)["NAME"] if url else environment.data_dir() / "corpactions.sqlite3",
        "OPTIONS": {
            "transaction_mode": "IMMEDIATE",
            "timeout": 120,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
        },
    }


def _mail(url: str) -> dict[str, Any]:
    url = url or "filemail:///" + quote(str(environment.data_dir() / "outbox"))
    parts = urlsplit(url)
    if parts.scheme not in environ.Env.EMAIL_SCHEMES or (parts.scheme.startswith("smtp") and not parts.hostname):
        raise ValueError("no mail server")
    return dict(environ.Env.email_url_config(url))


def _broker(url: str) -> str:
    """Celery reads the address only when it first connects."""
    for one in filter(None, url.split(";")):
        if "://" not in one:
            raise ValueError("no scheme")
        urlsplit(one).port  # noqa: B018 - it raises if a password has cut the address short
    return _checking_certificates(url) or "memory://localhost"


def _checking_certificates(url: str) -> str:
    """Celery accepts any certificate unless it is told otherwise, and options in the address replace all others."""
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = {"ssl_cert_reqs": "required"} | dict(parse_qsl(parts.query))
    options.setdefault("ssl_check_hostname", str(options["ssl_cert_reqs"] not in ("none", "CERT_NONE")).lower())
    return parts._replace(query=urlencode(options)).geturl()


def _every(seconds: int, task: str) -> dict[str, Any]:
    """A round that no worker took in time is dropped: a later one does the same work."""
    return {"task": f"corpactions.{task}", "schedule": seconds, "options": {"expires": max(seconds, 30)}}


DATABASES: dict[str, dict[str, Any]] = {
    "default": _from_url("DATABASE_URL", _database, "postgres://user:password@host/name")
    | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
SILENT_WRITER_SECONDS = 120  # well above the longest pause between two queries of a large import

vars().update(_from_url("EMAIL_URL", _mail, "smtp+tls://user:password@host:587"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = environment.text("CORPACTIONS_FROM_EMAIL", default="corpactions@localhost")

# Work that is due is a row in the database; a message only tells a worker to look now.

REDIS_URL = environment.text("REDIS_URL")
JOB_LEASE_SECONDS = environment.count("CORPACTIONS_JOB_LEASE_SECONDS", default=60)

CELERY_BROKER_URL = _from_url("REDIS_URL", _broker, "redis://host:6379/0")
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
CELERY_BEAT_SCHEDULE_FILENAME = str(environment.data_dir() / "beat-schedule")
CELERY_BEAT_SCHEDULE = {
    "jobs": _every(5, "jobs.tasks.dispatch_due_jobs"),
    "follow-ups": _every(300, "adjustments.tasks.complete_due_follow_ups"),
    "reminders": _every(300, "notices.tasks.find_late_final_notices"),
    "verification": _every(600, "jobs.tasks.verify_nightly"),
    "deliveries": _every(5, "members.tasks.dispatch_due_deliveries"),
}
