from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from corpactions.reference.models import Import, Venue
from tests.calendars import futures_expiries, icalendar, indian_calendar, year_2027
from tests.support import run_jobs


@pytest.fixture
def pages(india, desk, client_of):
    return client_of(desk.analyst)


def post(pages, url, typed):
    """Gives the page that follows, once its job has run."""
    url = pages.post(url, typed).url
    run_jobs()
    return pages.get(url)


def upload(pages, content, url=None, **typed):
    file = SimpleUploadedFile("days", content if isinstance(content, bytes) else content.encode())
    return post(pages, url or f"/calendars/{indian_calendar().pk}/imports/new/", {"file": file, **typed})


def confirm(pages, preview):
    return post(pages, preview.request["PATH_INFO"], {"digest": preview.context["preview"]["digest"]})


def test_a_year_is_previewed_and_then_confirmed(pages, take):
    take("series", "contract,expiry,size\nFUT,2027-03,100\n", venue="nse")
    year = f"/calendars/{indian_calendar().pk}/?year=2027"
    assert "Fixed holiday" in pages.get(year).text

    preview = upload(pages, year_2027("2027-03-30"))
    assert "The expiry moves from Tuesday 30 March 2027 to Monday 29 March 2027." in preview.text
    assert (futures_expiries(), indian_calendar().last_day.year) == (["2027-03-30"], 2026)

    assert "The file is imported" in confirm(pages, preview).text
    assert (futures_expiries(), indian_calendar().last_day.year) == (["2027-03-29"], 2027)
    assert "Tue 30 Mar 2027" in pages.get(year).text
    assert "Provisional" not in pages.get(year).text


def test_nothing_is_written_if_more_would_move_than_was_shown(pages, take):
    preview = upload(pages, year_2027("2027-03-30"))
    take("series", "contract,expiry,size\nFUT,2027-03,100\n", venue="nse")

    assert "so nothing was written" in confirm(pages, preview).text
    assert indian_calendar().last_day.year == 2026


def test_a_file_of_two_years_asks_which(pages):
    asking = upload(pages, icalendar(["DTSTART:20270310", "SUMMARY:<b>Spring</b>"], ["DTSTART:20280310"]))
    assert "The days of 2028" in asking.text

    preview = post(pages, asking.request["PATH_INFO"], {"choice": "2027"})
    assert "&lt;b&gt;Spring" in preview.text
    confirm(pages, preview)
    assert indian_calendar().last_day == date(2027, 12, 31)


def test_the_usual_upload_takes_a_venues_calendar(pages):
    upload(pages, year_2027(), "/imports/new/", kind="calendar", venue=Venue.objects.get(code="nse").pk)

    assert (Import.objects.get().calendar, Import.objects.get().state) == (indian_calendar(), "previewed")


@pytest.mark.parametrize("year", ["", "1999", "99999", "x"])
def test_a_year_that_the_calendar_lacks_shows_this_one(pages, year):
    assert pages.get(f"/calendars/{indian_calendar().pk}/?year={year}").context["year"] >= 2026


def test_the_list_names_who_uses_each_calendar(pages):
    assert "<td>NSE</td>" in pages.get("/calendars/").text
