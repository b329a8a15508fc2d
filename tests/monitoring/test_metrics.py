import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from threading import Event

import pytest
from django.db import connection
from django.test import Client
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from corpactions.adjustments.entering import set_last_cum_day
from corpactions.audit.operations import log, operation
from corpactions.jobs.models import Job
from corpactions.jobs.tasks import verify_nightly
from corpactions.members.subscriptions import subscribe
from corpactions.notices.tasks import find_late_final_notices, remind_desk
from tests.engine.helpers import DIVIDEND
from tests.faults.stack import wait_for
from tests.support import LAST_CUM_DAY as DAY
from tests.support import run_jobs


@pytest.fixture(autouse=True)
def _token(settings):
    settings.METRICS_TOKEN = "$token"


def scrape():
    reply = Client().get("/metrics", headers={"Authorization": "Bearer $token", "Host": "10.0.0.5:8000"})
    return {
        " ".join([sample.name.removeprefix("corpactions_"), *sample.labels.values()]): sample.value
        for family in text_string_to_metric_families(reply.text)
        for sample in family.samples
    }


def test_only_the_token_opens_it_and_without_one_it_is_not_there(client, api, settings):
    for header in ("", "Bearer ", "Bearer wröng", "Basic $token"):
        assert client.get("/metrics", headers={"Authorization": header}).status_code == 401
    assert api.get("/metrics").status_code == 401

    settings.METRICS_TOKEN = ""
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404


def test_it_follows_an_evening(desk, listed, enter, member):
    subscribe(actor=member, channel="email", address="ops@firm.example", venues=[], isins=[])
    adjustment = enter(listed())
    assert scrape()["overdue_notices eurex"] == 1

    desk.finalise(adjustment, "40")
    after = scrape()
    assert (after["overdue_notices eurex"], after["undelivered_messages email waiting"]) == (0, 1)
    assert after["jobs waiting"] == Job.objects.filter(state="waiting").count() > 0

    run_jobs()
    Job.objects.create(task="any", subject_id=1, state="failed")
    after = scrape()
    assert (after["jobs waiting"], after["jobs failed"], after["oldest_job_age_seconds"]) == (0, 1, 0)


def test_it_tells_of_the_last_verification(analyst):
    assert scrape()["last_verification_timestamp_seconds"] == 0
    with connection.cursor() as cursor:
        cursor.execute("UPDATE accounts_user SET is_approver = true")
    began = time.time()
    verify_nightly()
    run_jobs()

    assert scrape()["last_verification_findings"] == 1
    assert began <= scrape()["last_verification_timestamp_seconds"] <= time.time()


def test_a_wait_for_the_writers_lock_is_counted(transactional_db):
    asking = Event()

    def write():
        try:
            connection.ensure_connection()
            asking.set()
            log("second", reason="Waits")
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool, operation("first", reason="Holds the lock"):
        pool.submit(write)
        asking.wait(60)
        if connection.vendor == "postgresql":
            wait_for(lambda: scrape()["writers_waiting"] == 1)
        time.sleep(0.5)
    waits = scrape()

    assert waits["writers_lock_wait_seconds_bucket +Inf"] == waits["writers_lock_wait_seconds_count"] >= 1
    assert waits["writers_lock_wait_seconds_sum"] > 0.1


@pytest.mark.parametrize("ex_date", ["2024-06-03", "2024-06-28"])
def test_a_final_notice_is_overdue_when_the_desk_says_so(desk, listed, enter, monkeypatch, ex_date):
    adjustment = enter(listed(), DIVIDEND | {"ex_date": ex_date})
    set_last_cum_day(adjustment=adjustment, actor=desk.analyst, revision=1, day=DAY, reason="Suspended after it")

    def overdue_at(utc):
        monkeypatch.setattr(timezone, "now", lambda: datetime.fromisoformat(f"{DAY}T{utc}Z"))
        return scrape()["overdue_notices eurex"]

    assert (overdue_at("17:44"), overdue_at("17:46")) == (0, 1)  # Eurex closes at 15:45 UTC in summer
    find_late_final_notices()
    assert remind_desk.jobs(adjustment.pk).count() == 1
