"""The month, the report, and the lists' dates and exports."""

import csv
import io
from datetime import date, timedelta

import pytest

from corpactions.notices.report import Report
from corpactions.reference.models import Company, Venue
from tests.engine.helpers import DIVIDEND
from tests.support import LAST_CUM_DAY as DAY


@pytest.fixture
def pages(client_of, desk):
    return lambda path, **query: client_of(desk.analyst).get(path, query)


@pytest.fixture
def evening(desk, firm, enter, set_clock):
    """Three finals at Eurex, 10, 30 and 200 minutes after its close, and then a correction and a rescission."""
    Venue.objects.update(close="17:30", minutes_for_final=60)
    adjustments = [enter(firm()) for _ in range(3)]
    for adjustment, utc in zip(adjustments, ("15:40", "16:00", "18:50"), strict=True):
        set_clock(f"{DAY}T{utc}")
        desk.finalise(adjustment, "40")
    desk.finalise(adjustments[0], "41", remarks="The close was <b>mistyped</b>.")
    desk.publish(adjustments[1], "rescission", on=date(2024, 6, 3), remarks="The meeting voted it down.")
    desk.publish(enter(firm("euronext-paris"), DIVIDEND | {"ex_date": "2024-06-10"}), "preliminary", on=DAY)


def test_the_report_counts_times_and_explains(pages, evening):
    report = Report(DAY, date(2024, 6, 3))
    assert {str(one.venue): one.by_kind for one in report.by_venue} == {
        "Eurex": [0, 4, 0, 0, 1, 0],
        "Euronext Paris": [1, 0, 0, 0, 0, 0],
    }
    assert (len(report.finals), report.in_all.on_time, report.in_all.median // timedelta(minutes=1)) == (3, 2, 30)
    assert [notice.kind for notice in Report(DAY, DAY).taken_back] == ["final"]

    page = pages("/notices/report/", first="1 May 2024", last="2024-06-03")
    for words in ("2 of 3", "3 h 20 min", "&lt;b&gt;mistyped", "voted it down", "31 May: 2 on time, 1 late"):
        assert words in page.text
    assert "2024: 2 on time, 1 late" in pages("/notices/report/", first="2015-01-01", last="2024-12-31").text


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ({}, "No notice was issued"),
        ({"first": "2024-06-03", "last": "2024-05-01"}, "before the first day"),
        ({"first": "0001-01-01", "last": "9999-12-31"}, "errorlist"),
        ({"first": "soon"}, "errorlist"),
    ],
)
def test_a_period_that_gives_no_report_says_why(pages, period, words):
    assert words in pages("/notices/report/", **period).text


def test_the_month_puts_each_event_on_its_last_cum_day(pages, evening):
    def days(month):
        weeks = pages("/events/calendar/", month=month).context["weeks"]
        return {one.day: len(one.events) for week in weeks for one in week if one.events}

    assert (days("2024-05"), days("2024-06"), days("2024-07")) == ({DAY: 3}, {date(2024, 6, 7): 1}, {})
    assert days("9999-12") == days("soon") == days("2024-05")


def test_a_list_is_filtered_by_date_and_exported_whole(pages, evening):
    def exported(path, **query):
        return list(csv.DictReader(io.StringIO(pages(path, export="csv", **query).getvalue().decode("utf-8-sig"))))

    Company.objects.filter(name="Firm 3").update(name="=1+1")
    (event,) = exported("/events/", ex_date_from="4 June 2024")
    assert (event["company"], event["ex_date"], event["venues"]) == ("'=1+1", "2024-06-10", "Euronext Paris (open)")
    assert len(exported("/events/", ex_date_to="2024-06-03")) == 3
    assert [row["kind"] for row in exported("/notices/", issued_from="2024-06-01")] == ["Rescission notice"]
    assert sum(bool(row["ended_by"]) for row in exported("/notices/", issued_to=DAY)) == 2
    assert pages("/notices/", export="xlsx").getvalue().startswith(b"PK")
    assert pages("/notices/", export="pdf").status_code == 404
    assert "errorlist" in pages("/notices/", export="csv", issued_to="soon").text
