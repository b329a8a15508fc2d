from datetime import date

import pytest

from corpactions.audit.models import Entry
from corpactions.engine.expiries import is_weekday
from corpactions.reference.calendars import upgrade
from corpactions.reference.calendars.upgrade import upgrade_calendars
from corpactions.reference.models import Calendar
from corpactions.reference.shipped import shipped_calendars, shipped_closed_days
from tests.calendars import futures_expiries, indian_calendar, year_2027

SHIPPED = [date(2027, 1, 26), date(2027, 3, 30), date(2027, 7, 7), date(2027, 7, 8), date(2028, 3, 1)]


@pytest.fixture
def newer_release(india, monkeypatch):
    """It ships India's calendar until the end of 2028."""
    longer = shipped_calendars()["XBOM"].model_copy(update={"last_day": date(2028, 12, 31)})
    monkeypatch.setattr(upgrade, "shipped_calendars", lambda: shipped_calendars() | {"XBOM": longer})
    monkeypatch.setattr(
        upgrade, "shipped_closed_days", lambda code: shipped_closed_days(code) | dict.fromkeys(SHIPPED, "")
    )


def closed_of(*days):
    calendar = indian_calendar()
    return [day for day in days if not calendar.is_open(day)]


def test_a_new_installation_lacks_nothing(india):
    assert upgrade_calendars() == []


def test_new_years_come_in_once_and_expiries_follow(newer_release, take):
    take("series", "contract,expiry,size\nFUT,2027-03,100\n", venue="nse")

    (done,) = upgrade_calendars()

    assert done.additions == ["the closed days up to 2028-12-31"]
    assert (indian_calendar().last_day, closed_of(*SHIPPED)) == (date(2028, 12, 31), SHIPPED)
    assert futures_expiries() == ["2027-03-29"]
    entries = Entry.objects.count()
    assert (upgrade_calendars(), Entry.objects.count()) == ([], entries)


def test_the_operators_own_days_stay(newer_release):
    calendar, own, reopened = indian_calendar(), date(2027, 9, 9), date(2026, 1, 15)
    calendar.closed_days.create(day=own)
    calendar.closed_days.filter(day=reopened).delete()
    calendar.closed_days.create(day=date(2027, 7, 7)).delete()
    calendar.extra_sessions.all().delete()
    calendar.extra_sessions.create(day=date(2027, 7, 8))
    calendar.fixed_holidays.filter(month=4).delete()

    upgrade_calendars()

    assert closed_of(own, reopened, date(2027, 7, 7), date(2027, 7, 8), date(2026, 2, 1)) == [own, date(2026, 2, 1)]
    assert not calendar.fixed_holidays.filter(month=4).exists()


def test_a_year_that_the_operator_confirmed_is_left_as_it_is(newer_release, take):
    take("calendar", year_2027(), venue="nse")

    upgrade_calendars()

    assert closed_of(*SHIPPED) == [date(2027, 1, 26), date(2028, 3, 1)]


def test_an_end_that_the_operator_brought_forward_stays(newer_release):
    Calendar.objects.filter(code="XBOM").update(last_day=date(2025, 12, 31))

    assert upgrade_calendars() == []


@pytest.mark.parametrize("code", shipped_calendars())
def test_the_fixed_holidays_are_borne_out_by_the_shipped_years(code):
    shipped, closed = shipped_calendars()[code], shipped_closed_days(code)
    years = range(shipped.last_day.year - 14, shipped.last_day.year + 1)
    days = [date(year, *fixed) for year in years for fixed in shipped.fixed_dates]

    assert days
    assert [day for day in days if is_weekday(day) and day not in closed] == []
