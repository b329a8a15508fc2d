import pytest

from corpactions.tabular import ReadOptions, TableError
from corpactions.tabular.holidays import read_holidays
from tests.calendars import icalendar

DAY = "DTSTART;VALUE=DATE:20270126"


def read(*events, **options):
    return read_holidays(icalendar(*events), ReadOptions(**options))


def days(*events, **options):
    listed = read(*events, **options)
    assert listed.problems == []
    return [str(one.day) for one in listed.days]


@pytest.mark.parametrize(
    ("event", "count"),
    [
        ([DAY], 1),
        (["DTSTART:20270126  "], 1),
        ([DAY, "DTEND;VALUE=DATE:20270126"], 1),
        ([DAY, "DTEND;VALUE=DATE:20270127"], 1),
        ([DAY, "DTEND;VALUE=DATE:20270129"], 3),
        ([DAY, "DURATION:P2D"], 2),
        (["DTSTART;TZID=Asia/Kolkata:20270126T000000", "DTEND;TZID=Asia/Kolkata:20270127T000000"], 1),
        (["DTSTART:20270126T000000", "DTEND:20270127T235900"], 2),
        ([DAY, "BEGIN:VALARM", "TRIGGER:-P1D", "DURATION:P5D", "END:VALARM"], 1),
    ],
)
def test_an_event_ends_before_its_end(event, count):
    assert days(event) == ["2027-01-26", "2027-01-27", "2027-01-28"][:count]


def test_a_yearly_event_counts_in_the_year_that_is_read():
    yearly = ["UID:1", "DTSTART;VALUE=DATE:19500126", "RRULE:FREQ=YEARLY"]
    monday = ["DTSTART;VALUE=DATE:20200525", "RRULE:FREQ=YEARLY;BYMONTH=5;BYDAY=-1MO;UNTIL=20280101T000000Z"]
    single = ["DTSTART;VALUE=DATE:20270326"]
    moved = ["UID:1", "RECURRENCE-ID;VALUE=DATE:20270126", "DTSTART;VALUE=DATE:20270127"]

    assert days(yearly, monday, single) == ["2027-01-26", "2027-05-31", "2027-03-26"]
    assert days(yearly, monday, year="2028") == ["2028-01-26"]
    assert days(yearly, moved) == ["2027-01-27"]
    assert days([*yearly, "EXDATE;VALUE=DATE:20270126", "RDATE;VALUE=DATE:20270128"], year="2027") == ["2027-01-28"]


def test_a_category_marks_an_extra_session():
    session, holiday = read(["DTSTART:20260201", "CATEGORIES:Budget,OPEN"], [DAY, "CATEGORIES:Holiday"]).days

    assert (session.trades, holiday.trades) == (True, False)


def test_what_is_no_closed_day_is_set_aside_and_said():
    listed = read([DAY, "SUMMARY:Off", "STATUS:CANCELLED"], ["DTSTART:20271029T180000", "DURATION:PT1H", "SUMMARY:Eve"])

    assert listed.days == []
    assert listed.notes == [
        "Rows set aside as cancelled events: 1 (row 4): Off (2027-01-26).",
        "Rows set aside as events that take only part of a day: 1 (row 9): Eve (2027-10-29).",
    ]


@pytest.mark.parametrize(
    "saved",
    [
        lambda data: data.replace(b"\xc3\xaa", b"\xc3\r\n \xaa"),
        lambda data: b"\xef\xbb\xbf" + data.replace(b"\r\n", b"\n"),
        lambda data: data.decode().encode("utf-16"),
        lambda data: data.decode().encode("cp1252"),
    ],
    ids=["folded in a letter", "marked", "utf-16", "windows"],
)
def test_a_name_survives_however_the_file_is_saved(saved):
    data = saved(icalendar([DAY, "SUMMARY;LANGUAGE=fr:Fête\\, natio", " nale"]))

    assert [one.name for one in read_holidays(data, ReadOptions()).days] == ["Fête, nationale"]


@pytest.mark.parametrize(
    ("event", "fault"),
    [
        (["SUMMARY:When?"], "has no DTSTART"),
        (["DTSTART;VALUE=DATE:20270230"], "DTSTART"),
        ([DAY, DAY], "cannot be read"),
        ([DAY, "DTEND;VALUE=DATE:20270120"], "ends before it starts"),
        ([DAY, "DTEND;VALUE=DATE:20280126"], "must end within 31 days"),
        ([DAY, "DURATION:P2900000D", "RDATE;VALUE=DATE:20990101"], "is not a date from"),
        (["DTSTART:20270125T183000Z", "DTEND:20270126T183000Z"], "starts at 18:30 and runs into another day"),
        ([DAY, "RRULE:FREQ=SECONDLY"], "otherwise than by a yearly rule"),
        ([DAY, "RRULE:FREQ=YEARLY;INTERVAL=0"], "at least 1"),
        ([DAY, "CATEGORIES:open,closed"], "both open and closed"),
    ],
)
def test_a_faulty_event_is_refused_with_its_line(event, fault):
    (problem,) = read([DAY], event).problems

    assert problem.row == 7
    assert fault in problem.message


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda data: data[:-20], "may have been cut short"),
        (lambda data: data.replace(b"END:VEVENT\r\n", b"", 1), "begins in line 4 has no END:VEVENT"),
        (lambda data: data.replace(b"BEGIN:VEVENT\r\n", b"", 1), "no event belongs to"),
    ],
)
def test_a_damaged_file_is_refused_whole(damage, fault):
    with pytest.raises(TableError, match=fault):
        read_holidays(damage(icalendar([DAY], ["DTSTART:20270326"])), ReadOptions())
