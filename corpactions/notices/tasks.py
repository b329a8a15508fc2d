from celery import shared_task
from django.db import transaction
from django.utils import timezone

from corpactions.adjustments.deadlines import open_and_near
from corpactions.adjustments.models import Adjustment
from corpactions.jobs.models import Job
from corpactions.jobs.running import job_task
from corpactions.notices.documents.store import store_all
from corpactions.notices.mail import mail_approvers, mail_late_final, mail_task
from corpactions.notices.models import Notice


@job_task
def store_documents(job: Job) -> None:
    store_all(Notice.objects.issued().get(pk=job.subject_id))


@mail_task
def tell_approvers(job: Job) -> None:
    mail_approvers(Notice.objects.get(pk=job.subject_id))


@mail_task
def remind_desk(job: Job) -> None:
    mail_late_final(Adjustment.objects.get(pk=job.subject_id))


@shared_task
def find_late_final_notices() -> None:
    """Remind the desk once for each close that passes, so a postponed event is reminded again."""
    now = timezone.now()
    for adjustment in open_and_near(now):
        due_at = adjustment.final_due_at
        with transaction.atomic():
            if due_at and due_at <= now and not remind_desk.jobs(adjustment.pk).filter(created_at__gte=due_at).exists():
                remind_desk.enqueue(adjustment.pk)
