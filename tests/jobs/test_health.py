from datetime import timedelta

import pytest
from django.utils import timezone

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
