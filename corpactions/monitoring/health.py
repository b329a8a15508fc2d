"""`/health/`, for a monitor: 200 if work is getting done, 503 if not. It tells nothing about the work."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from celery import current_app
from django.db import DatabaseError, InterfaceError
from django.db.models import Min
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache

from corpactions.audit.schema import pending_migrations
from corpactions.jobs.models import Heartbeat, Job
from corpactions.members.failures import mail_held_up_since

_LONGEST_SILENCE = 60  # seconds; the sweep is sent every 5
_LONGEST_WAIT = 600


def health_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Answers a monitor first of all, because it asks by address: with no known host name, and without TLS."""
    return lambda request: _health(request) if request.path == "/health/" else get_response(request)


@never_cache
def _health(request: HttpRequest) -> JsonResponse:
    try:
        checks = {"database": {"ok": True}, **_checks_in_database()}
    except (DatabaseError, InterfaceError):
        checks = {"database": {"ok": False}}
    checks["broker"] = {"ok": _broker_answers()}
    ok = all(check["ok"] for check in checks.values())
    return JsonResponse({"ok": ok, **checks}, status=200 if ok else 503)


def _checks_in_database() -> dict[str, dict[str, Any]]:
    pending = pending_migrations()
    checks: dict[str, dict[str, Any]] = {"migrations": {"ok": not pending, "pending": pending}}
    if pending:  # the other checks may read columns that are not there yet
        return checks
    return checks | {"worker": _worker(), "oldest_waiting_job": _oldest_waiting_job(), "mail": _mail()}


def _worker() -> dict[str, Any]:
    silence = _seconds_since(Heartbeat.objects.values_list("at", flat=True).first())
    # A lone worker on a long job sweeps nothing, but it renews that job's lease.
    busy = Job.objects.filter(state=Job.State.RUNNING, due_at__gt=timezone.now()).exists()
    return {"ok": busy or (silence is not None and silence <= _LONGEST_SILENCE), "last_seen_seconds": silence}


def _oldest_waiting_job() -> dict[str, Any]:
    wait = _seconds_since(Job.objects.filter(state__in=Job.UNFINISHED).aggregate(oldest=Min("created_at"))["oldest"])
    return {"ok": wait is None or wait <= _LONGEST_WAIT, "seconds": wait}


def _mail() -> dict[str, Any]:
    wait = _seconds_since(mail_held_up_since())
    return {"ok": wait is None or wait <= _LONGEST_WAIT, "seconds": wait}


def _broker_answers() -> bool:
    try:
        with current_app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
    except Exception:  # each transport has errors of its own
        return False
    return True


def _seconds_since(moment: datetime | None) -> int | None:
    return None if moment is None else int((timezone.now() - moment).total_seconds())
