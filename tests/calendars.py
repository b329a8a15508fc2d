"""What the tests of calendars share. The closed days of 2027 are invented."""

from corpactions.reference.models import Calendar, Series

FIXED_2027 = ["2027-01-26", "2027-04-14", "2027-05-01", "2027-08-15", "2027-10-02", "2027-12-25"]
_OTHERS = ["2027-03-10", "2027-03-26", "2027-05-17", "2027-06-15", "2027-10-29", "2027-11-15"]


def table(*days):
    return "".join(f"{line}\n" for line in ("date", *days))


def year_2027(*more):
    return table(*FIXED_2027, *_OTHERS, *more)


def icalendar(*events):
    """Each event is given as its lines."""
    lines = [line for event in events for line in ("BEGIN:VEVENT", *event, "END:VEVENT")]
    return "\r\n".join(["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//Tests//EN", *lines, "END:VCALENDAR", ""]).encode()


def indian_calendar():
    return Calendar.objects.get(code="XBOM")


def futures_expiries(year=2027):
    days = Series.objects.filter(right="", expiry__year=year).order_by("expiry").values_list("expiry", flat=True)
    return [str(day) for day in days]
