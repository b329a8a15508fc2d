"""At NSE a month stands for its last Tuesday, or for the trading day before it."""

from datetime import date

import pytest

from corpactions.errors import Refused
from corpactions.reference.calendars.upgrade import upgrade_calendars
from corpactions.reference.installing import install_venues
from corpactions.reference.models import Contract, ExtraSession, FixedHoliday, Series, Venue
from tests.calendars import futures_expiries, table, year_2027


@pytest.fixture
def futures(india, take):
    def list_them(*expiries):
        return take("series", "contract,expiry,size\n" + "".join(f"FUT,{one},100\n" for one in expiries), venue="nse")

    return list_them


@pytest.fixture
def load(india, take):
    return lambda content, *more: take("calendar", content, *more, venue="nse")


def stored_by_a_release(expiry, code="old", **more):
    """Earlier releases did not record how an expiry was given."""
    contract = Contract.objects.get(code="FUT")
    return Series.objects.create(contract=contract, code=code, expiry=date.fromisoformat(expiry), size=100, **more)


def test_a_provisional_month_steps_over_a_fixed_holiday(futures):
    futures("2027-01")

    for named in ("2027-01", "2027-01-25", "2027-01-26"):
        assert "0 new, 0 changed, 1 unchanged" in futures(named)
    assert futures_expiries() == ["2027-01-25"]


def test_a_month_follows_the_calendar_there_and_back(futures, load):
    futures("2027-03", "2027-04")
    move = "1 series on NSE (FUT): The expiry moves from Tuesday 30 March 2027 to Friday 26 March 2027."
    holidays = table("2027-03-29", "2027-03-30")

    assert move in load(holidays, "--covers", "days", "--dry-run")
    assert futures_expiries() == ["2027-03-30", "2027-04-27"]
    load(holidays, "--covers", "days")
    assert futures_expiries() == ["2027-03-26", "2027-04-27"]
    for named in ("2027-03", "2027-03-26", "2027-03-29", "2027-03-30"):
        assert "0 new, 0 changed, 1 unchanged" in futures(named)

    load(year_2027(), "--covers", "year")
    assert futures_expiries() == ["2027-03-30", "2027-04-27"]


def test_a_date_that_was_given_stays_until_a_list_gives_the_real_one(futures, load):
    futures("2027-03-30")

    assert "is now a closed day. It was given as a date" in load(year_2027("2027-03-30"))
    assert futures_expiries() == ["2027-03-30"]
    assert "0 new, 1 changed" in futures("2027-03-29")
    assert futures_expiries() == ["2027-03-29"]


def test_the_real_expiry_may_come_before_the_calendar(futures, load):
    futures("2027-03")

    assert "2027-03-29 is taken as the real day of the expiry" in futures("2027-03-29")
    assert "0 new, 0 changed, 1 unchanged" in futures("2027-03")
    load(year_2027("2027-03-30"))
    assert futures_expiries() == ["2027-03-29"]


@pytest.mark.parametrize(
    ("first", "then"),
    [
        ("2027-03", ["2027-03-23"]),  # a weekly expiry
        ("2027-03", ["2027-03-31"]),  # no holiday puts this expiry off
        ("2027-03", ["2027-03-29", "2027-03-30"]),
        ("2027-03-30", ["2027-03-29"]),
        ("2026-09", ["2026-09-28"]),  # the calendar is confirmed
    ],
)
def test_another_expiry_of_the_month_is_another_series(futures, first, then):
    futures(first)

    assert "1 new, 0 changed" in futures(*then)


def test_a_holiday_puts_a_chinese_expiry_off_even_into_the_next_month(listed, take):
    install_venues(["sse"])
    listed(rulebook="sse")
    months = "contract,expiry,size\nFUT,2028-01,100\nFUT,2028-02,100\n"
    take("series", months, venue="sse")
    festival = "from,to\n2028-01-25,2028-02-01\n"

    take("calendar", festival, "--covers", "days", venue="sse")
    assert futures_expiries(2028) == ["2028-02-02", "2028-02-23"]
    assert "0 new, 0 changed, 2 unchanged" in take("series", months, venue="sse")
    assert "0 new, 0 changed, 1 unchanged" in take("series", "contract,expiry,size\nFUT,2028-01,100\n", venue="sse")

    take("calendar", "date,status\n2028-02-01,open\n", venue="sse")
    assert futures_expiries(2028) == ["2028-02-01", "2028-02-23"]


def test_an_expiry_never_falls_on_a_weekend_session(india):
    venue = Venue.objects.get(code="nse")
    ExtraSession.objects.create(calendar=venue.calendar, day=date(2027, 1, 24))
    venue.calendar.closed_days.create(day=date(2027, 1, 25))

    assert venue.expiry_of(2027, 1) == date(2027, 1, 22)


class TestWhatEarlierReleasesStored:
    @pytest.fixture(autouse=True)
    def _no_fixed_holidays(self, india, monkeypatch):
        FixedHoliday.objects.all().delete()
        monkeypatch.setattr(FixedHoliday, "history", FixedHoliday.history.none())

    def test_the_upgrade_moves_it_off_a_fixed_holiday(self, futures):
        stored_by_a_release("2027-01-26")

        upgrade_calendars()

        assert futures_expiries() == ["2027-01-25"]
        assert "0 new, 0 changed, 1 unchanged" in futures("2027-01-25")

    @pytest.mark.parametrize("adjusted_on", [None, date(2026, 11, 2)])
    def test_a_list_with_the_real_day_finds_it_before_any_upgrade(self, futures, adjusted_on):
        stored_by_a_release("2027-01-26", adjusted_on=adjusted_on)

        assert "0 new, 1 changed" in futures("2027-01-25")
        assert futures_expiries() == ["2027-01-25"]

    def test_it_follows_an_imported_year_only_from_the_usual_day(self, load):
        stored_by_a_release("2027-03-30")
        stored_by_a_release("2027-03-23", code="weekly")

        load(year_2027("2027-03-30", "2027-03-23"))

        assert futures_expiries() == ["2027-03-23", "2027-03-29"]

    def test_a_series_that_is_already_there_twice_is_named_and_left(self, load):
        stored_by_a_release("2027-01-26")
        stored_by_a_release("2027-01-25", code="real")

        assert "1 series on NSE (old): The expiry stays Tuesday 26 January 2027" in load(year_2027())
        assert futures_expiries() == ["2027-01-25", "2027-01-26"]


def test_settling_an_expiry_does_not_open_an_adjusted_series_to_other_changes(india, take):
    stored_by_a_release("2027-01-26", adjusted_on=date(2026, 11, 2))

    with pytest.raises(Refused, match="only a notice can change it"):
        take("series", "id,contract,expiry,size\nold,FUT,2027-01-25,200\n", venue="nse")


def test_a_change_in_the_admin_site_moves_expiries_too(futures, make_user, client_of):
    futures("2027-03")
    client, calendar = client_of(make_user("root", is_superuser=True)), Venue.objects.get(code="nse").calendar

    typed = {"calendar": calendar.pk, "day": "2027-03-30", "reason": "An election"}
    assert "The expiry moves from" in client.post("/admin/reference/closedday/add/", typed, follow=True).text
    assert futures_expiries() == ["2027-03-29"]
    assert Series.history.latest("history_id").history_change_reason == "An election"
    assert "Delete that first" in client.post("/admin/reference/extrasession/add/", typed).text

    client.post(f"/admin/reference/closedday/{calendar.closed_days.last().pk}/delete/", {"post": "yes"})
    assert futures_expiries() == ["2027-03-30"]
