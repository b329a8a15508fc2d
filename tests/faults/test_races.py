import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event

import pytest
from django.db import DatabaseError, connection

from corpactions.audit.models import Entry
from corpactions.audit.operations import operation
from corpactions.audit.verification import verify
from corpactions.notices.models import Notice
from corpactions.reference.models import Company
from tests.engine.helpers import DIVIDEND
from tests.support import LAST_CUM_DAY as DAY
from tests.support import terms_of


def issue_at_once(stack, post, notices):
    stack.start("redis", "web")
    together = Barrier(len(notices))
    stack.request("GET", "/sign-in/")

    def click(notice):
        together.wait()
        return post(f"/notices/{notice.pk}/", step="issue")

    with ThreadPoolExecutor(len(notices)) as pool:
        responses = list(pool.map(click, notices))
    assert {response.status_code for response in responses} <= {200, 302}
    return responses


def approved_final(desk, adjustment, cum_price):
    desk.calculate(adjustment, cum_price)
    return desk.approve(desk.submit(adjustment, "final", on=DAY), on=DAY)


def test_twenty_attempts_to_issue_one_notice_adjust_once(stack, desk, listed, enter):
    responses = issue_at_once(stack, stack.poster(desk.analyst), [approved_final(desk, enter(listed()), "40")] * 20)

    assert sum("already been issued" in response.text for response in responses) == 19
    assert (Entry.objects.filter(name="notice.issued").count(), terms_of("call")) == (1, ("39.00", "102.5641"))


def test_twenty_notices_issued_at_once_are_numbered_without_gaps_and_fed_once_each(
    stack, desk, listed, enter, api, settings
):
    settings.API_RATE = "100000/minute"
    company = listed(rulebook="nasdaq-nordic")
    drafts = [desk.submit(enter(company), "preliminary", on=DAY) for _ in range(20)]
    fed, resume = [], "/api/v1/feed/"
    with ThreadPoolExecutor() as pool:
        issuing = pool.submit(
            issue_at_once, stack, stack.poster(desk.analyst), [desk.approve(notice, on=DAY) for notice in drafts]
        )
        finished = False
        while not finished:
            finished = issuing.done()
            page = api.get(resume).json()
            fed, resume = fed + [row["position"] for row in page["results"]], page["resume"]
            time.sleep(0.05)
    issuing.result()

    assert fed == list(range(1, 21))
    issued = Notice.objects.order_by("position").values_list("position", "number")
    assert [(position, int(number.split("/")[0])) for position, number in issued] == [(n, n) for n in range(1, 21)]


def test_of_two_events_racing_on_one_share_the_second_must_be_calculated_again(stack, desk, listed, enter):
    company = listed()
    events = DIVIDEND, {"type": "split", "old_shares": "1", "new_shares": "2"}
    responses = issue_at_once(
        stack, stack.poster(desk.analyst), [approved_final(desk, enter(company, event), "40") for event in events]
    )

    assert sum("by an import or another event" in response.text for response in responses) == 1
    winner = Notice.objects.issued().get().content["event"]["type"]
    assert terms_of("call") == {"special_dividend": ("39.00", "102.5641"), "split": ("20.00", "200.0000")}[winner]


@pytest.mark.postgres
def test_a_writer_that_freezes_loses_its_turn_and_writes_nothing(transactional_db, listed, settings):
    company, holding, thaw = listed(), Event(), Event()

    def freeze():
        try:
            with operation("company.changed", reason="Frozen"):
                Company.objects.update(name="Half written")
                holding.set()
                thaw.wait(60)
        finally:
            connection.close()

    settings.SILENT_WRITER_SECONDS = 1
    with ThreadPoolExecutor(1) as pool:
        frozen = pool.submit(freeze)
        holding.wait(60)
        settings.SILENT_WRITER_SECONDS = 120
        Company.objects.update(home_market="Xetra")
        thaw.set()

    assert isinstance(frozen.exception(), DatabaseError)
    assert Company.objects.values_list("name", "home_market").get() == (company.name, "Xetra")
    assert verify().findings == []
