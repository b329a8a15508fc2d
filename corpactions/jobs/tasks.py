import logging
from datetime import timedelta

from celery import shared_task
from django.utils import timezone

from corpactions.audit.operations import operation
from corpactions.audit.verification import verify
from corpactions.jobs.models import Heartbeat, Job
from corpactions.jobs.running import due_jobs, job_task, nudge

logger = logging.getLogger(__name__)

VERIFIED = "audit.verified"
_MOST_FINDINGS_KEPT = 200


@shared_task
def dispatch_due_jobs() -> None:
    """Make up for lost messages and dead workers. A job that is sent twice is claimed once."""
    Heartbeat.objects.update_or_create(pk=1, defaults={"at": timezone.now()})
    for task_name, job_id in due_jobs().values_list("task", "pk"):
        if not nudge(task_name, job_id):
            return


@job_task
def verify_audit_trail(job: Job) -> None:
    """The result is itself an entry, which the auditor's page shows."""
    head, findings = verify()
    if findings:
        logger.error("The audit trail does not verify: %s", findings[0])
    reason = f"The trail does not verify. Findings: {len(findings):,}" if findings else "The trail verifies"
    with operation(VERIFIED, reason=reason, head=head, findings=findings[:_MOST_FINDINGS_KEPT]):
        job.finish()


@shared_task
def verify_nightly() -> None:
    """Once for each 2 a.m. that has passed, so a night spent switched off is made up for."""
    night = (timezone.localtime() - timedelta(hours=2)).replace(hour=2, minute=0, second=0)
    if not verify_audit_trail.jobs(0).filter(created_at__gte=night).exists():
        verify_audit_trail.enqueue(0)
