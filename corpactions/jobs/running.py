"""Queues jobs and runs them: at least once, however the broker or a worker fails."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta

from celery import current_app, shared_task
from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from corpactions.accounts.models import User
from corpactions.audit.context import Origin, coming_from, origin
from corpactions.errors import Refused
from corpactions.jobs.models import AlreadyDone, Job

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 5
_LONGEST_PAUSE = 600  # seconds


@dataclass(frozen=True)
class JobTask:
    name: str

    def enqueue(self, subject_id: int, *, actor: User | None = None) -> Job:
        """The row commits with the caller's transaction, and the message follows it."""
        job = Job.objects.create(
            task=self.name, subject_id=subject_id, requested_by=actor, request_id=origin().request_id
        )
        transaction.on_commit(lambda: nudge(self.name, job.pk))
        return job

    def jobs(self, subject_id: int) -> QuerySet[Job]:
        return Job.objects.filter(task=self.name, subject_id=subject_id)


def job_task(handler: Callable[[Job], None], *, most_attempts: int = MOST_ATTEMPTS, name: str = "") -> JobTask:
    """Make a Celery task of a handler. `Refused` fails the job; any other error is retried."""
    name = name or f"{handler.__module__}.{handler.__name__}"

    @shared_task(name=name)
    def task(job_id: int) -> None:
        _run(job_id, handler, most_attempts)

    return JobTask(name)


def nudge(task_name: str, *row_ids: int) -> bool:
    """Tell a worker about a row. If the broker is down, a periodic sweep tells it later."""
    try:
        current_app.tasks[task_name].delay(*row_ids)
    except Exception as error:  # the caller has committed, and must not look as if it had failed
        logger.warning("Could not send %s%s, so it waits for the sweep: %s", task_name, row_ids, error)
        return False
    return True


def due_jobs() -> QuerySet[Job]:
    """Waiting, or held by a worker that has stopped renewing its lease."""
    return Job.objects.filter(state__in=Job.UNFINISHED, due_at__lte=timezone.now())


def send_due_jobs() -> None:
    """A message has as long as a lease to reach a worker, so that a job in a long queue is not sent at every sweep."""
    now = timezone.now()
    unsent = due_jobs().filter(Q(swept_at=None) | Q(swept_at__lte=now - timedelta(seconds=settings.JOB_LEASE_SECONDS)))
    for task_name, job_id in unsent.values_list("task", "pk"):
        with transaction.atomic():
            ours = unsent.filter(pk=job_id).update(swept_at=now)
        if ours and not nudge(task_name, job_id):
            Job.objects.filter(pk=job_id).update(swept_at=None)
            return


def _run(job_id: int, handler: Callable[[Job], None], most_attempts: int) -> None:
    due = due_jobs().filter(pk=job_id)
    with transaction.atomic():  # for its isolation level, which a pooler does not keep for a lone statement
        if not due.update(state=Job.State.RUNNING, attempts=F("attempts") + 1, due_at=_lease_end(), swept_at=None):
            return
    job = Job.objects.select_related("requested_by").get(pk=job_id)
    this_run = Job.objects.filter(pk=job_id, state=Job.State.RUNNING, attempts=job.attempts)
    with coming_from(Origin("task", job.request_id, job.requested_by)):
        logger.info("Starting %s, attempt %s", job, job.attempts)
        try:
            if job.attempts > most_attempts:
                raise Refused(f"The worker stopped {most_attempts} times while it was doing this.")
            with _renewing_lease(this_run), suppress(AlreadyDone):
                handler(job)
                job.finish()
        except Refused as refusal:
            this_run.update(state=Job.State.FAILED, message=str(refusal))
        except Exception as error:
            logger.exception("%s failed", job)
            this_run.update(
                state=Job.State.WAITING if job.attempts < most_attempts else Job.State.FAILED,
                due_at=timezone.now() + timedelta(seconds=min(4**job.attempts, _LONGEST_PAUSE)),
                message=f"Attempt {job.attempts} met an unexpected {type(error).__name__}. The log has more.",
            )


def _lease_end() -> datetime:
    return timezone.now() + timedelta(seconds=settings.JOB_LEASE_SECONDS)


@contextmanager
def _renewing_lease(this_run: QuerySet[Job]) -> Iterator[None]:
    """A short lease that is kept alive tells a dead worker from a slow one."""
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(settings.JOB_LEASE_SECONDS / 3):
            try:
                this_run.update(due_at=_lease_end())
            except DatabaseError as error:
                logger.warning("Could not renew a job's lease: %s", error)
            finally:
                connection.close()

    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield
    finally:
        finished.set()
        renewer.join()
