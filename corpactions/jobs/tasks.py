from celery import shared_task
from django.utils import timezone

from corpactions.jobs.models import Heartbeat
from corpactions.jobs.running import due_jobs, nudge


@shared_task
def dispatch_due_jobs() -> None:
    """Make up for lost messages and dead workers. A job that is sent twice is claimed once."""
    Heartbeat.objects.update_or_create(pk=1, defaults={"at": timezone.now()})
    for task_name, job_id in due_jobs().values_list("task", "pk"):
        if not nudge(task_name, job_id):
            return
