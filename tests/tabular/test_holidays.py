from datetime import date

import pytest

from corpactions.tabular import CALENDAR, AmbiguityError, ReadOptions, TableError, write_csv, write_xlsx
from corpactions.tabular.holidays import read_holidays


def read(text, **options):
    return read_holidays(text if isinstance(text, bytes) else text.encode(), ReadOptions(**options))


def days(text, **options):
    listed = read(text, **options)
    assert listed.problems == []
    return {str(one.day): "open" if one.trades else "closed" for one in listed.days}


@pytest.mark.parametrize(
    "text",
    [
        "date\n2027-01-26\n2027-03-26\n",
        "day,name\n2027-01-26,\n2027-03-26,Good Friday\n",
        "Sr. No.,Date,Day,Description\n1,26-Jan-2027,Tuesday,Republic Day\n2,26-Mar-2027,Friday,Good Friday\n",
        'Trading holidays\n\nHoliday,Date\nRepublic Day,"January 26, 2027"\n\nGood Friday,"March 26, 2027"\n',
        "Datum;Feiertag\n26.01.2027;Tag der Republik\n26.03.2027;Karfreitag\n* Die Liste kann sich noch ändern\n",
    ],
)
def test_a_list_is_read_as_exchanges_write_it(text):
    assert days(text) == {"2027-01-26": "closed", "2027-03-26": "closed"}


@pytest.mark.parametrize("write", [write_csv, lambda *table: write_xlsx(*table, sheet_name="Days")])
def test_the_template_is_read_back(write):
    assert days(write(CALENDAR.headings, CALENDAR.examples)) == {"2026-01-26": "closed", "2026-02-01": "open"}


def test_a_row_may_span_days():
    assert list(days("From,To\n2027-10-01,2027-10-03\n2027-01-01,\n")) == [
        *("2027-10-01", "2027-10-02", "2027-10-03"),
        "2027-01-01",
    ]


def test_short_days_and_weekend_sessions_are_trading_days():
    text = "date,name\n2027-12-24,Christmas Eve (early close)\n2027-01-31,Special trading session\n2027-08-15,Feast\n"

    assert days(text) == {"2027-12-24": "open", "2027-01-31": "open", "2027-08-15": "closed"}


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("date,name\n2027-01-26,A\nTo be announced,Second Holiday\n", "Row 3, column date: 'To be announced' is not"),
        ("date,name\n2027-01-26,A\n26 March,Good Friday\n", "Row 3, column date: '26 March' was entered without a"),
        ("date,name\n2027-01-26,A\n,Good Friday\n", "Row 3, column date: The cell is empty"),
        ("date,name\n2027-02-30,A\n", "Row 2, column date: '2027-02-30' is not a date"),
        ("date,open\n2027-01-26,no\n", "Row 2, column status: 'no' is not one of closed, open"),
        ("from,to\n2027-10-07,2027-10-01\n", "Row 2: It runs from 2027-10-07 to 2027-10-01"),
        ("date,name\n2027-10-29,Diwali (special session)\n", "may be a holiday or a trading day"),
        ("2027-01-26,Republic Day\ndate,name\n2027-03-26,Good Friday\n", "Row 1: The row looks like data"),
    ],
)
def test_a_row_in_doubt_is_refused_and_never_passed_over(text, fault):
    (problem,) = read(text).problems

    assert fault in str(problem)


def test_the_order_of_day_and_month_is_asked_for():
    with pytest.raises(AmbiguityError, match="could be 2 October 2027"):
        read("date\n02/10/2027\n")
    assert read("date\n02/10/2027\n", date_order="mdy").days[0].day == date(2027, 2, 10)


def test_a_list_without_headings_is_refused():
    with pytest.raises(TableError, match="no row of headings"):
        read("2027-01-26\n2027-03-26\n")
