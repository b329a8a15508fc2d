from celery import shared_task

from corpactions.jobs.running import due_jobs, nudge


@shared_task
def dispatch_due_jobs() -> None:
    """Make up for lost messages and dead workers. A job that is sent twice is claimed once."""
    for task_name, job_id in due_jobs().values_list("task", "pk"):
        if not nudge(task_name, job_id):
            return
