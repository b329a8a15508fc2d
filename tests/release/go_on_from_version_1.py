"""Run by `test_upgrade` inside the upgraded installation: the desk goes on with what the first release left."""

import csv
import io
from datetime import date

from django.test import Client

from corpactions.accounts.models import User
from corpactions.adjustments.models import Adjustment
from corpactions.desk.stages import Standing
from corpactions.members.tokens import create_token
from corpactions.notices import readiness, workflow
from corpactions.notices.models import Notice
from corpactions.reference.models import Company, Contract, Series
from tests.driver import Desk

DAY = date(2024, 5, 31)


def last_of(name):
    return Adjustment.objects.filter(action__company__in=Company.matching(name)).last()


def terms_of(code):
    series = Series.objects.get(code=code)
    return series.strike and str(series.strike), str(series.size)


def read_everything(desk):
    token = create_token(user=User.objects.get(username="member"), name="Test")
    api, pages = (
        Client(headers={"Authorization": f"Bearer {token}", "Host": "localhost"}),
        Client(HTTP_HOST="localhost"),
    )
    pages.force_login(desk.analyst)
    for notice in api.get("/api/v1/feed/").json()["results"]:
        assert [api.get(link).status_code for link in notice["links"].values()] == [200] * 6
        assert notice["number"] in pages.get(f"/notices/{notice['id']}/").text
    for adjustment in Adjustment.objects.all():
        for path in (f"/adjustments/{adjustment.pk}/", f"/events/{adjustment.action_id}/"):
            assert pages.get(path).status_code == 200
    merger = Notice.objects.get(adjustment=last_of("Target"))
    rows = csv.DictReader(io.StringIO(api.get(f"/api/v1/notices/{merger.pk}/csv/").content.decode("utf-8-sig")))
    assert {row["acquirer_isin"] for row in rows} == {"FI0009007132"}
    before = {row["code"]: row for row in api.get("/api/v1/contracts/?as_of=2024-05-31").json()["results"]}
    assert (before["TARO"]["isin"], before["PARO"]["deliverable"]) == ("NL0011794037", [])


def go_on():
    desk = Desk(User.objects.get(username="analyst"), User.objects.get(username="approver"))
    read_everything(desk)
    for name in ("Parent", "Target", "Gross"):
        assert Standing(last_of(name)).step.situation == "All notices are issued."
    desk.publish(last_of("Corrected"), "equalisation", on=DAY)

    assert terms_of("Parent future") == (None, "111.1111")
    desk.finalise(last_of("Parent"), "40", component_prices={"FI0009007132": "20"})
    assert (terms_of("Parent future"), terms_of("Parent call")) == ((None, "108.6957"), ("40.00", "100"))
    assert [part.said for part in Contract.objects.get(code="PARO").parts] == ["10/9", "0.5"]

    desk.finalise(last_of("Gross"), None)
    assert Series.objects.get(code="Gross future").designation == "X"
    assert Company.objects.get(name="Renamed").former_names.count() == 1

    approved = Notice.objects.unissued().get()
    assert readiness.obstacles(approved, today=DAY) == ["The application has been upgraded since the calculation."]
    workflow.discard(notice=approved, actor=desk.analyst)
    desk.finalise(approved.adjustment, None)
    assert terms_of("Waiting call") == ("26.67", "150.0000")
    print("went on")
