"""The two pages that matter most make as many queries for many rows as for few."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from corpactions.adjustments import follow_ups
from corpactions.reference.models import Calendar
from tests.engine.helpers import DIVIDEND
from tests.support import LAST_CUM_DAY as DAY

PAGES = ("/", f"/evening/?day={DAY}", "/notices/preliminary/", "/events/calendar/", "/notices/report/", "/events/")


@pytest.fixture
def add_a_row_at_each_stage(desk, firm, enter, set_clock):
    set_clock(f"{DAY}T16:00")
    Calendar.objects.filter(venues__code="eurex").update(last_day="2024-06-30")  # near its end, more is checked

    def entered(**event):
        return enter(firm(with_future=True), DIVIDEND | event)

    def add():
        entered()
        desk.submit(entered(ex_date="2024-06-10"), "preliminary", on=DAY)
        desk.publish(entered(ex_date="2024-06-10"), "preliminary", on=DAY)
        desk.publish(announced := entered(), "preliminary", on=DAY)
        for adjustment in (entered(), announced, approved := entered()):
            desk.calculate(adjustment, "40")
        desk.submit(announced, "final", on=DAY)
        desk.approve(desk.submit(approved, "final", on=DAY), on=DAY)
        desk.finalise(issued := entered(), "40")
        orders, successor = (issued.follow_ups.get(kind=kind) for kind in ("cancel_orders", "name_successor"))
        follow_ups.propose(follow_up=orders, actor=desk.analyst, revision=1)
        named = {"successor_code": f"N{issued.pk}", "introduced_on": successor.due_on}
        follow_ups.propose(follow_up=successor, actor=desk.analyst, revision=1, **named)
        follow_ups.confirm(follow_up=successor, actor=desk.approver, revision=2, today=DAY)

    return add


def test_no_page_makes_more_queries_for_more_rows(desk, make_user, client_of, add_a_row_at_each_stage):
    clients = [client_of(user) for user in (desk.analyst, make_user("both", "drafter", "approver"))]

    def queries():
        made = {}
        for number, client in enumerate(clients):
            for path in PAGES:
                with CaptureQueriesContext(connection) as asked:
                    assert client.get(path).status_code == 200
                made[number, path] = len(asked)
        return made

    add_a_row_at_each_stage()
    few = queries()
    add_a_row_at_each_stage()

    assert {page: more - few[page] for page, more in queries().items() if more > few[page]} == {}
    assert clients[0].get(PAGES[1]).text.count("Firm ") > 12
