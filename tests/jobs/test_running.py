from datetime import timedelta

import pytest
from celery import current_app
from django.utils import timezone

from corpactions.audit.context import Origin, coming_from, origin
from corpactions.errors import Refused
from corpactions.jobs.models import Job
from corpactions.jobs.running import MOST_ATTEMPTS, job_task
from tests.support import LAST_CUM_DAY, run_jobs

pytestmark = pytest.mark.django_db

runs = []
OUTCOMES = {2: Refused("There is no price."), 3: ZeroDivisionError()}


@job_task
def work(job):
    runs.append(origin())
    if error := OUTCOMES.get(job.subject_id):
        raise error


@pytest.fixture(autouse=True)
def _forget_runs():
    runs.clear()


def make_due():
    Job.objects.update(due_at=timezone.now() - timedelta(seconds=1))


def test_a_job_runs_once_for_its_user_and_request_however_often_it_is_sent(analyst):
    with coming_from(Origin("page", "request-1")):
        job = work.enqueue(1, actor=analyst)
    for _ in range(3):
        current_app.tasks[work.name].delay(job.pk)

    assert runs == [Origin("task", "request-1", analyst)]
    assert Job.objects.get().state == "done"


def test_a_refusal_fails_the_job_with_its_reason():
    work.enqueue(2)
    run_jobs()

    assert Job.objects.values_list("state", "message").get() == ("failed", "There is no price.")


def test_an_unexpected_error_is_retried_later_and_in_the_end_given_up():
    work.enqueue(3)
    run_jobs()
    run_jobs()
    assert (len(runs), Job.objects.get().state) == (1, "waiting")

    for _ in range(MOST_ATTEMPTS + 2):
        make_due()
        run_jobs()
    assert (len(runs), Job.objects.get().state) == (MOST_ATTEMPTS, "failed")


def test_a_dead_workers_job_is_taken_over_only_when_its_lease_ends():
    work.enqueue(1)
    Job.objects.update(state="running", attempts=1, due_at=timezone.now() + timedelta(minutes=1))
    run_jobs()
    assert runs == []

    make_due()
    run_jobs()
    assert Job.objects.get().state == "done"


def test_a_broker_that_is_down_loses_nothing(monkeypatch, django_capture_on_commit_callbacks):
    def down(*arguments):
        raise ConnectionError

    with monkeypatch.context() as patch, django_capture_on_commit_callbacks(execute=True):
        patch.setattr(current_app.tasks[work.name], "delay", down)
        work.enqueue(1)
        run_jobs()
    assert runs == []

    run_jobs()
    assert len(runs) == 1


def test_a_job_in_a_long_queue_is_sent_again_only_when_its_message_may_be_lost(monkeypatch, settings):
    sent, job = [], work.enqueue(1)
    monkeypatch.setattr(current_app.tasks[work.name], "delay", sent.append)
    for _ in range(3):
        run_jobs()
    assert sent == [job.pk]

    Job.objects.update(swept_at=timezone.now() - timedelta(seconds=settings.JOB_LEASE_SECONDS))
    run_jobs()
    assert sent == [job.pk, job.pk]


def test_mail_to_the_desk_outlasts_a_long_outage(desk, listed, enter, monkeypatch, mailoutbox):
    def down(*arguments):
        raise ConnectionError

    desk.submit(enter(listed()), "preliminary", on=LAST_CUM_DAY)
    with monkeypatch.context() as patch:
        patch.setattr("corpactions.notices.mail.hand_over", down)
        for _ in range(4 * MOST_ATTEMPTS):
            make_due()
            run_jobs()
    make_due()
    run_jobs()

    assert [mail.to for mail in mailoutbox] == [[desk.approver.email]]
