import logging

from celery import shared_task

from corpactions.adjustments.calculation.run import run_calculation
from corpactions.adjustments.follow_ups import complete_if_ready
from corpactions.adjustments.inputs.market_data import take_all_needed_rows, take_needed_rows
from corpactions.adjustments.models import Adjustment, Calculation, FollowUp
from corpactions.adjustments.valuation.fair_values import value_series
from corpactions.adjustments.valuation.volatilities import imply_volatilities
from corpactions.audit.context import Origin, coming_from
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.jobs.running import job_task

logger = logging.getLogger(__name__)


@job_task
def calculate_final(job: Job) -> None:
    run_calculation(job=job, purpose=Calculation.Purpose.FINAL)


@job_task
def calculate_equalisation(job: Job) -> None:
    run_calculation(job=job, purpose=Calculation.Purpose.EQUALISATION)


@job_task
def value_sheet(job: Job) -> None:
    job.report(30, "Valuing every series")
    value_series(Adjustment.objects.get(pk=job.subject_id))


@job_task
def imply_sheet(job: Job) -> None:
    take_needed_rows(Adjustment.objects.get(pk=job.subject_id))
    imply_volatilities(job=job)
    job.report(95, "Valuing every series")
    value_series(Adjustment.objects.get(pk=job.subject_id))


@shared_task
def complete_due_follow_ups() -> None:
    with coming_from(Origin("task")):
        take_all_needed_rows()
        for follow_up in FollowUp.objects.filter(state__in=FollowUp.PENDING):
            try:
                complete_if_ready(follow_up=follow_up, today=follow_up.adjustment.venue.today())
            except Refused as refusal:
                logger.warning("Left %s for the next round: %s", follow_up, refusal)
