"""Steps for many notices at once. Each notice takes them as a job of its own, so one refusal holds back no other."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from decimal import Decimal

from django.db.models import Q
from django.utils import timezone

from corpactions.accounts.models import DESK, Role, User
from corpactions.adjustments import entering
from corpactions.adjustments.calculation.run import run_calculation
from corpactions.adjustments.checks.staleness import MARKET_DATA, first_of, staleness
from corpactions.adjustments.models import Adjustment, Calculation
from corpactions.adjustments.tasks import calculate_equalisation, calculate_final
from corpactions.adjustments.timeline.turns import turn_of
from corpactions.audit.operations import log, operation
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.jobs.running import job_task
from corpactions.notices import workflow
from corpactions.notices.models import Notice

# Whoever asked for a notice to be issued may not want it later, least of all in a database that has been restored.
_MINUTES_TO_ISSUE = 10
_LAPSED = "The request to issue it has lapsed, because {why}. Check that it is still wanted, and issue it again."


def send_final(
    *,
    adjustment: Adjustment,
    actor: User,
    revision: int,
    cum_price: Decimal | None,
    component_prices: Mapping[str, Decimal],
    prices_in_terms: Mapping[str, Decimal] | None = None,
) -> Job:
    """Calculate, then draft the final notice and submit it."""
    _refuse_if_submitted(adjustment)
    return entering.request_calculation(
        adjustment=adjustment,
        actor=actor,
        revision=revision,
        cum_price=cum_price,
        component_prices=component_prices,
        prices_in_terms=prices_in_terms,
        task=calculate_and_submit_final,
    )


def send_equalisation(*, adjustment: Adjustment, actor: User) -> Job:
    """Draft and submit the equalisation notice, after working the amounts out again if prices have come since."""
    actor.require(Role.DRAFTER)
    _refuse_if_submitted(adjustment)
    amounts = turn_of(adjustment).latest(Calculation.Purpose.EQUALISATION)
    if amounts and first_of(staleness([amounts])[amounts], *MARKET_DATA):
        return entering.request_equalisation(adjustment=adjustment, actor=actor, task=calculate_and_submit_equalisation)
    return submit_equalisation.enqueue(adjustment.pk, actor=actor)


def send_preliminary(*, adjustment: Adjustment, actor: User) -> Job:
    """Draft the preliminary notice, or its update, and submit it."""
    actor.require(Role.DRAFTER)
    _refuse_if_submitted(adjustment)
    return submit_preliminary.enqueue(adjustment.pk, actor=actor)


def send_for_issue(*, notice: Notice, actor: User) -> Job:
    actor.require(*DESK)
    return issue_approved.enqueue(notice.pk, actor=actor)


def lapse_requests_to_issue() -> list[Notice]:
    """End every request to issue that is still waiting, and give the notices, which stay approved."""
    requests = Job.objects.filter(task=issue_approved.name, state__in=Job.UNFINISHED)
    notices = list(Notice.objects.unissued().filter(pk__in=requests.values("subject_id")))
    message = _LAPSED.format(why="the installation was upgraded or restored")
    for notice in notices:
        with operation("notice.issue_lapsed", reason=message, subject=notice):
            requests.filter(subject_id=notice.pk).update(state=Job.State.FAILED, message=message)
    return notices


def last_jobs(adjustments: Sequence[Adjustment]) -> dict[int, Job]:
    """The newest job of all that calculate, submit or issue for each adjustment, by its id."""
    unissued = Notice.objects.unissued().filter(adjustment__in=adjustments)
    adjustment_of = dict(unissued.values_list("pk", "adjustment"))
    jobs = Job.objects.filter(
        Q(task__in=_FOR_ADJUSTMENTS, subject_id__in=[one.pk for one in adjustments])
        | Q(task=issue_approved.name, subject_id__in=adjustment_of)
    )
    return {adjustment_of[job.subject_id] if job.task == issue_approved.name else job.subject_id: job for job in jobs}


@job_task
def calculate_and_submit_final(job: Job) -> None:
    run_calculation(job=job, purpose=Calculation.Purpose.FINAL, then=submit_final)


@job_task
def calculate_and_submit_equalisation(job: Job) -> None:
    run_calculation(job=job, purpose=Calculation.Purpose.EQUALISATION, then=submit_equalisation)


@job_task
def submit_final(job: Job) -> None:
    adjustment = Adjustment.objects.get(pk=job.subject_id)
    calculation = turn_of(adjustment).latest(Calculation.Purpose.FINAL)
    if calculation is None or calculation.requested_by_id != job.requested_by_id:
        raise Refused("Somebody else has calculated since, so the notice was not submitted.")
    _submit(job, adjustment, Notice.Kind.FINAL, calculation.pk)


@job_task
def submit_preliminary(job: Job) -> None:
    _submit(job, Adjustment.objects.get(pk=job.subject_id), Notice.Kind.PRELIMINARY)


@job_task
def submit_equalisation(job: Job) -> None:
    _submit(job, Adjustment.objects.get(pk=job.subject_id), Notice.Kind.EQUALISATION)


@job_task
def issue_approved(job: Job) -> None:
    notice = Notice.objects.get(pk=job.subject_id)
    if notice.is_issued:
        return
    if timezone.now() - job.created_at > timedelta(minutes=_MINUTES_TO_ISSUE):
        message = _LAPSED.format(why=f"it was not carried out within {_MINUTES_TO_ISSUE} minutes")
        log("notice.issue_lapsed", reason=message, subject=notice)
        raise Refused(message)
    workflow.issue(notice=notice, actor=_actor_of(job), today=notice.venue.today())


_FOR_ADJUSTMENTS = [
    task.name
    for task in (
        *(submit_preliminary, calculate_final, calculate_and_submit_final, submit_final),
        *(calculate_equalisation, calculate_and_submit_equalisation, submit_equalisation),
    )
]


def unfinished_jobs() -> int:
    return Job.objects.filter(state__in=Job.UNFINISHED, task__in=[*_FOR_ADJUSTMENTS, issue_approved.name]).count()


def _submit(job: Job, adjustment: Adjustment, kind: Notice.Kind, calculation_id: int | None = None) -> None:
    """A draft that is there keeps its remarks. A job that runs twice finds the notice submitted."""
    actor = _actor_of(job)
    notice = adjustment.notices.unissued().filter(kind=kind).first()
    notice = notice or workflow.draft(adjustment=adjustment, kind=kind, actor=actor, calculation_id=calculation_id)
    if notice.state == Notice.State.DRAFT:
        workflow.submit(
            notice=notice,
            actor=actor,
            revision=notice.revision,
            remarks=notice.remarks,
            today=notice.venue.today(),
            calculation_id=calculation_id,
        )


def _actor_of(job: Job) -> User:
    assert job.requested_by is not None
    return job.requested_by


def _refuse_if_submitted(adjustment: Adjustment) -> None:
    if submitted := adjustment.notices.unissued().exclude(state=Notice.State.DRAFT).first():
        raise Refused(f"The {submitted.title.lower()} has already been submitted.")
