import threading
from datetime import timedelta
from functools import partial
from typing import Any

from celery import Task, shared_task
from django.db import connection, transaction
from django.db.models import F, Q
from django.dispatch import receiver
from django.utils import timezone

from corpactions.jobs.models import Job
from corpactions.jobs.running import nudge
from corpactions.members.deliveries import due_deliveries, plan_deliveries, send_due
from corpactions.members.failures import report_failures, unreported_failures
from corpactions.members.models import Subscription
from corpactions.notices.mail import mail_task
from corpactions.notices.models import Notice
from corpactions.notices.signals import notice_issued

# Each sender holds a database connection. Those that find no place wait for the next sweep.
_senders = threading.BoundedSemaphore(12)
_BETWEEN_REPORTS = timedelta(hours=1)


@shared_task(bind=True)
def deliver(task: "Task[Any, Any]", subscription_id: int) -> None:
    """Sends what one subscription is owed, in a thread of its own, so that a dead endpoint holds up nobody else."""
    if task.request.is_eager:
        send_due(subscription_id)
    elif _senders.acquire(blocking=False):
        threading.Thread(target=_send_and_leave, args=[subscription_id], daemon=True).start()


@shared_task
def dispatch_due_deliveries() -> None:
    # Those that have not failed yet go first.
    due = due_deliveries().order_by(F("held_up_since").asc(nulls_first=True), "tries")
    for subscription_id in dict.fromkeys(due.values_list("subscription", flat=True)):
        if not nudge(deliver.name, subscription_id):
            return
    _queue_reports()


@mail_task
def tell_of_failures(job: Job) -> None:
    report_failures(Subscription.objects.get(pk=job.subject_id))


@receiver(notice_issued)
def _plan(notice: Notice, **kwargs: Any) -> None:
    if plan_deliveries(notice):
        transaction.on_commit(partial(nudge, dispatch_due_deliveries.name))


def _queue_reports() -> None:
    """A subscription's first failure is told at once. Those that follow are gathered, so that nobody is flooded."""
    for subscription_id in set(unreported_failures().values_list("subscription", flat=True)):
        lately = Q(state__in=Job.UNFINISHED) | Q(created_at__gt=timezone.now() - _BETWEEN_REPORTS)
        if not tell_of_failures.jobs(subscription_id).filter(lately).exists():
            tell_of_failures.enqueue(subscription_id)


def _send_and_leave(subscription_id: int) -> None:
    try:
        send_due(subscription_id)
    finally:
        connection.close()
        _senders.release()
