from corpactions.jobs.models import Job
from corpactions.jobs.running import job_task
from corpactions.reference.importing import taking
from corpactions.reference.importing.running import apply_confirmed, store_preview


@job_task
def preview_import(job: Job) -> None:
    store_preview(job=job)


@job_task
def apply_import(job: Job) -> None:
    apply_confirmed(job=job)


@job_task
def take_due_rows(job: Job) -> None:
    taking.finish(job=job)
