from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from corpactions.adjustments.models import Line
from corpactions.jobs.models import Job
from corpactions.members.models import Delivery
from corpactions.members.subscriptions import subscribe
from corpactions.notices.documents.store import formats_of
from corpactions.notices.models import Notice
from corpactions.reference.importing.running import new_import
from corpactions.reference.importing.steps import upload
from corpactions.reference.models import Import, MarketData, Series
from tests.faults.stack import held_before_commit, wait_for
from tests.support import NOKIA_LAST_CUM_DAY as DAY
from tests.support import pdf_pages, terms_of

pytestmark = pytest.mark.postgres

FIRST = "CG1-2016-06-C-2.91"


@pytest.fixture
def approved(stack, desk, nokia):
    desk.calculate(nokia, "5.115")
    return desk.approve(desk.submit(nokia, "final", on=DAY), on=DAY)


def has_documents(notice):
    return notice.documents.count() == len(formats_of(Notice.objects.get(pk=notice.pk)))


def adjusted_once():
    return terms_of(FIRST) == ("2.85", "59") and Series.history.filter(history_type="~").count() == 316


def test_the_main_job_runs_through_gunicorn_redis_and_a_worker(stack, desk, nokia):
    stack.start("redis", "web", "worker", "beat")
    analyst, approver = stack.poster(desk.analyst), stack.poster(desk.approver)

    request_id = analyst(f"/adjustments/{nokia.pk}/", revision=1, cum_price="5.115").headers["X-Request-ID"]
    wait_for(nokia.calculations.exists)
    page = analyst(f"/adjustments/{nokia.pk}/draft/final/").headers["Location"]
    analyst(page, step="submit", revision=1)
    approver(page, step="approve", content_digest=Notice.objects.get().content_digest, warnings_read="on")
    analyst(page, step="issue")
    wait_for(lambda: has_documents(Notice.objects.get()))

    assert adjusted_once()
    assert "0.97981837" in pdf_pages(bytes(Notice.objects.get().documents.get(format="pdf").data))[0]
    assert f"[{request_id}] corpactions.audit.operations: entry" in stack.log("worker")
    wait_for(lambda: stack.request("GET", "/health/").ok)


def test_a_worker_killed_during_a_calculation(stack, desk, nokia):
    stack.start("redis", "web")
    stack.poster(desk.analyst)(f"/adjustments/{nokia.pk}/", revision=1, cum_price="5.115")
    with held_before_commit() as reached:
        stack.start("worker")
        reached()
        stack.kill("worker")
    assert (nokia.calculations.count(), Line.objects.count()) == (0, 0)

    stack.start("worker", "beat")
    wait_for(nokia.calculations.exists)
    assert Job.objects.values_list("state", "attempts").get(task__endswith="calculate_final") == ("done", 2)
    assert (nokia.calculations.count(), Line.objects.count()) == (1, 385)


def test_a_worker_killed_during_an_import(stack, desk, nokia):
    file = {"file_name": "evening.csv", "data": f"id,OI\n{FIRST},777".encode(), "trading_day": DAY}
    upload(source=new_import(actor=desk.analyst, venue=nokia.venue, kind="market_data", **file))
    source = Import.objects.get()
    stack.start("redis", "web")
    stack.poster(desk.analyst)(f"/imports/{source.pk}/", digest=source.preview["digest"])
    with held_before_commit() as reached:
        stack.start("worker")
        reached()
        stack.kill("worker")
    assert not MarketData.objects.filter(open_interest=777).exists()

    stack.start("worker", "beat")
    wait_for(Import.objects.filter(state="applied").exists)
    assert MarketData.history.filter(open_interest=777).count() == 1


def test_a_worker_killed_during_a_delivery_that_delayed_nobody_else(stack, desk, approved, member, endpoint):
    hanging, _ = (
        subscribe(actor=member, channel="webhook", address=endpoint.url + path, venues=[], isins=[])
        for path in ("/hang", "/quick")
    )
    stack.start("redis", "web", "worker")
    stack.poster(desk.analyst)(f"/notices/{approved.pk}/", step="issue")
    wait_for(lambda: len(endpoint.received) == 2 and Delivery.objects.filter(state="delivered").exists())
    stack.kill("worker")
    assert hanging.deliveries.get().state == "sending"

    endpoint.released.set()
    stack.start("worker", "beat")
    wait_for(hanging.deliveries.filter(state="delivered").exists)
    assert sorted(path for path, *_ in endpoint.received) == ["/hang", "/hang", "/quick"]
    assert len({headers["webhook-id"] for path, headers, _ in endpoint.received if path == "/hang"}) == 1


def test_redis_down_while_issuing_and_then_restarted_empty(stack, desk, approved):
    stack.start("redis", "web", "worker", "beat")
    wait_for(lambda: stack.request("GET", "/health/").ok)
    stack.kill("redis")

    assert stack.poster(desk.analyst)(f"/notices/{approved.pk}/", step="issue").status_code == 302
    assert adjusted_once()
    assert stack.request("GET", "/health/").json()["broker"] == {"ok": False}
    assert not approved.documents.exists()

    stack.start("redis")
    wait_for(lambda: has_documents(approved))
    assert adjusted_once()


def test_a_queued_message_lost_with_redis_only_delays_the_work(stack, desk, nokia):
    stack.start("redis", "web")
    stack.poster(desk.analyst)(f"/adjustments/{nokia.pk}/", revision=1, cum_price="5.115")
    stack.kill("redis")
    stack.start("redis", "worker", "beat")

    assert wait_for(nokia.calculations.count) == 1


def test_the_web_process_killed_in_the_middle_of_issuing(stack, desk, approved):
    stack.start("redis", "web")
    analyst = stack.poster(desk.analyst)
    with ThreadPoolExecutor() as pool, held_before_commit() as reached:
        click = pool.submit(analyst, f"/notices/{approved.pk}/", step="issue")
        reached()
        stack.kill("web")
    assert isinstance(click.exception(), requests.ConnectionError)
    assert (Notice.objects.get().state, terms_of(FIRST)) == ("approved", ("2.91", "58"))

    stack.start("web")
    analyst(f"/notices/{approved.pk}/", step="issue")
    assert (Notice.objects.get().position, adjusted_once()) == (1, True)
