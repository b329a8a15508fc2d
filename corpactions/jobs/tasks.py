import logging
from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from corpactions.accounts.models import Role, User
from corpactions.audit.backlog import enter_notes
from corpactions.audit.nightly import VERIFIED as VERIFIED
from corpactions.audit.nightly import verify_everything, verify_tonight
from corpactions.jobs.models import Heartbeat, Job
from corpactions.jobs.running import job_task, send_due_jobs

logger = logging.getLogger(__name__)


@shared_task
def dispatch_due_jobs() -> None:
    """Make up for lost messages and dead workers. A job that is sent twice is claimed once."""
    Heartbeat.objects.update_or_create(pk=1, defaults={"at": timezone.now()})
    send_due_jobs()
    enter_notes()


@job_task
def verify_audit_trail(job: Job) -> None:
    _log_first(verify_tonight(when_stored=job.finish))


@job_task
def verify_whole_trail(job: Job) -> None:
    job.report(5, "Checking every entry, row and file")
    _log_first(verify_everything(when_stored=job.finish))


def request_verification(*, actor: User) -> Job:
    """Asks for a verification of the trail. Whoever asks while one is under way gets that one."""
    actor.require(Role.AUDITOR)
    under_way = verify_whole_trail.jobs(0).filter(state__in=Job.UNFINISHED).first()
    return under_way or verify_whole_trail.enqueue(0, actor=actor)


def _log_first(findings: list[str]) -> None:
    if findings:
        logger.error("The audit trail does not verify: %s", findings[0])


@shared_task
def verify_nightly() -> None:
    """Verifies once for each 2 a.m. that has passed, so a night spent switched off is made up for."""
    night = (timezone.localtime() - timedelta(hours=2)).replace(hour=2, minute=0, second=0)
    if not verify_audit_trail.jobs(0).filter(created_at__gte=night).exists():
        verify_audit_trail.enqueue(0)
