from datetime import timedelta

import pytest
from django.utils import timezone

from corpactions.audit.context import RequestIdFilter
from corpactions.jobs.models import Heartbeat, Job
from tests.support import run_jobs

pytestmark = pytest.mark.django_db


def failing(client):
    response = client.get("/health/")
    found = {name for name, check in response.json().items() if name != "ok" and not check["ok"]}
    assert response.status_code == (503 if found else 200)
    return found


def test_it_is_healthy_only_while_a_worker_sweeps(client):
    assert failing(client) == {"worker"}
    run_jobs()
    assert failing(client) == set()
    Heartbeat.objects.update(at=timezone.now() - timedelta(minutes=2))
    assert failing(client) == {"worker"}


def test_a_job_that_has_waited_too_long_is_reported(client):
    run_jobs()
    Job.objects.create(task="any", subject_id=1, created_at=timezone.now() - timedelta(minutes=11))

    assert failing(client) == {"oldest_waiting_job"}


def test_it_answers_a_monitor_that_asks_by_address(client, settings):
    settings.SECURE_SSL_REDIRECT = True
    run_jobs()

    assert client.get("/health/", headers={"Host": "192.0.2.1:8000"}).status_code == 200


def test_the_log_line_of_a_failed_request_has_its_id(client, caplog):
    caplog.handler.addFilter(RequestIdFilter())
    client.get("/nowhere/", headers={"X-Request-ID": "request-1"})

    assert [record.request_id for record in caplog.records] == ["request-1"]
