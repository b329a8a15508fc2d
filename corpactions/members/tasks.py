import threading
from functools import partial
from typing import Any

from celery import Task, shared_task
from django.db import connection, transaction
from django.dispatch import receiver

from corpactions.jobs.running import nudge
from corpactions.members.deliveries import due_deliveries, plan_deliveries, send_due
from corpactions.notices.models import Notice
from corpactions.notices.signals import notice_issued

# Each sender holds a database connection. Those that find no place wait for the next sweep.
_senders = threading.BoundedSemaphore(12)


@shared_task(bind=True)
def deliver(task: "Task[Any, Any]", subscription_id: int) -> None:
    """Each subscription is sent by a thread of its own, so a dead endpoint holds up no worker and nobody else."""
    if task.request.is_eager:
        send_due(subscription_id)
    elif _senders.acquire(blocking=False):
        threading.Thread(target=_send_and_leave, args=[subscription_id], daemon=True).start()


@shared_task
def dispatch_due_deliveries() -> None:
    # Those that have not failed yet go first.
    for subscription_id in dict.fromkeys(due_deliveries().order_by("tries").values_list("subscription", flat=True)):
        if not nudge(deliver.name, subscription_id):
            return


@receiver(notice_issued)
def _plan(notice: Notice, **kwargs: Any) -> None:
    if plan_deliveries(notice):
        transaction.on_commit(partial(nudge, dispatch_due_deliveries.name))


def _send_and_leave(subscription_id: int) -> None:
    try:
        send_due(subscription_id)
    finally:
        connection.close()
        _senders.release()
