"""The database and the broker."""

from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from corpactions import environment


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
    "default": _database(environment.text("DATABASE_URL")) | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
SILENT_WRITER_SECONDS = 120  # well above the longest pause between two queries of a large import

# Work that is due is a row in the database; a message only tells a worker to look now.

REDIS_URL = environment.text("REDIS_URL")
JOB_LEASE_SECONDS = environment.count("CORPACTIONS_JOB_LEASE_SECONDS", default=60)

CELERY_BROKER_URL = _checking_certificates(REDIS_URL) or "memory://localhost"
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
