import io
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from corpactions.reference.calendars.ending import calendars_in_use
from corpactions.reference.installing import install_calendars
from corpactions.reference.models import Calendar, Company
from tests.monitoring.test_metrics import scrape


def ends_in(days, code):
    Calendar.objects.filter(code=code).update(last_day=timezone.localdate() + timedelta(days=days))


@pytest.mark.parametrize(("days", "warns"), [(91, False), (90, True), (-5, True)])
def test_today_the_check_and_the_metrics_warn_from_90_days(desk, client_of, settings, days, warns):
    ends_in(days, "XPAR")
    settings.METRICS_TOKEN, checked = "$token", io.StringIO()

    call_command("check", "--deploy", "--tag", "calendars", stdout=checked, stderr=checked)

    assert ("(reference.W001) The Paris calendar" in checked.getvalue()) == warns
    assert ("The Paris calendar" in client_of(desk.analyst).get("/").text) == warns
    assert scrape()["calendar_days_left XPAR"] == days


def test_a_home_market_is_in_use_once_one_of_its_shares_has_contracts(listed):
    install_calendars()
    named, linked, unlisted = listed(), listed(rulebook="euronext-paris"), listed(rulebook=None)
    Company.objects.filter(pk=named.pk).update(home_market="Nasdaq Helsinki")
    Company.objects.filter(pk=linked.pk).update(calendar=Calendar.objects.get(code="XLON"), home_market="Oslo")
    Company.objects.filter(pk=unlisted.pk).update(home_market="Madrid")

    assert [one.calendar.code for one in calendars_in_use()] == ["XAMS", "XEUR", "XHEL", "XLON", "XPAR", "XSTO"]
