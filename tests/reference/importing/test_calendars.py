from datetime import date

import pytest

from corpactions.errors import Refused
from corpactions.reference.models import Calendar, ClosedDay, Import, MarketData
from tests.calendars import icalendar, indian_calendar, table, year_2027

END_OF_2026, END_OF_2027 = date(2026, 12, 31), date(2027, 12, 31)


@pytest.fixture
def load(india, take):
    return lambda content, *more: take("calendar", content, *more, venue="nse")


def is_open(day):
    return indian_calendar().is_open(date.fromisoformat(day))


def test_a_years_list_confirms_the_year_in_one_audited_step(load):
    said = load(year_2027())

    assert "confirms the India calendar until 31 December 2027" in said
    assert "Warning" not in said
    assert indian_calendar().last_day == END_OF_2027
    assert [is_open(day) for day in ("2027-01-26", "2027-03-10", "2027-03-11")] == [False, False, True]
    assert ClosedDay.history.filter(history_entry=Import.objects.get().entry, history_user__isnull=False).count() == 8
    assert "0 new, 0 changed, 12 unchanged" in load(year_2027())


def test_a_dry_run_writes_nothing(load):
    assert "Wednesday 10 March 2027: closed" in load(year_2027(), "--dry-run")
    assert (indian_calendar().last_day, is_open("2027-03-10"), Import.objects.count()) == (END_OF_2026, True, 0)


def test_an_icalendar_file_goes_into_a_calendar_that_is_named_by_its_code(india, take):
    take("calendar", icalendar(["DTSTART;VALUE=DATE:20270310", "SUMMARY:Spring"]), "--calendar", "XBOM", venue=None)

    assert ClosedDay.objects.get(day=date(2027, 3, 10)).name == "Spring"
    assert indian_calendar().last_day == END_OF_2027


def test_a_list_that_looks_like_a_part_is_warned_of(load):
    said = load(table("2027-03-10"), "--dry-run")

    assert "lacks fixed holidays, which become trading days: 26 January 2027, 14 April 2027." in said
    assert "Closed days in 2027: 1, against 16 in 2026" in said


def test_some_days_leave_a_year_provisional(load):
    assert "stays provisional for 2027" in load(table("2027-03-10"), "--covers", "days")
    assert (indian_calendar().last_day, is_open("2027-03-10"), is_open("2027-01-26")) == (END_OF_2026, False, False)


def test_a_list_that_lacks_known_closed_days_is_asked_about(load):
    load(year_2027("2027-07-07"))

    with pytest.raises(Refused, match=r"lacks: 2027-07-07\..*--covers 'year' or --covers 'days'"):
        load(year_2027("2027-07-08"))
    load(year_2027("2027-07-08"), "--covers", "days")
    assert (is_open("2027-07-07"), is_open("2027-07-08")) == (False, False)
    assert "7 July 2027: open, as the file lacks it" in load(year_2027("2027-07-08"), "--covers", "year")
    assert (is_open("2027-07-07"), is_open("2027-07-08")) == (True, False)


def test_one_year_is_taken_at_a_time_and_in_order(load):
    both = year_2027("2028-01-26")

    with pytest.raises(Refused, match="--year '2027' or --year '2028'"):
        load(both)
    with pytest.raises(Refused, match="confirmed only until 2026-12-31, so 2028 cannot be confirmed yet"):
        load(both, "--year", "2028")
    assert "Days set aside as not in 2027: 1 (2028-01-26)" in load(both, "--year", "2027")
    assert indian_calendar().last_day == END_OF_2027


def test_an_extra_session_takes_market_data_and_confirms_nothing(load, take):
    figures = ("market_data", "id,open_interest\nfuture,7\n", "--day", "2024-03-02")
    with pytest.raises(Refused, match="is closed on Saturday 2024-03-02"):
        take(*figures, venue="nse")

    load("date,status\n2024-03-02,open\n2027-01-26,open\n")
    take(*figures, venue="nse")

    assert MarketData.objects.get(trading_day=date(2024, 3, 2)).open_interest == 7
    assert (indian_calendar().last_day, is_open("2027-01-26"), is_open("2024-03-08")) == (END_OF_2026, True, False)


def test_only_a_status_calls_off_a_session_or_a_holiday(load):
    load(table("2026-02-01"))
    assert is_open("2026-02-01")

    load("date,status\n2026-02-01,closed\n2026-01-15,open\n")
    assert (is_open("2026-02-01"), is_open("2026-01-15")) == (False, True)
    assert not {date(2026, 2, 1), date(2026, 1, 15)} & set(indian_calendar().exceptions)


def test_closing_a_day_that_has_market_data_is_warned_of(load):
    assert "31 May 2024 is now a closed day, but has market data" in load(table("2024-05-31"), "--covers", "days")


@pytest.mark.parametrize(
    ("content", "more", "fault"),
    [
        (year_2027("soon"), [], "Row 14, column date: 'soon' is not a date"),
        (table("1999-01-26"), [], "Row 2, column date: The India calendar starts only on 2000-01-01"),
        ("date,status\n2027-03-10,closed\n2027-03-10,open\n", [], "2027-03-10 is open here, but not in row 2"),
        (table(), [], "The file lists no day"),
        (table("2027-08-15"), ["--covers", "year"], "no closed weekday"),
        (year_2027(), ["--year", "2030"], "The file has no day in 2030"),
        (year_2027(), ["--year", "next"], "The year must be from 1990 to 2099"),
        (year_2027(), ["--calendar", "XPAR"], "follows the India calendar, and not that of Paris"),
        (year_2027(), ["--calendar", "XNSE"], "XNSE"),
    ],
)
def test_a_faulty_file_changes_nothing(load, content, more, fault):
    written = ClosedDay.history.count(), Calendar.history.count()

    with pytest.raises(Refused, match=fault):
        load(content, *more)
    assert (ClosedDay.history.count(), Calendar.history.count()) == written


def test_calendars_and_other_files_are_not_mixed_up(take):
    with pytest.raises(Refused, match="--venue or --calendar is required"):
        take("calendar", year_2027(), venue=None)
    with pytest.raises(Refused, match="--year is only for a calendar"):
        take("series", year_2027(), "--year", "2027")
    with pytest.raises(Refused, match="This is an iCalendar file"):
        take("series", icalendar(["DTSTART:20270310"]))
